"""How much effort goes into the BER and NMSE sweeps of the 42 cases."""

from dataclasses import dataclass

from ..link.validation import choice
from . import cases
from .schemes import PAPER_SCHEMES
from .sweep import Sweep, grid_points

PAPER_SNRS = (20, 25, 30, 35, 40, 45, 50, 55)
PAPER_OVERHEADS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)


@dataclass(frozen=True)
class Profile:
    """One level of effort. Case 19 always has the authors' seven overheads.

    Attributes:
        name: its label on figures.
        snr_db: the SNR grid.
        overheads: L_W/M for the other 41 cases.
        draws: draws for each M_schd.
        headline_draws: draws for case 19.
        error_frames: the stopping rule, if any.
    """

    name: str
    snr_db: tuple[float, ...]
    overheads: tuple[float, ...]
    draws: dict[int, int]
    headline_draws: int
    error_frames: int | None = None

    def case_sweep(self, number: int, seed: int = 1) -> Sweep:
        """The sweep behind one case's figure."""
        link, headline = cases.case(number), number == cases.HEADLINE_CASE
        schemes = (*PAPER_SCHEMES, "perfect-csi") if headline else PAPER_SCHEMES
        overheads = PAPER_OVERHEADS if headline else self.overheads
        draws = self.headline_draws if headline else self.draws[link.scheduled]
        points = grid_points(link, schemes, overheads, self.snr_db)
        return Sweep(link, points, draws, seed=seed, error_frames=self.error_frames)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile("quick", (20, 30, 45, 55), (0.15, 0.3), {120: 30, 600: 10, 1800: 5}, 30),
        Profile("published", PAPER_SNRS, (0.15, 0.3), {120: 400, 600: 100, 1800: 40}, 400),
        Profile(
            "paper",
            PAPER_SNRS,
            PAPER_OVERHEADS,
            dict.fromkeys((120, 600, 1800), 10_000),
            10_000,
            401,
        ),
    )
}


def get_profile(name: str) -> Profile:
    """A profile by name, in any case."""
    return PROFILES[choice("profile", name, PROFILES)]
