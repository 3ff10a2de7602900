"""The project's tasks. `python tasks.py --list` shows them.

Run that way, this file first builds `.venv` from the pinned dependencies. Where the dependencies are
already installed, `invoke TASK` runs the same tasks and makes no `.venv`.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def call(*command: object) -> None:
    """Run a command in the project's folder, with no shell between; exit if it fails."""
    environment = os.environ | {
        "PYTHONUTF8": "1",
        "JUPYTER_PREFER_ENV_PATH": "1",  # this environment's kernel, not one the user registered
    }
    if not Path(str(command[0])).is_relative_to(ROOT):  # only .venv is sure to find this checkout
        search = [str(ROOT), os.environ.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    environment.pop("MPLBACKEND", None)
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")  # small matrices only lose by threads
    process = subprocess.Popen([str(part) for part in command], cwd=ROOT, env=environment)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:  # the child has the Ctrl-C too, and is tidying up
            continue
    if process.returncode:
        sys.exit(process.returncode)


def prepared_python() -> Path:
    """The interpreter of `.venv`, built anew unless a finished install matches today's files."""
    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.sha256"
    declared = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    wanted = hashlib.sha256(declared + os.fsencode(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print("Setting up .venv; this takes a few minutes, once.", file=sys.stderr)
    stamp.unlink(missing_ok=True)
    # An interrupted pip can leave a package that looks installed and is not, so start clean.
    # Inside .venv itself the running interpreter cannot be replaced, so reinstall over it instead.
    inside = Path(sys.prefix).resolve() == folder.resolve()
    if not inside:
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
    install = ["install", "--quiet", "--constraint", "constraints.txt"]
    if inside:
        install.append("--force-reinstall")
    call(python, "-P", "-m", "pip", *install, "--editable", ".[notebooks,dask,dev]")
    # Python 3.11 reads a .pth file in the locale's encoding, which a path with accents can break.
    for pointer in folder.glob("[Ll]ib/**/site-packages/*cawola*.pth"):
        pointer.write_text(os.path.relpath(ROOT, pointer.parent))
    stamp.write_text(wanted)
    return python


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This project needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    call(prepared_python(), "-P", "-m", "invoke", *(sys.argv[1:] or ["--list"]))
    sys.exit()

import tomllib  # noqa: E402

from invoke.context import Context  # noqa: E402
from invoke.tasks import task  # noqa: E402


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
    parts = [f"notebooks/{part}" for part in ("derivations", "results", "beyond")]
    pytest("--nbval", "--nbval-current-env", "--ignore=tests/integration", "tests", *parts)


@task
def integration(_: Context) -> None:
    """Test the wheel, the books, `sync`, old figure folders, and unusual surroundings."""
    pytest("tests/integration")


@task
def lint(_: Context) -> None:
    """Run ruff on all code and mypy on the source."""
    module("ruff", "check", ".")
    module("ruff", "format", "--check", ".")
    module("mypy")


@task
def lab(_: Context) -> None:
    """Open the notebooks in JupyterLab."""
    module(
        "jupyterlab",
        "--ip=127.0.0.1",
        "notebooks/derivations/00_start_here.ipynb",
        "--notebook-dir=.",
    )


@task
def sync(_: Context, rerun: bool = False) -> None:
    """Re-pair and re-execute edited notebooks; with --rerun, all of them."""
    flags = ["--rerun"] if rerun else []
    module("scripts.sync", *flags)


@task
def bench(_: Context) -> None:
    """Time the simulation against dense and banded baselines."""
    module("scripts.benchmark")


@task
def site(_: Context) -> None:
    """Build the HTML book into build/site."""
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
    ours = ROOT / ".venv"
    # The extra is large, so .venv gets it on first use. A user's own environment is left alone.
    if Path(sys.prefix).resolve() == ours.resolve() and (ours / "installed.sha256").exists():
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        extra = project["optional-dependencies"]["pdf"]
        module("pip", "install", "--quiet", "--constraint", "constraints.txt", *extra)
    module("scripts.pdf")
