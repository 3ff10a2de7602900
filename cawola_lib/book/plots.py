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
    axes.set_ylim(lowest / 3, 1)


def plot_results(table: pd.DataFrame, title: str = "", figure: Figure | None = None) -> Figure:
    """BER over NMSE against SNR for a table from `simulate`, in one column of panels for each L_W.

    The figure is new, and needs no display, unless one is passed in.
    """
    prefixes = sorted(set(table["extended_prefix"]))
    if len(prefixes) > MAX_PANELS:
        raise ValueError(f"table has {len(prefixes)} overheads: a plot takes at most {MAX_PANELS}")
    columns = min(len(prefixes), 4)
    bands = math.ceil(len(prefixes) / columns)
    with mpl.rc_context(RC_PARAMS):
        figure = figure or Figure()
        figure.set_size_inches(max(3 * columns + 0.6, 6.4), 5.2 * bands + 1)
        panels: Array = figure.subplots(2 * bands, columns, sharex=True, squeeze=False)
        for number in range(bands * columns):
            band, column = divmod(number, columns)
            pair = panels[2 * band : 2 * band + 2, column]
            if number >= len(prefixes):
                for spare in pair:
                    spare.set_visible(False)
                continue
            rows = table[table["extended_prefix"] == prefixes[number]]
            for axes, first, quantity in zip(pair, panels[:2, 0], ("ber", "nmse_db"), strict=True):
                if number:
                    axes.sharey(first)
                for _, curve in rows.groupby("scheme", sort=False):
                    draw_curve(axes, curve, quantity)
                axes.tick_params(labelleft=column == 0)
            pair[0].set_title(f"$L_W$ = {prefixes[number]} samples")
            pair[1].set_xlabel("SNR (dB)")
            pair[1].tick_params(labelbottom=True)
            if column == 0:
                pair[0].set_ylabel("BER")
                pair[1].set_ylabel("NMSE (dB)")
        limit_ber_axis(panels[0, 0], table)
        figure.suptitle(title, parse_math=False)
        legend_below(figure, 5 if columns > 2 else 3)
    return figure
