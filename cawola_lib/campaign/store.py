"""Finished draws on disk: `STORE/<setting>/<draw>/<points>.v1.json`.

A piece is written once, atomically, and never updated, so several runs can share a store.
"""

import hashlib
import json
import logging
import os
import uuid
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import numpy as np

from ..link.arrays import Array
from ..link.parameters import paper_channel
from .schemes import SCHEMES
from .sweep import Point, Sweep, numbered_frame

FORMAT_VERSION = 1
# Raise this whenever a change to `link` or to the draws alters any simulated number.
MODEL_VERSION = 1

_log = logging.getLogger("cawola")


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def _array_digest(*arrays: Array | None) -> str:
    # Rounding keeps last-digit differences between machines out of the key; + 0 clears -0.0.
    parts = [b"-" if a is None else (np.round(a, 10) + 0j).tobytes() for a in arrays]
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:20]


def _changed_fields(value: object, skip: tuple[str, ...] = ()) -> dict[str, object]:
    """Defaults are left out, so that a field added later does not change the existing keys."""
    return {
        field.name: getattr(value, field.name)
        for field in fields(value)  # type: ignore[arg-type]
        if field.name not in skip and getattr(value, field.name) != field.default
    }


def _point_key(point: Point, sweep: Sweep) -> str:
    scheme, label = point.scheme, point.scheme.name
    if SCHEMES.get(label) != scheme:  # a user's scheme is known by what it does, not by its name
        windows = scheme.windows(sweep.link.waveform(point.extended_prefix))
        options = _changed_fields(scheme, skip=("name", "rx_window", "tx_window"))
        label = "custom-" + _digest([_array_digest(*windows), options])
    return f"{label} {point.extended_prefix} {float(point.snr_db)!r}"


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the whole new one, even if the writer is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        partial.write_bytes(content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


class SweepStore:
    """The pieces of one sweep's setting, whichever sweep computed them."""

    def __init__(self, root: str | os.PathLike[str], sweep: Sweep) -> None:
        self._sweep = sweep
        self._keys = [_point_key(point, sweep) for point in sweep.points]
        self._setting = {
            "model": MODEL_VERSION,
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

    def _draw_folder(self, index: int) -> Path:
        sweep = self._sweep
        if sweep.channel is paper_channel:
            return self._folder / str(index)
        # A user's channel model is known by the paths that it draws.
        paths = numbered_frame(sweep.link, index, sweep.seed, sweep.channel).paths
        return self._folder / f"{index}-{_array_digest(paths.gains, paths.delays, paths.dopplers)}"

    def _read(self, path: Path) -> dict[str, list[float]]:
        try:
            piece = json.loads(path.read_bytes())
            intact = piece.pop("checksum") == _digest(piece)
            belongs = piece["setting"] == self._setting and piece["draw"] == path.parent.name
            if intact and belongs and piece["format"] == FORMAT_VERSION:
                return dict(piece["values"])
        except FileNotFoundError:  # another run has just set it aside
            return {}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass
        _log.warning("Damaged piece %s: set aside, and recomputed where needed.", path)
        with suppress(OSError):
            os.replace(path, path.with_suffix(".damaged"))
        return {}

    def load(self, index: int) -> dict[int, list[float]]:
        """The stored values of one draw, by point number."""
        found: dict[str, list[float]] = {}
        for path in sorted(self._draw_folder(index).glob(f"*.v{FORMAT_VERSION}.json")):
            found |= self._read(path)
        return {number: found[key] for number, key in enumerate(self._keys) if key in found}

    def save(self, index: int, values: dict[int, list[float]]) -> None:
        """Add one piece: the values of one draw, by point number."""
        folder = self._draw_folder(index)
        keyed = {self._keys[number]: value for number, value in values.items()}
        piece = {
            "format": FORMAT_VERSION,
            "setting": self._setting,
            "draw": folder.name,
            "values": keyed,
        }
        content = json.dumps(piece | {"checksum": _digest(piece)})
        name = f"{_digest(sorted(keyed))}.v{FORMAT_VERSION}.json"
        write_atomically(folder / name, content.encode())
