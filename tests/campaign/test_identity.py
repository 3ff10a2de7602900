"""The store tells a user's receivers apart by all that they carry, and knows one after a restart."""

import functools
import importlib
import os
import subprocess
import sys
import threading
import types
from dataclasses import dataclass

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.campaign.engine.identity import receiver_identity as whole_identity


def receiver_identity(receiver):
    return whole_identity(receiver).digest


def clipped(seen, limit):
    symbols = cw.on_grid_receiver(seen)[0]
    return symbols.real.clip(-limit, limit) + 1j * symbols.imag.clip(-limit, limit)


@dataclass
class Clipper:
    limit: float

    def __call__(self, seen):
        return clipped(seen, self.limit)

    def receive(self, seen):
        return self(seen)


def in_a_notebook(source):
    def build(limit):
        namespace = {"__name__": "__main__", "clipped": clipped, "functools": functools, "np": np}
        exec(source.replace("LIMIT", repr(limit)), namespace)
        return namespace["receiver"]

    return build


def in_a_wrapper(limit):
    return functools.wraps(cw.on_grid_receiver)(lambda seen: clipped(seen, limit))


CARRIERS = {
    "argument": lambda limit: functools.partial(clipped, limit=limit),
    "closure": lambda limit: lambda seen: clipped(seen, limit),
    "default": lambda limit: lambda seen, limit=limit: clipped(seen, limit),
    "attribute": Clipper,
    "method": lambda limit: Clipper(limit).receive,
    "wrapper": in_a_wrapper,
    "code": in_a_notebook("def receiver(seen): return clipped(seen, LIMIT)"),
    "global": in_a_notebook("x = LIMIT\ndef receiver(seen): return clipped(seen, x)"),
    "array": in_a_notebook("x = np.full(9999, 1.); x[5000] = LIMIT\nreceiver = lambda s: x[5000]"),
    "helper": in_a_notebook(
        "x = {'a': {LIMIT}}\nf = lambda: [x for _ in 'a']\nreceiver = lambda s: f()"
    ),
    "cache": in_a_notebook("f = functools.cache(lambda: LIMIT)\nreceiver = lambda s: f()"),
    "class": in_a_notebook("class A: x = LIMIT\nclass B(A): __call__ = clipped\nreceiver = B()"),
    "property": in_a_notebook("class A: x = property(lambda a: LIMIT)\nreceiver = lambda s: A().x"),
    "deque": in_a_notebook(
        "from collections import deque\nx = deque([LIMIT])\nreceiver = lambda s: x[0]"
    ),
    "own list": in_a_notebook("class A(list): pass\nx = A([LIMIT])\nreceiver = lambda s: x[0]"),
    "cycle": in_a_notebook("def receiver(s): return receiver.x\nreceiver.x = LIMIT"),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_the_identity_follows_a_value_wherever_it_is_carried(carrier):
    first, other, again = (receiver_identity(CARRIERS[carrier](x)) for x in (1.0, 0.7, 1.0))
    assert first == again != other


def test_a_variable_that_the_receiver_does_not_read_leaves_it_alone():
    build = in_a_notebook("y = LIMIT\ndef receiver(seen): return seen.y")
    assert receiver_identity(build(1)) == receiver_identity(build(2))


@pytest.mark.parametrize(
    "source",
    [
        "class A:\n    x: float = LIMIT\nreceiver = lambda s: A.x",
        "def receiver(s: int):\n    class A:\n        x: float = LIMIT\n    return A.x",
        "def receiver(s):\n    class A:\n        def x(a) -> float: return LIMIT\n    return A().x()",
        "def receiver(s):\n    class A:\n        x = 1 if s else LIMIT\n    return A.x",
    ],
)
def test_lines_above_a_class_leave_the_identity_alone(source):
    moved = [in_a_notebook("\n" * lines + source) for lines in (0, 1, 300)]
    assert len({receiver_identity(build(1.0)) for build in moved}) == 1
    assert receiver_identity(moved[0](1.0)) != receiver_identity(moved[0](0.7))


def test_a_module_that_is_imported_as_the_receiver_runs_counts(tmp_path, monkeypatch):
    def receiver(seen):
        import my_settings

        return clipped(seen, my_settings.LIMIT)

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_settings.py").write_text("LIMIT = 1")
    before = receiver_identity(receiver)
    importlib.import_module("my_settings").LIMIT = 2
    assert receiver_identity(receiver) != before
    del sys.modules["my_settings"]


def test_a_folder_of_the_users_modules_needs_no_init_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_study").mkdir()
    (tmp_path / "my_study" / "settings.py").write_text("LIMIT = 1")
    source = "import my_study.settings\nmy_study.settings.LIMIT = LIMIT\n"
    build = in_a_notebook(
        source.replace(".LIMIT", ".x") + "receiver = lambda s: my_study.settings.x"
    )
    assert receiver_identity(build(1)) != receiver_identity(build(2))
    del sys.modules["my_study"], sys.modules["my_study.settings"]


@pytest.mark.parametrize("name", ["installed_receivers", "cawola_lib.beyond.my_receiver"])
def test_a_receiver_that_is_installed_or_added_to_the_library_is_followed_too(name, monkeypatch):
    module = types.ModuleType(name)
    module.__file__ = os.path.join("site-packages", "receivers.py")
    monkeypatch.setitem(sys.modules, name, module)
    exec("LIMIT = 1\ndef receiver(seen): return LIMIT", vars(module))
    before = receiver_identity(module.receiver)
    module.LIMIT = 2
    assert receiver_identity(module.receiver) != before


def errors(receiver, store, name="mine", draws=12):
    scheme = cw.Scheme(name, receiver=receiver)
    table = cw.simulate(4, scheme, snr_db=45, draws=draws, jobs=1, store=store, progress=False)
    return table.bit_errors.item()


def rarely_wrong(share):
    """It differs from the paper's receiver in one draw only, which no sample would find."""
    marker = cw.numbered_frame(cw.case(4), 5).observe("wola-rc", 45, 616).y[0]
    return lambda seen: cw.on_grid_receiver(seen)[0] * (share if seen.y[0] == marker else 1)


def test_a_scan_under_one_name_gives_each_value_its_own_errors(tmp_path, caplog):
    receivers = [rarely_wrong(share) for share in (1, 0.9, 0.5)]
    stored = [errors(receiver, tmp_path) for receiver in receivers]
    assert stored == [errors(receiver, None) for receiver in receivers]
    assert len(set(stored)) == 3 and caplog.text.count("kept but not used") == 2


def test_a_receiver_that_is_registered_by_name_is_told_apart_too(tmp_path, monkeypatch):
    counts = []
    for share in (1, 0.5):
        receiver = rarely_wrong(share)
        monkeypatch.setitem(cw.SCHEMES, "wola-rc", cw.Scheme("wola-rc", receiver=receiver))
        counts.append(errors(receiver, tmp_path, "wola-rc"))
    assert counts[1] > counts[0] + 100


def test_a_receiver_that_cannot_be_read_is_computed_afresh(tmp_path, computed, caplog):
    lock = threading.Lock()
    for _ in range(2):
        errors(lambda seen: lock and clipped(seen, 1), tmp_path, draws=8)
    assert len(computed) == 2 * 6 and "cannot recognise 'mine'" in caplog.text


def test_a_receiver_that_reads_a_file_is_still_checked(tmp_path, caplog):
    file = tmp_path / "limit.txt"
    for limit in (2, 0.7):
        file.write_text(str(limit))
        found = errors(lambda seen: clipped(seen, float(file.read_text())), tmp_path, draws=8)
        assert found == errors(Clipper(limit), None, draws=8)
    assert "stale" in caplog.text


NOTEBOOK = """
import dataclasses, sys
import numpy as np
from scipy.stats import norm
import cawola_lib as cw

link, names, calls = cw.case(8), {"a", "b", "c", "d"}, []

@dataclasses.dataclass
class Receiver:
    gains: np.ndarray

    def __call__(self, seen):
        calls.append(link.scheduled + len(names) + norm.sf(1))
        return self.gains * cw.on_grid_receiver(seen)[0]

scheme = cw.Scheme("mine", receiver=Receiver(np.full(120, 0.99)))
cw.simulate(link, scheme, snr_db=40, draws=30, jobs=1, store="store", progress=False)
print(len(calls))
"""


def test_the_same_receiver_resumes_after_a_restart(tmp_path):
    calls = []
    for number in (1, 2):
        script = tmp_path / f"cell{number}.py"
        script.write_text("\n" * number + NOTEBOOK)
        environment = os.environ | {"PYTHONHASHSEED": str(number)}
        done = subprocess.run(
            [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, check=True
        )
        calls.append(int(done.stdout))
    assert calls[0] >= 30 and calls[1] <= 6
    (line,) = done.stderr.splitlines()
    assert b"values of your receiver are resumed" in line
