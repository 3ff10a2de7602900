"""The stamp by which a notebook says whose it is, and from which set and seed it comes."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

METADATA_KEY = "cawola_homework"
_IN_A_CELL = re.compile(r"^# Stamp: (\{.*\})\s*$", re.MULTILINE)
_LONGEST_FIELD = 300


class Stamp(NamedTuple):
    """The two checks are hashes. Neither gives the seed, or anything of a key."""

    student: str
    title: str
    seed_check: str
    paper_check: str

    def comment(self) -> str:
        """A line for a cell, since some editors drop a notebook's metadata."""
        return f"# Stamp: {json.dumps(self._asdict())}"


def _as_stamp(fields: object) -> Stamp | None:
    if not isinstance(fields, dict):
        return None
    values = [fields.get(name) for name in Stamp._fields]
    if not all(isinstance(value, str) and value for value in values):
        return None
    return Stamp(*(str(value)[:_LONGEST_FIELD] for value in values))


def stamps_in_cell(source: str) -> list[Stamp]:
    """The stamps among the comments of one cell."""
    stamps = []
    for text in _IN_A_CELL.findall(source):
        with suppress(ValueError, RecursionError):
            stamps.append(_as_stamp(json.loads(text)))
    return [stamp for stamp in stamps if stamp]


def stamps_of(metadata: object, sources: Iterable[str]) -> list[Stamp]:
    """Each different stamp of a notebook, with that of its metadata first."""
    stamps = [_as_stamp(metadata.get(METADATA_KEY))] if isinstance(metadata, dict) else []
    for source in sources:
        stamps += stamps_in_cell(source)
    return [stamp for stamp in dict.fromkeys(stamps) if stamp]
