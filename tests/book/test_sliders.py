"""A slider starts where the student's numbers put it."""

import numpy as np
import pytest

from cawola_lib.book.sliders import Slider, slider_box


def draw_nothing(left, right, length):
    pass


@pytest.mark.parametrize(
    ("values", "start", "steps"),
    [
        ([0, 10, 20], 10, [0, 10, 20]),
        ([0, 10, 20], 15, [0, 10, 15, 20]),
        (range(0, 21, 10), 30, [0, 10, 20, 30]),
        (np.array([0.0, 0.5]), -0.3, [-0.3, 0, 0.5]),
        (np.array([20, 10, 0]), 15, [20, 15, 10, 0]),
        (range(0), 4, [4]),
    ],
)
def test_the_start_is_one_of_the_steps(values, start, steps):
    box = slider_box(draw_nothing, {"length": Slider("length", values, start)})
    control = box.children[0]
    assert [value for _, value in control.options] == steps
    assert control.value == start
