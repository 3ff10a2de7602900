"""The public interface as plain data. Run on a release, it prints a snapshot to freeze."""

import dataclasses
import inspect
import json

import papermill

import cawola_lib
from cawola_lib import book, cli
from cawola_lib.book.files import notebook_pairs
from cawola_lib.campaign import experiments
from cawola_lib.tools import homework


def arguments(function):
    """[name, kind, default] for each; a default that is not plain data is only noted."""
    plain = (int, float, str, range, tuple, type(None))
    return [
        [
            p.name,
            p.kind.name,
            None
            if p.default is p.empty
            else repr(p.default)
            if isinstance(p.default, plain)
            else "...",
        ]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """The arguments of each public function, class, method, command and notebook; [] for a value."""
    own = [
        n
        for n, v in vars(experiments).items()
        if getattr(v, "__module__", "") == experiments.__name__
    ]
    found = {}
    for module, names in [
        (cawola_lib, cawola_lib.__all__),
        (book, book.__all__),
        (homework, homework.__all__),
        (experiments, [*own, "EMITTERS", "PRECHIRPS"]),
    ]:
        for name in names:
            value, label = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(value, type) and issubclass(value, Exception)
            found[label] = arguments(value) if callable(value) and not is_error else []
            for member in dir(value) if isinstance(value, type) and not is_error else ():
                if not member.startswith("_"):
                    inner = getattr(value, member)
                    found[f"{label}.{member}"] = (
                        arguments(inner) if inspect.isfunction(inner) else []
                    )
            for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
                found.setdefault(f"{label}.{field.name}", [])
    found |= {f"scheme {name}": [] for name in cawola_lib.SCHEMES}
    for name, command in cli.cawola.commands.items():
        found |= {f"cawola {name} {flag}": [] for option in command.params for flag in option.opts}
    for path in notebook_pairs():
        found[f"notebook {path.stem}"] = []
        declared = papermill.inspection._infer_parameters(
            papermill.iorw.load_notebook_node(str(path))
        )
        found |= {f"notebook {path.stem} {p.name} = {p.default}": [] for p in declared}
    return found


if __name__ == "__main__":
    print(
        "{\n"
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in interface().items())
        + "\n}"
    )
