"""The `cawola` command."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from . import __version__
from .campaign.cases import HEADLINE_CASE, case
from .campaign.profiles import get_profile
from .campaign.schemes import PAPER_SCHEMES, SCHEMES
from .campaign.simulation import simulate
from .link.validation import count
from .tools import options

_LINK_OPTIONS = {
    "scheduled": "M_schd, data symbols a frame.",
    "paths": "P, the number of paths.",
    "max_delay": "L_max, the delay spread in samples.",
    "max_doppler": "K_max, in subcarrier spacings.",
    "prechirp": "c2.",
    "qam": "4, 16, 64, 256 or 1024.",
    "subcarriers": "M.",
    "delay_prefix": "L_D, in samples.",
    "removed_prefix": "L_R, in samples.",
    "basis_order": "N, basis functions on each edge of the window.",
    "loading": "The diagonal loading factor of (B23).",
    "false_alarm": "P_FA of the estimator's threshold.",
}
_PLOT_FORMATS = (".png", ".pdf", ".svg")
_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _option(name: str, metavar: str, text: str, **more: Any) -> _Decorator:
    return click.option("--" + name.replace("_", "-"), metavar=metavar, help=text, **more)


def _link_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, text in reversed(_LINK_OPTIONS.items()):
        command = _option(name, "NUMBER", f"Overrides the case: {text}")(command)
    return command


_seed = _option("seed", "N", "Selects the family of draws. Default 1.")
_jobs = _option("jobs", "N", "Worker processes. Default: one for each core.")
_scheduler = _option("scheduler", "ADDRESS", "Run on this Dask cluster.")


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{name} = {value!r}: must be a path")
    return Path(value).expanduser()


def _plot_path(value: object, overheads: Sequence[float]) -> Path:
    from .book.plots import MAX_PANELS

    path = _path("plot", value)
    if path.suffix.lower() not in _PLOT_FORMATS:
        raise ValueError(f"plot = {value!r}: must end in one of {', '.join(_PLOT_FORMATS)}")
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise ValueError(f"plot = {value!r}: must be a file in a folder that can be written")
    if len({0, *overheads}) > MAX_PANELS:
        raise ValueError(f"overhead has {len(overheads)} values: a plot takes {MAX_PANELS - 1}")
    return path


def _numbers_among(given: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: options.number(name, given[name]) for name in names if name in given}


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cawola")
def cawola() -> None:
    """An independent reproduction of CAWOLA-AFDM (Zhang et al., arXiv:2603.17935)."""


@cawola.command("simulate")
@_option("config", "FILE", "A TOML file of these options; the command line wins.")
@_option("case", "N", f"A case of Table VIII, 1 to 42. Default {HEADLINE_CASE}.")
@_option("scheme", "LIST", f"Of {', '.join(SCHEMES)}. Default: the first eight.", multiple=True)
@_option("overhead", "LIST", "L_W/M, for the WOLA and CAWOLA schemes. Default 0.15.", multiple=True)
@_option("snr", "LIST", "In dB, as 45,55 or start:step:stop. Default 20:5:55.", multiple=True)
@_option("draws", "N", "Channel draws a point. Default 20.")
@_seed
@_link_options
@_jobs
@_scheduler
@_option("store", "DIR", "Keep finished draws here, so that the run can be resumed or extended.")
@_option("plot", "FILE", "Also draw the result, as .png, .pdf or .svg.")
def simulate_command(config: str | None, **typed: Any) -> None:
    """Print BER and NMSE as CSV, one row a point."""
    given = options.read_config(_path("config", config), typed) if config is not None else {}
    given |= {name: value for name, value in typed.items() if value not in (None, ())}
    number: Any = options.number("case", given.get("case", HEADLINE_CASE))
    link = case(number, **_numbers_among(given, list(_LINK_OPTIONS)))
    overheads = options.numbers("overhead", given.get("overhead", 0.15))
    plot = _plot_path(given["plot"], overheads) if "plot" in given else None
    table = simulate(
        link,
        options.words("scheme", given.get("scheme", PAPER_SCHEMES)),
        overheads=overheads,
        snr_db=options.numbers("snr", given.get("snr", "20:5:55")),
        scheduler=given.get("scheduler"),
        store=_path("store", given["store"]) if "store" in given else None,
        **_numbers_among(given, ["draws", "seed", "jobs"]),
    )
    click.echo(table.to_csv(index=False, float_format="%.6g", lineterminator="\n"), nl=False)
    if plot:
        from .book.plots import plot_results

        title = (
            f"M_schd = {link.scheduled}, P = {link.paths}, L_max = {link.max_delay}, "
            f"K_max = {link.max_doppler}, {link.qam}-QAM, {table['draws'].max()} draws"
        )
        plot_results(table, title).savefig(plot, dpi=120)


@cawola.command("figures")
@_option("profile", "NAME", "The effort: quick (the default), published or paper.")
@_option("only", "LIST", "Such as fig2,fig10,case19,cases,claims,beyond.", multiple=True)
@click.option("--from-data", is_flag=True, help="Redraw from CSV files, with no simulation.")
@_option("data", "DIR", "The CSV files for --from-data. Default: the published ones.")
@_option("output", "DIR", "Default build/figures.", default="build/figures")
@_option("store", "DIR", "Finished draws. Default build/store.", default="build/store")
@_option("draws", "N", "Overrides the profile's draws.")
@_seed
@_jobs
@_scheduler
def figures_command(from_data: bool, only: tuple[str, ...], **typed: str | None) -> None:
    """Regenerate figures by running their notebooks through papermill."""
    from .book.figure_run import FigureRun
    from .tools.gallery import select
    from .tools.regenerate import regenerate

    given = {name: value for name, value in typed.items() if value is not None}
    if from_data and (clash := [name for name in ("profile", "draws", "seed") if name in given]):
        raise ValueError(f"--{clash[0]} asks for a simulation: it cannot go with --from-data")
    if "data" in given and not (from_data and _path("data", given["data"]).is_dir()):
        raise ValueError(f"data = {given['data']!r}: must be a folder, and needs --from-data")
    counts = _numbers_among(given, ["draws", "seed", "jobs"])
    for name in counts.keys() - {"seed"}:
        count(name, counts[name], 1)
    entries = select(word for text in only for word in text.split(",") if word.strip())
    run = FigureRun(
        profile="" if from_data else get_profile(given.get("profile", "quick")).name,
        data_dir=str(_path("data", given["data"]).resolve()) if "data" in given else "",
        output_dir=str(_path("output", given["output"]).resolve()),
        store=str(_path("store", given["store"]).resolve()),
        scheduler=given.get("scheduler", ""),
        **counts,
    )
    click.echo(f"The figures are listed in {regenerate(entries, run)}")


@cawola.command("notebooks")
@click.argument("folder", metavar="DIR")
@click.option("--solutions", is_flag=True, help="Add the worked solutions to the exercises.")
def notebooks_command(folder: str, solutions: bool) -> None:
    """Put a working copy of the notebooks in DIR. Files already there are never overwritten."""
    from .tools.working_copy import copy_notebooks

    written, kept = copy_notebooks(_path("DIR", folder), solutions)
    click.echo(f"Wrote {len(written)} files to {folder} and left {len(kept)} as they were.")
    click.echo("Open derivations/00_start_here.ipynb there in JupyterLab.")


def _rejoined(arguments: Sequence[str]) -> list[str]:
    """Undo the shell's split of a list that was typed with spaces, such as `45, 55`."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1].endswith(",") and not argument.startswith("--"):
            joined[-1] += " " + argument
        else:
            joined.append(argument)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. A mistake gives one line on standard error."""
    try:
        typed = _rejoined(sys.argv[1:] if arguments is None else arguments)
        return int(cawola.main(typed or ["--help"], "cawola", standalone_mode=False) or 0)
    except click.Abort:
        message, status = "interrupted; with a store, the same command goes on from here", 130
    except click.ClickException as error:
        message, status = error.format_message(), 2
    except ValueError as error:
        message, status = str(error), 2
    except (OSError, RuntimeError) as error:
        message, status = str(error), 1
    click.echo("cawola: " + " ".join(message.split()), err=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
