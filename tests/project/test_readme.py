"""Each number in the README's findings comes from a published table."""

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
    keys = ["case", "draw", "scheme"]
    both = table("authors_frames").merge(table("against_authors"), on=keys, suffixes=("", "_ours"))
    bits_apart = abs(both.bit_errors_default - both.bit_errors)
    shift = both.bit_errors_default.sum() / both.bit_errors.sum() - 1
    return [
        f"in {sum(both.bit_errors == both.bit_errors_ours)} of {len(both)} frames",
        f"our defaults {sum(bits_apart <= 1)} frames agree to within one bit",
        f"differ by {abs(shift):.2%}",
    ]


def window():
    claims = table("claims")
    shares = claims.query("claim.str.startswith('I.')").ratio
    long_prefix = claims.query("claim.str.startswith('I′.') and 0 < ratio < inf").ratio
    assert 0.7 < stats.gmean(long_prefix) < 1
    rates = table("beyond_rate_settings").query("scheme == 'wola-rc'")
    return [
        f"in all {sum(shares < 1)} cases",
        "at 45 dB and 15% overhead",
        f"from {shares.min():.1%} to {shares.max():.0%} of",
        f"a median of {shares.median():.0%}",
        "At 30% overhead its gain is small",
        f"up to about {1 / rates.ratio.min() - 1:.0%} more",
        f"in the {rates.setting.nunique()} settings",
    ]


def design():
    timings = table("beyond_design").groupby(["design", "setting", "snr_db"])[["early", "late"]]
    bits = timings.mean().min(axis=1)
    gain = bits["Fixed window, all tuned"] / bits["The paper's CAWOLA"] - 1
    snrs = gain.index.unique("snr_db")
    return [
        f"{gain.min():.0%} to {gain.max():.0%} more than the paper's design",
        f"from {snrs.min()} to {snrs.max()} dB",
    ]


def running_link():
    rows = table("beyond_running").query("case == 26 and kind == 'fitted'")
    lost = rows.pivot(index=["snr_db", "drift"], columns="rule", values="lost")
    fixed_ones_excess = lost["Fixed Jakes design"] - lost["Triggered"]
    assert cw.case(26).paths == 3 and fixed_ones_excess[36, 0.1] > 0 > fixed_ones_excess[45, 1]
    usual = lost.loc[45, 0.1]
    return [
        "move by 0.1 bin a frame",
        f"at 45 dB, it loses {usual['Triggered']:.0%} of its blocks",
        f"the raised cosine loses {usual['Raised cosine']:.0%}",
        "behind CAWOLA there at 36 dB",
    ]


def estimator():
    rows = table("beyond_adaptive_gaps").query("scheme == 'adaptive' and reference != 'bem'")
    within = sum(rows.gap_db[rows.setting.str.isdigit()] < 0.25)
    assert (table("beyond_adaptive_gaps-hardest").query("scheme == 'adaptive'").ber > 0.01).all()
    return [
        f"within 0.25 dB of perfect channel knowledge in all {within} cases, at an error rate of 1%"
    ]


SOURCES = [reproduction, window, design, running_link, estimator]


@pytest.mark.parametrize(("finding", "source"), list(zip(FINDINGS, SOURCES, strict=True)))
def test_every_number_of_a_finding_is_the_published_one(finding, source):
    for phrase in source():
        assert phrase in finding
        finding = finding.replace(phrase, "")
    assert not re.search(r"\d", finding), "this number is held against no table"


def test_the_sample_verdict_counts_every_figure():
    count = sum(len(entry.figures) for entry in ENTRIES)
    assert f"Repeated: {count} of {count} figures" in README
