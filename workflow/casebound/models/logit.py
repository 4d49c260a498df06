"""One weighted logistic regression, by statsmodels, behind checks for collinearity, separation and convergence."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.models.failures import (
    ConvergenceError,
    SeparationError,
    describe_separation,
    listed,
)
from casebound.models.firth import fit_firth
from casebound.models.fit import Fit
from casebound.models.likelihood import Likelihood, binomial_variance
from casebound.models.linear import quadratic_forms

_STATSMODELS_ITERATIONS = 25


def fit_logit(
    design: Array,
    outcome: Array,
    weight: Array,
    names: Sequence[str],
    *,
    offset: Array | None = None,
    firth: bool = False,
) -> Fit:
    """Maximise the sum of w [y log p + (1 - y) log(1 - p)], where logit p = offset + X b.

    `design` (X) includes its intercept, and `names` has one entry for each of its columns. `weight` (w) may be
    fractional. The covariance is the inverse information, which is right where `weight` counts people. `firth` adds
    Firth's (1993) penalty. Raises `SeparationError`, `CollinearityError` or `ConvergenceError`, naming the columns.
    """
    if firth:
        return fit_firth(design, outcome, weight, names, offset)
    likelihood = Likelihood(design, outcome, weight, names, offset)
    position = _maximise_by_statsmodels(likelihood)
    if position is not None:
        return likelihood.fit_at(position, software=("statsmodels",))
    return likelihood.fit_at(_maximise_by_step_halving(likelihood))


def king_zeng_bias(
    design: Array, weight: Array, fitted: Fit, case_weight: float = 1.0, *, offset: Array | None = None
) -> Array:
    """The first-order bias (X'WX)^-1 X'W xi of the coefficients (King & Zeng 2001).

    W = diag(w p (1 - p)) and xi = Q_ii ((1 + w1) p - w1) / 2, where Q = X (X'WX)^-1 X' and w1 is `case_weight`.
    """
    log_odds = design @ fitted.coefficients
    if offset is not None:
        log_odds += offset
    xi = quadratic_forms(design, fitted.covariance) * ((1 + case_weight) * expit(log_odds) - case_weight) / 2
    return fitted.covariance @ (design.T @ (weight * binomial_variance(log_odds) * xi))


def _maximise_by_statsmodels(likelihood: Likelihood) -> Array | None:
    """statsmodels' estimate, or None if it is not the maximum.

    Its Newton's method is used because its default, IRLS, copies and decomposes the design at every step.
    """
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    model = GLM(
        likelihood.outcome,
        likelihood.basis,
        family=Binomial(),
        offset=likelihood.offset,
        freq_weights=likelihood.weight / likelihood.weight.mean(),
        hasconst=False,
    )
    try:
        with np.errstate(all="ignore"):
            position = model.fit(
                likelihood.start(),
                method="newton",
                maxiter=_STATSMODELS_ITERATIONS,
                tol=1e-7,
                cov_type="eim",
                optim_hessian="eim",
                warn_convergence=False,
            ).params
            converged = likelihood.is_negligible(likelihood.newton_step(position), position)
    except np.linalg.LinAlgError:
        return None
    return position if converged else None


def _maximise_by_step_halving(likelihood: Likelihood) -> Array:
    """The maximum where whole Newton steps overshoot it, or the error that says why there is none."""
    position = likelihood.start()
    for position, step in likelihood.iterations():
        if likelihood.is_negligible(step, position):
            return position + step
        _check_separation(likelihood, position)
        _check_separation(likelihood, step)
    growing = _columns_along(likelihood, position, share=0.1)
    raise ConvergenceError(
        f"The logistic regression did not converge: the coefficients of {listed(growing)} keep growing, as they do "
        "when the data is all but separated. Look for extreme values, merge sparse levels, drop terms, or set "
        "`bias: firth`.",
        growing,
    )


def _check_separation(likelihood: Likelihood, direction: Array) -> None:
    """A direction that improves the fit for someone and worsens it for no one can be followed forever."""
    margin = likelihood.sign * (likelihood.basis @ direction)
    if not (margin.max() > 0.01 and margin.min() >= -1e-9 * margin.max()):
        return
    complete = bool(margin.min() > 1e-6 * margin.max())
    separating_alone = []
    for name, column in zip(likelihood.names, likelihood.design.T, strict=True):
        cases = column[likelihood.sign > 0]
        controls = column[likelihood.sign < 0]
        gap = max(cases.min() - controls.max(), controls.min() - cases.max())
        if gap >= 0 and np.ptp(column) > 0:
            separating_alone.append(name)
            complete |= bool(gap > 0)
    columns = separating_alone or _columns_along(likelihood, direction, share=1e-4)
    raise SeparationError(
        f"{describe_separation(columns, complete)} No finite odds ratio fits. Merge sparse levels, drop the term, or "
        "set `bias: firth` in an `association` or `risk` analysis.",
        columns,
        complete,
    )


def _columns_along(likelihood: Likelihood, direction: Array, share: float) -> list[str]:
    """The columns that move the log odds along a direction by at least this share of the most that any does."""
    reach = np.abs(likelihood.to_coefficients @ direction) * np.ptp(likelihood.design, axis=0)
    return [name for name, part in zip(likelihood.names, reach, strict=True) if part >= share * reach.max()]
