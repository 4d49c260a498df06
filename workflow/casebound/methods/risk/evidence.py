"""What the data says about the exposed and the unexposed, and how a table or a reported odds ratio says it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_expit, logit

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference import odds_ratio
from casebound.inference.regression import comparisons
from casebound.inference.subgroup import Subgroup
from casebound.methods.risk import equations
from casebound.methods.risk.equations import EDGE, Measure
from casebound.methods.risk.paths import Fixed, Path, Shifted
from casebound.models.contingency import count_tables, mantel_haenszel
from casebound.study.analyses.risk import Settings
from casebound.study.sources import Reported


@dataclass(frozen=True)
class Contrast:
    """One comparison of the exposed with the unexposed."""

    odds_ratio: Estimate
    """Its `stratum` names the comparison."""
    path: Path
    strata: dict[str | None, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class Evidence:
    contrasts: list[Contrast]
    remaining: tuple[Path, Measure] | None
    """The share of cases that would occur without exposure. None where no one is unexposed, as with a dose."""
    interval: str
    domain: tuple[float, float] = (-math.inf, math.inf)
    """The log odds of the prevalences at which the paths hold."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def in_population(evidence: Evidence, subgroup: Subgroup, errors: Array) -> Evidence:
    """What the exposed and the unexposed say on their own, restated at the prevalence of everyone."""

    def moved(path: Path) -> Path:
        return Shifted(path, subgroup.shift, errors)

    contrasts = [
        Contrast(one.odds_ratio, moved(one.path), {label: moved(path) for label, path in one.strata.items()})
        for one in evidence.contrasts
    ]
    low, high = evidence.domain
    warnings = [*evidence.warnings, subgroup.warning]
    return replace(
        evidence, contrasts=contrasts, domain=(low - subgroup.shift, high - subgroup.shift), warnings=warnings
    )


def from_reported(reported: Reported, settings: Settings, random: np.random.Generator) -> Evidence:
    """An odds ratio and the exposed share of controls fix the exposed share of cases, and so the whole table."""
    deviates, share = random.standard_normal((2, settings.draws)), reported.exposed_controls
    own, warnings = odds_ratio.reported_std_error(reported), odds_ratio.reported_warnings(reported)
    spread = 1 / math.sqrt(reported.controls * share * (1 - share)) if reported.controls else 0.0
    if spread > own:
        warnings.append(
            f"The reported limits are narrower than {reported.controls:,} controls allow. Check `controls`, "
            "`exposed_controls` and `interval` against the paper."
        )
    # The controls' log odds of exposure is part of the log odds ratio, so their covariance is minus its variance.
    correlation = -min(spread / own, 1)
    in_controls = logit(share) + spread * (correlation * deviates[0] + math.sqrt(1 - correlation**2) * deviates[1])

    def pair(log_ratio: Any, controls: Any) -> Array:
        unexposed = log_expit(-controls - log_ratio) - log_expit(-controls)
        return np.array([unexposed, unexposed + log_ratio])

    estimate = pair(math.log(odds_ratio.reported_ratio(reported)), logit(share))
    path = Fixed(estimate, pair(odds_ratio.reported_log_ratio(reported, deviates[0]), in_controls))
    contrast = Contrast(odds_ratio.reported_row(reported, settings.level), path)
    interval = "simulation from the reported limits"
    return Evidence([contrast], (path, equations.remaining_share), interval, warnings=warnings)


def level_counts(sample: Sample) -> Array:
    """Controls and cases, by level of the exposure."""
    codes = sample.exposure.astype(int)
    return np.array(
        [np.bincount(codes, sample.count * side, len(sample.levels)) for side in (~sample.case, sample.case)]
    )


def table_paths(sample: Sample, draws: int, random: np.random.Generator) -> dict[int, Fixed]:
    """Each level's pair against the reference, from normal errors in the log counts of a table with no zero cell.

    The odds ratio keeps its Wald limits, and to first order the covariance is the recommended one. But every draw is a
    possible table, so all quantities agree on whether there is an effect, and a rare exposure skews them as it should.
    """
    counts = level_counts(sample)[:, :, None]
    drawn = counts * np.exp(random.standard_normal((*counts.shape[:2], draws)) / np.sqrt(counts))
    estimate, sampled = _log_ratios(counts)[:, 0], _log_ratios(drawn)
    return {level: Fixed(estimate[[0, level]], sampled[[0, level]]) for level in range(1, len(estimate))}


def _log_ratios(counts: Array) -> Array:
    """Each level's log likelihood ratio, from counts by group, level and draw."""
    controls, cases = counts / counts.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return np.clip(np.log(cases) - np.log(controls), -EDGE, EDGE)


def from_table(sample: Sample, settings: Settings, random: np.random.Generator) -> Evidence:
    """Eq. 9 straight from the shares, for the two tables that a logit cannot serve: exact shares, and a zero cell.

    Each count x is drawn from its mid-P confidence distribution, an even mixture of Gamma(x) and Gamma(x + 1).
    """
    counts = level_counts(sample)[:, :, None]
    draws = (
        0 if sample.exact and settings.prevalence.beta is None and not settings.prevalence.outside else settings.draws
    )
    shape = (*counts.shape[:2], draws)
    drawn = np.broadcast_to(counts, shape) if sample.exact else random.gamma(counts + random.integers(2, size=shape))
    estimate, sampled = _log_ratios(counts)[:, 0], _log_ratios(drawn)
    contrasts, warnings = [], []
    for comparison in comparisons(sample, settings):
        tables, label, sides = count_tables(sample, (), comparison.level), comparison.label, [0, comparison.level]
        if sample.exact:
            row = Estimate("odds_ratio", label, estimate=mantel_haenszel(tables).estimate)
        elif (row := odds_ratio.table_row(tables, label, settings.level)).std_error is None:
            warnings.append(odds_ratio.zero_cell_warning(tables, label))
        contrasts.append(Contrast(row, Fixed(estimate[sides], sampled[sides])))
    interval = "simulation of the prior alone" if sample.exact else "mid-P simulation"
    return Evidence(contrasts, (contrasts[0].path, equations.remaining_share), interval, warnings=warnings)
