"""The figure folders that earlier releases wrote are still redrawn."""

import shutil
from pathlib import Path

import pytest

from cawola_lib import cli
from cawola_lib.tools.gallery import ENTRIES

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("archive", [f"figure_data_v{n}.zip" for n in (1, 2, 3, 4)])
def test_the_figures_csv_files_of_a_release_are_redrawn_whole(tmp_path, archive):
    shutil.unpack_archive(RELEASED / archive, tmp_path / "old")
    files = sorted((tmp_path / "old").iterdir())
    names = [e.name for e in ENTRIES if {file.stem for file in files} & set(e.figures)]
    options = [f"--data={tmp_path / 'old'}", f"--output={tmp_path}", "--only=" + ",".join(names)]
    assert cli.main(["figures", "--from-data", "--dpi=30", "--jobs=1", *options]) == 0
    for file in files:
        assert (tmp_path / "data" / file.name).read_bytes() == file.read_bytes()
        assert (tmp_path / f"{file.stem.split('-')[0]}.png").exists()
