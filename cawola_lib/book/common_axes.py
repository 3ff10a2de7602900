"""Draw two runs of a figure on the same axes, so that they can be read side by side."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator

from ..link.arrays import Array

Views = dict[str, dict[str, Any]]  # for each axis: its scale, its limits, and any ticks set by hand


def _each_axis(figure: Figure) -> Iterator[tuple[str, Axis]]:
    """A panel is known by its title if it has one of its own, since a short run may have fewer."""
    titles = [axes.get_title() for axes in figure.axes]
    for number, (axes, title) in enumerate(zip(figure.axes, titles, strict=True)):
        panel = title if titles.count(title) == 1 else f"panel {number} of {len(titles)}"
        yield f"x of {panel}", axes.xaxis
        yield f"y of {panel}", axes.yaxis


def _named_ticks(axis: Axis) -> list[list[Any]]:
    if not (isinstance(axis.get_major_locator(), FixedLocator) or axis.units is not None):
        return []
    places = axis.get_majorticklocs().tolist()
    labels = axis.get_major_formatter().format_ticks(places)
    return [[place, label] for place, label in zip(places, labels, strict=True)]


def views(figure: Figure) -> Views:
    """What another run needs to take over this figure's axes."""
    found: Views = {}
    for name, axis in _each_axis(figure):
        limits = [float(f"{limit:.6g}") for limit in axis.get_view_interval()]
        found[name] = {"scale": axis.get_scale(), "limits": limits, "ticks": _named_ticks(axis)}
    return found


def _points(axis: Axis) -> Array:
    """Where the axis has a point or the end of a bar. An interval may run off the edge."""
    data = axis.axes.transData
    lines = [line for line in axis.axes.lines if line.get_transform() is data]
    points = [np.asarray(line.get_xydata()) for line in lines]
    bars = [patch for patch in axis.axes.patches if isinstance(patch, Rectangle)]
    points += [bar.get_bbox().get_points() for bar in bars if bar.get_data_transform() is data]
    xs, ys = np.concatenate([np.empty((0, 2)), *points]).T
    return xs if axis is axis.axes.xaxis else ys


def take_over(figure: Figure, theirs: Views) -> None:
    """Give each axis their limits, unless that would hide a point or mislabel a setting."""
    ours = views(figure)
    for name, axis in _each_axis(figure):
        view = theirs.get(name, {})
        same_scale = view.get("scale") == ours[name]["scale"]
        if same_scale and all(tick in view["ticks"] for tick in ours[name]["ticks"]):
            axis.axes.set(**{f"{name[0]}lim": view["limits"]})
            if view["ticks"] != ours[name]["ticks"]:
                axis.set_ticks(*zip(*view["ticks"], strict=True))
    for name, axis in _each_axis(figure):  # only now, since panels may share an axis
        low, high = sorted(axis.get_view_interval())
        own_low, own_high = sorted(ours[name]["limits"])
        points = _points(axis)
        if any(own_low <= point < low for point in points):
            low = own_low
        if any(high < point <= own_high for point in points):
            high = own_high
        axis.axes.set(**{f"{name[0]}lim": sorted([low, high], reverse=bool(axis.get_inverted()))})
