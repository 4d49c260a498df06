"""Each quantity against prevalence, and the prevalences at which the risk difference crosses a threshold."""

import math

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.methods.risk.assumption import Assumption
from casebound.methods.risk.equations import Measure, at_edge
from casebound.methods.risk.paths import Path
from casebound.models.roots import bisect

_BAND_DRAWS = 5000
"""Enough for a band that is only drawn, never printed."""


def grid(path: Path, assumption: Assumption, domain: tuple[float, float]) -> Array:
    """Round prevalences on a scale that suits the assumed range, with its ends and every interior extreme."""
    highest = float(expit(assumption.high))
    if assumption.drawn is not None and assumption.low == assumption.high:
        highest = max(highest, float(np.quantile(expit(np.nan_to_num(assumption.drawn, nan=assumption.high)), 0.95)))
    reach = min(2 * highest, float(expit(domain[1]))) or 0.2
    power = 10.0 ** math.floor(math.log10(reach))
    top = next(step * power for step in (1, 2, 5, 10) if step * power >= reach * (1 - 1e-9))
    lowest, highest = expit(domain)
    values = np.linspace(0, top, 101)
    own = [assumption.low, assumption.high, *path.extremes(domain[0], min(domain[1], logit(top)))]
    values = np.concatenate([values[(lowest <= values) & (values <= highest)], expit(np.clip(own, *domain))])
    return np.unique([float(f"{value:.12g}") for value in values])


def curves(path: Path, measure: Measure, prevalence: Array, level: float) -> pd.DataFrame:
    """Estimates with pointwise confidence limits, one row for each prevalence."""
    log_odds, tails = logit(prevalence), [(1 - level) / 2, (1 + level) / 2]
    columns = measure(path.curve(log_odds), log_odds)
    if path.draws(log_odds[0], 1).size:
        names = list(columns)
        drawn = (np.sort(list(measure(path.draws(at, _BAND_DRAWS), at).values())) for at in log_odds)
        bands = np.array([rows[:, np.rint(np.multiply(tails, rows.shape[1] - 1)).astype(int)] for rows in drawn])
        for index, name in enumerate(names):
            columns[f"{name}_low"], columns[f"{name}_high"] = bands[:, index].T
    table = pd.DataFrame({"prevalence": prevalence, **columns}).map(at_edge)
    with np.errstate(divide="ignore"):
        return table.assign(nnt=1 / table["risk_difference"].abs())


def crossings(path: Path, measure: Measure, size: float, domain: tuple[float, float]) -> list[Estimate]:
    """The lowest and the highest prevalence at which the estimated risk difference is at least `size` either way."""
    low, high = np.clip(domain, -30, 30)
    places = np.union1d(np.linspace(low, high, 3001), path.extremes(low, high))

    def excess(log_odds: Array) -> Array:
        return np.abs(measure(path.curve(log_odds), log_odds)["risk_difference"]) - size

    reached = np.flatnonzero(excess(places) >= 0)
    searched = "" if math.isinf(domain[0]) else f" from {expit(low):.3g} to {expit(high):.3g}"
    rows = []
    for quantity, end, outward in (("threshold_prevalence_low", 0, -1), ("threshold_prevalence_high", -1, 1)):
        if not len(reached):
            rows.append(
                Estimate(quantity, note=f"No prevalence{searched} gives a risk difference as large as {size:g}.")
            )
        elif 0 <= (beyond := reached[end] + outward) < len(places):
            root = bisect(lambda at: excess(np.array([at])).item(), *sorted(places[[reached[end], beyond]]))
            rows.append(Estimate(quantity, estimate=expit(root), note=f"The risk difference has size {size:g} here."))
        else:
            note = f"The risk difference is still that large where the search ends, at {expit(places[end]):.3g}."
            rows.append(Estimate(quantity, note=note))
    return rows
