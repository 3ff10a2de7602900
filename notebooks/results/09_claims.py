# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # A verdict on each claim
#
# **The question.** Which of the paper's empirical statements hold, and where?
#
# **Read first:** [The headline result](01_headline.ipynb). **Covers:** the claims of Section IV and
# Appendix C, in our words.
#
# The paper supports its claims with curves. We turn each claim into a number with an interval, and let a fixed rule give the verdict.
# We first work through that method for one claim on a few frames, and then apply it to all the claims.

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
borrow = True  # whether it may supply values of other code; a quick run never takes them
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports.
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_that, remark, require_whole
from cawola_lib.campaign import experiments, verdicts

run = book.start_run(globals())

# %% [markdown]
# ## 1. The method, on one claim
#
# ### A claim becomes a ratio
#
# Take the claim that CAWOLA makes fewer bit errors than the raised cosine. A *draw* is one random choice of channel, bits and noise. We give
# each draw to both schemes, so the two counts of errors come in *pairs*. Here are 40 draws of case 19, at 45 dB and an overhead of 15%.

# %%
EXAMPLE_DRAWS = 40
require_whole("EXAMPLE_DRAWS", EXAMPLE_DRAWS, 10, 10_000)
frames = [cw.numbered_frame(cw.case(19), draw, seed) for draw in range(EXAMPLE_DRAWS)]


def bit_errors(scheme):
    """The scheme's bit errors in each of the example's frames."""
    outcomes = [frame.run(scheme, snr_db=45, extended_prefix=616) for frame in frames]
    return np.array([outcome.bit_errors for outcome in outcomes])


a = bit_errors("cawola-est")
b = bit_errors("wola-rc")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the first draws, and the means over all of them.
book.show_table(
    ["Bit errors in draw", *range(len(a[:8])), f"Mean of all {EXAMPLE_DRAWS}"],
    [["CAWOLA, a", *a[:8], f"{a.mean():.1f}"], ["Raised cosine, b", *b[:8], f"{b.mean():.1f}"]],
)


# %% [markdown]
# The counts vary a great deal, but they vary together: a channel that is hard for one scheme is hard for the other. We sum them up in the
# *ratio* of the two means, $r = \bar a/\bar b$. The claim then says that $r$ is below 1.
#
# ### The ratio has an interval
#
# Other draws would give another ratio. If $\bar a$ came out 3% too high and $\bar b$ 1% too high, the ratio would be about 2% too high: the two relative
# errors subtract. So the ratio's relative error behaves like the error of a mean, to which each draw $i$ contributes
#
# $$
# d_i = \frac{a_i}{\bar a} - \frac{b_i}{\bar b}.
# $$
#
# A hard channel, on which both counts are twice their means, has $d_i = 0$. That is the merit of pairing: the luck of the channel cancels. If the $d_i$ have the standard
# deviation $s$, then a mean of $n$ of them scatters by $s/\sqrt n$, and that is the ratio's relative error. A small relative error is also the error of the logarithm, so the *95% interval* runs
#
# $$
# \text{from}\quad r\,e^{-ts/\sqrt n}\quad\text{to}\quad r\,e^{+ts/\sqrt n}.
# $$
#
# A Gaussian error stays within 1.96 standard deviations 95% of the time. The factor $t$, from Student's distribution, is a little larger than that, because $s$ is itself only an estimate.
# An interval that is made in this way holds the true ratio, that of endlessly many draws, in about 95 of 100 runs.


# %%
def paired_interval(a, b):
    """The ratio of the two means, and the lower and upper ends of its 95% interval."""
    n = len(a)
    ratio = a.mean() / b.mean()
    d = a / a.mean() - b / b.mean()
    relative_error = d.std(ddof=1) / np.sqrt(n)
    t = stats.t.ppf(0.975, n - 1)  # 2.5% is left out on each side
    return ratio, ratio * np.exp(-t * relative_error), ratio * np.exp(t * relative_error)


example_ratio, example_low, example_high = paired_interval(a, b)
print(f"The ratio is {example_ratio:.2f}, from {example_low:.2f} to {example_high:.2f}.")
check("this is the library's interval", paired_interval(a, b), cw.ratio_interval(a, b), 1e-9)

# %% [markdown]
# **Predict.** We break the pairs, by setting each of CAWOLA's counts against the raised cosine's count in another draw. The means stay the same. What happens to the interval?

# %%
_, unpaired_low, unpaired_high = paired_interval(np.roll(a, 1), b)
print(f"Without the pairing, it runs from {unpaired_low:.2f} to {unpaired_high:.2f}.")
widening = np.log(unpaired_high / unpaired_low) / np.log(example_high / example_low)
remark("the interval is then about twice as wide", 1.7 < widening < 2.3)


# %% [markdown]
# The interval is twice as wide. Its width falls only as $1/\sqrt n$, so making up for that would take four times as many draws.
#
# ### The interval gives a verdict
#
# A claim names a *range* for its ratio, such as "below 1". We compare the interval with that range.
#
# | Verdict | When it is given |
# |---|---|
# | supported | The whole interval lies inside the claimed range. |
# | contradicted | The whole interval lies outside it. |
# | undecided | The interval reaches across an end of the range. We would need more draws, so this is no evidence against the claim. |
# | too few errors | Fewer than 30 draws have any bit error, with both schemes counted. An interval on so few cannot be trusted, so we do not test. |
#
# For a quantity such as a channel estimate's error, which is never zero, the last row simply asks for 30 draws. Most tests of a quick run have fewer.
#
# A *test* is one such comparison. The next function gathers all that a verdict needs, as one row of a table.


# %%
def make_test(claim, setting, first, second, allowed):
    """One row: the ratio of `first` to `second`, its interval, and the claimed range `allowed`."""
    count = min(len(first), len(second))  # a long run may stop one scheme sooner than the other
    first, second = np.asarray(first[:count]), np.asarray(second[:count])
    ratio, low, high = cw.ratio_interval(first, second)
    return dict(
        claim=claim,
        setting=setting,
        draws=count,
        ratio=ratio,
        low=low,
        high=high,
        allowed_low=allowed[0],
        allowed_high=allowed[1],
        bad_frames=np.count_nonzero(first + second),  # for an NMSE, every frame counts
    )


def verdict_on(test):
    """The verdict on a single test, by the table above."""
    if test["bad_frames"] < verdicts.ENOUGH_BAD_FRAMES:
        return "too few errors"
    if test["allowed_low"] < test["low"] and test["high"] < test["allowed_high"]:
        return "supported"
    if test["high"] < test["allowed_low"] or test["allowed_high"] < test["low"]:
        return "contradicted"
    return "undecided"


# %% [markdown]
# To see each verdict once, we test our claim and two bolder ones, which the paper does not make. Then we test ours again on only ten draws.

# %%
example_tests = [
    make_test("CAWOLA has fewer errors", "all draws", a, b, allowed=(0, 1)),
    make_test("It has under a fifth of the errors", "all draws", a, b, allowed=(0, 0.2)),
    make_test("It has under a tenth of the errors", "all draws", a, b, allowed=(0, 0.1)),
    make_test("CAWOLA has fewer errors", "ten draws", a[:10], b[:10], allowed=(0, 1)),
]
by_hand = [verdict_on(test) for test in example_tests]
by_library = [verdicts.outcomes(pd.DataFrame([test]))[0] for test in example_tests]
check_that("the library gives each of these tests the same verdict", by_hand == by_library)
remark("each of the four verdicts occurs", len(set(by_hand)) == 4)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: For four tests, the measured interval against the claimed range, with the verdict.
figure, axes = plt.subplots(figsize=(9, 2.8))
for place, test in enumerate(example_tests):
    width = test["allowed_high"] - test["allowed_low"]
    axes.barh(
        place, width, left=test["allowed_low"], height=0.6, color="0.85", label="Claimed range"
    )
    axes.plot([test["low"], test["high"]], [place, place], "k|-", label="95% interval")
    axes.plot(test["ratio"], place, "ko", label="Measured ratio")
    axes.text(1.03, place, verdict_on(test), va="center")
names = [f"{test['claim']} ({test['setting']})" for test in example_tests]
axes.set_yticks(range(len(names)), names)
axes.set(xlabel="CAWOLA's bit errors over the raised cosine's", xlim=(0, 1.25))
axes.grid(visible=False)
axes.invert_yaxis()
book.legend_below(figure)
plt.show()


# %% [markdown]
# ### Many tests need a stricter rule
#
# We shall test a claim in each of the paper's 42 cases. If each interval misses the truth 5 times in 100, then about two of the 42 will miss, and they may give false verdicts.
# *Holm's correction* guards against that, by asking for more evidence.
#
# It measures evidence by the *p-value*. Suppose that the true ratio lay right on the end of the range. The p-value is the chance of then measuring a ratio at least as far
# from that end as ours, on either side. A 95% interval that just touches the end has a p-value of 5%, and one that lies further away has a smaller one.


# %%
def p_value(a, b, end):
    """The chance of a ratio this far from `end`, if the true ratio were `end`."""
    n = len(a)
    d = a / a.mean() - b / b.mean()
    relative_error = d.std(ddof=1) / np.sqrt(n)
    distance = abs(np.log(a.mean() / b.mean() / end))
    return 2 * stats.t.sf(distance / relative_error, n - 1)  # both tails of Student's distribution


print(f"For the claim of under a fifth of the errors, p = {p_value(a, b, end=0.2):.2f}.")
check("at the end of the 95% interval, p is 5%", p_value(a, b, end=example_high), 0.05, 1e-6)

# %% [markdown]
# For $k$ tests, Holm sorts the p-values. The smallest must be under $5\%/k$,
# the next under $5\%/(k-1)$, and so on. The first test that fails stays undecided, and so do all that follow it. The chance of *any* false verdict among the $k$ is then at most 5%.
#
# **Predict.** Four tests have the p-values below, and each would be decided if it stood alone. How many are decided together?

# %%
p_values = np.array([0.03, 0.001, 0.04, 0.015])

decided = np.zeros(p_values.size, bool)
for rank, index in enumerate(np.argsort(p_values)):
    limit = 0.05 / (p_values.size - rank)
    print(f"p = {p_values[index]:g}, against a limit of {limit:.4f}")
    if p_values[index] > limit:
        break
    decided[index] = True

print(f"{decided.sum()} of the {p_values.size} tests are decided.")
check_that("the library's correction decides the same ones", decided == verdicts.holm(p_values))


# %% [markdown]
# We apply the correction to all the tests of one claim together. So a test can be undecided although its own interval just clears the end of the range.
#
# ### Pooling the cases
#
# A small effect can be undecided in each case, and still be plain in all of them together. So we also *pool* the cases. The pooled ratio is the
# *geometric mean* of theirs, $\exp(\text{mean of }\log r)$. That suits ratios, because half the errors in one case and twice the errors in another then average to 1.
# For its interval we treat each case's $\log r$ as one sample. A case in which one scheme made no error has no such logarithm, and is left out.
# The pooled verdict speaks of the typical case, and not of every case.


# %%
def pooled_interval(ratios):
    """The geometric mean of the cases' ratios, and the ends of its 95% interval."""
    logs = np.log(ratios)
    t = stats.t.ppf(0.975, len(logs) - 1)
    half_width = t * logs.std(ddof=1) / np.sqrt(len(logs))
    return np.exp([logs.mean(), logs.mean() - half_width, logs.mean() + half_width])


# %% [markdown]
# ## 2. The claims
#
# The paper's words are qualitative, so the SNRs and the ranges are our choice. We read "significantly" or "considerably" as a factor of 2, "comparable" as within a factor of 1.5,
# and "no appreciable difference" as within 0.5 dB.

# %%
LARGE_FACTOR = 2
COMPARABLE_FACTOR = 1.5
UNCHANGED_DB = 0.5

LOWER = (0, 1)
HIGHER = (1, np.inf)
MUCH_LOWER = (0, 1 / LARGE_FACTOR)
MUCH_HIGHER = (LARGE_FACTOR, np.inf)
COMPARABLE = (1 / COMPARABLE_FACTOR, COMPARABLE_FACTOR)
UNCHANGED = (10 ** (-UNCHANGED_DB / 10), 10 ** (UNCHANGED_DB / 10))

# %% [markdown]
# A claim compares two *sides*. A side is a scheme together with its extended prefix $L_W$. The usual overhead is 15%, and a *long* prefix has 30%. RC stands for the raised cosine.

# %%
USUAL, LONG = 616, 1230  # L_W, in samples

PLAIN = ("cpp", 0)  # plain AFDM, with no window
PS = ("ps-cheb90", 0)  # pulse-shaped AFDM, with a Chebyshev taper at the transmitter
RC, LONG_RC = ("wola-rc", USUAL), ("wola-rc", LONG)
CHEB, LONG_CHEB = ("wola-cheb90", USUAL), ("wola-cheb90", LONG)  # a Chebyshev receive window
TRUE, LONG_TRUE = ("cawola-true", USUAL), ("cawola-true", LONG)  # CAWOLA from the true paths
EST, LONG_EST = ("cawola-est", USUAL), ("cawola-est", LONG)  # and from estimated Dopplers


# %% [markdown]
# ### Claims that we test in all 42 cases
#
# These concern the bit error rate (BER) and the normalised mean squared error (NMSE) of the channel estimate. The overhead is 15% unless the claim says otherwise.
#
# | Letter | The claim | SNR |
# |---|---|---|
# | A | Pulse-shaped AFDM (PS-AFDM) estimates the channel better than plain AFDM does. | 55 dB |
# | B | PS-AFDM nevertheless makes more bit errors than WOLA with the raised cosine. | 45 dB |
# | C | With the Chebyshev receive window, doubling the overhead to 30% at least halves the BER. | 45 dB |
# | D | At a low SNR, the Chebyshev receive window makes at least twice the errors of the raised cosine. | 30 dB |
# | E | At a very high SNR it makes fewer errors than the raised cosine. | 55 dB |
# | E′ | Claim E also holds at an overhead of 30%. | 55 dB |
# | F | With the raised cosine, doubling the overhead lowers the NMSE. | 55 dB |
# | G | CAWOLA, designed from the true paths, has a lower NMSE than the raised cosine. | 45 dB |
# | G′ | Claim G also holds at an overhead of 30%. | 45 dB |
# | H | CAWOLA, designed from the true paths, has a lower BER than the raised cosine. | 45 dB |
# | I | CAWOLA also has a lower BER than the raised cosine when it must estimate the Dopplers. | 45 dB |
# | I′ | Claim I also holds at an overhead of 30%. | 45 dB |
# | X | At a very high SNR, the Chebyshev receive window makes fewer errors than CAWOLA with estimated Dopplers. | 55 dB |
#
# Row X is not a claim of the paper. We add it to show where CAWOLA's lead ends. In code, each claim has a short label for the figure and the tables.
# You can add a claim of your own, on any SNR and sides that [a case's sweep](06_case.ipynb) holds. It must then be simulated, as must
# a changed range. Even a quick run takes minutes, since it visits all 42 cases, and a verdict needs `draws` of at least 30.


# %%
class Claim(NamedTuple):
    """At this SNR, the mean `quantity` of the `first` side over that of the `second` is `allowed`."""

    quantity: str
    snr_db: float
    first: tuple
    second: tuple
    allowed: tuple


BER = "bit_errors"  # both sides send the same bits, so the counts give the BERs' ratio
NMSE = "nmse"
CASE_CLAIMS = {
    "A. PS-AFDM estimates better than plain AFDM": Claim(NMSE, 55, PS, PLAIN, LOWER),
    "B. PS-AFDM has a higher BER than RC WOLA": Claim(BER, 45, PS, RC, HIGHER),
    "C. More overhead cuts Chebyshev WOLA's BER a lot": Claim(BER, 45, LONG_CHEB, CHEB, MUCH_LOWER),
    "D. At low SNR, Chebyshev WOLA errs far more than RC": Claim(BER, 30, CHEB, RC, MUCH_HIGHER),
    "E. At very high SNR, it errs less than RC": Claim(BER, 55, CHEB, RC, LOWER),
    "E′. The same at L_W = 0.3M": Claim(BER, 55, LONG_CHEB, LONG_RC, LOWER),
    "F. More overhead lowers RC WOLA's NMSE": Claim(NMSE, 55, LONG_RC, RC, LOWER),
    "G. CAWOLA has a lower NMSE than RC WOLA": Claim(NMSE, 45, TRUE, RC, LOWER),
    "G′. The same at L_W = 0.3M": Claim(NMSE, 45, LONG_TRUE, LONG_RC, LOWER),
    "H. CAWOLA has a lower BER than RC WOLA": Claim(BER, 45, TRUE, RC, LOWER),
    "I. That stays so with estimated Dopplers": Claim(BER, 45, EST, RC, LOWER),
    "I′. The same at L_W = 0.3M": Claim(BER, 45, LONG_EST, LONG_RC, LOWER),
    "X. At 55 dB, Chebyshev WOLA errs less than CAWOLA": Claim(BER, 55, CHEB, EST, LOWER),
}


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Define how these claims are tested, on the same sweeps that give each case's figure.
def samples_of(results, quantity, side, snr_db):
    """One side's value of the quantity in each draw."""
    scheme, prefix = side
    return results.samples(quantity, scheme, snr_db, prefix)


def is_compared(point):
    """Whether a claim needs this point of a case's sweep. The other points are not simulated."""
    side = point.scheme.name, point.extended_prefix
    at_its_snr = [claim for claim in CASE_CLAIMS.values() if claim.snr_db == point.snr_db]
    return any(side in (claim.first, claim.second) for claim in at_its_snr)


def case_tests():
    """One test for each claim in each case."""
    for number in cw.CASES:
        results = run.case_results(number, only=is_compared)
        for label, claim in CASE_CLAIMS.items():
            first = samples_of(results, claim.quantity, claim.first, claim.snr_db)
            second = samples_of(results, claim.quantity, claim.second, claim.snr_db)
            yield make_test(label, f"case {number}", first, second, claim.allowed)


# %% [markdown]
# ### Claims that the paper makes for one setting
#
# The paper makes the other claims for case 19 alone, except for Q, which involves no channel. Each has a folded cell below that measures it.
#
# | Letter | The claim | What we divide |
# |---|---|---|
# | J | A transmit taper, or a receive window that does not fold to one (a *non-Nyquist* window), at least doubles the channel's condition number. | Its condition number by plain AFDM's. |
# | K | The raised cosine and CAWOLA keep the condition number comparable to plain AFDM's. | The same. |
# | L | With the Chebyshev receive window, more overhead lowers the condition number. | That at 30% by that at 15%. |
# | M | CAWOLA leaks less than the raised cosine, and its main lobe is as wide, to within 5%. | CAWOLA's leakage, and its width, by the raised cosine's. |
# | N | The Chebyshev receive window leaks less still, but it has a wider main lobe. | Its leakage by CAWOLA's, and its width by the raised cosine's. |
# | O | The overhead makes no appreciable difference to the Chebyshev receive window's NMSE. | The highest NMSE by the lowest, over seven overheads from 0 to 30%. |
# | P | A small prechirp rate $c_2$ makes no appreciable difference to CAWOLA's NMSE. | The NMSE with that rate by the NMSE with $c_2 = 0$. |
# | P′ | Nor does a large rate. | The same. |
# | Q | The transmit window, which gives the frame soft edges, at least halves the power that is emitted outside the band. | Plain AFDM's emission by WOLA's. |
#
# A few channels have a far higher condition number than the rest, and they would decide a ratio of means. So for J, K and L we divide within each draw, and take the mean of those ratios.


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Define the tests of claims J, K and L, on the sweep of Fig. 9.
def condition_tests():
    """One test for each window that these claims name."""
    count = run.effort(quick=8, published=200, paper=1000)
    sweep = experiments.condition_sweep(count, seed)
    results = run.engine.run(sweep)
    snr_db = sweep.points[0].snr_db  # the sweep has only one

    def compare(label, sides, baseline, allowed):
        """Test the mean of each side's condition number over the baseline's in the same draw."""
        reference = samples_of(results, "condition_number", baseline, snr_db)
        for side in sides:
            ratios = samples_of(results, "condition_number", side, snr_db) / reference
            yield make_test(label, side[0], ratios, np.ones(count), allowed)

    label = "J. Non-Nyquist windows raise the condition number"
    yield from compare(label, [("ps-hamming", 0), ("ps-cheb70", 0), PS, CHEB], PLAIN, MUCH_HIGHER)
    label = "K. RC WOLA and CAWOLA keep it near plain AFDM's"
    yield from compare(label, [RC, TRUE, EST], PLAIN, COMPARABLE)
    label = "L. More overhead lowers it for Chebyshev WOLA"
    yield from compare(label, [LONG_CHEB], CHEB, LOWER)


# %% [markdown]
# For M and N, the *leakage* is the share of a path's energy that misses its slot. The *main lobe* is the central peak of the window's spectrum, and we measure its width where the power has fallen to half.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Define the tests of claims M and N.
SAME_WIDTH = (0.95, 1.05)


def leakage_and_width(draw):
    """One row for each of three windows, on one channel of case 19."""
    frame = cw.numbered_frame(cw.case(19), draw, seed)
    waveform = frame.link.waveform(USUAL)
    bins = np.linspace(-2, 2, 401)
    rows = []
    for scheme in ("wola-rc", "cawola-true", "wola-cheb90"):
        window = frame.observe(scheme, snr_db=45, extended_prefix=USUAL).rx_window
        leakage = cw.leakage(window, frame.paths.powers, frame.paths.dopplers, waveform)
        power = abs(cw.window_spectrum(window, waveform, bins)) ** 2
        main_lobe = bins[power >= power.max() / 2]
        rows.append(dict(scheme=scheme, leakage=leakage, width=main_lobe[-1] - main_lobe[0]))
    return pd.DataFrame(rows)


def lobe_tests():
    """Two tests for each claim: one of the leakage, and one of the width."""
    count = run.effort(quick=16, published=200, paper=1000)
    by_scheme = pd.concat(run.engine.map(leakage_and_width, range(count))).groupby("scheme")
    rc = by_scheme.get_group("wola-rc")
    cawola = by_scheme.get_group("cawola-true")
    chebyshev = by_scheme.get_group("wola-cheb90")
    label = "M. CAWOLA leaks less than RC, with the same main lobe"
    yield make_test(label, "leakage", cawola.leakage, rc.leakage, LOWER)
    yield make_test(label, "width", cawola.width, rc.width, SAME_WIDTH)
    label = "N. A Chebyshev window leaks less, but widens the main lobe"
    yield make_test(label, "leakage", chebyshev.leakage, cawola.leakage, LOWER)
    yield make_test(label, "width", chebyshev.width, rc.width, HIGHER)


# %% [markdown]
# Claim O needs a wider interval than the others, because any of the seven overheads may be the highest or the lowest by chance. `verdicts.range_interval` allows for that.
#
# P and P′ depend on the *peak picker*, the step of [notebook 7](../derivations/07_pilot_and_estimation.ipynb) that finds the Dopplers in the pilot region. We try two: the authors' one,
# in which the prechirp's phase is "left in", and ours, in which it is "undone" first. The rates are our own choice. The small one is $10^{-6}$, and the large ones
# are $1/2M$, $\sqrt2/100$ and $\pi$.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Define the tests of claims O, P and P′.
FLOOR_SNR_DB = 55  # so high that leakage, and not noise, sets the NMSE
OVERHEADS = [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]


def overhead_tests():
    """The one test of claim O."""
    link = cw.case(19)
    points = cw.grid_points(link, "wola-cheb90", OVERHEADS, FLOOR_SNR_DB)
    count = run.effort(quick=30, published=2000, paper=2000)
    results = run.engine.run(cw.Sweep(link, points, count, seed=seed))
    sides = [("wola-cheb90", point.extended_prefix) for point in points]
    nmse = np.array([samples_of(results, NMSE, side, FLOOR_SNR_DB) for side in sides])
    highest = nmse[nmse.mean(axis=1).argmax()]
    lowest = nmse[nmse.mean(axis=1).argmin()]
    label = "O. Overhead leaves Chebyshev WOLA's NMSE unchanged"
    test = make_test(label, "range", highest, lowest, allowed=(0, UNCHANGED[1]))
    _, test["low"], test["high"] = verdicts.range_interval(nmse)
    yield test


def prechirp_tests():
    """One test for each picker and each rate, against the same picker with no prechirp."""
    count = run.effort(quick=20, published=200, paper=2000)
    sweeps = experiments.prechirp_sweeps((FLOOR_SNR_DB,), count, seed)
    by_rate = dict(zip(experiments.PRECHIRPS, run.engine.run_all(sweeps), strict=True))
    without = by_rate.pop("0")
    for scheme, picker in [("cawola-est", "undone"), ("c2-ignored", "left in")]:
        for rate, results in by_rate.items():
            if experiments.PRECHIRPS[rate] <= 1e-6:
                label = "P. A small prechirp rate makes no difference"
            else:
                label = "P′. Nor does a large one"
            first = results.samples(NMSE, scheme, FLOOR_SNR_DB)
            second = without.samples(NMSE, scheme, FLOOR_SNR_DB)
            yield make_test(label, f"{rate}, {picker}", first, second, UNCHANGED)


# %% [markdown]
# For Q, a draw is a burst of six frames, which are here called *symbols*, as is usual for OFDM. We pass it through the transmitter's pulse filter in two ways. The authors' simulation filters each symbol alone, and cuts off the filter's tails ("symbols cut").
# The paper's equation (A12) filters the whole stream ("stream filtered"). The *emission* is the power density at one frequency outside the band, divided by that at one inside.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Define the tests of claim Q.
BURST_SYMBOLS = 6
INSIDE_BAND = 1000  # in bins from the centre; the band ends at 2048
# A filtered stream has nothing measurable past the filter's edge, so we look just inside that edge.
OUTSIDE_BAND = {"symbols cut": 3000, "stream filtered": 2400}


def emission(burst, emitter, cut_tails, outside):
    """One burst's power density at the frequency `outside`, over that inside the band."""
    rng = np.random.default_rng([seed, burst])
    samples = experiments.emitted_signal(rng, emitter, BURST_SYMBOLS, cut_tails=cut_tails)
    densities = experiments.emission_spectrum(samples, [outside, INSIDE_BAND], "blackmanharris")
    return densities[0] / densities[1]


def emission_tests():
    """One test for each way of filtering. WOLA's transmit window has edges of 32 samples."""
    bursts = range(run.effort(quick=8, published=30, paper=30))
    label = "Q. The transmit window lowers out-of-band emission"
    for setting, cut_tails in [("symbols cut", True), ("stream filtered", False)]:
        outside = OUTSIDE_BAND[setting]
        plain = [emission(burst, "cpp", cut_tails, outside) for burst in bursts]
        windowed = [emission(burst, "wola L_O=32", cut_tails, outside) for burst in bursts]
        yield make_test(label, setting, plain, windowed, MUCH_HIGHER)


# %% [markdown]
# ## 3. The verdicts
#
# We gather all the tests in one table. We add a pooled test for each claim that has cases, and then judge each claim's tests together, with Holm's correction.


# %%
def judged(tests):
    """The tests and the pooled ones, with each verdict in the column `outcome`."""
    in_cases = tests[tests.setting.str.startswith("case ")]
    pooled = [verdicts.pooled(rows) for _, rows in in_cases.groupby("claim")]
    both = pd.concat([tests, pd.DataFrame(pooled)], ignore_index=True)
    both["outcome"] = ""
    for _, rows in both.groupby("claim"):
        both.loc[rows.index, "outcome"] = verdicts.outcomes(rows)
    return both


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Run all the tests, or read them from the stored table.
def simulate_tests():
    """Every test with its verdict. The pooled ones follow from these, so they are not stored."""
    groups = case_tests, condition_tests, lobe_tests, overhead_tests, prechirp_tests, emission_tests
    rows = [test for group in groups for test in group()]
    return judged(pd.DataFrame(rows)).query("setting != 'pooled'")


settings = dict(
    LARGE_FACTOR=LARGE_FACTOR,
    COMPARABLE_FACTOR=COMPARABLE_FACTOR,
    UNCHANGED_DB=UNCHANGED_DB,
    USUAL=USUAL,
    LONG=LONG,
    COMPARABLE=COMPARABLE,
    UNCHANGED=np.round(UNCHANGED, 6),
    SAME_WIDTH=SAME_WIDTH,
    FLOOR_SNR_DB=FLOOR_SNR_DB,
    OVERHEADS=OVERHEADS,
    BURST_SYMBOLS=BURST_SYMBOLS,
    INSIDE_BAND=INSIDE_BAND,
    OUTSIDE_BAND=OUTSIDE_BAND,
)
for label, claim in CASE_CLAIMS.items():
    lower, upper = claim.allowed
    settings[label] = claim._replace(allowed=f"{lower:g} to {upper:g}")  # JSON has no infinity
stored = run.table("claims", simulate_tests, settings)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Judge the tests, and sort them into those of single cases, the pooled ones and the others.
if "bad_frames" not in stored:
    print("This file does not count the frames with errors, so no test is held back for too few.")
    stored["bad_frames"] = stored.draws
tests = judged(stored)
is_of_a_case = tests.setting.str.startswith("case ")
is_pooled = tests.setting == "pooled"
of_cases = tests[is_of_a_case]
pools = tests[is_pooled].set_index("claim")
others = tests[~is_of_a_case & ~is_pooled]

# %% [markdown]
# ### In the 42 cases
#
# In the figure, each row is a claim and each column a case. The last column is the pooled test. Row X is our own question, so it is set apart in grey.
#
# **Predict.** At 45 dB, CAWOLA beats the raised cosine (claim I). At 55 dB, does it beat the Chebyshev receive window too (row X)?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The verdict on each claim in each case, and over all the cases.
MARKS = {
    "supported": dict(marker="o", color="#0072B2"),
    "undecided": dict(marker="o", color="0.45", mfc="none"),
    "too few errors": dict(marker=".", color="0.45", markersize=4),
    "contradicted": dict(marker="X", color="#D55E00"),
}
POOLED_COLUMN = 44
BORDERS = (16.5, 30.5, 42.8)  # after the cases with 120, 600 and 1800 symbols

case_numbers = of_cases.setting.str.removeprefix("case ").astype(int)
shown = pd.concat(
    [of_cases.assign(column=case_numbers), pools.reset_index().assign(column=POOLED_COLUMN)]
)
labels = list(of_cases.claim.unique())
figure, axes = plt.subplots(figsize=(12, 4.6))
for outcome, mark in MARKS.items():
    rows = shown[shown.outcome == outcome]
    is_ours = rows.claim.str.startswith("X.")
    places = rows.claim.map(labels.index)
    look = dict(linestyle="", markersize=7) | mark
    axes.plot(rows.column[~is_ours], places[~is_ours], **look, label=outcome.capitalize())
    axes.plot(rows.column[is_ours], places[is_ours], **look | {"color": "0.45"})
for place, label in enumerate(labels):
    if label.startswith("X."):  # our own question is set apart, in grey
        axes.axhspan(place - 0.5, place + 0.5, color="0.92", lw=0, zorder=0)
for border in BORDERS:
    axes.axvline(border, color="k", lw=0.8)
typeset = [label.replace("L_W = 0.3M", "$L_W = 0.3M$") for label in labels]
typeset = [label.replace("X. ", "X. Ours, and not the paper's:\n") for label in typeset]
axes.set_yticks(range(len(labels)), typeset)
axes.set_xticks([*cw.CASES, POOLED_COLUMN], [*cw.CASES, "Pooled"], fontsize=7)
axes.set_xlabel("Case ($M_\\mathrm{schd}$ = 120, 600 and 1800)")
axes.set(xlim=(0.3, POOLED_COLUMN + 1.2), ylim=(len(labels) - 0.5, -0.5))
axes.set_title(
    f"Verdicts after Holm's correction: $M$ = 4096, 1024-QAM, $L_W = {USUAL / 4096:.2f}M$ unless stated"
)
book.legend_below(figure)
effort = f"{of_cases.draws.min()} to {of_cases.draws.max()} paired draws per test"
run.show(figure, "claims", effort)


# %% [markdown]
# Most rows are supported from end to end. Row D is not: in the cases with 1800 symbols, its ratio lies near the claimed factor of 2. Rows E′ and I′ have few
# verdicts, because at an overhead of 30% both of their sides make very few errors. Row X has verdicts both ways, so at 55 dB neither window wins throughout.
#
# A verdict does not say how large an effect is, so the table gives the pooled ratios. "In range" counts the cases whose measured ratio lies in the claimed range,
# whatever its interval. It leaves out a case in which neither side made an error. The last column counts the marks of the figure.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate each claim over its cases.
def in_range(rows):
    """Whether each test's measured ratio lies in its claimed range."""
    return rows.ratio.between(rows.allowed_low, rows.allowed_high)


def claimed(test):
    """The claimed range in words, such as "below 1"."""
    if test.allowed_high == np.inf:
        return f"above {test.allowed_low:.3g}"
    if test.allowed_low == 0:
        return f"below {test.allowed_high:.3g}"
    return f"{test.allowed_low:.3g} to {test.allowed_high:.3g}"


def measured(test):
    """The ratio, with its interval in brackets."""
    return f"{test.ratio:.3g} ({test.low:.3g} to {test.high:.3g})"


lines = []
for label, rows in of_cases.groupby("claim", sort=False):
    pool = pools.loc[label]
    inside = f"{in_range(rows).sum()} of {rows.ratio.count()}"
    counts = ", ".join(f"{n} {outcome}" for outcome, n in rows.outcome.value_counts().items())
    lines.append([label, claimed(pool), measured(pool), f"**{pool.outcome}**", inside, counts])
header = ["Claim", "Claimed ratio", "Geometric mean (95%)", "Pooled", "In range", "Single cases"]
run.show_table(header, lines)

# %% [markdown]
# Row E′ may look wrong. Its pooled interval lies just above 1, outside the claimed range, and yet it is undecided. That is Holm's correction at work: the pooled test is one of the claim's 43,
# and an interval that barely clears the end is not enough.
#
# A pooled ratio hides how much the cases differ, and a few very small ratios pull a geometric mean down. So here is claim I, the one from our example, in more detail.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the centre and the range of claim I's ratios, and check the pooling on them.
DETAILED = "I. That stays so with estimated Dopplers"
shares = of_cases[of_cases.claim == DETAILED].set_index("setting").ratio
pooled_share = pools.loc[DETAILED]
print("CAWOLA's bit errors as a share of the raised cosine's:")
print(f"geometric mean {pooled_share.ratio:.0%}, median {shares.median():.0%},")
print(f"from {shares.min():.1%} in {shares.idxmin()} to {shares.max():.0%} in {shares.idxmax()}.")

has_logarithm = shares.between(0, np.inf, inclusive="neither")  # both sides made errors
check(
    "the library pools these as in section 1",
    pooled_interval(shares[has_logarithm]),
    [pooled_share.ratio, pooled_share.low, pooled_share.high],
    1e-9,
)

# %% [markdown]
# ### In one setting
#
# These claims rest on a few tests each, so here they are in full. For P and P′, the setting names the rate $c_2$ and the picker.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the tests of claims J to Q.
lines = []
for test in others.sort_values("claim", kind="stable").itertuples():
    lines.append([test.claim, test.setting, claimed(test), measured(test), test.outcome])
run.show_table(["Claim", "Setting", "Claimed ratio", "Ratio (95%)", "Outcome"], lines)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Put each claim's outcome into words, for the gallery.
UNTESTED = "too little data for a test"
CONDITIONS = {  # by the end of a test's setting
    "undone": "if the peak picker undoes the prechirp",
    "left in": "with the authors' picker, which does not",
    "symbols cut": "if symbols are filtered one by one, as in the authors' simulation",
    "stream filtered": "if the whole stream is filtered, as in the paper's equation (A12)",
}


def over_the_cases(label):
    """The outcome of a claim that is tested in every case."""
    counts = of_cases.outcome[of_cases.claim == label].value_counts()
    if list(counts.index) == ["supported"]:
        return f"Supported in all {counts.sum()} cases."
    single = ", ".join(f"{n} {outcome}" for outcome, n in counts.items())
    single = single.replace("too few errors", f"with {UNTESTED}")
    return f"Pooled over the cases: {pools.outcome[label]}. Single cases: {single}."


def either_of(outcomes):
    """Such as "Supported", or "Contradicted or undecided"."""
    listed = " or ".join(sorted(set(outcomes)))
    return listed.replace("too few errors", UNTESTED).capitalize()


def in_its_settings(rows):
    """The outcome of any other claim. It names a condition if the verdicts depend on one."""
    conditions = rows.setting.str.split(", ").str[-1].map(CONDITIONS)
    if rows.outcome.nunique() == 1 or conditions.isna().any():
        return f"{either_of(rows.outcome)}."
    groups = rows.outcome.groupby(conditions, sort=False)
    return " ".join(f"{either_of(outcomes)} {condition}." for condition, outcomes in groups)


in_words = {label: over_the_cases(label) for label in pools.index}
in_words |= {label: in_its_settings(rows) for label, rows in others.groupby("claim")}
run.keep_outcomes({label.split(".")[0]: words for label, words in in_words.items()})


# %% [markdown]
# Claim O gives all seven overheads the same draws. [Our Fig. 10](05_nmse.ipynb) shows a wider range, because there each point stops
# after its own number of draws, so the luck of the channels does not cancel.
#
# We corrected for the number of tests within each claim. A stricter reader might correct for all the tests of this notebook at once. That would hardly touch the central claims, G, H and I:
# all of their tests but one keep their verdict.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Judge all the tests as one family, and count the central ones that lose their verdict.
def of(rows, *letters):
    """Those of the `rows` that belong to the claims with these letters."""
    return rows[rows.claim.str.split(".").str[0].isin(letters)]


central = of(tests.assign(strict=verdicts.outcomes(tests)), "G", "H", "I")
lost = np.sum(central.strict != "supported")
kept = len(central) - lost
print(f"One correction over all {len(tests)} tests supports {kept} of those {len(central)}.")


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check what the text says of the verdicts.
def all_are(rows, outcome):
    """Whether there are such tests, and each of them has this verdict."""
    return set(rows.outcome) == {outcome}


run.expect("claims G, H and I are supported in every case", all_are(central, "supported"))
run.expect("one correction over all tests costs them a single verdict", lost == 1)
run.expect(
    "claim I's ratios have a geometric mean of 19% and a median of 26%, and run from 0.8% to 75%",
    np.isclose(
        [pooled_share.ratio, shares.median(), shares.min(), shares.max()],
        [0.19, 0.26, 0.008, 0.75],
        rtol=0.05,
    ),
)
run.expect(
    "claims A, B, C, E, F and G′ are supported in every case",
    all_are(of(tests, "A", "B", "C", "E", "F", "G′"), "supported"),
)
run.expect(
    "claims J to P are supported",
    all_are(of(tests, "J", "K", "L", "M", "N", "O", "P"), "supported"),
)

run.expect(
    "claim I′ is contradicted in no case", "contradicted" not in set(of(tests, "I′").outcome)
)
pooled_long = of(pools.reset_index(), "I′")
run.expect("claim I′ is supported when the cases are pooled", all_are(pooled_long, "supported"))
run.expect("the pooled ratio of claim I′ is 70% to 80%", 0.7 < pooled_long.ratio.mean() < 0.8)

pooled_reversed = of(pools.reset_index(), "E′")
run.expect(
    "claim E′ is undecided when pooled, although its interval lies just above 1",
    all_are(pooled_reversed, "undecided") and 1 < pooled_reversed.low.min() < 1.1,
)

low_snr = of(of_cases, "D")
largest_cases = [f"case {number}" for number in cw.CASES if cw.case(number).scheduled == 1800]
run.expect(
    "with 1800 symbols, claim D's ratio lies between 1.5 and 2.5",
    low_snr.ratio[low_snr.setting.isin(largest_cases)].between(1.5, 2.5),
)
run.expect("claim D points the right way in every case", low_snr.low.min() > 1)
run.expect("its ratio is under 2 in five cases", np.sum(low_snr.ratio < 2) == 5)
run.expect("it is contradicted in two of them", np.sum(low_snr.outcome == "contradicted") == 2)
run.expect("row X holds in 40% to 60% of the cases", 0.4 < in_range(of(of_cases, "X")).mean() < 0.6)
run.expect("claim O's ratio is 0.4 dB", 0.35 < book.db(of(tests, "O").ratio.mean()) < 0.45)

large_rates = of(tests, "P′")
is_undone = large_rates.setting.str.endswith("undone")
run.expect("claim P′ is supported with our picker", all_are(large_rates[is_undone], "supported"))
run.expect(
    "with the authors' picker, it is out of range", not in_range(large_rates[~is_undone]).any()
)
run.expect(
    "claim Q is supported for cut symbols, and contradicted for a filtered stream",
    list(of(tests, "Q").outcome) == ["supported", "contradicted"],
)

# %% [markdown]
# ## 4. The statements of Appendix B
#
# These concern the method's use, and other notebooks test them.
#
# | The paper expects that | We find | Where |
# |---|---|---|
# | the design needs no phases, so the window needs an update only when the powers or the Dopplers change appreciably | Phases do not age a window. Powers do, slowly: after a drift of 12 dB, an old window has twice the errors of a redesigned one, though it still beats a fixed one. Dopplers age it quickly: after a drift of 0.2 bin, the fixed window is better. | [Beyond 2](../beyond/02_in_practice.ipynb) |
# | a receiver can start with a real window, and redesign when triggered | It can. We give such a rule, and count its cost. | [Beyond 8](../beyond/08_running_link.ipynb) |
# | $L_W$ must be found by many simulations | For a fixed window, a formula gives the error floor. | [Beyond 7](../beyond/07_sizing_the_link.ipynb) |
# | one may put either low overhead or low sidelobes first | Both work. Low overhead first needs guards that suit it, and a short delay spread: on case 19's channel, with a code, it then carries more than the paper's 15% design. With the paper's guards it carries less from 30 dB on. | [Beyond 0](../beyond/00_what_to_build.ipynb), [Beyond 2a](../beyond/02a_prefix_without_a_code.ipynb) |
# | the design costs what Tables IV to VI say | Four entries are miscounted, and merging taps by Doppler saves most of the work. | [Notebook 6](../derivations/06_complexity.ipynb) |
#
# ## What we learned
#
# **The central claims hold (G, H, I and K).** At 45 dB and an overhead of 15%, CAWOLA has a lower NMSE and a lower BER than
# the raised cosine in all 42 cases. With estimated Dopplers it has 19% of the errors as a geometric mean; the median
# is 26%, and the range is 0.8% to 75%. In case 19 it also keeps the condition number of plain AFDM.
# All of this is for the paper's pilot guards. [What to build](../beyond/00_what_to_build.ipynb) compares the windows when each has its best ones.
#
# **At an overhead of 30% the gain in BER is small, but it is there (I′).** Pooled, CAWOLA has about three quarters of the raised
# cosine's errors, and no case contradicts the claim. Both schemes then make so few errors that most single
# cases would need many more draws for a verdict of their own.
#
# **The Chebyshev receive window behaves as the paper says (C, D, E and O).** At 30 dB it always makes more errors than the raised cosine. In five cases it does so by less than
# a factor of 2, and two of those are marked as contradicted. That factor is our reading of the paper's word, and not a figure of the paper's.
# At 55 dB and 15% overhead it makes fewer errors than the raised cosine, and it is then level with
# CAWOLA: each of the two is ahead in about half of the cases. At 30% overhead and 55 dB there are too few errors to
# rank it against the raised cosine, though the pooled ratio leans against claim E′. On paired draws of case 19, the overhead moves its NMSE by 0.4 dB, just inside our margin.
# Like the authors, we equalise as if its noise were white, which [handicaps this window](../beyond/02b_knowing_the_noise.ipynb).
#
# **Two claims need a condition (P′ and Q).** A large prechirp rate is harmless only if the peak picker undoes it, and the
# transmit window lowers the emission only if symbols are filtered one by one. The
# [prechirp](08_prechirp.ipynb) and [out-of-band](02_out_of_band.ipynb) notebooks explain both.
