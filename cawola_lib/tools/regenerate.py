"""Run the notebooks through papermill to make the figures."""

import base64
import logging
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from ..book.figure_run import FigureRun
from ..book.files import NOTEBOOKS
from ..campaign.disk import write_atomically
from .gallery import Entry, index_page
from .kernel import OwnKernelManager


def _execute(entry: Entry, run: FigureRun) -> None:
    parameters = {} if entry.is_sketch else asdict(run)
    if entry.case:
        parameters["case"] = entry.case
    output = Path(run.output_dir)
    executed = output / "notebooks" / f"{entry.name}.ipynb"
    try:
        notebook = papermill.execute_notebook(
            NOTEBOOKS / f"{entry.notebook}.ipynb",
            None,
            parameters,
            kernel_name="python3",
            kernel_manager_class=OwnKernelManager,
            progress_bar=False,
            stderr_file=sys.stderr,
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
    write_atomically(executed, nbformat.writes(notebook).encode())
    for cell in notebook.cells:  # a sketch is the picture of the cell tagged with its name
        for stem in set(cell.metadata.get("tags", [])) & set(entry.figures):
            (picture,) = (
                o.data["image/png"] for o in cell.outputs if "image/png" in o.get("data", {})
            )
            write_atomically(output / f"{stem}.png", base64.b64decode(picture))


def regenerate(entries: Sequence[Entry], run: FigureRun) -> Path:
    """Make the entries' figures in `run.output_dir`, and return the index page's path."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    output, engine = Path(run.output_dir), run.engine
    (output / "notebooks").mkdir(parents=True, exist_ok=True)
    if run.profile:
        # One pool and one progress bar for all cases; their notebooks then find them in the store.
        needed = sorted({number for entry in entries for number in entry.needs_cases})
        engine.run_all([run.case_sweep(number) for number in needed])

    light = [entry for entry in entries if entry.case or entry.is_sketch or not run.profile]
    heavy = [entry for entry in entries if entry not in light]
    for number, entry in enumerate(heavy, 1):
        print(f"Running {entry.notebook} ({number} of {len(heavy)})", file=sys.stderr)
        _execute(entry, run)
    if light:
        single = replace(run, jobs=1)
        with (
            ThreadPoolExecutor(min(engine.cores, 8)) as pool,
            engine.bar(len(light), "Drawing") as bar,
        ):
            for _ in pool.map(lambda entry: _execute(entry, single), light):
                bar.update()
    index = output / "index.md"
    write_atomically(index, index_page(output).encode())
    return index
