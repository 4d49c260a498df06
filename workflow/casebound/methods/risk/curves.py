"""Each quantity against prevalence, and the prevalences at which the risk difference crosses a threshold."""

import math

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.inference.intervals import at_edge
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.equations import Measure
from casebound.methods.risk.likelihood_ratios import Constant, Domain, Varying
from casebound.models.roots import bisect

_BAND_DRAWS = 2000
"""Enough for a band that is only drawn, never printed."""


def grid(ratios: Constant | Varying, measure: Measure, prevalence: Unknown, domain: Domain) -> Array:
    """Round prevalences on a scale that suits the assumed range, with its ends and every turning point."""
    assumed = float(expit(prevalence.high))
    if prevalence.drawn is not None and prevalence.is_point:
        drawn = expit(np.nan_to_num(prevalence.drawn, nan=prevalence.high))
        assumed = max(assumed, float(np.quantile(drawn, 0.95)))
    lowest, highest = expit(domain)
    reach = min(2 * assumed, highest) or 0.2
    power = 10.0 ** math.floor(math.log10(reach))
    top = next(step * power for step in (1, 2, 5, 10) if step * power >= reach * (1 - 1e-9))
    even = np.linspace(0, top, 101)
    ends = (domain[0], min(domain[1], logit(top)))
    own = [prevalence.low, prevalence.high, *ends, *ratios.turning_points(measure, *ends)]
    values = np.concatenate([even[(lowest <= even) & (even <= highest)], expit(np.clip(own, *domain))])
    return np.unique([float(f"{value:.12g}") for value in values])


def curves(ratios: Constant | Varying, measure: Measure, prevalence: Array, level: float) -> pd.DataFrame:
    """Estimates with pointwise confidence limits, one row for each prevalence."""
    log_odds = logit(prevalence)
    columns = measure(ratios.curve(log_odds), log_odds)
    draws = ratios.draws(log_odds[0], _BAND_DRAWS).shape[1]
    if draws:
        ranks = np.rint(np.array([1 - level, 1 + level]) / 2 * (draws - 1)).astype(int)
        drawn = (list(measure(ratios.draws(at, draws), at).values()) for at in log_odds)
        bands = np.array([np.sort(quantities)[:, ranks] for quantities in drawn])
        for index, name in enumerate(list(columns)):
            columns[f"{name}_low"], columns[f"{name}_high"] = bands[:, index].T
    table = pd.DataFrame({"prevalence": prevalence} | {name: at_edge(values) for name, values in columns.items()})
    with np.errstate(divide="ignore"):
        return table.assign(nnt=1 / table["risk_difference"].abs())


def crossings(ratios: Constant | Varying, measure: Measure, size: float, domain: Domain) -> list[Estimate]:
    """The lowest and the highest prevalence at which the estimated risk difference is at least `size` either way."""
    low, high = np.clip(domain, -30, 30)
    places = np.union1d(np.linspace(low, high, 3001), ratios.turning_points(measure, low, high))

    def excess(log_odds: Array) -> Array:
        return np.abs(measure(ratios.curve(log_odds), log_odds)["risk_difference"]) - size

    def crossing(quantity: str, inside: int, outside: int) -> Estimate:
        if not 0 <= outside < len(places):
            note = f"The risk difference is still that large where the search ends, at {expit(places[inside]):.3g}."
            return Estimate(quantity, note=note)
        root = bisect(lambda at: excess(np.array([at])).item(), *sorted(places[[inside, outside]]))
        return Estimate(quantity, estimate=expit(root), note=f"The risk difference has size {size:g} here.")

    reached = np.flatnonzero(excess(places) >= 0)
    if not len(reached):
        searched = "" if math.isinf(domain[0]) else f" from {expit(low):.3g} to {expit(high):.3g}"
        note = f"No prevalence{searched} gives a risk difference as large as {size:g}."
        return [Estimate("threshold_prevalence_low", note=note), Estimate("threshold_prevalence_high", note=note)]
    return [
        crossing("threshold_prevalence_low", reached[0], reached[0] - 1),
        crossing("threshold_prevalence_high", reached[-1], reached[-1] + 1),
    ]
