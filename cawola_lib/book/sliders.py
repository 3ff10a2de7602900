"""Sliders that redraw a figure, and that leave a still picture for readers without a kernel."""

import io
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .output import compact_png, half_size, in_notebook

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
RUN_FOR_SLIDERS = "Run this cell to get its sliders."
# Sliders end with their kernel. In their place JupyterLab then writes "model not found", straight into
# the output's own box, and offers no way to choose other words. This style shows ours instead.
_DEAD_SLIDERS = ".jp-OutputArea:has(.cawola-sliders) .jp-OutputArea-output.jupyter-widgets"
SLIDER_STYLE = (
    f"<style>{_DEAD_SLIDERS} {{ font-size: 0; }} "
    f'{_DEAD_SLIDERS}::after {{ content: "{RUN_FOR_SLIDERS}"; font-size: 13px; }}</style>'
    '<span class="cawola-sliders"></span>'
)


@dataclass(frozen=True)
class Slider:
    """A `label`, the `values` that the slider steps through, and the one at which to `start`."""

    label: str
    values: Sequence[float]
    start: float

    def steps(self) -> list[float]:
        """The `values`, with `start` in its place among them if they lack it."""
        if self.start in self.values:
            return list(self.values)
        descending = len(self.values) > 1 and self.values[0] > self.values[-1]
        return sorted([*self.values, self.start], reverse=bool(descending))


def _renderer(draw: Callable[..., None]) -> Callable[..., bytes]:
    """A function from slider values to the PNG that `draw(left_axes, right_axes, **values)` makes."""
    # One figure with fixed margins is reused: making axes and laying them out is most of the cost.
    figure = Figure(figsize=(8, 3.1), dpi=180)
    figure.set_layout_engine("none")
    margins = {"left": 0.09, "right": 0.98, "bottom": 0.15, "top": 0.84, "wspace": 0.28}
    panels = figure.subplots(1, 2, gridspec_kw=margins)
    canvas = FigureCanvasAgg(figure)

    def render(**values: float) -> bytes:
        for axes in panels:
            drawn = [*axes.lines, *axes.images, *axes.patches, *axes.collections, *axes.texts]
            for artist in drawn:
                artist.remove()
            axes.set_prop_cycle(None)
            axes.relim()
        draw(*panels, **values)
        picture = io.BytesIO()
        canvas.print_png(picture, pil_kwargs={"compress_level": 1})
        return picture.getvalue()

    return render


def slider_box(draw: Callable[..., None], sliders: dict[str, Slider]) -> Any:
    """The ipywidgets box: one slider a value, above the picture that they redraw."""
    import ipywidgets

    render = _renderer(draw)
    picture = ipywidgets.Image(format="png", layout={"width": "720px"})
    controls = {
        name: ipywidgets.SelectionSlider(
            options=[(f"{value:g}", value) for value in slider.steps()],
            value=slider.start,
            description=slider.label,
            continuous_update=False,
            style={"description_width": "130px"},
            layout={"width": "520px"},
        )
        for name, slider in sliders.items()
    }

    def redraw(_change: object = None) -> None:
        picture.value = render(**{name: control.value for name, control in controls.items()})

    redraw()
    for control in controls.values():
        control.observe(redraw, "value")
    return ipywidgets.VBox([*controls.values(), picture])


def explore(draw: Callable[..., None], **sliders: Slider) -> None:
    """Show `draw(left_axes, right_axes, **values)` under sliders for its values."""
    still = _renderer(draw)(**{name: slider.start for name, slider in sliders.items()})
    if not in_notebook():
        print("Open this file as a notebook to move its sliders.")
        return
    size = {"image/png": half_size(still)}
    place = uuid.uuid4().hex

    def show(png: bytes, update: bool) -> None:
        # An ordinary output is saved with the notebook, and a picture inside a widget is not.
        bundle = {"image/png": png, "text/plain": "<figure with sliders>"}
        display(bundle, metadata=size, raw=True, display_id=place, update=update)

    try:
        box = slider_box(draw, sliders)
        *controls, picture = box.children
        box.children = controls
        picture.observe(lambda change: show(bytes(change.new), update=True), "value")
        view = {"model_id": box.model_id, "version_major": 2, "version_minor": 0}
        display({"text/html": SLIDER_STYLE}, raw=True)
        display({WIDGET_VIEW: view, "text/plain": RUN_FOR_SLIDERS}, raw=True)
    except ImportError:
        print("Install ipywidgets to move the sliders; this is the starting picture.")
    show(compact_png(still, 180), update=False)
