"""Where the notebooks and the published numbers are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_files" if (_PACKAGE / "_files").is_dir() else _PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
ERRATA = ROOT / "docs" / "errata.md"
PUBLISHED = ROOT / "figures"
PUBLISHED_DATA = PUBLISHED / "data"
RECORDED = {"published": PUBLISHED_DATA, "quick": PUBLISHED / "quick" / "data"}  # by profile
PARTS = ("derivations", "results", "beyond")


def notebook_pairs(folder: Path = NOTEBOOKS) -> list[Path]:
    """The .ipynb path of every notebook, in reading order, even if only its .py exists."""
    notebooks = []
    for part in PARTS:
        halves = [*folder.glob(f"{part}/*.py"), *folder.glob(f"{part}/*.ipynb")]
        notebooks += sorted({half.with_suffix(".ipynb") for half in halves})
    return notebooks
