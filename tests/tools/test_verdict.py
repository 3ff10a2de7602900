"""The two verdicts of a run: what each rests on, and that neither can be fooled."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cawola_lib import book, cli
from cawola_lib.book.files import NOTEBOOKS, RECORDED, ROOT
from cawola_lib.campaign.engine.fingerprint import fingerprint
from cawola_lib.tools import regenerate
from cawola_lib.tools.gallery import ENTRIES, select
from cawola_lib.tools.verdict import Verdict

REPRODUCED = (
    "Reproduced: the authors' code gives the same bit errors in 640 of 640 frames, over 40 cases."
)
REPEATED = "Repeated: 1 of 1 figures match this project's recorded run (quick profile)."


def write_outputs(folder, stem, edit=lambda table: None, seed=1):
    """What a notebook would write: the recorded table, perhaps edited, and a picture."""
    table = pd.read_csv(RECORDED["quick"] / f"{stem}.csv").drop(columns=["profile", "seed"])
    edit(table)
    run = book.FigureRun(profile="quick", seed=seed, output_dir=str(folder), dpi=30)
    run.table(stem, lambda: table)
    run.save(Figure(), stem)


@pytest.fixture
def figures(tmp_path, monkeypatch, capfd):
    """The command's status and verdicts, with `work` in the place of the notebooks."""

    def call(work, *options):
        monkeypatch.setattr(regenerate, "_run_all", lambda *_: work(tmp_path))
        status = cli.main(["figures", f"--output={tmp_path}", *options])
        return status, capfd.readouterr().err.splitlines()

    return call


def test_the_two_verdicts_are_kept_apart(figures, tmp_path):
    status, lines = figures(
        lambda f: write_outputs(f, "against_authors"), "--only=authors", "--check"
    )
    assert (status, lines[:2]) == (0, [REPRODUCED, REPEATED])
    status, lines = figures(lambda f: write_outputs(f, "case16"), "--only=case16", "--check")
    assert (status, lines[0]) == (0, REPEATED) and "authors" not in str(lines)
    assert "Reproduced" not in (tmp_path / "index.html").read_text("utf-8")
    _, lines = figures(
        lambda f: write_outputs(f, "against_authors"), "--only=authors", "--from-data"
    )
    assert lines[0].startswith("Nothing to compare")


@pytest.mark.parametrize(
    ("column", "change", "words", "status"),
    [
        ("bit_errors", 1, "Reproduced: .* 640 of 640 .* allows one bit in 1 of them", 0),
        ("bit_errors", 2, "Not reproduced: .* 639 of 640", 1),
        ("nmse", 1e-4, "Not reproduced: .* 640 of 640 .* NMSE differs in 1", 1),
    ],
)
def test_the_authors_verdict_rests_on_their_table_and_not_on_our_record(
    figures, monkeypatch, column, change, words, status
):
    def edit(table):
        table.loc[0, column] += change

    monkeypatch.setattr("cawola_lib.tools.verdict.worst_difference", lambda *_: None)
    for flags, expected in [(["--check"], status), ([], 0)]:
        found, lines = figures(
            lambda f: write_outputs(f, "against_authors", edit), "--only=authors", *flags
        )
        assert found == expected and re.match(words, lines[0]) and lines[1] == REPEATED


def test_only_what_this_run_wrote_is_judged(figures, tmp_path):
    def with_a_users_file(folder):
        write_outputs(folder, "case04")
        (folder / "data" / "case04-seed2.csv").write_text("mine\n1\n")

    assert figures(with_a_users_file, "--only=case4", "--check")[0] == 0
    assert "seed2" not in (tmp_path / "index.html").read_text("utf-8")
    write_outputs(tmp_path, "against_authors")
    status, lines = figures(lambda _: None, "--only=case4,authors", "--check")
    assert status == 1 and " 0 of 640 " in lines[0] and lines[1].startswith("Not repeated: 0 of 2")
    assert "case04 differs: case04.csv was not written by this run." in lines


def test_a_second_run_into_the_folder_is_refused_and_spoils_nothing(figures, tmp_path):
    refusals = []

    def with_a_second_run(folder):
        write_outputs(folder, "case16")
        command = [sys.executable, "-m", "cawola_lib.cli", "figures", "--only=case16", "--seed=2"]
        places = [f"--output={folder}", f"--store={folder / 'store'}"]
        refusals.append(subprocess.run([*command, *places], capture_output=True, encoding="utf-8"))

    status, lines = figures(with_a_second_run, "--only=case16", "--check")
    assert (status, lines[0]) == (0, REPEATED)
    assert refusals[0].returncode == 1 and "another run is writing" in refusals[0].stderr
    assert figures(lambda f: write_outputs(f, "case16"), "--only=case16", "--check")[0] == 0


def test_a_table_that_is_swapped_behind_the_run_passes_no_edited_library(figures):
    def edit(table):
        table["bit_errors"] += 9

    def swapped(folder):
        write_outputs(folder, "case16", edit)
        shutil.copy(RECORDED["quick"] / "case16.csv", folder / "data")

    for work in (swapped, lambda folder: write_outputs(folder, "case16", seed=2)):
        status, lines = figures(work, "--only=case16", "--check")
        assert status == 1 and "case16 differs: case16.csv was not written by this run." in lines


@pytest.mark.parametrize(
    ("edit", "status"), [("# %%\ncase = 3", 2), ("# %% [markdown]\n# Words.", 0)]
)
def test_a_script_with_other_code_than_its_notebook_is_refused(
    figures, tmp_path_factory, monkeypatch, edit, status
):
    copy = tmp_path_factory.mktemp("notebooks")
    shutil.copytree(NOTEBOOKS / "results", copy / "results")
    with (copy / "results" / "06_case.py").open("a", encoding="utf-8") as script:
        script.write(f"\n{edit}\n")
    monkeypatch.setattr(regenerate, "NOTEBOOKS", copy)
    found, lines = figures(lambda f: write_outputs(f, "case16"), "--only=case16", "--check")
    assert found == status and ("halves of results/06_case differ" in lines[0]) == bool(status)


def test_a_failed_notebook_withdraws_the_earlier_verdict(figures, tmp_path):
    def fail(_):
        raise RuntimeError("authors failed in cell 3")

    figures(lambda f: write_outputs(f, "against_authors"), "--only=authors")
    assert "Reproduced" in (tmp_path / "index.html").read_text("utf-8")
    assert figures(fail, "--only=authors")[0] == 1
    assert not re.search("Reproduced|Repeated", (tmp_path / "index.html").read_text("utf-8"))


@pytest.mark.parametrize("option", ["--seed=2", "--draws=5", "--profile=paper", "--from-data"])
def test_a_check_that_would_compare_nothing_is_refused_before_any_work(figures, tmp_path, option):
    status, (line,) = figures(lambda _: 1 / 0, "--check", option)
    assert status == 2 and "no recorded run to compare" in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize("settings", [{"profile": "paper"}, {"profile": "quick", "seed": 2}])
def test_other_runs_are_not_compared(settings):
    (line,) = Verdict(ENTRIES, book.FigureRun(**settings)).summary()
    assert line.startswith("Not compared")


def test_numpy_is_named_only_if_its_random_numbers_have_changed(figures, monkeypatch):
    def edit(table):
        table["bit_errors"] += 9

    assert "NumPy" not in str(figures(lambda f: write_outputs(f, "case16", edit), "--only=case16"))
    monkeypatch.setattr(
        np.random, "default_rng", lambda s: np.random.Generator(np.random.Philox(s))
    )
    _, lines = figures(lambda f: write_outputs(f, "case16", edit), "--only=case16")
    assert lines[1].startswith("The cause is NumPy")


RARE_EDIT = """
_numbered_paths = numbered_paths

def numbered_paths(link, index, seed, channel):
    paths = _numbered_paths(link, index, seed, channel)
    return Paths(paths.gains * (1.05 if index == 7 else 1), paths.delays, paths.dopplers)
"""


def test_a_warm_store_hides_no_edit_and_spoils_no_later_run(tmp_path, capfd):
    options = ["figures", "--only=case16", "--dpi=30", "--jobs=1", f"--store={tmp_path / 'store'}"]
    healthy = [*options, "--check", f"--output={tmp_path / 'out'}"]
    for part in ("cawola_lib", "notebooks", "figures/quick/data", "figures/records"):
        shutil.copytree(ROOT / part, tmp_path / part)
    with (tmp_path / "cawola_lib" / "campaign" / "frames.py").open("a", encoding="utf-8") as source:
        source.write(RARE_EDIT)

    def edited_run():
        command = [sys.executable, "-m", "cawola_lib.cli", *options]
        said = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8").stderr
        assert "Not repeated: 0 of 1" in said
        assert re.search(r"case16 differs: case16.csv line \d+ .* is .* is recorded", said)

    edited_run()
    assert cli.main(healthy) == 0
    progress, verdict, opening = capfd.readouterr().err.splitlines()
    assert progress.startswith("cases: done") and verdict == REPEATED and "index.html" in opening
    for piece in (tmp_path / "store").rglob("*.json"):
        if fingerprint().code not in piece.read_text():
            piece.unlink()  # the store now holds only the right library's values
    edited_run()


def test_a_long_run_says_how_many_values_it_did_not_recompute(tmp_path, monkeypatch, capfd):
    """Six draws stand in for the published ones, so the counts differ; only the line is of interest."""
    store = str(tmp_path / "store")
    with monkeypatch.context() as patch:
        patch.setattr("cawola_lib.campaign.engine.fingerprint._SOURCE", "another source")
        book.FigureRun(profile="published", draws=6, store=store, jobs=1).case_results(16)
    monkeypatch.setattr("cawola_lib.tools.verdict.has_record", lambda run: True)
    run = book.FigureRun(
        profile="published", draws=6, store=store, output_dir=str(tmp_path), dpi=30
    )
    verdict = regenerate.regenerate(select(["case16"]), replace(run, jobs=1))
    (count,) = re.findall(r"(\d+) stored values are used", capfd.readouterr().err)
    assert f"It did not recompute {count} values of other code; --check would." in verdict.summary()
    assert not replace(run, borrow=False).engine.borrow


def test_check_and_the_quick_profile_borrow_nothing(figures, monkeypatch):
    borrows = []
    monkeypatch.setattr(
        regenerate,
        "regenerate",
        lambda _, run: borrows.append(run.engine.borrow) or Verdict([], run),
    )
    for options in (["--profile=published"], ["--profile=published", "--check"], []):
        figures(None, *options)
    assert borrows == [True, False, False]
