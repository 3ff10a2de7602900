"""Some of the paper's figures are drawings in a derivation, which has no parameters for saving them."""

import json
import os

from matplotlib.figure import Figure

from .figure_run import FIGURES_ORDER, FigureRun


def keep_sketch(figure: Figure, name: str) -> None:
    """Save a derivation's `figure` under `name`, if `cawola figures` has asked for it."""
    order = json.loads(os.environ.get(FIGURES_ORDER, "{}"))
    if name in order.get("figures", []):
        FigureRun(**order["place"]).save(figure, name, bbox_inches="tight")
