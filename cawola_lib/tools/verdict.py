"""Compare a run's tables with the recorded ones. Draws are deterministic, so only round-off may differ."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..book.figure_run import FigureRun
from ..book.files import RECORDED
from ..campaign.schemes import DOUBLE, SINGLE, SINGLE_PRECISION
from .gallery import Entry, tables_of

_COUNTS = ("bit_errors", "frame_errors", "bad_frames")
_LABELS = "case claim setting channel scheme quantity emitter qam extended_prefix snr_db draw bin"
_NOTHING_DB = -120  # a level below this is itself round-off


def _excess(ours: pd.DataFrame, recorded: pd.DataFrame, column: str) -> pd.Series:
    """Each difference in one column, in units of the round-off that is allowed there."""
    new, old = ours[column], recorded[column]
    excused = (new == old) | (new.isna() & old.isna())
    is_single = recorded.isin([*SINGLE_PRECISION, "gap_db", "ber_ratio_at_45_db"]).any(axis=1)
    if column.endswith(("low", "high")):  # an interval on a few draws magnifies round-off
        excused |= is_single
    if column.startswith(("ber", "few_errors")):  # these follow the count, which is compared
        excused |= ours["bit_errors"] != recorded["bit_errors"]
    if new.dtype.kind not in "if" or old.dtype.kind not in "if":
        return pd.Series(np.where(excused, 0, np.inf))
    share = np.where(is_single, SINGLE.share, DOUBLE.share)
    allowed = share * old.abs()
    if column in _COUNTS:
        allowed = np.maximum(allowed, np.where(is_single, SINGLE.bits, DOUBLE.bits))
    elif "_db" in column or column == "value" or "bin" in recorded:  # levels in dB
        allowed = 10 * np.log10(1 + share) + 1e-5 * old.abs()  # a table has six digits
        excused |= (new < _NOTHING_DB) & (old < _NOTHING_DB)
    return ((new - old).abs() / allowed).fillna(np.inf).mask(excused, 0)


def worst_difference(ours: pd.DataFrame, recorded: pd.DataFrame) -> str | None:
    """The row that is furthest beyond round-off, with both values, or None if the tables match."""
    if len(ours) != len(recorded) or list(ours) != list(recorded):
        return f"has other rows or columns: {ours.shape}, and {recorded.shape} are recorded"
    excess = np.transpose([_excess(ours, recorded, column) for column in recorded.columns])
    if excess.max() <= 1:
        return None
    row, number = np.unravel_index(excess.argmax(), excess.shape)
    column = recorded.columns[int(number)]
    labels = [f"{name} {recorded[name][row]}" for name in _LABELS.split() if name in recorded]
    values = f"{column} is {ours[column][row]}, and {recorded[column][row]} is recorded"
    return f"line {row + 2} ({', '.join(labels)}): {values}"


def _read(figure: str, folder: Path) -> dict[str, pd.DataFrame]:
    return {table.name: pd.read_csv(table) for table in tables_of(figure, folder)}


class Verdict:
    """Whether the figures of a run match. `differences` describes those that do not, by name."""

    def __init__(self, entries: Sequence[Entry], run: FigureRun) -> None:
        self.run = run
        self.figures = [figure for entry in entries for figure in entry.figures]
        self.differences: dict[str, str] = {}
        self.recorded = {}  # it stays empty if there is nothing to compare
        if run.profile in RECORDED and run.seed == 1 and not run.draws:
            self.recorded = {name: _read(name, RECORDED[run.profile]) for name in self.figures}

    def compare(self) -> None:
        """Hold the tables that the run has written against the recorded ones."""
        for figure, recorded in self.recorded.items():
            ours = _read(figure, Path(self.run.output_dir, "data"))
            for name in sorted(ours.keys() | recorded.keys()):
                found = worst_difference(*(t.get(name, pd.DataFrame()) for t in (ours, recorded)))
                if found:
                    self.differences.setdefault(figure, f"{name} {found}")

    def summary(self) -> list[str]:
        """A few lines on the whole run."""
        if not self.run.profile:
            return ["Nothing to compare: the figures were redrawn from stored numbers."]
        if not self.recorded:
            return ["Nothing to compare: no numbers are recorded for this profile, seed and draws."]
        word = "Not reproduced" if self.differences else "Reproduced"
        matching = f"{len(self.figures) - len(self.differences)} of {len(self.figures)} figures"
        lines = [f"{word}: {matching} match the recorded numbers ({self.run.profile} profile)."]
        drawings = [f for f in self.figures if not (self.recorded[f] or f in self.differences)]
        if drawings:
            lines.append(f"That counts {len(drawings)} with no table, whose own checks hold.")
        return lines + [f"{name} differs: {text}." for name, text in self.differences.items()][:5]
