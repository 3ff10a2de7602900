"""The values of a sweep, draw by draw, and their summary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..link.arrays import Array
from ..link.qam import bits_per_symbol
from .intervals import ber_interval, has_few_errors, mean_interval
from .schemes import NAMED, Scheme
from .sweep import Sweep


@dataclass(frozen=True, eq=False)
class Results:
    """`values[draw, point]` holds the sweep's measures, or NaN after a point has stopped."""

    sweep: Sweep
    values: Array

    def _labels(self) -> pd.DataFrame:
        rows = [(p.scheme.name, p.extended_prefix, p.snr_db, p.ebn0_db) for p in self.sweep.points]
        labels = pd.DataFrame(rows, columns=["scheme", "extended_prefix", "snr_db", "ebn0_db"])
        return labels.dropna(axis="columns", how="all")

    def samples(
        self, quantity: str, scheme: str, snr_db: float, extended_prefix: int | None = None
    ) -> Array:
        """One point's `quantity` for each draw: "bit_errors", "nmse", "rate" or "condition_number".

        `scheme` is a name, and `extended_prefix` may be left out where that has only one. A sweep
        over Eb/N0 is asked by that, in place of `snr_db`.
        """
        quantities = self.sweep.quantities
        if quantity not in quantities:
            raise ValueError(f"quantity = {quantity!r}: must be one of {', '.join(quantities)}")
        matches = []
        for number, point in enumerate(self.sweep.points):
            any_prefix = extended_prefix is None or not point.scheme.extends_prefix
            has_prefix = any_prefix or extended_prefix == point.extended_prefix
            if point.scheme.name == scheme and point.level_db == snr_db and has_prefix:
                matches.append(number)
        if len(matches) != 1:
            raise ValueError(
                f"scheme = {scheme!r}, snr_db = {snr_db}, extended_prefix = {extended_prefix}: "
                f"must pick one point of the sweep, not {len(matches)}"
            )
        column = self.values[:, matches[0]]
        return column[~np.isnan(column[:, 0]), quantities.index(quantity)]

    def per_draw(self) -> pd.DataFrame:
        """One row for each draw of each point."""
        points, draws = np.nonzero(~np.isnan(self.values[..., 0].T))
        table = self._labels().iloc[points].reset_index(drop=True).assign(draw=draws)
        table[list(self.sweep.quantities)] = self.values[draws, points]
        return table

    def _rates(self) -> pd.DataFrame:
        link = self.sweep.link
        table = self._labels().assign(draws=len(self.values))
        intervals = [mean_interval(column) for column in self.values[..., 0].T]
        rates = np.minimum(intervals, bits_per_symbol(link.qam))
        sent = link.subcarriers + link.delay_prefix + table[["extended_prefix"]].to_numpy()
        table[["rate", "rate_low", "rate_high"]] = rates
        table[["net_rate", "net_rate_low", "net_rate_high"]] = rates * link.subcarriers / sent
        return table

    def _errors_of(self, column: Array) -> dict[str, object]:
        """One point's columns of the summary."""
        taken = column[~np.isnan(column[:, 0])]
        errors = taken[:, 0]
        bits = self.sweep.link.bits_per_frame
        row: dict[str, object] = {"draws": errors.size, "frame_errors": np.count_nonzero(errors)}
        row |= {"bit_errors": int(errors.sum()), "bits": errors.size * bits}
        row["ber"], row["ber_low"], row["ber_high"] = ber_interval(errors, bits)
        if "nmse" in self.sweep.quantities:
            nmse = [np.nan] * 3  # for a receiver that predicts nothing
            if not np.isnan(taken[:, 1]).any():
                nmse = [10 * np.log10(x) if x > 0 else -np.inf for x in mean_interval(taken[:, 1])]
            row["nmse_db"], row["nmse_db_low"], row["nmse_db_high"] = nmse
        return row | {"few_errors": has_few_errors(errors)}

    def summary(self) -> pd.DataFrame:
        """One row per point: counts, BER and NMSE, or else rates, with 95% intervals over draws."""
        if self.sweep.measure == "rate":
            table = self._rates()
        elif self.sweep.measure == "errors":
            rows = [self._errors_of(column) for column in self.values.swapaxes(0, 1)]
            table = self._labels().join(pd.DataFrame(rows))
        else:
            raise ValueError(f"measure = {self.sweep.measure!r}: has no summary; use per_draw()")
        schemes = [point.scheme for point in self.sweep.points if isinstance(point.scheme, Scheme)]
        own = {scheme.name for scheme in schemes if scheme != NAMED.get(scheme.name)}
        table.attrs["own_schemes"] = sorted(own)  # so that a plot does not lend them our legend
        return table
