import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.campaign import engine, store

LINK = cw.case(8)
SWEEP = cw.Sweep(LINK, cw.grid_points(LINK, ["cpp", "cawola-est"], 0.15, 35), 4)
COMMAND = [sys.executable, "-m", "cawola_lib.cli", "simulate", "--case=8", "--snr=35", "--draws=80"]


@pytest.fixture
def computed(monkeypatch):
    """The (draw, points) of every real computation."""
    calls, real = [], engine.measure_draw

    def counting(sweep, index, wanted):
        calls.append((index, wanted))
        return real(sweep, index, wanted)

    monkeypatch.setattr(engine, "measure_draw", counting)
    return calls


def run(sweep, folder):
    return cw.Engine(jobs=1, store=folder, progress=False).run(sweep).values


def test_only_new_draws_and_new_points_are_computed(tmp_path, computed):
    run(SWEEP, tmp_path)
    computed.clear()
    larger = replace(SWEEP, draws=5, points=SWEEP.points + cw.grid_points(LINK, "wola-rc", 0.1, 35))
    values = run(larger, tmp_path)
    assert computed == [(0, [2]), (1, [2]), (2, [2]), (3, [2]), (4, [0, 1, 2])]
    np.testing.assert_array_equal(values, run(larger, None))


@pytest.mark.parametrize(
    "changes",
    [
        {"seed": 2},
        {"link": replace(LINK, loading=1e-2)},
        {"link": replace(LINK, qam=64)},
        {"measure": "condition"},
        {"points": cw.grid_points(LINK, cw.Scheme("cpp", cw.chebyshev_window), 0, 35)},
        {"points": cw.grid_points(LINK, replace(cw.SCHEMES["cpp"], genie_noise=False), 0, 35)},
        {"channel": lambda rng, link: cw.draw_paths(rng, 2, 1, 1)},
    ],
)
def test_whatever_affects_a_result_is_in_its_key(tmp_path, changes):
    run(SWEEP, tmp_path)
    changed = replace(SWEEP, **changes)
    np.testing.assert_array_equal(run(changed, tmp_path), run(changed, None))


def test_an_edited_window_or_channel_is_not_served_from_the_store(tmp_path):
    def sweep(attenuation, paths):
        scheme = cw.Scheme("mine", lambda m, n: cw.chebyshev_window(m, n, attenuation))
        points = cw.grid_points(LINK, scheme, 0.1, 35)
        return cw.Sweep(LINK, points, 2, channel=lambda rng, link: cw.draw_paths(rng, paths, 1, 1))

    for edited in (sweep(60, 2), sweep(70, 2), sweep(70, 3)):
        np.testing.assert_array_equal(run(edited, tmp_path), run(edited, None))


def test_a_new_model_version_starts_afresh(tmp_path, computed, monkeypatch):
    run(SWEEP, tmp_path)
    monkeypatch.setattr(store, "MODEL_VERSION", store.MODEL_VERSION + 1)
    run(SWEEP, tmp_path)
    assert len(computed) == 8


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:40],
        lambda b: b"\xff" + b,
        lambda b: b"[]",
        lambda b: b.replace(b": [", b": [1"),
    ],
)
def test_a_damaged_piece_is_reported_and_recomputed(tmp_path, computed, caplog, damage):
    expected = run(SWEEP, tmp_path)
    (piece,) = tmp_path.glob("*/2/*.json")
    piece.write_bytes(damage(piece.read_bytes()))
    computed.clear()
    np.testing.assert_array_equal(run(SWEEP, tmp_path), expected)
    assert computed == [(2, [0, 1])] and str(piece) in caplog.text


def test_a_store_of_format_1_still_opens(tmp_path, computed):
    shutil.copytree(Path(__file__).parent / "store_v1", tmp_path / "store")
    stored = run(SWEEP, tmp_path / "store")
    assert not computed
    np.testing.assert_allclose(stored, run(SWEEP, None), rtol=1e-6)


@pytest.fixture(scope="module")
def uninterrupted():
    return subprocess.run(COMMAND, capture_output=True, check=True).stdout


@pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_goes_on(tmp_path, uninterrupted, how):
    command = [*COMMAND, f"--store={tmp_path}"]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and len(list(tmp_path.rglob("*.json"))) < 5:
        time.sleep(0.01)
    os.killpg(process.pid, getattr(signal, how))
    errors = process.communicate()[1].decode()
    finished = {piece: piece.stat().st_mtime_ns for piece in tmp_path.rglob("*.json")}
    assert 5 <= len(finished) < 80
    if how == "SIGINT":
        assert process.returncode == 130 and "interrupted" in errors and "Traceback" not in errors
    assert subprocess.run(command, capture_output=True, check=True).stdout == uninterrupted
    assert all(piece.stat().st_mtime_ns == written for piece, written in finished.items())


def test_two_runs_share_a_store(tmp_path, uninterrupted):
    command = [*COMMAND, "--jobs=1", f"--store={tmp_path}"]
    runs = [
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) for _ in range(2)
    ]
    for output, errors in [process.communicate() for process in runs]:
        assert output == uninterrupted and b"Damaged" not in errors
