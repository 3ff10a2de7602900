import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib.campaign import verdicts


def row(first, second, allowed=(0, 1)):
    ratio, low, high = cw.ratio_interval(first, second)
    counts = {"draws": len(first), "bad_frames": np.count_nonzero(np.add(first, second))}
    bounds = {"allowed_low": allowed[0], "allowed_high": allowed[1]}
    return {"ratio": ratio, "low": low, "high": high} | counts | bounds


def paired(rng, ratio, draws=200):
    channels = rng.gamma(0.5, 4, draws)
    return rng.poisson(ratio * channels), rng.poisson(channels)


def test_holm_steps_down_and_stops_at_the_first_failure():
    assert list(verdicts.holm(np.array([0.04, 0.012, 0.03, 0.016]))) == [False, True, False, True]


def test_each_outcome():
    rng, some = np.random.default_rng(0), np.r_[np.ones(40), np.zeros(60)]
    tests = {
        "supported": [
            row(*paired(rng, 0.5)),
            row(*paired(rng, 4), (2, np.inf)),
            row(*paired(rng, 1), (0.5, 2)),
            row(0 * some, some),
            row(np.full(50, 1.73), np.ones(50), (1, np.inf)),  # no scatter at all
        ],
        "contradicted": [
            row(*paired(rng, 2)),
            row(*paired(rng, 0.2), (0.5, 2)),
            row(some, 0 * some),
        ],
        "undecided": [row(*paired(rng, 1)), row(*paired(rng, 1), (0.99, 1.01))],
        "too few errors": [row(9 * some[20:], some[20:]), row(0 * some, 0 * some)],
    }
    table = pd.DataFrame([test for listed in tests.values() for test in listed])
    assert list(verdicts.outcomes(table)) == [name for name in tests for _ in tests[name]]


def test_many_tests_of_no_effect_seldom_give_any_verdict():
    rng = np.random.default_rng(1)
    families = [pd.DataFrame([row(*paired(rng, 1)) for _ in range(42)]) for _ in range(100)]
    assert np.mean([((t.high < 1) | (t.low > 1)).any() for t in families]) > 0.7
    assert np.mean([(verdicts.outcomes(t) != "undecided").any() for t in families]) < 0.12


def test_pooling_finds_an_effect_too_small_for_one_case():
    rng = np.random.default_rng(2)
    tests = pd.DataFrame([row(*paired(rng, 0.92)) for _ in range(42)])
    pool = verdicts.pooled(tests)
    *single, together = verdicts.outcomes(pd.concat([tests, pd.DataFrame([pool])]))
    assert pool["low"] < 0.92 < pool["high"] and together == "supported"
    assert single.count("undecided") > 35


@pytest.mark.parametrize("means", [[1, 1, 1, 1], [1.1, 1, 1.2, 1.19]])
def test_the_range_interval_covers_the_true_range(means):
    rng = np.random.default_rng(3)
    draws = rng.gamma(9, 1, (200, 1, 100)) * rng.gamma(20, 1, (200, 4, 100)) * np.c_[means]
    _, low, high = np.transpose([verdicts.range_interval(samples) for samples in draws])
    assert np.mean((low <= max(means)) & (max(means) <= high)) > 0.92
    assert np.median(high) < 1.2 * max(means)
