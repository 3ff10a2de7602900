"""Any number of workers gives the one-worker result, whatever the user's code does."""

import functools
import importlib
import itertools
import os
import pickle
import sys
import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib.beyond import bem, floor
from cawola_lib.campaign.engine.jobs import Answer
from cawola_lib.campaign.engine.local_workers import LocalWorkers
from cawola_lib.campaign.engine.workers import batch_size

LINK = cw.case(8)
MODULE = """
import functools
import numpy as np
import cawola_lib as cw
SHARE = {share}

def window(M, L):
    return cw.raised_cosine_window(M, L) + SHARE

def channel(rng, link):
    return cw.Paths([1, SHARE], [16, 16.5], rng.uniform(-1, 1, 2))

def receiver(seen):
    return (1 + SHARE) * cw.on_grid_receiver(seen)[0]

@functools.lru_cache
def cached(x):
    return {share} * x

def importing(x):
    import mine
    return mine.SHARE * x

class Scaled:
    def __init__(self, x):
        self.x = SHARE * x
    def share(self):
        return SHARE
"""


def simulate(schemes="wola-rc", **options):
    return cw.simulate(LINK, schemes, **{"snr_db": 40, "draws": 6, "progress": False} | options)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "mine.py").write_text(MODULE.format(share=0.01))
    yield importlib.import_module("mine")
    del sys.modules["mine"]


@pytest.mark.parametrize("part", ["window", "channel", "receiver"])
def test_a_module_that_is_edited_or_changed_in_memory(mine, tmp_path, caplog, part):
    def both():
        scheme = cw.Scheme(
            "mine",
            **{"window": {"rx_window": mine.window}, "receiver": {"receiver": mine.receiver}}.get(
                part, {}
            ),
        )
        options = {"channel": mine.channel} if part == "channel" else {}
        table = simulate(scheme, jobs=2, store=tmp_path / "store", **options)
        pd.testing.assert_frame_equal(table, simulate(scheme, jobs=1, **options), check_exact=True)
        return table.bit_errors[0]

    first = both()
    (tmp_path / "mine.py").write_text(MODULE.format(share=0.125))
    importlib.reload(mine)
    second = both()
    mine.SHARE = 0.5
    assert len({first, second, both()}) == 3 and "alone" not in caplog.text


def test_map_runs_the_callers_module_and_returns_its_own_classes(mine):
    engine = cw.Engine(jobs=2, progress=False)
    engine.map(mine.Scaled, range(4))
    mine.SHARE = 3
    results = engine.map(mine.Scaled, range(4))
    assert [result.x for result in results] == [0, 3, 6, 9]
    mine.SHARE = 4
    assert type(results[0]) is mine.Scaled and results[0].share() == 4


@pytest.mark.parametrize("options", [{"jobs": 1}, {"jobs": 2}, {"jobs": 2, "store": "store"}])
def test_a_channel_with_state_is_drawn_once_and_in_order(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = [cw.draw_paths(np.random.default_rng(n), 3, 1, 1) for n in range(6)]
    frames = [cw.numbered_frame(LINK, n, channel=lambda *_, p=p: p) for n, p in enumerate(paths)]
    expected = sum(frame.run("wola-rc", 40, 616).bit_errors for frame in frames)
    for _ in range(2):
        recorded = iter(paths)
        table = simulate(channel=lambda rng, link, source=recorded: next(source), **options)
        assert table.bit_errors[0] == expected
    assert simulate(channel=paths, **options).bit_errors[0] == expected


def test_a_window_is_sampled_once_for_each_size():
    sizes = []

    def window(M, L):
        sizes.append(L)
        return cw.raised_cosine_window(M, L)

    simulate(cw.Scheme("mine", window), overheads=[0.1, 0.2], snr_db=[30, 40], jobs=2)
    assert sizes == [410, 820]


def test_one_frame_notices_that_a_window_has_changed(mine):
    frame, scheme = cw.numbered_frame(LINK, 0), cw.Scheme("mine", mine.window)
    frame.run(scheme, 40, 100)
    mine.SHARE = 0.3
    assert frame.run(scheme, 40, 100).nmse == cw.numbered_frame(LINK, 0).run(scheme, 40, 100).nmse


def test_a_library_changed_in_memory_is_not_left_to_workers(monkeypatch, caplog):
    before = simulate(jobs=2)
    monkeypatch.setattr(cw.rrc_taps, "__defaults__", (128, 0.5))
    after = simulate(jobs=2)
    pd.testing.assert_frame_equal(after, simulate(jobs=1), check_exact=True)
    assert after.nmse_db[0] != before.nmse_db[0]
    assert len(caplog.records) == 1 and "worker process" in caplog.text


def test_a_scheme_registered_by_name_reaches_map(monkeypatch):
    monkeypatch.setitem(cw.SCHEMES, "wola-rc", cw.Scheme("wola-rc", cw.chebyshev_window))

    def nmse(index):
        return cw.numbered_frame(LINK, index).run("wola-rc", 40, 616).nmse

    assert cw.Engine(jobs=2, progress=False).map(nmse, range(3)) == [*map(nmse, range(3))]


def drifting():
    calls = [0]

    def receiver(seen):
        calls[0] += 1
        return cw.on_grid_receiver(seen)[0] * (1.1 if calls[0] > 4 else 1)

    return receiver


def random():
    np.random.seed(0)
    return lambda seen: cw.on_grid_receiver(seen)[0] + 0.02 * np.random.randn(120)


def locked():
    lock = threading.Lock()
    return lambda seen: lock and cw.on_grid_receiver(seen)


def adapting_late():
    seen_marker, marker = [], cw.numbered_frame(LINK, 3).observe("wola-rc", 40, 616).y[0]

    def receiver(seen):
        if np.isclose(seen.y[0], marker):
            seen_marker.append(True)
        return cw.on_grid_receiver(seen)[0] * (1.1 if seen_marker else 1)

    return receiver


@pytest.mark.parametrize("make", [drifting, random, locked, adapting_late])
def test_a_receiver_that_cannot_be_copied_stays_in_this_process(make, caplog):
    one, two = (simulate(cw.Scheme("mine", receiver=make()), jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert len(caplog.records) == 1 and "alone" in caplog.text


def test_a_receiver_with_a_cached_property_keeps_its_workers(caplog):
    class Receiver:
        @functools.cached_property
        def gain(self):
            return np.full(120, 0.99)

        def __call__(self, seen):
            return self.gain * cw.on_grid_receiver(seen)[0]

    one, two = (simulate(cw.Scheme("mine", receiver=Receiver()), jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not caplog.text


def counting():
    gains = itertools.count(1, 0.01)
    return lambda seen: cw.on_grid_receiver(seen)[0] * next(gains)


def with_a_generator():
    rng = np.random.default_rng(0)
    return lambda seen: cw.on_grid_receiver(seen)[0] + 0.02 * rng.standard_normal(120)


@pytest.mark.parametrize("make", [counting, drifting, adapting_late, random, with_a_generator])
def test_a_receiver_with_a_memory_or_its_own_random_numbers_is_refused_a_store(tmp_path, make):
    for draws in (6, 9):
        with pytest.raises(ValueError, match="'mine' gives two answers for draw 0"):
            simulate(cw.Scheme("mine", receiver=make()), store=tmp_path, draws=draws, jobs=1)


@pytest.mark.parametrize("edit", ["constant", "method", "case", "numpy"])
def test_map_notices_a_library_changed_in_memory(monkeypatch, caplog, edit):
    def nmse(index):
        return cw.numbered_frame(cw.case(8), index).run("bem", 40).nmse

    engine = cw.Engine(jobs=2, progress=False)
    before = engine.map(nmse, range(3))
    assert not caplog.text
    if edit == "constant":
        monkeypatch.setattr(bem, "TAPER", 0.5)
    elif edit == "method":
        monkeypatch.setattr(cw.VaryingChannel, "predict", lambda *_: np.zeros(4096))
    elif edit == "case":
        monkeypatch.setitem(cw.CASES, 8, cw.case(7))
    else:
        monkeypatch.setattr(np.random, "PCG64", np.random.Philox)
        monkeypatch.setattr(
            np.random, "default_rng", lambda s: np.random.Generator(np.random.PCG64(s))
        )
    after = engine.map(nmse, range(3))
    assert after == pytest.approx([*map(nmse, range(3))]) and after != pytest.approx(before)


def test_map_follows_caches_inner_imports_state_and_the_folder(mine, tmp_path, monkeypatch, caplog):
    engine = cw.Engine(jobs=2, progress=False)
    engine.map(mine.cached, range(4))
    (tmp_path / "mine.py").write_text(MODULE.format(share=100))
    importlib.reload(mine)
    assert engine.map(mine.cached, range(4)) == [0, 100, 200, 300]
    monkeypatch.chdir(tmp_path)
    assert set(engine.map(lambda _: os.getcwd(), range(4))) == {str(tmp_path)}
    link = cw.case(8, qam=4)
    assert engine.map(lambda n: link.layout.data_region.size, range(2)) and not caplog.text
    mine.SHARE = 7
    assert engine.map(mine.importing, range(4)) == [0, 7, 14, 21]
    rng = np.random.default_rng(0)
    assert engine.map(lambda _: rng.random(), range(9)) == list(np.random.default_rng(0).random(9))


def test_windows_may_be_methods_or_unhashable_objects():
    @dataclass
    class Window:
        floor: float

        def __call__(self, M, L):
            return cw.raised_cosine_window(M, L) + self.floor

    class Owner:
        def window(self, M, L):
            return Window(0.1)(M, L)

    owner = Owner()
    points = [
        p for x in (0.1, 0.2) for p in cw.grid_points(LINK, cw.Scheme("m", owner.window), x, 40)
    ]
    points += cw.grid_points(LINK, cw.Scheme("o", Window(0.1)), [0.1, 0.2], 40)
    values = cw.Engine(progress=False).run(cw.Sweep(LINK, points, 2)).values
    np.testing.assert_array_equal(values[:, :2], values[:, 2:])


def test_a_recording_need_only_last_until_the_rule_stops():
    recorded = (cw.Paths([1e-3 if n in (0, 4) else 10], [16], [0]) for n in range(5))
    table = simulate(channel=lambda *_: next(recorded), draws=100, error_frames=2, jobs=1)
    assert table.draws[0] == 5


@pytest.mark.parametrize("is_killed", [False] if os.name == "nt" else [False, True])
def test_a_dead_worker_gives_one_line_that_blames_memory_only_for_a_kill(is_killed):
    caller = os.getpid()

    def die(_):
        if os.getpid() != caller:
            os.kill(os.getpid(), 9) if is_killed else os._exit(1)

    with pytest.raises(RuntimeError, match="^a worker process was killed.*fewer jobs$") as refusal:
        cw.Engine(jobs=2, progress=False).map(die, range(4))
    assert ("memory" in str(refusal.value)) == is_killed


@pytest.mark.parametrize("place", ["its module", "the package"])
def test_map_notices_a_changed_floor(monkeypatch, place):
    engine = cw.Engine(jobs=2, progress=False)
    before = engine.map(lambda case: cw.nmse_floor(case, "wola-rc", 616), [8])
    if place == "its module":
        monkeypatch.setattr(floor, "_doppler_profile", lambda link, _: np.ones(link.subcarriers))
    else:
        monkeypatch.setattr(cw, "nmse_floor", lambda *_: 0.5)
    after = engine.map(lambda case: cw.nmse_floor(case, "wola-rc", 616), [8])
    assert after == [cw.nmse_floor(8, "wola-rc", 616)] != before


def test_large_weights_travel_once_and_are_checked_between_batches(monkeypatch, caplog):
    weights, sent, submit = np.ones((1000, 2000), order="F"), [], LocalWorkers.submit

    def counting(pool, *message):
        sent.append(len(pickle.dumps(message)))
        return submit(pool, *message)

    monkeypatch.setattr(LocalWorkers, "submit", counting)
    engine = cw.Engine(jobs=2, progress=False)
    assert engine.map(lambda n: n * weights[0, 0], range(500)) == list(range(500))
    assert sum(sent) < weights.nbytes / 100 and not caplog.text

    def learning(n):
        weights[7, 7] += n == 300
        return weights[7, 7]

    assert engine.map(learning, range(500)) == [1] * 300 + [2] * 200


@pytest.mark.parametrize(("checking", "size"), [(0, 1), (1e-4, 1), (0.0995, 100), (1e9, 1000)])
def test_a_batch_is_long_enough_to_spend_a_tenth_on_checking(checking, size):
    assert batch_size(Answer(b"", computing_seconds=0.01, checking_seconds=checking)) == size


def test_an_error_late_in_a_batch_is_the_users_own(caplog):
    weights = np.ones(2_000_000)
    with pytest.raises(ZeroDivisionError):
        cw.Engine(jobs=2, progress=False).map(lambda n: weights.size / (n - 300), range(500))
    assert not caplog.text


def test_a_worker_that_dies_before_a_task_is_submitted_gives_the_same_line():
    with pytest.raises(RuntimeError, match="^a worker process was killed"), LocalWorkers(1) as pool:
        pool._executor.submit(os._exit, 1).exception()
        pool.submit(pool.upload("job", b""), b"")
