"""What follows from a link's settings, and the range that each setting may take."""

import pickle
import re
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.link.validation import checked_levels

LAYOUT = {"subcarriers": 64, "scheduled": 5, "delay_taps": 2, "doppler_bins": 3}
# The other settings leave room for the limits of the one under test.
layout = partial(cw.PilotLayout, **LAYOUT)
link = partial(
    cw.Link, subcarriers=65536, scheduled=1, max_delay=0, pulse_span=0, removed_prefix=1000
)
waveform = partial(cw.Waveform, delay_prefix=0, removed_prefix=0)
counts = partial(cw.operation_counts, subcarriers=9, overlap=1, basis_order=2, half_band=2, taps=2)
draw = partial(cw.draw_paths, np.random.default_rng(0))


@pytest.mark.parametrize(("max_doppler", "rounded"), [(0, 0), (0.1, 1), (2, 2), (2.2, 3), (2.9, 3)])
def test_the_guard_rounds_a_fractional_doppler_up(max_doppler, rounded):
    link = cw.Link(max_doppler=max_doppler, doppler_guard=2)
    assert link.max_doppler == max_doppler
    assert link.doppler_bins == 2 * (rounded + 2) + 1
    assert link.waveform().half_band() == rounded + 2
    assert link.family == (600, 10, 10, rounded)


def test_the_prefix_must_cover_the_delay_the_pulse_and_the_suffix():
    settings = {"max_delay": 5, "pulse_span": 8, "suffix": 7}
    assert cw.Link(**settings, removed_prefix=5 + 8 + 7).waveform().overlap == 288 - 20
    with pytest.raises(ValueError, match="removed_prefix = 19"):
        cw.Link(**settings, removed_prefix=19)


def test_the_waveform_has_the_links_settings():
    assert cw.Link().waveform() == cw.Waveform()
    settings = {"delay_prefix": 90, "removed_prefix": 80, "suffix": 7, "prechirp": 0.3}
    assert cw.Link(**settings).waveform(5) == cw.Waveform(**settings, extended_prefix=5)


@pytest.mark.parametrize(("pulse_span", "shared"), [(30, 0), (32, 15)])
def test_only_a_long_pulse_lets_the_pilot_and_the_data_share_bins(pulse_span, shared):
    spread = 15 * (10 + pulse_span + 1)
    most = 4096 - (2 * spread - 1) + shared
    layout = cw.Link(pulse_span=pulse_span, scheduled=most).layout
    assert layout.shared_bins == shared
    assert np.intersect1d(layout.pilot_region, layout.data_region).size == shared
    with pytest.raises(ValueError, match=f"scheduled = {most + 1}"):
        cw.Link(pulse_span=pulse_span, scheduled=most + 1)


def test_the_advice_for_a_link_that_does_not_fit_is_the_least_change():
    with pytest.raises(ValueError) as refusal:
        cw.Link(max_delay=100)
    advice = str(refusal.value).split("Any one")[1]
    # 600 + 2KD - 1 bins must fit into 4096 + K, and K = 15 and D = 133 do not.
    assert dict(re.findall(r"(\w+) = (\d+)", advice)) == {
        "scheduled": "122",
        "max_delay": "84",
        "max_doppler": "2",
        "doppler_guard": "3",
        "pulse_span": "14",
        "subcarriers": "8192",
    }
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_the_advice_names_the_settings_that_cannot_help_alone():
    with pytest.raises(ValueError) as refusal:
        cw.Link(max_delay=240)
    assert str(refusal.value).endswith(": scheduled, max_doppler, doppler_guard, pulse_span.")
    assert "subcarriers = 16384" in str(refusal.value)


def test_paths_on_the_edge_of_the_guards_are_accepted():
    link = cw.Link()
    paths = cw.Paths([1, 1], [16, 26], [-7, 7])
    frame = cw.numbered_frame(link, 0, channel=[paths])
    assert frame.run("cpp", np.inf).nmse < 1e-3


@pytest.mark.parametrize(
    ("make", "name", "accepted", "refused"),
    [
        (link, "scheduled", [1], [0, 1.5]),
        (link, "paths", [1, 100], [0, 101]),
        (link, "max_delay", [0, 1000], [-1, 1001]),
        (link, "max_doppler", [0, 50], [-0.1, 50.1]),
        (link, "prechirp", [-1], [np.inf]),
        (link, "subcarriers", [65536], [0, 65537]),
        (link, "delay_prefix", [0, 16384], [-1, 16385]),
        (link, "removed_prefix", [0, 16384], [-1, 16385]),
        (link, "suffix", [0, 1000], [-1, 1001]),
        (link, "pulse_span", [0, 256], [-2, 258]),
        (link, "doppler_guard", [0, 50], [-1, 51]),
        (link, "basis_order", [0, 32], [-1, 33]),
        (link, "loading", [0], [-1e-9]),
        (link, "false_alarm", [1e-300, 1], [0, 1.1]),
        (waveform, "subcarriers", [1], [0, 1.5]),
        (waveform, "delay_prefix", [0], [-1, 1.5]),
        (waveform, "extended_prefix", [0], [-1, 1.5]),
        (waveform, "removed_prefix", [0], [-1, 1.5]),
        (waveform, "suffix", [0], [-1, 1]),
        (waveform, "chirp", [-1], [np.nan]),
        (waveform, "prechirp", [-1], [np.nan]),
        (layout, "subcarriers", [16], [0, 16.5]),
        (layout, "scheduled", [1, 53], [0, 54]),
        (layout, "delay_taps", [1], [0]),
        (layout, "doppler_bins", [1], [-1, 2]),
        (layout, "shareable_bins", [0, 3], [-1, 4]),
        (counts, "subcarriers", [1], [0]),
        (counts, "overlap", [1, 9], [0, 10]),
        (counts, "basis_order", [1], [0]),
        (counts, "half_band", [0], [-1]),
        (counts, "taps", [1], [0]),
        (draw, "paths", [1], [0]),
        (draw, "max_delay", [0], [-1]),
        (draw, "max_doppler", [0], [-1]),
        (cw.rrc_taps, "order", [2], [0, 3]),
        (cw.rrc_taps, "roll_off", [0, 1], [-0.1, 1.1]),
        (partial(cw.raised_cosine_pulse, 0.3), "roll_off", [0, 1], [-0.1, 1.1]),
        (cw.rectangular_window, "subcarriers", [1], [0]),
        (partial(cw.rectangular_window, 8), "overlap", [0, 8], [-1, 9]),
        (partial(cw.chebyshev_window, 8), "attenuation_db", [45, 300], [44, 301]),
        (partial(cw.edge_basis, 8), "basis_order", [0], [-1]),
        (partial(cw.design_window, [], [], cw.Waveform()), "loading", [0], [-1]),
        (partial(cw.detection_threshold, 1), "false_alarm", [1e-300, 1], [0, 1.1]),
        (cw.prefix_for_overhead, "overhead", [0, 1], [-0.1, 1.1]),
        (partial(cw.prefix_for_overhead, 0.5), "subcarriers", [1], [0]),
    ],
)
def test_a_setting_is_refused_by_name_just_outside_its_range(make, name, accepted, refused):
    for value in accepted:
        make(**{name: value})
    for value in refused:
        with pytest.raises(ValueError, match="^" + re.escape(f"{name} = {value}:")):
            make(**{name: value})


def test_a_schemes_choices_ignore_case_and_spaces():
    assert cw.Scheme("a", design=" True", detector="On_Grid") == cw.Scheme("a", design="true")


@pytest.mark.parametrize("plain", [cw.Link(), cw.Waveform(), layout()])
def test_settings_are_stored_as_plain_numbers(plain):
    arrays = {name: np.array(value, float) for name, value in asdict(plain).items()}
    assert repr(type(plain)(**arrays)) == repr(plain)


def test_levels_keep_their_order_and_come_once_each():
    assert repr(checked_levels([20, -0.0, 20.0, np.inf, 0])) == "[20.0, 0.0, inf]"
    with pytest.raises(ValueError, match="level = 6"):
        checked_levels([6], "level", 0, 5)
