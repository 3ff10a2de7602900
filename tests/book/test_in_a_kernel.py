"""What a notebook shows, and saves, of sliders and of progress."""

import base64
import io

import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image, ImageChops

from cawola_lib.book.sliders import RUN_FOR_SLIDERS, WIDGET_VIEW
from cawola_lib.tools.kernel import OwnKernelManager, with_restarts

SLIDER = """
from cawola_lib import book

def draw(left, right, k):
    left.plot([0, k, 1])

book.explore(draw, k=book.Slider("k", range(3), 1))
"""
MOVE = """
from ipywidgets import SelectionSlider
from ipywidgets.widgets.widget import _instances

*_, control = (w for w in _instances.values() if isinstance(w, SelectionSlider))
control.value = 2
"""
SLOW_WORK = """
import time
import cawola_lib as cw

_ = cw.Engine(jobs=1).map(time.sleep, [0.25] * 4)
"""
INTERRUPTED = """
import signal

cw.Engine(jobs=1, progress=False).map(signal.raise_signal, [signal.SIGINT])
"""


@pytest.fixture(scope="module")
def outputs():
    cells = {"still": SLIDER, "moved": SLIDER, "move": MOVE, "progress": SLOW_WORK}
    cells["interrupted"] = INTERRUPTED
    notebook = new_notebook(cells=[new_code_cell(source) for source in cells.values()])
    notebook.cells[-1].metadata.tags = ["raises-exception"]
    with_restarts(lambda: NotebookClient(notebook, kernel_manager_class=OwnKernelManager).execute())
    return {name: cell.outputs for name, cell in zip(cells, notebook.cells, strict=True)}


def pixels(output):
    return Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).convert("RGB")


def test_a_sliders_picture_is_saved_outside_the_widget_and_follows_it(outputs):
    _, sliders, picture = outputs["moved"]
    assert WIDGET_VIEW in sliders.data and WIDGET_VIEW not in picture.data
    assert sliders.data["text/plain"] == RUN_FOR_SLIDERS
    change = ImageChops.difference(pixels(picture), pixels(outputs["still"][-1]))
    assert change.convert("L").getextrema()[1] > 100  # more than compacting changes a colour


def test_an_interrupted_simulation_ends_in_one_line(outputs):
    (error,) = outputs["interrupted"]
    (line,) = error.traceback
    assert line.startswith("Interrupted. ") and "\n" not in line


def test_the_bar_moves_at_each_step_and_does_not_look_like_an_error(outputs):
    assert {output.name for output in outputs["progress"]} == {"stdout"}
    printed = "".join(output.text for output in outputs["progress"])
    assert all(f" {share}%" in printed for share in (25, 50, 75, 100))
