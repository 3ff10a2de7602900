"""95% intervals over channel draws. The bits of one frame share a channel, so a draw is one sample."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..link.arrays import Array
from ..link.validation import vector


def _factor(relative: Array) -> float:
    """exp(t·standard error) for samples of a relative deviation."""
    error = relative.std(ddof=1) / np.sqrt(relative.size)
    return float(np.exp(special.stdtrit(relative.size - 1, 0.975) * error))


def mean_interval(samples: ArrayLike) -> tuple[float, float, float]:
    """Mean, low and high for samples that are never negative.

    Student's t is applied to the logarithm of the mean. The interval then stays positive and leans
    upward, as a mean that rare bad channels dominate requires. One sample, or all zeros, gives (0, ∞).
    """
    values = vector("samples", samples, real_only=True)
    if values.size == 0 or values.min() < 0:
        raise ValueError("samples is empty or holds a negative value: must be counts or powers")
    mean = float(values.mean())
    if values.size < 2 or mean == 0:
        return mean, 0.0, np.inf
    factor = _factor(values / mean)
    return mean, mean / factor, mean * factor


def ratio_interval(first: ArrayLike, second: ArrayLike) -> tuple[float, float, float]:
    """mean(first)/mean(second), low and high, for samples paired draw by draw.

    What the two share, such as a bad channel, cancels, so this is far tighter than two separate
    intervals. Fewer than six non-zero draws among zeros decide nothing. If just one side is all zero,
    a sign test bounds the ratio by 1.
    """
    top = vector("first", first, real_only=True)
    bottom = vector("second", second, top.size, "one for each of first", real_only=True)
    above, below = mean_interval(top)[0], mean_interval(bottom)[0]
    ratio = above / below if below else (np.inf if above else np.nan)
    informative = np.count_nonzero(top + bottom)
    if informative < (6 if 0 in (above, below) else max(2, min(6, top.size))):
        return ratio, 0.0, np.inf
    if above == 0:
        return ratio, 0.0, float(np.nextafter(1, 0))
    if below == 0:
        return ratio, float(np.nextafter(1, 2)), np.inf
    factor = _factor(top / above - bottom / below)
    return ratio, ratio / factor, ratio * factor


def ber_interval(bit_errors: ArrayLike, bits_per_frame: int) -> tuple[float, float, float]:
    """BER, low and high, from each draw's count of bit errors.

    With no errors at all, a share 1 − 0.05^(1/n) of channels may still be bad and have gone unseen.
    The bound allows each of those a BER of one half.
    """
    ber, low, high = mean_interval(np.asarray(bit_errors) / bits_per_frame)
    if ber == 0:
        high = (1 - 0.05 ** (1 / np.size(bit_errors))) / 2
    return ber, low, min(high, 1.0)


def has_few_errors(bit_errors: Array) -> bool:
    return bool(np.count_nonzero(bit_errors) < 10)
