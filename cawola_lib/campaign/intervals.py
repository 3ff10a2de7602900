"""95% intervals over channel draws. The bits of one frame share a channel, so a draw is one sample."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..link.arrays import Array
from ..link.validation import checked_int, checked_vector

FEW_BAD_FRAMES = 20


def _factor(relative: Array) -> float:
    """exp(t·standard error) for samples of a relative deviation."""
    error = relative.std(ddof=1) / np.sqrt(relative.size)
    return float(np.exp(special.stdtrit(relative.size - 1, 0.975) * error))


def mean_interval(samples: ArrayLike) -> tuple[float, float, float]:
    """Mean, low and high for `samples` that are never negative.

    Student's t is applied to the logarithm of the mean. The interval then stays positive and leans
    upward, as a mean that rare bad channels dominate requires. One sample, or all zeros, gives (0, ∞).
    """
    values = checked_vector("samples", samples, real_only=True)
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
    top = checked_vector("first", first, real_only=True)
    bottom = checked_vector("second", second, top.size, "one for each of first", real_only=True)
    above = mean_interval(top)[0]
    below = mean_interval(bottom)[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = float(np.divide(above, below))
    needed = 6 if 0 in (above, below) else np.clip(top.size, 2, 6)
    if np.count_nonzero(top + bottom) < needed:
        return ratio, 0.0, np.inf
    if above == 0:
        return ratio, 0.0, float(np.nextafter(1, 0))
    if below == 0:
        return ratio, float(np.nextafter(1, 2)), np.inf
    factor = _factor(top / above - bottom / below)
    return ratio, ratio / factor, ratio * factor


def _gamma_quantile(mean: float, variance: float, share: float) -> float:
    return float(special.gammaincinv(mean**2 / variance, share) * variance / mean)


def ber_interval(bit_errors: ArrayLike, bits_per_frame: int) -> tuple[float, float, float]:
    """BER, low and high, from each draw's count of `bit_errors` among its `bits_per_frame`.

    The total count is taken as gamma-distributed, with the variance that the draws show. A rare deep
    fade may have gone unseen, so the upper end adds a frame twice as far from the mean as the worst
    one. The interval is never narrower than the exact one for independent bits.

    With no errors at all, a share 1 − 0.05^(1/n) of channels may still be bad and have gone unseen.
    The bound allows each of those a BER of one half.
    """
    errors = checked_vector("bit_errors", bit_errors, real_only=True)
    size = checked_int("bits_per_frame", bits_per_frame, 1)
    ber = mean_interval(errors / size)[0]
    draws = errors.size
    total = errors.sum()
    if errors.max() > size:
        raise ValueError(f"bit_errors holds {errors.max():g}: more than bits_per_frame = {size}")
    if total == 0:
        return 0.0, 0.0, (1 - 0.05 ** (1 / draws)) / 2
    if draws == 1:
        return ber, 0.0, 1.0
    bits = draws * size
    widening = special.stdtrit(draws - 1, 0.975) / special.ndtri(0.975)
    variance = max(draws * errors.var(ddof=1) * widening**2, 1e-12 * total)
    unseen = 2 * (errors.max() - errors.mean())
    low = max(_gamma_quantile(total, variance, 0.025) / bits, 0.025 * ber)  # Markov's bound
    high = _gamma_quantile(total + unseen, variance + unseen**2, 0.975) / bits
    exact_low = special.betaincinv(total, bits - total + 1, 0.025)  # Clopper and Pearson's
    exact_high = special.betaincinv(total + 1, bits - total, 0.975) if total < bits else 1
    return ber, float(min(low, exact_low)), float(min(max(high, exact_high), 1))


def has_few_errors(bit_errors: Array) -> bool:
    """Whether so few frames have an error that `ber_interval` covers less than it should."""
    return bool(np.count_nonzero(bit_errors) < FEW_BAD_FRAMES)
