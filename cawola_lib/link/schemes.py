"""The transceivers that are compared. A scheme is a small value; adding one is one entry here."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import windows

from .arrays import Array, read_only
from .validation import choice, settle, vector
from .waveform import Waveform
from .windows import chebyshev_window, raised_cosine_window, rectangular_window


@dataclass(frozen=True)
class Scheme:
    """One transceiver: `Scheme("mine", my_window)` is WOLA with a receive window of your own.

    Attributes:
        name: its label in results.
        rx_window: (M, L) → the M+L samples of the receive window, or of CAWOLA's prototype.
        tx_window: M → PS-AFDM's transmit taper; it is scaled to unit mean power.
        design: "fixed" uses `rx_window` as it is; "true" and "estimated" shape its edges to the
            true paths or to the peaks of a sounding frame.
        extends_prefix: whether L_W applies. If not, the scheme always runs with L_W = 0.
        genie_noise: take σ_w² from the noise as it fell, as the authors do, or else its nominal value.
        undo_prechirp: whether the peak picker removes c2 first.
        detector: "on-grid" is the paper's estimator and equaliser. "perfect" (the true channel) and
            "bem" (a basis expansion) equalise the untapered block, so they take no window.
    """

    name: str
    rx_window: Callable[[int, int], ArrayLike] = raised_cosine_window
    _: KW_ONLY
    tx_window: Callable[[int], ArrayLike] | None = None
    design: str = "fixed"
    extends_prefix: bool = True
    genie_noise: bool = True
    undo_prechirp: bool = True
    detector: str = "on-grid"

    def __post_init__(self) -> None:
        # A spreadsheet would run a name that starts with = or +, and a legend drops one with _.
        if not (isinstance(self.name, str) and self.name[:1].isalnum() and self.name.isprintable()):
            raise ValueError(
                f"name = {self.name!r}: must be one line that starts with a letter or a digit"
            )
        if not callable(self.rx_window):
            raise ValueError(f"rx_window = {self.rx_window!r:.60}: must be a function of (M, L)")
        if not (self.tx_window is None or callable(self.tx_window)):
            raise ValueError(f"tx_window = {self.tx_window!r:.60}: must be a function of M")
        settle(
            self,
            design=choice("design", self.design, ("fixed", "true", "estimated")),
            detector=choice("detector", self.detector, ("on-grid", "perfect", "bem")),
        )
        plain = (self.rx_window, self.tx_window, self.design) == (rectangular_window, None, "fixed")
        if self.detector != "on-grid" and not plain:
            raise ValueError(
                f"detector = {self.detector!r}: needs rx_window=rectangular_window, no tx_window "
                "and design='fixed'"
            )

    def windows(self, waveform: Waveform) -> tuple[Array, Array | None]:
        """The fixed receive window (M+L,) and the transmit taper (M,) or None, both checked."""
        sample = _sample_known if self in _BUILT_IN else _sample
        return sample(self, waveform.subcarriers, waveform.overlap)


def _sample(scheme: Scheme, size: int, overlap: int) -> tuple[Array, Array | None]:
    def checked(role: str, values: ArrayLike, length: int, why: str) -> Array:
        window = vector(f"{role} of {scheme.name!r}", values, length, why)
        if not window.any():
            raise ValueError(f"{role} of {scheme.name!r} is all zero: must pass some signal")
        return window.copy()

    receive = checked("rx_window", scheme.rx_window(size, overlap), size + overlap, "M + L")
    if scheme.tx_window is None:
        return read_only(receive), None
    taper = checked("tx_window", scheme.tx_window(size), size, "M")
    return read_only(receive), read_only(taper / np.sqrt(np.mean(np.abs(taper) ** 2)))


def _chebyshev_70(subcarriers: int) -> Array:
    return chebyshev_window(subcarriers, attenuation_db=70)


# A user's function may read a variable that changes between calls, so only ours are cached.
_sample_known = lru_cache(maxsize=64)(_sample)
_plain = partial(Scheme, rx_window=rectangular_window, extends_prefix=False)

SCHEMES = {
    scheme.name: scheme
    for scheme in (
        _plain("cpp"),
        _plain("ps-hamming", tx_window=windows.hamming),
        _plain("ps-cheb70", tx_window=_chebyshev_70),
        _plain("ps-cheb90", tx_window=chebyshev_window),
        Scheme("wola-rc"),
        Scheme("wola-cheb90", chebyshev_window),
        Scheme("cawola-true", design="true"),
        Scheme("cawola-est", design="estimated"),
        _plain("perfect-csi", detector="perfect", genie_noise=False),
        _plain("bem", detector="bem", genie_noise=False),
    )
}
PAPER_SCHEMES = tuple(SCHEMES)[:8]
_BUILT_IN = frozenset(SCHEMES.values())


def get_scheme(scheme: str | Scheme) -> Scheme:
    """A scheme by name, in any case; a `Scheme` passes through."""
    return scheme if isinstance(scheme, Scheme) else SCHEMES[choice("scheme", scheme, SCHEMES)]
