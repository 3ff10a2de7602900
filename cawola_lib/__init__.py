"""CAWOLA-AFDM: the link of Zhang et al. (arXiv:2603.17935), block by block."""

import importlib as _importlib
import inspect as _inspect

from .beyond.adaptive import estimate_adaptive
from .beyond.bem import estimate_bem
from .beyond.bound import cramer_rao_bound
from .beyond.drift import apply_drifting_channel, drifting_dopplers
from .beyond.edges import cosine_edges, free_edge_window, legendre_edges
from .beyond.energy import best_pilot_power, mean_power
from .beyond.guards import fill_band
from .beyond.iterative import VaryingChannel, equalise_block, known_channel
from .beyond.ldpc import RepeatAccumulateCode, propagate_beliefs
from .beyond.radio import Radio
from .beyond.rate import achievable_rate, bit_llrs
from .beyond.receivers import adaptive_receiver, bem_receiver, known_channel_receiver
from .beyond.tdl import TDL
from .beyond.tracking import TrackedWindows, equalise_samples, track_window
from .beyond.variance import fit_variance
from .campaign import experiments, profiles, verdicts  # so that the fingerprint covers them
from .campaign.cases import CASES, case
from .campaign.engine import Engine
from .campaign.engine.fingerprint import record_as_imported as _record_as_imported
from .campaign.frames import Frame, draw_frame, numbered_frame
from .campaign.intervals import ber_interval, mean_interval, ratio_interval
from .campaign.results import Results
from .campaign.schemes import PAPER_SCHEMES, SCHEMES
from .campaign.simulation import compare, simulate
from .campaign.sizing import best_guards, nmse_floor
from .campaign.sweep import Sweep, grid_points
from .campaign.tuning import Design, Situation, bits_per_sample, tune
from .link.channel import apply_channel, apply_oversampled_channel, apply_tapped_channel
from .link.complexity import Cost, operation_counts
from .link.detection import Seen, on_grid_receiver
from .link.effective_channel import channel_matrix, condition_number
from .link.equaliser import equalise, estimated_matrix, lmmse, predict_data_region
from .link.estimation import detection_threshold, estimate_taps, pick_peaks
from .link.frame import Observation, Outcome, run_frame
from .link.jakes import jakes_spectrum
from .link.parameters import Link, paper_channel
from .link.paths import Paths, complex_noise, draw_paths
from .link.pilot import PilotLayout, pilot_grid
from .link.pulse import raised_cosine_pulse, rrc_taps, shape_pulse
from .link.qam import qam_demodulate, qam_modulate
from .link.receiver import noise_covariance, receive
from .link.scheme import Scheme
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

__version__ = "1.4.0"


def __getattr__(name: str) -> object:
    if name == "book":  # it needs Matplotlib, so it is loaded on first use
        return _importlib.import_module(".book", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [name for name in dir() if name[0] != "_" and not _inspect.ismodule(globals()[name])]

_record_as_imported()
