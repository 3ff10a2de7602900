import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib.book.files import PUBLISHED_DATA
from cawola_lib.campaign.profiles import PROFILES


def test_cases_follow_table_viii():
    printed = {
        1: (120, 10, 100, 3),
        8: (120, 10, 1, 1),
        9: (120, 3, 100, 3),
        17: (600, 10, 100, 1),
        19: (600, 10, 10, 3),
        28: (600, 3, 1, 6),
        31: (1800, 10, 10, 6),
        42: (1800, 3, 1, 1),
    }
    assert list(cw.CASES) == list(range(1, 43))
    for number, setting in printed.items():
        link = cw.case(number)
        assert (link.scheduled, link.paths, link.max_delay, link.max_doppler) == setting


def test_case_19_agrees_with_the_authors_simulation():
    authors = pd.read_csv(PUBLISHED_DATA / "authors_monte_carlo.csv")
    points = cw.grid_points(cw.case(19), authors.scheme.unique(), 0.15, [30, 45, 55])
    results = cw.Engine(jobs=1, progress=False).run(cw.Sweep(cw.case(19), points, 200))
    ours = results.summary().assign(
        ber_se=results.values[..., 0].std(axis=0, ddof=1) / 6000 / 200**0.5
    )
    both = authors.merge(
        ours, on=["scheme", "extended_prefix", "snr_db"], suffixes=("_authors", "")
    )
    ber_error = np.hypot(both.ber_se_authors, both.ber_se)
    nmse_error = np.hypot(both.nmse_db_se, (both.nmse_db_high - both.nmse_db) / 1.972)
    assert len(both) == 21
    assert (abs(both.ber - both.ber_authors) < 4 * ber_error).all()
    assert (abs(both.nmse_db - both.nmse_db_authors) < 4 * nmse_error).all()


def test_the_published_tables_hold_the_published_profile():
    for number in cw.CASES:
        sweep, table = (
            PROFILES["published"].case_sweep(number),
            pd.read_csv(PUBLISHED_DATA / f"case{number:02}.csv"),
        )
        points = [(p.scheme.name, p.extended_prefix, p.snr_db) for p in sweep.points]
        assert list(zip(table.scheme, table.extended_prefix, table.snr_db, strict=True)) == points
        assert table.draws.between(sweep.min_draws, sweep.draws).all()
        assert ((table.frame_errors >= sweep.error_frames) | (table.draws == sweep.draws)).all()
        assert table.extended_prefix.nunique() == 7 and set(table.profile) == {"published"}


def test_todays_code_reproduces_a_published_point():
    published = pd.read_csv(PUBLISHED_DATA / "case04.csv").query(
        "scheme == 'cawola-est' and snr_db == 35 and extended_prefix == 616"
    )
    fresh = cw.simulate(4, "cawola-est", snr_db=35, draws=400, jobs=1, progress=False)
    assert fresh.bit_errors[0] == published.bit_errors.iloc[0]
