"""`python -m scripts.sync [--rerun] [NAME ...]`: sync the pairs and the equation index."""

import sys

import click
from nbclient.exceptions import CellExecutionError

from cawola_lib.book.files import NOTEBOOKS, ROOT, notebook_pairs
from cawola_lib.disk import write_atomically

from .equation_index import equation_index
from .pairs import sync


@click.command()
@click.option("--rerun", is_flag=True, help="Also execute notebooks that were not edited.")
@click.argument("names", nargs=-1)
def sync_all(rerun: bool, names: tuple[str, ...]) -> None:
    """Sync every pair, or those whose path contains one of NAMES."""
    chosen = [
        path
        for path in notebook_pairs()
        if not names or any(name in path.relative_to(NOTEBOOKS).as_posix() for name in names)
    ]
    failures = [] if chosen else [f"no notebook is named like {', '.join(names)}"]
    for path in chosen:
        try:
            if sync(path, rerun):
                click.echo(f"executed {path.relative_to(ROOT).as_posix()}")
        except CellExecutionError as error:
            failures.append(f"{path.stem} fails, so it is unchanged: {error.ename}: {error.evalue}")
        except (ValueError, OSError, RuntimeError) as error:
            failures.append(f"{path.stem}: {error}")
    try:
        index = equation_index(NOTEBOOKS / "derivations")
        write_atomically(ROOT / "docs" / "equations.md", index.encode())
    except (ValueError, OSError) as error:
        failures.append(str(error))
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    sync_all()
