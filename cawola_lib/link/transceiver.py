"""The choices that set one transceiver apart from another (Table II)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, read_only
from .detection import Receiver, on_grid_receiver
from .parameters import Link
from .validation import choice, settle, vector
from .waveform import Waveform
from .windows import raised_cosine_window


@dataclass(frozen=True)
class Transceiver:
    """Windows, their design, and a receiver. `cawola_lib.Scheme` describes each field."""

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

    def __post_init__(self) -> None:
        # A spreadsheet would run a name that starts with = or +, and a legend drops one with _.
        if not (isinstance(self.name, str) and self.name[:1].isalnum() and self.name.isprintable()):
            raise ValueError(
                f"name = {self.name!r}: must be one line that starts with a letter or a digit"
            )
        for role, takes in [("rx_window", "(M, L)"), ("tx_window", "M"), ("receiver", "`seen`")]:
            given = getattr(self, role)
            if not (callable(given) or (given is None and role != "rx_window")):
                raise ValueError(f"{role} = {given!r:.60}: must be a function of {takes}")
        if not callable(self.design):
            settle(self, design=choice("design", self.design, ("fixed", "true", "estimated")))

    def receiver_in_use(self) -> tuple[Receiver, bool]:
        """The receiver, which is the paper's by default, and whether it sees the true paths."""
        return on_grid_receiver if self.receiver is None else self.receiver, self.genie

    def windows(self, waveform: Waveform) -> tuple[Array, Array | None]:
        """The fixed receive window (M+L,) and the transmit taper (M,) or None, both checked."""

        def checked(role: str, values: ArrayLike, length: int, why: str) -> Array:
            window = vector(f"{role} of {self.name!r}", values, length, why)
            if not window.any():
                raise ValueError(f"{role} of {self.name!r} is all zero: must pass some signal")
            return read_only(window.copy())

        size, overlap = waveform.subcarriers, waveform.overlap
        receive = checked("rx_window", self.rx_window(size, overlap), size + overlap, "M + L")
        if self.tx_window is None:
            return receive, None
        taper = checked("tx_window", self.tx_window(size), size, "M")
        return receive, read_only(taper / np.sqrt(np.mean(np.abs(taper) ** 2)))
