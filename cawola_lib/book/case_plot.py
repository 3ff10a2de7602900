"""One case of Table VIII, drawn so that the effect of the overhead shows at a glance."""

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from .output import fix_layout
from .plots import draw_curve, limit_ber_axis
from .style import scheme_label

FOLDED = ("wola-rc", "cawola-true", "cawola-est", "wola-cheb90")
SNRS = (30, 45, 55)


def plot_case(table: pd.DataFrame, title: str, figure: Figure, subcarriers: int = 4096) -> Figure:
    """Draw the paper's eight schemes on a `figure` with a `title`, from a `table` of `simulate`.

    The top row has BER against L_W/`subcarriers` at three SNRs. The other two have BER and NMSE against
    SNR: first the schemes with no extended prefix, then each other scheme, with a curve for each L_W.
    The figure's axes are labelled with a quantity and a scheme, as in "ber wola-rc" or "ber plain".
    The legend is left to the caller.
    """
    table = table.assign(overhead=table["extended_prefix"] / subcarriers).reset_index(drop=True)
    folded = table[table["scheme"].isin(FOLDED)]
    plain = table.drop(folded.index)
    columns = ["plain", *FOLDED]
    if list(figure.get_size_inches()) == list(mpl.rcParams["figure.figsize"]):  # none was chosen
        figure.set_size_inches(12, 9.6)
    fix_layout(figure)  # all cases look alike, and finding the margins would double the time
    top = {"left": 0.055, "right": 0.99, "bottom": 0.735, "top": 0.94, "wspace": 0.2}
    lower = top | {"bottom": 0.165, "top": 0.65, "wspace": 0.06, "hspace": 0.07}
    panels = figure.subplot_mosaic([[f"at {snr}" for snr in SNRS]], gridspec_kw=top)
    for snr in SNRS:
        axes = panels[f"at {snr}"]
        rows = folded[folded["snr_db"] == snr]
        for _, curve in rows.groupby("scheme", sort=False):
            draw_curve(axes, curve, "ber", "overhead")
        limit_ber_axis(axes, rows)
        axes.set_title(f"BER against overhead, at {snr} dB")
        axes.set(xlabel="Overhead $L_W/M$", ylabel="BER")

    grid = figure.subplots(2, len(columns), sharex=True, sharey="row", gridspec_kw=lower)
    shades = mpl.colormaps["viridis_r"]
    for pair, name in zip(grid.T, columns, strict=True):
        for axes, quantity in zip(pair, ("ber", "nmse_db"), strict=True):
            axes.set_label(f"{quantity} {name}")
            if name == "plain":
                for _, curve in plain.groupby("scheme", sort=False):
                    draw_curve(axes, curve, quantity, markersize=3.5, lw=1.1)
            for _, curve in folded[folded["scheme"] == name].groupby("overhead"):
                share = curve["overhead"].iloc[0]
                label = f"$L_W$ = {curve['extended_prefix'].iloc[0]} ({share:.2f}$M$)"
                look = {"color": shades(0.05 + share / 0.32), "marker": ".", "linestyle": "-"}
                draw_curve(axes, curve, quantity, "snr_db", label=label, lw=1.1, **look)
        pair[0].set_title("No extended prefix" if name == "plain" else scheme_label(name))
        pair[1].set_xlabel("SNR (dB)")
    limit_ber_axis(grid[0, 0], table)
    grid[0, 0].set_ylabel("BER")
    grid[1, 0].set_ylabel("NMSE (dB)")
    figure.suptitle(title, y=0.99)
    return figure
