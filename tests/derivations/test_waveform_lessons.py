"""Notebooks 0 to 3 with a student's numbers: each change runs to the end, or is refused on the spot."""

import numpy as np
import pytest

from cawola_lib import book
from cawola_lib.book.checks import NOT_OF_YOURS

START, WHY, TRANSMITTER = "00_start_here", "00a_why_afdm", "01_transmitter"
CHANNEL, RECEIVER = "02_channel", "03_receiver"


@pytest.fixture
def legends(monkeypatch):
    """The labels of every legend that a lesson draws."""
    labels = []

    def record(figure, _columns=4):
        for axes in figure.axes:
            labels.extend(axes.get_legend_handles_labels()[1])

    monkeypatch.setattr(book, "legend_below", record)
    return labels


def contradicted(capsys):
    lines = capsys.readouterr().out.splitlines()
    return [line.removeprefix(NOT_OF_YOURS) for line in lines if line.startswith(NOT_OF_YOURS)]


def test_another_echo_moves_its_tone_and_its_legend(run_lesson, legends):
    edits = {
        "dict(delay=3, k=-1)": "dict(delay=3, k=2), dict(delay=4.5, k=0.3)",
        "cw.case(19)": "cw.case(19, qam=64)",
        '    "wola-rc": "Raised cosine",\n': "",
    }
    lesson = run_lesson(START, edits, M=33, K=5, frame_count=1, seed=7)
    assert abs(np.fft.fft(lesson["tones"][2])).argmax() == (60 - 5 * 3 + 2) % 33
    assert "Delay 3, k = 2" in legends and "Delay 3, k = -1" not in legends


def test_the_comparison_of_waveforms_follows_m(run_lesson, legends):
    edits = {"(0, 0.05, 0.2)": "(0, 0.1, 0.4, 2)", "D, K = 4, 5": "D, K = 3, 2"}
    lesson = run_lesson(WHY, edits | {"1_000_000": "1000"}, M=64, symbols=128, seed=7)
    assert {H.shape for H in lesson["matrices"].values()} == {(64, 64)}
    assert lesson["counted"] == [11, 15]
    assert "$K_\\mathrm{max}$ = 2" in legends


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        (TRANSMITTER, {"M": 1024, "K": 1023, "c2": 0.987}),
        (TRANSMITTER, {"M": 32, "L_W": 0, "L_O": 0, "K": 0, "qam": 4}),
        (CHANNEL, {"M": 256, "k_p": 0.3}),
        (RECEIVER, {"M": 127, "L_O": 5, "K": 2.5, "seed": 7}),
    ],
)
def test_other_numbers_contradict_nothing(run_lesson, capsys, name, parameters):
    run_lesson(name, **parameters)
    assert contradicted(capsys) == []


def test_a_path_may_stand_still_at_a_short_whole_delay(run_lesson):
    lesson = run_lesson(CHANNEL, M=31, k_p=0, l_p=3, alpha=0.5, L_T=8)
    np.testing.assert_allclose(lesson["r"], lesson["h_p"] * lesson["s"][45:-3], atol=1e-5)


def test_the_dropped_prefix_follows_the_paths(run_lesson):
    paths = {"gains": [1, 0.5j, 0.2], "delays": [0, 2, 7.2], "dopplers": [0, 1, -2.5]}
    lesson = run_lesson(RECEIVER, M=32, L_W=0, L_T=8, **paths)
    assert lesson["L_R"] == 12 + 4 + 2


def test_a_contradicted_remark_says_so_and_the_lesson_goes_on(run_lesson, capsys):
    lesson = run_lesson(TRANSMITTER, M=63)
    assert contradicted(capsys) == ["the prefix is cyclic"]
    assert "suffix_factor" in lesson


@pytest.mark.parametrize(
    ("name", "old", "new", "rule"),
    [
        (START, "K = 9  #", "K = 8  #", "must be odd"),
        (START, "L = M // 4", "L = 300", "from 0 to 256"),
        (START, "dict(delay=3, k=-1)", "dict(delay=3)", "must have a delay and a k"),
        (START, "-1, 0.03", "-1, '-30 dB'", "such as text where a number belongs"),
        (WHY, "[0.3, 0.1, 0.03]", "[-5, -10]", "not in dB"),
        (WHY, "D, K = 4, 5", "D, K = 4, 500", "K = 500: must be"),
        (TRANSMITTER, "4.37 / (2 * M)", "4.37", "from -1 to 1"),
        (CHANNEL, "0.8 + 0.3j", "0", "so that a signal arrives"),
        (RECEIVER, "sigma2 = 0.37", "sigma2 = -20", "not in dB"),
        (WHY, "M = 32  #", "M = 4096  #", "from 8 to 1024"),
        (WHY, "0.45j], delays=[0, 1, 2]", "0.45j], delays=[0, 1, 2.5]", "a whole number"),
        (TRANSMITTER, "L_O = 6  #", "L_O = 13  #", "from 0 to 12"),
        (CHANNEL, "f_c = 4e9", "f_c = 4", "hertz"),
        (CHANNEL, "L_T = 32  #", "L_T = 31  #", "must be even"),
        (RECEIVER, "[0.4, -0.7]", "[0.4]", "one for each gain"),
        (RECEIVER, "L_R = least_L_R", "L_R = 9", "from 10 to"),
    ],
)
def test_a_bad_number_is_refused_with_the_name_of_its_cell(refused, name, old, new, rule):
    quick = {"frame_count": 1} if name == START else {}
    assert rule in refused(name, old, new, **quick)


def test_lists_of_unequal_length_are_refused_in_their_own_cell(run_lesson):
    with pytest.raises(ValueError, match="one for each gain") as refusal:
        run_lesson(WHY, {"-0.15, 0.1]": "-0.15]"})
    assert "-0.15]" in refusal.value.cell


@pytest.mark.parametrize("name", [START, WHY, TRANSMITTER, CHANNEL, RECEIVER])
def test_a_bad_injected_parameter_is_refused(run_lesson, name):
    with pytest.raises(ValueError, match="M = 64.5: must be a whole number"):
        run_lesson(name, M=64.5)
