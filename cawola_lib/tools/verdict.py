"""A run's two verdicts: whether the authors' code agrees, and whether our recorded run is repeated."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..book.figure_run import FigureRun
from ..book.files import RECORDED
from ..campaign.schemes import DOUBLE
from .gallery import AUTHORS_FIGURE, TABLES, Entry
from .tolerances import DECLARED, random_draw_digest, worst_difference

_FRAME = ["case", "draw", "scheme", "extended_prefix", "snr_db"]


def has_record(run: FigureRun) -> bool:
    """Whether numbers are recorded for the draws of this run."""
    return run.profile in RECORDED and run.seed == 1 and not run.draws


def _stamp(path: Path) -> tuple[int, int] | None:
    """What changes whenever a file is written anew."""
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


class Verdict:
    """Make it before the run, and call `compare` after it. Only files that the run wrote count.

    Attributes:
        differences: for each figure that does not match the recorded run, how it differs.
        borrowed: how many stored values of other code the run has used.
        authors: the verdict on the authors' frames in words, if the run computed them.
    """

    def __init__(self, entries: Sequence[Entry], run: FigureRun) -> None:
        self.run = run
        self.figures = [figure for entry in entries for figure in entry.figures]
        self.differences: dict[str, str] = {}
        self.borrowed = 0
        self.authors = ""
        self.authors_differ = False
        self.is_compared = has_record(run)
        self._folder = Path(run.output_dir)
        self._before = {path: _stamp(path) for f in self.figures for path in self._files(f)}
        self._recorded: dict[str, pd.DataFrame] = {}  # read now, as the run may renew them
        for figure in self.figures if self.is_compared else []:
            files = [RECORDED[run.profile] / name for name in TABLES[figure]]
            self._recorded |= {file.name: pd.read_csv(file) for file in files if file.exists()}

    def _files(self, figure: str) -> list[Path]:
        tables = [self._folder / "data" / name for name in TABLES[figure]]
        return [*tables, self._folder / f"{figure}.{self.run.figure_format}"]

    def _is_new(self, path: Path) -> bool:
        return _stamp(path) not in (None, self._before[path])

    def _difference(self, path: Path) -> str | None:
        if not self._is_new(path):
            return "was not written by this run"
        if path.suffix != ".csv":
            return None
        if path.name not in self._recorded:
            return "has no recorded table"
        return worst_difference(pd.read_csv(path), self._recorded[path.name])

    def compare(self) -> None:
        """Hold the tables that the run has written against the recorded ones, and the authors'."""
        for figure in self.figures if self.is_compared else []:
            for path in self._files(figure):
                found = self._difference(path)
                if found:
                    self.differences.setdefault(figure, f"{path.name} {found}")
        if AUTHORS_FIGURE in self.figures and self.run.profile:
            self._compare_with_the_authors(self._files(AUTHORS_FIGURE)[0])

    def _compare_with_the_authors(self, table: Path) -> None:
        theirs = self.run.authors("frames").set_index(_FRAME)
        ours = theirs.iloc[:0]
        if self._is_new(table):
            ours = pd.read_csv(table).set_index(_FRAME)
        ours = ours.reindex(theirs.index)  # a frame that is missing does not agree
        bits_apart = (ours["bit_errors"] - theirs["bit_errors"]).abs()
        same_errors = bits_apart <= DOUBLE.bits
        same_nmse = (ours["nmse"] / theirs["nmse"] - 1).abs() <= DOUBLE.share
        self.authors_differ = not (same_errors & same_nmse).all()
        word = "Not reproduced" if self.authors_differ else "Reproduced"
        self.authors = (
            f"{word}: the authors' code gives the same bit errors in {same_errors.sum()} of "
            f"{len(theirs)} frames, over {theirs.index.unique('case').size} cases."
        )
        if (bits_apart[same_errors] > 0).any():
            self.authors += f" That allows one bit in {(bits_apart == 1).sum()} of them."
        if not same_nmse.all():
            self.authors += f" The NMSE differs in {(~same_nmse).sum()}."

    @property
    def has_failed(self) -> bool:
        """Whether either verdict is negative."""
        return self.authors_differ or bool(self.differences)

    def on_our_record(self) -> list[str]:
        """The second verdict, and then a few lines of detail."""
        if not self.run.profile:
            return ["Nothing to compare: the figures were redrawn from stored numbers."]
        if not self.is_compared:
            return [
                "Not compared with this project's record, which lacks this profile, seed or draws."
            ]
        word = "Not repeated" if self.differences else "Repeated"
        matching = f"{len(self.figures) - len(self.differences)} of {len(self.figures)} figures"
        lines = [
            f"{word}: {matching} match this project's recorded run ({self.run.profile} profile)."
        ]
        drawings = [f for f in self.figures if not (TABLES[f] or f in self.differences)]
        if drawings:
            lines.append(f"That counts {len(drawings)} with no table, whose own checks hold.")
        if self.borrowed:
            lines.append(
                f"It did not recompute {self.borrowed} values of other code; --check would."
            )
        if self.has_failed and random_draw_digest() != DECLARED["numpy"]["draw"]:
            lines.append(
                f"The cause is NumPy: {np.__version__} draws other random numbers here than "
                f"{DECLARED['numpy']['version']} did, so these are not the recorded frames."
            )
        return lines + [f"{name} differs: {text}." for name, text in self.differences.items()][:5]

    def summary(self) -> list[str]:
        """Both verdicts. A run that left out the authors' frames says nothing of them."""
        return [self.authors, *self.on_our_record()] if self.authors else self.on_our_record()
