"""Conditional logistic regression for matched sets and risk sets, with the exact likelihood.

statsmodels' `ConditionalLogit` loops over the sets in Python and takes no counts: it is far too slow here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from casebound.core.arrays import Array, Mask
from casebound.core.errors import EstimationError
from casebound.models.failures import CollinearityError, ConvergenceError, SeparationError
from casebound.models.fit import Fit
from casebound.models.matched_sets import Derivatives, MatchedSets

_ITERATIONS = 100
_SINGULAR = 1e-11  # an eigenvalue of the information, scaled to a unit diagonal


@dataclass(frozen=True, kw_only=True)
class ConditionalFit(Fit):
    """A conditional logit, with the inverse information as its covariance, and how many sets it rests on."""

    sets_used: int
    sets_without_case: int
    sets_without_control: int

    @property
    def sets_dropped(self) -> int:
        """The sets that say nothing, for want of a case or a control."""
        return self.sets_without_case + self.sets_without_control


def fit_conditional(
    design: Array, case: Mask, sets: NDArray[np.integer], names: Sequence[str], count: Array | None = None
) -> ConditionalFit:
    """Maximise the probability that each set's cases are the ones observed, given their number.

    A set with m cases contributes exp(b' sum of its cases' x) / sum of exp(b' sum of x) over every choice of m of its
    people (Breslow & Day 1980, chapter 7).

    `design` has no intercept, and `names` has one entry for each of its columns. `sets` holds integer codes, in any
    row order. `count` is the whole number of people of that set for whom each row stands. Sets with no case or no
    control say nothing, and are dropped and counted.

    Raises `EstimationError`, naming the columns, for a column that is constant within every set, collinearity,
    separation or no convergence.
    """
    design = np.ascontiguousarray(design, float)
    case = np.asarray(case, bool)
    if not np.isfinite(design).all():
        infinite = np.asarray(~np.isfinite(design).all(axis=0))
        raise EstimationError(f"Infinite values in {', '.join(_named(names, infinite))}. Mend them.")
    if count is None or np.all(count == 1):
        count = None
    elif np.any((count < 1) | (count != np.round(count))):
        raise EstimationError("Matched sets need counts that are whole numbers of people, not weights or shares.")
    matched = MatchedSets(design, case, np.asarray(sets), count) if len(case) else None
    if matched is None or not matched.used:
        raise EstimationError(
            "No set holds both a case and a control. Check that `sets` names the column that a case shares with "
            "its controls."
        )
    at_zero = matched.derivatives(np.zeros(len(names)))
    _check_identified(matched.reach <= 1e-14 * np.abs(design[case.argmax()]), at_zero.information, names)
    coefficients, log_likelihood, covariance = _maximise(matched, at_zero, names)
    return ConditionalFit(
        tuple(names),
        coefficients,
        covariance,
        log_likelihood,
        sets_used=matched.used,
        sets_without_case=matched.without_case,
        sets_without_control=matched.without_control,
    )


def null_log_likelihood(case: Mask, sets: NDArray[np.integer], count: Array) -> float:
    """The conditional log likelihood with no columns: minus the log of the ways to choose each set's cases."""
    people = np.bincount(sets, count)
    cases = np.bincount(sets, count * case)
    return -float((gammaln(people + 1) - gammaln(cases + 1) - gammaln(people - cases + 1)).sum())


def _check_identified(constant: Mask, information: Array, names: Sequence[str]) -> None:
    if constant.any():
        columns = _named(names, constant)
        raise CollinearityError(
            f"Constant within every set: {', '.join(columns)}. Matching already adjusts for such a variable and "
            "leaves no way to estimate its effect. Remove it from `covariates`; if it is the exposure, these sets "
            "cannot answer the question.",
            columns,
        )
    spread = np.sqrt(np.diag(information))
    values, vectors = np.linalg.eigh(information / np.outer(spread, spread))
    if values[0] < _SINGULAR:
        columns = _named(names, np.abs(vectors[:, values < _SINGULAR]).max(axis=1) > 1e-4)
        raise CollinearityError(
            f"Collinear within sets: {', '.join(columns)}. Among the people of a set, one of these follows "
            "from the others. Remove one of them.",
            columns,
        )


def _maximise(matched: MatchedSets, at_zero: Derivatives, names: Sequence[str]) -> tuple[Array, float, Array]:
    """Newton's method with step halving.

    Under separation the likelihood levels off while the steps stay long, so the test of convergence is on the step.
    """
    log_likelihood, score, information = at_zero
    coefficients = np.zeros(len(names))
    step = np.ones(len(names))
    for _ in range(_ITERATIONS):
        covariance = _inverse(information)
        if covariance is None:
            break
        step = covariance @ score
        if np.all(np.abs(step) <= 1e-9 * (1 / matched.reach + np.abs(coefficients))):
            return coefficients + step, log_likelihood, covariance
        stride = np.max(np.abs(step) * matched.reach)  # roughly the most that the step changes anyone's log odds
        if step @ score < 1e-6 and stride > 0.1:
            _check_separation(matched, [step, coefficients], names)
        longest_stride = 10 + np.max(np.abs(coefficients) * matched.reach)
        step = step * min(1, longest_stride / stride)
        trial = matched.derivatives(coefficients + step)
        while trial.log_likelihood < log_likelihood - 1e-9 * (1 - log_likelihood):
            step = step / 2
            trial = matched.derivatives(coefficients + step)
        coefficients = coefficients + step
        log_likelihood, score, information = trial
    _check_separation(matched, [step, coefficients], names)
    moving = np.abs(step) * matched.reach
    columns = _named(names, moving >= moving.max() / 100)
    raise ConvergenceError(
        f"The conditional logit did not converge: the coefficients of {', '.join(columns)} "
        "kept moving. They come close to separating cases from controls, or to being collinear. Remove a covariate or "
        "merge rare levels.",
        columns,
    )


def _inverse(information: Array) -> Array | None:
    """The inverse, whatever the columns' units, or None where the matrix is singular."""
    if np.any(np.diag(information) <= 0):
        return None
    spread = np.sqrt(np.diag(information))
    values, vectors = np.linalg.eigh(information / np.outer(spread, spread))
    return None if values[0] < _SINGULAR / 100 else (vectors / values) @ vectors.T / np.outer(spread, spread)


def _check_separation(matched: MatchedSets, directions: Sequence[Array], names: Sequence[str]) -> None:
    """Raise if the likelihood rises without end along one of these directions, naming as few columns as will do."""
    for direction in directions:
        size = np.abs(direction) * matched.reach
        for chosen in (size == size.max(), size > 1e-5 * size.max()):
            if size.any() and matched.separated_by(direction * chosen):
                columns = _named(names, chosen)
                raise SeparationError(
                    f"Separation by {', '.join(columns)}: wherever a set's cases and controls differ in this, "
                    "they differ in the same direction, so the estimate is zero or infinite. Merge rare levels or "
                    "remove the covariate; if it is the exposure, these sets are too few to give its effect.",
                    columns,
                )


def _named(names: Sequence[str], chosen: Mask) -> list[str]:
    return [name for name, flag in zip(names, chosen, strict=True) if flag]
