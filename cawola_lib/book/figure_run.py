"""What a parameterised notebook needs: its checked parameters, its data, and a place for figures."""

import io
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import ArrayLike

from ..campaign.engine import Engine
from ..campaign.profiles import get_profile
from ..campaign.results import Results
from ..campaign.sweep import MAX_DRAWS, Point, Sweep
from ..disk import write_atomically
from ..link.validation import LOG, checked_choice, checked_int, set_frozen_fields
from .checks import CheckFailed, is_true
from .common_axes import take_over, views
from .files import PUBLISHED, PUBLISHED_DATA
from .listing import figure_of
from .output import FILE_DPI, FORMATS, fix_layout, rendered, show_figure
from .parameters import refuse_unknown_parameters
from .record import FigureRecord, Record, Table, digest
from .stored_settings import (
    HOW_TO_SIMULATE,
    SETTINGS_SUFFIX,
    require_same_settings,
    settings_record,
)
from .stored_tables import read_stored_table
from .style import GREY, use_style
from .tables import show_table

NOT_SEEN = "? Not seen in this run: "
FIGURES_ORDER = "CAWOLA_FIGURES"  # the variable in which `cawola figures` tells a kernel its task
# A folder that an earlier release wrote may lack these tables, and must still be redrawn whole.
_ADDED_LATER = (
    "against_authors|beyond_receiver_doppler|"
    "beyond_(adaptive|rate|fixed|whole_frame|radio|sizing|running|design|window)"
)


@dataclass
class _Progress:
    """What a run has done so far."""

    record: Record
    subject: str = ""  # the figure that was last shown, or whose table was last read
    sources: set[tuple[str, int]] = field(default_factory=set)  # each table's profile and seed


@dataclass(frozen=True, kw_only=True)
class FigureRun:
    """The parameters that every figure notebook takes. Empty text and 0 mean "not set".

    Attributes:
        profile: "quick", "published" or "paper" simulates; empty redraws from CSV files.
        draws: overrides the profile's number of draws.
        seed: selects the family of draws.
        data_dir: the CSV files to redraw; the published ones by default.
        output_dir: where figures and their CSV files are written; nowhere by default.
        figure_format, dpi: "png", "pdf" or "svg", and the resolution of a PNG.
        store, jobs, scheduler, borrow: as for `Engine`. The quick profile never borrows.
    """

    profile: str = ""
    draws: int = 0
    seed: int = 1
    data_dir: str = ""
    output_dir: str = ""
    store: str = ""
    jobs: int = 0
    scheduler: str = ""
    figure_format: str = "png"
    dpi: int = FILE_DPI
    borrow: bool = True

    def __post_init__(self) -> None:
        for parameter in fields(self):
            name, value = parameter.name, getattr(self, parameter.name)
            if parameter.type is int:
                set_frozen_fields(self, **{name: checked_int(name, value)})
            elif parameter.type is bool and not isinstance(value, bool):
                raise ValueError(f"{name} = {value!r}: must be True or False")
            elif parameter.type is str and not isinstance(value, str):
                raise ValueError(f"{name} = {value!r}: must be text")
        set_frozen_fields(self, figure_format=checked_choice("format", self.figure_format, FORMATS))
        checked_int("dpi", self.dpi, 30, 1200)
        checked_int("draws", self.draws, 0, MAX_DRAWS)
        if self.profile:
            set_frozen_fields(self, profile=get_profile(self.profile).name)
            if self.data_dir:
                raise ValueError(f"data_dir = {self.data_dir!r}: only applies when redrawing")
        elif self.draws or self.seed != 1:
            raise ValueError(
                f"draws = {self.draws}, seed = {self.seed}: these only apply with a profile; "
                "without one, stored numbers are redrawn"
            )

    @cached_property
    def _progress(self) -> _Progress:
        return _Progress(Record(self.profile, self.draws, self.seed))

    @property
    def engine(self) -> Engine:
        """The engine that these parameters ask for."""
        return Engine(
            jobs=self.jobs or None,
            scheduler=self.scheduler or None,
            store=self.store or None,
            progress="CAWOLA_NO_PROGRESS" not in os.environ,
            borrow=self.borrow and self.profile != "quick",
            on_borrowing=self._count_borrowed,
        )

    def _count_borrowed(self, values: int) -> None:
        self._progress.record.borrowed += values
        self._write_record()

    def effort(self, quick: int, published: int, paper: int) -> int:
        """How many draws this run takes, of a notebook's choices for `quick`, `published` and `paper`."""
        chosen = {"quick": quick, "paper": paper}.get(self.profile, published)
        return self.draws or chosen

    def case_sweep(self, number: int) -> Sweep:
        """The profile's sweep for the case of Table VIII with this `number`."""
        sweep = get_profile(self.profile or "published").case_sweep(number, self.seed)
        if not self.draws:
            return sweep
        return replace(sweep, draws=self.draws, min_draws=self.draws if sweep.min_draws else 0)

    def case_results(self, number: int, only: Callable[[Point], bool] = lambda _: True) -> Results:
        """Run that sweep of case `number`, on all its points or `only` some. A store shares its draws."""
        sweep = self.case_sweep(number)
        return self.engine.run(replace(sweep, points=tuple(filter(only, sweep.points))))

    def table(
        self,
        name: str,
        simulate: Callable[[], pd.DataFrame],
        settings: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """The numbers behind a figure: from `simulate()` under a profile, else from `name`.csv.

        `settings` names the notebook's constants on which the numbers depend, such as
        `dict(SNR_DB=45)`. They are stored beside the table, and stored numbers are refused if they
        were simulated with other values. Each is a number or text, or a list or dict of those.
        """
        if self.profile:
            table = self._simulated_table(name, simulate, settings or {})
        else:
            table = self._stored_table(name, settings or {})
        self._progress.sources.update(zip(table["profile"], table["seed"], strict=True))
        self._progress.subject = figure_of(name)
        return table.drop(columns=["profile", "seed"])

    def _simulated_table(
        self, name: str, simulate: Callable[[], pd.DataFrame], settings: Mapping[str, Any]
    ) -> pd.DataFrame:
        described = settings_record(settings)  # a setting that cannot be stored is refused first
        label = f"{self.profile} ({self.draws} draws)" if self.draws else self.profile
        fresh = simulate().assign(profile=label, seed=self.seed)
        content = fresh.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()
        self._write_table(name, content, described)
        # Read back from the text, so that a redrawn figure equals the simulated one.
        return pd.read_csv(io.BytesIO(content))

    def _stored_table(self, name: str, settings: Mapping[str, Any]) -> pd.DataFrame:
        path = Path(self.data_dir or PUBLISHED_DATA) / f"{name}.csv"
        if re.match(_ADDED_LATER, name) and self.data_dir and not path.is_file():
            LOG.warning(f"{path.parent} holds no {path.name}, so the published one is drawn.")
            path = PUBLISHED_DATA / path.name
        if not path.is_file():
            raise ValueError(f"data_dir = {str(path.parent)!r}: holds no {path.name}")
        table = read_stored_table(path)
        require_same_settings(path, settings)
        self._write_table(name, path.read_bytes(), settings_record(settings))
        print(f"■ Read {path.name}, and simulated nothing. {HOW_TO_SIMULATE}")
        return table

    def _write_table(self, name: str, content: bytes, settings: bytes) -> None:
        self._write(f"data/{name}.csv", content)
        if settings:
            self._write(f"data/{name}{SETTINGS_SUFFIX}", settings)
        self._progress.record.digests[f"{name}.csv"] = digest(content)
        self._write_record()

    def authors(self, name: str) -> pd.DataFrame:
        """A table from the authors' own simulation, by `name`: "frames", "monte_carlo" or "oob"."""
        return pd.read_csv(PUBLISHED_DATA / f"authors_{name}.csv")

    def expect(self, claim: str, condition: ArrayLike, about: str = "") -> None:
        """Back a `claim` of the notebook, which describes the published run, by a true `condition`.

        On that run's stored numbers this is a strict check, marked ■. Any other run only reports.
        The claim is `about` a figure: by default the one that was last shown, or whose table was
        read since.
        """
        holds = is_true(claim, condition)
        self._about(about).statements[claim] = holds
        self._write_record()
        if holds:
            print(f"✓ {claim}" if self.profile else f"■ Holds in the stored numbers: {claim}")
        elif self.profile or self.data_dir:
            print(NOT_SEEN + claim)
        else:
            raise CheckFailed(f"{claim}: this is not so")

    def insist(self, claim: str, condition: ArrayLike) -> None:
        """`expect` a `claim` whose `condition` must hold in any run, and stop the notebook if not.

        Under `cawola figures` the notebook goes on, since that command gives the verdict at its end.
        """
        if not is_true(claim, condition) and FIGURES_ORDER not in os.environ:
            raise CheckFailed(f"{claim}: this is not so")
        self.expect(claim, condition)

    def show_line(self, line: str, about: str = "") -> None:
        """Print a `line` with a figure's main numbers, and keep it for the gallery. See `expect`."""
        print(line)
        lines = self._about(about).lines
        if line not in lines:  # the cell may be run again
            lines.append(line)
        self._write_record()

    def show_table(
        self, header: Sequence[object], rows: Iterable[Sequence[object]], about: str = ""
    ) -> None:
        """Show a table of a figure's main numbers, and keep it for the gallery. See `expect`."""
        table = Table(list(map(str, header)), [list(map(str, row)) for row in rows])
        show_table(table.header, table.rows)
        tables = self._about(about).tables
        if table not in tables:
            tables.append(table)
        self._write_record()

    def keep_outcomes(self, outcomes: Mapping[str, str]) -> None:
        """Keep the `outcomes` of the paper's claims, in words and by letter, for the gallery."""
        self._about("").outcomes.update(outcomes)
        self._write_record()

    def _about(self, name: str) -> FigureRecord:
        return self._progress.record.figure(name or self._progress.subject)

    def save(self, figure: Figure, name: str, **options: Any) -> None:
        """Write a `figure` under `name` to `output_dir`, if there is one. `options` go to `savefig`."""
        if self.output_dir:
            self._write_picture(name, rendered(figure, self.figure_format, self.dpi, **options))

    def _write_picture(self, name: str, content: bytes) -> None:
        file = f"{name}.{self.figure_format}"
        self._write(file, content)
        self._about(name).file = file
        self._write_record()

    def show(self, figure: Figure, name: str, effort: str) -> None:
        """Mark the `figure` with its `effort`, save it under `name` if asked to, and display it."""
        self._progress.subject = name
        self._share_axes(figure, name)
        sources = "; ".join(f"{p} profile, seed {s}" for p, s in sorted(self._progress.sources))
        mark = re.sub(r"\b(\d+) to \1\b", r"\1", effort)  # "30 to 30 draws" is "30 draws"
        if sources:
            mark = f"{sources}: {mark}"
        strip = 0.16 / figure.get_figheight()  # a line of its own, under the legend
        above = (0, strip, 1, 1 - strip)
        if figure.get_layout_engine() is not None:
            figure.set_dpi(FILE_DPI)  # text is a little wider or narrower at each resolution
            layout = ConstrainedLayoutEngine(rect=above)
            for _ in range(2):  # long tick labels need a second pass
                layout.execute(figure)
        fix_layout(figure)  # the engine makes no room for a legend once it is moved
        for legend in figure.legends:
            legend.set_bbox_to_anchor(above, figure.transFigure)
        figure.text(0.995, strip / 3, mark, ha="right", color=GREY, fontsize=8, parse_math=False)
        if self.output_dir and self.figure_format == "png" and self.dpi <= 300:
            png = rendered(figure, "png", self.dpi)
            self._write_picture(name, png)
            show_figure(figure, png)
        else:
            self.save(figure, name)
            show_figure(figure)

    def _share_axes(self, figure: Figure, name: str) -> None:
        """Any run takes over our long run's axes. That run takes the quick one's, so both fit."""
        is_long_run = self._progress.sources == {("published", 1)}
        other_run = PUBLISHED / "quick" if is_long_run else PUBLISHED
        recorded = other_run / "axes" / f"{name}.json"
        if recorded.exists():
            take_over(figure, json.loads(recorded.read_bytes()))
        self._write(f"axes/{name}.json", json.dumps(views(figure)).encode() + b"\n")

    def _write_record(self) -> None:
        if self.output_dir:
            self._progress.record.write(Path(self.output_dir).expanduser())

    def _write(self, name: str, content: bytes) -> None:
        if self.output_dir:
            write_atomically(Path(self.output_dir).expanduser() / name, content)


def start_run(namespace: Mapping[str, Any]) -> FigureRun:
    """Read a notebook's parameters from its `namespace`, which is `globals()`, and set the style."""
    refuse_unknown_parameters(namespace)
    use_style()
    names = [parameter.name for parameter in fields(FigureRun)]
    return FigureRun(**{name: namespace[name] for name in names if name in namespace})
