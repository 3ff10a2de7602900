"""The settings with which a table was simulated, so that its rows never stand for other ones."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .files import PUBLISHED_DATA

SETTINGS_SUFFIX = ".settings.json"
HOW_TO_SIMULATE = 'To simulate, set profile = "quick" at the top and run all cells.'


def _plain(value: object) -> Any:
    """A value that JSON does not know, as one that it does."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    raise ValueError(f"settings: {value!r} is not a number or text, or a list or dict of those")


def settings_record(settings: Mapping[str, Any]) -> bytes:
    """The content of the file that stands beside a table. It is empty if there are no settings."""
    if not settings:
        return b""
    return json.dumps(dict(settings), default=_plain).encode() + b"\n"


def _recorded_for(table: Path) -> dict[str, Any]:
    """Earlier releases wrote no such file. Their notebooks had the published settings."""
    for folder in (table.parent, PUBLISHED_DATA):
        path = folder / f"{table.stem}{SETTINGS_SUFFIX}"
        if not path.is_file():
            continue
        try:
            return dict(json.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise ValueError(f"{path}: is not the list of settings that a run writes") from None
    return {}


def require_same_settings(table: Path, settings: Mapping[str, Any]) -> None:
    """Refuse the stored `table` unless it was simulated with these `settings`."""
    if not settings:
        return
    recorded = _recorded_for(table)
    wanted = json.loads(settings_record(settings))  # as in the file, where a tuple is a list
    for name, value in wanted.items():
        if name not in recorded:
            raise ValueError(f"{table.name} does not say which {name} it had. {HOW_TO_SIMULATE}")
        if value != recorded[name]:
            raise ValueError(
                f"{name} = {value!r}, but {table.name} was simulated with {recorded[name]!r}. "
                + HOW_TO_SIMULATE
            )
