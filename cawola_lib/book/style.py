"""One look for every figure: Okabe-Ito colours, and a marker and a dash that survive in grey."""

import zlib
from typing import Any

import matplotlib as mpl
from cycler import cycler

BLUE, VERMILION, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#777777"
INDIGO, WINE = "#332288", "#882255"

RC_PARAMS: dict[Any, Any] = {
    "figure.figsize": (8, 3),
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, PINK, ORANGE, BLACK])
    + cycler(linestyle=["-", "--", "-.", ":", "-", "--"]),
    "grid.color": "#E4E4E4",
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.6,
    "image.cmap": "cividis",
}

_SCHEMES = {
    "cpp": (BLACK, "x", "-"),
    "ps-hamming": (ORANGE, "<", ":"),
    "ps-cheb70": (SKY, ">", ":"),
    "ps-cheb90": (PINK, "P", ":"),
    "wola-rc": (BLUE, "s", "--"),
    "wola-cheb90": (GREEN, "D", "-."),
    "cawola-true": (WINE, "^", "--"),
    "cawola-est": (VERMILION, "o", "-"),
    "perfect-csi": (GREY, "*", "-"),
    "bem": (INDIGO, "X", "-."),
}


def use_style() -> None:
    """Apply the project's style to all later figures."""
    mpl.rcParams.update(RC_PARAMS)


def scheme_style(name: str, *, markers: bool = True) -> dict[str, Any]:
    """Keyword arguments for `plot` that give a scheme its colour, marker, dash and label."""
    pick = zlib.crc32(name.encode())
    own = (["#44AA99", "#999933", "#AA4499"][pick % 3], "phHd"[pick % 4], (0, (5, 1, 1, 1, 1, 1)))
    colour, marker, dash = _SCHEMES.get(name, own)
    label = name.replace("$", r"\$")  # a user's name is text, never mathematics
    return {"color": colour, "marker": marker if markers else "", "linestyle": dash, "label": label}
