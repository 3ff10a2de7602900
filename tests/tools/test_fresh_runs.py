"""Every experiment behind a figure, run afresh on a few draws and held against the published numbers.

The recorded tables of the quick profile are held against them in the same way. Simulating those takes
too long for a test, and is the job of `figures --check`.

Two draws can only show a gross fault by statistics. They are the same two draws on every machine, so
their totals are also pinned, in `first_draws.json`. After publishing new figures, renew that file with
`python tests/tools/test_fresh_runs.py`.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cawola_lib as cw
from cawola_lib import cli
from cawola_lib.book.files import PUBLISHED_DATA, RECORDED
from cawola_lib.campaign.profiles import PROFILES
from cawola_lib.campaign.schemes import DOUBLE, SINGLE
from cawola_lib.tools.gallery import ENTRIES

PINNED = Path(__file__).with_name("first_draws.json")
CHOSEN = [entry for entry in ENTRIES if entry.case in (None, 1, 19) and not entry.is_sketch]
CHOSEN = [entry for entry in CHOSEN if entry.name != "authors"]  # nbval computes all its frames
TABLES = sorted(
    path.name
    for path in PUBLISHED_DATA.glob("*.csv")
    if any(path.stem.split("-")[0] in entry.figures for entry in CHOSEN)
)
LABELS = [
    "scheme",
    "extended_prefix",
    "snr_db",
    "case",
    "channel",
    "prechirp",
    "qam",
    "removed_prefix",
]
LABELS += ["claim", "setting", "paths", "kind", "amount", "window", "change", "quantity"]
LABELS += [
    "draw",
    "bin",
    "method",
    "emitter",
    "frequency",
    "max_doppler",
    "prior",
    "reference",
    "fault",
    "rule",
    "drift",
    "design",
    "timing_offset",
]
# The iterative receivers stop at slightly different places on different processors.
SLACK = {"beyond_receiver": 2e-2, "beyond_adaptive": 2e-2, "beyond_rate": 1e-3}
SLACK |= {"beyond_whole_frame": 1e-3, "beyond_radio": 1e-3, "beyond_design": 1e-3}
WINNERS = "beyond_rate_settings.csv"
FRAME = "beyond_whole_frame.csv"


def run_all(folder):
    places = [f"--output={folder / 'out'}", f"--store={folder / 'store'}", "--dpi=50", "--jobs=1"]
    names = ",".join(entry.name for entry in CHOSEN if entry.name != "fig7")
    assert cli.main(["figures", *places, "--draws=2", f"--only={names}"]) == 0
    assert cli.main(["figures", *places, "--draws=40", "--only=fig7"]) == 0
    return folder / "out"


def totals(path):
    numbers = pd.read_csv(path).select_dtypes("number").drop(columns=LABELS, errors="ignore")
    steady = numbers.loc[:, ~numbers.columns.str.contains("low|high|seed|milliseconds")].abs()
    return {
        name: float(f"{total:.6g}") for name, total in steady.where(steady < np.inf).sum().items()
    }


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return run_all(tmp_path_factory.mktemp("fresh"))


def test_every_figure_is_drawn_and_can_be_redrawn_from_its_numbers(fresh, tmp_path):
    assert {file.stem for file in fresh.glob("*.png")} == {s for e in CHOSEN for s in e.figures}
    places = [f"--data={fresh / 'data'}", f"--output={tmp_path}", f"--store={tmp_path / 'store'}"]
    assert cli.main(["figures", "--from-data", "--only=case1", "--dpi=50", *places]) == 0
    assert (tmp_path / "case01.png").read_bytes() == (fresh / "case01.png").read_bytes()
    assert not (tmp_path / "store").exists()


def standard_errors(both, column, low, logarithmic):
    """Each difference, over the spread that the published interval predicts for so few draws."""
    ours, theirs, edge = both[column], both[f"{column}_published"], both[f"{low}_published"]
    usable = np.isfinite(ours + theirs + edge) & (theirs > edge)
    usable &= (ours > 0) & (edge > 0) if logarithmic else theirs > -200
    scale = np.log if logarithmic else np.positive
    ours, theirs, edge = (scale(values[usable]) for values in (ours, theirs, edge))
    assert usable.any()
    more = (both["draws_published"] / both["draws"])[usable]
    return (ours - theirs) / ((theirs - edge) / 1.96 * np.sqrt(1 + more))


@pytest.mark.parametrize("name", TABLES)
def test_a_small_run_agrees_with_the_published_one(fresh, name):
    require_agreement(fresh / "data", name)
    assert totals(fresh / "data" / name) == pytest.approx(
        json.loads(PINNED.read_text(encoding="utf-8"))[name],
        rel=next((share for start, share in SLACK.items() if name.startswith(start)), 1e-4),
    )


@pytest.mark.parametrize("name", TABLES)
def test_the_recorded_quick_run_agrees_with_the_published_one(name):
    require_agreement(RECORDED["quick"], name)


@pytest.mark.parametrize("number", cw.CASES)
def test_the_quick_draws_of_a_case_are_the_first_published_ones(number):
    quick, published = (PROFILES[name].case_sweep(number) for name in ("quick", "published"))
    assert (quick.link, quick.seed) == (published.link, published.seed)
    assert set(quick.points) < set(published.points) and quick.draws <= published.min_draws
    first, whole = (
        pd.read_csv(RECORDED[name] / f"case{number:02}.csv") for name in ("quick", "published")
    )
    both = first.merge(whole, on=["scheme", "extended_prefix", "snr_db"], validate="1:1")
    assert len(both) == len(quick.points) and (both.draws_x == quick.draws).all()
    later_frames = both.frame_errors_y - both.frame_errors_x
    assert later_frames.between(0, both.draws_y - both.draws_x).all()
    assert (both.bit_errors_y - both.bit_errors_x >= later_frames).all()


def require_summary_agrees(both, folder, main_table):
    """A summary has the draws of its main table. Its ratio, of very few errors, must follow from that."""
    curves = pd.read_csv(folder / main_table)
    published_draws = pd.read_csv(PUBLISHED_DATA / main_table).draws.max()
    both = both.assign(draws=curves.draws.max(), draws_published=published_draws)
    if "quantity" in both:
        errors = curves.query("snr_db == 45").set_index(["scheme", "extended_prefix"]).bit_errors
        ratio = both.set_index("quantity").value["ber_ratio_at_45_db"]
        assert ratio == pytest.approx(errors["bem", 0] / errors["cawola-est", 616], rel=1e-5)
        both = both.query("quantity == 'gap_db'").rename(
            columns=lambda c: c.replace("value", "gap_db")
        )
    assert (standard_errors(both, "gap_db", "low", False).abs() < 4).all()


def require_agreement(folder, name):
    ours, published = pd.read_csv(folder / name), pd.read_csv(PUBLISHED_DATA / name)
    assert list(ours.columns) == list(published.columns)
    labels = [label for label in LABELS if label in ours]
    if name == WINNERS:  # its overhead and constellation are results
        labels = ["setting", "snr_db", "scheme"]
    if name.startswith("beyond_design"):
        labels = [label for label in ("setting", "snr_db", "design", "draw") if label in ours]
    if name == FRAME:
        labels = ["snr_db", "scheme", "guards"]
    ours = ours.astype({label: published[label].dtype for label in labels})
    both = ours.merge(published, on=labels, suffixes=("", "_published"), validate="1:1")
    assert len(both) == len(ours)
    if name == "beyond_design.csv":  # single draws, of which `adaptive`'s are in single precision
        allowed = np.where(both.scheme == "adaptive", SINGLE.share, DOUBLE.share)
        for timing in ("early", "on_time", "late"):
            assert (abs(both[timing] / both[f"{timing}_published"] - 1) < allowed).all()
    elif "draw" in labels or "bin" in labels:  # single draws, so they must be the same
        for column in ours.select_dtypes("number").columns.difference(labels):
            np.testing.assert_allclose(
                both[column], both[f"{column}_published"], rtol=1e-4, atol=1e-6
            )
    elif "milliseconds" in ours:  # speed is the benchmark's matter
        assert (ours.milliseconds > 0).all()
    elif "excess_db" in ours:  # the bases lie 0.7 dB apart, and single channels scatter by less
        assert (both.excess_db - both.excess_db_published).abs().max() < 0.35
    elif (
        "level_db" in ours
    ):  # 40 symbol edges give about 0.7 dB of scatter, down to the analysis floor
        assert (both.level_db - both.level_db_published)[
            both.level_db_published > -100
        ].abs().max() < 4
    elif "floor_db" in ours:  # a formula, so it must be the same
        np.testing.assert_allclose(both.floor_db, both.floor_db_published, atol=1e-3)
    elif name == "beyond_running-code.csv":
        shares = (both.frame_errors_published + 0.5) / (both.draws_published + 1)
        assert (stats.binom.pmf(both.frame_errors, both.draws, shares) > 1e-3).all()
    elif "lost" in ours:  # a few bad channels hold most losses, so the intervals lean upward
        assert (standard_errors(both, "lost", "low", False).abs() < 4).mean() > 0.9
    elif "nmse_db" in ours:
        assert (standard_errors(both, "nmse_db", "nmse_db_low", False).abs() < 4).all()
        assert (standard_errors(both, "ber", "ber_low", True).abs() < 4).mean() > 0.95
    elif name == WINNERS:  # chosen from a smaller grid than the published ones
        grid = pd.read_csv(folder / "beyond_rate.csv")
        best = grid.loc[grid.groupby(labels).net_rate.idxmax()]
        assert (
            len(ours.merge(best, on=[*labels, "qam", "extended_prefix"])) == len(best) == len(ours)
        )
    elif name == FRAME:  # the best guards come from a smaller grid too
        printed = both[both.guards == "paper"]
        assert (standard_errors(printed, "per_sample", "per_sample_low", True).abs() < 4).all()
    elif "per_sample" in ours:
        assert (standard_errors(both, "per_sample", "per_sample_low", True).abs() < 4).all()
    elif "net_rate" in ours:
        assert (standard_errors(both, "net_rate", "net_rate_low", True).abs() < 4).all()
    elif "reference" in ours and "gap_db" in ours:
        to_limit = both[both.reference == "perfect-csi"]
        assert (standard_errors(to_limit, "gap_db", "low", False).abs() < 4).all()
        gaps = to_limit.pivot(index="setting", columns="scheme", values="gap_db")
        to_bem = both[both.reference == "bem"].set_index("setting").gap_db[gaps.index]
        np.testing.assert_allclose(to_bem, gaps.adaptive - gaps.bem, atol=1e-4)
    elif "ratio" in ours:
        assert (standard_errors(both, "ratio", "low", True).abs() < 4).mean() > 0.95
    elif name.endswith("-summary.csv"):
        require_summary_agrees(both, folder, name.replace("-summary", ""))
    else:
        pytest.fail(f"no rule compares {name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        data = run_all(Path(scratch)) / "data"
        PINNED.write_text(
            json.dumps({name: totals(data / name) for name in TABLES}, indent=1) + "\n"
        )
