"""The wheel builds, installs and runs."""

import os
import subprocess
import sys
import sysconfig
import venv

from cawola_lib.book.files import ROOT


def test_the_wheel_works_outside_the_checkout(tmp_path):
    """In CI it installs its own dependencies. Elsewhere it borrows ours, so no network is needed."""
    home = tmp_path / "mes études"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command):
        result = subprocess.run(
            command,
            cwd=home,
            env=environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    venv.create(home / "env", symlinks=os.name != "nt")
    scripts = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    python = next(path for path in (scripts / "python", scripts / "python.exe") if path.exists())
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", home, ROOT)
    extra = ["--constraint", ROOT / "constraints.txt"] if os.environ.get("CI") else ["--no-deps"]
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-compile",
        *extra,
        *home.glob("*.whl"),
    )
    if not os.environ.get("CI"):
        (packages,) = (home / "env").glob("[Ll]ib/**/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")

    assert "_files" in run(
        python, "-c", "from cawola_lib.book.files import ROOT; print(ascii(ROOT))"
    )
    solved = (
        "from cawola_lib.book import is_solved; print(is_solved('1.1', -1), is_solved('8.4', len))"
    )
    assert run(python, "-c", solved).split() == ["True", "False"]
    run(scripts / "cawola", "figures", "--only", "fig8", "--jobs", "1")
    assert (home / "build" / "figures" / "fig08_pilot_profiles.png").stat().st_size > 10_000
    assert (
        len(run(scripts / "cawola", "simulate", "--case=8", "--draws=2", "--snr=40").splitlines())
        == 9
    )
    run(scripts / "cawola", "notebooks", "copy")
    assert len(list((home / "copy").rglob("*.ipynb"))) == len(
        list((ROOT / "notebooks").glob("*/*.ipynb"))
    )
