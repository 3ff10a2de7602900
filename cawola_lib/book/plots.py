"""The routine drawing that would otherwise crowd the notebooks."""

import math
from functools import partial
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
from .output import rendered
from .style import GREY, TRUE_TYPE, own_style, scheme_style, styled

_NO_ERRORS, _FEW_ERRORS = "No errors seen", "Few errors: interval unreliable"
_EXACT_DB = -200  # an NMSE below this is round-off, as with the true channel
MAX_PANELS = 16


def legend_below(figure: Figure | SubFigure, columns: int = 4) -> None:
    """Put one legend, in so many `columns`, under a `figure`'s panels. Each label appears once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    notes = [note for note in (_FEW_ERRORS, _NO_ERRORS) if note in entries]
    labels = [label for label in entries if label not in notes] + notes
    figure.legend([entries[k] for k in labels], labels, loc="outside lower center", ncols=columns)


def draw_matrix(
    axes: Axes,
    matrix: ArrayLike,
    title: str,
    floor_db: float = -60,
    *,
    is_power: bool = False,
    peak: float | None = None,
) -> AxesImage:
    """Draw a `matrix` on `axes` under a `title`, in dB from `floor_db` up to `peak`.

    That is its largest entry by default. Set `is_power` if its entries are already powers.
    """
    magnitudes = np.abs(matrix)
    relative = magnitudes / (magnitudes.max() if peak is None else peak)
    axes.set_title(title)
    axes.grid(False)
    powers = relative if is_power else relative**2
    return axes.imshow(db(powers), vmin=floor_db, vmax=0, interpolation="nearest")


def draw_cdf(axes: Axes, samples: ArrayLike, **style: Any) -> None:
    """Draw the distribution of `samples` on logarithmic `axes`, in a `style`, with a 95% band."""
    values = np.sort(np.asarray(samples))
    n = values.size
    z = 1.96
    share = np.arange(1, n + 1) / n
    centre = (share + z**2 / (2 * n)) / (1 + z**2 / n)  # Wilson's interval
    half = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    (line,) = axes.plot(values, share, markevery=0.12, **style)
    axes.fill_between(values, centre - half, centre + half, color=line.get_color(), alpha=0.1, lw=0)
    axes.set(xscale="log", ylim=(0, 1.02))


def _each_point_once(table: pd.DataFrame, *labels: str) -> pd.DataFrame:
    """Refuse two results for one point, which would be drawn as a vertical line."""
    keys = [label for label in labels if label in table]
    distinct = table[~table.astype(str).duplicated()]
    repeated = distinct.loc[distinct.duplicated(keys), keys]
    if not repeated.empty:
        point = ", ".join(f"{key} = {value}" for key, value in repeated.iloc[0].items())
        raise ValueError(
            f"table has different rows for {point}: draw one run at a time, or rename its schemes"
        )
    return distinct


def _style_in(table: pd.DataFrame, name: str) -> dict[str, Any]:
    is_own = name in table.attrs.get("own_schemes", ())
    return own_style(name) if is_own else scheme_style(name)


def draw_curve(
    axes: Axes, rows: pd.DataFrame, quantity: str, x: str = "snr_db", **style: Any
) -> None:
    """Draw a `quantity` against `x` on `axes`, from one scheme's `rows`, with its 95% intervals.

    It is "ber", "nmse_db" or "net_rate", and `style` overrides the scheme's look. A point without
    errors is a hollow triangle at 1/bits, the smallest BER that could have been seen. One that the
    table flags for `few_errors` has a dotted bar.
    """
    rows = _each_point_once(rows[np.isfinite(rows[x])], x).sort_values(x)
    if rows.empty:
        return
    name = rows["scheme" if "scheme" in rows else "waveform"].iloc[0]
    style = _style_in(rows, name) | style
    measured = rows[quantity] > (0 if quantity == "ber" else _EXACT_DB)
    if quantity == "ber" or measured.any():
        axes.plot(rows[x], rows[quantity].where(measured), **style)
    known = rows[measured & (rows["draws"] > 1)]
    few = pd.Series(False, known.index)
    if quantity == "ber" and "few_errors" in known:
        few = known["few_errors"]
    for part, dash in [(known[~few], (0, ())), (known[few], (0, (1, 1.6)))]:
        if not part.empty:
            ends = part[f"{quantity}_low"], part[f"{quantity}_high"]
            axes.vlines(part[x], *ends, color=style["color"], lw=0.9, linestyles=dash)
    if quantity != "ber":
        return
    if few.any():
        axes.add_line(Line2D([], [], color=GREY, lw=0.9, linestyle="dotted", label=_FEW_ERRORS))
    clean = rows[~measured]
    if not clean.empty:
        hollow: dict[str, Any] = {"marker": "v", "markersize": 6, "mfc": "none", "linestyle": ""}
        axes.plot(clean[x], 1 / clean["bits"], color=style["color"], **hollow)
        axes.add_line(Line2D([], [], color=GREY, label=_NO_ERRORS, **hollow))
    axes.set_yscale("log")


def limit_ber_axis(axes: Axes, table: pd.DataFrame) -> None:
    """Fit the `axes` to a `table`'s points, so that one wide interval does not flatten every curve."""
    lowest = table["ber"].where(table["ber"] > 0, 1 / table["bits"]).min()
    axes.set_ylim(lowest / 2, 1)


class _StyledFigure(Figure):
    """Saving draws it again, and the user's settings must not enter then either."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows this, even if it has never used pyplot."""
        return rendered(self, "png", 100)


def _save_with_true_type(figure: Figure, *arguments: Any, **options: Any) -> None:
    with mpl.rc_context(TRUE_TYPE):
        type(figure).savefig(figure, *arguments, **options)


def _draw_panel(
    axes: Axes, rows: pd.DataFrame, quantity: str, labels: dict[str, str] | None = None
) -> None:
    per_bit = "ebn0_db" in rows
    for name, curve in rows.groupby("scheme" if "scheme" in rows else "waveform", sort=False):
        style = {"label": labels[str(name)]} if labels else {}
        draw_curve(axes, curve, quantity, "ebn0_db" if per_bit else "snr_db", **style)
    axes.set_xlabel("$E_b/N_0$ (dB)" if per_bit else "SNR (dB)")
    axes.tick_params(labelbottom=True)


def _draw_by_prefix(figure: Figure, table: pd.DataFrame) -> int:
    """BER over NMSE, in one column of panels for each L_W; return the number of columns."""
    is_extended = table["extended_prefix"] > 0
    is_yardstick = (table["scheme"] == "perfect-csi") & bool(is_extended.any())
    yardstick = table[is_yardstick]
    extended = table[is_yardstick | is_extended]
    groups = list(table[~is_yardstick].groupby("extended_prefix"))
    if len(groups) > MAX_PANELS:
        raise ValueError(f"table has {len(groups)} overheads: a plot takes at most {MAX_PANELS}")
    columns = min(len(groups), 4)
    bands = math.ceil(len(groups) / columns)
    if isinstance(figure, _StyledFigure):
        figure.set_size_inches(max(3 * columns + 0.6, 7.6), 5.2 * bands + 1.3)
    panels: Array = figure.subplots(2 * bands, columns, sharex=True, squeeze=False)
    pairs = panels.reshape(bands, 2, columns).swapaxes(1, 2).reshape(-1, 2)
    for spare in pairs[len(groups) :].flat:
        spare.set_visible(False)
    for (top, bottom), (prefix, rows) in zip(pairs, groups, strict=False):
        bottom.sharey(pairs[0, 1])
        rows = pd.concat([rows, yardstick]) if prefix else rows
        _draw_panel(top, rows, "ber")
        _draw_panel(bottom, rows, "nmse_db")
        top.set(title=f"$L_W$ = {prefix!s} samples" if prefix else "No extended prefix", xlabel="")
        limit_ber_axis(top, extended if prefix else rows)
        if not prefix and rows["ber"].min() > 0.02:  # a logarithmic axis would bunch these together
            top.set(yscale="linear", ylim=(0, 0.55))
    for top, bottom in pairs[::columns]:
        top.set_ylabel("BER")
        bottom.set_ylabel("NMSE (dB)")
    return columns


def _label_with_prefixes(table: pd.DataFrame, name: str) -> str:
    """A scheme's entry in the legend, with the values of L_W that the table has for it."""
    first, *others = sorted(table.loc[table["scheme"] == name, "extended_prefix"].unique())
    label = _style_in(table, name)["label"]
    if not others:
        return f"{label}, $L_W$ = {first}"
    return f"{label},\nbest of {len(others) + 1} $L_W$ from {first} to {others[-1]}"


def _draw_rates(axes: Axes, table: pd.DataFrame) -> None:
    """The net rate of each scheme, at the best of its overheads in the table."""
    best = table.groupby(["scheme", "ebn0_db" if "ebn0_db" in table else "snr_db"], sort=False)
    labels = {name: _label_with_prefixes(table, name) for name in table["scheme"].unique()}
    _draw_panel(axes, table.loc[best["net_rate"].idxmax()], "net_rate", labels)
    axes.set(ylabel="Net rate (bits per data symbol)", ylim=0)


def _require_one_kind(table: pd.DataFrame) -> None:
    """Refuse a join of unlike tables, some of whose curves would be left out in silence."""
    kinds = {
        "waveform": "`compare` and of `simulate`",
        "net_rate": "rates and of errors",
        "ebn0_db": "Eb/N0 and of SNR",
    }
    for column, unlike in kinds.items():
        if column in table and table[column].isna().any():
            raise ValueError(f"table has rows with no {column}: draw the tables of {unlike} apart")


def plot_results(
    table: pd.DataFrame, title: str = "", figure: Figure | None = None, *, math: bool = False
) -> Figure:
    """Draw a table from `compare`, or one from `simulate` with a column of panels for each L_W.

    `perfect-csi` is the yardstick of the extended prefixes, so it is drawn beside them. A table of rates
    has one panel, with each scheme at its best L_W. The figure is new, and needs no display, unless one
    is passed in, which keeps its size. The title is plain text, unless `math` is set.
    """
    _require_one_kind(table)
    table = _each_point_once(table, "scheme", "waveform", "extended_prefix", "snr_db")
    with styled():
        if figure is None:
            figure = _StyledFigure(figsize=(7.6, 5))
        else:
            figure.savefig = partial(_save_with_true_type, figure)  # type: ignore[method-assign]
            if figure.get_layout_engine() is None:  # the legend needs room
                figure.set_layout_engine("constrained")
        legend_columns = 3
        if "waveform" in table:
            axes = figure.subplots()
            _draw_panel(axes, table, "ber")
            limit_ber_axis(axes, table)
            axes.set_ylabel("BER")
        elif "net_rate" in table:
            _draw_rates(figure.subplots(), table.reset_index(drop=True))
            legend_columns = 2
        elif _draw_by_prefix(figure, table) > 2:
            legend_columns = 4
        figure.suptitle(title, parse_math=math, fontsize=10.5)
        legend_below(figure, legend_columns)
    return figure
