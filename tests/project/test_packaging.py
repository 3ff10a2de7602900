"""The declared dependencies are true, and imports point one way."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = {
    name: listed for name, listed in PROJECT["optional-dependencies"].items() if name != "dev"
}
DECLARED = set(PROJECT["dependencies"]).union(*EXTRAS.values())
PIN_LINES = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
PINS = {canonicalize_name(pin.name): str(pin.specifier)[2:] for pin in map(Requirement, PIN_LINES)}
COLAB = {  # as Colab listed them in August 2026
    "ipython": "7.34.0",
    "ipykernel": "6.17.1",
    "ipywidgets": "7.7.1",
    "jupyter_client": "7.4.9",
    "traitlets": "5.7.1",
}
CONDA_NAMES = {"python-build": "build", "matplotlib-base": "matplotlib", "dask-core": "dask"}
LIBRARY = sorted((ROOT / "cawola_lib").rglob("*.py"))
LAYERS = ["threads", "disk", "link", "beyond", "campaign", "book", "tools", "cli"]


def test_the_conda_environment_lists_the_same_dependencies_and_names_a_python():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    python, *conda, from_pip = environment["dependencies"]
    entries = [entry.partition(">=") for entry in conda + from_pip["pip"]]
    listed = [CONDA_NAMES.get(name, name) + sign + version for name, sign, version in entries]
    assert sorted(listed) == sorted([*DECLARED, "pip", "-e ."])
    assert {name for name, _, _ in entries} >= CONDA_NAMES.keys(), (
        "the full ones bring in Qt and more"
    )
    assert re.fullmatch(r"python=(3\.\d+)", python)[1] in SpecifierSet(PROJECT["requires-python"])


def test_every_dependency_has_a_plain_pin_in_its_range():
    assert all(re.fullmatch(r'[\w.-]+==[\w.]+( ; \w+ == "\w+")?', line) for line in PIN_LINES)
    for requirement in map(Requirement, DECLARED):
        assert PINS[canonicalize_name(requirement.name)] in requirement.specifier


def test_installing_replaces_nothing_that_colabs_kernel_runs_on():
    shipped = [wanted for wanted in map(Requirement, DECLARED) if wanted.name in COLAB]
    assert {wanted.name for wanted in shipped} == COLAB.keys()
    assert all(COLAB[wanted.name] in wanted.specifier for wanted in shipped)


@pytest.mark.parametrize(
    "elsewhere",
    [
        {"python_version": "3.12", "python_full_version": "3.12.0"},
        {"python_version": "3.14", "python_full_version": "3.14.0"},
        {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows"},
        {"sys_platform": "darwin", "platform_system": "Darwin"},
    ],
    ids=["3.12", "3.14", "Windows", "macOS"],
)
def test_what_a_pinned_package_needs_elsewhere_is_pinned_too(elsewhere):
    installed = {canonicalize_name(found.name): found for found in metadata.distributions()}
    pinned = [found for name, found in installed.items() if PINS.get(name) == found.version]
    if not pinned:
        pytest.skip("this environment holds none of the pinned versions")
    for package in pinned:
        for needed in map(Requirement, package.requires or []):
            if needed.marker is None or needed.marker.evaluate(elsewhere | {"extra": ""}):
                assert canonicalize_name(needed.name) in PINS, f"{package.name} needs {needed}"


def imported(source, package):
    """The full name of everything that a source file in this package imports."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def package_of(file):
    return ".".join(file.parent.relative_to(ROOT).parts)


def test_whatever_the_library_imports_is_declared():
    names = {n.split(".")[0] for f in LIBRARY for n in imported(f.read_bytes(), package_of(f))}
    outside = names - {"cawola_lib", "ipywidgets", "dask", "distributed", *sys.stdlib_module_names}
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    providers = metadata.packages_distributions()
    assert len(outside) > 15
    for name in outside:
        assert declared & set(map(canonicalize_name, providers.get(name, [name]))), name


def forbidden_imports(source, package):
    layer = package.split(".")[1]
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    forbidden = []
    for name in imported(source, package):
        top, *inner = name.split(".")
        if top == "cawola_lib":
            is_allowed = bool(inner) and inner[0] in allowed
        else:
            is_plain = top in ("numpy", "scipy", *sys.stdlib_module_names)
            is_allowed = is_plain or layer not in ("link", "beyond")
        if not is_allowed:
            forbidden.append(name)
    return forbidden


def test_the_mathematics_needs_only_numpy_and_scipy_and_imports_point_one_way():
    for file in LIBRARY:
        if package_of(file) != "cawola_lib":
            assert not forbidden_imports(file.read_bytes(), package_of(file)), file


@pytest.mark.parametrize(
    ("package", "line"),
    [
        ("campaign", "from cawola_lib.book import db"),
        ("campaign", "import cawola_lib.tools.options"),
        ("campaign", "from cawola_lib import book"),
        ("campaign", "import cawola_lib as cw"),
        ("campaign.engine", "from ... import book"),
        ("link", "from ..beyond import bem"),
        ("beyond", "import math, pandas"),
    ],
)
def test_each_way_of_importing_upwards_is_caught(package, line):
    assert forbidden_imports(line, f"cawola_lib.{package}")


def test_a_worker_starts_without_the_slowest_parts_of_scipy():
    script = "import sys, cawola_lib as cw; cw.campaign.engine.fingerprint.fingerprint(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "scipy.fft" in loaded and not {"scipy.signal", "scipy.stats"} & set(loaded)
