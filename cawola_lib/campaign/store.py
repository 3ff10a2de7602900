"""Finished draws on disk: `STORE/<setting>/<draw>/<points>.v2.json`, and `.v1.json` for reading.

A piece is written once, atomically, and never updated, so several runs can share a store. Each value
is filed under its *origin*, a digest of the code that computed it; `tally.py` decides whom to trust.
"""

import hashlib
import json
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..link.arrays import Array
from ..link.paths import Paths
from .disk import patiently, write_atomically
from .schemes import SCHEMES, Scheme
from .sweep import Point, Sweep

FORMAT_VERSION = 2
OTHER_LINK = "other link"  # the origin of values for which a default of `Link` was different

_log = logging.getLogger("cawola")


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def _array_digest(version: int, *arrays: Array | None) -> str:
    def rounded(array: Array) -> bytes:
        # Rounding keeps last-digit differences between machines out of the key; + 0 clears -0.0.
        # Format 1 rounded to a fixed place, which confused any two very small arrays.
        peak = (np.abs(array).max() or 1.0) if version > 1 else 1.0
        scale = f"{peak:.9e}" if version > 1 else ""
        return (np.round(array / peak, 10) + 0j).tobytes() + scale.encode()

    parts = [b"-" if array is None else rounded(array) for array in arrays]
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:20]


def _changed_fields(value: Any, skip: tuple[str, ...] = ()) -> dict[str, object]:
    """Defaults are left out, so that a field added later does not change the existing keys."""
    return {
        field.name: getattr(value, field.name)
        for field in fields(value)
        if field.name not in skip and getattr(value, field.name) != field.default
    }


def _point_keys(sweep: Sweep, sampled: Sweep, version: int) -> dict[str, list[int]]:
    """The numbers of the points that each key stands for."""

    def label(point: Point, twin: Point) -> str:
        scheme = point.scheme
        if not isinstance(scheme, Scheme) or SCHEMES.get(scheme.name) == scheme:
            return scheme.name
        # A user's window is known by its samples. A receiver has only its name.
        windows = twin.scheme.windows(sweep.link.waveform(point.extended_prefix))
        options = _changed_fields(scheme, skip=("name", "rx_window", "tx_window"))
        if callable(scheme.design):  # its work is in the samples
            del options["design"]
        if "receiver" in options:
            options["receiver"] = scheme.name
        return "custom-" + _digest([_array_digest(version, *windows), options])

    keys: dict[str, list[int]] = {}
    for number, (point, twin) in enumerate(zip(sweep.points, sampled.points, strict=True)):
        key = f"{label(point, twin)} {point.extended_prefix} {float(point.snr_db)!r}"
        keys.setdefault(key, []).append(number)
    return keys


class SweepStore:
    """The pieces of one sweep's setting, whichever sweep computed them.

    `sampled` is `sweep.sampled()`. Below, `paths` is None for the paper's channel, whose draws are
    known by their index; any other model is known by the paths that it drew.
    """

    def __init__(self, root: str | os.PathLike[str], sweep: Sweep, sampled: Sweep) -> None:
        self._numbers = {version: _point_keys(sweep, sampled, version) for version in (1, 2)}
        self._keys = {n: key for key, numbers in self._numbers[2].items() for n in numbers}
        self._link = asdict(sweep.link)
        self._setting = {
            "model": 1,  # constant; it keeps the folder names of format 1
            "measure": sweep.measure,
            "seed": sweep.seed,
            "link": _changed_fields(sweep.link),
        }
        self._folder = Path(root).expanduser() / _digest(self._setting)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"store = {os.fspath(root)!r}: must be a folder that can be written "
                f"({error.strerror})"
            ) from None

    def _draw_folder(self, index: int, paths: Paths | None, version: int) -> Path:
        if paths is None:
            return self._folder / str(index)
        drawn = _array_digest(version, paths.gains, paths.delays, paths.dopplers)
        return self._folder / f"{index}-{drawn}"

    def _read(self, path: Path, version: int) -> dict[str, dict[str, list[float]]]:
        """A piece's values, by origin and key."""
        try:
            content = patiently(path.read_bytes)
        except FileNotFoundError:  # another run has just set it aside
            return {}
        except OSError as error:
            _log.warning("Cannot read %s (%s): left alone, and recomputed.", path, error.strerror)
            return {}
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            piece = json.loads(content)
            intact = piece.pop("checksum") == _digest(piece)
            belongs = piece["setting"] == self._setting and piece["draw"] == path.parent.name
            if intact and belongs and piece["format"] == version:
                if version == 1:
                    return {"format 1": dict(piece["values"])}
                if all(self._link.get(name, was) == was for name, was in piece["link"].items()):
                    return dict(piece["values"])
                return {
                    OTHER_LINK: {k: v for part in piece["values"].values() for k, v in part.items()}
                }
        _log.warning("Damaged piece %s: set aside, and recomputed where needed.", path)
        with suppress(OSError):
            patiently(lambda: os.replace(path, path.with_suffix(".damaged")), PermissionError)
        return {}

    def load(self, index: int, paths: Paths | None) -> Iterator[tuple[str, int, list[float]]]:
        """The stored values of one draw, as (origin, point number, values)."""
        for version, numbers in self._numbers.items():
            for path in sorted(self._draw_folder(index, paths, version).glob(f"*.v{version}.json")):
                for origin, keyed in self._read(path, version).items():
                    for key, values in keyed.items():
                        yield from ((origin, number, values) for number in numbers.get(key, ()))

    def save(
        self, index: int, paths: Paths | None, rows: Sequence[tuple[str, int, list[float]]]
    ) -> None:
        """Add one piece: values of one draw, in the form that `load` gives."""
        folder = self._draw_folder(index, paths, FORMAT_VERSION)
        values: dict[str, dict[str, list[float]]] = {}
        for origin, number, row in rows:
            values.setdefault(origin, {})[self._keys[number]] = row
        piece = {
            "format": FORMAT_VERSION,
            "setting": self._setting,
            "link": self._link,
            "draw": folder.name,
            "values": values,
        }
        checksum = _digest(piece)
        content = json.dumps(piece | {"checksum": checksum}, separators=(",", ":"))
        write_atomically(folder / f"{checksum}.v{FORMAT_VERSION}.json", content.encode())
