"""The part of a set's source that one worked solution needs."""

import ast
import symtable


def _names_bound(statement: ast.stmt) -> set[str]:
    table = symtable.symtable(ast.unparse(statement), "set", "exec")
    symbols = table.get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def _globals_read(table: symtable.SymbolTable) -> set[str]:
    names = {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    for child in table.get_children():
        names |= _globals_read(child)
    return names


class Excerpts:
    """The top-level statements of a file, with the names that each binds and reads."""

    def __init__(self, source: str) -> None:
        lines = source.split("\n")
        self._texts = []
        self._binds = []
        self._reads = []
        for statement in ast.parse(source).body:
            decorators = getattr(statement, "decorator_list", [])
            first = min(node.lineno for node in [statement, *decorators])
            self._texts.append("\n".join(lines[first - 1 : statement.end_lineno]))
            self._binds.append(_names_bound(statement))
            table = symtable.symtable(ast.unparse(statement), "set", "exec")
            self._reads.append(_globals_read(table))

    def needed_for(self, name: str) -> list[str]:
        """The statement that defines `name`, and all on which it rests, in the order of the file."""
        wanted = {name}
        chosen: list[int] = []
        while True:
            found = [index for index, names in enumerate(self._binds) if names & wanted]
            if found == chosen:
                return [self._texts[index] for index in chosen]
            chosen = found
            for index in chosen:
                wanted |= self._reads[index]
