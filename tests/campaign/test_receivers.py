"""A receiver of the user's own, through the whole engine."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib import book

LINK = cw.case(8)


def simulate(receiver, jobs=1, store=None, draws=5, **options):
    scheme = cw.Scheme("mine", receiver=receiver, **options)
    return cw.simulate(LINK, scheme, snr_db=40, draws=draws, jobs=jobs, store=store, progress=False)


@pytest.mark.parametrize("form", ["function", "matrix", "none"])
@pytest.mark.parametrize("design", ["fixed", "true", "estimated"])
def test_the_papers_receiver_written_by_a_user_gives_the_papers_numbers(form, design):
    def receiver(seen):
        taps = cw.estimate_taps(seen.y, seen.link, seen.noise_power)
        H = cw.estimated_matrix(taps, seen.link)
        symbols = cw.lmmse(H, seen.y[seen.link.layout.data_region], seen.noise_power)
        return {"function": (symbols, lambda x: H @ x), "matrix": (symbols, H)}.get(
            form, list(symbols)
        )

    expected = simulate(None, design=design, genie_noise=False)
    if form == "none":
        expected[["nmse_db", "nmse_db_low", "nmse_db_high"]] = np.nan
    pd.testing.assert_frame_equal(simulate(receiver, design=design), expected)


def test_what_a_receiver_sees():
    frame, seen = cw.numbered_frame(LINK, 0), []
    for genie in (False, True):
        scheme = cw.Scheme("mine", receiver=lambda s: seen.append(s) or np.zeros(120), genie=genie)
        frame.run(scheme, 30, 616)
    blind, told = seen
    assert type(blind.noise_power) is float
    assert blind.noise_power == pytest.approx(1e-3 * (1 - 616 / (4 * 4096)))
    assert (blind.link, blind.waveform) == (LINK, LINK.waveform(616))
    np.testing.assert_array_equal(blind.rx_window, cw.raised_cosine_window(4096, 616))
    assert told.paths is frame.paths and not hasattr(blind, "paths")
    assert not any(isinstance(value, cw.Paths | cw.Frame) for value in vars(blind).values())


@pytest.mark.parametrize(
    ("fault", "message", "jobs"),
    [
        (lambda: np.zeros(7), "length 7: must have length 120", 1),
        (lambda: np.full(120, np.nan), "nan", 1),
        (lambda: None, "None: must hold numbers", 1),
        (lambda: (np.zeros(120), np.zeros(5)), "prediction has length 5", 1),
        (lambda: (np.zeros(120), lambda x: np.full(4096, np.inf)), "prediction.*inf", 1),
        (lambda: {}["key"], "KeyError: 'key'", 1),
        (lambda: {}["key"], "KeyError: 'key'", 2),  # the caller repeats whatever fails on a worker
    ],
)
def test_a_fault_names_the_scheme_and_the_draw(fault, message, jobs):
    marker = cw.numbered_frame(LINK, 3).paths.delays[0]

    def receiver(seen):
        return fault() if seen.paths.delays[0] == marker else np.zeros(120)

    with pytest.raises(ValueError, match=f"^draw 3, scheme 'mine' at 40 dB: .*{message}"):
        simulate(receiver, jobs, genie=True)


def test_the_store_knows_a_receiver_by_its_code(tmp_path, computed, caplog):
    def first(seen):
        return cw.on_grid_receiver(seen)[0]

    def refactored(seen):
        symbols, _ = cw.on_grid_receiver(seen)
        return symbols

    def in_a_fade_only(seen):
        return first(seen) * (1.05 if seen.paths.powers.sum() == faded else 1)

    frames = [cw.numbered_frame(LINK, n) for n in range(20)]
    worst = max(frames, key=lambda frame: frame.run("wola-rc", 40, 616).bit_errors)
    faded, options = worst.paths.powers.sum(), {"draws": 20, "genie": True}
    assert frames.index(worst) > 1, "the opening draws must not see the edit"
    expected = simulate(first, store=tmp_path, **options)
    for receiver, counts in [(first, (1, 2)), (refactored, (18,))]:
        computed.clear()
        pd.testing.assert_frame_equal(simulate(receiver, store=tmp_path, **options), expected)
        assert len(computed) in counts
    edited = simulate(in_a_fade_only, store=tmp_path, **options)
    pd.testing.assert_frame_equal(edited, simulate(in_a_fade_only, **options))
    assert edited.bit_errors[0] != expected.bit_errors[0] and "stale" not in caplog.text


def test_two_receivers_share_a_sweep_a_store_and_a_plot(tmp_path):
    @dataclass
    class Scaled:
        gain: float

        def __call__(self, seen):
            return self.gain * cw.on_grid_receiver(seen)[0]

    schemes = [cw.Scheme(f"gain {gain}", receiver=Scaled(gain)) for gain in (1, 1.2)]
    first, second = (
        cw.simulate(LINK, schemes, snr_db=[30, 40], draws=5, store=tmp_path, progress=False)
        for _ in range(2)
    )
    pd.testing.assert_frame_equal(first, second)
    assert first.bit_errors[3] > 2 * first.bit_errors[1]
    figure = book.plot_results(first)
    figure.savefig(io.BytesIO())
    assert {"gain 1", "gain 1.2"} <= {text.get_text() for text in figure.legends[0].texts}


@pytest.mark.parametrize("recorded", [False, True])
def test_an_edit_that_shows_in_a_late_draw_condemns_the_earlier_ones_too(tmp_path, recorded):
    paths = [cw.numbered_frame(LINK, n).paths for n in range(40)]

    def run(bugs, store):
        def receiver(seen):
            draw = [p.delays[0] for p in paths].index(seen.paths.delays[0])
            symbols = cw.numbered_frame(LINK, draw).symbols
            return np.where(np.arange(120) < bugs.get(draw, 0), -symbols, symbols)

        source = iter(paths)
        channel = (lambda *_: next(source)) if recorded else cw.paper_channel
        scheme = cw.Scheme("mine", receiver=receiver, genie=True)
        options = {"snr_db": 40, "draws": 40, "error_frames": 8, "jobs": 1, "progress": False}
        return cw.simulate(LINK, scheme, channel=channel, store=store, **options).bit_errors[0]

    assert run({3: 9, 5: 1, 20: 50}, tmp_path) == 2 * 60
    assert run({3: 9}, tmp_path) == 2 * 9
