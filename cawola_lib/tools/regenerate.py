"""Run the notebooks through papermill to make the figures."""

import logging
import re
import sys
import textwrap
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from tqdm.contrib import DummyTqdmFile

from ..book.figure_run import FigureRun
from ..book.files import NOTEBOOKS
from ..campaign.engine.spot_check import BORROWED
from ..disk import write_atomically
from .gallery import Entry
from .kernel import ReusedKernel, with_restarts
from .pages import withdraw_verdict, write_pages
from .progress import Progress, expected_seconds
from .verdict import Verdict

_MAX_KERNELS = 8


def _prepared(entry: Entry, run: FigureRun) -> NotebookNode:
    """The notebook itself, since papermill would read braces in its path as a template."""
    notebook = nbformat.read(NOTEBOOKS / f"{entry.notebook}.ipynb", 4)
    place = {name: getattr(run, name) for name in ("output_dir", "figure_format", "dpi")}
    saver = f"book.FigureRun(**{place!r})"
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
        if "verdict" in cell.metadata.tags:  # the run goes on, and gives this verdict at its end
            checks = textwrap.indent(cell.source, "    ")
            cell.source = f"try:\n{checks}\nexcept book.CheckFailed as failure:\n    print(failure)"
        for stem in set(cell.metadata.tags) & set(entry.figures):  # a sketch's cell has its name
            cell.source += f"\n{saver}.save(figure, {stem!r}, bbox_inches='tight')"
    notebook.metadata["papermill"] = {"parameters": {}, "environment_variables": {}}
    return notebook


def execute(entry: Entry, run: FigureRun, kernel: ReusedKernel) -> int:
    """Make an entry's figures, keep its executed notebook, and count the values that it borrowed."""
    prepared = _prepared(entry, run)
    parameters = {} if entry.is_sketch else asdict(run)
    if not any("borrow = " in cell.source for cell in prepared.cells):
        parameters.pop("borrow", None)  # a user's notebook may be older than this parameter
    if entry.case:
        parameters["case"] = entry.case
    options = {"progress_bar": False, "stderr_file": DummyTqdmFile(sys.stderr)}
    run_it = partial(papermill.execute_notebook, prepared, None, parameters, **options)
    try:
        notebook = with_restarts(lambda: run_it(**kernel.options()))
    except papermill.PapermillExecutionError as error:
        raise RuntimeError(
            f"{entry.name} failed in cell {error.exec_count} of {entry.notebook}: "
            f"{error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise RuntimeError(f"{entry.name} was stopped; the same command resumes it") from None
    executed = Path(run.output_dir, "notebooks", f"{entry.name}.ipynb")
    write_atomically(executed, nbformat.writes(notebook).encode())
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = "".join(output.text for output in outputs if output.get("name") == "stderr")
    return sum(map(int, re.findall(rf"(\d+) {BORROWED}", said)))


def _kernel_count(entries: Sequence[Entry], run: FigureRun) -> int:
    """Short notebooks run side by side. Long ones run in turn, each on all cores."""
    own_cases = {entry.case for entry in entries}
    reads_other_cases = any(set(entry.needs_cases) - own_cases for entry in entries)
    if run.profile and (run.profile != "quick" or run.scheduler or reads_other_cases):
        return 1
    return min(len(entries), _MAX_KERNELS)


def _run_all(entries: Sequence[Entry], run: FigureRun) -> int:
    """Run the notebooks, and count the stored values of other code that they used."""
    borrowed = []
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
            borrowed.append(execute(entry, run, kernel))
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
    return sum(borrowed)


def regenerate(entries: Sequence[Entry], run: FigureRun) -> Verdict:
    """Make the entries' figures and the gallery in `run.output_dir`, and compare their numbers."""
    for chatty in ("papermill", "asyncio"):  # they report a stopped kernel at length
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    for case in {entry.case for entry in entries if entry.case and run.draws}:
        run.case_sweep(case)  # too many draws are refused before any work
    verdict = Verdict(entries, run)  # before the run, which may be renewing the recorded tables
    withdraw_verdict(Path(run.output_dir))
    verdict.borrowed = _run_all(entries, run)
    verdict.compare()
    write_pages(Path(run.output_dir), verdict)
    return verdict
