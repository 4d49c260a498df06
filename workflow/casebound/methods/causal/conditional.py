"""log OR(x) from matched sets, or from matching groups too small for each to have its own intercept."""

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.methods.causal.patterns import Patterns
from casebound.methods.causal.terms import Terms
from casebound.models.conditional import fit_conditional
from casebound.models.failures import FitError, listed
from casebound.models.fit import Fit
from casebound.study.analyses.causal import Settings

_ITERATIONS = 60


class ConditionalRegression:
    """The conditional logit of who is a case in each set (Breslow & Day 1980):

        logit P(y = 1 | t, x, set) = alpha_set + t odds_ratio(x) . delta + x . gamma

    The odds ratio is the same whichever of y and t is modelled, so delta is that of `terms`.
    """

    def __init__(self, sample: Sample, patterns: Patterns, terms: Terms, settings: Settings) -> None:
        self._sample = sample
        self._sets: Index = patterns.group[patterns.of_row]
        if settings.sets:
            self._sets = pd.factorize(sample.columns[settings.sets])[0]
        covariates = terms.designs.exposure[patterns.of_row]
        first_row = np.unique(self._sets, return_index=True)[1]
        varying = np.flatnonzero((covariates != covariates[first_row[self._sets]]).any(axis=0))
        self._interacting = len(terms.odds_ratio_names)
        self._design = np.hstack(
            [sample.exposure[:, None] * covariates[:, : self._interacting], covariates[:, varying]]
        )
        interactions = [f"the exposure × {name}" for name in terms.odds_ratio_names[1:]]
        self._names = ["the exposure", *interactions, *(terms.exposure_names[column] for column in varying)]

    @property
    def to_odds_ratio(self) -> Array:
        """What each coefficient adds to delta."""
        return np.eye(len(self._names))[:, : self._interacting]

    def fit(self) -> Fit:
        """Maximum conditional likelihood."""
        try:
            return fit_conditional(self._design, self._sample.case, self._sets, self._names, self._sample.count)
        except FitError as error:
            if self._interacting == 1:
                raise
            raise EstimationError(
                f"The matched sets cannot tell how the odds ratio varies with the covariates: {listed(error.columns)} "
                "has no finite estimate. Set `interaction: false`, or drop terms."
            ) from None

    def influence(self, fit: Fit) -> Array:
        """How much each case moves delta: V (z - the mean z that its set's cases are expected to have).

        Controls get zero, so this serves for covariances with means over the cases, and not for delta's own.
        """
        weight = self._sample.count * self._case_probabilities(self._design @ fit.coefficients)
        sums = np.column_stack([np.bincount(self._sets, weight * column) for column in self._design.T])
        expected = sums / np.maximum(np.bincount(self._sets, weight), 1e-300)[:, None]
        scores = (self._design - expected[self._sets]) * self._sample.case[:, None]
        return scores @ fit.covariance @ self.to_odds_ratio

    def _case_probabilities(self, log_odds: Array) -> Array:
        """In proportion to each person's chance of being a case of their set.

        With one case that is the person's odds. With several it is close to the logistic probability whose intercept
        gives the set its number of cases.
        """
        sets = self._sets
        count = self._sample.count
        highest = np.full(sets.max() + 1, -np.inf)
        np.maximum.at(highest, sets, log_odds)
        odds = np.exp(np.maximum(log_odds - highest[sets], -300))
        cases = np.bincount(sets, count * self._sample.case)
        if cases.max() <= 1:
            return odds
        baseline = np.ones(len(cases))
        for _ in range(_ITERATIONS):
            probability = odds * baseline[sets] / (1 + odds * baseline[sets])
            baseline *= np.maximum(cases, 1) / np.bincount(sets, count * probability)
        return np.where(cases[sets] > 1, probability, odds)
