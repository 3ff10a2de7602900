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
# ## The method
#
# Each claim becomes a ratio of two means, such as CAWOLA's bit errors over the raised cosine's. Both are
# measured on *the same draws*. That pairing cancels the luck of the channel, so small differences can be
# seen. The claim names a range for its ratio, and each setting gets one of four outcomes.
#
# | Outcome | Meaning |
# |---|---|
# | supported | The ratio is significantly inside the claimed range. |
# | contradicted | It is significantly outside. |
# | undecided | The draws cannot tell. This speaks of our effort, and is no evidence against the claim. |
# | too few errors | Fewer than 30 frames have an error under either scheme, so we do not test. |
#
# A claim is tested in up to 42 cases, and at the usual 5% level some would be significant by chance.
# Holm's correction keeps the chance of *any* false verdict on a claim to about 5%.
#
# A small effect can be undecided in each case and still be plain in all of them together. So we also
# *pool* each claim. The pooled ratio is the geometric mean over the cases, and its interval treats each
# case as one sample. It is a statement about the typical case, not about every case.
#
# The paper's words are qualitative. The operating points and the margins are ours: "significantly"
# or "considerably" is a factor of 2, "comparable" is within 1.5, and "no appreciable difference" is
# within 0.5 dB. RC stands for the raised cosine.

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

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign import experiments, verdicts

run = book.start_run(globals())
MUCH_LOWER, LOWER, HIGHER, MUCH_HIGHER = (0, 0.5), (0, 1), (1, np.inf), (2, np.inf)
COMPARABLE, UNCHANGED = (1 / 1.5, 1.5), (10**-0.05, 10**0.05)


def test(claim, setting, first, second, allowed, interval=None):
    common = min(len(first), len(second))  # the stopping rule may end one side sooner
    first, second = np.asarray(first[:common]), np.asarray(second[:common])
    ratio, low, high = interval or cw.ratio_interval(first, second)
    row = dict(claim=claim, setting=setting, draws=common, ratio=ratio, low=low, high=high)
    bad_frames = np.count_nonzero(first + second)  # for an NMSE, every frame counts
    return row | dict(allowed_low=allowed[0], allowed_high=allowed[1], bad_frames=bad_frames)


# %% [markdown]
# ## Claims about BER and NMSE, in all 42 cases
#
# Each row gives the quantity, the SNR, the two (scheme, $L_W$) that are compared, and the claimed range.
# The overhead is $0.15M$, and a primed letter repeats a claim at $0.3M$. Row X is not a claim of the paper. We
# add it to show where CAWOLA's lead ends.

# %%
PLAIN, PS = ("cpp", 0), ("ps-cheb90", 0)
RC, LONG_RC = ("wola-rc", 616), ("wola-rc", 1230)
CHEB, LONG_CHEB = ("wola-cheb90", 616), ("wola-cheb90", 1230)
TRUE, LONG_TRUE = ("cawola-true", 616), ("cawola-true", 1230)
EST, LONG_EST = ("cawola-est", 616), ("cawola-est", 1230)
BER, NMSE = "bit_errors", "nmse"
per_case = {
    "A. PS-AFDM estimates better than plain AFDM": (NMSE, 55, PS, PLAIN, LOWER),
    "B. PS-AFDM has a higher BER than RC WOLA": (BER, 45, PS, RC, HIGHER),
    "C. More overhead cuts Chebyshev WOLA's BER a lot": (BER, 45, LONG_CHEB, CHEB, MUCH_LOWER),
    "D. At low SNR, Chebyshev WOLA errs far more than RC": (BER, 30, CHEB, RC, MUCH_HIGHER),
    "E. At very high SNR, it errs less than RC": (BER, 55, CHEB, RC, LOWER),
    "E′. The same at L_W = 0.3M": (BER, 55, LONG_CHEB, LONG_RC, LOWER),
    "F. More overhead lowers RC WOLA's NMSE": (NMSE, 55, LONG_RC, RC, LOWER),
    "G. CAWOLA has a lower NMSE than RC WOLA": (NMSE, 45, TRUE, RC, LOWER),
    "G′. The same at L_W = 0.3M": (NMSE, 45, LONG_TRUE, LONG_RC, LOWER),
    "H. CAWOLA has a lower BER than RC WOLA": (BER, 45, TRUE, RC, LOWER),
    "I. That stays so with estimated Dopplers": (BER, 45, EST, RC, LOWER),
    "I′. The same at L_W = 0.3M": (BER, 45, LONG_EST, LONG_RC, LOWER),
    "X. At 55 dB, Chebyshev WOLA errs less than CAWOLA": (BER, 55, CHEB, EST, LOWER),
}


def is_compared(point):
    setting = point.scheme.name, point.extended_prefix
    return any(point.snr_db == snr and setting in pair for _, snr, *pair, _ in per_case.values())


def case_tests():
    for number in cw.CASES:
        results = run.case_results(number, only=is_compared)
        for claim, (quantity, snr, *pair, allowed) in per_case.items():
            first, second = (results.samples(quantity, name, snr, prefix) for name, prefix in pair)
            yield test(claim, f"case {number}", first, second, allowed)


# %% [markdown]
# ## Claims that the paper makes for case 19
#
# Condition numbers have a heavy tail, so we average each draw's own ratio. Leakage is the share of a
# path's energy outside its slot, and the main lobe is measured between its half-power points. For claim O we
# take the whole range of the NMSE over the seven overheads: the highest over the lowest.


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate claims J to Q, and judge every claim.
def condition_tests():
    sweep = experiments.condition_sweep(run.effort(quick=16, published=200, paper=1000), seed)
    results = run.engine.run(sweep)
    tapers = [("ps-hamming", 0), ("ps-cheb70", 0), PS, CHEB]
    for claim, settings, baseline, allowed in [
        ("J. Non-Nyquist windows raise the condition number", tapers, PLAIN, MUCH_HIGHER),
        ("K. RC WOLA and CAWOLA keep it near plain AFDM's", [RC, TRUE, EST], PLAIN, COMPARABLE),
        ("L. More overhead lowers it for Chebyshev WOLA", [LONG_CHEB], CHEB, LOWER),
    ]:
        reference = results.samples("condition_number", baseline[0], 45, baseline[1])
        for name, prefix in settings:
            ratios = results.samples("condition_number", name, 45, prefix) / reference
            yield test(claim, name, ratios, np.ones(len(ratios)), allowed)


def lobes(index):
    """Leakage and main-lobe width of three windows on one draw."""
    frame = cw.numbered_frame(cw.case(19), index, seed)
    waveform, bins, measures = frame.link.waveform(616), np.linspace(-2, 2, 401), []
    for name in ("wola-rc", "cawola-true", "wola-cheb90"):
        window = frame.observe(name, 45, 616).rx_window
        power = abs(cw.window_spectrum(window, waveform, bins)) ** 2
        leaked = cw.leakage(window, frame.paths.powers, frame.paths.dopplers, waveform)
        measures.append((leaked, np.ptp(bins[power >= power.max() / 2])))
    return measures


def lobe_tests():
    measured = run.engine.map(lobes, range(run.effort(quick=16, published=200, paper=1000)))
    rc, designed, chebyshev = np.transpose(measured, (1, 2, 0))
    claim = "M. CAWOLA leaks less than RC, with the same main lobe"
    yield test(claim, "leakage", designed[0], rc[0], LOWER)
    yield test(claim, "width", designed[1], rc[1], (0.95, 1.05))
    claim = "N. A Chebyshev window leaks less, but widens the main lobe"
    yield test(claim, "leakage", chebyshev[0], designed[0], LOWER)
    yield test(claim, "width", chebyshev[1], rc[1], HIGHER)


def overhead_tests():
    link = cw.case(19)
    points = cw.grid_points(link, "wola-cheb90", np.arange(7) / 20, 55)
    draws = run.effort(quick=30, published=2000, paper=2000)
    nmse = run.engine.run(cw.Sweep(link, points, draws, seed=seed)).values[..., 1].T
    claim = "O. Overhead leaves Chebyshev WOLA's NMSE unchanged"
    yield test(claim, "range", nmse[0], nmse[1], (0, UNCHANGED[1]), verdicts.range_interval(nmse))


def prechirp_tests():
    count = run.effort(quick=20, published=200, paper=2000)
    zero, *others = run.engine.run_all(experiments.prechirp_sweeps((55,), count, seed))
    small, large = "P. A small prechirp rate makes no difference", "P′. Nor does a large one"
    for scheme, picker in [("cawola-est", "undone"), ("c2-ignored", "left in")]:
        for label, result in zip(list(experiments.PRECHIRPS)[1:], others, strict=True):
            first, second = (r.samples("nmse", scheme, 55) for r in (result, zero))
            claim = small if label == "1e-6" else large
            yield test(claim, f"{label}, {picker}", first, second, UNCHANGED)


def emission_tests():
    def level(burst, emitter, cut_tails):
        rng = np.random.default_rng([seed, burst])
        samples = experiments.emitted_signal(rng, emitter, 6, cut_tails=cut_tails)
        # A filtered stream has nothing measurable past the filter's edge, so take it just inside.
        frequencies = [3000 if cut_tails else 2400, 1000]
        outside, inside = experiments.emission_spectrum(samples, frequencies, "blackmanharris")
        return outside / inside

    bursts = range(run.effort(quick=8, published=30, paper=30))
    claim = "Q. The transmit window lowers out-of-band emission"
    for cut_tails, setting in [(True, "symbols cut"), (False, "stream filtered")]:
        first, second = ([level(b, e, cut_tails) for b in bursts] for e in ("cpp", "wola L_O=32"))
        yield test(claim, setting, first, second, MUCH_HIGHER)


def with_outcomes(tests):
    """The tests and their pooled forms, judged claim by claim."""
    by_claim = tests[tests.claim.isin(per_case)].groupby("claim")
    pools = [verdicts.pooled(rows) for _, rows in by_claim]
    both = pd.concat([tests, pd.DataFrame(pools)], ignore_index=True)
    judged = [rows.assign(outcome=verdicts.outcomes(rows)) for _, rows in both.groupby("claim")]
    return pd.concat(judged).sort_index()


def all_tests():
    groups = case_tests, condition_tests, lobe_tests, overhead_tests, prechirp_tests, emission_tests
    tests = pd.DataFrame([row for group in groups for row in group()])
    return with_outcomes(tests).query("setting != 'pooled'")


tests = run.table("claims", all_tests)
if "bad_frames" not in tests:
    print("This file does not count the frames with errors, so no test is held back for too few.")
    tests["bad_frames"] = tests.draws
tests = with_outcomes(tests)
pools = tests[tests.setting == "pooled"].set_index("claim")
grid = tests[tests.setting.str.startswith("case ")]

# %% [markdown]
# ## The verdicts over the 42 cases
#
# **Predict.** At 45 dB, CAWOLA beats the raised cosine (claim I). At 55 dB, does it beat Chebyshev WOLA too (row X)?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the verdict on each claim in each case.
marks = {
    "supported": dict(marker="o", color="#0072B2"),
    "undecided": dict(marker="o", color="0.45", mfc="none"),
    "too few errors": dict(marker=".", color="0.45", markersize=4),
    "contradicted": dict(marker="X", color="#D55E00"),
}
shown = pd.concat([grid, pools.reset_index().assign(setting="case 44")])
names = list(grid.claim.unique())
figure, axes = plt.subplots(figsize=(12, 4.6))
for outcome, mark in marks.items():
    rows = shown[shown.outcome == outcome]
    look = dict(linestyle="", markersize=7, label=outcome.capitalize()) | mark
    axes.plot(rows.setting.str[5:].astype(int), rows.claim.map(names.index), **look)
for border in (16.5, 30.5, 42.8):
    axes.axvline(border, color="k", lw=0.8)
axes.set_yticks(range(len(names)), [name.replace("L_W = 0.3M", "$L_W = 0.3M$") for name in names])
axes.set_xticks([*range(1, 43), 44], [*range(1, 43), "Pooled"], fontsize=7)
axes.set_xlabel("Case ($M_\\mathrm{schd}$ = 120, 600 and 1800)")
axes.set(xlim=(0.3, 45.2), ylim=(len(names) - 0.5, -0.5))
axes.set_title(
    "Verdicts after Holm's correction: $M$ = 4096, 1024-QAM, $L_W = 0.15M$ unless stated"
)
book.legend_below(figure)
run.show(figure, "claims", f"{grid.draws.min()} to {grid.draws.max()} paired draws per test")


# %% [markdown]
# In the table, "In range" counts the cases whose measured ratio lies in the claimed range, whether or not that is
# significant. The last column counts the verdicts on single cases.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the verdicts.
def in_range(rows):
    return rows.ratio.between(rows.allowed_low, rows.allowed_high)


def claimed(row):
    if row.allowed_high == np.inf:
        return f"above {row.allowed_low:.3g}"
    if row.allowed_low == 0:
        return f"below {row.allowed_high:.3g}"
    return f"{row.allowed_low:.3g} to {row.allowed_high:.3g}"


def measured(row):
    return f"{row.ratio:.3g} ({row.low:.3g} to {row.high:.3g})"


lines = []
for claim, rows in grid.groupby("claim", sort=False):
    pool = pools.loc[claim]
    inside = f"{in_range(rows).sum()} of {rows.ratio.count()}"
    counts = ", ".join(f"{n} {outcome}" for outcome, n in rows.outcome.value_counts().items())
    lines.append([claim, claimed(pool), measured(pool), f"**{pool.outcome}**", inside, counts])
header = ["Claim", "Claimed ratio", "Geometric mean (95%)", "Pooled", "In range", "Single cases"]
book.show_table(header, lines)

# %% [markdown]
# A pooled ratio hides how much the cases differ, and a few very small ratios pull a geometric mean down. Here is
# claim I in more detail.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the centre and the range of claim I's ratios.
shares = grid[grid.claim.str.startswith("I.")].set_index("setting").ratio
geometric_mean = pools.ratio["I. That stays so with estimated Dopplers"]
print("CAWOLA's bit errors as a share of the raised cosine's, at 45 dB and L_W = 0.15M:")
print(f"geometric mean {geometric_mean:.0%}, median {shares.median():.0%},")
print(f"from {shares.min():.1%} in {shares.idxmin()} to {shares.max():.0%} in {shares.idxmax()}.")

# %% [markdown]
# ## The verdicts on case 19
#
# These claims rest on a few ratios each, so here they are in full. The prechirp rates are our own choice;
# "left in" is the authors' peak picker, and "undone" is ours.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the verdicts on case 19.
others = tests[~tests.claim.isin(per_case)].sort_values("claim", kind="stable")
lines = [[r.claim, r.setting, claimed(r), measured(r), r.outcome] for r in others.itertuples()]
book.show_table(["Claim", "Setting", "Claimed ratio", "Ratio (95%)", "Outcome"], lines)


# %% [markdown]
# Claim O gives all seven overheads the same draws. [Fig. 10](05_nmse.ipynb) shows a wider range, because there each point stops
# after its own number of draws, so the luck of the channels does not cancel.


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check what the text says of the verdicts.
def of(*letters):
    return tests[tests.claim.str.split(".").str[0].isin(letters)]


central = of("G", "H", "I")
run.expect("claims G, H and I are supported in every case", central.outcome == "supported")
strict = verdicts.outcomes(tests) == "supported"
lost = central.index.difference(tests.index[strict])
print(f"One correction over all {len(tests)} tests would leave {len(lost)} of these undecided.")
run.expect("claims J, K, O and P are supported", of("J", "K", "O", "P").outcome == "supported")
run.expect("claim C points the right way in every case", of("C").high <= 1)
run.expect("claim D points the right way in every case", of("D").low > 1)
run.expect("claim I′ is contradicted in no case", of("I′").outcome != "contradicted")
longer = of("I′").query("setting == 'pooled'")
run.expect("claim I′ is supported when the cases are pooled", longer.outcome == "supported")
run.expect("the pooled ratio of claim I′ is 70% to 80%", longer.ratio.between(0.7, 0.8))
run.expect("row X holds in 40% to 60% of the cases", 0.4 < in_range(of("X")).mean() < 0.6)

# %% [markdown]
# ## The statements of Appendix B
#
# These concern the method's use, and other notebooks test them.
#
# | The paper expects that | We find | Where |
# |---|---|---|
# | the design needs no phases, so the window seldom needs updating | This holds for phases and powers. After a Doppler drift of 0.2 bin, a fixed window is better. | [Beyond 2](../beyond/02_in_practice.ipynb) |
# | a receiver can start with a real window, and redesign when triggered | It can. We give such a rule, and count its cost. | [Beyond 8](../beyond/08_running_link.ipynb) |
# | $L_W$ must be found by many simulations | For a fixed window, a formula gives the error floor. | [Beyond 7](../beyond/07_sizing_the_link.ipynb) |
# | one may put either low overhead or low sidelobes first | Both work. Low overhead first needs guards that suit it, and a short delay spread: on case 19's channel, with a code, it then carries more than the paper's 15% design. With the paper's guards it carries less from 30 dB on. | [Beyond 0](../beyond/00_what_to_build.ipynb) |
# | the design costs what Tables IV to VI say | Four entries are miscounted, and merging taps by Doppler saves most of the work. | [Notebook 6](../derivations/06_complexity.ipynb) |
#
# ## What we learned
#
# **The central claims hold.** At 45 dB and an overhead of $0.15M$, CAWOLA has a lower NMSE and a lower BER than
# the raised cosine in all 42 cases. With estimated Dopplers it has 19% of the errors as a geometric mean; the median
# is 26%, and the range is 0.8% to 75%. In case 19 it also keeps the condition number of plain AFDM.
# All of this is for the paper's pilot guards. [What to build](../beyond/00_what_to_build.ipynb) compares the windows when each has its best ones.
#
# **At $0.3M$ the gain in BER is small, but it is there.** Pooled, CAWOLA has about three quarters of the raised
# cosine's errors, and no case contradicts the claim. Both schemes then make so few errors that most single
# cases would need many more draws for a verdict of their own.
#
# **The Chebyshev window behaves as the paper says.** At 30 dB it always errs more than the raised cosine,
# in five cases by less than our factor of 2. At 55 dB and $0.15M$ it errs less, and is then level with
# CAWOLA: each of the two is ahead in about half of the cases. At $0.3M$ and 55 dB there are too few errors to
# rank it against the raised cosine. On paired draws of case 19, overhead moves its NMSE by 0.4 dB, just inside our margin.
#
# **Two claims need a condition.** A large prechirp rate is harmless only if the peak picker undoes it, and the
# transmit window lowers the emission only if symbols are filtered one by one. The
# [prechirp](08_prechirp.ipynb) and [out-of-band](02_out_of_band.ipynb) notebooks explain both.
