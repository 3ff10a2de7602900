"""A cell as its statements, so that one which fails need not take the others with it."""

import ast
import re
import warnings

from IPython.core.inputtransformer2 import TransformerManager

# A student's `%pip install` would change the teacher's packages while others are being marked.
_INSTALLING = re.compile(r"^([ \t]*)[%!].*\b(pip3?|conda|mamba)\b.*install\b.*$", re.MULTILINE)


def _is_check_of_form(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(value=ast.Call(func=ast.Name(id="check_form"))):
            return True
    return False


def statements_of(cell: str) -> list[str]:
    """The source of each top-level statement, but for checks of the form and installs."""
    cell = _INSTALLING.sub(r"\1pass", cell).encode(errors="replace").decode()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            body = ast.parse(TransformerManager().transform_cell(cell)).body
        return [ast.unparse(statement) for statement in body if not _is_check_of_form(statement)]
    except Exception:  # whatever is wrong with it, the kernel will say so
        return [cell]
