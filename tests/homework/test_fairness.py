"""Over a class of 200, the worked solutions earn full marks, and lazy or borrowed answers do not."""

import json

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.tools.homework import Design, Function, Number
from cawola_lib.tools.homework.notebook import notebook_of
from cawola_lib.tools.homework.problems import with_given

every_set = pytest.mark.parametrize("number", [1, 2, 3, 4])


def problems(papers, kind):
    return [problem for problem in papers[0].set.problems if isinstance(problem, kind)]


def share_of_design(problem, design, given):
    """As `mark` gives it, without the cost of solving the problem again."""
    return np.clip(with_given(problem.score, given, np.asarray(design)[()])[0], 0, 1)


@every_set
def test_a_set_mixes_the_three_kinds_and_explains_each_problem(class_of, number):
    all_problems = class_of(number)[0].set.problems
    assert 4 <= len(all_problems) <= 6 and sum(problem.points for problem in all_problems) == 20
    assert {type(problem) for problem in all_problems} == {Number, Function, Design}
    assert all(problem.explanation and problem.hint for problem in all_problems)


@every_set
def test_nobodys_numbers_are_right_for_anybody_else(class_of, number):
    papers = class_of(number)
    for problem in problems(papers, Number):
        keys = np.array([with_given(problem.solution, paper.given) for paper in papers])
        fits = np.all(abs(keys[:, None] - keys) <= problem.tolerance * abs(keys), axis=-1)
        assert np.array_equal(fits, np.eye(len(papers))), problem.name
        for paper, own, neighbours in zip(papers, keys, np.roll(keys, 1, axis=0), strict=True):
            assert problem.mark(own, paper.given).share == 1
            assert problem.mark(neighbours, paper.given).share == 0


@every_set
def test_each_slip_in_a_number_gets_its_own_hint(class_of, number):
    papers = class_of(number)
    for problem in problems(papers, Number):
        for slip, hint in problem.slips:
            for paper in papers:
                mark = problem.mark(with_given(slip, paper.given), paper.given)
                assert mark.share == 0 and hint in mark.comment


@every_set
def test_slips_and_constants_earn_nothing_for_a_function(class_of, number):
    papers = class_of(number)
    for problem in problems(papers, Function):
        for paper in papers[:4]:
            trials = paper.trials(problem)
            for slip, hint in problem.slips:
                mark = problem.mark([slip(*trial) for trial in trials], trials)
                assert mark.share == 0 and hint in mark.comment, slip.__name__
            zeros = [np.zeros_like(problem.solution(*trial)) for trial in trials]
            assert problem.mark(zeros, trials).share == 0


@every_set
def test_every_target_can_be_met_and_a_neighbours_design_earns_next_to_nothing(class_of, number):
    papers = class_of(number)
    (problem,) = problems(papers, Design)
    designs = [with_given(problem.solution, paper.given) for paper in papers]
    borrowed = []
    for index, paper in enumerate(papers):
        assert share_of_design(problem, designs[index], paper.given) == 1
        for other in (designs[index - 1], designs[index - 2]):
            has_the_form = np.shape(other) == np.shape(designs[index])
            borrowed.append(share_of_design(problem, other, paper.given) if has_the_form else 0)
    # A design is marked by how well it does, so now and then another's does well by chance.
    assert np.mean(borrowed) < 0.03 and np.mean(np.equal(borrowed, 1)) <= 0.01


def waveform_of(M, L, Q):
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


def lazy_climbs(M, K, echo_delays):
    return [0.0, K, 15, M / 6, M / (echo_delays.max() + 1)]


def lazy_coefficients(M, L, Q, user_dopplers):
    matrices = cw.energy_matrices(np.ones(4), user_dopplers, waveform_of(M, L, Q), basis_order=4)
    return [np.zeros(9), np.eye(9)[0], cw.best_coefficients(*matrices)]


def lazy_windows(M, L, Q, tap_powers, tap_dopplers):
    waveform = waveform_of(M, L, Q)
    designs = [
        cw.design_window(tap_powers, tap_dopplers, waveform, basis_order=N) for N in (0, 2, 8)
    ]
    straight = np.interp(np.arange(M + L), [0, L, M, M + L], [0, 1, 1, 0])
    return [cw.rectangular_window(M, L), straight, np.hanning(M + L), *designs]


def lazy_sizes(L_D, longest_frame):
    room = longest_frame - L_D
    paper_like = round(room * 0.15 / 1.15)
    return [
        (room, 0, 0),
        (room - paper_like, paper_like, 7),
        (room - room // 2, room // 2, 7),
        (10**6, 0, 1),
    ]


@pytest.mark.parametrize(
    ("number", "lazy"),
    [(1, lazy_climbs), (2, lazy_coefficients), (3, lazy_windows), (4, lazy_sizes)],
)
def test_no_lazy_design_pays(class_of, number, lazy):
    papers = class_of(number)
    (problem,) = problems(papers, Design)
    shares = []
    for paper in papers:
        designs = with_given(lazy, paper.given)
        shares.append([share_of_design(problem, design, paper.given) for design in designs])
    assert np.mean(shares, axis=0).max() < 0.1
    assert np.mean(np.equal(shares, 1), axis=0).max() <= 0.02


def run_cells(notebook):
    namespace = {}
    for cell in json.loads(notebook)["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    return namespace


@every_set
def test_a_solved_notebook_stands_alone_and_earns_full_marks(class_of, number, capsys):
    paper = class_of(number)[7]
    namespace = run_cells(notebook_of(paper, solved=True))
    assert capsys.readouterr().out.count("has the right form") == len(paper.set.problems)
    for problem in paper.set.problems:
        answer = namespace[problem.name]
        if isinstance(problem, Function):
            trials = paper.trials(problem)
            assert problem.mark([answer(*trial) for trial in trials], trials).share == 1
        else:
            assert problem.mark(answer, paper.given).share == 1


@every_set
def test_a_blank_notebook_runs_names_its_numbers_and_holds_no_key(class_of, number, capsys):
    paper = class_of(number)[7]
    notebook = notebook_of(paper)
    run_cells(notebook)
    assert capsys.readouterr().out.count("no answer yet") == len(paper.set.problems)
    text = "".join("".join(cell["source"]) for cell in json.loads(notebook)["cells"])
    assert [name for name in paper.given if f"`{name}`" not in text] == []
    for problem in paper.set.problems:
        assert problem.hint not in text and problem.explanation.strip()[:60] not in text
        assert problem.solution.__name__ == problem.name or problem.solution.__name__ not in text
