"""From the files that were handed in to one row of marks for each."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field

from tqdm import tqdm

from .notebook import shown
from .paper import Paper
from .problem_set import AnyProblem, ProblemSet, SetError
from .problems import Answer, Function
from .running import NotebookRun
from .stamp import stamps_in_cell
from .submissions import Submission


@dataclass(frozen=True)
class Result:
    """One problem of one student. It has no `points` if the set's own code failed on the answer."""

    problem: AnyProblem
    points: float | None
    comment: str
    answer: str = ""


@dataclass
class Row:
    """One file, or one student without a file. A row without `results` was not marked."""

    student: str
    file: str = ""
    results: list[Result] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # for the teacher
    remarks: list[str] = field(default_factory=list)  # for the student

    @property
    def total(self) -> float | None:
        points = [result.points for result in self.results if result.points is not None]
        if not points or len(points) < len(self.results):
            return None
        return round(sum(points), 2)


def _result(paper: Paper, problem: AnyProblem, answers: Sequence[Answer]) -> Result:
    answer = ""
    with paper.blaming_the_set():
        if isinstance(problem, Function):
            mark = problem.mark(answers, paper.trials(problem))
        else:
            mark = problem.mark(answers[0], paper.given)
            answer = "" if isinstance(answers[0], str) else shown(answers[0])
    return Result(problem, round(mark.share * problem.points, 2), mark.comment.strip(), answer)


def _enter_marks(row: Row, paper: Paper, run: NotebookRun) -> None:
    for number, problem in enumerate(paper.set.problems, 1):
        try:
            row.results.append(_result(paper, problem, run.answers[problem.name]))
        except SetError as error:
            row.results.append(Result(problem, None, "Your teacher will mark this by hand."))
            row.notes.append(f"problem {number} was not marked: {error}")
    stops = list(dict.fromkeys(run.stops))
    row.notes += stops
    row.remarks += [f"In marking, {stop}." for stop in stops]
    row.remarks += [run.errors[number] for number in sorted(run.errors)]
    if run.errors:
        row.notes.append(f"errors in {len(run.errors)} of its cells")


def _has_edited_numbers(paper: Paper, file: Submission) -> bool:
    stamped = [source for source in file.cells.values() if stamps_in_cell(source)]
    lines = {line.strip() for source in stamped for line in source.split("\n")}
    return not lines.issuperset(paper.given_source.split("\n"))


def _identified(problem_set: ProblemSet, seed: str, file: Submission) -> tuple[Row, Paper | None]:
    """The row of a file, and its paper if it can be marked."""
    if not file.stamps:
        return Row("", file.name, notes=[f"not marked: {file.name} {file.fault}"]), None
    stamp, *others = file.stamps
    row = Row(stamp.student, file.name)
    paper = Paper(problem_set, stamp.student, seed)
    fault = file.fault or paper.mismatch(stamp)
    if fault:
        row.notes.append(f"not marked: {file.name} {fault}")
        row.remarks.append(f"This file was not marked, because it {fault}.")
    for other in others[:3]:
        row.notes.append(f"it also carries the stamp of {other.student}, for {other.title!r}")
    if fault:
        return row, None
    if file.is_checkpoint:
        row.notes.append(f"only Jupyter's backup was handed in, {file.name}")
    if _has_edited_numbers(paper, file):
        row.notes.append("the cell of given numbers was edited, and was put back")
        row.remarks.append("The cell with your numbers was edited. It was put back for marking.")
    return row, paper


def _run_all(work: Sequence[tuple[Row, Paper, NotebookRun]], jobs: int) -> None:
    pool = ThreadPoolExecutor(jobs)
    futures = {pool.submit(run.run): (row, paper, run) for row, paper, run in work}
    try:
        finished = as_completed(futures)
        bar = tqdm(finished, "Marking", len(futures), unit="notebook", disable=None, leave=False)
        for future in bar:
            row, paper, run = futures[future]
            error = future.exception()
            if error is None:
                _enter_marks(row, paper, run)
            else:  # whatever went wrong, the other students still get their marks
                row.notes.append(f"not marked: {row.file} could not be run ({error})")
                row.remarks.append("This file could not be run, so it is not marked yet.")
    finally:
        for _, _, run in work:
            run.cancel()
        pool.shutdown(cancel_futures=True)


def _note_repeats(rows: Sequence[Row]) -> None:
    counts = Counter(row.student for row in rows if row.student)
    for row in rows:
        if counts[row.student] > 1:
            row.notes.insert(0, f"one of {counts[row.student]} files with this ID, {row.file}")


def _in_order(rows: list[Row], roster: Sequence[str]) -> list[Row]:
    """The roster's students in its order, then any others, and then the files of nobody."""
    present = {row.student for row in rows}
    absence = "handed in nothing"
    if "" in present:
        absence += ", unless it is a file without an ID below"
    rows = rows + [Row(student, notes=[absence]) for student in roster if student not in present]
    places = {student: place for place, student in enumerate(roster)}
    for row in rows:
        if roster and row.student and row.student not in places:
            row.notes.append("not on the roster")

    def position(row: Row) -> tuple[bool, int, str]:
        return not row.student, places.get(row.student, len(places)), row.student

    return sorted(rows, key=position)


def mark_all(
    problem_set: ProblemSet,
    files: Sequence[Submission],
    *,
    seed: str,
    roster: Sequence[str],
    seconds: float,
    jobs: int,
) -> list[Row]:
    """A row for every file, and for every student of the `roster` who has none."""
    rows = []
    work = []
    for file in files:
        row, paper = _identified(problem_set, seed, file)
        rows.append(row)
        if paper:
            work.append((row, paper, NotebookRun(paper, file.cells, seconds)))
    _run_all(work, jobs)
    _note_repeats(rows)
    return _in_order(rows, roster)
