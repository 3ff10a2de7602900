"""What counts as round-off in a figure's table."""

import pandas as pd
import pytest

from cawola_lib.book.files import PUBLISHED_DATA, RECORDED
from cawola_lib.tools.gallery import TABLES
from cawola_lib.tools.tolerances import DECLARED, random_draw_digest, worst_difference

EXACT = {"snr_db", "amount", "max_doppler", "frequency", "allowed_low", "allowed_high", "value"}
EXACT |= {"drift", "overhead", "pilot_power"}


@pytest.mark.parametrize(
    ("table", "scheme", "column", "change", "is_round_off"),
    [
        ("case19", "cawola-est", "bit_errors", lambda x: x + 1, True),
        ("case19", "cawola-est", "bit_errors", lambda x: x + 2, False),
        ("case19", "cawola-est", "ber", lambda x: x + 1e-6, False),
        ("case19", "cawola-est", "nmse_db", lambda x: x + 0.01, False),
        ("case19", "cawola-est", "nmse_db", lambda x: float("nan"), False),
        ("case19", "cawola-est", "draws", lambda x: x + 1, False),
        ("case19", "perfect-csi", "nmse_db", lambda x: x + 9, True),
        ("beyond_receiver", "bem", "nmse_db", lambda x: x + 0.05, True),
        ("beyond_receiver", "bem", "nmse_db", lambda x: x + 0.1, False),
        ("beyond_receiver", "bem", "bit_errors", lambda x: x + 4, False),
        ("beyond_rate", "wola-rc", "net_rate", lambda x: x * 1.001, False),
    ],
)
def test_only_round_off_is_allowed(table, scheme, column, change, is_round_off):
    recorded = pd.read_csv(RECORDED["quick"] / f"{table}.csv")
    ours, row = recorded.copy(), recorded.index[recorded.scheme == scheme][-1]
    ours.loc[row, column] = change(recorded[column][row])
    found = worst_difference(ours, recorded)
    if is_round_off:
        assert found is None
    else:
        assert found.startswith(f"line {row + 2} (") and f"scheme {scheme}" in found
        assert found.endswith(
            f"{column} is {ours[column][row]}, and {recorded[column][row]} is recorded"
        )


def test_a_time_may_differ_but_must_be_there():
    recorded = pd.read_csv(RECORDED["quick"] / "beyond_design-times.csv")
    assert worst_difference(recorded.assign(milliseconds=1e4), recorded) is None
    assert worst_difference(recorded.assign(milliseconds=float("nan")), recorded)


def test_a_missing_row_or_table_is_a_difference():
    recorded = pd.read_csv(RECORDED["quick"] / "case19.csv")
    assert worst_difference(recorded[1:], recorded) and worst_difference(pd.DataFrame(), recorded)


@pytest.mark.parametrize(
    ("row", "factor", "is_round_off"),
    [(0, 1.01, True), (0, 1.5, False), (1, 1.01, True), (1, 1.1, False)],
)
def test_a_ratio_is_not_taken_for_a_level_because_of_its_name(row, factor, is_round_off):
    recorded = pd.read_csv(RECORDED["published"] / "beyond_receiver-summary.csv")
    assert list(recorded.quantity) == ["gap_db", "ber_ratio_at_45_db"]
    ours = recorded.copy()
    ours.loc[row, "value"] *= factor
    assert (worst_difference(ours, recorded) is None) == is_round_off


def test_every_measured_column_is_declared_and_any_other_must_be_equal():
    tables = [pd.read_csv(PUBLISHED_DATA / name) for names in TABLES.values() for name in names]
    measured = {name for table in tables for name in table.select_dtypes(float)} - EXACT
    assert measured <= {
        name for kind in ("value", "level", "time") for name in DECLARED["columns"][kind]
    }
    assert worst_difference(pd.DataFrame({"new_db": [1.00001]}), pd.DataFrame({"new_db": [1.0]}))


def test_numpy_still_draws_the_recorded_random_numbers():
    assert random_draw_digest() == DECLARED["numpy"]["draw"]
