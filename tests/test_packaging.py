import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = PROJECT["dependencies"] + [
    r for extra in PROJECT["optional-dependencies"].values() for r in extra
]


def test_the_conda_environment_lists_the_same_dependencies():
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = [entry.replace("python-build", "build") for entry in conda + from_pip["pip"]]
    usual = [r for r in DECLARED if r not in PROJECT["optional-dependencies"]["pdf"]]
    assert sorted(listed) == sorted([*usual, "python" + PROJECT["requires-python"], "pip", "-e ."])


def test_every_dependency_has_a_plain_pin_in_its_range():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = {
        canonicalize_name(name): version for name, version in (line.split("==") for line in lines)
    }
    for requirement in map(Requirement, DECLARED):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_mathematics_needs_only_numpy_and_scipy_and_imports_point_one_way():
    layers = ["disk", "link", "beyond", "campaign", "book", "tools"]
    for file in (ROOT / "cawola_lib").glob("*/*.py"):
        below = layers[: layers.index(file.parent.name)]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > 1:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                assert all(name.split(".")[0] in below for name in names), file
            elif file.parent.name in ("link", "beyond") and isinstance(
                node, ast.Import | ast.ImportFrom
            ):
                name = node.names[0].name if isinstance(node, ast.Import) else node.module
                known = {"numpy", "scipy", *sys.stdlib_module_names}
                assert getattr(node, "level", 0) or name.split(".")[0] in known, file


def test_a_worker_starts_without_the_slowest_parts_of_scipy():
    script = (
        "import sys, cawola_lib as cw; cw.campaign.fingerprint.fingerprint(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "scipy.fft" in loaded and not {"scipy.signal", "scipy.stats"} & set(loaded)
