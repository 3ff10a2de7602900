# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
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
# Each claim becomes a ratio of two means, measured on *the same draws*, with a 95% interval. Pairing
# cancels the luck of the channel, so small differences can be seen. A claim names a range for its ratio.
# In one setting it is **supported** if the whole interval lies in that range, **contradicted** if the
# whole interval lies outside, and **undecided** otherwise.
#
# The paper's words are qualitative. The operating points and the margins are ours: "significantly"
# or "considerably" is a factor of 2, "comparable" is within 1.5, and "no appreciable difference" is
# within 0.5 dB.

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign import experiments

run = book.start_run(globals())
MUCH_LOWER, LOWER, HIGHER, MUCH_HIGHER = (0, 0.5), (0, 1), (1, np.inf), (2, np.inf)
COMPARABLE, UNCHANGED = (1 / 1.5, 1.5), (10**-0.05, 10**0.05)


def test(claim, setting, first, second, allowed):
    ratio, low, high = cw.ratio_interval(first, second)
    bounds = dict(allowed_low=allowed[0], allowed_high=allowed[1])
    return dict(
        claim=claim, setting=setting, draws=len(first), ratio=ratio, low=low, high=high, **bounds
    )


# %% [markdown]
# ## Claims about BER and NMSE, in all 42 cases
#
# Each row gives the quantity, the SNR, the two (scheme, $L_W$) that are compared, and the claimed range.
# The overhead is $0.15M$, and a primed letter repeats a claim at $0.3M$.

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
}


def case_tests():
    for number in cw.CASES:
        results = run.case_results(number)
        for claim, (quantity, snr, *pair, allowed) in per_case.items():
            first, second = (results.samples(quantity, name, snr, prefix) for name, prefix in pair)
            common = min(len(first), len(second))  # the paper profile can stop one side early
            yield test(claim, f"case {number}", first[:common], second[:common], allowed)
        if number == 19:
            for prefix in (206, 1230):
                first, second = (
                    results.samples("nmse", "wola-cheb90", 55, n) for n in (prefix, 616)
                )
                common = min(len(first), len(second))
                claim = "O. Overhead leaves Chebyshev WOLA's NMSE unchanged"
                yield test(
                    claim, f"L_W = {prefix} against 616", first[:common], second[:common], UNCHANGED
                )


# %% [markdown]
# ## Claims that the paper makes for case 19
#
# Condition numbers have a heavy tail, so we average each draw's own ratio. Leakage is the share of a
# path's energy outside its slot, and the main lobe is measured between its half-power points.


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


def prechirp_tests():
    sweeps = experiments.prechirp_sweeps(
        (55,), run.effort(quick=20, published=200, paper=2000), seed
    )
    zero, *others = run.engine.run_all(sweeps)
    for scheme, picker in [("cawola-est", "undone"), ("c2-ignored", "left in")]:
        for label, result in zip(list(experiments.PRECHIRPS)[1:], others, strict=True):
            first, second = (r.samples("nmse", scheme, 55) for r in (result, zero))
            yield test(
                "P. The prechirp rate makes no difference",
                f"{label} {picker}",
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
            "Q. Transmit fades lower out-of-band emission", setting, first, second, MUCH_HIGHER
        )


def all_tests():
    groups = case_tests, condition_tests, lobe_tests, prechirp_tests, emission_tests
    tests = pd.DataFrame([row for group in groups for row in group()])
    inside = (tests.low >= tests.allowed_low) & (tests.high <= tests.allowed_high)
    outside = (tests.high < tests.allowed_low) | (tests.low > tests.allowed_high)
    return tests.assign(
        outcome=np.select([inside, outside], ["supported", "contradicted"], "undecided")
    )


tests = run.table("claims", all_tests)

# %% [markdown]
# ## The verdicts


# %%
def verdict(rows):
    named = {outcome: list(part.setting) for outcome, part in rows.groupby("outcome")}
    if "supported" not in named:
        return "not supported" if "contradicted" in named else "undecided at this effort", ""
    if len(named) == 1:
        return "holds", ""
    commonest = max(named, key=lambda outcome: len(named[outcome]))
    where = [
        f"{outcome}: {', '.join(named[outcome]).replace(', case', ',')}"
        for outcome in ("supported", "contradicted", "undecided")
        if outcome in named and outcome != commonest
    ] + [f"the rest {commonest}"]
    return "holds in these cases only", "; ".join(where)


verdicts = {c.split(".")[0]: (c, *verdict(rows), rows) for c, rows in tests.groupby("claim")}
book.show_table(
    ["Claim", "Verdict", "Supported", "Where"],
    [
        [claim, f"**{label}**", f"{sum(rows.outcome == 'supported')} of {len(rows)}", where]
        for claim, label, where, rows in verdicts.values()
    ],
)

# %%
marks = {"supported": ("o", "#0072B2"), "undecided": (".", "0.5"), "contradicted": ("X", "#D55E00")}
grid = tests[tests.claim.isin(per_case)]
figure, axes = plt.subplots(figsize=(11, 3.8))
for outcome, (marker, colour) in marks.items():
    rows = grid[grid.outcome == outcome]
    row_numbers = [list(per_case).index(claim) for claim in rows.claim]
    axes.plot(
        rows.setting.str[5:].astype(int),
        row_numbers,
        marker,
        color=colour,
        markersize=7,
        label=outcome,
    )
for border in (16.5, 30.5):
    axes.axvline(border, color="k", lw=0.8)
axes.set_yticks(range(len(per_case)), per_case)
axes.set_xticks(range(1, 43), range(1, 43), fontsize=7)
axes.set(
    xlabel="Case ($M_{schd}$ = 120, 600 and 1800)",
    xlim=(0.3, 42.7),
    ylim=(len(per_case) - 0.5, -0.5),
)
book.legend_below(figure)
run.show(figure, "claims", f"{grid.draws.min()} to {grid.draws.max()} paired draws a case")

# %% [markdown]
# The other claims rest on a few ratios each, so here they are in full.

# %%
book.show_table(
    ["Claim", "Setting", "Ratio", "95% interval", "Claimed", "Outcome"],
    [
        [
            r.claim[0],
            r.setting,
            f"{r.ratio:.3g}",
            f"{r.low:.3g} to {r.high:.3g}",
            f"{r.allowed_low:.3g} to {r.allowed_high:.3g}",
            r.outcome,
        ]
        for r in tests[~tests.claim.isin(per_case)].sort_values("claim", kind="stable").itertuples()
    ],
)
run.expect(
    "C and D always point the right way",
    [*(verdicts["C"][3].high <= 1), *(verdicts["D"][3].low > 1)],
)
run.expect(
    "the central claims G to K hold throughout",
    [verdicts[letter][1] == "holds" for letter in "GHIJK"],
)

# %% [markdown]
# ## What we learned
#
# The paper's central claims stand in every case at an overhead of $0.15M$. At $0.3M$ CAWOLA still
# estimates better, but the difference in BER is mostly too small, or the errors too few, to decide.
#
# Claims C and D always point the right way, and miss only our factor of 2. Claim O sits on our margin
# because its baseline, $L_W = 616$, happens to be the best of the seven overheads, by about 0.4 dB.
#
# The [out-of-band](02_out_of_band.ipynb) and [prechirp](08_prechirp.ipynb) notebooks trace the last two
# exceptions to details of the simulation.
#
# Bear in mind that these are several hundred tests at 95%, each at one operating point. A lone exception
# among 42 cases can be chance; a run of them is not.
