"""`.venv` is set up wherever it can be, and nothing of the user's is lost.

The real bootstrap and the real pip install a toy project here, from a folder of toy wheels.
"""

import errno
import os
import runpy
import shutil
import subprocess
import venv
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from invoke import Context

from cawola_lib.book.files import ROOT
from scripts.bootstrap import Environment

PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
[project]
name = "toy"
version = "1"
[project.optional-dependencies]
tasks = ["runner>=1"]
test = ["checker>=1"]
"""
BACKEND = """
import os, shutil
def build_editable(folder, *_, **__):
    return os.path.basename(shutil.copy("wheels/toy-1-py3-none-any.whl", folder))
"""
needs_links = pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")


def write_wheel(folder, name, version, tag="py3-none-any"):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", f"VERSION = {version}")
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        )
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}")
        wheel.writestr(f"{info}/RECORD", "")


@pytest.fixture
def root(tmp_path, monkeypatch):
    root = tmp_path / "project"
    (root / "wheels").mkdir(parents=True)
    (root / "pyproject.toml").write_text(PROJECT)
    (root / "backend.py").write_text(BACKEND)
    (root / "constraints.txt").write_text("runner==2\nchecker==2\n")
    write_wheel(root / "wheels", "toy", 1)
    for version in (1, 2, 3):
        write_wheel(root / "wheels", "runner", version)
        write_wheel(root / "wheels", "checker", version)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_DISABLE_PIP_VERSION_CHECK", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", (root / "wheels").as_uri())
    return root


def version_of(name, root):
    script = f"import {name}; print({name}.VERSION)"
    done = subprocess.run([Environment(root).python, "-I", "-c", script], capture_output=True)
    return int(done.stdout) if done.stdout else None


def packages_of(root):
    (folder,) = (root / ".venv").glob("[Ll]ib/**/site-packages")
    return folder


def refusal(root):
    with pytest.raises(SystemExit) as stop:
        Environment(root).prepare()
    (line,) = str(stop.value).splitlines()
    return line


def test_each_task_adds_only_its_own_pins_whatever_pip_is_set_to(root, monkeypatch, capsys):
    elsewhere = root.parent / "elsewhere"
    (root / "pip.conf").write_text(f"[install]\nuser = true\ntarget = {elsewhere}\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(root / "pip.conf"))
    for name, value in {"USER": "yes", "PREFIX": elsewhere, "ROOT": elsewhere}.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    Environment(root).prepare()
    assert [version_of(name, root) for name in ("toy", "runner", "checker")] == [1, 2, None]
    assert shutil.which("pip", path=Environment(root).python.parent)
    Environment(root).add(["test"])
    assert version_of("checker", root) == 2 and not elsewhere.exists()
    capsys.readouterr()
    Environment(root).prepare()
    Environment(root).add(["test"])
    assert not capsys.readouterr().err


def test_a_pin_without_a_wheel_falls_back_and_a_failure_keeps_what_works(root, capsys):
    (root / "constraints.txt").write_text("runner==4\n")
    write_wheel(root / "wheels", "runner", 4, "cp27-none-win32")
    (root / "wheels" / "runner-4.tar.gz").write_text("A source build would fail on this.")
    Environment(root).prepare()
    assert version_of("runner", root) == 3
    assert "cannot be met by wheels" in capsys.readouterr().err.splitlines()[-1]

    (root / "wheels").rename(root / "offline")
    with pytest.raises(SystemExit, match="pip failed"):
        Environment(root).add(["test"])
    Environment(root).prepare()
    assert version_of("runner", root) == 3 and "by wheels" not in capsys.readouterr().err

    (root / "offline").rename(root / "wheels")
    with zipfile.ZipFile(root / "wheels" / "checker-3-py3-none-any.whl") as wheel:
        wheel.extractall(packages_of(root), wheel.namelist()[1:])  # as an interrupt leaves it
    Environment(root).add(["test"])
    assert version_of("checker", root) == 3


@pytest.mark.parametrize("mishap", ["offline", "interrupted", "killed"])
def test_a_working_venv_is_kept_until_a_new_one_works(root, mishap, capsys):
    def stop(*_):
        raise KeyboardInterrupt

    Environment(root).prepare()
    Environment(root).add(["test"])
    (root / "pyproject.toml").write_text(PROJECT + "# an edit")
    (root / "wheels").rename(root / "offline")
    failing = Environment(root)
    if mishap != "offline":
        failing._pip = stop
    if mishap == "killed":  # so it has no time to put anything back
        failing._put_back = lambda: None
    with pytest.raises((SystemExit, KeyboardInterrupt)):
        failing.prepare()
    assert version_of("checker", root) == (None if mishap == "killed" else 2)

    (root / "pyproject.toml").write_text(PROJECT)
    capsys.readouterr()
    Environment(root).prepare()
    assert version_of("checker", root) == 2 and not capsys.readouterr().err, "nothing is installed"

    (root / "offline").rename(root / "wheels")
    (root / "constraints.txt").write_text("runner==3\n")
    Environment(root).prepare()
    assert version_of("runner", root) == 3 and len(list(root.glob(".venv/**/runner.py"))) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows has no lock on a folder")
def test_two_tasks_at_once_install_once(root, capsys):
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda _: Environment(root).prepare(), range(2)))
    assert version_of("runner", root) == 2 and capsys.readouterr().err.count("Setting up") == 1


@needs_links
def test_a_released_venv_is_rebuilt_behind_a_link_and_other_files_stay(root):
    target = root.parent / "big disk"
    venv.create(target, clear=True, symlinks=True)
    (root / ".venv").symlink_to(target)
    (target / "installed.sha256").write_text("0" * 64)
    (target / "results.csv").write_text("mine")
    (packages_of(root) / "checker.py").write_text("VERSION = 0")
    Environment(root).prepare()
    assert (version_of("runner", root), version_of("checker", root)) == (2, None)
    assert (target / "results.csv").read_text() == "mine" and (root / ".venv").is_symlink()


def test_a_users_venv_without_pip_is_used_and_keeps_its_packages(root):
    venv.create(root / ".venv", symlinks=os.name != "nt")
    (root / ".venv" / "installed.sha256").write_text("An earlier release has run inside it.")
    with zipfile.ZipFile(root / "wheels" / "runner-1-py3-none-any.whl") as wheel:
        wheel.extractall(packages_of(root))
    (packages_of(root) / "my_cawola_study.pth").write_text("mine")
    Environment(root).prepare()
    assert (packages_of(root) / "my_cawola_study.pth").read_text() == "mine"
    Environment(root).add(["test"])
    assert [version_of(name, root) for name in ("toy", "runner", "checker")] == [1, 1, 2]


@pytest.mark.parametrize("is_link", [False, pytest.param(True, marks=needs_links)])
def test_a_folder_that_is_no_environment_is_left_as_it_is(root, is_link):
    folder = root / ("data" if is_link else ".venv")
    (folder / "lib").mkdir(parents=True)
    (folder / "lib" / "results.csv").write_text("mine")
    if is_link:
        (root / ".venv").symlink_to(folder)
    assert "did not make" in refusal(root)
    assert sorted(path.name for path in folder.rglob("*")) == ["lib", "results.csv"]


@needs_links
def test_a_file_or_a_dead_link_is_left_as_it_is(root):
    (root / ".venv").symlink_to(root / "unplugged")
    assert "not a folder" in refusal(root) and not (root / "unplugged").exists()
    (root / "unplugged").write_text("my-environment")
    assert "not a folder" in refusal(root) and (root / ".venv").read_text() == "my-environment"


def test_a_separator_in_the_path_gives_one_line(root):
    odd = shutil.move(root, root.with_name(f"run 10{os.pathsep}30"))
    assert f"allows no {os.pathsep!r}" in refusal(Path(odd))


def test_a_read_only_checkout_gives_one_line(root, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)
    assert "Read-only file system" in refusal(root)


@pytest.mark.parametrize(
    ("name", "is_in_venv", "extras"),
    [("figures", True, []), ("pdf", True, ["pdf", "sync"]), ("pdf", False, [])],
)
def test_a_task_asks_for_its_extras_and_only_in_our_venv(name, is_in_venv, extras):
    task = runpy.run_path(str(ROOT / "tasks.py"))[name]
    added = []
    namespace = task.body.__globals__
    namespace["module"] = lambda *_: None
    namespace["VENV"].is_running = is_in_venv
    namespace["VENV"].add = added.extend
    task(Context())
    assert added == extras
