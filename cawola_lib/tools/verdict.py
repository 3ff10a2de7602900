"""A run's two verdicts: whether the authors' code agrees, and whether our recorded run is repeated."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..book.figure_run import FigureRun
from ..book.files import RECORDED
from ..book.record import Record, digest, read_record
from ..campaign.schemes import DOUBLE
from .gallery import AUTHORS_FIGURE, TABLES, Entry
from .tolerances import DECLARED, random_draw_digest, worst_difference

_FRAME = ["case", "draw", "scheme", "extended_prefix", "snr_db"]


def has_record(run: FigureRun) -> bool:
    """Whether numbers are recorded for the draws of this run."""
    return run.profile in RECORDED and run.seed == 1 and not run.draws


class Verdict:
    """Make it before the run, and call `compare` after it. It judges what the run's records name.

    Attributes:
        differences: for each figure that does not match the recorded run, how it differs.
        borrowed: how many stored values of other code the run has used.
        authors: the verdict on the authors' frames in words, if the run computed them.
    """

    def __init__(self, entries: Sequence[Entry], run: FigureRun) -> None:
        self.run = run
        self.entries = entries
        self.figures = [figure for entry in entries for figure in entry.figures]
        self.differences: dict[str, str] = {}
        self.borrowed = 0
        self.authors = ""
        self.authors_differ = False
        self.is_compared = has_record(run)
        self._folder = Path(run.output_dir)
        self._recorded: dict[str, pd.DataFrame] = {}  # read now, as the run may renew them
        for figure in self.figures if self.is_compared else []:
            files = [RECORDED[run.profile] / name for name in TABLES[figure]]
            self._recorded |= {file.name: pd.read_csv(file) for file in files if file.exists()}

    def _record_of(self, entry: Entry) -> Record:
        """What this run wrote for the entry. A record of other draws is somebody else's."""
        draws = self.run.profile, self.run.draws, self.run.seed
        record = read_record(entry.record_in(self._folder))
        if record is None:
            return Record(*draws)
        if not entry.is_sketch and (record.profile, record.draws, record.seed) != draws:
            return Record(*draws)
        return record

    def _table(self, record: Record, name: str) -> pd.DataFrame | None:
        """A table, if its file is still the one that the run wrote."""
        path = self._folder / "data" / name
        content = path.read_bytes() if path.is_file() else b""
        if digest(content) != record.digests.get(name):
            return None
        return pd.read_csv(io.BytesIO(content))

    def _difference(self, record: Record, figure: str) -> str | None:
        for name in TABLES[figure]:
            table = self._table(record, name)
            if table is None:
                return f"{name} was not written by this run"
            if name not in self._recorded:
                return f"{name} has no recorded table"
            if found := worst_difference(table, self._recorded[name]):
                return f"{name} {found}"
        if not record.figure(figure).file:
            return f"{figure}.{self.run.figure_format} was not written by this run"
        return None

    def compare(self) -> None:
        """Hold the tables that the run has written against the recorded ones, and the authors'."""
        for entry in self.entries:
            record = self._record_of(entry)
            self.borrowed += record.borrowed
            for figure in entry.figures if self.is_compared else []:
                if found := self._difference(record, figure):
                    self.differences[figure] = found
            if AUTHORS_FIGURE in entry.figures and self.run.profile:
                self._compare_with_the_authors(self._table(record, f"{AUTHORS_FIGURE}.csv"))

    def _compare_with_the_authors(self, table: pd.DataFrame | None) -> None:
        theirs = self.run.authors("frames").set_index(_FRAME)
        ours = theirs.iloc[:0] if table is None else table.set_index(_FRAME)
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
