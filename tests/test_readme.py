"""The README stays short, and each number in its findings comes from a published table."""

import re

import pandas as pd
import pytest
from scipy import stats

import cawola_lib as cw
from cawola_lib.book.files import PUBLISHED_DATA, ROOT
from cawola_lib.tools.gallery import ENTRIES

README = (ROOT / "README.md").read_text(encoding="utf-8")
FINDINGS = [
    " ".join(re.sub(r"\[|\]\(.*?\)", "", finding).split())
    for finding in re.findall(r"^\d\. (.*(?:\n   .*)*)", README, re.MULTILINE)
]


def table(name):
    return pd.read_csv(PUBLISHED_DATA / f"{name}.csv")


def reproduction():
    both = table("authors_frames").merge(table("against_authors"), on=["case", "draw", "scheme"])
    return [f"in {sum(both.bit_errors_x == both.bit_errors_y)} of {len(both)} frames"]


def window():
    shares = table("claims").query("claim.str.startswith('I.')").ratio
    fixed = table("beyond_fixed_windows").query("reference == 'wola-rc'")
    pooled = fixed.groupby("scheme").ratio.agg(stats.gmean)
    return [
        f"in all {sum(shares < 1)} cases",
        f"from {shares.min():.1%} to {shares.max():.0%} of the errors",
        f"a median of {shares.median():.0%}",
        f"has {pooled['wola-jakes']:.0%} of the raised cosine's errors",
        f"and CAWOLA {pooled['cawola-est']:.0%}",
    ]


def design():
    timings = table("beyond_design").groupby(["design", "setting", "snr_db"])[["early", "late"]]
    bits = timings.mean().min(axis=1)
    gain = bits["Fixed window, all tuned"] / bits["The paper's CAWOLA"] - 1
    shape = bits["No extended prefix: CAWOLA"] / bits["No extended prefix: raised cosine"] - 1
    snrs = gain.index.unique("snr_db")
    return [
        f"{gain.min():.0%} to {gain.max():.0%} more than the paper's design",
        f"from {snrs.min()} to {snrs.max()} dB",
        f"up to {shape.max():.0%} more than the raised cosine",
    ]


def guards():
    ber = table("beyond_sizing_split-idle").set_index(["scheme", "kind", "case"]).ber.sort_index()
    wins = ber["wola-rc", "best"] < ber["cawola-est", "paper"]
    for link in map(cw.case, wins.index[~wins]):
        assert link.max_delay == 100 and cw.fill_band(link).scheduled <= link.scheduled
    return [f"CAWOLA in {sum(wins)} cases", f"The other {sum(~wins)} have"]


def running_link():
    usual = table("beyond_running").query("snr_db == 45 and drift == 0.1 and kind == 'fitted'")
    lost = usual.set_index(["rule", "case"]).lost
    ours, plain = lost["Triggered"], lost["Raised cosine"]
    assert all(lost["Fixed Jakes design"] <= ours)
    assert not lost["Raised cosine, better guards"].any()
    return [
        "a drift of 0.1 bin",
        f"none of {10 * usual.groupby('case').draws.max().sum()} blocks",
        f"loses {ours[19]:.0%} of its blocks in case 19 and {ours[26]:.0%} in case 26",
        f"the raised cosine loses {plain[19]:.0%} and {plain[26]:.0%}",
    ]


def ideal_code():
    rows = table("beyond_rate_settings").query("scheme == 'wola-rc' and setting != 'Satellite'")
    return [
        f"at most {1 / rows.ratio.min() - 1:.0%} more",
        f"in {rows.setting.nunique()} settings from {rows.snr_db.min():g} to {rows.snr_db.max():g}",
    ]


def estimator():
    rows = table("beyond_adaptive_gaps").query("scheme == 'adaptive' and reference != 'bem'")
    is_case = rows.setting.str.isdigit()
    within = sum(rows.gap_db[is_case] < 0.25)
    return [
        f"within 0.25 dB of perfect channel knowledge in all {within} cases, at an error rate of 1%",
        f"up to {rows.gap_db[~is_case].max():.1f} dB away",
    ]


SOURCES = [reproduction, window, design, guards, running_link, ideal_code, estimator]


@pytest.mark.parametrize(("finding", "source"), list(zip(FINDINGS, SOURCES, strict=True)))
def test_every_number_of_a_finding_is_the_published_one(finding, source):
    for phrase in source():
        assert phrase in finding
        finding = finding.replace(phrase, "")
    assert not re.search(r"\d", finding), "this number is held against no table"


def test_the_sample_verdict_counts_every_figure():
    count = sum(len(entry.figures) for entry in ENTRIES)
    assert f"Repeated: {count} of {count} figures" in README
