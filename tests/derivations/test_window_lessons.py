"""Notebooks 4 to 8 with a student's numbers: each runs to the end, or is refused with its cell's name."""

from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.book.checks import NOT_OF_YOURS
from cawola_lib.book.files import NOTEBOOKS

WINDOW, QUOTIENT, COST = "04_window_basis", "05_rayleigh_quotient", "06_complexity"
PILOT, CAPSTONE = "07_pilot_and_estimation", "08_capstone"

SOLUTION = (NOTEBOOKS / "solutions" / f"{CAPSTONE}.py").read_text("utf-8")
FINALE = "# %% [markdown]\n# ## One frame, from bits to bits"
SOLVED = {FINALE: f"# %%\n{SOLUTION}\n{FINALE}"}


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # other tests have the other cores


@pytest.mark.parametrize(
    ("name", "edits", "parameters"),
    [
        (WINDOW, {}, {"L": 30, "N": 10}),
        (WINDOW, {"[1, 0.5], [0.4, 1.25]": "[2], [1]", "0.8j, 3, 0.3": "2j, 0, 0.5"}, {"M": 25}),
        (
            QUOTIENT,
            {"[0.4, 1.25, -0.8]": "[0.3, 1.3, -0.7]", "epsilon = 1e-5": "epsilon = 1e-9"},
            {"M": 511, "L": 90, "Q": 2, "N": 8, "L_T": 3, "seed": 0},
        ),
        (
            COST,
            {"[0.3, -0.6]), 6": "[0.3, 1.3, -2]), 2", "taps=340": "taps=10"},
            {"M": 45, "L": 45, "N": 3, "Q": 0, "N_taps": 1, "seed": 0},
        ),
        (
            PILOT,
            {"(D - 1) // 2, 0.4": "0, 1", "steps = 8": "steps = 3", "= 70  #": "= 50  #"}
            | {"\ncase = 19": "\ncase = 8", "frame_count = 10": "frame_count = 2"},
            {"M": 512, "L_max": 1, "L_T": 8, "K_max": 1.5, "qam": 16, "c2": 0.93, "P_FA": 0.1},
        ),
    ],
)
def test_other_numbers_run_to_the_end(name, edits, parameters, run_lesson, capsys):
    namespace = run_lesson(name, edits, **parameters)
    assert {key: namespace[key] for key in parameters} == parameters
    assert capsys.readouterr().out.count(": no answer yet.\n") == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "rule"),
    [
        (WINDOW, "L = 24  #", "L = 200  #", "L = 200: must be a whole number from 3 to 128"),
        (WINDOW, "0.8j, 3, 0.3", "0.8j, 1.5, 0.3", "delay = 1.5: must be a whole number"),
        (WINDOW, "k_p = 0.3", "k_p = '0.3'", "k_p = '0.3': must be a real number"),
        (WINDOW, "[1, 0.5], [0.4", "[0, -3], [0.4", "a power = -3"),
        (QUOTIENT, "epsilon = 1e-5", "epsilon = 0", "epsilon = 0: must be"),
        (QUOTIENT, "N = 4  #", "N = 0  #", "N = 0: must be a whole number from 1"),
        (QUOTIENT, "1.25, -0.8]", "5, -0.8]", "dopplers: must lie in the slot"),
        (QUOTIENT, "[0.7, 1.0]]", "[1.4, 1.0]]", "must be symmetric"),
        (COST, "N_taps = 2  #", "N_taps = 5000  #", "counting would take many minutes"),
        (COST, "rng.uniform(-1, 1, N_taps)", "[0.3]", "each must have N_taps = 2 entries"),
        (COST, "dict(M=32, L=8", "dict(M=32, L=80", "L = 80: must be"),
        (PILOT, "L_T // 2, 1  #", "L_T // 2, 5  #", "q = 5: must be"),
        (PILOT, "steps = 8", "steps = 0", "steps = 0: must be"),
        (PILOT, "M = 256  #", "M = 128  #", "M = 128: must be at least 207"),
        (PILOT, "L_T = 4  #", "L_T = 5  #", "L_T = 5: must be even"),
        (PILOT, "[0.07, 0.87]", "[0.07, 1.7]", "beyond the pilot's guard"),
        (
            CAPSTONE,
            "case = 19  #",
            "case = 43  #",
            "case = 43: must be a whole number from 1 to 42",
        ),
    ],
)
def test_a_number_out_of_range_is_refused_with_the_name_of_its_cell(name, old, new, rule, refused):
    assert rule in refused(name, old, new)


@pytest.mark.parametrize(
    ("name", "parameter", "value"),
    [
        (WINDOW, "Q", -1),
        (QUOTIENT, "M", 100.5),
        (COST, "L", 0),
        (PILOT, "P_FA", "1e-4"),  # as papermill reads it from YAML
        (CAPSTONE, "L_W", 615),
    ],
)
def test_an_injected_parameter_is_refused_before_it_is_used(name, parameter, value, run_lesson):
    with pytest.raises(ValueError, match=f"{parameter} = {value!r}: must be") as refusal:
        run_lesson(name, **{parameter: value})
    assert refusal.value.cell.endswith("check_parameters()")


def test_whole_dopplers_get_no_tick_that_their_leakage_contradicts(run_lesson, capsys):
    lesson = run_lesson(WINDOW, {"[0.4, 1.25]": "[0, 1]"})
    printed = capsys.readouterr().out
    assert lesson["before"] < lesson["after"]
    assert f"{NOT_OF_YOURS}the design leaks less than its prototype" in printed
    assert f"{NOT_OF_YOURS}the designed window does not fold to a constant" in printed
    assert f"{NOT_OF_YOURS}the pace gives the most in the first two rows" in printed
    assert printed.endswith("Exercise 4.3: no answer yet.\n")


def test_the_texts_peak_is_where_a_path_of_that_tap_and_doppler_peaks(run_lesson):
    lesson = run_lesson(PILOT, {"frame_count = 10": "frame_count = 1"})
    path = cw.Paths([1], [2], [0.375])
    H = cw.channel_matrix(path, lesson["waveform"], lesson["RC"], pulse_span=0)
    assert lesson["interpolate"](H[lesson["pilot_region"], lesson["m_pilot"]]).argmax() == 395
    assert lesson["doppler_at"](395) == 0.375


def test_the_solved_capstone_runs_another_case(run_lesson, capsys):
    namespace = run_lesson(CAPSTONE, SOLVED, case=4, L_W=410, draws=2)
    printed = capsys.readouterr().out
    assert printed.count("of 1200 bits are wrong") == 3
    assert printed.count("the authors' simulation has no point") == 2
    assert set(namespace["mine"]["cawola-true"].extended_prefix) == {410}


def test_the_capstones_solution_meets_the_authors_curve(run_lesson, capsys):
    """The library's quick receiver runs the 40 draws, and the solution must equal it on two."""
    quick = {"receiver=my_receiver": "genie_noise=False"}
    namespace = run_lesson(CAPSTONE, SOLVED | quick)
    printed = capsys.readouterr().out
    assert printed.count("within four standard errors") == 4 and NOT_OF_YOURS not in printed
    assert "each window lowers the symbols' error" in printed

    library = namespace["scheme"]
    solution = replace(library, receiver=namespace["my_receiver"])
    for number, snr_db in enumerate([30, 55]):
        frame = cw.numbered_frame(cw.case(19), number)
        ours, theirs = (frame.run(scheme, snr_db, 616) for scheme in (solution, library))
        np.testing.assert_allclose(ours.symbols, theirs.symbols, atol=1e-6)
        assert ours.nmse == pytest.approx(theirs.nmse)
