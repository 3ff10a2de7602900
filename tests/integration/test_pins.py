"""Every pin can be installed on the oldest Python that the project promises."""

import os
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.specifiers import SpecifierSet

from cawola_lib.book.files import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST = PROJECT["requires-python"].removeprefix(">=") + ".0"
LINES = (ROOT / "constraints.txt").read_text().splitlines()
PINS = [line for line in LINES if line[0] != "#" and ";" not in line]  # those for any system


def installed(pin):
    name, version = pin.split("==")
    return [found for found in metadata.distributions(name=name) if found.version == version]


def test_the_installed_pins_admit_the_oldest_python():
    found = [distribution for pin in PINS for distribution in installed(pin)]
    assert found
    ranges = {d.name: SpecifierSet(d.metadata.get("Requires-Python", "")) for d in found}
    assert [name for name, allowed in ranges.items() if OLDEST not in allowed] == []


@pytest.mark.skipif(
    not os.environ.get("CI"), reason="it asks the package index, so only CI runs it"
)
def test_the_other_pins_have_wheels_for_the_oldest_python(tmp_path):
    others = [pin for pin in PINS if not installed(pin)]
    options = ["--no-deps", "--only-binary=:all:", f"--python-version={OLDEST}", f"-d{tmp_path}"]
    command = [sys.executable, "-m", "pip", "download", *options, *(others or PINS[:1])]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr
