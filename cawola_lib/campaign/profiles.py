"""How much effort goes into the BER and NMSE sweeps of the 42 cases."""

from dataclasses import dataclass
from typing import NamedTuple

from ..link.validation import checked_choice
from . import cases
from .schemes import PAPER_SCHEMES
from .sweep import Sweep, grid_points

PAPER_SNRS = (20, 25, 30, 35, 40, 45, 50, 55)
PAPER_OVERHEADS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)


class Effort(NamedTuple):
    """A point takes `min_draws`, and goes on until `error_frames` have an error or it has `draws`."""

    draws: int
    error_frames: int | None = None
    min_draws: int = 0


AUTHORS_RULE = Effort(10_000, 401)


@dataclass(frozen=True)
class Profile:
    """One level of effort. Case 19 always has the authors' seven overheads."""

    name: str
    snr_db: tuple[float, ...]
    overheads: tuple[float, ...]  # L_W/M for the other 41 cases
    efforts: dict[int, Effort]  # their effort, for each M_schd
    headline: Effort  # the effort for case 19

    def case_sweep(self, number: int, seed: int = 1) -> Sweep:
        """The sweep behind one case's figure."""
        link = cases.case(number)
        if number == cases.HEADLINE_CASE:
            schemes = [*PAPER_SCHEMES, "perfect-csi"]
            points = grid_points(link, schemes, PAPER_OVERHEADS, self.snr_db)
            return Sweep(link, points, seed=seed, **self.headline._asdict())
        points = grid_points(link, PAPER_SCHEMES, self.overheads, self.snr_db)
        return Sweep(link, points, seed=seed, **self.efforts[link.scheduled]._asdict())


_QUICK = {120: Effort(30), 600: Effort(10), 1800: Effort(5)}
_PUBLISHED = {120: Effort(2000, 20, 400), 600: Effort(500, 20, 100), 1800: Effort(400, 20, 40)}
_GRID = PAPER_SNRS, PAPER_OVERHEADS

PROFILES = {
    "quick": Profile("quick", (20, 30, 45, 55), (0.15, 0.3), _QUICK, Effort(30)),
    "published": Profile("published", *_GRID, _PUBLISHED, AUTHORS_RULE._replace(min_draws=400)),
    "paper": Profile("paper", *_GRID, dict.fromkeys(_PUBLISHED, AUTHORS_RULE), AUTHORS_RULE),
}


def get_profile(name: str) -> Profile:
    """A profile by name, in any case."""
    return PROFILES[checked_choice("profile", name, PROFILES)]
