"""A run leaves the user's process, and the user's machine, as it found them."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import joblib
import psutil
import pytest
from threadpoolctl import threadpool_info

import cawola_lib as cw
from cawola_lib.campaign.engine import fingerprint
from cawola_lib.campaign.engine.sharing import SharedSetting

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


def test_the_fingerprint_covers_every_module_that_computes():
    files = [
        file
        for layer in ("link", "beyond", "campaign")
        for file in PACKAGE.glob(f"{layer}/[a-z]*.py")
    ]
    assert {f"cawola_lib.{f.parent.name}.{f.stem}" for f in files} == fingerprint.MODULES.keys()


def test_a_run_inside_a_multiprocessing_pool_stays_in_that_process():
    simulate = partial(cw.simulate, schemes="cpp", snr_db=30, draws=2, progress=False)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        (table,) = pool.map(simulate, [8])
    assert table.equals(simulate(8, jobs=1))


def test_a_failure_in_one_thread_leaves_another_threads_run_alone(tmp_path, caplog):
    started, failed = tmp_path / "started", tmp_path / "failed"

    def sound(number):
        started.touch()
        while not failed.exists():
            time.sleep(0.01)
        return -number

    before = dict(os.environ), list(warnings.filters), threadpool_info()
    engine = cw.Engine(jobs=2, progress=False)
    with ThreadPoolExecutor(1) as thread:
        other_run = thread.submit(engine.map, sound, range(4))
        try:
            while not (started.exists() or other_run.done()):
                time.sleep(0.01)
            with pytest.raises(ZeroDivisionError):
                engine.map(lambda number: 1 / number, range(4))
        finally:
            failed.touch()
        assert other_run.result() == [0, -1, -2, -3]
    assert (dict(os.environ), warnings.filters, threadpool_info()) == before and not caplog.text


def test_a_shared_setting_lasts_until_its_last_user_has_left():
    events = []

    @contextmanager
    def setting():
        events.append("set")
        yield
        events.append("restored")

    shared = SharedSetting(setting)
    with shared:
        with shared:
            pass
        assert events == ["set"]
    assert events == ["set", "restored"]
