"""Run sweeps: take what the store has, compute the rest in parallel, and stop by the rule."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from ...link.validation import LOG, checked_int, set_frozen_fields
from ..results import Results
from ..sweep import Sweep
from .fingerprint import fingerprint, forget_cached_values
from .jobs import Job, Task, on_one_thread
from .sweep_run import SweepRun
from .workers import Tasks, Workers

Item = TypeVar("Item")
Result = TypeVar("Result")
HOW_TO_KEEP_DRAWS = (
    'This run had no store, so its draws are lost. Set store="my_draws", or any other folder, to '
    "keep each finished draw: the same run then goes on from where it was interrupted."
)
HOW_TO_GO_ON = "The finished draws are in the store, so the same run goes on from here."
NOTHING_KEPT = "This step keeps nothing in a store, so it starts again when you run it again."


def _is_in_a_notebook() -> bool:
    return type(sys.stdout).__module__.startswith("ipykernel")


class Interrupted(KeyboardInterrupt):
    """An interrupt that a notebook shows as one line, since no line of the code is at fault."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in the place of the traceback."""
        return [f"Interrupted. {self}"]


@contextmanager
def _if_interrupted(advice: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        if _is_in_a_notebook():
            raise Interrupted(advice) from None
        interrupt.add_note(advice)  # a script must end by the plain one, or its shell goes on
        raise


@dataclass(frozen=True, kw_only=True)
class Engine:
    """Where work runs and where it is kept.

    Attributes:
        jobs: worker processes, at most one a core; None uses every core.
        scheduler: the address of a Dask scheduler to use instead.
        store: a folder for finished draws, which makes a run resumable; None keeps nothing.
        progress: whether to show a bar, with the time left: on standard error, or under a cell.
        borrow: whether stored values that other code computed are used, if a sample of them agrees.
        on_borrowing: a function that is told how many such values a sweep has used, if any.
    """

    jobs: int | None = None
    scheduler: str | None = None
    store: str | os.PathLike[str] | None = None
    progress: bool = True
    borrow: bool = True
    on_borrowing: Callable[[int], None] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.jobs is not None:
            set_frozen_fields(self, jobs=checked_int("jobs", self.jobs, 1))
            if self.jobs != self.cores:
                LOG.warning(f"jobs = {self.jobs} is lowered to {self.cores}, the number of cores.")
        if not isinstance(self.scheduler, str | None):
            raise ValueError(f"scheduler = {self.scheduler!r}: must be an address, as text")
        if not isinstance(self.store, str | os.PathLike | None) or self.store == "":
            raise ValueError(f"store = {self.store!r}: must be the path of a folder")

    @property
    def cores(self) -> int:
        """How many local processes to use."""
        return int(min(self.jobs or sys.maxsize, joblib.cpu_count()))

    def run(self, sweep: Sweep) -> Results:
        """Run one sweep."""
        return self.run_all([sweep])[0]

    def run_all(self, sweeps: Sequence[Sweep]) -> list[Results]:
        """Run several sweeps on one pool of workers, under one progress bar."""
        with _if_interrupted(HOW_TO_KEEP_DRAWS if self.store is None else HOW_TO_GO_ON):
            return self._run_all(sweeps)

    def _run_all(self, sweeps: Sequence[Sweep]) -> list[Results]:
        forget_cached_values()
        library = on_one_thread(lambda: fingerprint(with_tables=False))
        runs = [SweepRun(s, self.store, library, self.borrow) for s in sweeps]
        workers = Workers(self.cores, self.scheduler)

        def spot_checks() -> Iterator[Task]:
            return (task for run in runs for task in run.spot_check_tasks())

        def remaining() -> Iterator[Task]:
            return (task for run in runs for task in run.remaining_tasks())

        self._compute(workers, spot_checks, lambda: sum(task.work for task in spot_checks()))
        for run in runs:
            run.adopt_checked_values()
        stored = sum(run.stored_work for run in runs)
        self._compute(workers, remaining, lambda: sum(run.work_left() for run in runs), stored)
        results = [run.finish() for run in runs]
        borrowed = sum(run.borrowed for run in runs)
        if borrowed and self.on_borrowing:
            self.on_borrowing(borrowed)
        return results

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`function` of each of the `items`, in order, computed in parallel. Nothing is stored."""
        forget_cached_values()
        listed = list(items)
        job = Job(function, on_one_thread(fingerprint), users_code=function)
        results: list[Result] = []

        def remaining() -> Iterator[Task]:
            return (Task(job, (item,), results.append) for item in listed[len(results) :])

        workers = Workers(self.cores, self.scheduler)
        with _if_interrupted(NOTHING_KEPT):
            self._compute(workers, remaining, lambda: len(listed) - len(results))
        return results

    def bar(self, total: float, label: str, done: float = 0) -> "tqdm[Any]":
        """A progress bar from `done` up to `total`, named `label`. A log file gets a line every 15 s."""
        in_notebook = _is_in_a_notebook()
        return tqdm(
            total=total,
            initial=done,
            file=sys.stdout if in_notebook else sys.stderr,  # Jupyter shows stderr as an error
            desc=label,
            disable=not self.progress,
            bar_format="{desc} {percentage:3.0f}% |{bar:30}| {elapsed} gone, {remaining} left",
            mininterval=0.2 if in_notebook or sys.stderr.isatty() else 15,
            miniters=0,
            smoothing=0.02,
        )

    def _compute(
        self, workers: Workers, tasks: Tasks, work_left: Callable[[], float], stored: float = 0
    ) -> None:
        """Do the tasks, if there are any, under a bar that starts at the work already `stored`."""
        if next(tasks(), None) is None:
            return
        label = "Simulating (resumed from the store)" if stored else "Simulating"
        with self.bar(stored + work_left(), label, stored) as bar:
            next_update = time.monotonic()
            for work in workers.compute(tasks):
                if time.monotonic() > next_update:  # the estimate takes a moment
                    bar.total = bar.n + work + work_left()
                    next_update = time.monotonic() + 1
                bar.total = max(bar.total or 0, bar.n + work)
                bar.update(work)
            bar.total = bar.n
