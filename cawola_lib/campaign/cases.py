"""A case of Table VIII, with a user's changes."""

from dataclasses import replace

from ..beyond import units
from ..link.parameters import CASES, Link, require_link_fields
from ..link.validation import checked_int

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
