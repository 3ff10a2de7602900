# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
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
RC, CHEB, PS = ("wola-rc", 616), ("wola-cheb90", 616), ("ps-cheb90", 0)
LONG_RC = ("wola-rc", 1230)
per_case = {
    "A. PS-AFDM estimates better than plain AFDM": ("nmse", 55, PS, ("cpp", 0), LOWER),
    "B. PS-AFDM has a higher BER than RC WOLA": ("bit_errors", 45, PS, RC, HIGHER),
    "C. More overhead cuts Chebyshev WOLA's BER a lot": (
        "bit_errors",
        45,
        ("wola-cheb90", 1230),
        CHEB,
        MUCH_LOWER,
    ),
    "D. At low SNR, Chebyshev WOLA errs far more than RC": (
        "bit_errors",
        30,
        CHEB,
        RC,
        MUCH_HIGHER,
    ),
    "E. At very high SNR, it errs less than RC": ("bit_errors", 55, CHEB, RC, LOWER),
    "E′. The same at L_W = 0.3M": ("bit_errors", 55, ("wola-cheb90", 1230), LONG_RC, LOWER),
    "F. More overhead lowers RC WOLA's NMSE": ("nmse", 55, LONG_RC, RC, LOWER),
    "G. CAWOLA has a lower NMSE than RC WOLA": ("nmse", 45, ("cawola-true", 616), RC, LOWER),
    "G′. The same at L_W = 0.3M": ("nmse", 45, ("cawola-true", 1230), LONG_RC, LOWER),
    "H. CAWOLA has a lower BER than RC WOLA": ("bit_errors", 45, ("cawola-true", 616), RC, LOWER),
    "I. That stays so with estimated Dopplers": ("bit_errors", 45, ("cawola-est", 616), RC, LOWER),
    "I′. The same at L_W = 0.3M": ("bit_errors", 45, ("cawola-est", 1230), LONG_RC, LOWER),
    "X. At 55 dB, Chebyshev WOLA errs less than CAWOLA": (
        "bit_errors",
        55,
        CHEB,
        ("cawola-est", 616),
        LOWER,
    ),
}


def case_tests():
    for number in cw.CASES:
        results = run.case_results(number)
        for claim, (quantity, snr, *pair, allowed) in per_case.items():
            first, second = (results.samples(quantity, name, snr, prefix) for name, prefix in pair)
            yield test(claim, f"case {number}", first, second, allowed)


# %% [markdown]
# ## Claims that the paper makes for case 19
#
# Condition numbers have a heavy tail, so we average each draw's own ratio. Leakage is the share of a
# path's energy outside its slot, and the main lobe is measured between its half-power points. For claim O we
# take the whole range of the NMSE over the seven overheads: the highest over the lowest.


# %%
def condition_tests():
    sweep = experiments.condition_sweep(run.effort(quick=16, published=200, paper=1000), seed)
    results, plain = run.engine.run(sweep), ("cpp", 0)
    tapers = [(name, 0) for name in ("ps-hamming", "ps-cheb70", "ps-cheb90")] + [CHEB]
    nyquist = [(name, 616) for name in ("wola-rc", "cawola-true", "cawola-est")]
    for claim, settings, baseline, allowed in [
        ("J. Non-Nyquist windows raise the condition number", tapers, plain, MUCH_HIGHER),
        ("K. RC WOLA and CAWOLA keep it near plain AFDM's", nyquist, plain, COMPARABLE),
        ("L. More overhead lowers it for Chebyshev WOLA", [("wola-cheb90", 1230)], CHEB, LOWER),
    ]:
        for pair in settings:
            first, second = (
                results.samples("condition_number", s, 45, n) for s, n in (pair, baseline)
            )
            yield test(claim, pair[0], first / second, np.ones(len(first)), allowed)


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
    sweeps = experiments.prechirp_sweeps(
        (55,), run.effort(quick=20, published=200, paper=2000), seed
    )
    zero, *others = run.engine.run_all(sweeps)
    for scheme, picker in [("cawola-est", "undone"), ("c2-ignored", "left in")]:
        for label, result in zip(list(experiments.PRECHIRPS)[1:], others, strict=True):
            first, second = (r.samples("nmse", scheme, 55) for r in (result, zero))
            yield test(
                "P. A small prechirp rate makes no difference"
                if label == "1e-6"
                else "P′. Nor does a large one",
                f"{label}, {picker}",
                first,
                second,
                UNCHANGED,
            )


def emission_tests():
    def level(burst, emitter, cut_tails):
        samples = experiments.emitted_signal(
            np.random.default_rng([seed, burst]), emitter, 6, cut_tails=cut_tails
        )
        # A filtered stream has nothing measurable past the filter's edge, so take it just inside.
        frequency = 3000 if cut_tails else 2400
        outside, inside = experiments.emission_spectrum(
            samples, [frequency, 1000], "blackmanharris"
        )
        return outside / inside

    bursts = range(run.effort(quick=8, published=30, paper=30))
    for cut_tails, setting in [(True, "symbols cut"), (False, "stream filtered")]:
        first, second = ([level(b, e, cut_tails) for b in bursts] for e in ("cpp", "wola L_O=32"))
        yield test(
            "Q. The transmit window lowers out-of-band emission",
            setting,
            first,
            second,
            MUCH_HIGHER,
        )


def with_outcomes(tests):
    """The tests and their pooled forms, judged claim by claim."""
    pools = [
        verdicts.pooled(rows) for _, rows in tests[tests.claim.isin(per_case)].groupby("claim")
    ]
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
# "In range" counts the cases whose measured ratio lies in the claimed range, whether or not that is
# significant. The last column counts the verdicts on single cases.


# %%
def in_range(rows):
    return rows.ratio.between(rows.allowed_low, rows.allowed_high)


def claimed(row):
    if row.allowed_high == np.inf:
        return f"above {row.allowed_low:.3g}"
    return (
        f"{row.allowed_low:.3g} to {row.allowed_high:.3g}"
        if row.allowed_low
        else f"below {row.allowed_high:.3g}"
    )


def single_cases(rows):
    parts = []
    for outcome in ("supported", "contradicted", "undecided", "too few errors"):
        cases = rows[rows.outcome == outcome].setting.str[5:]
        named = (
            f" (case{'s' * (len(cases) > 1)} {', '.join(cases)})"
            if outcome == "contradicted" and len(cases) < 9
            else ""
        )
        parts += [f"{len(cases)} {outcome}{named}"] if len(cases) else []
    return ", ".join(parts)


book.show_table(
    ["Claim", "Claimed ratio", "Pooled ratio (95%)", "Pooled", "In range", "Single cases"],
    [
        [
            claim,
            claimed(pool := pools.loc[claim]),
            f"{pool.ratio:.3g} ({pool.low:.3g} to {pool.high:.3g})",
            f"**{pool.outcome}**",
            f"{in_range(rows).sum()} of {rows.ratio.count()}",
            single_cases(rows),
        ]
        for claim, rows in grid.groupby("claim", sort=False)
    ],
)

# %%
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
axes.set(
    xlabel="Case ($M_\\mathrm{schd}$ = 120, 600 and 1800)",
    xlim=(0.3, 45.2),
    ylim=(len(names) - 0.5, -0.5),
)
axes.set_title(
    "Verdicts after Holm's correction: $M$ = 4096, 1024-QAM, $L_W = 0.15M$ unless stated"
)
book.legend_below(figure)
run.show(figure, "claims", f"{grid.draws.min()} to {grid.draws.max()} paired draws per test")

# %% [markdown]
# ## The verdicts on case 19
#
# These claims rest on a few ratios each, so here they are in full. The prechirp rates are our own choice;
# "left in" is the authors' peak picker, and "undone" is ours.

# %%
others = tests[~tests.claim.isin(per_case)].sort_values("claim", kind="stable")
book.show_table(
    ["Claim", "Setting", "Claimed ratio", "Ratio (95%)", "Outcome"],
    [
        [r.claim, r.setting, claimed(r), f"{r.ratio:.3g} ({r.low:.3g} to {r.high:.3g})", r.outcome]
        for r in others.itertuples()
    ],
)


def of(*letters):
    return tests[tests.claim.str.split(".").str[0].isin(letters)]


run.expect(
    "claims G, H and I are supported in every case", of("G", "H", "I").outcome == "supported"
)
strict = verdicts.outcomes(tests) == "supported"
lost = of("G", "H", "I").index.difference(tests.index[strict])
print(f"One correction over all {len(tests)} tests would leave {len(lost)} of these undecided.")
run.expect("claims J and K are supported", of("J", "K").outcome == "supported")
run.expect(
    "claims C and D point the right way in every case", [*(of("C").high <= 1), *(of("D").low > 1)]
)
run.expect("claim I′ is contradicted in no case", of("I′").outcome != "contradicted")
run.expect(
    "claim I′ is supported when pooled",
    of("I′").query("setting == 'pooled'").outcome == "supported",
)
typical = pools.ratio.rename(lambda claim: claim.split(".")[0])
run.expect("pooled, CAWOLA has 15 to 25% of RC's errors at 0.15M", 0.15 < typical["I"] < 0.25)
run.expect("pooled, CAWOLA has 70 to 80% of RC's errors at 0.3M", 0.7 < typical["I′"] < 0.8)
run.expect(
    "at 55 dB, Chebyshev WOLA is ahead of CAWOLA in 40 to 60% of the cases",
    0.4 < in_range(of("X")).mean() < 0.6,
)
run.expect("claim O is supported", of("O").outcome == "supported")
run.expect(
    "a small prechirp rate makes no difference with either picker", of("P").outcome == "supported"
)

# %% [markdown]
# ## What we learned
#
# **The central claims hold.** At 45 dB and an overhead of $0.15M$, CAWOLA has a lower NMSE and a lower BER than
# the raised cosine in all 42 cases. With estimated Dopplers it has about a fifth of the errors in the typical
# case. It also keeps the condition number of plain AFDM.
#
# **At $0.3M$ the gain in BER is small, but it is there.** Pooled, CAWOLA has about three quarters of the raised
# cosine's errors, and no case contradicts the claim. Both schemes then make so few errors that most single
# cases would need many more draws for a verdict of their own.
#
# **The Chebyshev window behaves as the paper says.** At 30 dB it always errs more than the raised cosine,
# although in two cases by less than our factor of 2. At 55 dB and $0.15M$ it errs less, and is then level with
# CAWOLA: each of the two is ahead in about half of the cases. At $0.3M$ and 55 dB there are too few errors to
# rank it against the raised cosine. Overhead moves its NMSE by about 0.4 dB, just inside our margin.
#
# **Two claims need a condition.** A large prechirp rate is harmless only if the peak picker undoes it, and the
# transmit window lowers the emission only if symbols are filtered one by one. The
# [prechirp](08_prechirp.ipynb) and [out-of-band](02_out_of_band.ipynb) notebooks explain both.
