"""The columns of the models.

    logit P(y = 1 | x)    = outcome(x) . a
    logit P(t = 1 | y, x) = exposure(x) . mu + y odds_ratio(x) . delta          (Eq. 16, as in Algorithm 1)

So log OR(x) = odds_ratio(x) . delta. With matched controls, both models have an intercept for each matching group.
"""

from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.data.coding.terms import Basis, Profile
from casebound.methods.causal.patterns import Patterns
from casebound.study.analyses.causal import Settings

_CERTAIN = 30.0
"""The log odds of exposure in a matching group where everyone is exposed."""


@dataclass(frozen=True)
class Designs:
    """The models' columns, with a row for each pattern or one for a profile. Each starts with an intercept."""

    outcome: Array
    exposure: Array
    odds_ratio: Array
    """The first of the columns of `exposure`, or all of them."""
    exposure_offset: Array
    """Zero, but for a matching group in which everyone is exposed, or no one is."""

    def taken(self, rows: slice) -> "Designs":
        """The same for some patterns."""
        return Designs(self.outcome[rows], self.exposure[rows], self.odds_ratio[rows], self.exposure_offset[rows])


class Terms:
    """Builds `Designs`. `groups` labels the matching groups that get intercepts, and is empty if none do."""

    def __init__(self, patterns: Patterns, settings: Settings, groups: list[str], odds_ratio_by_group: bool) -> None:
        people = patterns.counts.sum(axis=(0, 1))
        self._outcome_basis = Basis(settings.outcome_terms, patterns.frame, people)
        self._exposure_basis = self._outcome_basis
        outcome = self._outcome_basis.matrix()
        exposure = outcome
        if settings.exposure_terms != settings.outcome_terms:
            self._exposure_basis = Basis(settings.exposure_terms, patterns.frame, people)
            exposure = self._exposure_basis.matrix()

        unexposed, exposed = patterns.by_group().sum(axis=0)
        self._offset = _CERTAIN * ((unexposed == 0).astype(float) - (exposed == 0))
        self.informative: Mask = self._offset[patterns.group] == 0
        """The patterns to which the exposure model is fitted: those of groups with both exposed and unexposed."""
        self._outcome_groups = self._exposure_groups = np.zeros(0, np.intp)
        if len(groups) > 1:
            self._outcome_groups = _groups_to_add(outcome, patterns.group)
            self._exposure_groups = _groups_to_add(exposure[self.informative], patterns.group[self.informative])

        self.outcome_names = _names(self._outcome_basis, groups, self._outcome_groups)
        self.exposure_names = _names(self._exposure_basis, groups, self._exposure_groups)
        self.odds_ratio_names = self.exposure_names[:1]
        if odds_ratio_by_group:
            self.odds_ratio_names = self.exposure_names
        elif settings.interaction:
            self.odds_ratio_names = self.exposure_names[: 1 + exposure.shape[1]]
        self.designs = self._designs(outcome, exposure, patterns.group)

    def at(self, profile: Profile, group: int) -> Designs:
        """The one row of someone in this matching group with these covariates."""
        outcome = self._outcome_basis.row(profile)[None]
        exposure = self._exposure_basis.row(profile)[None]
        return self._designs(outcome, exposure, np.array([group]))

    def _designs(self, outcome_covariates: Array, exposure_covariates: Array, group: Index) -> Designs:
        intercept = np.ones(len(group))
        outcome = np.column_stack([intercept, outcome_covariates, group[:, None] == self._outcome_groups])
        exposure = outcome
        if self.exposure_names != self.outcome_names:
            exposure = np.column_stack([intercept, exposure_covariates, group[:, None] == self._exposure_groups])
        return Designs(outcome, exposure, exposure[:, : len(self.odds_ratio_names)], self._offset[group])


def _names(basis: Basis, labels: list[str], groups: Index) -> list[str]:
    return ["the intercept", *basis.names, *(f"the matching group {labels[group]}" for group in groups)]


def _groups_to_add(covariates: Array, group: Index) -> Index:
    """The groups whose indicators do not already follow from an intercept, the covariates and the earlier groups."""
    span = np.linalg.qr(np.column_stack([np.ones(len(group)), covariates - covariates.mean(axis=0)]))[0]
    added = []
    for code in np.unique(group)[::-1]:
        indicator = (group == code).astype(float)
        residual = indicator - span @ (span.T @ indicator)
        length = np.linalg.norm(residual)
        if length > 1e-6:
            span = np.column_stack([span, residual / length])
            added.append(code)
    return np.array(sorted(added), np.intp)
