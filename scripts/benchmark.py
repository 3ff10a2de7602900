"""`python tasks.py bench`: the cost of a simulated point, against two baselines and against size."""

import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import lapack
from threadpoolctl import threadpool_limits

from cawola_lib.beyond.tdl import TDL
from cawola_lib.book.files import PUBLISHED_DATA
from cawola_lib.book.tables import markdown_table
from cawola_lib.campaign.cases import CASES, case
from cawola_lib.campaign.engine import Engine
from cawola_lib.campaign.frames import ChannelModel, numbered_frame
from cawola_lib.campaign.profiles import AUTHORS_RULE, PAPER_SNRS
from cawola_lib.campaign.schemes import PAPER_SCHEMES, Scheme
from cawola_lib.campaign.sweep import Sweep, grid_points
from cawola_lib.link.arrays import Array
from cawola_lib.link.channel import apply_channel
from cawola_lib.link.detection import Seen, on_grid_receiver
from cawola_lib.link.equaliser import estimated_matrix, lmmse
from cawola_lib.link.estimation import estimate_taps
from cawola_lib.link.parameters import Link, paper_channel
from cawola_lib.link.transmitter import transmit

# Case: (speed-up over the dense solver that we aim for, rounds of timing).
GOALS = {4: (5, 41), 19: (20, 11), 32: (20, 5)}


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _sweep(link: Link, overheads: tuple[float, ...] = (0.15, 0.3), draws: int = 1) -> Sweep:
    return Sweep(link, grid_points(link, PAPER_SCHEMES, overheads, PAPER_SNRS), draws).sampled()


def measure_draw(sweep: Sweep, index: int, wanted: Sequence[int]) -> None:
    sweep.measure_draw(index, sweep.draw_paths(index), wanted)


def point_seconds(sweep: Sweep, index: int) -> float:
    """The whole cost of one draw, from random numbers to counted errors, over its points."""
    wanted = range(len(sweep.points))
    return _seconds(partial(measure_draw, sweep, index, wanted)) / len(wanted)


def baseline_seconds(link: Link, index: int) -> tuple[float, float]:
    """One dense solve (form Ĥ, ĤᴴĤ, Cholesky), and one bare factorisation of the full band."""
    seen = numbered_frame(link, index).observe("wola-rc", 45, 616)
    power = seen.nominal_noise_power
    taps = estimate_taps(seen.y, link, power)
    region = seen.y[link.layout.data_region]
    dense = _seconds(lambda: lmmse(estimated_matrix(taps, link), region, power))
    band = np.full((min(link.layout.spread, link.scheduled), link.scheduled), 1e-4j, order="F")
    band[0] = 1
    return dense, _seconds(lambda: lapack.zpbtrf(band, lower=1, overwrite_ab=1))


def against_baselines() -> str:
    rows = []
    for number, (goal, rounds) in GOALS.items():
        link = case(number)
        sweep = _sweep(link)
        point_seconds(sweep, 0)  # fills the caches that a sweep builds once
        laps = [(point_seconds(sweep, i), *baseline_seconds(link, i)) for i in range(1, rounds + 1)]
        ours, dense, bare = 1e3 * np.median(laps, axis=0)
        times = (f"{value:.2f}" for value in (ours, dense, bare))
        rows.append([number, *times, f"{dense / ours:.1f}×", f"{goal}×", f"{ours / bare:.2f}"])
    header = ["Case", "Point (ms)", "Dense (ms)", "Cholesky (ms)", "Faster than dense", "Goal"]
    return markdown_table([*header, "Point / Cholesky"], rows)


def two_workers() -> str:
    sweep = _sweep(case(19), draws=24)
    seconds = []
    for jobs in (1, 2):
        engine = Engine(jobs=jobs, progress=False)
        engine.run(replace(sweep, draws=2))  # starts the workers
        seconds.append(_seconds(partial(engine.run, sweep)))
    return f"Two workers are {seconds[0] / seconds[1]:.2f}× as fast as one (case 19; goal 1.7×)."


class _LearnedReceiver:
    """The paper's receiver, carrying 100 MB of weights as a neural network would."""

    def __init__(self) -> None:
        self.weights = np.ones(100_000_000 // 8)

    def __call__(self, seen: Seen) -> Array:
        return self.weights[0] * on_grid_receiver(seen)[0]


def large_receiver() -> str:
    """A run that takes one worker a minute. The workers' start and the weights' journey count."""
    link = case(19)
    points = grid_points(link, Scheme("learned", receiver=_LearnedReceiver()), 0.15, 45)
    sample = Sweep(link, points, 200)
    one, two = (Engine(jobs=jobs, progress=False) for jobs in (1, 2))
    sweep = replace(sample, draws=round(sample.draws * 60 / _seconds(partial(one.run, sample))))
    alone, shared = (_seconds(partial(engine.run, sweep)) for engine in (one, two))
    return (
        f"With a receiver that holds 100 MB, {sweep.draws} draws take {alone:.0f} s on one worker and "
        f"{shared:.0f} s on two (goal: two are faster)."
    )


def growth() -> str:
    sizes = [(4096, scheduled) for scheduled in (120, 300, 600, 1200, 2400)]
    sizes += [(8192, 600), (16384, 600), (40960, 600), (40960, 6000), (40960, 18000)]
    rows = []
    for subcarriers, scheduled in sizes:
        sweep = _sweep(case(19, subcarriers=subcarriers, scheduled=scheduled), (0.15,))
        tracemalloc.start()
        measure_draw(sweep, 0, range(7, len(sweep.points), 8))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        laps = [point_seconds(sweep, index) for index in range(1, 2 if scheduled > 3000 else 4)]
        rows.append([subcarriers, scheduled, f"{1e3 * np.median(laps):.1f}", f"{peak:.0f}"])
    return markdown_table(["M", "M_schd", "Point (ms)", "Peak array memory (MB)"], rows)


def channel_cost() -> str:
    """Drawing the paths and passing one frame through them."""
    ten = case(19)
    rows = []
    sent = transmit(numbered_frame(ten, 0).grid, ten.waveform(616))

    def seconds(model: ChannelModel, link: Link, index: int) -> float:
        rng = np.random.default_rng(index)
        return _seconds(lambda: apply_channel(sent, model(rng, link), ten.waveform(616)))

    for profile, spread, doppler in [("tdl-c", 100, 0.865), ("tdl-a", 100, 3), ("tdl-e", 30, 6)]:
        model = TDL(profile, delay_spread=spread * 1e-9, spacing="15kHz", max_doppler=doppler)
        laps = [
            (seconds(model, model.link(), i), seconds(paper_channel, ten, i)) for i in range(41)
        ]
        ours, theirs = 1e3 * np.median(laps, axis=0)
        name = f"{profile.upper()}, {spread} ns, K_max = {doppler}"
        rows.append([name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"])
    return markdown_table(["Channel", "Frame (ms)", "Ten paths (ms)", "Ratio"], rows)


def receiver_costs() -> str:
    """One frame at 42.5 dB, without simulating the channel or building `bem`'s filter."""
    names = ["cawola-est", "bem", "adaptive"]
    rows = []
    for number in (4, 19, 22, 32):
        frames = [numbered_frame(case(number), index) for index in range(21)]
        curves = [[frame.curve(name, 616) for name in names] for frame in frames]
        laps = [[_seconds(partial(curve, 42.5)) for curve in row] for row in curves]
        rows.append([number, *(f"{ms:.1f}" for ms in 1e3 * np.median(laps, axis=0))])
    return markdown_table(["Case", *(f"`{name}` (ms)" for name in names)], rows)


def profile_costs() -> str:
    """Measured rates times the published draws, and times those that the authors' rule would take."""
    hours = {"published": 0.0, "paper": 0.0}
    rates: dict[tuple[float, ...], float] = {}
    for number, link in CASES.items():
        size = link.scheduled, link.max_delay, link.max_doppler
        if size not in rates:
            sweep = _sweep(link, (0.15,))
            measure_draw(sweep, 0, [len(sweep.points) - 1])
            rates[size] = point_seconds(sweep, 1) / 3600
        table = pd.read_csv(PUBLISHED_DATA / f"case{number:02}.csv")
        needed = table["draws"] / table["frame_errors"] * (AUTHORS_RULE.error_frames or np.inf)
        hours["paper"] += rates[size] * needed.clip(upper=AUTHORS_RULE.draws).sum()
        hours["published"] += rates[size] * table["draws"].sum()
    return (
        "Core-hours for the 42 cases: " + ", ".join(f"{k} {v:.1f}" for k, v in hours.items()) + "."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        sections = [against_baselines, channel_cost, two_workers, large_receiver, receiver_costs]
        for section in [*sections, growth, profile_costs]:
            print(section(), end="\n\n", flush=True)
