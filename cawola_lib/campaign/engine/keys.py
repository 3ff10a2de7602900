"""What the store files a value under, in today's format and in the earlier ones."""

import hashlib
import uuid
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...link.validation import LOG
from ...link.window_design import edge_basis
from ..schemes import NAMED, SCHEMES, Scheme
from ..sweep import DesignedSamples, Point, Sweep
from .fingerprint import digest
from .identity import Identity, receiver_identity

FORMAT_VERSION = 3


def array_digest(version: int, *arrays: ArrayLike | None) -> str:
    """A name for some arrays, which the last digits of another machine do not change."""

    def rounded(array: ArrayLike) -> bytes:
        # Adding 0j clears a -0.0. Format 1 rounded to a fixed place, which confused tiny arrays.
        if version == 1:
            return (np.round(np.asarray(array), 10) + 0j).tobytes()
        peak = np.abs(array).max(initial=0) or 1.0
        return (np.round(np.divide(array, peak), 10) + 0j).tobytes() + f"{peak:.9e}".encode()

    parts = [b"-" if array is None else rounded(array) for array in arrays]
    return hashlib.sha256(b"|".join(parts)).hexdigest()[:20]


def changed_fields(value: Any, skip: tuple[str, ...] = ()) -> dict[str, object]:
    """Defaults are left out, so that a field added later does not change the existing keys."""
    return {
        field.name: getattr(value, field.name)
        for field in fields(value)
        if field.name not in skip and getattr(value, field.name) != field.default
    }


def with_rounded_snr(key: str) -> str:
    """A point's key for matching. An SNR that follows from an Eb/N0 varies in its last digit."""
    rest, _, snr_db = key.rpartition(" ")
    return f"{rest} {round(float(snr_db), 9) + 0.0!r}"


def receiver_identities(sweep: Sweep) -> dict[str, Identity]:
    """The identity of each receiver of the user's that can be read, by the name of its scheme."""
    named = {sweep.points[n].scheme.name: mine for n, mine in sweep.users_receivers().items()}
    identities = {}
    for name, receiver in named.items():
        try:
            identities[name] = receiver_identity(receiver)
        except Exception as error:  # a lock, a generator, an open file: each fails in its own way
            LOG.warning(f"The store cannot recognise {name!r}, so it is computed afresh: {error}.")
    return identities


def _label(point: Point, twin: Point, sweep: Sweep, version: int, receiver: str | None) -> str:
    """A scheme's name if it is ours, and else a digest of what the user gave."""
    is_old = version < 3
    ours = SCHEMES if is_old else NAMED
    if not isinstance(point.scheme, Scheme) or ours.get(point.scheme.name) == point.scheme:
        return point.scheme.name
    waveform = sweep.link.waveform(point.extended_prefix)
    window, taper = twin.scheme.windows(waveform)
    given: list[ArrayLike | None] = [window, taper]
    designed = twin.scheme.rx_window
    edges = designed.edges if isinstance(designed, DesignedSamples) else twin.scheme.edges
    if isinstance(designed, DesignedSamples) and not is_old:  # a design's round-off varies too much
        given = [designed.prototypes[waveform.subcarriers, waveform.overlap], taper]
        given += designed.spectrum
    if edges is not edge_basis:
        given.append(edges(waveform.overlap, sweep.link.basis_order))
    options = changed_fields(twin.scheme, skip=("name", "rx_window", "tx_window", "edges"))
    if point.scheme.receiver is not None and is_old:
        options["receiver"] = point.scheme.name
    elif point.scheme.receiver is not None:
        options["receiver"] = receiver or point.scheme.receiver.__name__
    return "custom-" + digest([array_digest(version, *given), options])


def point_keys(
    sweep: Sweep, sampled: Sweep, identities: dict[str, Identity]
) -> dict[int, list[str]]:
    """For each format, the key of each point. `sampled` is `sweep.sampled()`."""
    unrecognised = uuid.uuid4().hex  # it matches nothing
    users = sweep.users_receivers()
    keys: dict[int, list[str]] = {version: [] for version in range(1, FORMAT_VERSION + 1)}
    for number, (point, twin) in enumerate(zip(sweep.points, sampled.points, strict=True)):
        name = point.scheme.name
        receiver = None
        if number in users:
            receiver = identities[name].digest if name in identities else unrecognised + name
        for version, listed in keys.items():
            label = _label(point, twin, sweep, version, receiver)
            listed.append(with_rounded_snr(f"{label} {point.extended_prefix} {point.snr_db}"))
    return keys


def label_of(key: str) -> str:
    """The part of a point's key that stands for its scheme."""
    return key.rsplit(" ", 2)[0]
