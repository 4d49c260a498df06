"""The attributable fraction of Bruzzi et al. (1985), which needs no prevalence.

    AF = 1 - K,  K = the mean of k_i = 1 / OR_i over the cases

where OR_i compares case i's exposure with being unexposed, and K is the share of cases that would remain without the
exposure. The cases must be representative, and the odds ratio must stand for a risk ratio. Cases who were dropped for
a missing covariate count at their known exposure, and those in a third exposure group count with k = 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.intervals import LOG_COMPLEMENT, with_wald_limits
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.stratification import Stratification
from casebound.inference.regression import LogitFit
from casebound.inference.sampling import Sampling
from casebound.models.contingency import mantel_haenszel
from casebound.models.failures import FitError
from casebound.models.fit import Fit


@dataclass(frozen=True)
class Remaining:
    """K, with the standard error of ln K."""

    share: float
    std_error: float
    degrees_of_freedom: float = math.inf


def remaining_from_model(model: OddsModel, fit: Fit) -> Remaining | None:
    """K from a regression's odds ratios. None for a continuous exposure, at which no one is simply unexposed."""
    sample = model.groups.sample
    if not sample.levels:
        return None
    coefficient = sample.exposure.astype(np.intp) - 1
    if model.by:
        coefficient = np.where(coefficient < 0, -1, coefficient + model.by.codes * (len(sample.levels) - 1))
    own = np.eye(len(model.design.names))[model.design.exposure]
    contrasts = model.contrasts(fit)
    log_ratios, covariance = contrasts.moments(own)
    if not isinstance(fit, LogitFit) or model.groups.settings.bias != "none":
        return _remaining(model.groups, coefficient, log_ratios, covariance)

    def influence(gradient: Array) -> Array:
        return model.logit.influence(fit, contrasts.aligned(gradient @ own))

    remaining = _remaining(model.groups, coefficient, log_ratios, covariance, influence)
    return replace(remaining, degrees_of_freedom=fit.degrees_of_freedom)


def remaining_from_tables(groups: Stratification) -> Remaining | None:
    """K from cross-product or Mantel-Haenszel ratios. None where a zero cell leaves a ratio without a variance."""
    sample = groups.sample
    tables = [groups.tables(level) for level in range(1, len(sample.levels))]
    if not all(table.has_finite_ratio for table in tables):
        return None
    if len(tables) > 1 and groups.columns:
        # Mantel-Haenszel ratios of several levels come without a covariance, so the logit supplies all of them.
        model = OddsModel(groups)
        try:
            return remaining_from_model(model, model.fit())
        except FitError:
            return None
    ratios = [mantel_haenszel(table) for table in tables]
    # The levels of one table share only its unexposed, whose part of Woolf's variance is their covariance.
    shared = 0.0 if groups.columns else (1 / tables[0].unexposed_cases + 1 / tables[0].unexposed_controls).item()
    covariance = np.full((len(ratios), len(ratios)), shared)
    np.fill_diagonal(covariance, np.array([ratio.std_error for ratio in ratios]) ** 2)
    log_ratios = np.log([ratio.estimate for ratio in ratios])
    return _remaining(groups, sample.exposure.astype(np.intp) - 1, log_ratios, covariance)


def _remaining(
    groups: Stratification,
    coefficient: Index,
    log_ratios: Array,
    covariance: Array,
    influence: Callable[[Array], Array] | None = None,
) -> Remaining:
    """K and its variance. `coefficient` is each row's position in `log_ratios`, or -1 for the unexposed.

    With g = dK/db, and the `influence` values of g'b, the variance is that of the sum of u_i = y_i (k_i - K) / n1 +
    g'V x_i (y_i - p_i), after Greenland & Drescher (1993). Without them it is var(mean k) + g'Vg + 2 g'(k - 1) / n1,
    as each log ratio has a covariance of 1 with its own count of exposed cases, and of 0 with the others.
    """
    sample = groups.sample
    sampling = Sampling.of(sample, groups.settings, groups.matched_on).unmatched()
    exposed_case = sample.case & (coefficient >= 0)
    k = np.exp(-log_ratios)
    shares = np.bincount(coefficient[exposed_case], sampling.shares[exposed_case], len(k)).astype(float)
    remaining = 1 + shares @ (k - 1)
    gradient = -shares * k
    values = sampling.mean_influence(np.where(exposed_case, k[coefficient] - 1, 0.0)[:, None])
    if influence is not None:
        values[: sampling.rows] += influence(gradient)
    variance = sampling.covariance(values).item()
    if influence is None:
        cases = sampling.totals[0, 1]
        variance += gradient @ covariance @ gradient + 2 * gradient @ (k - 1) / cases
    return Remaining(float(remaining), math.sqrt(max(variance, 0)) / remaining)


def fraction_row(remaining: Remaining, level: float | None) -> Estimate:
    """`etiologic_fraction`, 1 - K, or where K is above 1, `preventive_fraction`, 1 - 1/K (Miettinen 1976).

    Limits are formed on ln K. Exact shares, which have no `level`, have none.
    """
    note = "Bruzzi's estimate: it takes the cases to be representative, and the odds ratio to be a causal risk ratio."
    row = Estimate("etiologic_fraction", estimate=1 - remaining.share, note=note)
    if remaining.share > 1:
        row = Estimate("preventive_fraction", estimate=1 - 1 / remaining.share, note=note)
    if level is None:
        return row
    return with_wald_limits(
        row, remaining.std_error, LOG_COMPLEMENT, level, Interval.DELTA, remaining.degrees_of_freedom
    )
