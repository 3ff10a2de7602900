"""The 42 settings of Table VIII."""

from dataclasses import fields, replace
from typing import Any

from ..link.parameters import Link
from ..link.validation import count, suggestion

_SHORT_DELAYS = [(10, 6), (10, 3), (10, 1), (1, 6), (1, 3), (1, 1)]
# (L_max, K_max) for each M_schd. The table leaves out the pairs whose guards do not fit.
_SPREADS = {
    120: [(100, 3), (100, 1), *_SHORT_DELAYS],
    600: [(100, 1), *_SHORT_DELAYS],
    1800: _SHORT_DELAYS,
}

CASES = dict(
    enumerate(
        (
            Link(scheduled=scheduled, paths=paths, max_delay=delay, max_doppler=doppler)
            for scheduled, spreads in _SPREADS.items()
            for paths in (10, 3)
            for delay, doppler in spreads
        ),
        start=1,
    )
)
HEADLINE_CASE = 19


def case(number: int, **changes: Any) -> Link:
    """The link of one case, 1 to 42, with any fields of `Link` changed: `case(19, qam=64)`."""
    known = [field.name for field in fields(Link)]
    for name in changes.keys() - set(known):
        raise ValueError(f"{name!r} is not a field of Link{suggestion(name, known)}")
    return replace(CASES[count("case", number, 1, len(CASES))], **changes)
