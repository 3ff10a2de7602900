"""What a release's notebooks take from the library, since students keep copies of those notebooks.

It runs on any release, so a snapshot can be frozen.
"""

import ast
import inspect
import json
import pkgutil
import runpy
from pathlib import Path

arguments = runpy.run_path(str(Path(__file__).with_name("interface.py")))["arguments"]


def imported_names(notebook):
    """Such as "cawola_lib.link.arrays:phasor". Of an imported module, the attributes in use count."""
    nodes = list(ast.walk(ast.parse(notebook.read_text(encoding="utf-8"))))
    imported = {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cawola_lib"):
            imported |= {a.asname or a.name: (node.module, a.name) for a in node.names}
    names = set()
    for alias, (module, name) in imported.items():
        if not inspect.ismodule(getattr(__import__(module, fromlist=[name]), name)):
            names.add(f"{module}:{name}")
            continue
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == alias:
                names.add(f"{module}.{name}:{node.attr}")
    return names


def described(name):
    """The arguments of a function or class, and [] for any other value."""
    value = pkgutil.resolve_name(name)
    return arguments(value) if inspect.isfunction(value) or inspect.isclass(value) else []


if __name__ == "__main__":
    found = set().union(*map(imported_names, Path("notebooks").glob("*/*.py")))
    lines = [f"{json.dumps(name)}: {json.dumps(described(name))}" for name in sorted(found)]
    print("{\n" + ",\n".join(lines) + "\n}")
