"""Whole designs: what one carries, and the search among them."""

from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.campaign.tuning import climb, design_sweep

BASE = cw.Link(
    subcarriers=512,
    scheduled=1,
    max_delay=2,
    max_doppler=1,
    doppler_guard=1,
    delay_prefix=36,
    removed_prefix=36,
)
SITUATION = cw.Situation(BASE, 25)
DESIGN = cw.Design("wola-rc", 3, 8, overhead=0.1, short_drop=True, pilot_power=0.25, qam=256)
ENGINE = cw.Engine(jobs=1, progress=False)


def test_the_bits_are_one_frames_rate_charged_for_pilot_guards_and_prefix():
    (late,) = cw.bits_per_sample(DESIGN, SITUATION, [2], draws=3, seed=5, engine=ENGINE)
    region = 9 * 11
    symbols = 512 - (2 * region - 1)
    changes = {"doppler_guard": 3, "pulse_span": 8, "pilot_power": 0.25, "qam": 256}
    link = replace(BASE, scheduled=symbols, removed_prefix=2 + 8 + 2, **changes)
    paths = [cw.paper_channel(np.random.default_rng([5, draw]), link) for draw in range(3)]
    frame = cw.numbered_frame(link, 2, 5, paths, cw.Radio(timing_offset=2))
    snr_db = 25 + 10 * np.log10(512 / (symbols + 0.25 * (2 * region - 1)))
    rate = cw.achievable_rate(frame.run("wola-rc", snr_db, 52).symbols, frame.bits, 256)
    assert late[2] == pytest.approx(rate * symbols / (512 + 36 + 52))


def test_all_designs_meet_the_same_paths():
    first, second = (
        design_sweep(d, SITUATION, 0, 2, 1).channel[1]
        for d in (DESIGN, replace(DESIGN, pulse_span=16))
    )
    np.testing.assert_array_equal([first.gains, first.dopplers], [second.gains, second.dopplers])
    np.testing.assert_allclose(first.delays + 4, second.delays)


def test_a_receiver_without_a_window_is_charged_no_extended_prefix():
    assert cw.Design("adaptive", overhead=0.3).extended_prefix(19) == 0
    assert cw.Design().link(19) == cw.fill_band(19)


def test_a_standard_channel_sets_the_situations_link():
    model = cw.TDL("eva70", spacing="1kHz")
    assert cw.Situation(19, 30, model).link == model.link()


def test_climbing_finds_a_peak_moves_only_open_levers_and_scores_each_design_once():
    scored = []

    def score(design):
        scored.append(design)
        return -abs(design.doppler_guard - 10) - abs(design.pulse_span - 12) - design.qam

    best = climb(cw.Design(doppler_guard=7), ["doppler_guard", "pulse_span"], score)
    assert best == cw.Design(doppler_guard=10, pulse_span=12) and len(scored) == len(set(scored))


def test_climbing_follows_the_ridge_on_which_spare_bins_replace_prefix():
    ridge = {(4, 0.15): 1, (5, 0.1): 2, (6, 0.05): 3}
    best = climb(
        cw.Design(),
        ["doppler_guard", "overhead"],
        lambda d: ridge.get((d.doppler_guard, d.overhead), 0),
    )
    assert (best.doppler_guard, best.overhead) == (6, 0.05)


def test_tuning_gains_on_draws_that_did_not_choose_and_skips_what_does_not_fit():
    start = replace(DESIGN, doppler_guard=5, pulse_span=16, overhead=0.8)  # few bins are left
    best = cw.tune(start, SITUATION, draws=2, engine=ENGINE)
    before, after = (
        cw.bits_per_sample(d, SITUATION, draws=8, engine=ENGINE).mean() for d in (start, best)
    )
    assert after > 3 * before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cw.tune(DESIGN, SITUATION, ["pulse"]), "must be one of doppler_guard"),
        (lambda: cw.tune(cw.Design(), SITUATION), "does not fit"),
        (lambda: cw.Situation(19, "30dB"), "snr_db"),
        (lambda: cw.Situation(19, 30, "tdl-c"), "must be a model"),
        (lambda: cw.bits_per_sample(DESIGN, SITUATION, draws=0), "draws"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
