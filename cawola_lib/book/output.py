"""Pictures and text that come out the same in a notebook, in a file and in a plain script."""

import io
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

FORMATS = ("png", "pdf", "svg")
FILE_DPI = 150
SCREEN_DPI = 200  # shown at half its size in pixels, so that it is sharp on a dense screen

_PLACES = np.array([2**16, 2**8, 1], np.int32)
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
MAX_PIXELS = 170e6  # a case at 1200 dpi
_MAX_COMPACTED = 8e6  # compacting takes six times the memory of drawing


def in_notebook() -> bool:
    """Whether a kernel is there to show tables and pictures."""
    return hasattr(get_ipython(), "kernel")


def compact_png(content: bytes, dpi: float) -> bytes:
    """The picture in 256 colours, which a plot hardly shows, at a third of the size."""
    full = Image.open(io.BytesIO(content)).convert("RGB")
    rough = full.quantize(192, Image.Quantize.FASTOCTREE)
    # The commonest colours stay exact, or a faint band would merge with the background.
    counted = sorted(full.getcolors(full.width * full.height) or [], reverse=True)[:64]
    exact = np.array([colour for _, colour in counted], np.uint8)
    pixels = np.asarray(full).astype(np.int32) @ _PLACES
    exact_index = np.zeros(2**24, np.uint8)
    exact_index[exact @ _PLACES] = 192 + np.arange(len(exact))
    picture = Image.fromarray(np.maximum(np.array(rough), exact_index[pixels]))
    rough_palette = bytes(rough.getpalette() or []).ljust(3 * 192, b"\0")[: 3 * 192]
    picture.putpalette(rough_palette + exact.tobytes())
    compact = io.BytesIO()
    picture.save(compact, "png", dpi=(dpi, dpi))
    return compact.getvalue()


def fix_layout(figure: Figure) -> None:
    """Leave the axes where they are. Any engine, even "none", makes `savefig` draw twice."""
    with plt.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)


def rendered(figure: Figure, kind: str = "png", dpi: float = FILE_DPI, **options: Any) -> bytes:
    """A figure as the content of a file, with no date in it."""
    pixels = figure.get_figwidth() * figure.get_figheight() * dpi**2
    if kind == "png" and pixels > MAX_PIXELS:
        most = int(dpi * (MAX_PIXELS / pixels) ** 0.5)
        raise ValueError(f"dpi = {dpi}: must be at most {most} for a PNG of this size")
    content = io.BytesIO()
    if kind == "png" and pixels < _MAX_COMPACTED:
        figure.savefig(content, format=kind, dpi=dpi, pil_kwargs={"compress_level": 0}, **options)
        return compact_png(content.getvalue(), dpi)
    figure.savefig(content, format=kind, dpi=dpi, metadata=_UNDATED.get(kind), **options)
    return content.getvalue()


def half_size(png: bytes) -> dict[str, int]:
    """The metadata that makes a notebook show two pixels in the place of one."""
    return {"width": Image.open(io.BytesIO(png)).width // 2}


def _inline(figure: Figure) -> tuple[bytes, dict[str, int]]:
    png = rendered(figure, "png", SCREEN_DPI, bbox_inches="tight")
    return png, half_size(png)


def fix_inline_format() -> None:
    """Make a notebook show figures as sharp PNG, whatever IPython is set to."""
    if in_notebook():
        plt.close(plt.figure())  # starting the inline backend later would undo what follows
        formatters = get_ipython().display_formatter.formatters  # type: ignore[union-attr]
        for formatter in formatters.values():
            formatter.pop(Figure, None)
        formatters["image/png"].for_type(Figure, _inline)


def show_figure(figure: Figure, png: bytes | None = None) -> None:
    """Show a figure whose layout is final, or else the `png` just made of it, and close it."""
    if in_notebook():
        png = png or rendered(figure, "png", SCREEN_DPI)
        size = {"width": int(figure.get_figwidth() * SCREEN_DPI / 2)}
        bundle = {"image/png": png, "text/plain": "<figure>"}
        display(bundle, metadata={"image/png": size}, raw=True)
    elif figure.canvas.required_interactive_framework:
        plt.show()
    plt.close(figure)
