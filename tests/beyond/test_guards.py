"""The search for the guards, against trying each pair through the public formula."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import pytest

import cawola_lib as cw

SMALL = cw.Link(
    subcarriers=512, scheduled=60, max_delay=4, max_doppler=1.6, pulse_span=12, doppler_guard=2
)


def every_link(link):
    for guard, span in product(range(51), range(0, 66, 2)):
        with suppress(ValueError):
            yield replace(link, doppler_guard=guard, pulse_span=span)


@pytest.mark.parametrize("scheme", ["wola-rc", "wola-jakes-step", "ps-hamming"])
def test_it_finds_the_lowest_floor_with_and_without_the_idle_bins(scheme):
    floors = {link: cw.nmse_floor(link, scheme, 80) for link in every_link(SMALL)}
    no_larger = [link for link in floors if link.layout.spread <= SMALL.layout.spread]
    assert cw.best_guards(SMALL, scheme, 80) == min(floors, key=floors.get)
    assert cw.best_guards(SMALL, scheme, 80, keep_region=True) == min(no_larger, key=floors.get)


def test_idle_bins_help_a_long_delay_spread():
    kept, grown = (cw.best_guards(17, "wola-rc", 616, keep_region=keep) for keep in (True, False))
    assert kept.layout.spread <= cw.case(17).layout.spread < grown.layout.spread
    assert cw.nmse_floor(grown, "wola-rc", 616) < cw.nmse_floor(kept, "wola-rc", 616) / 2


@pytest.mark.parametrize(
    ("scheme", "stand_in"), [("cawola-doubt", "wola-jakes"), ("cawola-step", "wola-jakes-step")]
)
def test_the_fixed_design_stands_in_for_one_that_follows_the_channel(scheme, stand_in):
    assert cw.best_guards(SMALL, scheme, 80) == cw.best_guards(SMALL, stand_in, 80)


def test_a_short_drop_limits_the_pulse():
    short = replace(SMALL, pulse_span=4, removed_prefix=12, delay_prefix=12)
    assert cw.best_guards(short, "wola-rc", 300).pulse_span == 8
    assert cw.best_guards(SMALL, "wola-rc", 300).pulse_span > 8


def test_a_warning_is_given_once_and_other_receivers_are_refused(caplog):
    cw.best_guards(replace(SMALL, max_delay=0, max_doppler=0.1), "wola-rc", 80)
    assert len(caplog.messages) == 1
    with pytest.raises(ValueError, match="the paper's receiver"):
        cw.best_guards(SMALL, "adaptive")


def test_a_filled_band_has_no_idle_bin_and_shares_none():
    layout = cw.fill_band(SMALL).layout
    assert sorted([*layout.data_region, *layout.pilot_region]) == list(range(512))
