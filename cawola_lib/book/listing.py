"""The list of figures, notebooks/figures.toml."""

import tomllib

from .files import NOTEBOOKS

LISTING = tomllib.loads((NOTEBOOKS / "figures.toml").read_text("utf-8"))


def figure_of(table: str) -> str:
    """The figure that a table stands behind. A table that is not listed has the figure's name."""
    for figure in LISTING["figure"]:
        if table in figure.get("tables", []):
            return str(figure["file"])
    return table
