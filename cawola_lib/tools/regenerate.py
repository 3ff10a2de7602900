"""Run the notebooks through papermill to make the figures."""

import json
import logging
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue

import filelock
import jupytext
import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from tqdm.contrib import DummyTqdmFile

from ..book.figure_run import FIGURES_ORDER, FigureRun
from ..book.files import NOTEBOOKS
from ..disk import write_atomically
from .gallery import Entry
from .kernel import ReusedKernel, with_restarts
from .pages import withdraw_verdict, write_pages
from .progress import Progress, expected_seconds
from .verdict import Verdict

_MAX_KERNELS = 8


def _code(notebook: NotebookNode) -> list[str]:
    cells = (cell.source.strip() for cell in notebook.cells if cell.cell_type == "code")
    return [source for source in cells if source]


def _require_halves_agree(name: str) -> None:
    """Only the .ipynb is run, so an edit of the .py alone would be passed over in silence."""
    notebook, script = NOTEBOOKS / f"{name}.ipynb", NOTEBOOKS / f"{name}.py"
    if script.exists() and _code(jupytext.read(script)) != _code(nbformat.read(notebook, 4)):
        raise ValueError(
            f"the two halves of {name} differ: the .py has other code than the .ipynb, which is the "
            "one that runs. Run `python tasks.py sync` first"
        )


def _for_papermill(entry: Entry) -> NotebookNode:
    """The notebook itself, since papermill would read braces in its path as a template."""
    notebook = nbformat.read(NOTEBOOKS / f"{entry.notebook}.ipynb", 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
    notebook.metadata["papermill"] = {"parameters": {}, "environment_variables": {}}
    return notebook


def _parameters(entry: Entry, run: FigureRun) -> dict[str, object]:
    if entry.is_sketch:
        return {}
    parameters = asdict(run)
    if run.borrow or run.profile == "quick":  # the default will do, and an older notebook lacks it
        del parameters["borrow"]
    if entry.case:
        parameters["case"] = entry.case
    return parameters


def execute(entry: Entry, run: FigureRun, kernel: ReusedKernel) -> None:
    """Make an entry's figures and their record, and keep its executed notebook."""
    place = {"output_dir": run.output_dir, "figure_format": run.figure_format, "dpi": run.dpi}
    order = {FIGURES_ORDER: json.dumps({"figures": list(entry.figures), "place": place})}
    prepared, parameters = _for_papermill(entry), _parameters(entry, run)
    options = {"progress_bar": False, "stderr_file": DummyTqdmFile(sys.stderr)}
    run_it = partial(papermill.execute_notebook, prepared, None, parameters, **options)
    try:
        notebook = with_restarts(lambda: run_it(**kernel.options(order)))
    except papermill.PapermillExecutionError as error:
        raise RuntimeError(
            f"{entry.name} failed in cell {error.exec_count} of {entry.notebook}: "
            f"{error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise RuntimeError(f"{entry.name} was stopped; the same command resumes it") from None
    executed = Path(run.output_dir, "notebooks", f"{entry.name}.ipynb")
    write_atomically(executed, nbformat.writes(notebook).encode())


def _kernel_count(entries: Sequence[Entry], run: FigureRun) -> int:
    """Short notebooks run side by side. Long ones run in turn, each on all cores."""
    own_cases = {entry.case for entry in entries}
    reads_other_cases = any(set(entry.needs_cases) - own_cases for entry in entries)
    if run.profile and (run.profile != "quick" or run.scheduler or reads_other_cases):
        return 1
    return min(len(entries), _MAX_KERNELS)


def _run_all(entries: Sequence[Entry], run: FigureRun) -> None:
    """Run the notebooks, each in the next kernel that is free."""
    cores = run.engine.cores
    count = min(cores, _kernel_count(entries, run))
    kernels = [ReusedKernel() for _ in range(count)]
    idle: SimpleQueue[ReusedKernel] = SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)
    run = replace(run, jobs=cores // count)
    progress = Progress(entries, run, len(kernels))

    def make(entry: Entry) -> Entry:
        kernel = idle.get()
        progress.started[entry.name] = time.monotonic()
        try:
            execute(entry, run, kernel)
        finally:
            idle.put(kernel)
        return entry

    # The longest go first, and those that read the cases go after them.
    ordered = sorted(entries, key=lambda entry: -expected_seconds(entry, run))
    ordered.sort(key=lambda entry: bool(entry.needs_cases) and not entry.case)
    pool = ThreadPoolExecutor(len(kernels))
    unfinished = {pool.submit(make, entry) for entry in ordered}
    try:
        while unfinished:
            finished, unfinished = wait(unfinished, 0.5, FIRST_COMPLETED)
            for future in finished:
                progress.finish(future.result())
            progress.show()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        progress.bar.close()
        for kernel in kernels:
            kernel.stop(now=bool(unfinished))


@contextmanager
def _only_run_in(folder: Path) -> Iterator[None]:
    """Two runs would judge each other's files. The system frees the lock if a run is killed."""
    try:
        lock = filelock.FileLock(folder / ".lock", blocking=False).acquire()
    except filelock.Timeout:
        raise RuntimeError(
            f"another run is writing to {folder}: wait for it to end, or give this one its own --output"
        ) from None
    with lock:
        yield


def regenerate(entries: Sequence[Entry], run: FigureRun) -> Verdict:
    """Make the entries' figures and the gallery in `run.output_dir`, and compare their numbers."""
    for chatty in ("papermill", "asyncio"):  # they report a stopped kernel at length
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    for case in {entry.case for entry in entries if entry.case and run.draws}:
        run.case_sweep(case)  # too many draws are refused before any work
    for name in sorted({entry.notebook for entry in entries}):
        _require_halves_agree(name)
    folder = Path(run.output_dir)
    with _only_run_in(folder):
        verdict = Verdict(entries, run)  # before the run, which may be renewing the recorded tables
        withdraw_verdict(folder)
        for entry in entries:
            entry.record_in(folder).unlink(missing_ok=True)  # so that any record is this run's
        _run_all(entries, run)
        verdict.compare()
        write_pages(folder, verdict)
    return verdict
