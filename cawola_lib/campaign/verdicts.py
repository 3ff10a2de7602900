"""From paired ratios to verdicts that allow for the number of tests and for too few errors."""

from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from ..link.arrays import Array
from .intervals import ratio_interval

ENOUGH_BAD_FRAMES = 30
LEVEL = 0.05


def range_interval(samples: Array) -> tuple[float, float, float]:
    """The largest mean over the smallest, low and high, for rows of samples paired by column.

    Any pair may be the extreme one by chance, so the lower bound has Bonferroni's correction. The
    upper one needs none, since it is at least that of the pair which is truly extreme.
    """
    pairs = list(combinations(samples, 2))
    freedom = max(samples.shape[1] - 1, 1)
    widen = scipy.stats.t.isf(LEVEL / 2 / len(pairs), freedom) / scipy.stats.t.isf(
        LEVEL / 2, freedom
    )
    log_ratio, _, log_high = np.log(np.maximum([ratio_interval(*pair) for pair in pairs], 1e-300)).T
    size = np.abs(log_ratio)
    half = log_high - log_ratio
    return tuple(np.exp([size.max(), max((size - widen * half).max(), 0), (size + half).max()]))


def pooled(tests: pd.DataFrame) -> dict[str, object]:
    """One claim over its cases: the geometric mean of their ratios, with each case as one sample.

    A case in which one side has no errors has no ratio, and is left out.
    """
    logs = np.log(tests["ratio"][(tests["ratio"] > 0) & np.isfinite(tests["ratio"])])
    half = np.inf
    if len(logs) > 1:
        half = scipy.stats.t.isf(LEVEL / 2, len(logs) - 1) * logs.sem()
    ratio, low, high = np.exp(logs.mean() + np.array([0, -half, half]))
    merged = {"setting": "pooled", "draws": len(logs), "bad_frames": tests["bad_frames"].sum()}
    return dict(tests.iloc[0]) | merged | {"ratio": ratio, "low": low, "high": high}


def _p_above(tests: pd.DataFrame, bound: pd.Series, sign: int) -> Array:
    """The one-sided p-value for "the ratio is above `bound`", or with sign −1 "below"."""
    ratio = tests["ratio"].to_numpy()
    freedom = np.maximum(tests["draws"] - 1, 1)
    with np.errstate(all="ignore"):
        half = np.abs(np.log(ratio / tests["low" if sign > 0 else "high"].to_numpy()))
        distance = sign * np.log(ratio / bound.to_numpy())
        p = scipy.stats.t.sf(distance / half * scipy.stats.t.isf(LEVEL / 2, freedom), freedom)
    # If one side has no errors at all, every bad frame points the same way: a sign test.
    p = np.where(np.isposinf(distance), 0.5 ** tests["bad_frames"].to_numpy(), p)
    return np.where(bound == (0 if sign > 0 else np.inf), 0, np.nan_to_num(p, nan=1))


def holm(p_values: Array) -> Array:
    """Which tests Holm's method accepts as findings, with a 5% chance of any false one."""
    order = np.argsort(p_values)
    passed = np.logical_and.accumulate(p_values[order] <= LEVEL / np.arange(order.size, 0, -1))
    return passed[np.argsort(order)]


def outcomes(tests: pd.DataFrame) -> Array:
    """For each test: "supported", "contradicted", "undecided" or "too few errors".

    A test has a `ratio` with its 95% `low` and `high`, the claimed range `allowed_low` to
    `allowed_high`, its `draws`, and the `bad_frames` among them in which either side has an error.
    """
    low, high = tests["allowed_low"], tests["allowed_high"]
    inside = np.maximum(_p_above(tests, low, 1), _p_above(tests, high, -1))
    outside = np.minimum(_p_above(tests, high, 1), _p_above(tests, low, -1))
    enough = (tests["bad_frames"] >= ENOUGH_BAD_FRAMES).to_numpy()
    found = holm(np.where(enough, 2 * np.minimum(inside, outside), 1))
    labels = ["too few errors", "undecided", "supported"]
    return np.select([~enough, ~found, inside < outside], labels, "contradicted")
