"""Students rerun cells, so in a notebook a name keeps one meaning."""

import ast
import symtable
from collections import defaultdict

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

from cawola_lib.book.files import NOTEBOOKS, notebook_pairs


def code_cells(path):
    cells = jupytext.read(path.with_suffix(".py")).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def read_by_inner_scopes(table):
    for inner in table.get_children():
        yield from (symbol.get_name() for symbol in inner.get_symbols() if symbol.is_global())
        yield from read_by_inner_scopes(inner)


class ComprehensionsAsGenerators(ast.NodeTransformer):
    """From Python 3.12 on, `symtable` lists a comprehension's own variables with the cell's."""

    def visit_ListComp(self, node):
        return self.generic_visit(ast.GeneratorExp(node.elt, node.generators))

    visit_SetComp = visit_ListComp

    def visit_DictComp(self, node):
        pair = ast.Tuple([node.key, node.value])
        return self.generic_visit(ast.GeneratorExp(pair, node.generators))


def bound_and_needed(cell):
    """The names that a cell binds, and those that it takes from other cells."""
    bound, needed = set(), set()

    def visit(statements):
        for statement in statements:
            if isinstance(statement, ast.For):
                visit([ast.Assign([statement.target], statement.iter, lineno=0), *statement.body])
            elif isinstance(statement, ast.If | ast.While):
                visit([ast.Expr(statement.test), *statement.body, *statement.orelse])
            elif isinstance(statement, ast.With):
                for item in statement.items:
                    target = item.optional_vars or ast.Name("_")
                    visit([ast.Assign([target], item.context_expr, lineno=0)])
                visit(statement.body)
            else:
                table = symtable.symtable(ast.unparse(statement), "cell", "exec")
                names = table.get_symbols()
                read = {name.get_name() for name in names if name.is_referenced()}
                new = {
                    name.get_name() for name in names if name.is_assigned() or name.is_imported()
                }
                if isinstance(statement, ast.AugAssign):
                    read |= new
                needed.update((read | set(read_by_inner_scopes(table))) - bound)
                bound.update(new)

    visit(ComprehensionsAsGenerators().visit(ast.parse(cell)).body)
    return bound, needed


def names_with_two_meanings(cells):
    """A cell may have its own `figure` or `x`. What another cell needs is bound by one cell alone."""
    binders, shared = defaultdict(list), set()
    for number, cell in enumerate(cells, 1):
        bound, needed = bound_and_needed(cell)
        shared |= needed
        for name in bound:
            binders[name].append(number)
    return {name: binders[name] for name in sorted(shared) if len(binders[name]) > 1}


def test_the_rule_sees_a_rebound_name_and_allows_a_cells_own():
    cells = [
        "w = 1\nx = 2\nprint(x)",
        "def f():\n    return w",
        "x = 3\nfor w in [x]:\n    print(w)",
    ]
    assert names_with_two_meanings(cells) == {"w": [1, 3]}
    assert names_with_two_meanings(["t = 1", "t = t + 1"]) == {"t": [1, 2]}
    assert names_with_two_meanings(["n = 1", "[n for n in ()]", "{n: n for n in ()}", "n"]) == {}


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_a_name_keeps_one_meaning(path):
    assert names_with_two_meanings(code_cells(path)) == {}


def test_each_cell_of_notebook_7_runs_again_afterwards(monkeypatch):
    cells = code_cells(NOTEBOOKS / "derivations" / "07_pilot_and_estimation.py")
    mpl.use("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    namespace = {}
    with mpl.rc_context():
        for cell in [*cells, *reversed(cells)]:
            exec(cell, namespace)
