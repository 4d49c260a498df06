"""The risks and the causal effects of one population, as bands over its prevalence."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.inference.bands import Band
from casebound.methods.causal.bootstrap import Replicates, percentile_band
from casebound.methods.causal.curves import Curve, Curves
from casebound.methods.causal.grid import evenly_spaced
from casebound.methods.causal.odds_ratios import OddsRatios
from casebound.methods.causal.rows import NO_EFFECT, Rows
from casebound.study.analyses.causal import Settings


def effect_bands(
    settings: Settings, curve_band: Callable[[Curve, int | None], Band], odds_ratio_band: Callable[[], Band]
) -> dict[str, Band]:
    """Each quantity's band, from that of a curve and that of the mean log odds ratio.

    `curve_band` takes the curve and the side of its limits, or None for no limits. The bound on the risk ratio is the
    odds ratio (Theorem 3), unless ignorability or a random sample gives R_1 / R_0 itself.
    """
    log_ratio = curve_band(Curve.LOG_RATIO, settings.side) if settings.resamples_ratio else odds_ratio_band()
    bands = {
        "causal_risk_difference": curve_band(Curve.DIFFERENCE, settings.side).within(-1, 1),
        "causal_risk_ratio": log_ratio.exp(),
        "risk_exposed": curve_band(Curve.EXPOSED, 0).within(0, 1),
        "risk_unexposed": curve_band(Curve.UNEXPOSED, 0).within(0, 1),
    }
    if not (settings.resamples_ratio or settings.scheme.controls_include_cases):
        bands["sharp_causal_risk_ratio"] = curve_band(Curve.LOG_RATIO, None).exp()
    return bands


class Effects:
    """The bands of the whole population, or of one matching group."""

    def __init__(self, curves: Curves, odds_ratios: OddsRatios, replicates: Replicates | None) -> None:
        self.curves = curves
        self.replicates = replicates
        self._odds_ratios = odds_ratios
        self.bands = self._bands(curves.grid.points, curves.values, replicates)

    def add_rows(self, rows: Rows, stratum: str | None = None) -> None:
        """Each quantity over the whole range, and at each listed prevalence."""
        for quantity, band in self.bands.items():
            rows.add_curve(quantity, band, self.curves.grid, stratum)

    def mean_odds_ratio(self, points: Array, *, log: bool) -> Band:
        """The population's mean of OR(x), or of its logarithm, at each prevalence."""
        curves = self.curves
        by_group = curves.label is not None
        means = self._odds_ratios.by_outcome(log=log, by_group=by_group)
        own = 2 * curves.target.group + np.arange(2)
        pair = means.mixed(np.eye(len(means.value))[own])
        return self._odds_ratios.over_population(pair, curves.risks.among_compared(points[None])[0])

    def band_table(self) -> pd.DataFrame:
        """The curves as estimated, even where they contradict the assumptions, with their limits."""
        grid = self.curves.grid
        columns = {"prevalence": grid.points}
        for quantity, band in self.bands.items():
            columns[quantity] = band.value
            if band.limits is not None:
                columns[f"{quantity}_conf_low"], columns[f"{quantity}_conf_high"] = band.limits
        return pd.DataFrame({name: column[grid.possible] for name, column in columns.items()})

    def bounds_table(self) -> pd.DataFrame:
        """The identified sets at every possible prevalence, with each extreme among them, for the report's control."""
        curves = self.curves
        own = curves.grid.points[curves.grid.possible]
        points = np.concatenate([evenly_spaced(0, 1, 101), own, [curves.highest], curves.turns(0, 1)])
        points = np.unique(points[points <= curves.highest])
        bands = self._bands(points, curves.at(points), None)
        ends = {quantity: (band.value, band.value) for quantity, band in bands.items()}
        return identified_sets(points, ends, curves.settings.side)

    def _bands(self, points: Array, values: Array, replicates: Replicates | None) -> dict[str, Band]:
        def curve_band(curve: Curve, side: int | None) -> Band:
            if replicates is None or side is None:
                return Band(values[curve])
            replicates_at = partial(replicates.at, curve)
            return percentile_band(self.curves.model, values[curve], replicates_at, replicates.counts, side, True)

        return effect_bands(self.curves.settings, curve_band, partial(self.mean_odds_ratio, points, log=True))


def identified_sets(prevalence: Array, ends: dict[str, tuple[Array, Array]], side: int) -> pd.DataFrame:
    """A table of each quantity's lowest and highest value. A monotone causal effect has one end at no effect."""
    columns = {"prevalence": prevalence}
    for quantity, (low, high) in ends.items():
        if side and quantity in NO_EFFECT:
            null = np.full(len(prevalence), NO_EFFECT[quantity])
            low = null if side > 0 else np.minimum(low, null)
            high = np.maximum(high, null) if side > 0 else null
        columns[f"{quantity}_low"] = low
        columns[f"{quantity}_high"] = high
    return pd.DataFrame(columns)
