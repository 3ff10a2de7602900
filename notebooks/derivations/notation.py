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
# ## Symbols
#
# The notebooks' code mostly spells a symbol out, as in `L_D` or `gamma`. Where the library has a longer name, the last column gives that.
#
# | Symbol | Meaning | In the code |
# |---|---|---|
# | $M$ | Subcarriers, or bins, and samples in a block | `M`, `subcarriers` |
# | $L_D$, $L_W$ | Prefix for the echoes, and further prefix for the window | `delay_prefix`, `extended_prefix` |
# | $L_R$, $L$ | Prefix that is dropped, and the rest, $L_D+L_W-L_R$ | `removed_prefix`, `overlap` |
# | $L_O$, $L_T$ | Suffix and soft edge; span of the pulse | `suffix`, `pulse_span` |
# | $m'$, $m$ | Sent bin and received bin | `mp`, `m` |
# | $q$ | A bin, counted from the centre of its slot | `q` |
# | $\ell'$, $\ell$ | Sent sample and received sample | `lp`, `l` |
# | $x$, $s$, $r$, $y$ | Sent symbols, sent samples, received samples, received bins | `x`, `s`, `r`, `y` |
# | $n$, $w$ | Noise in the received samples, and in the received bins | `noise`, `w` |
# | $\sigma^2$†, $\sigma_w^2$ | Noise power in one sample, and in one bin after the window; $\sigma_w$ is the square root | `sigma2`, `noise_power` |
# | $c_1$, $c_2$ | Rates of the chirp and the prechirp | `chirp`, `prechirp` |
# | $K$†, $Q$ | Bins in one delay's slot: $K = 2Mc_1 = 2Q+1$ | `doppler_bins`, `half_band()` |
# | $\Delta_F$, $\Delta_T$, $f_c$ | Subcarrier spacing, time between samples, carrier frequency | `Delta_F`, `Delta_T`, `f_c` |
# | $P$, $p$ | Number of paths, and a path's index | `link.paths`, `p` |
# | $h_p$, $\ell_p$, $k_p$ | A path's gain, delay in samples and Doppler in bins | `gains`, `delays`, `dopplers` |
# | $\rho$ | The power of one tap of a path, which is its weight in the window's design | `rho`, `powers` |
# | $L_\text{max}$, $K_\text{max}$ | Delay spread and largest Doppler | `max_delay`, `max_doppler` |
# | $K_\text{res}$ | Spare bins on each side of a slot | `doppler_guard` |
# | $W_\text{tx}$, $W_T$ | The transmitter's soft edges, and the receive window | `edge_taper`, `rx_window` |
# | $W_T^{\mathfrak R}$, $\widetilde W_{T,p}$ | The prototype, and the equivalent window that path $p$ sees | `W_R`, `W_eq` |
# | $W_\text{PS}$† | A taper that the transmitter puts on the block | `tx_window` |
# | $\alpha$†, $\alpha_W$ | Roll-off of the pulse's spectrum, and of the prototype, $L/M$ | `alpha` |
# | $g_T$, $g_W$ | The pulse in time, and the spectrum of $W_T$ | `raised_cosine_pulse`, `window_spectrum` |
# | $b$†, $\mu$† | Amplitude and frequency of one dechirped tone | `b`, `mu` |
# | $\mathbf B$, $\mathbf S$, $\mathbf F$ | Matrices that drop samples, fold, and take the DFT | `B`, `S`, `F` |
# | $\mathbf A$† | The whole receiver as a matrix | `A` |
# | $\boldsymbol\Phi$† | A waveform as a matrix, from symbols to samples, in notebook 0a | `Phi` |
# | $\mathbf H$, $\hat{\mathbf H}$ | Channel matrix, from sent bins to received bins, and its estimate | `channel_matrix`, `estimated_matrix` |
# | $N$, $\boldsymbol\Omega$, $\mathbf a$ | Shapes on each edge of the window, its basis, and its weights | `basis_order`, `window_basis`, `a` |
# | $\mathbf R_\text{inn}$, $\mathbf R_\text{all}$, $\epsilon$ | Matrices of the in-slot and the total energy; the loading | `energy_matrices`, `loading` |
# | $\boldsymbol\Lambda_k$, $\mathbf V_p$† | The matrix that turns samples by a Doppler; the turned and folded basis | `Lambda`, `V` |
# | $\mathbf U$† | The Cholesky factor in $\mathbf R_\text{all} = \mathbf U^H\mathbf U$, the stretch of notebook 5 | `U` |
# | $\lambda_\text{max}$ | The largest eigenvalue, which is the best share of energy in the slot | `eigenvalues[-1]` |
# | $N_\text{taps}$† | Taps of all paths together, $P(L_T+2)$ | `N_taps` |
# | $M_\text{schd}$, $m_\text{pilot}$† | Bins that carry data, and the pilot's bin | `scheduled`, `m_pilot` |
# | $D$†, $Z$† | Delays that the pilot resolves, and its region's $KD$ bins | `delay_taps`, `Z` |
# | $\gamma$†, $P_\text{FA}$ | The threshold below which a pilot bin counts as noise, and how often noise exceeds it | `detection_threshold`, `false_alarm` |
#
# The paper itself gives some symbols two meanings, and we keep both:
#
# - $\ell'$ is a sent sample up to (A19). From (A20) on it is a tap, which is a whole delay.
# - $\mathbf C_1$ and $\mathbf C_2$ undo the chirp and the prechirp in the noise of (A32). In Tables IV to VI they are two of
#   the intermediate products $\mathbf C_0$ to $\mathbf C_6$.
# - The subscript $T$ stands for time in $g_T$, $\Delta_T$ and $W_T$. So $W_T$ is the *receiver's* window.
#
# A few of our letters serve within one notebook only. In notebook 5, the vector $\mathbf b$ is $\mathbf U\mathbf a$ and not a tone's amplitude.
# In notebook 4, $d$ is a distance from the window's flat top, and in notebook 7 it is a data symbol. In notebook 2, $c$ is the speed of light, and
# in notebook 6 it is a sum over the taps.
#
# ## Cases
#
# A *case* is one of the 42 numbered settings that the paper simulates, in its Table VIII. It fixes the number of paths, the delay
# spread, the largest Doppler and the number of data symbols; all cases use 1024-QAM. Our usual example is case 19, with $P = 10$,
# $L_\text{max} = 10$, $K_\text{max} = 3$ and 600 symbols. In the code, `cw.case(19)` returns these settings as a `link`.
#
# ## Schemes
#
# A *scheme* is a choice of windows and of a receiver. The first eight are the paper's, and all of those use the on-grid estimator of notebook 7.
#
# | Name in the code | Scheme |
# |---|---|
# | `cpp` | Plain AFDM, named after its chirp-periodic prefix. It has no window. |
# | `ps-hamming`, `ps-cheb70`, `ps-cheb90` | Pulse-shaped AFDM. The transmitter tapers the block with a Hamming window, or with a Chebyshev window whose sidelobes are 70 or 90 dB down. |
# | `wola-rc`, `wola-cheb90` | Weighted overlap and add. The receiver applies a raised cosine or a 90 dB Chebyshev window, and folds. |
# | `cawola-true` | Channel-aware WOLA, with the window designed from the paths' true powers and Dopplers. |
# | `cawola-est` | The same, designed from those that the receiver estimates from a pilot. |
# | `perfect-csi`† | No window, and a receiver that is told the channel (the channel state information). |
# | `bem`† | No window, and an estimator that fits a basis expansion model to the pilot. |
# | `adaptive`† | No window, and an estimator that chooses from the pilot between a model of a few paths and a diffuse one. |
# | `wola-jakes`† | One fixed window, designed once for the Jakes distribution of Dopplers. |
# | `cawola-doubt`† | `cawola-est`, with some of the Jakes distribution mixed into its estimated Dopplers. |
# | `cawola-step`†, `wola-jakes-step`† | `cawola-est` and `wola-jakes`, with edges that may end in a step. |
