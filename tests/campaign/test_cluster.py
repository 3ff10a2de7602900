"""A Dask cluster gives the local result, or one line that says why it cannot."""

import os
import subprocess
import sys
import time
from dataclasses import replace

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import cawola_lib as cw
from cawola_lib.campaign.engine.cluster import Cluster

LINK = cw.case(8)
SWEEP = cw.Sweep(LINK, cw.grid_points(LINK, ["cpp", "cawola-est"], 0.15, [30, 42]), 12)
SERIAL = cw.Engine(jobs=1, progress=False)
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture
def cluster():
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as running:
        yield running


def engine(cluster, **options):
    return cw.Engine(scheduler=cluster.scheduler_address, progress=False, **options)


def test_own_receivers_and_channels_run_there_and_survive_a_dead_worker(cluster, tmp_path):
    mark, caller = str(tmp_path / "died"), os.getpid()

    def dying_once(seen):
        if os.getpid() != caller and not os.path.exists(mark):
            open(mark, "w").close()
            os._exit(1)
        return cw.on_grid_receiver(seen)

    points = SWEEP.points + cw.grid_points(LINK, cw.Scheme("mine", receiver=dying_once), 0.1, 30)
    sweep = replace(SWEEP, points=points, channel=lambda rng, link: cw.draw_paths(rng, 2, 1, 1))
    np.testing.assert_array_equal(engine(cluster).run(sweep).values, SERIAL.run(sweep).values)
    assert os.path.exists(mark)
    assert engine(cluster).map(lambda n: -n, range(3)) == [0, -1, -2]
    with pytest.raises(ZeroDivisionError):
        engine(cluster).map(lambda n: 1 / n, range(3))


def test_a_worker_with_other_code_is_refused_by_name(cluster, tmp_path):
    def edit_the_source():
        from cawola_lib.campaign.engine import fingerprint

        fingerprint._SOURCE += " edited"

    def rare_change():  # no sample of draws would show it
        from cawola_lib.campaign.engine import fingerprint
        from cawola_lib.link import paths

        fingerprint._SOURCE = fingerprint._SOURCE.removesuffix(" edited")
        replaced, paths.Paths.require_lead = paths.Paths.require_lead, lambda *_: None
        paths.Paths.require_lead.replaced = replaced

    def change_the_floor():
        from cawola_lib.beyond import floor
        from cawola_lib.link import paths

        paths.Paths.require_lead = paths.Paths.require_lead.replaced
        floor._delay_profile = lambda link: None

    def uninstall():
        sys.modules["cawola_lib.campaign.engine.jobs"] = None

    with Client(cluster) as client:
        for fault, message in [
            (edit_the_source, "has other library code"),
            (rare_change, "has other library code"),
            (change_the_floor, "has other library code"),
            (uninstall, "lacks this version"),
        ]:
            (address,) = client.run(fault)
            with pytest.raises(RuntimeError, match=f"Dask worker .*{address}.*{message}"):
                engine(cluster, store=tmp_path).run(SWEEP)
    assert not list(tmp_path.rglob("*.json"))


def test_a_worker_on_another_python_is_named(cluster):
    def pretend():
        from distributed import versions

        real = versions.get_system_info
        versions.get_system_info = lambda: real() | {"python": "3.99.0.final.0"}

    with Client(cluster) as client:
        (address,) = client.run(pretend)
    with pytest.raises(RuntimeError, match=f"{address} runs Python 3.99, and must run 3"):
        engine(cluster).run(SWEEP)


def test_the_timeout_setting_also_holds_for_connecting(monkeypatch):
    def connect(address, timeout, **_):
        raise OSError(f"waited {timeout:g} s")

    monkeypatch.setattr("distributed.Client", connect)
    patience = dask.config.set({"distributed.comm.timeouts.connect": "600s"})
    with patience, pytest.raises(ValueError, match="waited 600 s"):
        cw.Engine(scheduler="tcp://127.0.0.1:1", progress=False).run(SWEEP)


def test_a_cluster_without_workers_is_not_waited_for():
    patience = {"distributed.comm.timeouts.connect": "1s"}
    refusal = pytest.raises(RuntimeError, match="has had no worker for 1 s")
    with LocalCluster(n_workers=0, **LOCAL) as empty, dask.config.set(patience), refusal:
        engine(empty).run(SWEEP)


def test_a_lost_scheduler_gives_one_line(tmp_path):
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:
        options = ["--case=8", "--snr=35", "--draws=5000", f"--store={tmp_path}"]
        command = [sys.executable, "-m", "cawola_lib.cli", "simulate", *options]
        process = subprocess.Popen(
            [*command, f"--scheduler={cluster.scheduler_address}"], stderr=subprocess.PIPE
        )
        while process.poll() is None and not any(tmp_path.rglob("*.json")):
            time.sleep(0.05)
    errors = process.communicate(timeout=90)[1].decode()
    (line,) = (line for line in errors.splitlines() if line and "Simulating" not in line)
    assert process.returncode == 1 and "was lost" in line


def test_a_scheduler_that_closes_before_a_task_is_submitted_gives_the_same_line(cluster):
    with Cluster(cluster.scheduler_address) as pool:
        uploaded = pool.upload("job", b"")
        pool._client.close()  # as Dask does when its scheduler goes
        for step in (lambda: pool.submit(uploaded, b""), lambda: pool.upload("other", b"")):
            with pytest.raises(RuntimeError, match="was lost: start the cluster again"):
                step()


def test_a_frozen_worker_is_named_and_not_waited_for(cluster):
    with Client(cluster) as client:
        ((address, number),) = client.run(os.getpid).items()
    worker = psutil.Process(number)
    worker.suspend()
    patience = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    try:
        with patience, pytest.raises(RuntimeError, match=f"{address} has not answered for 2 s"):
            engine(cluster).run(SWEEP)
    finally:
        worker.resume()


def test_large_weights_do_not_keep_the_work_on_one_worker():
    weights = np.ones(5_000_000)
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as two:
        workers = engine(two).map(lambda n: weights[n] * os.getpid(), range(8))
    assert len(set(workers)) == 2
