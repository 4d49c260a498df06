"""The mean odds ratios of one analysis: among controls and cases, and over a population."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.inference.bands import Band
from casebound.methods.causal.means import (
    OUTCOME_GROUPS,
    Means,
    mean_odds_ratios,
    mixture_band,
    odds_ratios,
    wald_band,
)
from casebound.methods.causal.model import Model
from casebound.methods.causal.rows import Rows


class OddsRatios:
    """Means of OR(x) and of its logarithm, with their covariance under the sampling design."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._settings = model.settings
        self._known: dict[tuple[bool, bool], Means] = {}

    def by_outcome(self, *, log: bool, by_group: bool = False) -> Means:
        """The mean among controls and among cases. `by_group` gives that pair for each matching group in turn."""
        if (log, by_group) not in self._known:
            sampling = self._model.sampling
            part = sampling.stratum[: sampling.rows] if by_group else self._model.sample.case.astype(np.intp)
            self._known[log, by_group] = self._means(part, log)
        return self._known[log, by_group]

    def band(self, means: Means) -> Band:
        """Limits for each mean alone. Shares, which have no sampling error, get none."""
        return Band(means.value) if self._model.sample.exact else wald_band(means, self._settings)

    def over_population(self, means: Means, prevalence: Array) -> Band:
        """Eqs. 10 and 19: from the `means` of controls and cases, the population's at each prevalence.

        (1 - p) beta(0) + p beta(1), or beta(0) where the controls sample the whole population
        """
        settings = self._settings
        is_flat = settings.scheme.controls_include_cases or settings.prevalence.rare
        if is_flat or self._model.target.profile or self._model.sample.exact:
            return self.band(means).take(np.zeros(len(prevalence), np.intp))
        return mixture_band(means, prevalence, settings)

    def add_rows(self, rows: Rows) -> None:
        """The rows that need no prevalence."""
        if self._model.target.profile:
            rows.add_point("odds_ratio", self.band(self.by_outcome(log=True)).exp(), 0)
            return
        for quantity, log in (("mean_log_odds_ratio", True), ("mean_odds_ratio", False)):
            if not self._settings.scheme.outcome_based:
                everyone = np.zeros(self._model.sampling.rows, np.intp)
                rows.add_point(quantity, self.band(self._means(everyone, log)), 0)
            self._add_pair(rows, quantity, log)
        if self._settings.side:
            self._add_pair(rows, "causal_log_risk_ratio", log=True)

    def _add_pair(self, rows: Rows, quantity: str, log: bool) -> None:
        band = self.band(self.by_outcome(log=log))
        for y in (1, 0):
            rows.add_point(quantity, band, y, OUTCOME_GROUPS[y])

    def _means(self, part: Index, log: bool) -> Means:
        """One mean for each part of the sample. `part` says in which each row lies."""
        model = self._model
        patterns = model.patterns
        fit = model.fitted.odds_ratio
        parts = int(part.max()) + 1
        cell = part * patterns.size + patterns.of_row
        people = np.bincount(cell, model.sampling.stands_for, parts * patterns.size).astype(float).reshape(parts, -1)
        design = model.target.designs.odds_ratio
        shares = model.target.shares(people)
        means = mean_odds_ratios(design, fit.coefficients, fit.covariance, shares, people.sum(axis=1), log=log)
        means = replace(means, degrees_of_freedom=fit.degrees_of_freedom)
        if model.has_model_covariance or model.target.profile:
            return means

        # Under another design, each person's influence through their covariates is added to that through delta.
        values, slopes = odds_ratios(design, fit.coefficients, log=log)
        departures = np.zeros((len(part), parts))
        departures[np.arange(len(part)), part] = (values[patterns.of_row] - means.value[part]) / people.sum(axis=1)[
            part
        ]
        gradient = (shares * slopes) @ design
        influence = model.sampling.total_influence(departures) + self._coefficient_influence @ gradient.T
        return replace(means, from_covariates=model.sampling.covariance(influence) - means.from_coefficients)

    @cached_property
    def _coefficient_influence(self) -> Array:
        return self._model.odds_ratio_influence(self._model.fitted.exposure)
