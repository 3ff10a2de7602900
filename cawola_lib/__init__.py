"""CAWOLA-AFDM: the link of Zhang et al. (arXiv:2603.17935), block by block."""

from .campaign.cases import CASES, case
from .campaign.engine import Engine, simulate
from .campaign.intervals import ber_interval, mean_interval, ratio_interval
from .campaign.results import Results
from .campaign.sweep import Sweep, grid_points, numbered_frame
from .link.bem import estimate_bem
from .link.complexity import Cost, operation_counts
from .link.iterative import VaryingChannel, equalise_block, known_channel
from .link.channel import apply_channel, apply_oversampled_channel, apply_tapped_channel
from .link.effective_channel import channel_matrix, condition_number
from .link.equaliser import equalise, estimated_matrix, lmmse, predict_data_region
from .link.estimation import detection_threshold, estimate_taps, pick_peaks
from .link.frame import Frame, Observation, Outcome, draw_frame
from .link.parameters import Link, paper_channel
from .link.paths import Paths, complex_noise, draw_paths
from .link.pilot import PilotLayout, pilot_grid
from .link.pulse import raised_cosine_pulse, rrc_taps, shape_pulse
from .link.qam import qam_demodulate, qam_modulate
from .link.receiver import noise_covariance, receive
from .link.schemes import PAPER_SCHEMES, SCHEMES, Scheme
from .link.transmitter import join_symbols, transmit
from .link.waveform import Waveform, prefix_for_overhead
from .link.window_design import (
    best_coefficients,
    design_window,
    edge_basis,
    energy_matrices,
    leakage,
    window_basis,
)
from .link.windows import (
    chebyshev_window,
    edge_taper,
    fold,
    raised_cosine_window,
    rectangular_window,
    window_spectrum,
)

__version__ = "1.0.0"
