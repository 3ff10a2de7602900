"""Whatever takes a link takes a case's number."""

import inspect

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib import book

LINK = cw.case(8)
FRAME = cw.numbered_frame(LINK, 0)
Y = FRAME.observe("cpp", 30).y
TAPS = cw.estimate_taps(Y, LINK, 1e-3)
CHANNEL = cw.known_channel(FRAME.paths, LINK)
MODEL = cw.TDL("epa5", spacing="15kHz")
POINTS = cw.grid_points(LINK, "cpp", 0, 30)
SENT = FRAME.paths, FRAME.bits
SAMPLES = cw.transmit(FRAME.grid, LINK.waveform(100))


def rng():
    return np.random.default_rng(1)


CALLS = {
    "Frame": lambda link: cw.Frame(link, *SENT, FRAME.noise).run("cpp", 30).symbols,
    "Seen": lambda link: cw.Seen(Y, link, *[None] * 7).link,
    "Sweep": lambda link: cw.Sweep(link, POINTS, 1).link,
    "Situation": lambda link: cw.Situation(link, 30).link,
    "best_guards": lambda link: cw.best_guards(link, "cpp", keep_region=True),
    "best_pilot_power": cw.best_pilot_power,
    "fill_band": cw.fill_band,
    "mean_power": cw.mean_power,
    "Design.link": cw.Design().link,
    "cramer_rao_bound": lambda link: cw.cramer_rao_bound(FRAME.paths, FRAME.symbols, link, 1e-3),
    "draw_frame": lambda link: cw.draw_frame(rng(), link).grid,
    "equalise": lambda link: cw.equalise(Y, TAPS, link, 1e-3),
    "equalise_block": lambda link: cw.equalise_block(Y, CHANNEL, link, 1e-3),
    "equalise_samples": lambda link: cw.equalise_samples(SAMPLES, link, 100, np.ones(4196), 1e-3),
    "track_window": lambda link: cw.track_window([SAMPLES] * 2, link, 100, 1e-3).windows,
    "estimate_adaptive": lambda link: cw.estimate_adaptive(Y, link, 1e-3).filters,
    "estimate_bem": lambda link: cw.estimate_bem(Y, link, 1e-3).filters,
    "estimate_taps": lambda link: cw.estimate_taps(Y, link, 1e-3),
    "estimated_matrix": lambda link: cw.estimated_matrix(TAPS, link),
    "grid_points": lambda link: cw.grid_points(link, "cpp", 0, 30, per_bit=True),
    "jakes_spectrum": cw.jakes_spectrum,
    "known_channel": lambda link: cw.known_channel(FRAME.paths, link).filters,
    "nmse_floor": lambda link: cw.nmse_floor(link, "cpp"),
    "numbered_frame": lambda link: cw.numbered_frame(link, 0).grid,
    "paper_channel": lambda link: cw.paper_channel(rng(), link).delays,
    "pick_peaks": lambda link: cw.pick_peaks(Y, link, 1e-3),
    "predict_data_region": lambda link: cw.predict_data_region(TAPS, FRAME.symbols, link),
    "run_frame": lambda link: (
        cw.run_frame(link, cw.Scheme("a"), *SENT, [FRAME.noise] * 2, 30, 9).nmse
    ),
    "setting_title": book.setting_title,
    "simulate": lambda link: cw.simulate(link, "cpp", draws=1, jobs=1, progress=False).ber.tolist(),
    "Radio.shifted": lambda link: cw.Radio(1).shifted(FRAME.paths, link).delays,
    "Radio.draw_turns": lambda link: cw.Radio(0, 0, "28GHz", "15kHz").draw_turns(link, rng()),
    "TDL.link": MODEL.link,
    "TDL.__call__": lambda link: MODEL(rng(), link).delays,
    "VaryingChannel.predict": lambda link: CHANNEL.predict(FRAME.grid, link),
}


def test_every_public_name_that_takes_a_link_is_tried():
    values = {name: getattr(module, name) for module in (cw, book) for name in module.__all__}
    del values["CheckFailed"]
    functions = {name: value for name, value in values.items() if callable(value)}
    takers = {name for name, f in functions.items() if "link" in inspect.signature(f).parameters}
    assert takers <= CALLS.keys()


@pytest.mark.parametrize("name", CALLS)
def test_a_number_stands_for_its_case_and_a_list_is_refused_in_a_line(name):
    np.testing.assert_equal(CALLS[name](8), CALLS[name](LINK))
    with pytest.raises(ValueError, match="make one call for each") as refusal:
        CALLS[name]([LINK, LINK])
    assert len(str(refusal.value)) < 120
    with pytest.raises(ValueError, match="from 1 to 42"):
        CALLS[name](43)
