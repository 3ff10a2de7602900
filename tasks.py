"""The project's tasks. `python tasks.py --list` shows them.

Run that way, this file first sets up `.venv`, and each task adds to it only what it needs. Where the
dependencies are already installed, `invoke TASK` runs the same tasks and makes no `.venv`.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"This project needs Python 3.11 or later; this is {sys.version.split()[0]}.")

import os
import runpy
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# Read by their paths, since neither the library nor its dependencies need be installed yet.
VENV = runpy.run_path(str(ROOT / "scripts" / "bootstrap.py"))["Environment"](ROOT)
ONE_THREAD = runpy.run_path(str(ROOT / "cawola_lib" / "threads.py"))["ONE_THREAD"]


def call(*command: object) -> None:
    """Run a command in the project's folder, with no shell between; exit if it fails."""
    environment = ONE_THREAD | dict(os.environ)
    environment["PYTHONUTF8"] = "1"
    environment["JUPYTER_PREFER_ENV_PATH"] = "1"  # this kernel, not one that the user registered
    if __name__ != "__main__" and not VENV.is_running:  # only .venv is sure to find this checkout
        search = [str(ROOT), os.environ.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    environment.pop("MPLBACKEND", None)
    process = subprocess.Popen([str(part) for part in command], cwd=ROOT, env=environment)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:  # the child has the Ctrl-C too, and is tidying up
            continue
    if process.returncode:
        sys.exit(process.returncode)


if __name__ == "__main__":
    try:
        VENV.prepare()
    except KeyboardInterrupt:
        sys.exit("Interrupted; the same command starts the install again.")
    call(VENV.python, "-P", "-m", "invoke", *(sys.argv[1:] or ["--list"]))
    sys.exit()

from invoke.context import Context  # noqa: E402
from invoke.tasks import task  # noqa: E402


def needs(*extras: str) -> None:
    """Add these extras of pyproject.toml to `.venv`. Any other environment is left alone."""
    if VENV.is_running:
        VENV.add(extras)


def module(*arguments: object) -> None:
    """Run a module. With -P, a stray file such as random.py cannot hide one of Python's own."""
    call(sys.executable, "-P", "-m", *arguments)


@task(iterable=["only"], auto_shortflags=False)
def figures(
    _: Context,
    profile: str = "",
    only: list[str] | None = None,
    from_data: bool = False,
    data: str = "",
    output: str = "",
    store: str = "",
    draws: str = "",
    seed: str = "",
    jobs: str = "",
    scheduler: str = "",
    format: str = "",
    dpi: str = "",
    check: bool = False,
) -> None:
    """Regenerate the figures into build/figures. Takes the options of `cawola figures`."""
    valued = {"profile": profile, "data": data, "output": output, "store": store}
    valued |= {"draws": draws, "seed": seed, "jobs": jobs, "scheduler": scheduler}
    valued |= {"format": format, "dpi": dpi}
    flags = [f"--{name}={value}" for name, value in valued.items() if value]
    flags += [f"--only={names}" for names in only or []]
    if from_data:
        flags.append("--from-data")
    if check:
        flags.append("--check")
    module("cawola_lib.cli", "figures", *flags)


def pytest(*arguments: str) -> None:
    """Run pytest in parallel. With loadfile, a notebook stays whole."""
    # The tests start many processes. Where Python saves no bytecode, each would compile the library.
    module("compileall", "-q", "cawola_lib")
    module("pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", *arguments)


@task
def test(_: Context) -> None:
    """Test the library with pytest, and every notebook with nbval."""
    needs("test", "dask")
    parts = [f"notebooks/{part}" for part in ("derivations", "results", "beyond")]
    pytest("--nbval", "--nbval-current-env", "--ignore=tests/integration", "tests", *parts)


@task
def integration(_: Context) -> None:
    """Test the install, the wheel, the books, the gallery, `sync` and unusual surroundings."""
    needs("test", "integration", "site", "sync")
    pytest("tests/integration")


@task
def lint(_: Context) -> None:
    """Run ruff on all code and mypy on the source."""
    needs("lint", "dask")
    module("ruff", "check", ".")
    module("ruff", "format", "--check", ".")
    module("mypy")


@task
def lab(_: Context) -> None:
    """Open the notebooks in JupyterLab."""
    needs("notebooks")
    module(
        "jupyterlab",
        "--ip=127.0.0.1",
        "notebooks/derivations/00_start_here.ipynb",
        "--notebook-dir=.",
    )


@task
def sync(_: Context, rerun: bool = False) -> None:
    """Re-pair and re-execute edited notebooks; with --rerun, all of them."""
    needs("sync")
    flags = ["--rerun"] if rerun else []
    module("scripts.sync", *flags)


@task
def bench(_: Context) -> None:
    """Time the simulation against dense and banded baselines."""
    module("scripts.benchmark")


@task
def site(_: Context) -> None:
    """Build the HTML book into build/site."""
    needs("site")
    module(
        "sphinx",
        "--fail-on-warning",
        "--quiet",
        "--fresh-env",
        "--conf-dir",
        "docs",
        ".",
        "build/site",
    )
    print(f"Open {ROOT / 'build' / 'site' / 'index.html'}")


@task
def pdf(_: Context) -> None:
    """Build the derivations as one book, build/derivations.pdf."""
    needs("pdf", "sync")
    module("scripts.pdf")
