"""Programs and stored results of a release keep working. The files beside this one are frozen."""

import hashlib
import json
import runpy
import shutil
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib.campaign.engine.keys import point_keys

HERE = Path(__file__).parent


def snapshots(kind):
    return pytest.mark.parametrize(
        "file", sorted(HERE.glob(f"{kind}-*.json")), ids=lambda p: p.stem
    )


def assert_calls_still_work(name, then, now):
    assert all(argument in now for argument in then), name
    positional = [argument for argument in then if argument[1].startswith("POSITIONAL")]
    assert now[: len(positional)] == positional, name
    added = [argument for argument in now if argument not in then]
    assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@snapshots("interface")
def test_every_released_name_argument_and_flag_is_still_there(file):
    today = runpy.run_path(str(HERE / "interface.py"))["interface"]()
    released = json.loads(file.read_text(encoding="utf-8"))
    assert not released.keys() - today.keys()
    for name, then in released.items():
        assert_calls_still_work(name, then, today[name])


@snapshots("imports")
def test_whatever_a_released_notebook_imports_is_still_there(file):
    described = runpy.run_path(str(HERE / "notebook_imports.py"))["described"]
    for name, then in json.loads(file.read_text(encoding="utf-8")).items():
        assert_calls_still_work(name, then, described(name))


@snapshots("files")
def test_each_released_group_still_lists_its_files(file):
    """`tests/tools/test_fresh_runs.py` shows that a group writes the files that it lists."""
    files_of = runpy.run_path(str(HERE / "group_files.py"))["files_of"]
    for group, then in json.loads(file.read_text(encoding="utf-8")).items():
        assert set(then) <= set(files_of(group)), group


def test_detector_still_chooses_the_receiver():
    frame = cw.numbered_frame(cw.case(8), 0)
    for detector, name in [("bem", "bem"), ("perfect", "perfect-csi"), ("on-grid", "cpp")]:
        scheme = cw.Scheme(
            "mine", cw.rectangular_window, detector=detector, genie_noise=name == "cpp"
        )
        assert cw.SCHEMES[name].detector == detector
        np.testing.assert_array_equal(frame.run(scheme, 40).symbols, frame.run(name, 40).symbols)


def run(sweeps, folder):
    return [r.values for r in cw.Engine(jobs=1, store=folder, progress=False).run_all(sweeps)]


def test_a_store_of_format_1_is_read_and_left_as_it_is(tmp_path, computed, caplog):
    shutil.unpack_archive(HERE / "store_v1_users.zip", tmp_path)
    shutil.copytree(HERE / "store_v1", tmp_path, dirs_exist_ok=True)
    pieces = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    link = cw.case(8)
    plain = cw.Sweep(link, cw.grid_points(link, ["cpp", "cawola-est"], 0.15, 35), 4)
    mixed, *others = runpy.run_path(str(HERE / "users_sweeps.py"))["SWEEPS"]
    sweeps = [mixed, plain, replace(mixed, points=mixed.points[2:3]), *others]
    stored = run(sweeps[1:], tmp_path)
    assert sum(len(points) for _, points in computed) <= 2 * 2 + 3 * 3, "only a spot check"
    computed.clear()
    np.testing.assert_array_equal(run(sweeps[1:2], tmp_path), stored[:1])
    assert not computed and all("an earlier release" in line for line in caplog.messages)
    assert caplog.messages and "stale" not in caplog.text
    # Single precision varies by processor, so the first sweep's values may rightly be recomputed.
    for values, fresh in zip(run(sweeps[:1], tmp_path) + stored, run(sweeps, None), strict=True):
        np.testing.assert_allclose(values, fresh, rtol=1e-4, atol=1e-20)
    assert all(path.read_bytes() == content for path, content in pieces.items())


def test_a_store_of_format_1_is_not_served_to_other_code(tmp_path, monkeypatch, caplog):
    shutil.copytree(HERE / "store_v1", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(cw.rrc_taps, "__defaults__", (128, 0.25))
    sweeps = [cw.Sweep(cw.case(8), cw.grid_points(cw.case(8), ["cpp", "cawola-est"], 0.15, 35), 4)]
    np.testing.assert_array_equal(run(sweeps, tmp_path), run(sweeps, None))
    assert "8 stale values" in caplog.text


@pytest.mark.parametrize(
    ("archive", "script"),
    [("store_v2.zip", "users_experiments.py"), ("store_v2_radios.zip", "users_radios.py")],
)
def test_a_store_of_format_2_is_read_and_left_as_it_is(tmp_path, computed, caplog, archive, script):
    shutil.unpack_archive(HERE / archive, tmp_path)
    pieces = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    for experiment in runpy.run_path(str(HERE / script))["EXPERIMENTS"]:
        computed.clear()
        table = experiment(store=tmp_path, jobs=1, progress=False)
        # Format 2 filed a user's design under its exact window, which another processor does not find.
        recomputed = Counter(table.iloc[point, 0] for _, points in computed for point in points)
        for name, rows in table.groupby(table.columns[0]):
            assert name == "assumed" or recomputed[name] <= 3 * len(rows), "only a spot check"
        pd.testing.assert_frame_equal(table, experiment(jobs=1, progress=False), rtol=1e-6)
    assert "stale" not in caplog.text and "knew your receiver by its name alone" in caplog.text
    assert all(path.read_bytes() == content for path, content in pieces.items())


def test_a_store_of_format_3_is_read_and_left_as_it_is(tmp_path, computed, caplog):
    shutil.unpack_archive(HERE / "store_v3.zip", tmp_path)
    pieces = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
    frozen = runpy.run_path(str(HERE / "users_receivers.py"))
    # A user's receiver is known by its bytecode, and this store was written with Python 3.11.
    unknown = [] if sys.version_info[:2] == (3, 11) else [s.name for s in frozen["RECEIVERS"]]
    for experiment in frozen["EXPERIMENTS"]:
        computed.clear()
        table = experiment(store=tmp_path, jobs=1, progress=False)
        recomputed = Counter(table.iloc[point, 0] for _, points in computed for point in points)
        for name, rows in table.groupby(table.columns[0]):
            assert name in unknown or recomputed[name] <= 3 * len(rows), "only a spot check"
        pd.testing.assert_frame_equal(table, experiment(jobs=1, progress=False), rtol=1e-6)
    assert "stale" not in caplog.text
    assert all(path.read_bytes() == content for path, content in pieces.items())


def test_format_2s_key_of_a_designed_window_is_still_looked_up():
    """Release 1.2.0's formula, applied to the window that this processor designs."""
    link = cw.case(8)
    scheme = cw.Scheme("assumed", design=lambda link: ([1.0], [0.4]))
    sweep = cw.Sweep(link, cw.grid_points(link, scheme, 0.1, 25), 1)
    window = cw.design_window([1.0], [0.4], link.waveform(410))
    peak = np.abs(window).max()
    samples = (np.round(window / peak, 10) + 0j).tobytes() + f"{peak:.9e}|-".encode()
    label = json.dumps([hashlib.sha256(samples).hexdigest()[:20], {}])
    old_key = f"custom-{hashlib.sha256(label.encode()).hexdigest()[:20]} 410 25.0"
    assert point_keys(sweep, sweep.sampled(), {})[2] == [old_key]
