"""Set up `.venv` for tasks.py, with the standard library alone. It erases nothing of the user's."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_OUR_MARK = "made-by-cawola"
_OLD_MARK = "installed.sha256"  # releases up to 1.2.0 wrote this after an install
_RECORD = "cawola-installed.json"
_VENV_PARTS = ("bin", "Scripts", "lib", "Lib", "lib64", "include", "Include", "share", "etc")
_OUR_PARTS = (_RECORD, _OLD_MARK, "pyvenv.cfg", *_VENV_PARTS)
_SET_ASIDE = "cawola-set-aside"  # holds the old environment while a new one is built
_DISCARDED = "cawola-discarded"
_NO_WHEEL = ("ResolutionImpossible", "No matching distribution")
_BY_HAND = 'run `pip install -e ".[dev]"` in an environment of your own, and then `invoke TASK`'


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Make a second task wait for the first one's install. Windows has no lock on a folder."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks either
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


class Environment:
    """The `.venv` of one checkout. It may be a link, or an environment that the user made."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.folder = (root / ".venv").resolve()
        self.python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self.is_running = Path(sys.prefix).resolve() == self.folder
        files = [(root / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
        self._declared = hashlib.sha256(b"".join(files) + os.fsencode(root)).hexdigest()

    def prepare(self) -> None:
        """Make sure that it holds the library and invoke, which every task needs."""
        with self._changing():
            self._put_back()  # an install that was killed has left the old environment aside
            if self.python.exists() and self._finished():
                return
            self._require_usable()
            print("Setting up .venv; this takes a minute or two, once.", file=sys.stderr)
            if self._is_ours() and not self.is_running:  # Python cannot replace itself
                self._build()
            else:
                self._install_the_library()

    def add(self, extras: Iterable[str]) -> None:
        """Install the extras of pyproject.toml that it still lacks, if `prepare` has set it up."""
        with self._changing():
            finished = self._finished()
            missing = [extra for extra in extras if extra not in finished]
            if finished and missing:
                print(f"Adding to .venv, once: {', '.join(missing)}.", file=sys.stderr)
                self._install(missing)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            with _one_at_a_time(self.root):
                yield
        except OSError as error:
            cause = error.strerror
            sys.exit(f"Cannot write to {self.folder} ({cause}): copy the project elsewhere.")

    def _is_ours(self) -> bool:
        """Whether this project made the folder, or may make it."""
        if not self.folder.exists() or not any(self.folder.iterdir()):
            return True
        if (self.folder / _OUR_MARK).exists():
            return True
        # An earlier release also left its mark in a user's environment, but made its own with --clear.
        settings = self.folder / "pyvenv.cfg"
        has_both = (self.folder / _OLD_MARK).exists() and settings.exists()
        return has_both and b" --clear " in settings.read_bytes()

    def _require_usable(self) -> None:
        if os.pathsep in str(self.folder):
            sys.exit(f"Python allows no {os.pathsep!r} in {self.folder}: rename that folder.")
        if os.path.lexists(self.root / ".venv") and not self.folder.is_dir():
            sys.exit(".venv is not a folder, nor a link to one: move it away, and try again.")
        if self._is_ours():
            return
        if not ((self.folder / "pyvenv.cfg").exists() and self.python.exists()):
            sys.exit(
                ".venv holds files that this project did not make: move it away, and try again."
            )
        if self._run("-c", "import tomllib").returncode:
            sys.exit("Your .venv does not run Python 3.11 or later: move it away, and try again.")
        print("Using your own .venv, and keeping each version in it that suits.", file=sys.stderr)

    def _build(self) -> None:
        """Start clean, since an interrupted pip can leave a package that only looks installed.

        An environment works only where it was made, so it is the old one that moves aside.
        """
        had_one = self.python.exists()
        if had_one:
            print("It is built anew, without any package that you added to it.", file=sys.stderr)
        self.folder.mkdir(exist_ok=True)
        (self.folder / _OUR_MARK).touch()
        try:
            self._set_aside()
            venv.create(self.folder, symlinks=os.name != "nt")
            self._install_the_library()
        except BaseException:  # pip's failure, or Ctrl-C
            self._put_back()
            if had_one:
                print("The earlier .venv is kept as it was.", file=sys.stderr)
            raise
        # Renamed first, so that what a kill leaves half deleted is never put back.
        _remove(self.folder / _DISCARDED)
        _remove((self.folder / _SET_ASIDE).rename(self.folder / _DISCARDED))

    def _set_aside(self) -> None:
        aside = self.folder / _SET_ASIDE
        aside.mkdir()
        for name in _OUR_PARTS:
            if os.path.lexists(self.folder / name):
                (self.folder / name).rename(aside / name)

    def _put_back(self) -> None:
        aside = self.folder / _SET_ASIDE
        if not aside.is_dir():
            return
        for part in list(aside.iterdir()):
            _remove(self.folder / part.name)
            part.rename(self.folder / part.name)
        aside.rmdir()

    def _install_the_library(self) -> None:
        self._install(["tasks"], "--editable", ".")
        self._point_at_the_checkout()

    def _record(self) -> dict[str, list[str]]:
        """The extras whose install was finished, and those whose install was cut short."""
        try:
            return json.loads((self.folder / _RECORD).read_bytes())[self._declared]
        except (OSError, ValueError, KeyError):
            return {"finished": [], "unfinished": []}

    def _finished(self) -> list[str]:
        return self._record()["finished"]

    def _write_record(self, finished: list[str], unfinished: list[str]) -> None:
        record = {self._declared: {"finished": finished, "unfinished": unfinished}}
        (self.folder / _RECORD).write_text(json.dumps(record))

    def _run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run its Python quietly. With -I, no stray file or variable can hide a module."""
        return subprocess.run(
            [str(self.python), "-I", *arguments],
            cwd=self.root,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )

    def _pip(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """`pip install` of wheels, into this environment whatever place pip's settings name."""
        here = ["--no-user", "--target=", f"--prefix={self.folder}", f"--root={self.folder.anchor}"]
        return self._run("-m", "pip", "install", "--only-binary=:all:", *here, *arguments)

    def _require_pip(self) -> None:
        if not self._run("-c", "import pip").returncode:
            return
        if self._run("-m", "ensurepip", "--default-pip").returncode:
            sys.exit("This Python cannot set up pip. On Debian or Ubuntu, install python3-venv.")

    def _pins(self) -> str:
        """The lines of constraints.txt, except those that would replace a package of the user's."""
        lines = (self.root / "constraints.txt").read_text(encoding="utf-8").splitlines()
        if not self._is_ours():
            listing = "import importlib.metadata as m; print(*(d.name for d in m.distributions()))"
            installed = set(map(_canonical, self._run("-c", listing).stdout.split()))
            lines = [line for line in lines if _canonical(line.split("==")[0]) not in installed]
        return "\n".join(lines)

    def _install(self, extras: list[str], *more: str) -> None:
        """Install the pinned versions or, where those have no wheels, any that are allowed."""
        project = tomllib.loads((self.root / "pyproject.toml").read_text(encoding="utf-8"))
        declared = project["project"]["optional-dependencies"]
        wanted = [*more, *(requirement for extra in extras for requirement in declared[extra])]
        finished, unfinished = self._record()["finished"], self._record()["unfinished"]
        if unfinished and self._is_ours():
            wanted.append("--force-reinstall")
        self._write_record(finished, unfinished + extras)
        self._require_pip()
        with tempfile.TemporaryDirectory() as scratch:
            pins = Path(scratch, "constraints.txt")
            pins.write_text(self._pins(), encoding="utf-8")
            done = self._pip("--constraint", str(pins), *wanted)
        if done.returncode and any(sign in done.stdout for sign in _NO_WHEEL):
            done = self._pip(*wanted)
            if not done.returncode:
                print(
                    "The pinned versions cannot be met by wheels here, so others within the ranges "
                    "of pyproject.toml were installed.",
                    file=sys.stderr,
                )
        if done.returncode:
            print(*done.stdout.splitlines()[-10:], sep="\n", file=sys.stderr)
            sys.exit(f"pip failed, as it says above. Try again, or {_BY_HAND}.")
        self._write_record(finished + extras, [name for name in unfinished if name not in extras])

    def _point_at_the_checkout(self) -> None:
        """Python 3.11 reads a .pth file in the locale's encoding, which accents can break."""
        if self.folder.is_relative_to(self.root):
            for pointer in self.folder.glob("[Ll]ib/**/site-packages/*_cawola_afdm.pth"):
                pointer.write_text(os.path.relpath(self.root, pointer.parent))
