"""The 42 settings of Table VIII."""

from dataclasses import replace

from ..beyond import units
from ..link.parameters import Link, require_link_fields
from ..link.validation import checked_int

_SHORT_DELAYS = [(10, 6), (10, 3), (10, 1), (1, 6), (1, 3), (1, 1)]
# (L_max, K_max) for each M_schd. The table leaves out the pairs whose guards do not fit.
_SPREADS = {
    120: [(100, 3), (100, 1), *_SHORT_DELAYS],
    600: [(100, 1), *_SHORT_DELAYS],
    1800: _SHORT_DELAYS,
}

_LINKS = [
    Link(scheduled=scheduled, paths=paths, max_delay=delay, max_doppler=doppler)
    for scheduled, spreads in _SPREADS.items()
    for paths in (10, 3)
    for delay, doppler in spreads
]
CASES = dict(enumerate(_LINKS, start=1))
HEADLINE_CASE = 19


def case(number: int, *, spacing: units.Quantity | None = None, **changes: units.Quantity) -> Link:
    """The link of the case of Table VIII with this `number`, 1 to 42, and with any `changes`.

    These are fields of `Link`. A delay or a Doppler may have a unit, which `spacing` converts.

    >>> cw.case(19, qam=64, max_doppler="45kHz", spacing="30kHz").max_doppler
    1.5
    """
    require_link_fields(changes)
    link = CASES[checked_int("case", number, 1, len(CASES))]
    hertz = units.spacing_for(list(changes.values()), spacing)
    return replace(link, **units.fields_on_the_grid(changes, hertz, link.subcarriers))
