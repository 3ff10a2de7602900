"""One look for every figure: Okabe-Ito colours, and a marker and a dash that survive in grey."""

from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Any

from cycler import cycler
from matplotlib import style

from ..beyond.tdl import TDL
from ..link.parameters import Link, checked_link
from .output import fix_inline_format

BLUE, VERMILION, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#777777"
INDIGO, WINE, TEAL, OLIVE = "#332288", "#882255", "#44AA99", "#999933"
PLUM, FOREST = "#7B3294", "#225522"

TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse the default, Type 3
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
    **TRUE_TYPE,
    "svg.fonttype": "path",
    "svg.hashsalt": "cawola",
}

_SCHEMES = {
    "cpp": (BLACK, "x", "-", "CPP-AFDM, no window"),
    "ps-hamming": (ORANGE, "<", ":", "PS-AFDM, Hamming"),
    "ps-cheb70": (SKY, ">", ":", "PS-AFDM, Chebyshev 70 dB"),
    "ps-cheb90": (PINK, "P", ":", "PS-AFDM, Chebyshev 90 dB"),
    "wola-rc": (BLUE, "s", "--", "WOLA, raised cosine"),
    "wola-cheb90": (GREEN, "D", "-.", "WOLA, Chebyshev 90 dB"),
    "cawola-true": (WINE, "^", "--", "CAWOLA, true Dopplers"),
    "cawola-est": (VERMILION, "o", "-", "CAWOLA, estimated Dopplers"),
    "perfect-csi": (GREY, "*", "-", "Perfect channel knowledge"),
    "bem": (INDIGO, "X", "-.", "Basis expansion"),
    "adaptive": (TEAL, "h", "-", "Adaptive estimator"),
    "wola-jakes": (OLIVE, "p", ":", "WOLA, fixed Jakes design"),
    "cawola-doubt": (SKY, "v", "-.", "CAWOLA, doubting its estimate"),
    "cawola-step": (PLUM, "d", "-", "CAWOLA with a step"),
    "wola-jakes-step": (FOREST, "8", ":", "WOLA, fixed Jakes design with a step"),
    "ofdm": (BLUE, "s", "--", "OFDM, LMMSE"),
    "ofdm-one-tap": (BLACK, "x", ":", "OFDM, one-tap equaliser"),
    "afdm": (VERMILION, "o", "-", "AFDM, LMMSE"),
    "otfs": (GREEN, "+", "-.", "OTFS, LMMSE"),
}
_OWN_COLOURS = ["#117733", "#CC6677", "#AA4499", "#6699CC", "#DDAA33", "#661100", "#004488"]
_OWN_MARKERS = "d1H2834_"
_numbers: dict[str, int] = {}  # users' names in order of first use, so that they keep their styles
_SYMBOLS = {
    "subcarriers": "M",
    "scheduled": r"M_\mathrm{schd}",
    "paths": "P",
    "max_delay": r"L_\mathrm{max}",
    "max_doppler": r"K_\mathrm{max}",
}


def use_style() -> None:
    """Apply the project's style to all later figures, in place of the user's own settings."""
    fix_inline_format()
    _numbers.clear()
    style.use(["default", RC_PARAMS])


def styled() -> AbstractContextManager[None]:
    """The project's style, for the length of a `with` block."""
    return style.context(["default", RC_PARAMS])


def scheme_label(name: str) -> str:
    """What a legend calls a scheme. A user's name is text, never mathematics."""
    return _SCHEMES[name][3] if name in _SCHEMES else name.replace("$", r"\$")


def own_style(name: str) -> dict[str, Any]:
    """The style of a user's scheme. Up to 56 names each have their own pair of colour and marker."""
    number = _numbers.setdefault(name, len(_numbers))
    return {
        "color": _OWN_COLOURS[number % len(_OWN_COLOURS)],
        "marker": _OWN_MARKERS[number % len(_OWN_MARKERS)],
        "linestyle": (0, (5, 1, 1, 1, 1, 1)),
        "label": name.replace("$", r"\$"),
    }


def scheme_style(name: str, *, markers: bool = True) -> dict[str, Any]:
    """Arguments for `plot` that give the scheme of this `name` its look, with or without `markers`."""
    if name in _SCHEMES:
        look = dict(zip(("color", "marker", "linestyle", "label"), _SCHEMES[name], strict=True))
    else:
        look = own_style(name)
    return look if markers else look | {"marker": ""}


def _rounded(value: Any) -> str:
    return value if isinstance(value, str) else f"{round(value, 3):g}"  # text has a unit


def setting_title(link: Link | int | dict[str, Any], channel: TDL | None = None) -> str:
    """A `link`, or the arguments of `compare`, and any standard `channel`, in the paper's symbols."""
    given = link if isinstance(link, dict) else asdict(checked_link(link))
    shown = list(_SYMBOLS)[:2] if channel else _SYMBOLS
    parts = [f"${_SYMBOLS[name]}$ = {_rounded(given[name])}" for name in shown if name in given]
    if "delays" in given:
        listed = ", ".join(_rounded(delay) for delay in given["delays"][:6])
        parts.append(f"delays {listed}, …" if len(given["delays"]) > 6 else f"delays {listed}")
    parts.append({2: "BPSK", 4: "QPSK"}.get(given["qam"], f"{given['qam']:g}-QAM"))
    if channel is None:
        return ", ".join(parts)
    spread = (
        f", {1e9 * float(channel.delay_spread):g} ns" if channel.profile.startswith("tdl") else ""
    )
    spacing = f"$\\Delta_F$ = {float(channel.spacing) / 1e3:g} kHz"
    doppler = f"$K_\\mathrm{{max}}$ = {channel.doppler:.3g}"
    return f"{channel.profile.upper()}{spread}, {spacing}, {doppler}\n{', '.join(parts)}"
