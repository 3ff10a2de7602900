"""What the notebooks need: checks, tables, plot style, sliders, exercises and figure runs."""

from .case_plot import plot_case
from .checks import CheckFailed, check, check_db, check_that, db
from .exercises import check_answer, is_solved
from .figure_run import FigureRun, start_run
from .output import allow_narrow_streams
from .plots import draw_cdf, draw_curve, draw_matrix, legend_below, limit_ber_axis, plot_results
from .sliders import Slider, explore
from .style import scheme_label, scheme_style, setting_title, use_style
from .tables import show_table

allow_narrow_streams()

__all__ = [
    "CheckFailed",
    "FigureRun",
    "Slider",
    "check",
    "check_answer",
    "check_db",
    "check_that",
    "db",
    "draw_cdf",
    "draw_curve",
    "draw_matrix",
    "explore",
    "is_solved",
    "legend_below",
    "limit_ber_axis",
    "plot_case",
    "plot_results",
    "scheme_label",
    "scheme_style",
    "setting_title",
    "show_table",
    "start_run",
    "use_style",
]
