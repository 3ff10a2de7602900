import re
import runpy
import sys
from fractions import Fraction

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.book import check_answer, exercises, is_solved
from cawola_lib.book.files import NOTEBOOKS

EXERCISES = exercises.all_exercises()


@pytest.mark.parametrize(
    "script", sorted((NOTEBOOKS / "derivations").glob("0*.py")), ids=lambda p: p.stem
)
def test_the_worked_solutions_pass_every_exercise_that_is_set(script, capsys):
    asked = re.findall(r'check_answer\("(.+?)"', script.read_text(encoding="utf-8"))
    runpy.run_path(str(NOTEBOOKS / "solutions" / script.name))
    assert len(asked) == (9 if "capstone" in script.name else 3)
    assert capsys.readouterr().out.splitlines() == [
        f"Exercise {number}: correct." for number in asked
    ]


@pytest.mark.parametrize("script", sorted(NOTEBOOKS.glob("beyond/*.py")), ids=lambda p: p.stem)
def test_the_worked_solutions_beyond_the_paper_pass_theirs(script, capsys):
    solution = NOTEBOOKS / "solutions" / f"beyond_{script.name}"
    asked = re.findall(r'check_answer\("(.+?)"', script.read_text(encoding="utf-8"))
    runpy.run_path(str(solution))
    assert asked
    assert capsys.readouterr().out.splitlines() == [f"Exercise {n}: correct." for n in asked]


def test_the_exercises_of_students_earlier_copies_are_still_marked(capsys):
    def my_fold(weighted, M):
        L = len(weighted) - M
        return weighted[L:] + np.pad(weighted[:L], (M - L, 0))

    def quotient(a, R_inn, R_all):
        return np.vdot(a, R_inn @ a).real / np.vdot(a, R_all @ a).real

    check_answer("3.2", my_fold)
    check_answer("5.1", quotient)
    assert capsys.readouterr().out == "Exercise 3.2: correct.\nExercise 5.1: correct.\n"
    assert not is_solved("3.2", lambda weighted, M: weighted[-M:])
    assert not is_solved("5.1", lambda *given: 1 / quotient(*given))


def test_the_noise_stands_in_for_the_loading_as_the_solution_says():
    solution = runpy.run_path(str(NOTEBOOKS / "solutions" / "05_rayleigh_quotient.py"))
    waveform = cw.Waveform(subcarriers=64, extended_prefix=16, chirp=9 / 128)
    Omega = cw.window_basis(waveform, basis_order=4)
    R_inn, R_all = cw.energy_matrices([1], [0.4], waveform, basis_order=4)
    assert np.linalg.matrix_rank(R_all, rtol=1e-10) == 5

    def unwanted(W):
        """Leakage and noise over the energy in the slot, measured on the window itself."""
        tone = np.exp(2j * np.pi * 0.4 * waveform.kept_indices / 64)
        powers = abs(np.fft.fft(cw.fold(W * tone, 64)) / 64) ** 2
        in_slot = powers[np.arange(-4, 5)].sum()
        return (powers.sum() - in_slot + 0.01 * np.sum(abs(W) ** 2) / 64) / in_slot

    best = solution["best_with_noise"](R_inn, R_all, Omega, 64, 0.01)
    nearby = best + 0.01 * cw.complex_noise(np.random.default_rng(0), (200, 9))
    assert unwanted(Omega @ best) < min(unwanted(Omega @ a) for a in nearby)


@pytest.mark.parametrize("number", EXERCISES)
def test_each_likely_slip_gets_its_own_hint(number):
    exercise = EXERCISES[number]
    assert [exercise.mark(slip) for slip, _ in exercise.slips] == [
        hint for _, hint in exercise.slips
    ]


@pytest.mark.parametrize(
    "answer", [12345, "0.5", [1, [2]], lambda *a: 1 / 0, lambda *a: 12345, lambda *a: "x"]
)
def test_no_wrong_answer_passes_or_raises(answer, capsys):
    for number in EXERCISES:
        check_answer(number, answer)
    assert capsys.readouterr().out.count(": not yet. ") == len(EXERCISES)


@pytest.mark.parametrize("answer", [Fraction(5, 6), np.array([5 / 6]), [[Fraction(5, 6)]], 0.833])
def test_a_right_number_is_accepted_in_any_form(answer):
    assert is_solved("7.3", answer) and not is_solved("0.2", answer)


def test_a_function_may_return_a_fraction_or_a_one_element_array():
    assert is_solved("6.2", lambda M, L: Fraction(8 * L))
    assert is_solved("6.2", lambda M, L: np.array([8 * L]))


def test_an_equivalent_window_that_breaks_without_a_prefix_is_rejected():
    def equivalent(W, M, k, careful=False):
        L = len(W) - M
        V = W[L:].astype(complex)
        V[M - L if careful else -L :] += np.exp(-2j * np.pi * k) * W[:L]
        return V

    assert not is_solved("4.2", equivalent)
    assert is_solved("4.2", lambda *given: equivalent(*given, careful=True))


def test_the_stronger_hint_waits_for_a_second_wrong_answer(capsys, monkeypatch):
    monkeypatch.setattr(exercises, "_missed", set())
    for answer in (None, 0.1, 0.2):
        check_answer("3.3", answer)
    assert ["u²" in line for line in capsys.readouterr().out.splitlines()] == [False, False, True]


@pytest.mark.parametrize("start", [".", "derivations"])
def test_a_teacher_adds_an_exercise_to_a_working_copy(tmp_path, monkeypatch, start):
    for folder in ("answers", "derivations"):
        (tmp_path / folder).mkdir()
    (tmp_path / "answers" / "mine.py").write_text(
        "from marking import NumberExercise\nEXERCISES = {'1.4': NumberExercise(7, 'Count.')}"
    )
    monkeypatch.chdir(tmp_path / start)
    assert is_solved("1.4", 7) and not is_solved("1.4", 8) and is_solved("1.1", -1)


def test_an_array_that_is_nearly_right_is_told_what_is_wrong():
    stage = EXERCISES["8.6"]
    assert "constant factor" in stage.mark(lambda *given: 7 * stage.reference(*given))
    assert "phases" in stage.mark(lambda *given: 1j * stage.reference(*given))
    assert "entries are zero" in stage.mark(
        lambda y, power, link: stage.reference(y, 2 * power, link)
    )
    assert stage.mark(lambda *given: stage.reference(*given).conj()) == stage.hint


@pytest.mark.parametrize(
    ("number", "answer"), [("0.1", 0.3), ("0a.1", 0.08), ("0a.1", 0.078), ("2.2", -6), ("2.3", 19)]
)
def test_a_sensibly_rounded_answer_is_right(number, answer):
    assert EXERCISES[number].mark(answer) is None


def matrix_as_in_notebook_7(gains, link):
    taps, qs = np.indices(gains.shape)
    paths = cw.Paths(gains.ravel(), taps.ravel(), qs.ravel() - link.doppler_bins // 2)
    H = cw.channel_matrix(paths, link.waveform(), pulse_span=0)
    return H[link.layout.data_region, : link.scheduled]


@pytest.mark.parametrize(
    ("number", "pasted"),
    [
        ("8.6", lambda y, noise_power, link: cw.estimate_taps(y, link, noise_power)),
        ("8.7", cw.estimated_matrix),
        ("8.7", matrix_as_in_notebook_7),
        ("8.8", lambda H, y, noise_power: cw.lmmse(H, y, noise_power)),
    ],
)
def test_a_stage_pasted_from_notebook_7_is_refused(number, pasted):
    profiler = sys.getprofile()
    assert "the library did the work" in EXERCISES[number].mark(pasted)
    assert sys.getprofile() is profiler


def test_a_students_own_function_may_share_a_name_with_the_librarys():
    def lmmse(H, y, noise_power):
        return H.conj().T @ np.linalg.inv(H @ H.conj().T + noise_power * np.eye(len(H))) @ y

    assert EXERCISES["8.8"].mark(lmmse) is None
