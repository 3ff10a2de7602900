"""Write a notebook for each student, and leave alone whatever is there."""

from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from ...disk import write_atomically
from .notebook import notebook_of
from .paper import Paper, file_stem
from .problem_set import ProblemSet
from .submissions import read_file


def solutions_folder(output: Path) -> Path:
    """It lies beside `output`, so that all of `output` can be handed out."""
    if output.name in ("", ".."):
        output = output.resolve()
    return output.with_name(f"{output.name}-solutions")


def _students_served(problem_set: ProblemSet, seed: str, folder: Path) -> set[str]:
    """Whose papers are in `folder`. A forgotten seed must not give a late student a stray paper."""
    students = set()
    for path in sorted(folder.glob("*.ipynb")):
        for stamp in read_file(path, path.name).stamps[:1]:
            mismatch = Paper(problem_set, stamp.student, seed).mismatch(stamp)
            if mismatch:
                raise ValueError(
                    f"{path} {mismatch}: give the same set and --seed as before, or another --output"
                )
            students.add(stamp.student)
    return students


def _require_repeatable(problem_set: ProblemSet, student: str, seed: str) -> None:
    """Numbers that come out differently a second time could never be marked."""
    if Paper(problem_set, student, seed).stamp != Paper(problem_set, student, seed).stamp:
        raise ValueError(f"{problem_set.path}: given must take all its randomness from rng")


def missing_papers(
    problem_set: ProblemSet, students: Sequence[str], seed: str, folder: Path, solved: bool
) -> dict[Path, bytes]:
    """The notebooks that `folder` lacks, by path."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"output = {str(folder)!r}: is a file, and must be a folder")
    served = _students_served(problem_set, seed, folder)
    taken = {path.name.casefold() for path in folder.glob("*")}
    ending = "-solved.ipynb" if solved else ".ipynb"
    files = {}
    for student in tqdm(students, unit="paper", disable=None, leave=False):
        if student in served:
            continue
        path = folder / f"{problem_set.path.stem}-{file_stem(student)}{ending}"
        if path.name.casefold() in taken:
            raise ValueError(f"{path} exists, and is not the paper of {student}: move it away")
        files[path] = notebook_of(Paper(problem_set, student, seed), solved)
    return files


def hand_out(
    problem_set: ProblemSet, students: Sequence[str], seed: str, output: Path, solutions: bool
) -> dict[Path, int]:
    """Write the papers, and count the new ones by folder. A mistake stops it before any is written."""
    _require_repeatable(problem_set, students[0], seed)
    folders = {output: missing_papers(problem_set, students, seed, output, solved=False)}
    if solutions:
        beside = solutions_folder(output)
        folders[beside] = missing_papers(problem_set, students, seed, beside, solved=True)
    for files in folders.values():
        for path, content in files.items():
            write_atomically(path, content)
    return {folder: len(files) for folder, files in folders.items()}
