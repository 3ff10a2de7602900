import logging

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib.book import db
from cawola_lib.book.files import PUBLISHED_DATA

SMALL = {"subcarriers": 512, "scheduled": 60, "max_delay": 4, "max_doppler": 1.6, "prechirp": 0.123}


@pytest.mark.parametrize("case", [2, 19, 40])
def test_the_floor_is_the_published_nmse_wherever_noise_is_small(case):
    points = pd.read_csv(PUBLISHED_DATA / f"case{case:02}.csv")
    points = points.query("snr_db == 55 and nmse_db > -45 and not scheme.str.startswith('cawola')")
    assert set(points.scheme) == {"cpp", "ps-hamming", "ps-cheb70", "wola-rc"}
    for point in points.itertuples():
        floor = db(cw.nmse_floor(cw.case(case), point.scheme, point.extended_prefix))
        assert abs(floor - point.nmse_db) < 0.5 + point.nmse_db_high - point.nmse_db


@pytest.mark.parametrize(
    ("scheme", "prefix", "pulse_span", "doppler_guard"),
    [("wola-rc", 80, 12, 3), ("wola-jakes", 80, 12, 3), ("wola-rc", 200, 4, 9)],
    ids=["leakage", "a complex window", "a short pulse"],
)
def test_the_floor_is_that_of_a_noiseless_simulation(scheme, prefix, pulse_span, doppler_guard):
    link = cw.Link(**SMALL, pulse_span=pulse_span, doppler_guard=doppler_guard)
    nmse = [cw.numbered_frame(link, n).run(scheme, np.inf, prefix).nmse for n in range(200)]
    assert db(cw.nmse_floor(link, scheme, prefix)) == pytest.approx(db(np.mean(nmse)), abs=0.7)


def test_a_window_that_leaks_nothing_gives_no_negative_floor():
    link = cw.Link(paths=1, max_delay=0, max_doppler=0)
    assert 0 <= cw.nmse_floor(link, "cpp") < 1e-5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("cawola-est", 616), "needs a fixed one"),
        (("cawola-true", 616), "needs a fixed one"),
        (("bem", 0), "the paper's receiver"),
        ((cw.Scheme("mine", receiver=lambda seen: seen.y), 616), "the paper's receiver"),
        (("wola-rc", 0.15), "extended_prefix"),
    ],
)
def test_what_the_formula_does_not_cover_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.nmse_floor(cw.case(19), *arguments)


@pytest.mark.parametrize(("max_doppler", "warns"), [(0.1, True), (1, False)])
def test_paths_that_fade_together_give_a_warning(max_doppler, warns, caplog):
    with caplog.at_level(logging.WARNING):
        cw.nmse_floor(cw.Link(max_delay=0, max_doppler=max_doppler), "wola-rc", 616)
    assert ("the true floor is higher" in caplog.text) == warns
