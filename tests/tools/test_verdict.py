"""The verdict of a run: what counts as round-off, what is said, and the gallery."""

import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from cawola_lib import book, cli
from cawola_lib.book.files import PUBLISHED_DATA, RECORDED, ROOT
from cawola_lib.tools.gallery import ENTRIES, select
from cawola_lib.tools.pages import write_pages
from cawola_lib.tools.progress import Progress
from cawola_lib.tools.verdict import Verdict, worst_difference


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


def test_a_missing_row_or_table_is_a_difference():
    recorded = pd.read_csv(RECORDED["quick"] / "case19.csv")
    assert worst_difference(recorded[1:], recorded) and worst_difference(pd.DataFrame(), recorded)


def test_a_run_is_reproduced_until_the_channels_gain_changes_by_one_per_cent(tmp_path, capfd):
    options = ["figures", "--only=case16", "--check", "--dpi=30", "--jobs=1"]
    options.append(f"--store={tmp_path / 'store'}")
    assert cli.main([*options, f"--output={tmp_path / 'out'}"]) == 0
    lines = capfd.readouterr().err.splitlines()
    assert len(lines) == 3, lines
    progress, verdict, opening = lines
    assert progress.startswith("cases: done") and opening.endswith("index.html")
    assert verdict == "Reproduced: 1 of 1 figures match the recorded numbers (quick profile)."

    for part in ("cawola_lib", "notebooks", "figures/quick"):
        shutil.copytree(ROOT / part, tmp_path / part)
    source = tmp_path / "cawola_lib" / "link" / "paths.py"
    source.write_text(
        source.read_text("utf-8").replace("gains=complex_noise", "gains=1.01 * complex_noise"),
        "utf-8",
    )
    command = [sys.executable, "-m", "cawola_lib.cli", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 1 and "Not reproduced: 0 of 1" in done.stderr
    assert re.search(r"case16 differs: case16.csv line \d+ .* is .* is recorded", done.stderr)
    assert "Differs: case16.csv" in (tmp_path / "build/figures/index.html").read_text("utf-8")


def test_a_difference_fails_only_with_check(monkeypatch):
    def differing(entries, run):
        verdict = Verdict(entries, run)
        verdict.differences["case16"] = "it differs"
        return verdict

    monkeypatch.setattr("cawola_lib.tools.regenerate.regenerate", differing)
    assert [cli.main(["figures", "--only=case16", *flag]) for flag in ([], ["--check"])] == [0, 1]


@pytest.mark.parametrize(
    "settings",
    [{}, {"profile": "paper"}, {"profile": "quick", "seed": 2}, {"profile": "quick", "draws": 5}],
)
def test_other_runs_have_nothing_to_compare(settings):
    (line,) = Verdict(ENTRIES, book.FigureRun(**settings)).summary()
    assert line.startswith("Nothing to compare")


def test_the_gallery_is_whole_and_needs_no_network(tmp_path):
    shutil.copytree(PUBLISHED_DATA, tmp_path / "data")
    for picture in (ROOT / "figures").glob("*.png"):
        shutil.copy(picture, tmp_path)
    verdict = Verdict(ENTRIES, book.FigureRun(profile="published", output_dir=str(tmp_path)))
    verdict.compare()
    assert not verdict.differences
    verdict.differences["fig10_nmse"] = "<script>"
    write_pages(tmp_path, verdict)
    page = (tmp_path / "index.html").read_text("utf-8")
    shown = re.findall(r'<section id="(\w+)"', page)
    assert sorted(shown) == sorted(verdict.figures) and "<script>" not in page
    assert all(name.startswith(("fig", "case")) for name in shown[: 11 + 42])
    assert page.index("Not reproduced") < page.index("<section")
    for target in re.findall(r'(?:src|href)="([^#"][^"]*)"', page):
        assert target.startswith("notebooks/") or (tmp_path / target).exists(), target


def test_the_time_left_follows_the_machines_pace(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    entries = [entry for entry in select(["cases"]) if entry.case > 30]
    progress = Progress(entries, book.FigureRun(profile="published"), 1)
    for entry in entries[:6]:
        progress.started[entry.name] = clock[0]
        clock[0] += 1000
        progress.finish(entry)
    assert re.fullmatch(r"1:40:00 gone, about 1:(39|40):\d\d left", progress.show())
