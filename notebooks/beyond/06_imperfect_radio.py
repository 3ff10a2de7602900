# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 6. An imperfect radio
#
# *This notebook is not in the paper. The three faults are textbook ones, and the oscillator's spectrum is that which
# the mobile standards body 3GPP gives in its report TR 38.803 for 29.55 GHz. Its scaling to other carriers, such as 60 and 100 GHz, is ours, and so is the comparison.*
#
# **The question.** The derivations assume that the receiver's clocks are perfect. Which receivers survive real ones?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).
#
# A real receiver does not know exactly when a frame starts. Its oscillator is not exactly on the transmitter's frequency,
# and the oscillator's phase jitters. We first add each of these three faults by hand to a frame that has crossed one path.
# Then we measure what they cost four receivers.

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
import logging
from contextlib import contextmanager
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.beyond.radio import BLOCKS, phase_noise_spectrum
from cawola_lib.book import check, check_answer, check_db, db, remark, require, require_whole

run = book.start_run(globals())

# %% [markdown]
# ## 1. One path, on an ideal radio
#
# We take a frame of case 19, the paper's main setting, and send it over a single path without noise. The receiver has the
# raised-cosine window. As in the derivations, the path's delay includes the pulse's lead of $L_T/2 = 16$ samples, so the
# delays of this case lie between 16 and 26.

# %%
link = cw.case(19)
waveform = link.waveform(extended_prefix=616)
M, K = link.subcarriers, link.doppler_bins
window = cw.raised_cosine_window(M, waveform.overlap)

gain, delay, doppler = 0.8 - 0.6j, 25, 2.3  # the delay is in samples, and the Doppler in bins
path = cw.Paths([gain], [delay], [doppler])

frame = cw.numbered_frame(link, 0)  # we use its symbols, but not its channel
sent = cw.transmit(frame.grid, waveform)
r = cw.apply_channel(sent, path, waveform)


def bins_of(samples):
    """The received bins y[m]: these samples, dechirped, windowed, folded and transformed."""
    return cw.receive(samples, waveform, window)


y_ideal = bins_of(r)

# %% [markdown]
# We shall put each fault into the received samples $r[\ell]$ ourselves. The library describes the same faults with a `cw.Radio`,
# and the next function asks it for the bins that such a radio receives. That gives us something to check against.

# %%
JITTER_SEED = 5  # selects the random phase noise of section 4


def bins_by_library(radio, path):
    """The received bins y[m] of our frame, without noise, as the library simulates this radio."""
    rng = np.random.default_rng(JITTER_SEED)
    faulty = cw.Frame(link, path, frame.bits, frame.noise, radio=radio, rng=rng)
    return faulty.observe("wola-rc", np.inf, waveform.extended_prefix).y


check("a radio without faults changes nothing", y_ideal, bins_by_library(cw.Radio(), path), 1e-10)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A helper that draws the received pilot, with and without a fault.
def draw_pilot(axes, y_faulty, label, **look):
    """The power in each bin of the pilot region, over that of the whole pilot on an ideal radio."""
    region = link.layout.pilot_region
    from_the_pilot = region - link.layout.pilot_index
    whole_pilot = np.sum(abs(y_ideal[region]) ** 2)
    for y, colour, name in [(y_ideal, "0.45", "Ideal radio"), (y_faulty, "#D55E00", label)]:
        power_db = db(abs(y[region]) ** 2 / whole_pilot)
        axes.plot(from_the_pilot, power_db, "-", color=colour, lw=1, label=name, **look)
    axes.set(xlabel="Bins from the pilot's own bin", ylabel="Power (dB)", ylim=(-90, 3))


# %% [markdown]
# ## 2. A timing offset adds to every delay
#
# The receiver has to decide which sample is the frame's first. If the frame comes $\tau$ samples later than the receiver thinks,
# every echo seems to have taken $\tau$ samples longer. We call $\tau$ the *timing offset*. It is negative if the frame is early.
#
# A path with the gain $h$, the delay $\ell_p$ and the Doppler $k_p$ turns the sent signal $s$ into
# $r[\ell] = h\,e^{j2\pi k_p\ell/M}\,s[\ell-\ell_p]$. The receiver now gets
#
# $$
# \begin{aligned}
# r[\ell-\tau] &= \big(h\,e^{-j2\pi k_p\tau/M}\big)\;e^{j2\pi k_p\ell/M}\\
# &\quad{}\times s[\ell-(\ell_p+\tau)].
# \end{aligned}
# $$
#
# That is again a path, with the delay $\ell_p+\tau$. Its gain has turned by a tiny constant angle. The gains of a random channel have
# random phases anyway, so `cw.Radio` leaves that angle out, and for an exact check we put it in ourselves.
#
# **Predict.** The frame is two samples late, and a slot has $K = 15$ bins. How far does the received pilot move, and which way?

# %%
tau = 2
LARGEST_TAU = link.pulse_span // 4  # beyond this, too much of the pulse leaves the pilot region
require_whole("tau", tau, -LARGEST_TAU, LARGEST_TAU, "since the pilot must stay in its region")

silence = np.zeros(abs(tau))  # an early frame lets the receiver see past the frame's end
r_longer = cw.apply_channel(np.concatenate([sent, silence]), path, waveform)
r_shifted = np.roll(r_longer, tau)  # what wraps around is dropped, with the prefix or below
r_late = r_shifted[: r.size]
y_late = bins_of(r_late)

turned_gain = gain * np.exp(-2j * np.pi * doppler * tau / M)
turned_path = replace(path, gains=[turned_gain])
by_library = bins_by_library(cw.Radio(timing_offset=tau), turned_path)
check("shifting the samples is adding τ to the delay", y_late, by_library, 1e-10)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The received pilot of one path, on time and with a timing offset.
figure, axes = plt.subplots(figsize=(8, 3.2))
draw_pilot(axes, y_late, f"Timing offset of {tau} samples")
shortest_delay = link.pulse_span / 2
longest_delay = shortest_delay + link.max_delay
slots_of_the_case = -K * (longest_delay + 0.5), -K * (shortest_delay - 0.5)
axes.axvspan(*slots_of_the_case, color="0.9", lw=0, label="Slots of the case's delays")
book.legend_below(figure)
plt.show()

# %% [markdown]
# Each sample of delay moves the pilot down by one slot, so it has moved down by 30 bins, and has kept its shape. The picture shows the
# whole pilot region, which has 16 slots to spare on each side, for the tails of the pulse. So the pilot is still well inside it. But it
# has left the grey range, in which the paths of this case are supposed to lie. That will matter to a receiver that looks only there.
# (The small spikes below −70 dB are there on an ideal radio too. They come from cutting the shaping filters to a finite length.)
#
# ## 3. A carrier offset adds to every Doppler
#
# The transmitter moves the signal up to the carrier frequency with one oscillator, and the receiver moves it down again with another. If their
# frequencies differ, the received samples keep turning at that difference. We call it the *carrier offset* $\nu$, and measure it in
# subcarrier spacings, which are bins. The receiver gets
#
# $$
# r[\ell]\,e^{j2\pi\nu\ell/M} = h\,e^{j2\pi(k_p+\nu)\ell/M}\,s[\ell-\ell_p].
# $$
#
# That too is a path, now with the Doppler $k_p+\nu$. For a sense of scale, an oscillator at 28 GHz that is wrong by one part in a million
# is 28 kHz off, which is nearly two spacings of 15 kHz.

# %%
nu = 1.5

l = waveform.sent_indices
r_turned = r * np.exp(2j * np.pi * nu * l / M)
y_turned = bins_of(r_turned)

by_library = bins_by_library(cw.Radio(carrier_offset=nu), path)
check_db("turning the samples is adding ν to the Doppler", y_turned, by_library, below=-50)

# %% [markdown]
# The two differ very slightly. The library turns the signal before the receive filter, as a real oscillator does, and we turned it
# after the filter. [The channel](../derivations/02_channel.ipynb) made the same approximation in (A16).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The path's slot of the received pilot, without and with a carrier offset.
figure, axes = plt.subplots(figsize=(8, 3.2))
draw_pilot(axes, y_turned, f"Carrier offset of {nu:g} spacings", marker=".")
centre = -K * round(delay)
dopplers_of_the_case = centre - link.max_doppler, centre + link.max_doppler
axes.axvspan(*dopplers_of_the_case, color="0.9", lw=0, label="The case's Dopplers")
for border in (centre - K / 2, centre + K / 2):
    axes.axvline(border, color="k", linestyle=":", lw=0.9, label="Borders of the slot")
axes.set(xlim=(centre - K, centre + K), ylim=(-70, 3))
book.legend_below(figure)
plt.show()

# %% [markdown]
# The Doppler has gone from 2.3 to 3.8 bins. The picture has a point only at each whole bin, so its highest point has moved from 2 to 4 bins above the slot's centre.
# The move has three effects. The path has left the grey range of the Dopplers that the case
# allows. It is closer to the slot's border, so more of its energy leaks into the next slot. And the fractional part of its Doppler has
# changed, on which a CAWOLA window depends.
#
# ## 4. Phase noise adds a floor
#
# An oscillator does not turn at a perfectly steady rate. Its phase jitters around the right value by a small random angle $\varphi[\ell]$,
# which is called *phase noise*. For a small angle $e^{j\varphi}\approx1+j\varphi$, so the receiver gets
#
# $$
# r[\ell]\,e^{j\varphi[\ell]} \approx r[\ell] + j\varphi[\ell]\,r[\ell].
# $$
#
# The first term is the signal, and the second disturbs it. The disturbance has $\sigma_\varphi^2$ times the signal's power, where
# $\sigma_\varphi^2$ is the variance of the angle. It grows with the signal, so more transmit power is no help against it.
#
# An oscillator is described by the *spectrum* $\Psi(f)$ of its phase, which says how much of that variance lies in each hertz around the
# frequency $f$ of the jitter. So
#
# $$
# \sigma_\varphi^2 = \int\Psi(f)\,df,
# $$
#
# over positive and negative $f$. The function `phase_noise_spectrum` holds the $\Psi$ of 3GPP's model. Multiplying an oscillator's frequency multiplies its
# phase too, so we let $\Psi$ grow with the square of the carrier frequency.
#
# To draw such a phase, we take white noise and give it that spectrum. White noise of variance 1 has the spectrum $1/f_s$, where
# $f_s = M\Delta_F$ is the sample rate. So we multiply its DFT by $\sqrt{f_s\Psi(f)}$, and transform back.
# Like the library, we draw a phase that is `BLOCKS = 8` blocks long, so that it also holds jitter that is slower than one frame. The frame takes the end of it.

# %%
carrier_hz, spacing_hz = 28e9, 15e3
oscillator = cw.Radio(phase_noise=carrier_hz, spacing=spacing_hz)
sample_rate = M * spacing_hz

length = BLOCKS * M + link.removed_prefix
(jitter_rng,) = np.random.default_rng(JITTER_SEED).spawn(1)  # the library's random numbers
white = jitter_rng.standard_normal(length)

frequencies = np.fft.rfftfreq(length, 1 / sample_rate)
Psi = phase_noise_spectrum(frequencies, carrier_hz)
Psi[0] = 0  # a constant angle is just a part of the path's gain
shaped = np.fft.rfft(white) * np.sqrt(sample_rate * Psi)
long_phi = np.fft.irfft(shaped, length)
phi = long_phi[-r.size :]

# %%
r_jittered = r * np.exp(1j * phi)
y_jittered = bins_of(r_jittered)
check("this is the library's phase noise", y_jittered, bins_by_library(oscillator, path), 1e-10)

# %% [markdown]
# The integral predicts how strong the disturbance is. We take it over the frequencies that our draw holds, from an eighth of the spacing to half the sample rate,
# and compare it with the disturbance in our frame.

# %%
variance = 2 * integrate.trapezoid(Psi, frequencies)  # twice, for the negative frequencies
disturbance = np.sum(abs(r_jittered - r) ** 2) / np.sum(abs(r) ** 2)
print(f"The integral puts the disturbance {-db(variance):.1f} dB below the signal.")
print(f"In this frame it is {-db(disturbance):.1f} dB below.")
remark("the two agree within 1 dB", abs(db(disturbance / variance)) < 1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The spectrum of the oscillator's phase, the phase over one frame, and the received pilot with it.
figure, panels = plt.subplot_mosaic("ab;cc", figsize=(8, 5.6))
panels["a"].semilogx(frequencies[1:], db(Psi[1:]), "k-")
panels["a"].set(xlabel="Frequency of the jitter, $f$ (Hz)", ylabel="$\\Psi$ (dB of rad²/Hz)")
panels["b"].plot(l, np.degrees(phi), "k-", lw=0.4)
panels["b"].set(xlabel="Sample $\\ell$", ylabel="Angle $\\varphi$ (degrees)")
draw_pilot(panels["c"], y_jittered, f"Phase noise at {carrier_hz / 1e9:g} GHz")
book.legend_below(figure)
plt.show()

# %% [markdown]
# The angle is only a few degrees, but it changes many times within the frame. Its spectrum stays within 5 dB from 100 kHz to 3 MHz, which is 7 to 200 bins.
# Jitter at the frequency $f$ moves a little of the pilot by $f$, just as a Doppler would, so the pilot now stands on a floor that is many slots wide.
#
# The spectrum is highest for slow jitter, but the logarithmic axis hides how many more hertz there are on its right. Most of the variance lies there.

# %%
FAST_HZ = 1e6
fast_share = Psi[frequencies > FAST_HZ].sum() / Psi.sum()
print(f"{fast_share:.0%} of the variance is in jitter faster than {FAST_HZ / 1e6:g} MHz.")
remark("most of the jitter is that fast", fast_share > 0.5)

plateau_db = db(phase_noise_spectrum(np.geomspace(100e3, 3e6), carrier_hz))
remark("the spectrum stays within 5 dB from 100 kHz to 3 MHz", np.ptp(plateau_db) < 5)


# %% [markdown]
# This is how phase noise differs from the two offsets. They only gave us another channel of the usual kind. But no small set of paths describes this floor,
# and no window removes it, because it is already in the samples. Every data symbol spreads such a floor over its neighbours too.
#
# ### The jitter that we left out
#
# A draw over eight blocks holds no jitter that is slower than an eighth of the spacing, and that is where $\Psi$ is largest. Does that matter? Over one frame,
# such a slow phase is nearly a straight line. Its constant part joins the path's gain, and its slope $d\varphi/dt$, in radians per second, acts as a carrier offset of that over $2\pi$, in hertz.
# Taking a derivative multiplies a spectrum by $(2\pi f)^2$, and dividing by $2\pi$ leaves $f^2$ of that. So the mean square of that offset is
#
# $$
# \int_{\vert f\vert<\Delta_F/8} f^2\,\Psi(f)\,df.
# $$
#
# We work out its root for the highest carrier that we shall simulate.


# %%
def offset_left_out(carrier_hz, spacing_hz):
    """The typical carrier offset, in spacings, that the slow jitter amounts to."""
    slowest_hz = 1e-3  # slower jitter adds next to nothing to the integral
    slow = np.geomspace(slowest_hz, spacing_hz / BLOCKS, num=2000)
    integrand = slow**2 * phase_noise_spectrum(slow, carrier_hz)
    mean_square = 2 * integrate.trapezoid(integrand, slow)
    return np.sqrt(mean_square) / spacing_hz


# %%
HIGHEST_GHZ = 100
left_out = {spacing: offset_left_out(HIGHEST_GHZ * 1e9, spacing) for spacing in (15e3, 120e3)}
for spacing, offset in left_out.items():
    print(
        f"At {HIGHEST_GHZ} GHz and a spacing of {spacing / 1e3:g} kHz, it is {offset:.3f} spacings."
    )
remark("what is left out is an offset of under 0.05 spacings", max(left_out.values()) < 0.05)

# %% [markdown]
# We shall see that an offset so small costs next to nothing, so our answer does not depend on that cut.
#
# ## 5. Four receivers meet the faults
#
# Two of the receivers are the paper's. The other two are ours, and they have no window and no extended prefix. None is told anything about the radio.
#
# | Scheme | How it learns the channel | What it assumes of the paths |
# |---|---|---|
# | `wola-rc` | It has the raised-cosine window, and reads one gain from each bin of the pilot region. | Only that they stay inside that region. |
# | `cawola-est` | It does the same, with a window that it designs for the Dopplers which it has just estimated. | The same. |
# | `bem` | It fits a *basis expansion model*: a set of shapes that can describe any channel of the case ([Beyond 3](03_better_receiver.ipynb)). | That they lie in the grey ranges of the pictures above. |
# | `adaptive` | It searches for each path's delay and Doppler ([Beyond 4](04_adaptive_receiver.ipynb)). | Less: it also searches outside those ranges, and learns how strong the disturbance is. |
#
# We compare them by what they would deliver with a channel code. The *achievable rate* $R$ is the number of bits in each data symbol that an ideal code could carry
# without error, and it is at most 10 for 1024-QAM. The *net rate* also charges for the time that the prefixes take:
#
# $$
# \text{net rate} = R\;\frac{M}{M+L_D+L_W}.
# $$
#
# With $M = 4096$ and $L_D = 288$, it is at most 9.34 bits without an extended prefix, and 8.19 with $L_W = 616$. [Beyond 5](05_with_a_code.ipynb) explains both rates, and how $R$ is measured.
#
# Here are the experiment's settings. We apply one fault at a time, and every receiver meets the same random channels, bits and noise.
# The two offsets are counted in samples and in bins, so the subcarrier spacing does not matter to them. Phase noise is given in hertz, so we try it at two spacings.

# %%
CASES = [19, 26]  # ten paths, and three; the figure shows the first
SCHEMES = ["wola-rc", "cawola-est", "bem", "adaptive"]
SNR_DB = 45
OVERHEAD = 0.15  # L_W/M, for the schemes that have a window
TIMING_OFFSETS = [-8, -4, -2, -1, 0, 1, 2, 4, 8]  # in samples
CARRIER_OFFSETS = [0, 0.05, 0.25, 0.5, 0.75, 1, 1.5, 2]  # in subcarrier spacings
CARRIERS_GHZ = [2, 4, 10, 28, 60, 100]  # for the phase noise, at each of these spacings:
SPACINGS = ["15kHz", "120kHz"]

# A quick run takes only the first case, and skips these amounts. It does simulate any that you add.
SKIPPED_TIMING_OFFSETS = [-8, -4, -1, 1, 4, 8]
SKIPPED_CARRIER_OFFSETS = [0.05, 0.25, 0.75, 1, 1.5, 2]
SKIPPED_CARRIERS_GHZ = [2, 4, 10, 60, 100]

require(0 in TIMING_OFFSETS, "TIMING_OFFSETS must include 0, the ideal radio that we compare with")
L_W = cw.prefix_for_overhead(OVERHEAD, cw.case(CASES[0]).subcarriers)

# %%
is_quick = run.profile == "quick"


def in_this_run(amounts, skipped):
    """All the amounts of a fault, or in a quick run those that are not skipped."""
    if is_quick:
        return [amount for amount in amounts if amount not in skipped]
    return amounts


radios = {}  # by the fault's name and its amount; phase noise is named after its spacing
for samples in in_this_run(TIMING_OFFSETS, SKIPPED_TIMING_OFFSETS):
    radios["timing", samples] = cw.Radio(timing_offset=samples)
for bins in in_this_run(CARRIER_OFFSETS, SKIPPED_CARRIER_OFFSETS):
    radios["carrier", bins] = cw.Radio(carrier_offset=bins)
for spacing in SPACINGS:
    for gigahertz in in_this_run(CARRIERS_GHZ, SKIPPED_CARRIERS_GHZ):
        radios[spacing, gigahertz] = cw.Radio(phase_noise=f"{gigahertz}GHz", spacing=spacing)


# %%
def net_rates(its_link, schemes, overheads, count, **options):
    """A row for each scheme and overhead, with its mean net rate over `count` random channels.

    The options go to the sweep: a `radio`, or a `channel` in place of the case's own.
    """
    points = cw.grid_points(its_link, schemes, overheads, SNR_DB)
    sweep = cw.Sweep(its_link, points, count, seed=seed, measure="rate", **options)
    return run.engine.run(sweep).summary()


# %% [markdown]
# CAWOLA designs its window for the Dopplers that it sees, and those include the carrier offset. But the carrier may drift after the design. So for the carrier
# offset we add a fifth curve. It keeps the window that CAWOLA designed on an ideal radio, and meets the same paths with the offset.

# %%
OLD_WINDOW = "CAWOLA, window not updated"


def rate_with_an_old_window(job):
    """The achievable rate on one channel, if the carrier drifts after the window is designed."""
    its_link, draw, radio = job
    before = cw.numbered_frame(its_link, draw, seed)
    old_window = before.observe("cawola-est", SNR_DB, L_W).rx_window
    after = cw.numbered_frame(its_link, draw, seed, radio=radio)
    equalised = after.run("cawola-est", SNR_DB, L_W, rx_window=old_window).symbols
    return cw.achievable_rate(equalised, after.bits, its_link.qam)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Two helpers: one averages that rate over the channels, and one silences a warning.
def net_rate_with_an_old_window(its_link, radio, count):
    """One row like those of `net_rates`."""
    by_draw = run.engine.map(rate_with_an_old_window, [(its_link, n, radio) for n in range(count)])
    # `Results` makes the mean, its interval and the net rate. Its axes are draw, point and quantity.
    point = cw.grid_points(its_link, "cawola-est", OVERHEAD, SNR_DB)
    sweep = cw.Sweep(its_link, point, count, measure="rate")
    results = cw.Results(sweep, np.reshape(by_draw, (count, 1, 1)))
    return results.summary().assign(scheme=OLD_WINDOW)


@contextmanager
def no_doppler_warnings():
    """The library warns of a Doppler beyond what `bem` expects. Here we cause that on purpose."""
    logger = logging.getLogger("cawola.channel")
    logger.disabled = True
    try:
        yield
    finally:
        logger.disabled = False


# %% [markdown]
# **Predict.** Which of the four receivers suffers most from a frame that is two samples early? And can any of them escape the phase noise?


# %%
def simulate_faults():
    """A row for each case, radio and receiver."""
    count = run.effort(quick=2, published=40, paper=400)
    cases = CASES[:1] if is_quick else CASES
    tables = []
    for case in cases:
        its_link = cw.case(case)
        for (fault, amount), radio in radios.items():
            labels = dict(fault=fault, amount=amount, case=case)
            with no_doppler_warnings():
                rows = net_rates(its_link, SCHEMES, OVERHEAD, count, radio=radio)
            tables.append(rows.assign(**labels))
            if fault == "carrier":
                rows = net_rate_with_an_old_window(its_link, radio, count)
                tables.append(rows.assign(**labels))
    return pd.concat(tables)


# %%
settings = dict(
    CASES=CASES,
    SCHEMES=SCHEMES,
    SNR_DB=SNR_DB,
    OVERHEAD=OVERHEAD,
    TIMING_OFFSETS=TIMING_OFFSETS,
    CARRIER_OFFSETS=CARRIER_OFFSETS,
    CARRIERS_GHZ=CARRIERS_GHZ,
    SPACINGS=SPACINGS,
)
rates = run.table("beyond_radio", simulate_faults, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The net rate of each receiver against the timing offset, the carrier offset, and the carrier of the phase noise.
x_labels = {
    "timing": "Timing offset (samples)\nA sample is 16 ns at 15 kHz, and 2 ns at 120 kHz",
    "carrier": "Carrier offset (subcarrier spacings)\nThe curves hold at any spacing",
}
for spacing in SPACINGS:
    kilohertz = cw.Radio(spacing=spacing).spacing / 1e3
    x_labels[spacing] = f"Carrier (GHz) with phase noise, at a spacing of {kilohertz:g} kHz"

panel_rows = (len(x_labels) + 1) // 2
figure, panels = plt.subplots(panel_rows, 2, figsize=(10, 3.7 * panel_rows), sharey=True)
shown = rates[rates.case == CASES[0]]
for axes, (fault, x_label) in zip(panels.flat, x_labels.items(), strict=False):
    of_this_fault = shown[shown.fault == fault]
    for _, rows in of_this_fault.groupby("scheme", sort=False):
        book.draw_curve(axes, rows, "net_rate", x="amount")
    axes.set(xlabel=x_label, ylabel="Net rate (bits per data symbol)", ylim=(0, 9.8))
    if fault in SPACINGS:
        carriers = of_this_fault.amount.unique()
        axes.set_xscale("log")
        axes.set_xticks(carriers, [f"{carrier:g}" for carrier in carriers])
        axes.minorticks_off()
setting = book.setting_title(cw.case(CASES[0]))
figure.suptitle(f"Case {CASES[0]} at {SNR_DB} dB: {setting}; $L_W$ = {L_W} for the windows")
book.legend_below(figure, 3)
run.show(figure, "beyond_radio", f"{rates.draws.max()} paired draws")

# %% [markdown]
# The top row shows the two offsets, and the bottom row shows phase noise at the two spacings. The table gives some of these points, for the other case too.
# In brackets is the share of its rate on an ideal radio that a receiver loses. Chance can make a share negative, and the more so with few draws.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The net rates with a column for each scheme, and the share of each that the fault takes.
net = rates.pivot(index=["case", "fault", "amount"], columns="scheme", values="net_rate")
ideal = net.xs(("timing", 0), level=["fault", "amount"])
lost = 1 - net.div(ideal, level="case")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate a few of these points for each case.
ROW_NAMES = {
    ("timing", -2): "2 samples early",
    ("timing", 2): "2 samples late",
    ("carrier", 0.5): "carrier off by half a spacing",
    ("carrier", 2): "carrier off by two spacings",
    ("15kHz", 28): "phase noise at 28 GHz and 15 kHz",
    ("120kHz", 28): "phase noise at 28 GHz and 120 kHz",
}
names = [name for name in rates.scheme.unique() if name != OLD_WINDOW]
lines = []
for case in ideal.index:
    lines.append([f"Case {case}, ideal radio", *(f"{ideal[name][case]:.2f}" for name in names)])
    for (fault, amount), description in ROW_NAMES.items():
        key = case, fault, amount
        if key in net.index:
            cells = [f"{net[name][key]:.2f} ({lost[name][key]:z.1%})" for name in names]
            lines.append([f"Case {case}, {description}", *cells])
run.show_table(["Net rate (and the share lost)", *(f"`{name}`" for name in names)], lines)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Helpers for checking the text, which must also work on a run with fewer points or other schemes.
def points_of(table, faults, amounts=None):
    """The table's rows for these faults: at these amounts, or else at all of them."""
    is_wanted = table.index.isin(faults, level="fault")
    if amounts is not None:
        is_wanted &= table.index.isin(amounts, level="amount")
    return table[is_wanted].dropna()  # a row counts only if all its schemes were simulated


def expect_where_simulated(claim, condition):
    """`run.expect`, if this run has any of the points that the claim is about."""
    if condition.size:
        run.expect(claim, condition)
    else:
        print(f"Not simulated in this run: {claim}")


WINDOWED = ["wola-rc", "cawola-est"]
THE_FOUR = [*WINDOWED, "bem", "adaptive"]
loss = lost.reindex(columns=THE_FOUR)  # a scheme that was not simulated has no numbers
rate = net.reindex(columns=[*THE_FOUR, OLD_WINDOW])

# %% [markdown]
# ### The two offsets
#
# **The paper's receiver copes with both.** It reads whatever the pilot region shows, so it does not mind which slot a path is in. A timing offset of up to
# 8 samples costs it nothing, and a carrier offset costs CAWOLA little, as long as its window is designed anew. The raised cosine cannot adapt to paths that have moved
# towards the slot's border. At two spacings it loses a fifth of its rate in case 19, and a tenth in case 26.
# An offset of 0.05 spacings, which is more than the slow jitter that section 4 left out, costs no receiver 1%.
#
# **A model is only as good as its assumptions.** On an ideal radio `bem` is far ahead of both windows. But two samples of offset move some paths out of its range,
# where its shapes cannot describe them, and it falls behind both. A growing carrier offset does the same. `adaptive` avoids that cliff only because it was built to.
# At 45 dB it is at the ceiling of 9.34 bits, so its flat line could hide a small loss.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text says of the offsets.
expect_where_simulated(
    "a timing offset costs the two windows under 1%",
    points_of(loss[WINDOWED], ["timing"]) < 0.01,
)
expect_where_simulated(
    "a carrier offset costs CAWOLA under 5% of its rate",
    points_of(loss["cawola-est"], ["carrier"]) < 0.05,
)
expect_where_simulated(
    "a carrier offset of two spacings costs the raised cosine over 8%",
    points_of(loss["wola-rc"], ["carrier"], [2]) > 0.08,
)
expect_where_simulated(
    "a carrier offset of 0.05 spacings costs no receiver 1%",
    points_of(loss, ["carrier"], [0.05]) < 0.01,
)
expect_where_simulated(
    "a timing offset of two samples costs bem over a fifth",
    points_of(loss["bem"], ["timing"], [-2, 2]) > 0.2,
)
expect_where_simulated(
    "no timing or carrier offset costs adaptive 1%",
    points_of(loss["adaptive"], ["timing", "carrier"]) < 0.01,
)

# %% [markdown]
# ### A carrier that drifts
#
# The carrier moves all the Dopplers at once, so an old window is wrong for every path. We measure its lead over the raised cosine, as a share of the lead that a
# new window has. At 100% it is as good as a new window, and at 0% it is no better than the raised cosine.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the share of its lead that the old window keeps.
old_lead = rate[OLD_WINDOW] - rate["wola-rc"]
new_lead = rate["cawola-est"] - rate["wola-rc"]
lead_kept = old_lead / new_lead

kept_by_drift = points_of(lead_kept, ["carrier"]).droplevel("fault").unstack("case")
if not kept_by_drift.empty:
    book.show_table(
        ["Drift (spacings)", *(f"Lead kept in case {case}" for case in kept_by_drift.columns)],
        [
            [f"{drift:g}", *(f"{share:z.0%}" for share in shares)]
            for drift, shares in kept_by_drift.iterrows()
        ],
    )

# %% [markdown]
# **An old window loses much of its lead.** A quarter of a spacing takes over a fifth of it in case 19, and about two thirds in case 26. Half a spacing takes over 40% in case 19, and nearly all in case 26.
#
# It largely recovers at one whole spacing, because [the equivalent window](../derivations/04_window_basis.ipynb) depends only on the fractional part of a Doppler. At two spacings it
# regains less than half, since the paths now lie at other distances from their slots' borders than it was designed for. It does worst at 1.5 spacings, where both effects meet, but it is never 1% behind the raised cosine.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text says of the old window.
expect_where_simulated(
    "a carrier drift of a quarter of a spacing takes over a fifth of an old window's lead",
    points_of(lead_kept, ["carrier"], [0.25]) < 0.8,
)
expect_where_simulated(
    "a carrier drift of half a spacing takes over 40% of an old window's lead on the raised cosine",
    points_of(lead_kept, ["carrier"], [0.5]) < 0.6,
)
expect_where_simulated(
    "after a drift of one spacing it keeps over 70% of its lead",
    points_of(lead_kept, ["carrier"], [1]) > 0.7,
)
expect_where_simulated(
    "after a drift of two spacings it keeps under half",
    points_of(lead_kept, ["carrier"], [2]) < 0.5,
)
expect_where_simulated(
    "an old window never falls 1% behind the raised cosine",
    points_of(rate[OLD_WINDOW] / rate["wola-rc"], ["carrier"]) > 0.99,
)

# %% [markdown]
# ### Phase noise
#
# **Phase noise costs everyone.** At 28 GHz it takes over a tenth of every receiver's rate, and at 100 GHz from about half to 60%. CAWOLA loses about a fifth at 28 GHz, which is a larger share
# than `adaptive` or the raised cosine loses. The reason is the floor that we saw in section 4. Once it lies above the leakage, removing leakage gains little, so CAWOLA's lead over the raised cosine fades.
#
# The wider spacing is no help here, and it costs `bem` clearly more. It would help if most of the jitter were slower than one spacing, so that it stayed within a symbol's own bin. But section 4 found that most of this oscillator's jitter
# is faster than 1 MHz, which is eight bins away even at 120 kHz.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text says of phase noise.
loss_at_28_ghz = points_of(loss, SPACINGS, [28])
expect_where_simulated(
    "phase noise at 28 GHz costs every receiver over a tenth of its rate", loss_at_28_ghz > 0.1
)
expect_where_simulated(
    "phase noise at 28 GHz takes a larger share of CAWOLA's rate than of adaptive's or the raised cosine's",
    loss_at_28_ghz["cawola-est"] > loss_at_28_ghz[["adaptive", "wola-rc"]].max(axis=1),
)
expect_where_simulated(
    "phase noise at 100 GHz costs every receiver over 45%",
    points_of(loss, SPACINGS, [100]) > 0.45,
)
expect_where_simulated(
    "at 100 GHz, CAWOLA's rate is under 2% above the raised cosine's",
    points_of(rate["cawola-est"] / rate["wola-rc"], SPACINGS, [100]) < 1.02,
)
expect_where_simulated(
    "with phase noise, adaptive is never 1% behind the best of the four",
    points_of(rate["adaptive"] / rate[THE_FOUR].max(axis=1), SPACINGS) > 0.99,
)

# %% [markdown]
# ## 6. Was the comparison fair?
#
# The figure gives each receiver one setting, and that is not always its best. Before we conclude, we try three changes.
#
# 1. **Tell `bem` a wider range of delays.** If its cliff comes from the range, a margin of two samples on each side should remove it. We keep the same paths, and
#    put them in the middle of the wider range. The pilot's guard of empty bins grows with the range, and the net rate does not charge for that.
# 2. **Give the raised cosine a longer prefix.** An overhead of 15% is too little for it at this SNR, so we also try 20%, on an ideal radio.
# 3. **Give `adaptive` a hard channel.** In case 22, ten paths crowd into one sample of delay, so they are hard to tell apart. We repeat the phase noise at 28 GHz there.

# %%
MARGIN = 2  # samples of delay on each side
LONGER_OVERHEAD = OVERHEAD + 0.05
CROWDED_CASE, CROWDED_CARRIER, CROWDED_SPACING = 22, "28GHz", "15kHz"
require_whole("MARGIN", MARGIN, 1, LARGEST_TAU, "since we also try it as a timing offset")


# %%
def bem_with_a_margin(samples_late, count):
    """The first case's own channels, received by a `bem` that expects a wider range of delays."""
    original = cw.case(CASES[0])
    wider = replace(original, max_delay=original.max_delay + 2 * MARGIN)
    drawn = [cw.numbered_frame(original, draw, seed).paths for draw in range(count)]
    centred = [replace(paths, delays=paths.delays + MARGIN) for paths in drawn]
    radio = cw.Radio(timing_offset=samples_late)
    return net_rates(wider, "bem", 0, count, channel=centred, radio=radio)


def simulate_changes():
    """The rows of all three changes, told apart by the column `setting`."""
    count = run.effort(quick=6, published=12, paper=120)
    tables = []
    for samples_late in (-MARGIN, 0, MARGIN):
        rows = bem_with_a_margin(samples_late, count)
        tables.append(rows.assign(setting=f"{samples_late} samples late"))

    rows = net_rates(cw.case(CASES[0]), WINDOWED, [OVERHEAD, LONGER_OVERHEAD], count)
    tables.append(rows.assign(setting="two prefixes"))

    radio = cw.Radio(phase_noise=CROWDED_CARRIER, spacing=CROWDED_SPACING)
    rows = net_rates(cw.case(CROWDED_CASE), ["bem", "adaptive"], 0, count, radio=radio)
    tables.append(rows.assign(setting="crowded"))
    return pd.concat(tables)


# %%
settings = dict(
    CASES=CASES,
    SNR_DB=SNR_DB,
    OVERHEAD=OVERHEAD,
    MARGIN=MARGIN,
    LONGER_OVERHEAD=LONGER_OVERHEAD,
    CROWDED_CASE=CROWDED_CASE,
    CROWDED_CARRIER=CROWDED_CARRIER,
    CROWDED_SPACING=CROWDED_SPACING,
)
changed = run.table("beyond_radio-rivals", simulate_changes, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the three results, and check what the text says of them.
print(f"Each result is a mean over {changed.draws.max()} channels.")
with_margin = changed[changed.setting.str.endswith("samples late")].set_index("setting").net_rate
for lateness, bits in with_margin.items():
    offset_samples = lateness.removesuffix(" late")
    print(
        f"1. At a timing offset of {offset_samples}, bem with its margin carries {bits:.2f} bits."
    )

two_prefixes = changed[changed.setting == "two prefixes"]
by_prefix = two_prefixes.pivot(index="extended_prefix", columns="scheme", values="net_rate")
lead = by_prefix["cawola-est"] / by_prefix["wola-rc"] - 1
for prefix, share in lead.items():
    print(f"2. With L_W = {prefix}, CAWOLA leads the raised cosine by {share:.0%}.")

crowded = changed[changed.setting == "crowded"].set_index("scheme").net_rate
for name, bits in crowded.items():
    print(f"3. In case {CROWDED_CASE} at {CROWDED_CARRIER}, {name} carries {bits:.2f} bits.")

run.expect(
    "with a margin of delay, a timing offset costs bem under 1%",
    with_margin > 0.99 * with_margin["0 samples late"],
)
run.expect("the longer prefix takes over half of CAWOLA's lead", lead.iloc[-1] < lead.iloc[0] / 2)
run.expect(
    "on the crowded channel with phase noise, adaptive's rate is below bem's",
    crowded["adaptive"] < crowded["bem"],
)

# %% [markdown]
# With its margin, `bem` has no cliff. So the cliff belongs to the range that it is told, and not to basis expansion as such.
#
# With the longer prefix, most of CAWOLA's lead is gone even on an ideal radio. So the gap between the two windows in the figure is the gap at one prefix, and not
# the gap between their best rates. And `adaptive` does not lead on every channel: on the crowded one it is 2% behind `bem`.
#
# ## What we learned
#
# - A timing offset adds to every delay, and a carrier offset to every Doppler. Phase noise puts a floor under the signal, which grows with the signal.
# - The paper's receiver needs no model of these faults. That does not make it the least sensitive: in case 19 at 28 GHz
#   and 15 kHz, phase noise takes 19.7% of CAWOLA's rate, and 13.5% of that of `adaptive`.
# - A receiver that fits a model carries more, but its model must allow for every fault that the radio has. `adaptive` allows for these three.
#   We have not simulated others, such as a sampling clock that drifts or an amplifier that clips.
# - Design the window anew whenever the carrier may have moved by a quarter of a spacing.
# - At carriers of 28 GHz and more, and at a high SNR, this oscillator limits the rate more than the choice of window does.
#
# ## Exercises
#
# **B6.1** At which carrier frequency, in GHz, is the disturbance from phase noise 45 dB below the signal, and so about as strong as the noise in our experiment?
# Work it out from the integral of section 4, for a spacing of 15 kHz. Then look at the figure: where do the curves begin to fall?

# %%
check_answer("B6.1", None)

# %% [markdown]
# **B6.2** A margin of delay cured `bem` of the timing offset. Try a margin of Doppler. The link `cw.case(19, max_doppler=4, doppler_guard=3)` tells it to expect one bin more, in a slot of the same width.
# Predict how much carrier offset it then survives, and try 0, 1 and 1.5 spacings. Give its net rate at 1.5 spacings and 45 dB, over the first 10 channels of case 19.
#
# `net_rates` does the simulating, and `bem_with_a_margin` shows how to keep a case's own channels. The library will warn you when a path leaves the range.

# %%
check_answer("B6.2", None)

# %% [markdown]
# **B6.3** The scheme `wola-jakes` has one fixed window, which is designed for all the Dopplers up to the largest, so it is never updated either. In case 26, after a drift of half a spacing, the old CAWOLA window
# carries 6.87 bits. Predict whether `wola-jakes` carries more or less. Then find its net rate there, at 45 dB and 15% overhead, over 40 channels.
# The library will again warn you of a Doppler beyond the case's largest.

# %%
check_answer("B6.3", None)
