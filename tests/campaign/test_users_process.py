"""A run leaves the user's process, and the user's machine, as it found them."""

import os
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

import joblib
import psutil

import cawola_lib as cw
from cawola_lib.campaign.engine import fingerprint

PACKAGE = Path(cw.__file__).parent


def test_the_users_own_joblib_and_settings_outlast_a_run():
    before = dict(os.environ), list(warnings.filters)
    cw.Engine(jobs=2, progress=False).map(abs, range(4))
    assert (dict(os.environ), warnings.filters) == before
    assert joblib.Parallel(2)(joblib.delayed(abs)(-n) for n in range(4)) == [0, 1, 2, 3]
    assert cw.Engine(jobs=2, progress=False).map(abs, [-1]) == [1]


def test_a_worker_that_died_between_two_runs_is_replaced():
    engine = cw.Engine(jobs=2, progress=False)
    (worker,) = engine.map(lambda _: os.getpid(), [0])
    if worker != os.getpid():  # with one core there are no workers
        psutil.Process(worker).kill()
        time.sleep(1)
    assert engine.map(abs, [-1, -2]) == [1, 2]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_workers_do_not_outlive_a_killed_caller():
    script = (
        "import time, cawola_lib as cw; engine = cw.Engine(jobs=2, progress=False); "
        "engine.map(time.sleep, [0.1] * 8); print(flush=True); engine.map(time.sleep, [60] * 2)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as caller:
        caller.stdout.readline()
        time.sleep(0.5)
        children = psutil.Process(caller.pid).children(recursive=True)
        caller.kill()
    assert len(children) >= 2 or joblib.cpu_count() == 1
    deadline = time.monotonic() + 15  # an idle worker would go after 20 s in any case
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))


def test_a_stray_file_in_the_library_is_not_imported(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "cawola_lib")
    for name in ("beyond/bem.old.py", "beyond/bem_old.py", "link/frame copy.py"):
        (tmp_path / "cawola_lib" / name).write_text("this is not Python")
    script = "from cawola_lib.campaign.engine.fingerprint import *; print(fingerprint().code)"
    code = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert code.strip() == fingerprint.fingerprint().code


def test_the_fingerprint_covers_all_the_mathematics():
    files = [*PACKAGE.glob("link/[a-z]*.py"), *PACKAGE.glob("beyond/[a-z]*.py")]
    assert {f"cawola_lib.{f.parent.name}.{f.stem}" for f in files} <= fingerprint.MODULES.keys()
