"""A short text that says exactly which link a notebook has, for a table's settings or a title."""

from dataclasses import asdict

from ..campaign.cases import CASES
from ..link.parameters import Link


def _changes(link: Link, case: Link) -> list[str]:
    usual = asdict(case)
    return [
        f"{name} = {value:.10g}" for name, value in asdict(link).items() if value != usual[name]
    ]


def link_name(link: Link) -> str:
    """The case of Table VIII that is most like this `link`, and the fields in which they differ.

    >>> import cawola_lib as cw
    >>> link_name(cw.case(17))
    'case 17'
    >>> link_name(cw.case(19, doppler_guard=6, pulse_span=10))
    'case 19 with pulse_span = 10, doppler_guard = 6'
    """
    changes = {number: _changes(link, case) for number, case in CASES.items()}
    nearest = min(changes, key=lambda number: len(changes[number]))
    if not changes[nearest]:
        return f"case {nearest}"
    return f"case {nearest} with {', '.join(changes[nearest])}"
