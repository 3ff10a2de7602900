"""From the options of `cawola simulate` and `cawola compare` to the library's arguments."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..beyond.radio import Radio
from ..beyond.tdl import TDL
from ..beyond.tdl_profiles import PROFILES
from ..beyond.units import DEFAULT_SPACING, doppler_in_hertz, has_unit, subcarrier_spacing
from ..campaign.profiles import AUTHORS_RULE
from ..link.validation import checked_choice, checked_int
from . import options

Given = dict[str, Any]
# An option on the command line also overrides a file's other way of saying the same thing.
_DISPLACES = {
    "snr": ["ebn0"],
    "ebn0": ["snr"],
    "max_doppler": ["speed", "carrier"],
    "speed": ["max_doppler"],
    "carrier": ["max_doppler"],
    "delays": ["channel", "delay_spread"],
}


def path(name: str, value: object) -> Path:
    """A path that was typed."""
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{name} = {value!r}: must be a path")
    # In double quotes, TOML reads C:\new as C:, a newline, and ew.
    if re.search(r"[\b\t\n\f\r]", value):
        typed = json.dumps(value, ensure_ascii=False)[1:-1]
        raise ValueError(f"a backslash in a path needs single quotes: {name} = '{typed}'")
    return Path(value).expanduser()


def merged(config: str | None, typed: Given, command: str) -> Given:
    """The config file's options, overridden by the command line's."""
    given = {} if config is None else options.read_config(path("config", config), typed, command)
    typed = {name: value for name, value in typed.items() if value not in (None, ())}
    displaced = {other for name in typed for other in _DISPLACES.get(name, ())}
    if "channel" in typed:
        is_default = typed["channel"].strip().lower() == "default"
        displaced |= {"delay_spread"} if is_default else {"delays", "max_delay", "paths"}
    return {name: value for name, value in given.items() if name not in displaced} | typed


def numbers_among(given: Given, names: Iterable[str]) -> Given:
    """Those of `names` that were given, as numbers or quantities."""
    return {name: options.number_or_quantity(name, given[name]) for name in names if name in given}


def run_arguments(given: Given) -> Given:
    """The noise, the draws and the engine, which both commands share."""
    levels = {f"{n}_db": options.numbers(n, given[n]) for n in ("snr", "ebn0") if n in given}
    store = path("store", given["store"]) if "store" in given else None
    counts = numbers_among(given, ["draws", "error_frames", "seed", "jobs"])
    if "error_frames" in counts:
        counts.setdefault("draws", AUTHORS_RULE.draws)
    return levels | counts | {"store": store, "scheduler": given.get("scheduler")}


def standard_channel(given: Given) -> TDL | None:
    """The TDL model that was asked for. Without one, a speed and a carrier set `max_doppler`."""
    physical = {n: given[n] for n in ("delay_spread", "spacing", "carrier", "speed") if n in given}
    if "speed" in physical:
        physical["speed"] = str(physical["speed"])  # a bare number in a file needs its unit too
    name = checked_choice("channel", given.get("channel", "default"), ["default", *PROFILES])
    if name != "default":
        fastest = numbers_among(given, ["max_doppler"])
        given.pop("max_doppler", None)
        return TDL(name, **physical, **fastest)
    if "delay_spread" in physical:
        raise ValueError("delay_spread is given: it needs a channel, one of tdl-a to tdl-e")
    moving = physical.keys() & {"speed", "carrier"}
    if moving and "max_doppler" in given:
        raise ValueError("the Doppler is set twice: give speed and carrier, or else max_doppler")
    if moving:
        hertz = doppler_in_hertz(physical.get("speed"), physical.get("carrier"))
        given["max_doppler"] = hertz / subcarrier_spacing(given.get("spacing", DEFAULT_SPACING))
    return None


def radio(given: Given) -> Radio:
    """The radio that was asked for, which is ideal by default."""
    faults = numbers_among(given, ["timing_offset", "carrier_offset"])
    if "phase_noise" in given or has_unit(faults.get("carrier_offset")):
        faults |= {name: given[name] for name in ("phase_noise", "spacing") if name in given}
    return Radio(**faults)


def spacing_of(given: Given, values: Iterable[object]) -> object:
    """The spacing to pass on with these values. One that has served its purpose is left out."""
    has_served = given.keys() & {"speed", "phase_noise", "carrier_offset"}
    return None if has_served and not any(map(has_unit, values)) else given.get("spacing")


def plot_target(given: Given) -> tuple[Path, int] | None:
    """The file and the dpi for --plot, checked before any work is done."""
    if "plot" not in given:
        return None
    from ..book.output import FILE_DPI, FORMATS

    value = given["plot"]
    target = path("plot", value)
    if target.suffix.lower()[1:] not in FORMATS:
        raise ValueError(f"plot = {value!r}: must end in one of .{', .'.join(FORMATS)}")
    if target.is_dir() or not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise ValueError(f"plot = {value!r}: must be a file in a folder that can be written")
    return target, checked_int("dpi", options.number("dpi", given.get("dpi", FILE_DPI)), 30, 1200)


def require_plottable(plot: object, overheads: Iterable[float]) -> None:
    """Refuse more overheads than a plot has panels."""
    if plot:
        from ..book.plots import MAX_PANELS

        panels = len(set(overheads) - {0})
        if panels >= MAX_PANELS:
            raise ValueError(f"overhead has {panels} values: a plot takes {MAX_PANELS - 1}")
