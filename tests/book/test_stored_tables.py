"""A figure's CSV file is read as it was written, or refused with its name and the cause."""

import re

import pandas as pd
import pytest

from cawola_lib import book
from cawola_lib.book.files import PUBLISHED_DATA

TEXT = (PUBLISHED_DATA / "fig10_nmse.csv").read_text(encoding="utf-8")


def redrawn(folder, content):
    (folder / "fig10_nmse.csv").write_bytes(content)
    return book.FigureRun(data_dir=str(folder)).table("fig10_nmse", pd.DataFrame)


def test_what_a_spreadsheet_adds_changes_nothing(tmp_path):
    saved = TEXT.replace("\n", "\r\n").replace("False", "FALSE").encode("utf-8-sig")
    pd.testing.assert_frame_equal(redrawn(tmp_path, saved), redrawn(tmp_path, TEXT.encode()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT.replace(",", ";").encode(), "not separated by commas"),
        (TEXT.replace(",", "\t").encode(), "not separated by commas"),
        (TEXT.encode("utf-16"), "not UTF-8"),
        (TEXT.replace("0.253537", '"0,253537"').encode(), "line 2: ber is '0,253537'"),
        (TEXT.replace("cpp,0,55,401", "cpp,0,55,").encode(), "line 2: draws is empty"),
        (TEXT.replace("0.253537", "").encode(), "line 2: ber is empty"),
        (TEXT.replace("False", "FALSCH", 1).encode(), "line 2: few_errors is 'FALSCH'"),
        (TEXT.replace("nmse_db,", "nmse,").encode(), "lacks .*'nmse_db'"),
        (TEXT.partition("\n")[0].encode(), "no rows"),
        (b"", "No columns"),
    ],
    ids=range(10),
)
def test_a_spoilt_file_is_named_with_the_cause(tmp_path, content, cause):
    with pytest.raises(
        ValueError, match=re.escape(str(tmp_path / "fig10_nmse.csv")) + ".*" + cause
    ):
        redrawn(tmp_path, content)
