"""The routine drawing that would otherwise crowd the notebooks."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..link.arrays import Array
from .checks import db
from .style import GREY, RC_PARAMS, scheme_style

_NO_ERRORS = "no errors: BER < 1/bits"
_EXACT_DB = -200  # an NMSE below this is round-off, as with the true channel
MAX_PANELS = 16


def legend_below(figure: Figure | SubFigure, columns: int = 4) -> None:
    """One legend under all panels, where it covers no data; each label appears once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    labels = sorted(entries, key=lambda label: label == _NO_ERRORS)
    figure.legend([entries[k] for k in labels], labels, loc="outside lower center", ncols=columns)


def draw_matrix(axes: Axes, matrix: ArrayLike, title: str, floor_db: float = -60) -> AxesImage:
    """A matrix's magnitudes in dB below its largest entry."""
    power = np.abs(matrix) ** 2
    axes.set_title(title)
    axes.grid(False)
    return axes.imshow(db(power / power.max()), vmin=floor_db, vmax=0, interpolation="nearest")


def draw_cdf(axes: Axes, samples: ArrayLike, **style: Any) -> None:
    """An empirical distribution on a logarithmic axis, with a pointwise 95% band."""
    values = np.sort(np.asarray(samples))
    n, z = values.size, 1.96
    share = np.arange(1, n + 1) / n
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)  # Wilson's interval
    half = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    (line,) = axes.plot(values, share, markevery=0.12, **style)
    axes.fill_between(values, centre - half, centre + half, color=line.get_color(), alpha=0.1, lw=0)
    axes.set(xscale="log", ylim=(0, 1.02))


def draw_curve(
    axes: Axes, rows: pd.DataFrame, quantity: str, x: str = "snr_db", **style: Any
) -> None:
    """One curve of "ber" or "nmse_db" from a summary table, with its 95% intervals.

    A point without errors is a hollow triangle at 1/bits, the smallest BER that could have been seen.
    """
    rows = rows[np.isfinite(rows[x])].sort_values(x)
    if rows.empty:
        return
    style = scheme_style(rows["scheme"].iloc[0]) | style
    measured = rows[quantity] > (0 if quantity == "ber" else _EXACT_DB)
    if quantity == "ber" or measured.any():
        axes.plot(rows[x], rows[quantity].where(measured), **style)
    known = rows[measured & (rows["draws"] > 1)]
    axes.vlines(
        known[x], known[f"{quantity}_low"], known[f"{quantity}_high"], color=style["color"], lw=0.9
    )
    if quantity != "ber":
        return
    clean = rows[~measured]
    if not clean.empty:
        hollow: dict[str, Any] = {"marker": "v", "markersize": 6, "mfc": "none", "linestyle": ""}
        axes.plot(clean[x], 1 / clean["bits"], color=style["color"], **hollow)
        axes.add_line(Line2D([], [], color=GREY, label=_NO_ERRORS, **hollow))
    axes.set_yscale("log")


def limit_ber_axis(axes: Axes, table: pd.DataFrame) -> None:
    """Fit the axis to the points, so that one wide interval does not flatten every curve."""
    lowest = table["ber"].where(table["ber"] > 0, 1 / table["bits"]).min()
    axes.set_ylim(lowest / 2, 1)


def _draw_pair(pair: Array, rows: pd.DataFrame, title: str) -> None:
    for axes, quantity in zip(pair, ("ber", "nmse_db"), strict=True):
        for _, curve in rows.groupby("scheme", sort=False):
            draw_curve(axes, curve, quantity)
    pair[0].set_title(title)
    pair[1].set_xlabel("SNR (dB)")
    pair[1].tick_params(labelbottom=True)


def plot_results(table: pd.DataFrame, title: str = "", figure: Figure | None = None) -> Figure:
    """BER over NMSE against SNR for a table from `simulate`, in one column of panels for each L_W.

    `perfect-csi` is the yardstick of the extended prefixes, so it is drawn beside them. The figure is
    new, and needs no display, unless one is passed in.
    """
    is_yardstick = (table["scheme"] == "perfect-csi") & bool(table["extended_prefix"].any())
    yardstick, extended = table[is_yardstick], table[is_yardstick | (table["extended_prefix"] > 0)]
    groups = list(table[~is_yardstick].groupby("extended_prefix"))
    if len(groups) > MAX_PANELS:
        raise ValueError(f"table has {len(groups)} overheads: a plot takes at most {MAX_PANELS}")
    columns = min(len(groups), 4)
    bands = math.ceil(len(groups) / columns)
    with mpl.rc_context(RC_PARAMS):
        figure = figure or Figure()
        figure.set_size_inches(max(3 * columns + 0.6, 6.4), 5.2 * bands + 1)
        panels: Array = figure.subplots(2 * bands, columns, sharex=True, squeeze=False)
        pairs = panels.reshape(bands, 2, columns).swapaxes(1, 2).reshape(-1, 2)
        for spare in pairs[len(groups) :].flat:
            spare.set_visible(False)
        for pair, (prefix, rows) in zip(pairs, groups, strict=False):
            pair[1].sharey(pairs[0, 1])
            if prefix:
                _draw_pair(pair, pd.concat([rows, yardstick]), f"$L_W$ = {prefix!s} samples")
                limit_ber_axis(pair[0], extended)
                continue
            _draw_pair(pair, rows, "No extended prefix")
            limit_ber_axis(pair[0], rows)
            if rows["ber"].min() > 0.02:  # a logarithmic axis would bunch these curves together
                pair[0].set(yscale="linear", ylim=(0, 0.55))
        for top, bottom in pairs[::columns]:
            top.set_ylabel("BER")
            bottom.set_ylabel("NMSE (dB)")
        figure.suptitle(title, parse_math=False)
        legend_below(figure, 5 if columns > 2 else 3)
    return figure
