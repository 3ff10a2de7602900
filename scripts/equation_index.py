"""The index of the paper's 66 equations, read from the executed derivation notebooks."""

import re
from itertools import groupby
from pathlib import Path

import nbformat

from cawola_lib.book.tables import markdown_table

EQUATIONS = [
    f"{part}{number}"
    for part, last in (("", 8), ("A", 32), ("B", 24), ("C", 2))
    for number in range(1, last + 1)
]
REPEATS = {
    "1": "A32",
    "2": "A28",
    "3": "B2",
    "4": "B1",
    "5": "B6",
    "6": "B7",
    "7": "B21",
    "8": "B23",
    "B13": "A26",
}
DEFINITIONS = {"A1", "A6", "A9", "A23", "A26", "A28", "B1", "B4", "B8", "B12", "B14", "B17"}

_HEAD = """# Equation index

Every numbered equation of the paper, and a check that covers it. A definition has nothing to prove,
so its row names a check that uses it. A link leads to the equation in the HTML book, and to its cell
in JupyterLab. `python tasks.py sync` generates this page from the executed notebooks.

"""


def equation_index(derivations: Path) -> str:
    """The page as Markdown. An equation without a `\\tag` or without a check is an error."""
    stated: dict[str, Path] = {}
    cell_ids: dict[str, str] = {}
    checked: dict[tuple[str, Path], str] = {}
    for path in sorted(derivations.glob("*.ipynb")):
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "markdown":
                for label in re.findall(r"\\tag\{(\w+)\}", cell.source):
                    stated.setdefault(label, path)
                    cell_ids.setdefault(label, cell.id)
            printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
            for labels, claim in re.findall(r"^✓ \(([A-C\d, ]+)\) (.*)$", printed, re.MULTILINE):
                for label in labels.split(", "):
                    checked.setdefault((label, path), claim)
    lacking = [label for label in EQUATIONS if (label, stated.get(label)) not in checked]
    if lacking:
        raise ValueError(
            f"equations {', '.join(lacking)}: each needs a \\tag and a check beside it"
        )

    def row(label: str) -> tuple[str, str]:
        path = stated[label]
        link = f"[({label})](../notebooks/derivations/{path.name}#cell-id={cell_ids[label]})"
        if label in REPEATS:
            return link, f"repeats ({REPEATS[label]})"
        claim = re.sub(r", (to \S+|exactly)$", "", checked[label, path])
        claim = re.sub(r"([*_<])", r"\\\1", claim)
        return link, f"definition: {claim}" if label in DEFINITIONS else claim

    by_check = groupby(map(row, EQUATIONS), key=lambda pair: pair[1])
    rows = [(", ".join(link for link, _ in pairs), check) for check, pairs in by_check]
    return _HEAD + markdown_table(["Equations", "Check"], rows) + "\n"
