"""Run the notebooks through papermill to make the figures."""

import logging
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from ..book.figure_run import NOT_SEEN, FigureRun
from ..book.files import NOTEBOOKS
from ..disk import write_atomically
from .gallery import Entry, index_page
from .kernel import OwnKernelManager, with_restarts


def _prepared(entry: Entry, run: FigureRun) -> NotebookNode:
    """The notebook itself, since papermill would read braces in its path as a template."""
    notebook = nbformat.read(NOTEBOOKS / f"{entry.notebook}.ipynb", 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
        cell.metadata.setdefault("tags", [])
        cell.metadata["papermill"] = {}
        for stem in set(cell.metadata.tags) & set(entry.figures):  # a sketch's cell has its name
            place = {name: getattr(run, name) for name in ("output_dir", "figure_format", "dpi")}
            cell.source += (
                f"\nbook.FigureRun(**{place!r}).save(figure, {stem!r}, bbox_inches='tight')"
            )
    notebook.metadata["papermill"] = {"parameters": {}, "environment_variables": {}}
    return notebook


def _execute(entry: Entry, run: FigureRun) -> list[str]:
    """Make one entry's figures, and return its statements that the run did not bear out."""
    parameters = {} if entry.is_sketch else asdict(run)
    if entry.case:
        parameters["case"] = entry.case
    try:
        notebook = with_restarts(
            lambda: papermill.execute_notebook(
                _prepared(entry, run),
                None,
                parameters,
                kernel_name="python3",
                kernel_manager_class=OwnKernelManager,
                progress_bar=False,
                stderr_file=sys.stderr,
            )
        )
    except papermill.PapermillExecutionError as error:
        raise RuntimeError(
            f"{entry.name} failed in cell {error.exec_count} of {entry.notebook}: "
            f"{error.ename}: {error.evalue}"
        ) from None
    except KeyboardInterrupt:
        logging.getLogger("asyncio").disabled = True  # it would report the abandoned cell at length
        raise
    except DeadKernelError:
        raise RuntimeError(
            f"{entry.name} was stopped; the same command goes on from here"
        ) from None
    executed = Path(run.output_dir, "notebooks", f"{entry.name}.ipynb")
    write_atomically(executed, nbformat.writes(notebook).encode())
    printed = "".join(o.get("text", "") for cell in notebook.cells for o in cell.get("outputs", []))
    return [f"{entry.name}: {line}" for line in printed.splitlines() if line.startswith(NOT_SEEN)]


def regenerate(entries: Sequence[Entry], run: FigureRun) -> Path:
    """Make the entries' figures in `run.output_dir`, and return the index page's path."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    output = Path(run.output_dir)
    engine = run.engine
    (output / "notebooks").mkdir(parents=True, exist_ok=True)
    if run.profile:
        # One pool and one progress bar for all cases; their notebooks then find them in the store.
        needed = sorted({number for entry in entries for number in entry.needs_cases})
        engine.run_all([run.case_sweep(number) for number in needed])

    light = [entry for entry in entries if entry.case or entry.is_sketch or not run.profile]
    heavy = [entry for entry in entries if entry not in light]
    doubts: list[str] = []
    for number, entry in enumerate(heavy, 1):
        print(f"Running {entry.notebook} ({number} of {len(heavy)})", file=sys.stderr)
        doubts += _execute(entry, run)
    if light:
        single = replace(run, jobs=1)
        with (
            ThreadPoolExecutor(min(engine.cores, 8)) as pool,
            engine.bar(len(light), "Drawing") as bar,
        ):
            for lines in pool.map(lambda entry: _execute(entry, single), light):
                doubts += lines
                bar.update()
    if doubts:
        heading = (
            "These statements describe the published run. Few draws or changed code can undo them."
        )
        print(
            heading, *(line.replace("? Not", "not") for line in doubts), sep="\n  ", file=sys.stderr
        )
    index = output / "index.md"
    write_atomically(index, index_page(output).encode())
    return index
