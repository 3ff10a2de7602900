"""Compare a run's tables with the recorded ones. Draws are deterministic, so only round-off may differ."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..book.figure_run import FigureRun
from ..book.files import RECORDED
from ..campaign.schemes import ROUND_OFF, SINGLE_PRECISION, SINGLE_PRECISION_ROUND_OFF
from .gallery import Entry

_NOTHING_DB = -120  # a level below this is itself round-off
_BEM_SUMMARY = ("gap_db", "ber_ratio_at_45_db")  # rows that are about bem, but do not name it
_LISTED = 5
_NO_TABLE = pd.DataFrame()
_COUNTS = ("bit_errors", "frame_errors", "bad_frames")
_FOLLOW_THE_COUNT = ["ber", "ber_low", "ber_high", "few_errors"]
_LABELS = ["case", "claim", "setting", "channel", "scheme", "quantity", "window", "emitter"]
_LABELS += ["qam", "extended_prefix", "snr_db", "draw", "bin", "frequency"]


def tables_of(figure: str, folder: Path) -> list[Path]:
    """The CSV files behind one figure."""
    return [*folder.glob(f"{figure}.csv"), *sorted(folder.glob(f"{figure}-*.csv"))]


def _excess(ours: pd.DataFrame, recorded: pd.DataFrame, column: str) -> pd.Series:
    """Each difference in one column, in units of the round-off that is allowed there."""
    new, old = ours[column], recorded[column]
    same = (new == old) | (new.isna() & old.isna())
    if new.dtype.kind not in "if" or old.dtype.kind not in "if":
        return pd.Series(np.where(same, 0, np.inf))
    is_rough = recorded.isin([*SINGLE_PRECISION, *_BEM_SUMMARY]).any(axis="columns")
    share = np.where(is_rough, SINGLE_PRECISION_ROUND_OFF, ROUND_OFF)
    allowed = share * old.abs()
    if column in _COUNTS:
        allowed = allowed.clip(lower=1)
    elif "_db" in column or "bin" in recorded or "gap_db" in recorded:
        allowed = 10 * np.log10(1 + share) + 1e-5 * old.abs()  # a table has six digits
        same |= (new < _NOTHING_DB) & (old < _NOTHING_DB)
    return ((new - old).abs() / allowed).fillna(np.inf).mask(same, 0)


def worst_difference(ours: pd.DataFrame, recorded: pd.DataFrame) -> str | None:
    """The row that is furthest beyond round-off, with both values, or None if the tables match."""
    if len(ours) != len(recorded):
        return f"has {len(ours)} rows, and the recorded table has {len(recorded)}"
    if list(ours) != list(recorded):
        return f"has other columns than the recorded table: {', '.join(ours)}"
    excess = pd.DataFrame({column: _excess(ours, recorded, column) for column in recorded})
    if "bit_errors" in recorded:  # these follow the count, and one bit may move them far
        recounted = ours["bit_errors"] != recorded["bit_errors"]
        excess.loc[recounted, _FOLLOW_THE_COUNT] = 0
    if excess.to_numpy().max() <= 1:
        return None
    row = int(excess.max(axis="columns").argmax())
    column = excess.iloc[row].idxmax()
    labels = ", ".join(f"{name} {recorded.at[row, name]}" for name in _LABELS if name in recorded)
    values = f"{column} is {ours.at[row, column]}, and {recorded.at[row, column]} is recorded"
    return f"line {row + 2} ({labels}): {values}"


class Verdict:
    """Whether each figure of a run matches. `differences` describes those that do not, by name."""

    def __init__(self, entries: Sequence[Entry], run: FigureRun) -> None:
        self.differences: dict[str, str] = {}
        self._profile = run.profile
        self._figures = [figure for entry in entries for figure in entry.figures]
        self._recorded: dict[str, dict[str, pd.DataFrame]] = {}
        self._not_compared = ""
        if not run.profile:
            self._not_compared = "the figures were redrawn from stored numbers"
        elif run.draws or run.seed != 1:
            self._not_compared = "numbers are recorded only for seed 1 and a profile's own draws"
        elif run.profile not in RECORDED:
            self._not_compared = f"no numbers are recorded for the {run.profile} profile"
        else:
            for figure in self._figures:
                tables = tables_of(figure, RECORDED[run.profile])
                self._recorded[figure] = {table.name: pd.read_csv(table) for table in tables}

    def compare(self, folder: Path) -> None:
        """Hold the tables that the run wrote into `folder` against the recorded ones."""
        for figure, tables in self._recorded.items():
            written = {table.name: pd.read_csv(table) for table in tables_of(figure, folder)}
            for name in sorted(written.keys() | tables.keys()):
                found = worst_difference(written.get(name, _NO_TABLE), tables.get(name, _NO_TABLE))
                if found:
                    self.differences.setdefault(figure, f"{name} {found}")

    def of(self, figure: str) -> str:
        """The verdict on one figure."""
        if figure not in self._figures:
            return "This is left from an earlier run."
        if self._not_compared:
            return "Not compared."
        if figure in self.differences:
            return f"Differs: {self.differences[figure]}."
        if self._recorded[figure]:
            return "Matches the recorded numbers."
        return "A drawing with no table. The checks in its notebook hold."

    def summary(self) -> list[str]:
        """A few lines on the whole run."""
        if self._not_compared:
            return [f"Nothing to compare: {self._not_compared}."]
        total = len(self._figures)
        word = "Not reproduced" if self.differences else "Reproduced"
        lines = [
            f"{word}: {total - len(self.differences)} of {total} figures match the recorded numbers "
            f"({self._profile} profile)."
        ]
        drawings = [figure for figure in self._figures if not self._recorded[figure]]
        if drawings:
            lines.append(
                f"For {len(drawings)} that have no table, this means that their notebooks' checks hold."
            )
        lines += [f"{figure} differs: {text}." for figure, text in self.differences.items()][
            :_LISTED
        ]
        if len(self.differences) > _LISTED:
            lines.append("The gallery lists the other differences.")
        return lines
