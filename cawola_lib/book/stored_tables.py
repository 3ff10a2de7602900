"""Read back a figure's CSV file, which may have been through a spreadsheet."""

import io
from pathlib import Path

import pandas as pd

from .files import PUBLISHED_DATA

_ADDED_LATER = ("few_errors", "bad_frames")  # columns that the first release did not write
_ALWAYS_KNOWN = ("snr_db", "ber", "nmse_db", "rate", "net_rate", "level_db")


def _require_sound_cells(column: pd.Series, model: pd.Series) -> None:
    """Hold a column against the published one. Few draws can leave a ratio or a gap missing."""
    is_bad = pd.Series(False, column.index)
    if model.dtype.kind in "if":
        is_bad = column.notna() & pd.to_numeric(column, errors="coerce").isna()
    elif model.dtype.kind == "b":
        is_bad = ~column.astype(str).isin(["True", "False"])
    if model.dtype.kind != "f" or column.name in _ALWAYS_KNOWN:
        is_bad |= column.isna()
    if is_bad.any():
        row = is_bad.to_numpy().argmax()
        found = "empty" if pd.isna(column.iloc[row]) else repr(column.iloc[row])
        raise ValueError(f"line {row + 2}: {column.name} is {found}, and must be like {model[0]}")


def _parsed(content: bytes, name: str) -> pd.DataFrame:
    header = content.decode("utf-8").partition("\n")[0]
    if ";" in header or "\t" in header:
        raise ValueError("its columns are not separated by commas; save it with commas and points")
    table = pd.read_csv(io.BytesIO(content))
    published = PUBLISHED_DATA / name
    model = pd.read_csv(published) if published.exists() else table
    missing = [c for c in {*model, "profile", "seed"} if c not in [*table, *_ADDED_LATER]]
    if missing:
        raise ValueError(f"it lacks the columns that a figure run writes: {sorted(missing)}")
    if table.empty:
        raise ValueError("it has no rows")
    for column in table.columns.intersection(model.columns):
        _require_sound_cells(table[column], model[column])
    return table


def read_stored_table(path: Path) -> pd.DataFrame:
    """The table in a file, or an error that names the file and the cause."""
    try:
        return _parsed(path.read_bytes(), path.name)
    except UnicodeDecodeError:
        raise ValueError(f"{path}: is not UTF-8 text; save it as CSV in UTF-8") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
