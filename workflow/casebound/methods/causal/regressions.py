"""The two logistic models: who is a case given the covariates, and who is exposed given outcome and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.methods.causal.means import OUTCOME_GROUPS
from casebound.methods.causal.patterns import Patterns
from casebound.methods.causal.terms import Terms
from casebound.models.failures import CollinearityError, ConvergenceError, SeparationError, listed
from casebound.models.fit import Fit
from casebound.models.logit import fit_logit


@dataclass(frozen=True)
class Regression:
    """A logistic regression whose rows are cells of a table by y, t and pattern."""

    subject: str
    design: Array
    names: list[str]
    advice: str
    """What separation means in this model, and the fix."""

    def split(self, tables: Array) -> tuple[Array, Array]:
        """Each table's successes and trials, in the rows of `design`."""
        raise NotImplementedError

    def fit(self, table: Array) -> Fit:
        """Maximum likelihood, with errors that name the model."""
        (successes,), (trials,) = self.split(table[None])
        weight = np.concatenate([successes, trials - successes])
        rows = np.flatnonzero(weight)
        success = rows < len(trials)
        try:
            return fit_logit(self.design[rows % len(trials)], success.astype(float), weight[rows], self.names)
        except (SeparationError, ConvergenceError) as error:
            message = f"The model of {self.subject} has no finite fit. Separation by {listed(error.columns)}: "
            raise EstimationError(message + self.advice) from None
        except CollinearityError as error:
            raise CollinearityError(f"In the model of {self.subject}: {error}", error.columns) from None


@dataclass(frozen=True)
class OutcomeRegression(Regression):
    """q(x) = P(y = 1 | x), with a row for each pattern."""

    def split(self, tables: Array) -> tuple[Array, Array]:
        people = tables[:, :, 0] + tables[:, :, 1]
        return people[:, 1], people[:, 0] + people[:, 1]


@dataclass(frozen=True)
class ExposureRegression(Regression):
    """Pi(1 | y, x) = P(t = 1 | y, x), among the controls, the cases or both."""

    unexposed_cells: Index
    """Each row's place in a flattened table."""
    exposed_cells: Index
    to_exposure: Array
    """What each coefficient adds to mu."""
    to_odds_ratio: Array
    """What each coefficient adds to delta."""

    def split(self, tables: Array) -> tuple[Array, Array]:
        cells = tables.reshape(len(tables), -1)
        exposed = cells.take(self.exposed_cells, axis=1)
        return exposed, exposed + cells.take(self.unexposed_cells, axis=1)

    def influence(self, fit: Fit, cell: Index) -> Array:
        """How much a person in each of these cells moves delta: V z (t - Pi), with V the inverse information."""
        leverage = self.design @ fit.covariance @ self.to_odds_ratio
        probability = expit(self.design @ fit.coefficients)
        influence = np.zeros((len(cell), leverage.shape[1]))
        for exposure, own_cells in enumerate((self.unexposed_cells, self.exposed_cells)):
            people = np.flatnonzero(np.isin(cell, own_cells))
            rows = np.searchsorted(own_cells, cell[people])
            influence[people] = leverage[rows] * (exposure - probability[rows, None])
        return influence


@dataclass(frozen=True)
class Coefficients:
    """a, mu and delta (see `terms`), each with a row for every replicate. The full sample is a batch of one."""

    outcome: Array
    exposure: Array
    odds_ratio: Array

    @classmethod
    def of(cls, regressions: Sequence[ExposureRegression], outcome: Array, exposure: Sequence[Array]) -> "Coefficients":
        """From the coefficients of the outcome regression, and of each of the exposure `regressions`."""
        fits = np.hstack([np.atleast_2d(coefficients) for coefficients in exposure])
        to_exposure = np.vstack([regression.to_exposure for regression in regressions])
        to_odds_ratio = np.vstack([regression.to_odds_ratio for regression in regressions])
        return cls(np.atleast_2d(outcome), fits @ to_exposure, fits @ to_odds_ratio)


def outcome_regression(terms: Terms) -> OutcomeRegression:
    """The model of who is a case."""
    advice = (
        "some covariate values occur only in cases or only in controls, so the groups cannot be compared there. "
        "Merge sparse levels, drop terms, or leave those people out."
    )
    return OutcomeRegression("who is a case", terms.designs.outcome, terms.outcome_names, advice)


def exposure_regressions(patterns: Patterns, terms: Terms) -> list[ExposureRegression]:
    """The model of who is exposed. Where every term interacts with y, that is one fit for each outcome group."""
    designs = terms.designs
    width = len(terms.exposure_names)
    interacting = len(terms.odds_ratio_names)
    advice = "at some covariate values everyone is exposed, or no one is. Merge sparse levels or drop terms"
    advice += ", or set `interaction: false`." if interacting > 1 else "."
    y, pattern = np.nonzero(patterns.counts.sum(axis=1) * terms.informative)
    unexposed_cells = 2 * y * patterns.size + pattern
    exposed_cells = unexposed_cells + patterns.size

    if interacting < width:
        interactions = [f"the outcome × {name}" for name in terms.odds_ratio_names[1:]]
        identity = np.eye(width + interacting)
        both = ExposureRegression(
            subject="who is exposed",
            design=np.hstack([designs.exposure[pattern], y[:, None] * designs.odds_ratio[pattern]]),
            names=[*terms.exposure_names, "the outcome", *interactions],
            advice=advice,
            unexposed_cells=unexposed_cells,
            exposed_cells=exposed_cells,
            to_exposure=identity[:, :width],
            to_odds_ratio=identity[:, width:],
        )
        return [both]
    # mu is the controls' own fit, and delta the cases' fit less the controls'.
    return [
        ExposureRegression(
            subject=f"who is exposed among the {OUTCOME_GROUPS[own]}",
            design=designs.exposure[pattern[y == own]],
            names=terms.exposure_names,
            advice=advice,
            unexposed_cells=unexposed_cells[y == own],
            exposed_cells=exposed_cells[y == own],
            to_exposure=(1 - own) * np.eye(width),
            to_odds_ratio=(2 * own - 1) * np.eye(width),
        )
        for own in (0, 1)
    ]
