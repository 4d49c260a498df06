"""Likelihood ratios with no model: straight from a table of counts or shares, or from a reported odds ratio."""

import math

import numpy as np
from scipy.special import log_expit, logit

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.risk import LimitsTooNarrow
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.data.sample import Sample
from casebound.inference import odds_ratio
from casebound.inference.sampling import Sampling
from casebound.methods.risk import equations
from casebound.methods.risk.effects import Derived, Effect, Effects
from casebound.methods.risk.equations import EDGE
from casebound.methods.risk.likelihood_ratios import Constant
from casebound.models.contingency import count_tables, mantel_haenszel
from casebound.models.design import comparisons
from casebound.study.analyses.risk import Settings
from casebound.study.sources import Reported


def level_counts(sample: Sample) -> Array:
    """Controls and cases, by level of the exposure."""
    codes = sample.exposure.astype(int)
    return np.array(
        [np.bincount(codes, sample.count * side, len(sample.levels)) for side in (~sample.case, sample.case)]
    )


def from_log_counts(sample: Sample, sampling: Sampling, draws: int, random: np.random.Generator) -> dict[int, Constant]:
    """Each level's pair against the reference, from normal errors in the log counts of a table with no zero cell.

    The odds ratio keeps its Wald limits, and to first order the covariance is the recommended one. But every draw is a
    possible table, so all quantities agree on whether there is an effect, and a rare exposure skews them as it should.
    """
    counts = _with_third_group(sample, sampling)
    errors = random.standard_normal((*counts.shape[:2], draws)) / np.sqrt(np.maximum(counts, 1))
    return _pairs(counts, counts * np.exp(errors), len(sample.levels))


def from_table(sample: Sample, settings: Settings, sampling: Sampling, random: np.random.Generator) -> Effects:
    """Eq. 9 straight from the shares, for the two tables that a logit cannot serve: exact shares, and a zero cell.

    Each count x is drawn from its mid-P confidence distribution, an even mixture of Gamma(x) and Gamma(x + 1).
    """
    counts = _with_third_group(sample, sampling)
    shape = (*counts.shape[:2], settings.draws)
    if not sample.exact:
        drawn = random.gamma(counts + random.integers(2, size=shape))
    elif settings.prevalence.beta or settings.prevalence.outside:
        drawn = np.broadcast_to(counts, shape)
    else:
        drawn = counts[:, :, :0]
    pairs = _pairs(counts, drawn, len(sample.levels))
    effects = []
    cautions: list[Caution] = []
    for comparison in comparisons(sample, settings):
        tables = count_tables(sample, (), comparison.level)
        if sample.exact:
            row = Estimate("odds_ratio", comparison.label, estimate=mantel_haenszel(tables).estimate)
        else:
            row = odds_ratio.table_row(tables, comparison.label, settings.level)
            if row.std_error is None:
                cautions.append(odds_ratio.zero_cell_caution(tables, comparison.label))
        effects.append(Effect(row, pairs[comparison.level]))
    interval = Interval.SIMULATION_PRIOR if sample.exact else Interval.SIMULATION_MID_P
    return Effects(effects, Derived(pairs[1], equations.remaining_share, interval), interval, cautions=cautions)


def _with_third_group(sample: Sample, sampling: Sampling) -> Array:
    """Counts by outcome and level, ready for a last axis of draws. People in neither group are one more level."""
    counts = level_counts(sample)
    if sampling.third_group.any():
        counts = np.column_stack([counts, sampling.third_group[0]])
    return counts[:, :, None]


def _pairs(counts: Array, drawn: Array, levels: int) -> dict[int, Constant]:
    estimated = _log_ratios(counts[:, :, :1], levels)[:, 0]
    sampled = _log_ratios(drawn, levels)
    return {level: Constant(estimated[[0, level]], sampled[[0, level]]) for level in range(1, levels)}


def _log_ratios(counts: Array, levels: int) -> Array:
    """Each level's ln[P(level | case) / P(level | control)], from counts by outcome, level and draw."""
    controls, cases = counts[:, :levels] / counts.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return np.clip(np.log(cases) - np.log(controls), -EDGE, EDGE)


def from_reported(reported: Reported, settings: Settings, random: np.random.Generator) -> Effects:
    """An odds ratio and the exposed share q of controls fix that of cases, OR q / (1 - q + OR q), and so the table."""
    deviates = random.standard_normal((2, settings.draws))
    share = reported.exposed_controls
    ratio_error = odds_ratio.reported_std_error(reported)
    share_error = 1 / math.sqrt(reported.controls * share * (1 - share)) if reported.controls else 0.0
    cautions: list[Caution] = list(odds_ratio.reported_cautions(reported))
    if reported.controls and share_error > ratio_error:
        cautions.append(LimitsTooNarrow(reported.controls))
    # The controls' log odds of exposure is part of the log odds ratio, so their covariance is minus its variance.
    correlation = -min(share_error / ratio_error, 1)
    drawn_share = logit(share) + share_error * (correlation * deviates[0] + math.sqrt(1 - correlation**2) * deviates[1])
    ratios = Constant(
        _pair_from(math.log(odds_ratio.reported_ratio(reported)), logit(share)),
        _pair_from(odds_ratio.reported_log_ratio(reported, deviates[0]), drawn_share),
    )
    effect = Effect(odds_ratio.reported_row(reported, settings.level), ratios)
    interval = Interval.SIMULATION_REPORTED
    return Effects([effect], Derived(ratios, equations.remaining_share, interval), interval, cautions=cautions)


def _pair_from(log_odds_ratio: Array | float, exposure_log_odds: Array | float) -> Array:
    """The pair, from the log odds ratio and the controls' log odds of exposure."""
    unexposed = log_expit(-exposure_log_odds - log_odds_ratio) - log_expit(-exposure_log_odds)
    return np.array([unexposed, unexposed + log_odds_ratio])
