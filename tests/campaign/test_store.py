import errno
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
from cawola_lib.beyond import bem
from cawola_lib.campaign.engine import fingerprint
from cawola_lib.campaign.engine.store import SweepStore
from cawola_lib.link import banded, frame

LINK = cw.case(8)
SWEEP = cw.Sweep(LINK, cw.grid_points(LINK, ["cpp", "cawola-est"], 0.15, 35), 4)
COMMAND = [sys.executable, "-m", "cawola_lib.cli", "simulate", "--case=8", "--snr=35", "--draws=50"]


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
        {"points": cw.grid_points(LINK, cw.Scheme("cpp", design=cw.jakes_spectrum), 0.1, 35)},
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


def test_very_small_windows_and_gains_are_told_apart(tmp_path):
    for shape, gain in [
        (cw.raised_cosine_window, 1e-12),
        (cw.chebyshev_window, 1e-12),
        (cw.chebyshev_window, 3e-12),
    ]:
        scheme = cw.Scheme("mine", lambda m, n, shape=shape: 1e-11 * shape(m, n))
        channel = [cw.Paths([gain], [16.3], [0.4])] * 4
        sweep = cw.Sweep(LINK, cw.grid_points(LINK, scheme, 0.1, 270), 4, channel=channel)
        np.testing.assert_array_equal(run(sweep, tmp_path), run(sweep, None))


def another_roll_off(patch):
    patch.setattr(cw.rrc_taps, "__defaults__", (128, 0.21))


def another_default(patch):
    patch.setitem(cw.Link.__init__.__kwdefaults__, "false_alarm", 1.0001e-4)
    patch.setattr(cw.Link.__dataclass_fields__["false_alarm"], "default", 1.0001e-4)


def another_named_window(patch):
    patch.setitem(cw.SCHEMES, "cpp", replace(cw.SCHEMES["cpp"], rx_window=cw.chebyshev_window))


def another_stream(patch):
    patch.setattr(np.random, "default_rng", lambda s: np.random.Generator(np.random.Philox(s)))


def another_equaliser(patch):
    real = banded.BandedChannel.solve
    patch.setattr(banded.BandedChannel, "solve", lambda self, y, power: real(self, y, 1.1 * power))


@pytest.mark.parametrize(
    "edit",
    [another_roll_off, another_default, another_named_window, another_stream, another_equaliser],
)
def test_stale_values_are_kept_but_not_used(tmp_path, computed, caplog, edit):
    def sweep(draws):
        link = cw.Link(scheduled=120, max_delay=1, max_doppler=1)
        return cw.Sweep(link, cw.grid_points(link, "cpp", 0, 35), draws)

    before = run(sweep(8), tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        edit(patch)
        run(sweep(2), tmp_path)  # a few new values must not vouch for the old ones
        caplog.clear()
        np.testing.assert_array_equal(run(sweep(8), tmp_path), run(sweep(8), None))
        run(sweep(8), tmp_path)
    stale = [line.split()[0] for line in caplog.messages if "stale values" in line]
    assert stale == ([] if edit is another_named_window else ["6"]), "a window has its own key"
    computed.clear()
    np.testing.assert_array_equal(run(sweep(8), tmp_path), before)
    assert not computed


@pytest.mark.parametrize("scheme", ["bem", "perfect-csi"])
def test_a_small_edit_is_noticed_in_single_precision_too(tmp_path, monkeypatch, scheme):
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, scheme, 0, 30), 8)
    run(sweep, tmp_path)
    another_roll_off(monkeypatch)
    np.testing.assert_array_equal(run(sweep, tmp_path), run(sweep, None))


def test_edits_to_the_source_count_only_if_they_change_a_number(tmp_path):
    shutil.copytree(
        Path(cw.__file__).parent, tmp_path / "cawola_lib", ignore=shutil.ignore_patterns("*.pyc")
    )
    pulse = tmp_path / "cawola_lib" / "link" / "pulse.py"

    def after(old, new):
        pulse.write_text(pulse.read_text("utf-8").replace(old, new), "utf-8")
        pieces = set(tmp_path.rglob("*.json"))
        command = [*COMMAND, "--draws=20", "--jobs=1", "--store=store"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
        recomputed = {piece.parent for piece in set(tmp_path.rglob("*.json")) - pieces}
        return done.stdout, b"stale" in done.stderr, len(recomputed)

    table = after("", "")[0]
    refactored = after("taps / np.linalg.norm(taps)", "taps / np.sqrt(taps @ taps)")
    assert refactored[:2] == (table, False)
    assert 0 < refactored[2] <= 2 + 8, "the two ends, and each point's hardest draw"
    assert after("", "") == (table, False, 0), "the evidence of a spot check is kept"
    changed = after("ROLL_OFF = 0.2", "ROLL_OFF = 0.25")
    assert changed[0] != table and changed[1:] == (True, 20)


def test_values_of_other_code_are_counted_in_every_run_and_can_be_left_out(
    tmp_path, monkeypatch, computed, caplog
):
    sweep = replace(SWEEP, draws=12)
    with monkeypatch.context() as patch:
        patch.setattr(fingerprint, "_SOURCE", "another source")
        expected = run(sweep, tmp_path)
    computed.clear()
    for _ in range(2):
        np.testing.assert_array_equal(run(sweep, tmp_path), expected)
    borrowed = 2 * 12 - sum(len(points) for _, points in computed)
    first, second = caplog.messages
    assert first == second and first.startswith(f"{borrowed} stored values are used although only")
    assert borrowed >= 18 and "other library code" in first

    caplog.clear()
    computed.clear()
    cw.Engine(jobs=1, store=tmp_path, progress=False, borrow=False).run(sweep)
    assert sum(len(points) for _, points in computed) == borrowed
    np.testing.assert_array_equal(run(sweep, tmp_path), expected)
    assert not caplog.text


def test_the_last_digits_of_another_machine_change_no_key(tmp_path, monkeypatch, computed):
    designed = cw.Scheme("mine", design=lambda link: ([1.0], [0.4]))
    points = cw.grid_points(LINK, designed, 0.1, 30, per_bit=True)
    run(cw.Sweep(LINK, points, 12), tmp_path)
    real = frame.design_window
    monkeypatch.setattr(frame, "design_window", lambda *a, **k: real(*a, **k) + 9e-12)
    moved = [replace(point, snr_db=np.nextafter(point.snr_db, 0)) for point in points]
    computed.clear()
    run(cw.Sweep(LINK, moved, 12), tmp_path)
    assert len(computed) <= 3, "only a spot check"


def test_an_edit_that_the_probe_cannot_see_is_noticed(tmp_path, monkeypatch, caplog):
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, "bem", 0, 30), 6)
    before = run(sweep, tmp_path)
    monkeypatch.setattr(bem, "TAPER", 0.5)
    after = cw.Engine(jobs=2, store=tmp_path, progress=False).run(sweep).values
    np.testing.assert_array_equal(after, run(sweep, None))
    assert (after[..., 1] != before[..., 1]).all() and "6 stale values" in caplog.text


@pytest.mark.parametrize(
    ("scheme", "drift", "is_used"), [("bem", 3e-4, True), ("bem", 0.1, False), ("cpp", 3e-4, False)]
)
def test_another_numpy_may_move_a_value_by_round_off_and_is_named_if_it_does_more(
    tmp_path, monkeypatch, caplog, scheme, drift, is_used
):
    sweep, save = cw.Sweep(LINK, cw.grid_points(LINK, scheme, 0, 30), 8), SweepStore.save
    with monkeypatch.context() as patch:
        patch.setattr(np, "__version__", "2.0.9")
        moved = [1, 1 + drift, 1 + drift]
        patch.setattr(SweepStore, "save", lambda *given: save(*given[:-1], given[-1] * moved))
        fresh = run(sweep, tmp_path)
    assert (run(sweep, tmp_path) != fresh).any() == is_used
    assert ("stale values in the store came from NumPy 2.0.9. " in caplog.text) != is_used


def test_a_read_only_store_is_read_even_for_a_users_receiver(
    tmp_path, monkeypatch, computed, caplog
):
    mine = cw.Scheme("mine", receiver=lambda seen: cw.on_grid_receiver(seen))
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, mine, 0.1, 35), 10)
    expected = run(sweep, tmp_path)

    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    computed.clear()
    np.testing.assert_array_equal(run(sweep, tmp_path), expected)
    assert len(computed) <= 2 and caplog.text.count("read-only") == 1


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_stored_draws_gives_the_result_of_a_fresh_run(tmp_path, seed):
    rng = np.random.default_rng(seed)
    link = cw.case(8, scheduled=20, qam=64, subcarriers=1024)
    points = cw.grid_points(link, "wola-rc", 0.1, [18, 24, 30, 60])
    complete = run(cw.Sweep(link, points, 30), None)
    for jobs in (1, 2, 1):
        draws, rule, least = rng.integers(1, [30, 6, 8])
        chosen = np.sort(rng.choice(4, 3, replace=False))
        sweep = cw.Sweep(
            link, [points[n] for n in chosen], draws, error_frames=rule, min_draws=least
        )
        expected = complete[:draws, chosen].copy()
        for column in expected.swapaxes(0, 1):
            bad = np.flatnonzero(column[:, 0])
            if bad.size >= rule:
                column[max(bad[rule - 1] + 1, least) :] = np.nan
        engine = cw.Engine(jobs=jobs, store=tmp_path, progress=False)
        np.testing.assert_array_equal(engine.run(sweep).values, expected)
        rng.choice(sorted(tmp_path.rglob("*.json"))).unlink()


@pytest.mark.parametrize("failures", [2, 1000])
def test_a_read_error_does_not_condemn_a_piece(tmp_path, computed, monkeypatch, failures):
    expected, real, left = run(SWEEP, tmp_path), Path.read_bytes, iter(range(failures))

    def flaky(path):
        if path.parent.name == "2" and next(left, None) is not None:
            raise OSError(errno.EIO, "Input/output error")
        return real(path)

    computed.clear()
    monkeypatch.setattr(Path, "read_bytes", flaky)
    np.testing.assert_array_equal(run(SWEEP, tmp_path), expected)
    assert not list(tmp_path.rglob("*.damaged")) and len(computed) == (failures > 2)


def test_a_locked_file_is_tried_again(tmp_path, monkeypatch):
    real, left = os.replace, iter(range(2))

    def locked(*paths):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(*paths)

    monkeypatch.setattr(os, "replace", locked)
    run(SWEEP, tmp_path)
    assert [path.suffix for path in tmp_path.rglob("*.*")] == [".json"] * 4


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:40],
        lambda b: b"\xff" + b,
        lambda b: b"[]",
        lambda b: b.replace(b":[", b":[1"),
    ],
)
def test_a_damaged_piece_is_reported_and_recomputed(tmp_path, computed, caplog, damage):
    expected = run(SWEEP, tmp_path)
    (piece,) = tmp_path.glob("*/2/*.json")
    piece.write_bytes(damage(piece.read_bytes()))
    computed.clear()
    np.testing.assert_array_equal(run(SWEEP, tmp_path), expected)
    assert computed == [(2, [0, 1])] and str(piece) in caplog.text


def table_as_csv(store=None):
    """What COMMAND prints."""
    table = cw.simulate(8, snr_db=35, draws=50, jobs=1, store=store, progress=False)
    return table.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()


@pytest.fixture(scope="module")
def uninterrupted():
    return table_as_csv()


@pytest.mark.parametrize("how", ["SIGTERM"] if os.name == "nt" else ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_goes_on(tmp_path, uninterrupted, how):
    command = [*COMMAND, f"--store={tmp_path}"]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=None
        if os.name == "nt"
        else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and len(list(tmp_path.rglob("*.json"))) < 5:
        time.sleep(0.01)
    getattr(os, "killpg", os.kill)(process.pid, getattr(signal, how))
    errors = process.communicate()[1].decode()
    finished = {piece: piece.stat().st_mtime_ns for piece in tmp_path.rglob("*.json")}
    assert 5 <= len(finished) < 50
    if how == "SIGINT":
        assert process.returncode == 130 and "interrupted" in errors and "Traceback" not in errors
    assert table_as_csv(store=tmp_path) == uninterrupted
    assert all(piece.stat().st_mtime_ns == written for piece, written in finished.items())


def test_two_runs_share_a_store(tmp_path, uninterrupted):
    command = [*COMMAND, "--jobs=1", f"--store={tmp_path}"]
    runs = [
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) for _ in range(2)
    ]
    for output, errors in [process.communicate() for process in runs]:
        assert output == uninterrupted and b"Damaged" not in errors
