"""Say why stored values of a scheme's name are not used: they are of a scheme that differed.

The store files a user's scheme under a digest. A small note beside the draws ties that to its name.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...disk import write_atomically
from ..schemes import NAMED
from .fingerprint import digest


class Note(NamedTuple):
    """What the store remembers of a scheme."""

    name: str
    label: str  # how the keys of its points start
    receiver: str = ""  # the digest of a user's receiver
    named: dict[str, str] = {}  # the digests of the values in that, innermost first


class Difference(NamedTuple):
    """How two schemes differ. The smallest `size` is the closest relative's."""

    size: int
    cause: str


def write_note(folder: Path, note: Note) -> None:
    """Add a note, unless it is there."""
    path = folder / f"{digest(note)}.note"
    if not path.exists():
        write_atomically(path, json.dumps(note._asdict()).encode())


def read_notes(folder: Path) -> list[Note]:
    """The user's schemes in this folder, and ours. A damaged note costs only an explanation."""
    notes = [Note(name, name) for name in NAMED]
    for path in sorted(folder.glob("*.note")):
        with suppress(OSError, ValueError, TypeError):
            note = Note(**json.loads(path.read_bytes()))
            if digest(note) == path.stem:
                notes.append(note)
    return notes


def difference(now: Note, then: Note) -> Difference:
    """What has changed from one scheme to the other, as far as their notes tell."""
    if now.receiver == then.receiver:
        return Difference(0, "its window or one of its options has changed")
    names = now.named | then.named
    changed = [name for name in names if now.named.get(name) != then.named.get(name)]
    if not (changed and now.receiver and then.receiver):
        return Difference(len(changed), "its receiver's code, or a value in it, has changed")
    return Difference(
        len(changed), f"its receiver can reach `{changed[0]}`, which is not as it was"
    )
