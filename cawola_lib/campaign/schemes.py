"""The table of named schemes. A new window or receiver needs one line here."""

from dataclasses import dataclass
from functools import partial

from scipy.signal import windows

from ..beyond.jakes import jakes_spectrum
from ..beyond.receivers import adaptive_receiver, bem_receiver, known_channel_receiver
from ..link.arrays import Array
from ..link.detection import Receiver
from ..link.transceiver import Transceiver
from ..link.validation import choice, settle
from ..link.windows import chebyshev_window, rectangular_window

# Each value of `detector` is short for a `receiver` and a `genie`.
_DETECTORS = {"perfect": (known_channel_receiver, True), "bem": (bem_receiver, False)}


@dataclass(frozen=True, kw_only=True)
class Scheme(Transceiver):
    """One transceiver, such as `Scheme("mine", my_window)` or `Scheme("mine", receiver=f)`.

    Attributes:
        name: its label in results.
        rx_window: (M, L) → the M+L samples of the receive window, or of CAWOLA's prototype. The
            default is the raised cosine.
        tx_window: M → PS-AFDM's transmit taper; it is scaled to unit mean power.
        design: "fixed" uses `rx_window` as it is; "true" and "estimated" shape its edges to the
            true paths or to the peaks of a sounding frame. A function from the `Link` to (powers,
            Dopplers) shapes them once, to those.
        extends_prefix: whether L_W applies. If not, the scheme always runs with L_W = 0.
        genie_noise: take σ_w² from the noise as it fell, as the authors do, or else its nominal value.
        undo_prechirp: whether the peak picker removes c2 first.
        receiver: a function from a `Seen` to the data symbols, or to those and a prediction.
        genie: whether the receiver is given the true paths.
        detector: the receiver if none is given: "on-grid" is `on_grid_receiver`, "bem" is
            `bem_receiver`, and "perfect" is `known_channel_receiver`. The last two take no window.
    """

    detector: str = "on-grid"

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, detector=choice("detector", self.detector, ("on-grid", *_DETECTORS)))
        plain = (self.rx_window, self.tx_window, self.design) == (rectangular_window, None, "fixed")
        if self.detector != "on-grid" and not plain:
            raise ValueError(
                f"detector = {self.detector!r}: needs rx_window=rectangular_window, no tx_window "
                "and design='fixed'"
            )

    def receiver_in_use(self) -> tuple[Receiver, bool]:
        """The receiver, and whether it sees the true paths."""
        if self.receiver is None and self.detector in _DETECTORS:
            return _DETECTORS[self.detector]
        return super().receiver_in_use()


def _chebyshev_70(subcarriers: int) -> Array:
    return chebyshev_window(subcarriers, attenuation_db=70)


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
        _plain("adaptive", receiver=adaptive_receiver, genie_noise=False),
        Scheme("wola-jakes", design=jakes_spectrum),
    )
}
PAPER_SCHEMES = tuple(SCHEMES)[:8]


def get_scheme(scheme: str | Scheme) -> Scheme:
    """A scheme by name, in any case; a `Scheme` passes through."""
    return scheme if isinstance(scheme, Scheme) else SCHEMES[choice("scheme", scheme, SCHEMES)]
