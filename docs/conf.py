"""Sphinx settings for the HTML book. Its source folder is the project's root."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes

project = html_title = "CAWOLA-AFDM in notebooks"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "figures/index.md", "notebooks/*/*.ipynb"]
exclude_patterns = ["**/.ipynb_checkpoints", ".venv", "build"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
napoleon_use_ivar = True
default_role = "literal"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_context = {"default_mode": "light"}
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["book.css"]

_PARTS = {
    "Derivations": "notebooks/derivations/*",
    "Results": "notebooks/results/*\nfigures/index",
    "Beyond the paper": "notebooks/beyond/*",
    "Look-up": "docs/*",
}
_API = """
## Reference

```{eval-rst}
.. automodule:: cawola_lib
   :members:

.. automodule:: cawola_lib.book
   :members:

.. automodule:: cawola_lib.campaign.experiments
   :members:
```
"""


def _add_directives(_app: Any, page: str, source: list[str]) -> None:
    """Keep Sphinx's own syntax out of the Markdown files, which a forge also shows."""
    if page == root_doc:
        for caption, pages in _PARTS.items():
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pages}\n```\n"
            )
    if page == "docs/api":
        source[0] += _API


def _keep_equations_whole(_app: Any, doctree: nodes.document) -> None:
    """Sphinx would wrap a multi-line equation in `split`, which cannot carry the paper's tag."""
    for block in doctree.findall(nodes.math_block):
        block["no-wrap"] = block["nowrap"] = True
        block[0] = nodes.Text(f"\\[{block.astext()}\\]")


def _add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_directives)
    app.connect("doctree-read", _keep_equations_whole)
    app.connect("build-finished", _add_front_page)
