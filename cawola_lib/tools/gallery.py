"""Every figure that `cawola figures` makes: its name, its notebook, and the index page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..book.output import FORMATS
from ..book.style import scheme_label
from ..book.tables import markdown_table
from ..campaign.cases import CASES
from ..link.validation import count, suggestion
from .captions import CAPTIONS, CASE_CAPTION, SCHEME_KEY


@dataclass(frozen=True)
class Entry:
    """One run of one notebook.

    Attributes:
        name: what `--only` calls it.
        notebook: its path under notebooks/, without a suffix.
        figures: the title of each file that it writes, by the file's stem.
        case: the value of the notebook's `case` parameter, if it has one.
        needs_cases: the cases of Table VIII whose sweeps it reads.
    """

    name: str
    notebook: str
    figures: dict[str, str]
    case: int | None = None
    needs_cases: tuple[int, ...] = ()

    @property
    def is_sketch(self) -> bool:
        """Whether it is a drawing from a derivation, with no parameters and no data."""
        return self.notebook.startswith("derivations/")


def _paper(number: int, notebook: str, stem: str, caption: str, *needs: int) -> Entry:
    figures = {f"fig{number:02}_{stem}": f"Fig. {number}: {caption}"}
    return Entry(f"fig{number}", notebook, figures, needs_cases=needs)


def _case(number: int) -> Entry:
    link = CASES[number]
    caption = (
        f"Case {number}: {link.scheduled} symbols, {link.paths} paths, delay spread {link.max_delay}, "
        f"Doppler up to {link.max_doppler}"
    )
    return Entry(
        f"case{number}", "results/06_case", {f"case{number:02}": caption}, number, (number,)
    )


ENTRIES = [
    _paper(1, "derivations/00_start_here", "block_diagram", "the transceiver"),
    _paper(2, "results/01_headline", "headline", "pilot profile, conditioning, BER and NMSE", 19),
    _paper(3, "derivations/01_transmitter", "transmit_overlap", "overlap at the transmitter"),
    _paper(4, "derivations/03_receiver", "folding", "windowing and folding"),
    _paper(5, "derivations/03_receiver", "sampled_spectrum", "folding samples the spectrum"),
    _paper(6, "derivations/07_pilot_and_estimation", "pilot_layout", "data, guards and pilot"),
    _paper(7, "results/02_out_of_band", "out_of_band", "out-of-band emission"),
    _paper(8, "results/03_pilot_profiles", "pilot_profiles", "the received pilot"),
    _paper(9, "results/04_condition_numbers", "condition_numbers", "condition numbers"),
    _paper(10, "results/05_nmse", "nmse", "NMSE at 55 dB against overhead", 19),
    _paper(11, "results/08_prechirp", "prechirp", "prechirp rates"),
    Entry("overview", "results/07_overview", {"overview": "All 42 cases"}, None, tuple(CASES)),
    Entry(
        "claims", "results/09_claims", {"claims": "The claims, case by case"}, None, tuple(CASES)
    ),
    Entry(
        "conditioning",
        "beyond/01_conditioning",
        {"beyond_conditioning": "Beyond the paper: predicted and measured condition numbers"},
    ),
    Entry(
        "practice",
        "beyond/02_in_practice",
        {
            "beyond_stale_window": "Beyond the paper: a window that is not updated",
            "beyond_throughput": "Beyond the paper: throughput against overhead",
            "beyond_noise_knowledge": "Beyond the paper: what knowing the noise is worth",
        },
    ),
    Entry(
        "receiver",
        "beyond/03_better_receiver",
        {
            "beyond_receiver": "Beyond the paper: a basis-expansion receiver and the limit",
            "beyond_receiver_cases": "Beyond the paper: that receiver on other cases",
            "beyond_receiver_priors": "Beyond the paper: channels that break its prior",
            "beyond_receiver_doppler": "Beyond the paper: BER against the true Doppler",
        },
    ),
    Entry(
        "adaptive",
        "beyond/04_adaptive_receiver",
        {
            "beyond_adaptive": "Beyond the paper: an adaptive receiver and the Cramér-Rao bound",
            "beyond_adaptive_gaps": "Beyond the paper: its distance from the limit",
        },
    ),
    Entry(
        "coded",
        "beyond/05_with_a_code",
        {
            "beyond_rate_ldpc": "Beyond the paper: the achievable rate and a real code",
            "beyond_rate": "Beyond the paper: net rate against overhead",
            "beyond_rate_settings": "Beyond the paper: net rate in nine settings",
            "beyond_fixed_windows": "Beyond the paper: windows that need no channel knowledge",
        },
    ),
    *map(_case, CASES),
]
_GROUPS = {
    "cases": [entry.name for entry in ENTRIES if entry.case],
    "beyond": [entry.name for entry in ENTRIES if entry.notebook.startswith("beyond/")],
}


def select(only: Iterable[str]) -> list[Entry]:
    """The entries named by words such as "fig2", "Fig. 7", "case19" or "cases"; all if none."""
    known = [entry.name for entry in ENTRIES if not entry.case] + list(_GROUPS)
    stems = {stem: entry.name for entry in ENTRIES for stem in entry.figures}
    chosen = set()
    for typed in only:
        word = re.sub(r"^(fig|case)(?:ure)?[ ._-]*0*(?=\d)", r"\1", typed.strip().lower())
        word = stems.get(typed.strip().rsplit(".", 1)[0], word)
        if re.fullmatch(r"case\d+", word):
            count("case", int(word[4:]), 1, len(CASES))
        elif word not in known:
            hint = (
                f" (write fig{word} or case{word})" if word.isdigit() else suggestion(word, known)
            )
            raise ValueError(
                f"only = {typed!r} is unknown{hint}: must be one of {', '.join(known)}, "
                f"or case1 to case{len(CASES)}"
            )
        chosen.update(_GROUPS.get(word, [word]))
    return [entry for entry in ENTRIES if entry.name in chosen or not chosen]


def _section(folder: Path, entry: Entry, stem: str) -> list[str]:
    files = [f"{stem}.{kind}" for kind in FORMATS if (folder / f"{stem}.{kind}").exists()]
    if not files:
        return []
    title, source = entry.figures[stem], f"../notebooks/{entry.notebook}.ipynb"
    notebook = source if (folder.parent / source[3:]).exists() else f"notebooks/{entry.name}.ipynb"
    tables = sorted((folder / "data").glob(f"{stem}.csv")) + sorted(
        (folder / "data").glob(f"{stem}-*.csv")
    )
    links = [f"[notebook]({notebook})", *(f"[{table.name}](data/{table.name})" for table in tables)]
    pictures = [f"![{title}]({file})" for file in files if not file.endswith(".pdf")]
    links += [f"[{file}]({file})" for file in files if len(files) > 1 or not pictures]
    caption = CAPTIONS.get(stem, CASE_CAPTION)
    return [f"## {title}", *pictures[:1], f"{caption} Sources: {', '.join(links)}."]


def index_page(folder: Path) -> str:
    """A Markdown gallery of the figures that `folder` holds, with links to notebooks and numbers."""
    key = [(scheme_label(name), f"`{name}`", text) for name, text in SCHEME_KEY.items()]
    paragraphs = [
        "# Figures",
        "BER is the uncoded bit error rate, and NMSE the normalised mean squared error of the channel\n"
        "estimate. The overhead is the extended prefix $L_W$ over the block length $M$. Bars and bands are\n"
        "95% intervals over channel draws; a dotted bar rests on too few errors to be trusted. Each\n"
        "simulated figure states its number of draws in its lower right corner. `cawola figures` generates\n"
        "this page.",
        markdown_table(["In a legend", "In the code", "What it is"], key),
    ]
    for entry in ENTRIES:
        paragraphs += [part for stem in entry.figures for part in _section(folder, entry, stem)]
    return "\n\n".join(paragraphs) + "\n"
