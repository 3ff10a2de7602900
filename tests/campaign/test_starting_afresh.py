"""A run that does not use the stored values of a scheme's name says why, in one line."""

import functools
import importlib
import sys
import types

import numpy as np
import pytest

import cawola_lib as cw


@pytest.fixture
def said(tmp_path, caplog):
    """Run a scheme named "mine" on one store, and return what the run has said."""

    def run(name="mine", snr_db=40, **parts):
        caplog.clear()
        options = {"draws": 8, "jobs": 1, "store": tmp_path / "store", "progress": False}
        cw.simulate(8, cw.Scheme(name, **parts), snr_db=snr_db, **options)
        return caplog.messages

    return run


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Write some modules, and import the last one as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] in ("study", "lab")]:
            del sys.modules[name]

    def write_and_import(files):
        forget()
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        importlib.invalidate_caches()
        return importlib.import_module(name.removesuffix(".py").replace("/", "."))

    yield write_and_import
    forget()


def scaled(seen, gain):
    return gain * cw.on_grid_receiver(seen)[0]


def test_an_unrelated_generator_in_a_helper_module_is_named(said, load):
    files = {
        "lab.py": "import numpy\nrng = numpy.random.default_rng()\nGAIN = 0.99",
        "study.py": "import lab, cawola_lib as cw\n"
        "def receiver(seen): return lab.GAIN * cw.on_grid_receiver(seen)[0]",
    }
    assert said(receiver=load(files).receiver) == []
    (line,) = said(receiver=load(files).receiver)
    assert "8 values of 'mine' that are kept but not used" in line and "`lab.rng`" in line


def test_a_cached_property_is_named_when_its_cell_is_run_again(said):
    class Receiver:
        @functools.cached_property
        def gain(self):
            return np.full(120, 0.99)

        def __call__(self, seen):
            return scaled(seen, self.gain)

    receiver = Receiver()
    assert said(receiver=receiver) == []
    (line,) = said(receiver=receiver)
    assert "`Receiver().gain`" in line
    (line,) = said(receiver=receiver)
    assert "resumed" in line


def test_a_compiled_function_that_is_new_in_each_process_is_named(said):
    """Numba's functions carry a random identifier, as this stand-in does."""

    def in_a_new_process():
        kernel = types.SimpleNamespace(identifier=np.random.default_rng().bytes(16), gain=0.99)
        namespace = {"__name__": "__main__", "kernel": kernel, "scaled": scaled}
        return eval("lambda seen: scaled(seen, kernel.gain)", namespace)

    said(receiver=in_a_new_process())
    (line,) = said(receiver=in_a_new_process())
    assert "`kernel`" in line


def test_an_edit_of_the_code_the_window_or_an_argument_is_told_apart(said):
    said(receiver=functools.partial(scaled, gain=1))
    assert "`gain`" in said(receiver=functools.partial(scaled, gain=0.9))[0]
    windowed = {"receiver": functools.partial(scaled, gain=1), "rx_window": cw.chebyshev_window}
    assert "its window or one of its options" in said(**windowed)[0]
    said("other", receiver=lambda seen: scaled(seen, 0.8))
    assert "its receiver's code" in said("other", receiver=lambda seen: scaled(seen, 0.7))[0]


def test_a_scheme_that_takes_one_of_our_names_is_told_too(said):
    said("wola-rc")
    assert "8 values of 'wola-rc'" in said("wola-rc", rx_window=cw.chebyshev_window)[0]


def test_nothing_is_said_of_values_that_the_run_has_no_use_for(said):
    said(rx_window=cw.chebyshev_window)
    assert said(design="true", snr_db=30) == []
    assert said("another", design="estimated") == []
    assert said(rx_window=cw.chebyshev_window) == []


def test_a_damaged_note_costs_only_the_explanation(said, tmp_path):
    said(rx_window=cw.chebyshev_window)
    (note,) = tmp_path.rglob("*.note")
    note.write_text('{"name": "mine", "label": 3, "named": 4}')
    assert said(design="true") == []


def test_a_changed_file_of_weights_is_not_blamed_on_another_scheme(said, tmp_path):
    file = tmp_path / "weights.txt"
    for gain in ("1", "0.8"):
        file.write_text(gain)
        lines = said(receiver=lambda seen: scaled(seen, float(file.read_text())))
    (line,) = lines
    assert "this very receiver" in line and "a file" in line and "installed package" in line


@pytest.mark.parametrize(
    ("statement", "gain"),
    [
        ("from lab import sub", "sub.GAIN"),
        ("from lab import sub as other", "other.GAIN"),
        ("from lab.sub import GAIN", "GAIN"),
        ("import lab.sub", "lab.sub.GAIN"),
        ("import lab.other", "lab.SHARED"),
        ("from . import near", "near.GAIN"),
        ("from .near import GAIN", "GAIN"),
    ],
)
def test_a_module_that_the_receiver_imports_as_it_runs_is_followed(said, load, statement, gain):
    def receiver(value):
        files = {"lab/__init__.py": f"SHARED = {value}" if "SHARED" in gain else ""}
        files |= {"lab/sub.py": f"GAIN = {value}", "lab/other.py": ""}
        files |= {"study/near.py": f"GAIN = {value}"}
        files["study/main.py"] = (
            "import cawola_lib as cw\ndef receiver(seen):\n"
            f"    {statement}\n    return cw.on_grid_receiver(seen)[0] * ({gain} > 0)"
        )
        return load(files).receiver

    # The value changes no result, so only following the import can notice it.
    assert said(receiver=receiver(1)) == []
    assert "resumed" in said(receiver=receiver(1))[0]
    (line,) = said(receiver=receiver(2))
    assert "kept but not used" in line and ("GAIN`" in line or "SHARED`" in line)


def test_the_line_on_resuming_says_what_is_not_followed(said):
    for _ in range(2):
        lines = said(receiver=functools.partial(scaled, gain=1))
    assert "does not follow a file, an environment variable or an installed package" in lines[0]
