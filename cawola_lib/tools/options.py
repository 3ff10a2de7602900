"""Option values as people type them, and TOML files as people save them."""

import codecs
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..beyond.units import LENGTHS, has_unit
from ..link.validation import LOG, as_list, did_you_mean

_MAX_RANGE = 10_000
_NAMED = {"bpsk": "2", "qpsk": "4"}
_UNITS = {"snr": r"\s*db$", "ebn0": r"\s*db$", "qam": r"[\s-]*qam[\s-]*"}


def _pieces(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [piece for item in value for piece in _pieces(item)]
    if not isinstance(value, str):
        return [value]
    return [piece.strip() for piece in re.split("[,;]", value.strip(" []")) if piece.strip()]


def words(name: str, value: Any) -> list[str]:
    """Names separated by commas or spaces, or a list of them."""
    pieces = _pieces(value)
    if not pieces or not all(isinstance(piece, str) for piece in pieces):
        raise ValueError(f"{name} = {value!r}: must be one or more names")
    return [word for piece in pieces for word in piece.split()]


def number(name: str, value: Any) -> float:
    """One number. `1e-5`, `1/8192`, `15%`, `45 dB` and a typographic minus are all understood."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    text = str(value).strip().lower().replace("−", "-").replace("–", "-")
    if name in _UNITS:
        text = re.sub(_UNITS[name], "", text)
    if name == "qam":
        text = _NAMED.get(text, text)
    try:
        if re.fullmatch(r"[+-]?\d+", text):
            return int(text)
        if re.fullmatch(r"[1-9]\d{0,2}\.000", text):  # a thousands separator, in many countries
            raise ValueError
        if text.endswith("%"):
            return float(text[:-1]) / 100
        top, slash, bottom = text.partition("/")
        return float(top) / float(bottom) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        raise ValueError(
            f"{name} = {value!r}: must be one number, such as 3, 0.15 or 1e-5, with a decimal point "
            "and no thousands separator"
        ) from None


def _expand_range(name: str, text: str) -> list[float]:
    parts = [number(name, part) for part in text.split(":")]
    if len(parts) == 3 and parts[1] and all(abs(part) < 1e300 for part in parts):
        start, step, stop = parts
        steps = (stop - start) / step + 1e-9
        if 1 <= steps < _MAX_RANGE or start == stop:
            return [round(start + index * step, 12) for index in range(int(steps) + 1)]
    raise ValueError(
        f"{name} = {text!r}: a range must be start:step:stop, such as 20:5:55, with 2 to "
        f"{_MAX_RANGE} values"
    )


def _require_no_decimal_comma(name: str, text: str) -> None:
    """A comma between digits is a decimal one if something else separates the values."""
    with_points = re.sub(r"(?<=\d),(?=\d)", ".", text)
    values = re.split(r"[;\s]+", re.sub(r"\s+(?=[^\d\s.+−-])", "", with_points).strip(" [];,"))
    if with_points == text or any(re.search(r"\.\d*\.", value) for value in values):
        return
    is_share = name == "overhead" and re.fullmatch(r"\s*0,\d+\s*", text)
    if len(values) > 1 or is_share or re.search(r"\d,0\d", text):
        raise ValueError(
            f"{name} = {text!r}: write decimal points, as in {with_points!r}, or else one kind of "
            "separator, such as a comma and a space"
        )
    pair = re.search(r"(-?\d+),(\d+)", text)
    if pair and int(pair[2]) < int(pair[1]):
        LOG.warning(f"{name} = {text} is taken as a list; for a decimal, write {with_points}.")


def number_or_quantity(name: str, value: Any) -> Any:
    """A number, or a delay or a Doppler with its unit, which stays text."""
    is_physical = name in (*LENGTHS, "delays", "max_doppler", "carrier_offset")
    if is_physical and has_unit(value):
        return value.strip()
    return number(name, value)


def numbers(name: str, value: Any) -> list[Any]:
    """Numbers and start:step:stop ranges, separated by commas or spaces, or a list of them."""
    for text in as_list(name, value):
        _require_no_decimal_comma(name, str(text))
    result = []
    for piece in _pieces(value):
        if not isinstance(piece, str):
            result.append(number(name, piece))
            continue
        joined = re.sub(r"\s*:\s*|\s+(?=%|d[bB]|[mnuµμ]?s\b)", lambda m: m[0].strip(), piece)
        for word in joined.split():
            result += _expand_range(name, word) if ":" in word else [number_or_quantity(name, word)]
    if not result:
        raise ValueError(f"{name} = {value!r}: must hold at least one number")
    return result


def decoded(path: Path, name: str, errors: str = "strict") -> str:
    """The text of the file that the option `name` gives, whichever kind of Unicode it is in."""
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:  # UTF-16 without a mark: the first character is ASCII
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = raw.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(
            f"{name} = {str(path)!r}: line {line} is not {encoding.upper()} text; save it as UTF-8"
        ) from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _parse(path: Path) -> dict[str, Any]:
    text = decoded(path, "config")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        index = int(place[1]) - 1 if place else -1
        line = lines[index].strip()
        if "\\" in line:
            corrected = line.replace('"', "'")
            raise ValueError(
                f"config = {str(path)!r}: a backslash needs single quotes: {corrected}"
            ) from None
        raise ValueError(
            f"config = {str(path)!r} is not valid TOML: {error}, in {line[:60]!r}; write one "
            'name = value a line, with straight quotes around text and ranges, as in snr = "20:5:55"'
        ) from None


def read_config(path: Path, known: Collection[str], command: str) -> dict[str, Any]:
    """A TOML file's options by name. They may stand at the top or under the command's name."""
    try:
        table = _parse(path)
    except OSError as error:
        raise ValueError(f"config = {str(path)!r}: cannot be read ({error.strerror})") from None
    pairs = []
    for key, value in table.items():
        is_section = isinstance(value, dict) and key.lower() in ("simulate", "compare")
        if not is_section:
            pairs.append((key, value))
        elif key.lower() == command:
            pairs += value.items()
    options: dict[str, Any] = {}
    for key, value in pairs:
        name = re.sub("[ -]", "_", key.strip("- ").lower())
        if name not in known:
            raise ValueError(f"{key!r} in {path.name} is not an option{did_you_mean(name, known)}")
        if name in options:
            raise ValueError(f"{key!r} in {path.name} is set twice")
        options[name] = value
    if not options:
        raise ValueError(f"config = {str(path)!r}: sets no option")
    return options
