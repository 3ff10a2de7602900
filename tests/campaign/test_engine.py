import time
from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw

LINK = cw.case(8)
SWEEP = cw.Sweep(LINK, cw.grid_points(LINK, ["cpp", "cawola-est"], 0.15, [30, 42]), 12)
SERIAL = cw.Engine(jobs=1, progress=False)


def test_workers_and_neighbouring_points_do_not_change_a_draw():
    alone = SERIAL.run(SWEEP).values
    np.testing.assert_array_equal(cw.Engine(jobs=2, progress=False).run(SWEEP).values, alone)
    fewer = SERIAL.run(replace(SWEEP, points=SWEEP.points[3:], draws=5)).values
    np.testing.assert_array_equal(fewer, alone[:5, 3:])
    assert (SERIAL.run(replace(SWEEP, seed=2)).values[..., 1] != alone[..., 1]).all()


def test_each_point_stops_at_its_own_draw():
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, "cawola-est", 0.3, [30, 45, 70]), 40)
    full, stopped = SERIAL.run(sweep), SERIAL.run(replace(sweep, error_frames=3))
    for point in sweep.points:
        setting = "bit_errors", point.scheme.name, point.snr_db
        errors = full.samples(*setting)
        bad = np.flatnonzero(errors)
        np.testing.assert_array_equal(
            stopped.samples(*setting), errors[: bad[2] + 1 if bad.size > 2 else 40]
        )
    assert stopped.summary().draws.nunique() == 3


def test_the_summary_counts_what_the_frames_gave():
    outcomes = [cw.numbered_frame(LINK, index).run("cpp", 30) for index in range(12)]
    row = SERIAL.run(SWEEP).summary().iloc[0]
    assert (row.bit_errors, row.bits) == (sum(o.bit_errors for o in outcomes), 12 * 1200)
    assert row.nmse_db == pytest.approx(10 * np.log10(np.mean([o.nmse for o in outcomes])))
    assert (
        row.ber_low < row.ber == pytest.approx(row.bit_errors / row.bits) and row.ber < row.ber_high
    )


def test_map_keeps_the_order():
    assert cw.Engine(jobs=2, progress=False).map(
        lambda n: time.sleep(0.1 * (n == 0)) or -n, range(5)
    ) == [0, -1, -2, -3, -4]


def test_a_point_takes_its_least_draws_before_it_may_stop():
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, "cawola-est", 0.3, [30, 45]), 40, error_frames=3)
    early, held = (SERIAL.run(replace(sweep, min_draws=n)).summary().draws for n in (0, 5))
    assert early[0] == 3 and early[1] > 5 and list(held) == [5, early[1]]
