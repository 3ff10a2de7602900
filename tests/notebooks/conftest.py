import runpy

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

from cawola_lib.book.files import NOTEBOOKS


@pytest.fixture
def run_notebook(monkeypatch):
    mpl.use("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with mpl.rc_context():
        yield lambda name, part="derivations": runpy.run_path(str(NOTEBOOKS / part / f"{name}.py"))
