"""One progress display for a whole run of figures."""

import sys
import time
from collections.abc import Sequence

from tqdm import tqdm

from ..book.figure_run import FigureRun
from .gallery import Entry

_DRAWING_SECONDS = 2
_TYPICAL_DRAWS = {"quick": 10, "published": 200, "paper": 1400}


def expected_seconds(entry: Entry, run: FigureRun) -> float:
    """A first guess. `Progress` corrects it by how the finished entries went."""
    if entry.is_sketch or not run.profile:
        return _DRAWING_SECONDS
    timed = "quick" if run.profile == "quick" else "published"
    draws = run.draws or _TYPICAL_DRAWS[run.profile]
    core_seconds = entry.seconds.get(timed, 0) * draws / _TYPICAL_DRAWS[timed]
    return _DRAWING_SECONDS + core_seconds / (run.jobs or 1)


class Progress:
    """A bar on a terminal, and else a line for each group of figures. Kernels share the cores."""

    def __init__(self, entries: Sequence[Entry], run: FigureRun, kernels: int) -> None:
        self._expected = {entry.name: expected_seconds(entry, run) for entry in entries}
        self._kernels = kernels
        self.started: dict[str, float] = {}  # the entries that are running, and since when
        self._begin = time.monotonic()
        self._finished_guessed = self._finished_took = 20.0  # so one entry cannot sway the pace
        look = "{percentage:3.0f}% |{bar:20}| {desc}"
        self.bar = tqdm(total=1, bar_format=look, disable=None, leave=False, dynamic_ncols=True)

    def _time_left(self) -> float:
        pace = self._finished_took / self._finished_guessed
        now = time.monotonic()
        left = []
        for name, seconds in self._expected.items():
            spent = now - self.started.get(name, now)
            left.append(max(pace * seconds - spent, 0.1 * spent))
        return max([sum(left) / self._kernels, *left])

    def show(self) -> str:
        gone = time.monotonic() - self._begin
        left = self._time_left()
        times = f"{tqdm.format_interval(gone)} gone, about {tqdm.format_interval(left)} left"
        self.bar.n = gone / (gone + left + 1e-9)
        self.bar.set_description_str(f"{times}: {', '.join(list(self.started))}")
        return times

    def finish(self, entry: Entry) -> None:
        took = time.monotonic() - self.started.pop(entry.name)
        guessed = self._expected.pop(entry.name)
        if took > guessed / 4:  # a quicker one was in the store, and says nothing of the rest
            self._finished_took += took
            self._finished_guessed += guessed
        more_cases = entry.case and any(name.startswith("case") for name in self._expected)
        if self.bar.disable and not more_cases:
            print(f"{'cases' if entry.case else entry.name}: done; {self.show()}", file=sys.stderr)
