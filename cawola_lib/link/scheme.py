"""The choices that set one transceiver apart from another (Table II)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from pkgutil import resolve_name

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, read_only
from .detection import Receiver
from .jakes import jakes_spectrum
from .parameters import Link
from .validation import (
    ADDED_LATER,
    LOG,
    checked_choice,
    checked_float,
    checked_vector,
    set_frozen_fields,
)
from .waveform import Waveform
from .window_design import Edges, edge_basis
from .windows import raised_cosine_window, rectangular_window

# What the shorthand `detector` stands for. Two are not the paper's, so they are named and not imported.
DETECTORS = {
    "on-grid": "cawola_lib.link.detection:on_grid_receiver",
    "perfect": "cawola_lib.beyond.receivers:known_channel_receiver",
    "bem": "cawola_lib.beyond.receivers:bem_receiver",
}


def named_receiver(detector: str) -> Receiver:
    """The receiver for one of the `DETECTORS`."""
    return resolve_name(DETECTORS[detector])


@dataclass(frozen=True)
class Scheme:
    """One transceiver, such as `Scheme("mine", my_window)` or `Scheme("mine", receiver=f)`.

    Attributes:
        name: its label in results.
        rx_window: (M, L) → the M+L samples of the receive window, or of CAWOLA's prototype. The
            default is the raised cosine.
        tx_window: M → PS-AFDM's transmit taper; it is scaled to unit mean power.
        design: "fixed" uses `rx_window` as it is; "true" and "estimated" shape its edges to the
            true paths or to the peaks of a sounding frame. A function from the `Link` to (powers,
            Dopplers) shapes them once, to those.
        edges: (L, N) → the N shapes that a design may add to each edge, as an L × N array. The
            default is the paper's (B1).
        extends_prefix: whether L_W applies. If not, the scheme always runs with L_W = 0.
        genie_noise: measure σ_w² on this frame's actual noise, as the authors do, or take its nominal value.
        undo_prechirp: whether the peak picker removes c2 first.
        doubt: the share of the power that an "estimated" design gives to the Jakes spectrum.
        receiver: a function from a `Seen` to the data symbols, or to those and a prediction.
        genie: whether the receiver is given the true paths.
        detector: a shorthand for three built-in receivers; a new one needs only `receiver`. It is
            "on-grid" for the paper's, or "bem" or "perfect", which take no window.

    >>> hann = cw.Scheme("hann", lambda M, L: np.hanning(M + L))
    >>> hann.windows(cw.case(19).waveform(extended_prefix=616))[0].shape
    (4712,)
    """

    name: str
    rx_window: Callable[[int, int], ArrayLike] = field(default=raised_cosine_window, hash=False)
    _: KW_ONLY
    tx_window: Callable[[int], ArrayLike] | None = field(default=None, hash=False)
    design: str | Callable[[Link], tuple[ArrayLike, ArrayLike]] = field(default="fixed", hash=False)
    extends_prefix: bool = True
    genie_noise: bool = True
    undo_prechirp: bool = True
    receiver: Receiver | None = field(default=None, hash=False)
    genie: bool = False
    detector: str = "on-grid"
    doubt: float = 0.0
    edges: Edges = field(default=edge_basis, hash=False, metadata=ADDED_LATER)

    def __post_init__(self) -> None:
        # A spreadsheet would run a name that starts with = or +, and a legend drops one with _.
        if not (isinstance(self.name, str) and self.name[:1].isalnum() and self.name.isprintable()):
            raise ValueError(
                f"name = {self.name!r}: must be one line that starts with a letter or a digit"
            )
        if not callable(self.rx_window):
            raise ValueError(f"rx_window = {self.rx_window!r:.60}: must be a function of (M, L)")
        if self.tx_window is not None and not callable(self.tx_window):
            raise ValueError(f"tx_window = {self.tx_window!r:.60}: must be a function of M")
        if self.receiver is not None and not callable(self.receiver):
            raise ValueError(f"receiver = {self.receiver!r:.60}: must be a function of `seen`")
        if not callable(self.design):
            design = checked_choice("design", self.design, ("fixed", "true", "estimated"))
            set_frozen_fields(self, design=design)
        set_frozen_fields(self, doubt=checked_float("doubt", self.doubt, 0, 1))
        if self.doubt and self.design != "estimated":
            raise ValueError(f"doubt = {self.doubt}: needs design='estimated'")
        if not callable(self.edges):
            raise ValueError(f"edges = {self.edges!r:.60}: must be a function of (L, N)")
        if self.edges is not edge_basis and self.design == "fixed":
            raise ValueError("edges is given: it needs a design, such as design='estimated'")
        set_frozen_fields(self, detector=checked_choice("detector", self.detector, DETECTORS))
        plain = (self.rx_window, self.tx_window, self.design) == (rectangular_window, None, "fixed")
        if self.detector != "on-grid" and not plain:
            raise ValueError(
                f"detector = {self.detector!r}: needs rx_window=rectangular_window, no tx_window "
                "and design='fixed'"
            )
        if self.detector != "on-grid" and self.receiver is not None:
            LOG.warning(f"In {self.name!r}, receiver replaces detector = {self.detector!r}.")

    @property
    def relies_on_max_doppler(self) -> bool:
        """Whether its receiver or its window takes the link's K_max for the channel's."""
        receiver, _ = self.receiver_in_use()
        return receiver is named_receiver("bem") or self.design is jakes_spectrum

    def receiver_in_use(self) -> tuple[Receiver, bool]:
        """The receiver, which is the paper's by default, and whether it sees the true paths."""
        if self.receiver is None:
            return named_receiver(self.detector), self.genie or self.detector == "perfect"
        return self.receiver, self.genie

    def windows(self, waveform: Waveform) -> tuple[Array, Array | None]:
        """For this `waveform`: the fixed receive window (M+L,), and the taper (M,) or None."""

        def checked(role: str, values: ArrayLike, length: int, why: str) -> Array:
            window = checked_vector(f"{role} of {self.name!r}", values, length, why)
            if not window.any():
                raise ValueError(f"{role} of {self.name!r} is all zero: must pass some signal")
            return read_only(window.copy())

        size, overlap = waveform.subcarriers, waveform.overlap
        receive = checked("rx_window", self.rx_window(size, overlap), size + overlap, "M + L")
        if self.tx_window is None:
            return receive, None
        taper = checked("tx_window", self.tx_window(size), size, "M")
        return receive, read_only(taper / np.sqrt(np.mean(np.abs(taper) ** 2)))
