"""The two logistic models: who is a case given the covariates, and who is exposed given outcome and covariates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.run import Fit
from casebound.methods.causal.patterns import Patterns
from casebound.models.logit import Logit, SeparationError, fit_logit
from casebound.study.analyses.causal import Settings

GROUPS = ("controls", "cases")


@dataclass(frozen=True)
class Regression:
    subject: str
    design: Array
    names: list[str]
    split: Callable[[Array], tuple[Array, Array]]
    """From tables by replicate, y, t and pattern to each replicate's successes and trials in the rows of `design`."""
    separation: str
    """What separation means in this model, and the fix."""


@dataclass(frozen=True)
class Coefficients:
    """Each has a row for every replicate. The full sample is a batch of one."""

    outcome: Array
    exposure: Array
    """By replicate, y and term: the mu(j, y) of Eq. 16."""

    @classmethod
    def of(cls, fits: Sequence[Array]) -> "Coefficients":
        """From the coefficients of `regressions`, in their order."""
        outcome, *exposure = map(np.atleast_2d, fits)
        if len(exposure) == 1:
            controls, cases = exposure[0][:, :-1], exposure[0][:, :-1].copy()
            cases[:, 0] += exposure[0][:, -1]
            exposure = [controls, cases]
        return cls(outcome, np.stack(exposure, axis=1))


def regressions(patterns: Patterns, interaction: bool) -> list[Regression]:
    """The outcome model, then the exposure model. With its interaction, that is one fit for each group."""

    def cases(tables: Array) -> tuple[Array, Array]:
        groups = tables[:, :, 0] + tables[:, :, 1]
        return groups[:, 1], groups[:, 0] + groups[:, 1]

    outcome = Regression(
        "who is a case",
        patterns.designs.outcome,
        patterns.outcome_names,
        cases,
        "some covariate values occur only in cases or only in controls, so the groups cannot be compared there. "
        "Merge sparse levels, drop terms, or leave those people out.",
    )
    return [outcome, *(_exposure(patterns, groups) for groups in (([0], [1]) if interaction else ([0, 1],)))]


def _exposure(patterns: Patterns, groups: list[int]) -> Regression:
    position, pattern = np.nonzero(patterns.counts[groups].sum(axis=1))
    y, size = np.array(groups)[position], patterns.counts.shape[2]
    unexposed = 2 * y * size + pattern
    exposed = unexposed + size

    def split(tables: Array) -> tuple[Array, Array]:
        cells = tables.reshape(len(tables), -1)
        successes = cells.take(exposed, axis=1)
        return successes, successes + cells.take(unexposed, axis=1)

    design, names = patterns.designs.exposure[pattern], patterns.exposure_names
    separation = "at some covariate values everyone is exposed, or no one is. Merge sparse levels or drop terms"
    if len(groups) == 2:
        return Regression(
            "who is exposed", np.column_stack([design, y]), [*names, "the outcome"], split, separation + "."
        )
    subject = f"who is exposed among the {GROUPS[groups[0]]}"
    return Regression(subject, design, names, split, f"{separation}, or set `interaction: false`.")


def fit(sample: Sample, settings: Settings) -> Fit:
    """The coefficients of each regression, and the covariance of those of log OR(x)."""
    patterns = Patterns(sample, settings)
    for y, t in np.argwhere(patterns.counts.sum(axis=2) == 0):
        raise EstimationError(
            f"None of the {GROUPS[y]} is {('unexposed', 'exposed')[t]}, so the odds ratio is zero or infinite and the "
            "causal bounds cannot be estimated. `association` gives exact limits for such a table."
        )
    fits = [_fit(regression, patterns.counts) for regression in regressions(patterns, settings.interaction)]
    covariance = np.zeros((len(patterns.exposure_names),) * 2)
    if settings.interaction:
        covariance += fits[1].covariance + fits[2].covariance
    else:
        covariance[0, 0] = fits[1].covariance[-1, -1]
    return {"coefficients": [one.coefficients for one in fits], "covariance": covariance}


def _fit(regression: Regression, counts: Array) -> Logit:
    (successes,), (trials,) = regression.split(counts[None])
    weight = np.concatenate([successes, trials - successes])
    rows = np.flatnonzero(weight)
    try:
        return fit_logit(
            regression.design[rows % len(trials)], (rows < len(trials)).astype(float), weight[rows], regression.names
        )
    except SeparationError as error:
        cause = str(error).rpartition(": no case")[0] or str(error).rpartition(": at some")[0]
        raise EstimationError(
            f"The model of {regression.subject} has no finite fit. {cause or 'Separation'}: {regression.separation}"
        ) from None
    except EstimationError as error:
        cause = str(error).replace(", or set `bias: firth`", "")
        raise type(error)(f"In the model of {regression.subject}: {cause}") from None
