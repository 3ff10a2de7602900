"""Sphinx settings for the HTML book. Its source folder is the project's root."""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx import addnodes

sys.path.append(str(Path(__file__).parents[1]))
from scripts.still_text import for_the_web

project = html_title = "CAWOLA-AFDM in notebooks"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "figures/index.md", "notebooks/*/*.ipynb"]
exclude_patterns = ["**/.ipynb_checkpoints", ".venv", "build"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
nb_execution_mode = "off"
nb_code_prompt_hide = "Fold the code away"
nb_render_markdown_format = "myst"
napoleon_use_ivar = True
default_role = "literal"
autodoc_member_order = "alphabetical"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_context = {"default_mode": "auto"}
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["search.js"]
# A centred equation leaves as much room on its left as its number takes on its right.
mathjax3_config = {"chtml": {"displayAlign": "left"}}

_PARTS = {
    "Derivations": "notebooks/derivations/*",
    "Results": "notebooks/results/*\nfigures/index",
    "Beyond the paper": "notebooks/beyond/*",
    "Look-up": "docs/*",
}
# A forge links some names to their file, and the book links each name to its entry.
_NAMES = re.compile(r"\[(`[\w`, ]+`)\]\([^)]+\)")
# The index links an equation to its cell, as JupyterLab wants. Here the equation has an anchor.
_EQUATION = re.compile(r"\[\((\w+)\)\]\((\S+)\.ipynb#\S+\)")
_API = """
## Reference

```{eval-rst}
.. automodule:: cawola_lib
   :members:

.. py:data:: CASES

   The 42 links of Table VIII, by case number.

.. py:data:: SCHEMES

   Every named scheme, by name.

.. py:data:: PAPER_SCHEMES

   The names of the paper's eight schemes.

.. automodule:: cawola_lib.book
   :members:

.. automodule:: cawola_lib.campaign.experiments
   :members:
```
"""


def _links_to_entries(link: re.Match[str]) -> str:
    return re.sub(r"`(\w+)`", r"{py:obj}`~cawola_lib.\1`", link[1])


def _add_directives(app: Any, page: str, source: list[str]) -> None:
    """Keep Sphinx's own syntax out of the Markdown files, which a forge also shows."""
    if page == root_doc:
        for caption, pages in _PARTS.items():
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pages}\n```\n"
            )
    if page.startswith("notebooks/"):
        notebook = for_the_web(nbformat.reads(source[0], 4), Path(app.env.doc2path(page)))
        source[0] = nbformat.writes(notebook)
    if page == "docs/equations":
        source[0] = _EQUATION.sub(r'<a href="\2.html#equation-\1">(\1)</a>', source[0])
    if page == "docs/api":
        source[0] = _NAMES.sub(_links_to_entries, source[0]) + _API


def _skip_tuple_fields(_app: Any, _what: str, _name: str, member: Any, *_rest: Any) -> bool | None:
    return True if str(member.__doc__).startswith("Alias for field number") else None


def _drop_field_types(*event: Any) -> None:
    """Spelled out, NumPy's aliases fill several lines, and the text gives the shapes anyway."""
    lines = event[-1]
    lines[:] = [line for line in lines if not line.startswith(":vartype ")]


def _keep_equations_whole(_app: Any, doctree: nodes.document) -> None:
    """Sphinx would wrap a multi-line equation in `split`, which cannot carry the paper's tag."""
    for block in doctree.findall(nodes.math_block):
        block["no-wrap"] = block["nowrap"] = True
        block["ids"] += [f"equation-{tag}" for tag in re.findall(r"\\tag\{(\w+)\}", block.astext())]
        block[0] = nodes.Text(f"\\[{block.astext()}\\]")


def _add_search_entries(app: Any, doctree: nodes.document) -> None:
    """The search skips formulas and bare numbers, so "A24" and "Fig. 9" need entries of their own."""
    places = {}
    for block in doctree.findall(nodes.math_block):
        for tag in re.findall(r"\\tag\{(\w+)\}", block.astext()):
            places |= dict.fromkeys([tag, f"({tag})", f"equation {tag}"], f"equation-{tag}")
    for section in doctree.findall(nodes.section) if app.env.docname == "figures/index" else []:
        if numbered := re.match(r"(Fig\.|Case) (\d+):", section[0].astext()):
            words = ["Case "] if numbered[1] == "Case" else ["Fig. ", "Fig.", "Fig ", "Figure "]
            places |= {word + numbered[2]: section["ids"][0] for word in words}
    entries = [("single", name, anchor, "main", None) for name, anchor in places.items()]
    doctree.append(addnodes.index(entries=entries))


def _add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_directives)
    app.connect("autodoc-skip-member", _skip_tuple_fields)
    app.connect("autodoc-process-docstring", _drop_field_types, priority=600)
    app.connect("doctree-read", _keep_equations_whole)
    app.connect("doctree-read", _add_search_entries)
    app.connect("build-finished", _add_front_page)
