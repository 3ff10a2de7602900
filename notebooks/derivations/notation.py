# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Notation
#
# This page is for looking things up; the course begins at [Start here](00_start_here.ipynb). The symbols are the paper's,
# except that a dagger (†) marks ours. Seven lengths, all in samples, describe a frame.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The seven lengths, marked on a sent frame, on the receive window, and on the pulse of one sample.
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book

book.use_style()
M, L_D, L_W, L_R, L_O, L_T = 64, 24, 16, 20, 6, 12
start, L = -(L_D + L_W), L_D + L_W - L_R
waveform = cw.Waveform(
    subcarriers=M, delay_prefix=L_D, extended_prefix=L_W, removed_prefix=L_R, suffix=L_O
)
u = np.linspace(-L_T / 2, L_T / 2, 200)
figure, (sent, kept, pulse) = plt.subplots(3, figsize=(8, 4.6), sharex=True)
sent.fill_between(waveform.sent_indices, cw.edge_taper(waveform), alpha=0.4)
kept.fill_between(waveform.kept_indices, cw.raised_cosine_window(M, L), color="C1", alpha=0.4)
pulse.plot(M / 2 + u, cw.raised_cosine_pulse(u), "C2")
for axes, name, left, right in [
    (sent, "$L_D$", start, -L_W),
    (sent, "$L_W$", -L_W, 0),
    (sent, "$M$, the block", 0, M),
    (sent, "$L_O$", M, M + L_O),
    (kept, "$L_R$, dropped", start, -L),
    (kept, "$L$, folded", -L, 0),
    (kept, "onto these $L$", M - L, M),
    (pulse, "$L_T$", (M - L_T) / 2, (M + L_T) / 2),
]:
    arrow = dict(arrowstyle="<->", shrinkA=0, shrinkB=0)
    axes.annotate("", (left, 1.15), (right, 1.15), arrowprops=arrow)
    axes.text((left + right) / 2, 1.3, name, ha="center")
    axes.set(ylim=(-0.25, 1.65), yticks=[0, 1])
sent.set(ylabel="Sent frame")
kept.set(ylabel="Receive window")
pulse.set(ylabel="One pulse", xlabel="Sample $\\ell$")
plt.show()

# %% [markdown]
# | Symbol | Meaning | In the code |
# |---|---|---|
# | $M$ | Subcarriers, or bins, and samples in a block | `M`, `subcarriers` |
# | $L_D$, $L_W$ | Prefix for the echoes, and further prefix for the window | `delay_prefix`, `extended_prefix` |
# | $L_R$, $L$ | Prefix that is dropped, and the rest, $L_D+L_W-L_R$ | `removed_prefix`, `overlap` |
# | $L_O$, $L_T$ | Suffix and soft edge; span of the pulse | `suffix`, `pulse_span` |
# | $m'$, $m$ | Sent bin and received bin | `mp`, `m` |
# | $\ell'$, $\ell$ | Sent sample and received sample | `lp`, `l` |
# | $x$, $s$, $r$, $y$ | Sent symbols, sent samples, received samples, received bins | `x`, `s`, `r`, `y` |
# | $c_1$, $c_2$ | Rates of the chirp and the prechirp | `chirp`, `prechirp` |
# | $K$†, $Q$ | Bins in one delay's slot: $K = 2Mc_1 = 2Q+1$ | `doppler_bins`, `half_band()` |
# | $\Delta_F$, $\Delta_T$, $f_c$ | Subcarrier spacing, time between samples, carrier frequency | `Delta_F`, `Delta_T`, `f_c` |
# | $P$, $p$ | Number of paths, and a path's index | `paths`, `p` |
# | $h_p$, $\ell_p$, $k_p$ | A path's gain, delay in samples and Doppler in bins | `gains`, `delays`, `dopplers` |
# | $L_\text{max}$, $K_\text{max}$ | Delay spread and largest Doppler | `max_delay`, `max_doppler` |
# | $K_\text{res}$ | Spare bins on each side of a slot | `doppler_guard` |
# | $W_\text{tx}$, $W_T$ | The transmitter's soft edges, and the receive window | `edge_taper`, `rx_window` |
# | $g_T$, $g_W$ | The pulse in time, and the spectrum of $W_T$ | `raised_cosine_pulse`, `window_spectrum` |
# | $b$†, $\mu$† | Amplitude and frequency of one dechirped tone | `b`, `mu` |
# | $\mathbf B$, $\mathbf S$, $\mathbf F$ | Matrices that drop samples, fold, and take the DFT | `B`, `S`, `F` |
# | $\mathbf A$†, $\mathbf U$† | The whole receiver as a matrix; a waveform as a matrix | `A`, `U` |
# | $\mathbf H$ | Channel matrix, from sent bins to received bins | `channel_matrix` |
# | $N$, $\boldsymbol\Omega$, $\mathbf a$ | Shapes on each edge of the window, its basis, and its weights | `basis_order`, `window_basis`, `a` |
# | $\mathbf R_\text{inn}$, $\mathbf R_\text{all}$, $\epsilon$ | Matrices of the in-slot and the total energy; the loading | `energy_matrices`, `loading` |
# | $N_\text{taps}$† | Taps of all paths together, $P(L_T+2)$ | `N_taps` |
# | $M_\text{schd}$, $m_\text{pilot}$† | Bins that carry data, and the pilot's bin | `scheduled`, `m_pilot` |
# | $D$†, $Z$† | Delays that the pilot resolves, and its region's $KD$ bins | `delay_taps`, `Z` |
#
# The paper itself gives some symbols two meanings, and we keep both:
#
# - $\ell'$ is a sent sample up to (A19). From (A20) on it is a tap, which is a whole delay.
# - $\mathbf C_1$ and $\mathbf C_2$ undo the chirp and the prechirp in the noise of (A32). In Tables IV to VI they are two of
#   the intermediate products $\mathbf C_0$ to $\mathbf C_6$.
# - The subscript $T$ stands for time in $g_T$, $\Delta_T$ and $W_T$. So $W_T$ is the *receiver's* window.
