"""Keep each notebook's .py and executed .ipynb in step, without trusting file times.

An executed .ipynb records a digest of the cells that it ran. That tells which half was edited.
"""

import hashlib
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

from cawola_lib.book.checks import NOT_OF_YOURS
from cawola_lib.book.sliders import WIDGET_VIEW
from cawola_lib.disk import write_atomically
from cawola_lib.tools.kernel import OwnKernelManager, with_restarts

_STAMP = "executed_cells"
_METADATA = {
    "jupytext": {
        "formats": "ipynb,py:percent",
        "notebook_metadata_filter": "-kernelspec,-jupytext.text_representation",
    },
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def _cells_digest(notebook: NotebookNode) -> str:
    cells = [(c.cell_type, c.source.strip(), c.metadata.get("tags", [])) for c in notebook.cells]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:20]


def _outputs_shape(notebook: NotebookNode) -> list[int]:
    return [len(cell.outputs) for cell in notebook.cells if cell.cell_type == "code"]


def _stamp(notebook: NotebookNode) -> dict[str, str]:
    return {
        "digest": _cells_digest(notebook),
        "outputs": " ".join(map(str, _outputs_shape(notebook))),
    }


def _as_script(notebook: NotebookNode) -> str:
    return str(jupytext.writes(notebook, "py:percent"))


def _tidy_script(source: NotebookNode, script: Path) -> str:
    """The cells as the text of a .py, with imports sorted and code formatted as `lint` wants."""
    cells = [cell for cell in source.cells if cell.source.strip()]
    for cell in cells:
        kept = {
            name: cell.metadata[name] for name in ("tags", "jupyter") if cell.metadata.get(name)
        }
        # An .ipynb sorts its keys, and JupyterLab wants the same order in both halves.
        cell.metadata = nbformat.from_dict(json.loads(json.dumps(kept, sort_keys=True)))
    text = _as_script(nbformat.v4.new_notebook(cells=cells, metadata=_METADATA))
    if not find_spec("ruff"):
        return text
    for step in (["check", "--fix-only", "--select=I"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, f"--stdin-filename={script}", "-"]
        done = subprocess.run(command, input=text.encode(), capture_output=True, cwd=script.parent)
        if done.returncode == 0:  # otherwise it is a syntax error, which running the cell reports
            text = done.stdout.decode()
    return text


def _contradicted_remark(notebook: NotebookNode) -> str | None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            for line in output.get("text", "").splitlines():
                if line.startswith(NOT_OF_YOURS):
                    return f"these numbers contradict the text: {line.removeprefix(NOT_OF_YOURS)}"
    return None


def problem(path: Path) -> str | None:
    """Why the pair at this .ipynb path is not fit to commit, or None if it is."""
    script = path.with_suffix(".py")
    if not (path.exists() and script.exists()):
        return "one half of the pair is missing"
    notebook = nbformat.read(path, 4)
    if _cells_digest(notebook) != _cells_digest(jupytext.read(script)):
        return "the .py and the .ipynb differ"
    if _as_script(notebook) != _as_script(jupytext.read(script)):
        return "the halves differ in layout, so JupyterLab refuses them if the .ipynb is newer"
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    if counts != list(range(1, len(counts) + 1)):
        return "it was not run from top to bottom"
    if notebook.metadata.get(_STAMP) != _stamp(notebook):
        return "its outputs are stripped, or come from other cells"
    return _contradicted_remark(notebook)


def _executed(text: str, folder: Path) -> NotebookNode:
    """A run of the cells with nothing in it that changes from one run to the next."""
    cells = jupytext.reads(text, "py:percent").cells  # their metadata records the blank lines
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=_METADATA)
    NotebookClient(
        notebook,
        kernel_manager_class=OwnKernelManager,
        resources={"metadata": {"path": str(folder)}},
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    ).execute()
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for output in cell.get("outputs", []):  # sliders need a kernel, and leave a line of text
            output.get("data", {}).pop(WIDGET_VIEW, None)
    notebook.metadata = nbformat.from_dict(_METADATA | {_STAMP: _stamp(notebook)})
    return notebook


def _contents(*paths: Path) -> list[bytes | None]:
    return [path.read_bytes() if path.exists() else None for path in paths]


def sync(path: Path, rerun: bool = False) -> bool:
    """Carry an edit over to the other half and execute; return whether anything was run.

    If both halves were edited differently, a cell fails or a remark is untrue, neither file is touched.
    """
    script = path.with_suffix(".py")
    if not rerun and problem(path) is None:
        return False
    before = _contents(path, script)
    from_script = jupytext.read(script) if script.exists() else None
    source: Any = from_script
    if path.exists():
        stored = nbformat.read(path, 4)
        last_run = stored.metadata.get(_STAMP, {}).get("digest")
        if from_script is None or _cells_digest(from_script) == last_run != _cells_digest(stored):
            source = stored
        elif _cells_digest(stored) not in (last_run, _cells_digest(from_script)):
            raise ValueError(
                f"{script.name} and {path.name} were both edited: merge the changes into one, "
                "delete the other, and sync again"
            )
    text = _tidy_script(source, script)
    notebook = with_restarts(lambda: _executed(text, path.parent))
    if contradiction := _contradicted_remark(notebook):
        raise ValueError(f"{contradiction}. Nothing was saved")
    if _contents(path, script) != before:
        raise ValueError(f"{path.stem} was edited while it ran: sync again")
    write_atomically(path, (nbformat.writes(notebook) + "\n").encode())
    write_atomically(script, text.encode())
    return True
