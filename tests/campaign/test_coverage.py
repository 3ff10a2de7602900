"""How often the BER interval covers the truth, on real counts. Run this file to print the table.

`error_counts.csv` has the number of frames with each count of bit errors, for every point of the published
case 19 that took over 1000 draws and had over 100 bad frames. Each point stands for a population.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib.campaign.intervals import has_few_errors

COUNTS = pd.read_csv(Path(__file__).with_name("error_counts.csv"))


def coverage(repeats):
    rng, rows = np.random.default_rng(0), []
    for _, point in COUNTS.groupby(["scheme", "extended_prefix", "snr_db"]):
        population = np.repeat(point.bit_errors, point.frames).to_numpy()
        for _ in range(repeats):
            drawn = rng.choice(population, 4000)
            stop = np.flatnonzero(drawn)[19] + 1
            runs = {
                "100 draws": 100,
                "400 draws": 400,
                "2000 draws": 2000,
                "until 20 bad frames": stop,
            }
            for run, draws in runs.items():
                errors = drawn[:draws]
                _, low, high = cw.ber_interval(errors, 6000)
                _, t_low, t_high = cw.mean_interval(errors)
                truth = population.mean()
                rows.append(
                    (run, has_few_errors(errors), low < truth / 6000 < high, t_low < truth < t_high)
                )
    table = pd.DataFrame(rows, columns=["run", "flagged", "covered", "by_plain_t"])
    return table.groupby(["flagged", "run"]).agg(["mean", "size"])


def test_unflagged_intervals_cover_and_plain_t_would_not():
    trusted = coverage(200).loc[False]
    assert (trusted["covered", "mean"] > 0.93).all()
    assert trusted["by_plain_t", "mean"].min() < 0.9


if __name__ == "__main__":
    print(coverage(1000).round(3))
