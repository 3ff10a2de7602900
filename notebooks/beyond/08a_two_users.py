# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 8a. Two users in one frame
#
# *This notebook is not in the paper. Appendix A allows each user a prechirp of its own, and the paper simulates one user. The experiment is ours.*
#
# **The question.** A frame of case 19 fills under half of the bins. Can a second user send in the other half at the same time, over another channel and with another prechirp? How close may the two come?
#
# **Read first:** [The transmitter](../derivations/01_transmitter.ipynb) and [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). Everything here is computed as you run it.

# %% tags=["parameters"]
case = 19  # one whose frame fills under half of the bins
L_W = 616  # the extended prefix
second_prechirp = 0.0141  # c2 of user 2, an arbitrary value; user 1 has none
snr_db = 60  # so high that the noise hides nothing
seed = 1

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark

book.refuse_unknown_parameters(globals())
book.use_style()
link = cw.case(case)
waveform = link.waveform(L_W)
M = link.subcarriers
bins_in_use = link.scheduled + 2 * link.layout.spread - 1
book.require(
    bins_in_use <= M // 2,
    f"case = {case}: its data, pilot and guards take {bins_in_use} bins, more than half of {M}",
)


# %% [markdown]
# ## 1. Moving a user up the band
#
# Each user has a frame of its own, with data, guards and a pilot. The data start at bin 0, and the pilot lies below them, at bin $-Z$. To move a whole frame up by $b$ bins, we multiply its samples by a phase ramp:
#
# $$
# s_b[\ell] = s[\ell]\,e^{j2\pi b\ell/M}.
# $$
#
# To listen to that user, the receiver multiplies by the opposite ramp, and then works as if the user were alone. We might instead roll the *grid*, the vector of all $M$ sent bins, by $b$ places. That would not quite do, because the prechirp depends on the bin's number. With no prechirp, the two ways agree.


# %%
def ramp(b):
    """The factor that moves a frame's samples up by b bins."""
    return np.exp(2j * np.pi * b * waveform.sent_indices / M)


any_grid = cw.numbered_frame(link, 0).grid
any_shift = 1500
by_ramp = ramp(any_shift) * cw.transmit(any_grid, waveform)
by_rolling = cw.transmit(np.roll(any_grid, any_shift), waveform)
check("with no prechirp, the ramp rolls the grid", by_ramp, by_rolling, 1e-9)


# %% [markdown]
# Each user is one of the library's random frames. The frame's number picks its data and its paths. What the receiver hears is the sum of what arrives from both, plus noise.
#
# For each user the receiver has one CAWOLA window, designed from that user's true paths. We measure the mean squared error of the equalised symbols, whose power is 1.


# %%
def new_user(number, prechirp):
    """A frame with its own data and paths. The number alone decides those."""
    return cw.numbered_frame(cw.case(case, prechirp=prechirp), number, seed)


def arriving_from(user, b):
    """The samples that arrive from a user who has moved up by b bins."""
    sent = ramp(b) * cw.transmit(user.grid, user.link.waveform(L_W))
    return cw.apply_channel(sent, user.paths, waveform)


noise_power = 10 ** (-snr_db / 10)
noise = np.sqrt(noise_power) * cw.complex_noise(np.random.default_rng(seed), ramp(0).size)


def error_db(user, b, arrived):
    """The error of one user's symbols, if the receiver hears `arrived` and its noise."""
    moved_back = (arrived + noise) * ramp(-b)
    window = cw.design_window(user.paths.powers, user.paths.dopplers, waveform)
    symbols = cw.equalise_samples(moved_back, user.link, L_W, window, noise_power)
    return db(np.mean(abs(symbols - user.symbols) ** 2))


# %% [markdown]
# ## 2. Half a band apart
#
# User 1 stays at bin 0, and user 2 moves up by $M/2$.

# %%
first = new_user(0, prechirp=0)
second = new_user(1, prechirp=second_prechirp)
from_first = arriving_from(first, 0)
from_second = arriving_from(second, M // 2)
from_both = from_first + from_second

alone = np.array([error_db(first, 0, from_first), error_db(second, M // 2, from_second)])
together = np.array([error_db(first, 0, from_both), error_db(second, M // 2, from_both)])
print("Alone, the errors of the two users are", alone.round(1), "dB.")
print("Together, they are", together.round(1), "dB.")
remark("neither user harms the other", abs(together - alone) < 0.1)

# %% [markdown]
# What leaks from one user to the other is far below each one's own error, which at this SNR is its error floor. But the two errors differ by several decibels, even when each user is alone.
#
# **Predict.** The users differ in two ways, by their prechirps and by their channels. Which of the two is the cause?
#
# To find out, we change one thing at a time. Each of several channels is tried with both prechirps.

# %%
CHANNELS = 6

by_channel = []
for number in range(CHANNELS):
    errors = []
    for c2 in (0, second_prechirp):
        user = new_user(number, c2)
        errors.append(error_db(user, 0, arriving_from(user, 0)))
    by_channel.append(errors)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate those errors, and compare the two causes.
lines = [[number, *np.round(errors, 1)] for number, errors in enumerate(by_channel)]
book.show_table(["Channel", "Error with c2 = 0 (dB)", f"With c2 = {second_prechirp} (dB)"], lines)
without, with_prechirp = np.transpose(by_channel)
between_channels = np.ptp(without)
between_prechirps = abs(with_prechirp - without).max()
print(f"The channel moves the error by up to {between_channels:.1f} dB.")
print(f"The prechirp moves it by up to {between_prechirps:.1f} dB.")
remark("the channel matters far more than the prechirp", between_channels > 3 * between_prechirps)

# %% [markdown]
# It is the channel. A prechirp only turns each symbol by a known phase, which makes the frame another draw of the data, so its effect is small and goes either way.
#
# ## 3. How close may they come?
#
# To see where harm begins, we look at where each user's energy lands. The channel moves a symbol *down* by $K$ bins for each sample of delay, where $K$ is the width of a slot. The receiver allows for every delay tap from 0 to $L_\text{max}+L_T$, so it reads
# the pilot from a region of $Z$ bins below the pilot's own bin. For the picture, we receive each user alone, through the raised cosine.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The received power in each bin from both users, half a band apart, with the regions that the receiver reads.
raised_cosine = cw.raised_cosine_window(M, L_W)
lowest_bin = link.layout.pilot_region[0] - M
bins = np.arange(lowest_bin, lowest_bin + M)
figure, axes = plt.subplots(figsize=(9.6, 3.8))
for name, arrived, colour in [("User 1", from_first, "C0"), ("User 2", from_second, "C1")]:
    y = cw.receive(arrived, waveform, raised_cosine)
    axes.plot(bins, db(abs(y[bins]) ** 2), "-", color=colour, lw=0.5, label=name)
for b in (0, M // 2):
    pilot_end = b + lowest_bin + link.layout.spread
    axes.axvspan(b + lowest_bin, pilot_end, color="0.85", lw=0, label="Pilot region")
    data_end = pilot_end + link.layout.data_region.size
    axes.axvspan(pilot_end, data_end, color="0.95", lw=0, label="Data region")
axes.set(xlabel="Bin", ylabel="Received power (dB)", ylim=(-80, 35), xlim=bins[[0, -1]])
book.legend_below(figure)
plt.show()

# %% [markdown]
# Each pilot shows as a hump in the middle of its darker grey region, and the data as a plateau. Neither fills its region. The outer taps are there for the tails of the pulse, and they are weak.
#
# Now move user 2 down in your mind. The lower edge of its pilot region soon reaches user 1's plateau. User 2's estimator then takes user 1's data for paths.
#
# The plateau ends where the last data symbol lands over the shortest delay. [Notebook 2](../derivations/02_channel.ipynb) adds $L_T/2$ samples to every delay, so that is $K L_T/2$ bins below bin $M_\text{schd}$.
# User 2's pilot region starts $Z$ bins below its pilot, which itself lies $Z$ bins below bin $b$. If we leave out the few bins of Doppler, the two touch when
#
# $$
# b-2Z = M_\text{schd}-K\,L_T/2.
# $$
#
# Compare that with the shift that keeps the frames wholly apart. It is one frame's width, $M_\text{schd}+2Z-1$ bins for the data, the pilot and its guards.

# %%
K, Z, L_T = link.doppler_bins, link.layout.spread, link.pulse_span
touching = link.scheduled - K * L_T // 2 + 2 * Z
print(f"The two frames overlap below b = {bins_in_use}, but harm should start at b = {touching}.")

# %% [markdown]
# We try that on several pairs of channels. The *harm* to a user is its error with the other one present, less its error alone.

# %%
PAIRS = 4
SHIFT_STEP = 40  # bins
shifts = touching + SHIFT_STEP * np.arange(-6, 8)  # some steps to each side of the formula's


def harm_db(pair, b):
    """The harm to both users of a pair, if the second one has moved up by b bins."""
    lower = new_user(2 * pair, prechirp=0)
    upper = new_user(2 * pair + 1, prechirp=second_prechirp)
    from_lower = arriving_from(lower, 0)
    from_upper = arriving_from(upper, b)
    both = from_lower + from_upper
    to_lower = error_db(lower, 0, both) - error_db(lower, 0, from_lower)
    to_upper = error_db(upper, b, both) - error_db(upper, b, from_upper)
    return to_lower, to_upper


harm = np.array([[harm_db(pair, b) for b in shifts] for pair in range(PAIRS)])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The harm to each user against the second user's shift, with one line for each pair of channels.
figure, axes = plt.subplots(figsize=(6.4, 3.8))
for of_a_pair in harm:
    axes.plot(shifts, of_a_pair[:, 0], "C0s--", label="User 1")
    axes.plot(shifts, of_a_pair[:, 1], "C1o-", label="User 2")
axes.axvline(touching, color="k", ls=":", label="The formula")
axes.set(xlabel="Shift $b$ of user 2 (bins)", ylabel="Harm (dB)")
book.legend_below(figure)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Find where each user is first harmed, in the worst pair.
NOTICEABLE_DB = 1
worst = harm.max(axis=0)  # by shift, and by user
for number, its_harm in enumerate(worst.T, 1):
    harmed_at = shifts[its_harm > NOTICEABLE_DB]
    where = f"at b = {harmed_at.max()} and below" if harmed_at.size else "at none of these shifts"
    print(f"User {number} loses over {NOTICEABLE_DB} dB {where}.")
remark("nobody is harmed beyond the formula's shift", worst[shifts > touching] < NOTICEABLE_DB)
remark("user 2 is the first to suffer", worst[shifts < touching][-1].argmax() == 1)

# %% [markdown]
# Nobody is harmed at the formula's shift of 1650. One step lower, at 1610, the harm has begun, and it is user 2 who suffers first. So the two frames may overlap by over 200 bins at no cost, as long as the users are equally strong. The overlap holds only the weak outer taps.
#
# ## What we learned
#
# - A phase ramp moves a user to other bins, and each user can have a prechirp and a window of its own.
# - One frame's error depends strongly on its channel. To judge a setting such as the prechirp, keep the channel the same.
# - A neighbour first does harm by getting into the pilot region, where it spoils the channel estimate.
#
# Both users here keep the same timing, and each window is designed from the true paths.
#
# ## Exercises
#
# **B8a.1** A user who is close to the receiver can arrive far stronger than a distant one. Keep the two half a band apart, and make user 2 stronger in steps of 10 dB. By how many decibels is it stronger when user 1 is first harmed by over 1 dB? Use the parameters as they came.
# Then predict whether the raised cosine is harmed sooner or later than CAWOLA's window, and try it: put `raised_cosine` in the place of `window` in `error_db`.

# %%
check_answer("B8a.1", None)
