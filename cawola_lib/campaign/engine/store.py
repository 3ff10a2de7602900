"""Finished draws on disk: `STORE/<setting>/<draw>/<checksum>.v3.json`, and older formats for reading.

A piece is written once, atomically, and never updated, so several runs can share a store. Each value
is filed under its *origin*, a digest of the code that computed it; `spot_check.py` decides whom to trust.
"""

import errno
import json
import os
import uuid
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ...beyond.radio import checked_radio
from ...disk import with_retries, write_atomically
from ...link.arrays import Array
from ...link.parameters import paper_channel
from ...link.paths import Paths
from ...link.validation import LOG
from ..sweep import Sweep
from .fingerprint import Fingerprint, digest
from .identity import Identity
from .keys import (
    FORMAT_VERSION,
    array_digest,
    changed_fields,
    label_of,
    point_keys,
    receiver_identities,
    with_rounded_snr,
)
from .namesakes import Difference, Note, difference, read_notes, write_note

OTHER_LINK = "other link"  # the origin of values for which a default of `Link` was different
OLD_FORMAT = "old format"  # how the origin of an earlier release's values starts
_NOTES = "schemes"  # the folder of `namesakes.py`'s notes

Folder = str | os.PathLike[str]


class SweepStore:
    """The pieces of one sweep's setting, whichever sweep computed them.

    `sampled` is `sweep.sampled()`. The draws of the paper's channel are known by their index, and
    those of any other model also by the paths that it drew.
    """

    def __init__(self, root: Folder, sweep: Sweep, sampled: Sweep, library: Fingerprint) -> None:
        identities = receiver_identities(sweep)
        self._keys = point_keys(sweep, sampled, identities)
        self._link = asdict(sweep.link)
        schemes = [digest([str(library.probe), self._link, s]) for s in sampled.ingredients()]
        self._this_code = [f"{scheme}, {library.code}, {library.versions}" for scheme in schemes]
        self.origins = list(self._this_code)
        run = uuid.uuid4().hex
        for point in sweep.users_receivers():  # one may read a file, so each run is checked anew
            self.origins[point] = f"run {run} of {self.origins[point]}"
        self._is_read_only = False
        self.keyed_by_paths = sweep.channel is not paper_channel
        self._setting = {
            "model": 1,  # constant; it keeps the folder names of format 1
            "measure": sweep.measure,
            "seed": sweep.seed,
            "link": changed_fields(sweep.link),
        } | checked_radio(sweep.radio, sweep.link).setting()
        self._folder = Path(root).expanduser() / digest(self._setting)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            rule = f"must be a folder that can be written ({error.strerror})"
            raise ValueError(f"store = {os.fspath(root)!r}: {rule}") from None
        self._notes = self._notes_of(sweep, identities)
        self._unwritten_notes = [note for note in self._notes.values() if note.label != note.name]
        self._namesakes = self._find_namesakes()
        # For each (draw, point) that `load` has met only under another scheme of the same name.
        self.passed_over: dict[tuple[int, int], Difference] = {}

    def _notes_of(self, sweep: Sweep, identities: dict[str, Identity]) -> dict[int, Note]:
        """By point. A receiver that cannot be recognised has none, and has had its own line."""
        users = sweep.users_receivers()
        notes = {}
        for point, key in enumerate(self._keys[FORMAT_VERSION]):
            name = sweep.points[point].scheme.name
            if point not in users:
                notes[point] = Note(name, label_of(key))
            elif name in identities:
                notes[point] = Note(name, label_of(key), *identities[name])
        return notes

    def _find_namesakes(self) -> dict[str, list[tuple[int, Difference]]]:
        """The keys that our points would have under other schemes of their names."""
        stored = read_notes(self._folder / _NOTES)
        namesakes = defaultdict(list)
        for point, ours in self._notes.items():
            place = self._keys[FORMAT_VERSION][point].removeprefix(ours.label)
            for theirs in stored:
                if theirs.name == ours.name and theirs.label != ours.label:
                    namesakes[theirs.label + place].append((point, difference(ours, theirs)))
        return namesakes

    def _note_namesakes(self, index: int, stored_keys: Iterable[str]) -> None:
        for key in self._namesakes.keys() & stored_keys:
            for point, found in self._namesakes[key]:
                closest = self.passed_over.get((index, point), found)
                self.passed_over[index, point] = min(closest, found)

    def is_this_codes(self, origin: str, point: int) -> bool:
        """Whether this very code, with this very scheme, computed the values of an origin."""
        return origin.endswith(self._this_code[point])

    def draws_held(self) -> int:
        """One more than the highest index of a stored draw."""
        indices = [name.partition("-")[0] for name in os.listdir(self._folder)]
        return max((int(index) + 1 for index in indices if index.isdecimal()), default=0)

    def _draw_folder(self, index: int, paths: Paths | None, version: int) -> Path:
        if paths is None or not self.keyed_by_paths:
            return self._folder / str(index)
        drawn = array_digest(version, paths.gains, paths.delays, paths.dopplers)
        return self._folder / f"{index}-{drawn}"

    def _parsed(self, content: bytes, draw: str, version: int) -> dict[str, dict[str, list[float]]]:
        """A piece's values, by origin and key. It raises if the piece is damaged or misplaced."""
        piece = json.loads(content)
        checksum = piece.pop("checksum")
        found = checksum, piece["setting"], piece["draw"], piece["format"]
        if found != (digest(piece), self._setting, draw, version):
            raise ValueError
        if version == 1:
            return {OLD_FORMAT: dict(piece["values"])}
        if any(self._link.get(name, was) != was for name, was in piece["link"].items()):
            return {OTHER_LINK: dict(ChainMap(*piece["values"].values()))}
        if version == 2:
            return {f"{OLD_FORMAT} {origin}": rows for origin, rows in piece["values"].items()}
        return dict(piece["values"])

    def _read(self, path: Path, version: int) -> dict[str, dict[str, list[float]]]:
        try:
            return self._parsed(with_retries(path.read_bytes), path.parent.name, version)
        except FileNotFoundError:  # another run has just set it aside
            pass
        except OSError as error:
            LOG.warning("Cannot read %s (%s): left alone, and recomputed.", path, error.strerror)
        except (ValueError, KeyError, TypeError, AttributeError):
            LOG.warning("Damaged piece %s: set aside, and recomputed where needed.", path)
            with suppress(OSError):
                with_retries(lambda: path.replace(path.with_suffix(".damaged")), PermissionError)
        return {}

    def load(self, index: int, paths: Paths | None) -> Iterator[tuple[str, int, list[float]]]:
        """The stored values of one draw, as (origin, point number, values)."""
        held = set()
        for version, keys in self._keys.items():
            for path in sorted(self._draw_folder(index, paths, version).glob(f"*.v{version}.json")):
                for origin, stored in self._read(path, version).items():
                    rows = {with_rounded_snr(key): row for key, row in stored.items()}
                    self._note_namesakes(index, rows)
                    points = [point for point, key in enumerate(keys) if key in rows]
                    held.update(points)
                    yield from ((origin, point, rows[keys[point]]) for point in points)
        for point in held:
            self.passed_over.pop((index, point), None)

    def save(self, index: int, paths: Paths, points: list[int], rows: Array) -> None:
        """Add one piece, with a row for each of these points of one draw."""
        folder = self._draw_folder(index, paths, FORMAT_VERSION)
        values: dict[str, dict[str, list[float]]] = {}
        for point, row in zip(points, rows.tolist(), strict=True):
            values.setdefault(self.origins[point], {})[self._keys[FORMAT_VERSION][point]] = row
        piece = {
            "format": FORMAT_VERSION,
            "setting": self._setting,
            "link": self._link,
            "draw": folder.name,
            "values": values,
        }
        checksum = digest(piece)
        content = json.dumps(piece | {"checksum": checksum}, separators=(",", ":"))
        try:
            if not self._is_read_only:
                while self._unwritten_notes:
                    write_note(self._folder / _NOTES, self._unwritten_notes.pop())
                write_atomically(folder / f"{checksum}.v{FORMAT_VERSION}.json", content.encode())
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            self._is_read_only = True
            LOG.warning(f"The store {self._folder.parent} is read-only, so new draws are not kept.")
