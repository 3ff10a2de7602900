"""What the notebooks need: checks, tables, plot style, sliders, exercises and figure runs."""

import inspect as _inspect

from .. import disk
from .case_plot import plot_case
from .checks import CheckFailed, check, check_db, check_that, db, remark
from .exercises import check_answer, is_solved
from .figure_run import FigureRun, start_run
from .parameters import refuse_unknown_parameters, require, require_whole
from .plots import draw_cdf, draw_curve, draw_matrix, legend_below, limit_ber_axis, plot_results
from .sketches import keep_sketch
from .sliders import Slider, explore
from .style import scheme_label, scheme_style, setting_title, use_style
from .tables import show_table

disk.allow_narrow_streams()

__all__ = [name for name in dir() if name[0] != "_" and not _inspect.ismodule(globals()[name])]
