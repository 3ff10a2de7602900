"""Small tables, as Markdown that reads the same in JupyterLab, on a forge and in the book."""

from collections.abc import Iterable, Sequence

from IPython.display import Markdown, display

from .output import in_notebook


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A pipe table. Format numbers first, so that no round-off digits are shown."""

    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def show_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Display a table with this `header` and these `rows` in a notebook, or print it in a script."""
    table = markdown_table(header, rows)
    if in_notebook():
        display(Markdown(table))
    else:
        print(table)
