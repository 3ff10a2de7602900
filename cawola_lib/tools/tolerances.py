"""Compare two tables. Draws are deterministic, so only round-off may differ, as tolerances.toml declares."""

import hashlib
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from ..campaign.schemes import DOUBLE, SINGLE, SINGLE_PRECISION

DECLARED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_COLUMNS = DECLARED["columns"]
_LABELS = (
    "case claim setting design channel scheme quantity emitter qam extended_prefix snr_db draw bin"
)
_NOTHING_DB = -120  # a level below this is itself round-off


def random_draw_digest() -> str:
    """A digest of each kind of random number that a draw takes, from NumPy alone."""
    (rng,) = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(19, 0))).spawn(1)
    drawn = [rng.standard_normal(9000), rng.uniform(0, 9, 99), rng.integers(0, 2, 999, np.uint8)]
    return hashlib.sha256(np.concatenate(drawn).astype("<f4").tobytes()).hexdigest()[:20]


def _excess(ours: pd.DataFrame, recorded: pd.DataFrame, column: str) -> pd.Series:
    """Each difference in one column, in units of the round-off that is allowed there."""
    new, old = ours[column], recorded[column]
    names = recorded["quantity"] if column == "value" else pd.Series(column, recorded.index)
    single = [*SINGLE_PRECISION, *DECLARED["rows"]["single_precision_quantities"]]
    is_single = recorded.filter(["scheme", "reference", "quantity"]).isin(single).any(axis=1)
    excused = (new == old) | (new.isna() & old.isna())
    if column in _COLUMNS["time"]:
        excused |= new > 0
    if column in _COLUMNS["interval"]:
        excused |= is_single
    if column in _COLUMNS["from_the_count"]:
        excused |= ours["bit_errors"] != recorded["bit_errors"]
    if new.dtype.kind not in "if" or old.dtype.kind not in "if":
        return pd.Series(np.where(excused, 0, np.inf))
    share = np.where(is_single, SINGLE.share, DOUBLE.share)
    allowed = {
        "count": np.maximum(share * old, np.where(is_single, SINGLE.bits, DOUBLE.bits)),
        "value": share * old.abs(),
        "level": 10 * np.log10(1 + share) + 1e-5 * old.abs(),  # a table has six digits
    }
    room = np.select([names.isin(_COLUMNS[kind]) for kind in allowed], list(allowed.values()))
    excused |= names.isin(_COLUMNS["level"]) & (new < _NOTHING_DB) & (old < _NOTHING_DB)
    return ((new - old).abs() / room).fillna(np.inf).mask(excused, 0)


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
