"""The estimates of one analysis: bounds at each prevalence and over the whole range, with their limits."""

from dataclasses import replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.matching import matching_warnings
from casebound.inference.run import Fit, Run
from casebound.methods.causal import diagnostics
from casebound.methods.causal.bands import Band
from casebound.methods.causal.bootstrap import Replicates, resamples_ratio
from casebound.methods.causal.curves import DIFFERENCE, EXPOSED, LOG_RATIO, UNEXPOSED, Curves, Grid, tidy_grid
from casebound.methods.causal.odds_ratios import Means, mean_odds_ratios, mixture_band, wald_band
from casebound.methods.causal.percentiles import bootstrap_band
from casebound.methods.causal.regressions import GROUPS
from casebound.methods.causal.rows import CONTRADICTED, bounded, curve_rows, point_row
from casebound.study.analyses.causal import Settings

_NULLS = {"causal_risk_difference": 0.0, "causal_risk_ratio": 1.0, "sharp_causal_risk_ratio": 1.0}


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    curves = Curves(sample, fitted, settings)
    grid = curves.grid
    replicates = None if run.replicates is None else Replicates(run.replicates, len(grid.points))
    odds = OddsRatios(curves, np.asarray(fitted["covariance"], float), sample.exact)
    bands = _bands(curves, odds, grid.points, replicates)
    estimates = [
        row
        for quantity, band in bands.items()
        for row in curve_rows(quantity, band, grid, settings.level, *_side_and_null(quantity, settings))
    ]
    estimates += odds.rows(grid)
    if settings.design == "random":
        own = grid.points[0]
        estimates.append(
            Estimate("prevalence", estimate=curves.subgroup.among_everyone(own) if curves.subgroup else own)
        )
    contradicted = any(CONTRADICTED in (row.note or "") for row in estimates)
    facts, warnings = diagnostics.examine(curves, odds.of_groups(), bands, replicates, contradicted)
    if settings.design == "case-control" and len(grid.points) > 1:
        estimates.append(Estimate("peak_prevalence", estimate=facts["peak"]))
    tables = {"bands": _band_table(bands, grid), **diagnostics.overlap_table(curves)}
    if settings.design != "random" and not settings.prevalence.rare:
        tables["bounds"] = _bounds_table(curves, odds)
    return Findings(estimates, tables, facts, warnings + matching_warnings(sample, settings))


class OddsRatios:
    """The mean odds ratios of one analysis, with and without the logarithm."""

    def __init__(self, curves: Curves, covariance: Array, exact: bool) -> None:
        self._curves, self._settings, self._covariance, self._exact = curves, curves.settings, covariance, exact
        self._people = curves.patterns.counts.sum(axis=1)

    def of_groups(self, log: bool = True, people: Array | None = None) -> Band:
        """The mean among controls and among cases."""
        means = self._means(self._people if people is None else people, log)
        return Band(means.value) if self._exact else wald_band(means, self._settings, log=log)

    def of_population(self, points: Array, log: bool = True) -> Band:
        """Eqs. 10 and 19: the mean over the population, at each prevalence."""
        settings = self._settings
        if settings.design == "case-population" or settings.prevalence.rare or self._curves.target.profile:
            band, controls = self.of_groups(log), np.zeros(len(points), int)
            if band.limits is None or band.std_error is None:
                return Band(band.value[controls])
            return Band(band.value[controls], band.limits[:, controls], band.interval, band.std_error[controls])
        means = self._means(self._people, log)
        if self._exact:
            return Band(np.full(len(points), means.value[0]))
        return mixture_band(means, self._curves.risks.own(points[None])[0], settings, log=log)

    def rows(self, grid: Grid) -> list[Estimate]:
        level, side = self._settings.level, self._settings.side
        if self._curves.target.profile:
            return [point_row("odds_ratio", self.of_groups().exp(), 0, level)]
        rows = []
        for quantity, log in (("mean_log_odds_ratio", True), ("mean_odds_ratio", False)):
            if self._settings.design == "random":
                rows.append(point_row(quantity, self.of_groups(log, self._people.sum(axis=0, keepdims=True)), 0, level))
            rows += [point_row(quantity, self.of_groups(log), y, level, GROUPS[y]) for y in (1, 0)]
        if side:
            rows += [
                bounded(point_row("causal_log_risk_ratio", self.of_groups(), y, level, GROUPS[y]), side, 0)
                for y in (1, 0)
            ]
        if side and self._settings.design != "random":
            whole = replace(grid, listed=np.zeros_like(grid.listed))
            rows += curve_rows("mean_causal_risk_ratio", self.of_population(grid.points, False), whole, level, side, 1)
        return rows

    def _means(self, people: Array, log: bool) -> Means:
        target, (controls, cases) = self._curves.target, self._curves.coefficients.exposure[0]
        weights = target.weights(people)
        return mean_odds_ratios(
            target.designs.exposure, cases - controls, self._covariance, weights, people.sum(axis=1), log=log
        )


def _side_and_null(quantity: str, settings: Settings) -> tuple[int, float]:
    return (settings.side, _NULLS[quantity]) if quantity in _NULLS else (0, 0.0)


def _bands(curves: Curves, odds: OddsRatios, points: Array, replicates: Replicates | None = None) -> dict[str, Band]:
    """Each quantity's curve. Those that need the bootstrap have limits only where there are replicates."""
    settings = curves.settings
    if settings.prevalence.rare:
        return {"causal_risk_ratio": odds.of_population(points).exp()}
    values = curves.at(points)

    def band(curve: int, side: int) -> Band:
        if replicates is None:
            return Band(values[curve])
        draws, recommended = replicates.curve(curve), settings.inference == "recommended"
        lost = len(replicates.rows) - len(draws(0)) if recommended else 0
        return bootstrap_band(values[curve], draws, settings.level, side, uniform=recommended, lost=lost)

    ratio = band(LOG_RATIO, settings.side) if resamples_ratio(settings) else odds.of_population(points)
    bands = {
        "causal_risk_difference": band(DIFFERENCE, settings.side).within(-1, 1),
        "causal_risk_ratio": ratio.exp(),
        "risk_exposed": band(EXPOSED, 0).within(0, 1),
        "risk_unexposed": band(UNEXPOSED, 0).within(0, 1),
    }
    if settings.side and settings.design == "case-control":
        bands["sharp_causal_risk_ratio"] = Band(values[LOG_RATIO]).exp()
    return bands


def _band_table(bands: dict[str, Band], grid: Grid) -> pd.DataFrame:
    """The curves as estimated, even where they contradict the assumptions, with their limits."""
    columns = {"prevalence": grid.points}
    for quantity, band in bands.items():
        columns[quantity] = band.value
        if band.limits is not None:
            columns[f"{quantity}_conf_low"], columns[f"{quantity}_conf_high"] = band.limits
    return pd.DataFrame({name: column[grid.possible] for name, column in columns.items()})


def _bounds_table(curves: Curves, odds: OddsRatios) -> pd.DataFrame:
    """The identified sets at every possible prevalence, with each extreme among them, for the report's control."""
    own = curves.grid.points[curves.grid.possible]
    points = np.concatenate([tidy_grid(0, 1, 101), own, [curves.highest], curves.turns(0, 1)])
    points = np.unique(points[points <= curves.highest])
    columns = {"prevalence": points}
    for quantity, band in _bands(curves, odds, points).items():
        side, null = _side_and_null(quantity, curves.settings)
        ends = (band.value, band.value)
        if side:
            flat = np.full(len(points), null)
            ends = (flat, np.maximum(band.value, null)) if side > 0 else (np.minimum(band.value, null), flat)
        columns[f"{quantity}_low"], columns[f"{quantity}_high"] = ends
    return pd.DataFrame(columns)
