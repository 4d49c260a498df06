"""The test for trend over ordered levels of the exposure, and the odds ratio for one unit of their scores."""

from dataclasses import dataclass, replace

import numpy as np

from casebound.core.estimate import Estimate
from casebound.inference.ratios.hypotheses import Test, TestName
from casebound.inference.ratios.model import OddsModel
from casebound.models.contingency import mantel_test
from casebound.models.failures import FitError
from casebound.models.fit import Fit


@dataclass(frozen=True)
class Trend:
    """The fits with each level of the exposure replaced by its score."""

    slope: Fit | None
    """None where the slope has no finite estimate."""
    mantel: Test | None
    """None where covariates or the sampling call for the slope's own test."""


def fit_trend(model: OddsModel) -> Trend | None:
    """The trend in a model of the exposure's levels. None where they have no `order`.

    Without covariates the test is Mantel's (1963), within the model's strata or sets. With them it is that of the
    slope b in logit P(case) = a_s + b score + g'z.
    """
    groups = model.groups
    if not groups.sample.scores:
        return None
    scored = _scored(model)
    mantel = None
    if not (model.terms or model.by or groups.design_based_key):
        sample = scored.groups.sample
        statistic = mantel_test(sample.exposure[:, None], sample.case, sample.count, groups.codes)
        mantel = Test(TestName.MANTEL_TREND, statistic) if statistic else None
    try:
        return Trend(scored.fit(), mantel)
    except FitError:
        return Trend(None, mantel)


def trend_rows(model: OddsModel, trend: Trend | None) -> list[Estimate]:
    """`odds_ratio_trend`, `chi_square_trend` and `p_value_trend`: one of each, or one for each level of `by`."""
    if trend is None:
        return []
    rows = trend.mantel.rows("{}_trend") if trend.mantel else []
    if trend.slope is None:
        return rows
    contrasts = _scored(model).contrasts(trend.slope)
    for position, stratum in enumerate(model.by.labels if model.by else [None]):
        slope = np.eye(position + 2)[-1]
        if trend.mantel is None:
            rows += contrasts.test(slope).rows("{}_trend", stratum)
        ratio = contrasts.row(slope, stratum, "odds_ratio_trend")
        rows.append(replace(ratio, note="For one unit of the scores."))
    return rows


def _scored(model: OddsModel) -> OddsModel:
    """The same model, with the scores as a continuous exposure."""
    groups = model.groups
    scores = np.array(groups.sample.scores)
    sample = replace(groups.sample, exposure=scores[groups.sample.exposure.astype(np.intp)], levels=())
    return replace(model, groups=replace(groups, sample=sample))
