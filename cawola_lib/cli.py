"""The `cawola` command."""

import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
import pandas as pd

from . import __version__
from .beyond.textbook import WAVEFORMS
from .beyond.units import has_unit
from .campaign.cases import HEADLINE_CASE, case
from .campaign.profiles import get_profile
from .campaign.schemes import PAPER_SCHEMES, SCHEMES
from .campaign.simulation import TEXTBOOK_DELAYS, TEXTBOOK_DOPPLER, compare, simulate
from .disk import write_atomically
from .link.parameters import paper_channel
from .link.validation import checked_int
from .tools import options, settings

_LINK_OPTIONS = {
    "scheduled": "M_schd, data symbols a frame.",
    "paths": "P, the number of paths.",
    "max_delay": "L_max, the delay spread in samples, or as 150ns.",
    "max_doppler": "K_max, in subcarrier spacings or as 300Hz; it may be fractional.",
    "doppler_guard": "K_res, spare bins on each side of the Doppler range.",
    "pulse_span": "L_T, the delay taps that the pilot allows for one path's pulse.",
    "prechirp": "c2.",
    "qam": "4 (or qpsk), 16, 64, 256 or 1024.",
    "subcarriers": "M.",
    "delay_prefix": "L_D, in samples.",
    "removed_prefix": "L_R, in samples.",
    "basis_order": "N, basis functions on each edge of the window.",
    "loading": "The diagonal loading factor of (B23).",
    "false_alarm": "P_FA of the estimator's threshold.",
}
_Decorator = Callable[[Any], Any]


def _option(name: str, metavar: str, text: str, **more: Any) -> _Decorator:
    return click.option("--" + name.replace("_", "-"), metavar=metavar, help=text, **more)


def _together(*decorators: _Decorator) -> _Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


_config = _option("config", "FILE", "A TOML file of these options; the command line wins.")
_link = _together(
    *(_option(n, "NUMBER", f"Overrides the case: {t}") for n, t in _LINK_OPTIONS.items())
)
_channel = _together(
    _option("channel", "NAME", "A 3GPP profile: tdl-a to tdl-e, epa, eva or etu. Or awgn."),
    _option("delay_spread", "TIME", "Its RMS delay spread. Default 100ns."),
    _option("spacing", "FREQUENCY", "The subcarrier spacing. Default 15kHz."),
    _option("carrier", "FREQUENCY", "Such as 28GHz."),
    _option("speed", "SPEED", "Such as 500km/h. With --carrier, it replaces --max-doppler."),
)
_engine = _together(
    _option("seed", "N", "Selects the family of draws. Default 1."),
    _option("jobs", "N", "Worker processes. Default: one for each core."),
    _option("scheduler", "ADDRESS", "Run on this Dask cluster."),
)
_dpi = _option("dpi", "N", "The resolution of a PNG. Default 150.")
_run = _together(
    _option("error_frames", "N", "Stop a point before --draws, once N frames have had an error."),
    _engine,
    _option(
        "store", "DIR", "Keep finished draws here, so that the run can be resumed or extended."
    ),
    _option("plot", "FILE", "Also draw the result, as .png, .pdf or .svg."),
    _dpi,
)


def _report(table: pd.DataFrame, plot: tuple[Path, int] | None, title: Callable[[], str]) -> None:
    try:
        click.echo(table.to_csv(index=False, float_format="%.6g", lineterminator="\n"), nl=False)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try again
        raise RuntimeError(f"cannot write to standard output: {error.strerror}") from None
    if plot:
        from .book.output import rendered
        from .book.plots import plot_results

        figure = plot_results(table, f"{title()}; up to {table['draws'].max()} draws", math=True)
        write_atomically(plot[0], rendered(figure, plot[0].suffix.lower()[1:], plot[1]))


def _title(*arguments: Any) -> str:
    from .book.style import setting_title

    return setting_title(*arguments)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cawola")
def cawola() -> None:
    """An independent reproduction of CAWOLA-AFDM (Zhang et al., arXiv:2603.17935)."""


@cawola.command("simulate")
@_config
@_option("case", "N", f"A case of Table VIII, 1 to 42. Default {HEADLINE_CASE}.")
@_option("scheme", "LIST", f"Of {', '.join(SCHEMES)}. Default: the first eight.", multiple=True)
@_option("overhead", "LIST", "L_W/M, for the WOLA and CAWOLA schemes. Default 0.15.", multiple=True)
@_option("snr", "LIST", "In dB, as 45,55 or start:step:stop. Default 20:5:55.", multiple=True)
@_option(
    "ebn0", "LIST", "In dB, in place of --snr. It charges the pilot and the prefix.", multiple=True
)
@_option("draws", "N", "Channel draws per point. Default 20, or 10000 with --error-frames.")
@_option("measure", "NAME", "errors (the default), or rate for what a channel code can achieve.")
@_link
@_channel
@_run
def simulate_command(config: str | None, **typed: Any) -> None:
    """Print the paper's link's BER and NMSE, or its rate, as CSV, one row per point."""
    given = settings.merged(config, typed, "simulate")
    model = settings.standard_channel(given)
    plot = settings.plot_target(given)
    number: Any = options.number("case", given.get("case", HEADLINE_CASE))
    changes = settings.numbers_among(given, _LINK_OPTIONS)
    if model:
        link = model.link(case(number), **changes)
    else:
        link = case(number, spacing=settings.spacing_of(given, changes.values()), **changes)
    overheads = options.numbers("overhead", given.get("overhead", 0.15))
    settings.require_plottable(plot, overheads)
    schemes = options.words("scheme", given.get("scheme", PAPER_SCHEMES))
    more = settings.run_arguments(given)
    more["channel"] = model or paper_channel
    more["measure"] = given.get("measure", "errors")
    _report(simulate(link, schemes, overheads=overheads, **more), plot, lambda: _title(link, model))


@cawola.command("compare")
@_config
@_option("waveform", "LIST", f"Of {', '.join(WAVEFORMS)}. Default: all.", multiple=True)
@_option("subcarriers", "N", "M. Default 64.")
@_option(
    "delays",
    "LIST",
    "One equal-power Rayleigh path at each, in samples or as 1us. Default 0,1,2.",
    multiple=True,
)
@_option("max_doppler", "NUMBER", "K_max, in subcarrier spacings or as 300Hz. Default 2.")
@_option("qam", "N", "2 (or bpsk), 4 (or qpsk), 16, 64, 256 or 1024. Default 4.")
@_option("snr", "LIST", "Es/N0 in dB, as 10,20 or start:step:stop. Default 0:5:20.", multiple=True)
@_option("ebn0", "LIST", "In dB, in place of --snr. It charges the prefix.", multiple=True)
@_option("prefix", "N", "The prefix that --ebn0 charges. Default: the longest delay.")
@_option("draws", "N", "Channel draws per point. Default 200, or 10000 with --error-frames.")
@_channel
@_run
def compare_command(config: str | None, **typed: Any) -> None:
    """Print the BER of OFDM, AFDM and OTFS as CSV, with no pilot and a known channel."""
    given = settings.merged(config, typed, "compare")
    model = settings.standard_channel(given)
    plot = settings.plot_target(given)
    block: settings.Given = {"subcarriers": 64, "qam": 4}
    if model is None:
        block |= {"delays": TEXTBOOK_DELAYS, "max_doppler": TEXTBOOK_DOPPLER}
    block |= settings.numbers_among(given, ["subcarriers", "max_doppler", "qam", "prefix"])
    if "delays" in given:
        block["delays"] = options.numbers("delays", given["delays"])
    if model is None:
        block["spacing"] = settings.spacing_of(given, [*block.values(), *block["delays"]])
    waveforms = options.words("waveform", given.get("waveform", WAVEFORMS))
    table = compare(waveforms, channel=model, **block | settings.run_arguments(given))
    _report(table, plot, lambda: _title(block, model))


@cawola.command("figures")
@_option("profile", "NAME", "The effort: quick (the default), published or paper.")
@_option("only", "LIST", "Such as fig2,fig10,case19,cases,claims,beyond.", multiple=True)
@click.option("--from-data", is_flag=True, help="Redraw from CSV files, with no simulation.")
@click.option(
    "--check", is_flag=True, help="Exit with 1 if a number differs from the recorded one."
)
@_option("data", "DIR", "The CSV files for --from-data. Default: the published ones.")
@_option("output", "DIR", "Default build/figures.", default="build/figures")
@_option("store", "DIR", "Finished draws. Default build/store.", default="build/store")
@_option("draws", "N", "Overrides the profile's draws.")
@_option("format", "NAME", "png (the default), pdf or svg.")
@_dpi
@_engine
def figures_command(
    from_data: bool, check: bool, only: tuple[str, ...], **typed: str | None
) -> int:
    """Regenerate figures through papermill, and compare their numbers with the recorded ones."""
    from .book.figure_run import FigureRun
    from .tools.gallery import select
    from .tools.regenerate import regenerate

    given = {name: value for name, value in typed.items() if value is not None}
    for name in ("profile", "draws", "seed"):
        if from_data and name in given:
            raise ValueError(f"--{name} asks for a simulation: it cannot go with --from-data")
    if "data" in given and not (from_data and settings.path("data", given["data"]).is_dir()):
        raise ValueError(f"data = {given['data']!r}: must be a folder, and needs --from-data")
    counts = settings.numbers_among(given, ["draws", "seed", "jobs", "dpi"])
    for name in counts.keys() - {"seed"}:
        checked_int(name, counts[name], 1)
    entries = select(word for text in only for word in text.split(",") if word.strip())
    run = FigureRun(
        profile="" if from_data else get_profile(given.get("profile", "quick")).name,
        data_dir=str(settings.path("data", given["data"]).resolve()) if "data" in given else "",
        output_dir=str(settings.path("output", given["output"]).resolve()),
        store=str(settings.path("store", given["store"]).resolve()),
        scheduler=given.get("scheduler", ""),
        figure_format=given.get("format", "png"),
        **counts,
    )
    verdict = regenerate(entries, run)
    click.echo(f"The figures are listed in {Path(run.output_dir, 'index.md')}")
    click.echo("\n".join(verdict.summary()), err=True)
    click.echo(f"Open {Path(given['output'], 'index.html')}", err=True)
    return 1 if check and verdict.differences else 0


@cawola.command("notebooks")
@click.argument("folder", metavar="DIR")
@click.option("--solutions", is_flag=True, help="Add the exercises' solutions and their marking.")
def notebooks_command(folder: str, solutions: bool) -> None:
    """Put a working copy of the notebooks in DIR. Files already there are never overwritten."""
    from .tools.working_copy import copy_notebooks

    written, kept = copy_notebooks(settings.path("DIR", folder), solutions)
    click.echo(f"Wrote {len(written)} files to {folder} and left {len(kept)} as they were.")
    click.echo("Open derivations/00_start_here.ipynb there in JupyterLab.")


def _require_one_word_a_value(arguments: Sequence[str]) -> None:
    """Show how to write a value that the shell has split at a space, such as `--carrier 28 GHz`."""
    words = [part for a in arguments for part in (a.split("=", 1) if a[:2] == "--" else [a])]
    for option, value, extra in zip(words, words[1:], words[2:], strict=False):
        is_split = option[:2] == "--" and value[:2] != "--" and not re.match(r"--|-h$", extra)
        if is_split and arguments[0] != "notebooks":
            if has_unit(value.split(",")[-1] + extra) or extra.lower() in ("db", "%"):
                corrected = value + extra
            elif option in ("--config", "--store", "--plot", "--data", "--output"):
                corrected = f'"{value} {extra}"'
            else:
                corrected = f"{value},{extra}"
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
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a path that the stream cannot spell
    try:
        typed = _rejoined(sys.argv[1:] if arguments is None else arguments)
        _require_one_word_a_value(typed)
        return int(cawola.main(typed or ["--help"], "cawola", standalone_mode=False) or 0)
    except click.Abort:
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
