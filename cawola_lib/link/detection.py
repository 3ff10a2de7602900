"""What a receiver is given and what it returns, and the paper's receiver."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .equaliser import OnGridChannel
from .estimation import estimate_taps
from .parameters import Link, checked_link
from .paths import Paths
from .validation import checked_vector, set_frozen_fields
from .waveform import Waveform


@dataclass(frozen=True, eq=False)
class Seen:
    """All that a receiver knows of one frame.

    Attributes:
        y: the received grid of (A32), shape (M,).
        link: the settings, with the pilot's place in `link.layout`.
        noise_power: the nominal variance of the noise in one bin of `y`.
        waveform: the geometry in use, with its L_W.
        rx_window: the receive window in use, scaled to peak magnitude 1, shape (M+L,).
        tx_window: the transmit taper, shape (M,), or None.
        pulse_taps: the shaping filter at 4×.
        pilot_noise_power, data_noise_power: σ_w² in each region. They are measured on the actual
            noise if the scheme has `genie_noise`, and equal `noise_power` if not.
    """

    y: Array
    link: Link
    noise_power: float
    waveform: Waveform
    rx_window: Array
    tx_window: Array | None
    pulse_taps: Array
    pilot_noise_power: float
    data_noise_power: float
    _paths: Paths | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        set_frozen_fields(self, link=checked_link(self.link))

    @property
    def paths(self) -> Paths:
        """The true paths, which only a scheme with `genie=True` has."""
        if self._paths is None:
            raise AttributeError("seen.paths is only given to a scheme with genie=True")
        return self._paths


Predictor = Callable[[Array], Array]  # from the sent symbols x to Ĥx
Prediction = Predictor | ArrayLike  # or else the matrix Ĥ, or Ĥx itself
Answer = ArrayLike | tuple[ArrayLike, Prediction | None]  # the data symbols, alone or with that
Receiver = Callable[[Seen], Answer]


def on_grid_receiver(seen: Seen) -> tuple[Array, Predictor]:
    """The paper's receiver: read on-grid taps from the pilot in `seen`, then equalise by LMMSE."""
    taps = estimate_taps(seen.y, seen.link, seen.pilot_noise_power)
    channel = OnGridChannel(taps, seen.link)
    symbols = channel.solve(seen.y[seen.link.layout.data_region], seen.data_noise_power)
    return symbols, channel.times


def unpacked(answer: Answer) -> tuple[ArrayLike, Prediction | None]:
    """A receiver's symbols, and its prediction if it made one."""
    if isinstance(answer, tuple | list) and len(answer) == 2 and np.ndim(answer[0]) > 0:
        return answer[0], answer[1]
    return cast(ArrayLike, answer), None


def predicted_region(prediction: Prediction, sent: Array, link: Link) -> Array:
    """Ĥx on the data region, from a function of the sent symbols x, the matrix Ĥ, or Ĥx itself."""
    values = prediction(sent) if callable(prediction) else prediction
    if np.shape(values)[1:] == sent.shape:
        values = values @ sent  # a sparse matrix will do too
    region = link.layout.data_region
    if np.size(values) == link.subcarriers:
        return checked_vector("prediction", values)[region]
    return checked_vector("prediction", values, region.size, "the data region; or give all M bins")
