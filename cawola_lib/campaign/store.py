"""Finished draws on disk: `STORE/<setting>/<draw>/<checksum>.v2.json`, and `.v1.json` for reading.

A piece is written once, atomically, and never updated, so several runs can share a store. Each value
is filed under its *origin*, a digest of the code that computed it; `spot_check.py` decides whom to trust.
"""

import errno
import hashlib
import json
import os
import uuid
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..beyond.radio import checked_radio
from ..disk import with_retries, write_atomically
from ..link.arrays import Array
from ..link.parameters import paper_channel
from ..link.paths import Paths
from ..link.validation import LOG
from .fingerprint import Fingerprint, digest
from .schemes import SCHEMES, Scheme
from .sweep import Sweep

FORMAT_VERSION = 2
OTHER_LINK = "other link"  # the origin of values for which a default of `Link` was different

Folder = str | os.PathLike[str]


def _array_digest(version: int, *arrays: Array | None) -> str:
    def rounded(array: Array) -> bytes:
        # Rounding keeps last-digit differences between machines out of the key; + 0 clears -0.0.
        # Format 1 rounded to a fixed place, which confused any two very small arrays.
        if version == 1:
            return (np.round(array, 10) + 0j).tobytes()
        peak = np.abs(array).max() or 1.0
        return (np.round(array / peak, 10) + 0j).tobytes() + f"{peak:.9e}".encode()

    parts = [b"-" if array is None else rounded(array) for array in arrays]
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:20]


def _changed_fields(value: Any, skip: tuple[str, ...] = ()) -> dict[str, object]:
    """Defaults are left out, so that a field added later does not change the existing keys."""
    return {
        field.name: getattr(value, field.name)
        for field in fields(value)
        if field.name not in skip and getattr(value, field.name) != field.default
    }


def _point_keys(sweep: Sweep, sampled: Sweep, version: int) -> list[str]:
    """What each point is filed under. A user's window is known by its samples, a receiver by name."""
    keys = []
    for point, twin in zip(sweep.points, sampled.points, strict=True):
        label = point.scheme.name
        if isinstance(point.scheme, Scheme) and SCHEMES.get(label) != point.scheme:
            windows = twin.scheme.windows(sweep.link.waveform(point.extended_prefix))
            options = _changed_fields(twin.scheme, skip=("name", "rx_window", "tx_window"))
            if "receiver" in options:
                options["receiver"] = label
            label = "custom-" + digest([_array_digest(version, *windows), options])
        keys.append(f"{label} {point.extended_prefix} {float(point.snr_db)!r}")
    return keys


class SweepStore:
    """The pieces of one sweep's setting, whichever sweep computed them.

    `sampled` is `sweep.sampled()`. The draws of the paper's channel are known by their index, and
    those of any other model also by the paths that it drew.
    """

    def __init__(self, root: Folder, sweep: Sweep, sampled: Sweep, library: Fingerprint) -> None:
        self._keys = {version: _point_keys(sweep, sampled, version) for version in (1, 2)}
        self._link = asdict(sweep.link)
        schemes = [digest([str(library.probe), self._link, s]) for s in sampled.ingredients()]
        for point in sweep.users_receivers():  # no digest covers all that one may read
            schemes[point] = uuid.uuid4().hex
        self.origins = [f"{scheme}, {library.code}, {library.versions}" for scheme in schemes]
        self._is_read_only = False
        self.keyed_by_paths = sweep.channel is not paper_channel
        self._setting = {
            "model": 1,  # constant; it keeps the folder names of format 1
            "measure": sweep.measure,
            "seed": sweep.seed,
            "link": _changed_fields(sweep.link),
        } | checked_radio(sweep.radio, sweep.link).setting()
        self._folder = Path(root).expanduser() / digest(self._setting)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            rule = f"must be a folder that can be written ({error.strerror})"
            raise ValueError(f"store = {os.fspath(root)!r}: {rule}") from None

    def draws_held(self) -> int:
        """One more than the highest index of a stored draw."""
        indices = [name.partition("-")[0] for name in os.listdir(self._folder)]
        return max((int(index) + 1 for index in indices if index.isdecimal()), default=0)

    def _draw_folder(self, index: int, paths: Paths | None, version: int) -> Path:
        if paths is None or not self.keyed_by_paths:
            return self._folder / str(index)
        drawn = _array_digest(version, paths.gains, paths.delays, paths.dopplers)
        return self._folder / f"{index}-{drawn}"

    def _parsed(self, content: bytes, draw: str, version: int) -> dict[str, dict[str, list[float]]]:
        """A piece's values, by origin and key. It raises if the piece is damaged or misplaced."""
        piece = json.loads(content)
        checksum = piece.pop("checksum")
        found = checksum, piece["setting"], piece["draw"], piece["format"]
        if found != (digest(piece), self._setting, draw, version):
            raise ValueError
        if version == 1:
            return {"format 1": dict(piece["values"])}
        if any(self._link.get(name, was) != was for name, was in piece["link"].items()):
            return {OTHER_LINK: dict(ChainMap(*piece["values"].values()))}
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
        for version, keys in self._keys.items():
            for path in sorted(self._draw_folder(index, paths, version).glob(f"*.v{version}.json")):
                for origin, rows in self._read(path, version).items():
                    yield from ((origin, n, rows[key]) for n, key in enumerate(keys) if key in rows)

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
                write_atomically(folder / f"{checksum}.v{FORMAT_VERSION}.json", content.encode())
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            self._is_read_only = True
            LOG.warning(f"The store {self._folder.parent} is read-only, so new draws are not kept.")
