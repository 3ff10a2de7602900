"""Any text gives a value or a ValueError, and a value that is printed reads back the same."""

import math
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cawola_lib as cw
from cawola_lib.beyond import units
from cawola_lib.tools import options

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

# Pieces of what people type reach much further into a parser than arbitrary letters do.
PIECES = [*"0123456789.,;:/%-+e []−", "1e308", "9" * 400, "inf", "nan", "dB", "Hz", "kHz", "us"]
PIECES += ["km/h", "qam", "eva", "tdl-", "٣", "²", "_", "\n"]
TEXT = st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map("".join)
NAMES = st.sampled_from(["snr", "overhead", "delays", "qam", "max_doppler", "draws"])
FINITE = st.floats(allow_nan=False, allow_infinity=False)
SCALES = [(unit, *pair) for unit, scales in units._UNITS.items() for pair in scales.items()]


@seeded
@given(NAMES, TEXT)
@example("snr", "0:1:" + "9" * 400)
@example("snr", "1e308:-1e-308:-1e308")
def test_any_text_gives_numbers_or_a_value_error(name, text):
    with suppress(ValueError):
        assert isinstance(options.number(name, text), int | float)
    with suppress(ValueError):
        values = options.numbers(name, text)
        assert values and all(isinstance(v, int | float) or units.has_unit(v) for v in values)
    with suppress(ValueError):
        assert all(word and word == word.strip() for word in options.words(name, text))


@seeded
@given(TEXT, st.sampled_from(["s", "Hz", "m/s"]))
def test_any_text_gives_a_quantity_in_its_range_or_a_value_error(text, unit):
    with suppress(ValueError):
        assert 0 <= units.quantity("x", text, unit, 0, 1e6) <= 1e6
    with suppress(ValueError):
        assert 0 < units.subcarrier_spacing(text) < math.inf
    with suppress(ValueError):
        assert 0 <= cw.TDL(text).doppler < math.inf


@seeded
@given(FINITE | st.integers())
def test_a_printed_number_reads_back(value):
    assert options.number("snr", repr(value)) == value
    assert options.number("snr", f"{value!r} dB") == value


@seeded
@given(st.lists(FINITE | st.integers(), min_size=1), st.sampled_from([", ", " ", ";", "; "]))
def test_a_printed_list_reads_back(values, separator):
    assert options.numbers("snr", separator.join(map(repr, values))) == values
    assert options.numbers("snr", str(values)) == values


@seeded
@given(st.integers(-9999, 9999), st.integers(-999, 999).filter(bool), st.integers(2, 60))
def test_a_printed_range_gives_its_values_and_its_end(first, step, count):
    expected = [(first + index * step) / 100 for index in range(count)]
    assert options.numbers("snr", f"{expected[0]}:{step / 100}:{expected[-1]}") == expected


@seeded
@given(st.floats(1e-20, 1e20), st.sampled_from(SCALES), st.sampled_from(["", " "]))
def test_a_printed_quantity_reads_back(number, known, gap):
    unit, symbol, scale = known
    value = units.quantity("x", f"{number!r}{gap}{symbol}", unit, 0, math.inf)
    assert value == pytest.approx(number * scale, rel=1e-14, abs=0)
    assert units.quantity("x", f"{value!r}{unit}", unit, 0, math.inf) == value
