"""A stored table says that it was read, and never stands for a setting that was not simulated."""

import numpy as np
import pandas as pd
import pytest

from cawola_lib import book
from cawola_lib.book.files import RECORDED

SETTINGS = {"SNR_DB": 45, "CASES": (19, 26), "DRIFTS": {"phase": np.array([0.3, 1])}}


def never():
    raise AssertionError("a redraw must not simulate")


@pytest.fixture
def redraw(tmp_path):
    run = book.FigureRun(profile="quick", output_dir=str(tmp_path))
    run.table("mine", lambda: pd.DataFrame({"ber": [0.25]}), SETTINGS)
    return book.FigureRun(data_dir=str(tmp_path / "data"), output_dir=str(tmp_path / "again"))


def test_only_a_redraw_says_that_it_simulated_nothing(capsys, redraw):
    assert capsys.readouterr().out == ""
    assert redraw.table("mine", never, SETTINGS).ber.item() == 0.25
    said = capsys.readouterr().out
    assert "Read mine.csv, and simulated nothing" in said and 'profile = "quick"' in said


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"SNR_DB": 30}, "SNR_DB = 30, but mine.csv was simulated with 45"),
        ({"CASES": [17, 26]}, r"CASES = \[17, 26\], but .* \[19, 26\]"),
        ({"DRIFTS": {"phase": [0.3]}}, "DRIFTS = "),
        ({"L_W": 616}, "does not say which L_W it had"),
    ],
)
def test_other_settings_are_refused_with_the_way_to_simulate(redraw, change, message):
    with pytest.raises(ValueError, match=message + '.*profile = "quick"'):
        redraw.table("mine", never, SETTINGS | change)


def test_a_redrawn_folder_keeps_the_settings(redraw, tmp_path):
    redraw.table("mine", never, SETTINGS)
    again = book.FigureRun(data_dir=str(tmp_path / "again" / "data"))
    with pytest.raises(ValueError, match="was simulated with 45"):
        again.table("mine", never, {"SNR_DB": 30})


def test_a_setting_that_cannot_be_stored_is_refused_before_the_simulation():
    with pytest.raises(ValueError, match="is not a number or text"):
        book.FigureRun(profile="quick").table("mine", never, {"window": print})


@pytest.mark.parametrize("content", ["", "[1]", "3"])
def test_a_spoilt_record_is_named(redraw, tmp_path, content):
    (tmp_path / "data" / "mine.settings.json").write_text(content)
    with pytest.raises(ValueError, match="mine.settings.json: is not the list"):
        redraw.table("mine", never, SETTINGS)


def test_both_recorded_runs_had_the_same_settings():
    quick, published = (
        {path.name: path.read_bytes() for path in folder.glob("*.settings.json")}
        for folder in (RECORDED["quick"], RECORDED["published"])
    )
    assert quick and quick == published
