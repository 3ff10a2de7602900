"""The `cawola` command."""

import io
import os
import re
import sys
import threading
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import pandas as pd
from tqdm import tqdm

from . import __version__
from .beyond.textbook import WAVEFORMS
from .beyond.units import has_unit
from .campaign.cases import HEADLINE_CASE, case
from .campaign.profiles import get_profile
from .campaign.schemes import PAPER_SCHEMES, SCHEMES
from .campaign.simulation import TEXTBOOK_DELAYS, TEXTBOOK_DOPPLER, compare, simulate
from .disk import allow_narrow_streams, write_atomically
from .link.parameters import paper_channel
from .link.validation import checked_float, checked_int
from .tools import options, settings

_OPTIONS = tomllib.loads(Path(options.__file__).with_suffix(".toml").read_text("utf-8"))
_LISTS = {n for group in _OPTIONS.values() for n, (takes, _) in group.items() if takes == "LIST"}


def _options(*groups: str) -> list[click.Parameter]:
    """The options that these groups of tools/options.toml list."""
    found: list[click.Parameter] = []
    for group in groups:
        for name, (takes, text) in _OPTIONS[group].items():
            filled = text.format(schemes=", ".join(SCHEMES))
            valued = {"metavar": takes, "multiple": True}  # so that a repeat is noticed
            kind: Any = valued if takes else {"is_flag": True}
            found.append(click.Option(["--" + name.replace("_", "-")], help=filled, **kind))
    return found


def _print_csv(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")  # the same bytes on Windows
    try:
        click.echo(text, nl=False)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try again
        raise RuntimeError(f"cannot write to standard output: {error.strerror}") from None


def _report(table: pd.DataFrame, plot: tuple[Path, int] | None, *setting: Any) -> None:
    _print_csv(table.to_csv(index=False, float_format="%.6g", lineterminator="\n"))
    if plot:
        from .book import plot_results, setting_title
        from .book.output import rendered

        title = f"{setting_title(*setting)}; up to {table['draws'].max()} draws"
        figure = plot_results(table, title, math=True)
        write_atomically(plot[0], rendered(figure, plot[0].suffix.lower()[1:], plot[1]))


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cawola")
def cawola() -> None:
    """An independent reproduction of CAWOLA-AFDM (Zhang et al., arXiv:2603.17935)."""


@cawola.command("simulate", params=_options("simulate", "link", "channel", "run", "engine"))
def simulate_command(**typed: Any) -> None:
    """Print the paper's link's BER and NMSE, or its rate, as CSV, one row per point."""
    given = settings.merged(typed, _LISTS, "simulate")
    model = settings.standard_channel(given)
    plot = settings.plot_target(given)
    number: Any = options.number("case", given.get("case", HEADLINE_CASE))
    changes = settings.sizes(given, _OPTIONS["link"], model)
    if model:
        link = model.link(case(number), **changes)
    else:
        link = case(number, spacing=settings.spacing_of(given, changes.values()), **changes)
    overheads = options.numbers("overhead", given.get("overhead", 0.15))
    settings.require_plottable(plot, overheads)
    schemes = options.words("scheme", given.get("scheme", PAPER_SCHEMES))
    more = settings.run_arguments(given)
    more["channel"] = model or paper_channel
    more["radio"] = settings.radio(given)
    more["measure"] = given.get("measure", "errors")
    _report(simulate(link, schemes, overheads=overheads, **more), plot, link, model)


@cawola.command("compare", params=_options("compare", "channel", "run", "engine"))
def compare_command(**typed: Any) -> None:
    """Print the BER of OFDM, AFDM and OTFS as CSV, with no pilot and a known channel."""
    given = settings.merged(typed, _LISTS, "compare")
    model = settings.standard_channel(given)
    plot = settings.plot_target(given)
    block: settings.Given = {"subcarriers": 64, "qam": 4}
    if model is None:
        block |= {"delays": TEXTBOOK_DELAYS, "max_doppler": TEXTBOOK_DOPPLER}
    block |= settings.sizes(given, ["subcarriers", "max_doppler", "qam", "prefix"], model)
    if "delays" in given:
        block["delays"] = options.numbers("delays", given["delays"])
    if model is None:
        block["spacing"] = settings.spacing_of(given, [*block.values(), *block["delays"]])
    waveforms = options.words("waveform", given.get("waveform", WAVEFORMS))
    more = settings.run_arguments(given)
    table = compare(waveforms, channel=model, **block, **more)
    _report(table, plot, block, model)


@cawola.command("figures", params=_options("figures", "engine"))
def figures_command(from_data: bool, check: bool, only: Sequence[str], **typed: Any) -> int:
    """Regenerate the figures, and check them against the authors' code and our record."""
    from .book.figure_run import FigureRun
    from .tools.gallery import select
    from .tools.regenerate import regenerate
    from .tools.verdict import has_record

    given = {"output": "build/figures", "store": "build/store"}
    given |= settings.last_of_each(typed, _LISTS)
    for name in ("profile", "draws", "seed"):
        if from_data and name in given:
            raise ValueError(f"--{name} asks for a simulation: it cannot go with --from-data")
    if "data" in given and not (from_data and settings.path("data", given["data"]).is_dir()):
        raise ValueError(f"data = {given['data']!r}: must be a folder, and needs --from-data")
    counts = settings.numbers_among(given, ["draws", "seed", "jobs", "dpi"])
    for name in counts.keys() - {"seed"}:
        checked_int(name, counts[name], 1)
    entries = select(filter(str.strip, ",".join(only).split(",")))
    run = FigureRun(
        profile="" if from_data else get_profile(given.get("profile", "quick")).name,
        data_dir=str(settings.path("data", given["data"]).resolve()) if "data" in given else "",
        output_dir=str(settings.path("output", given["output"]).resolve()),
        store=str(settings.path("store", given["store"]).resolve()),
        scheduler=given.get("scheduler", ""),
        figure_format=given.get("format", "png"),
        borrow=not check,
        **counts,
    )
    if check and not has_record(run):
        raise ValueError(
            "--check has no recorded run to compare with: there is one only for the quick and published "
            "profiles, so leave out --from-data, --seed, --draws and --profile paper"
        )
    verdict = regenerate(entries, run)
    click.echo(f"The figures are listed in {Path(run.output_dir, 'index.md')}")
    click.echo("\n".join(verdict.summary()), err=True)
    click.echo(f"Open {Path(given['output'], 'index.html')}", err=True)
    return 1 if check and verdict.has_failed else 0


@cawola.command("notebooks")
@click.argument("folder", metavar="DIR")
@click.option("--solutions", is_flag=True, help="Add the exercises' solutions and their marking.")
def notebooks_command(folder: str, solutions: bool) -> None:
    """Put a working copy of the notebooks in DIR. Files already there are never overwritten."""
    from .tools.working_copy import copy_notebooks

    written, kept = copy_notebooks(settings.path("DIR", folder), solutions)
    click.echo(f"Wrote {len(written)} files to {folder} and left {len(kept)} as they were.")
    click.echo("Open derivations/00_start_here.ipynb there in JupyterLab.")


def _roster(given: settings.Given) -> list[str]:
    from .tools.homework.roster import read_roster

    if "roster" not in given:
        if "id_column" in given:
            raise ValueError("--id-column is given: it needs a --roster")
        return []
    students = read_roster(settings.path("roster", given["roster"]), given.get("id_column"))
    ends = f"starts with {students[0]!r} and ends with {students[-1]!r}"
    click.echo(f"The roster of {len(students)} {ends}.", err=True)
    return students


@cawola.command("homework", params=_options("class", "homework"))
@click.argument("name", metavar="SET")
def homework_command(name: str, solutions: bool, **typed: Any) -> None:
    """Write a homework notebook for each student, with numbers of their own.

    SET is 1, 2, 3 or 4, or the path of your own set. Files already there are never overwritten.
    """
    from .tools.homework.hand_out import hand_out
    from .tools.homework.problem_set import copy_set, load_set

    given = settings.last_of_each(typed, _LISTS)
    if "copy" in given:
        if solutions or len(given) > 1:
            raise ValueError("--copy only copies the set's file: it takes no other option")
        copy_set(name, settings.path("copy", given["copy"]))
        click.echo(f"Wrote {given['copy']}. It holds the keys, so keep it from the students.")
        return
    problem_set = load_set(name)
    if "roster" not in given:
        raise ValueError("--roster is missing: give a file with one student's ID on each line")
    students = _roster(given)
    output = settings.path("output", given.get("output", problem_set.path.stem))
    written = hand_out(problem_set, students, given.get("seed", ""), output, solutions)
    for folder, count in written.items():
        kept = len(students) - count
        noun = "notebook" if count == 1 else "notebooks"
        click.echo(f"Wrote {count} {noun} to {folder} and left {kept} as they were.")


@cawola.command("grade", params=_options("class", "grade"))
@click.argument("name", metavar="SET")
@click.argument("handed_in", metavar="SUBMISSIONS")
def grade_command(name: str, handed_in: str, **typed: Any) -> None:
    """Mark a folder or a zip of notebooks: print the marks as CSV, and write pages of feedback.

    WARNING: this runs the students' code with your rights, and is no sandbox. Use a throwaway account
    or a container.
    """
    from joblib import cpu_count

    from .tools.homework import reports
    from .tools.homework.marking import mark_all
    from .tools.homework.notebook import CELL_SECONDS
    from .tools.homework.problem_set import load_set
    from .tools.homework.submissions import read_submissions

    given = {"time_limit": CELL_SECONDS, "jobs": cpu_count()} | settings.last_of_each(typed, _LISTS)
    seconds = checked_float(
        "time_limit", options.number("time_limit", given["time_limit"]), 1, 3600
    )
    jobs = checked_int("jobs", options.number("jobs", given["jobs"]), 1)
    problem_set = load_set(name)
    source = settings.path("SUBMISSIONS", handed_in)
    feedback = settings.path("feedback", given.get("feedback", f"{problem_set.path.stem}-feedback"))
    files = read_submissions(source)
    roster = _roster(given)
    reports.prepare_folder(feedback, source)
    seed = given.get("seed", "")
    rows = mark_all(problem_set, files, seed=seed, roster=roster, seconds=seconds, jobs=jobs)
    _print_csv(reports.table_of_marks(problem_set, rows))
    reports.write_feedback(problem_set, rows, feedback)
    click.echo(f"{reports.summary(rows)} The feedback is in {feedback}.", err=True)


def _require_one_word_a_value(arguments: Sequence[str]) -> None:
    """Show how to write a value that the shell has split at a space, such as `--carrier 28 GHz`."""
    words = []
    for argument in arguments:
        words += argument.split("=", 1) if argument.startswith("--") else [argument]
    for option, value, extra in zip(words, words[1:], words[2:], strict=False):
        if option[:2] != "--" or value[:2] == "--" or re.match(r"--|-h$", extra):
            continue
        corrected = f"{value},{extra}"
        if has_unit(value.split(",")[-1] + extra) or extra.lower() in ("db", "%"):
            corrected = value + extra
        elif option in ("--config", "--store", "--plot", "--data", "--output", "--solutions"):
            corrected = f'"{value} {extra}"'
        raise ValueError(f"{extra!r} is split off by a space: write {option} {corrected}")


def _rejoined(arguments: Sequence[str]) -> list[str]:
    """Undo the shell's split of a list that was typed with spaces, such as `45, 55`."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1].endswith(",") and not argument.startswith("--"):
            joined[-1] += " " + argument
        else:
            joined.append(argument)
    return joined


def _failed(status: int, message: str) -> int:
    click.echo("cawola: " + " ".join(message.split()), err=True)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. A mistake gives one line on standard error."""
    allow_narrow_streams()
    tqdm.set_lock(threading.RLock())  # its own lock can start a process that imports stray files
    typed = list(sys.argv[1:] if arguments is None else arguments)
    # These two take no lists or units, and an argument may follow the value of an option.
    is_for_a_class = typed[:1] in (["homework"], ["grade"])
    try:
        if not is_for_a_class:
            typed = _rejoined(typed)
            _require_one_word_a_value(typed)
        return int(cawola.main(typed or ["--help"], "cawola", standalone_mode=False) or 0)
    except click.Abort:
        if is_for_a_class:
            return _failed(130, "interrupted; run the same command again")
        return _failed(130, "interrupted; with a store, the same command goes on from here")
    except click.ClickException as error:
        return _failed(2, error.format_message())
    except ValueError as error:
        return _failed(2, str(error))
    except (OSError, RuntimeError) as error:
        return _failed(1, str(error))
    except MemoryError:
        return _failed(1, "out of memory: lower the jobs, the draws or the size of the link")


if __name__ == "__main__":
    sys.exit(main())
