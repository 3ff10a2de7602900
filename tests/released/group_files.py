"""The files that each `--only` group writes. Run on a release, it prints a snapshot to freeze."""

import json

from cawola_lib.tools.gallery import ENTRIES, TABLES, select


def files_of(group):
    """Its pictures, without a suffix, and its tables."""
    figures = [figure for entry in select([group]) for figure in entry.figures]
    tables = [table for figure in figures for table in TABLES[figure]]
    return sorted(figures + tables)


if __name__ == "__main__":
    groups = [*(entry.name for entry in ENTRIES), "cases", "beyond"]
    lines = [f"{json.dumps(group)}: {json.dumps(files_of(group))}" for group in groups]
    print("{\n" + ",\n".join(lines) + "\n}")
