"""From the options of `cawola simulate` and `cawola compare` to the library's arguments."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..beyond.radio import Radio, require_one_carrier
from ..beyond.tdl import TDL, checked_profile, profile_and_doppler
from ..beyond.tdl_profiles import PROFILES
from ..beyond.units import Quantity, doppler_in_hertz, has_unit, spacing_for
from ..campaign.profiles import AUTHORS_RULE
from ..link.validation import LOG, checked_int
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


def merged(flags: Given, lists: Iterable[str], command: str) -> Given:
    """The config file's options, overridden by the command line's."""
    typed = last_of_each(flags, lists)
    given = {}
    if "config" in typed:
        known = [name for name in flags if name != "config"]
        given = options.read_config(path("config", typed.pop("config")), known, command)
    displaced = {other for name in typed for other in _DISPLACES.get(name, ())}
    if "channel" in typed:
        is_default = typed["channel"].strip().lower() == "default"
        displaced |= {"delay_spread"} if is_default else {"delays", "max_delay", "paths"}
        if profile_and_doppler(typed["channel"])[1]:
            displaced |= {"max_doppler", "speed", "carrier"}
    elif typed.keys() & {"max_doppler", "speed"} and "channel" in given:
        given["channel"] = profile_and_doppler(given["channel"])[0]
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


def last_of_each(typed: Given, lists: Iterable[str]) -> Given:
    """The options that were typed. One that takes a single value keeps its last, and says so."""
    given = {name: values for name, values in typed.items() if values}
    for name in given.keys() - set(lists):
        *earlier, last = given[name]
        if set(earlier) - {last}:
            flag = "--" + name.replace("_", "-")
            LOG.warning(f"{flag} takes one value, so only the last, {last}, is used.")
        given[name] = last
    return given


def standard_channel(given: Given) -> TDL | None:
    """The TDL model that was asked for, if one was."""
    name = given.get("channel", "default")
    if checked_profile(profile_and_doppler(name)[0], ["default", *PROFILES]) == "default":
        if "delay_spread" in given:
            raise ValueError("delay_spread is given: it needs a channel, one of tdl-a to tdl-e")
        return None
    physical = {n: given[n] for n in ("delay_spread", "spacing", "carrier") if n in given}
    return TDL(name, speed=_speed(given), **physical, **numbers_among(given, ["max_doppler"]))


def _speed(given: Given) -> str | None:
    return str(given["speed"]) if "speed" in given else None  # a file's number needs a unit too


def sizes(given: Given, names: Iterable[str], model: TDL | None) -> Given:
    """The numbers among `names`. The Doppler is a model's own, or may follow from a speed."""
    numbers = numbers_among(given, names)
    if model is not None:
        numbers.pop("max_doppler", None)
    elif given.keys() & {"speed", "carrier"}:
        if "max_doppler" in numbers:
            raise ValueError(
                "the Doppler is set twice: give speed and carrier, or else max_doppler"
            )
        hertz = doppler_in_hertz(_speed(given), given.get("carrier"))
        numbers["max_doppler"] = hertz / spacing_for([f"{hertz:g}Hz"], given.get("spacing"))
    return numbers


def radio(given: Given) -> Radio:
    """The radio that was asked for, which is ideal by default."""
    faults = numbers_among(given, ["timing_offset", "carrier_offset"])
    if _radio_needs_spacing(given):
        faults |= {name: given[name] for name in ("phase_noise", "spacing") if name in given}
    asked = Radio(**faults)
    require_one_carrier(asked, given.get("carrier"))
    return asked


def _radio_needs_spacing(given: Given) -> bool:
    return "phase_noise" in given or has_unit(given.get("carrier_offset"))


def spacing_of(given: Given, values: Iterable[object]) -> Quantity | None:
    """The spacing to pass on with these values. One that has served its purpose is left out."""
    has_served = "speed" in given or _radio_needs_spacing(given)
    if has_served and not any(map(has_unit, values)):
        return None
    return given.get("spacing")


def plot_target(given: Given) -> tuple[Path, int] | None:
    """The file and the dpi for --plot, checked before any work is done."""
    if "plot" not in given:
        if "dpi" in given:
            LOG.warning("dpi is not used, since there is no plot.")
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
