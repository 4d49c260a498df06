"""What a fitted logit says about the exposed and the unexposed: at a profile, by stratum, or over the population."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError, InputError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference import odds_ratio
from casebound.inference.matching import matching_warnings
from casebound.inference.regression import Comparison, Corrected, comparisons, sparse_data_warnings
from casebound.methods.risk import equations
from casebound.methods.risk.assumption import Assumption
from casebound.methods.risk.bounds import bounded
from casebound.methods.risk.equations import Measure
from casebound.methods.risk.evidence import Contrast, Evidence, table_paths
from casebound.methods.risk.model import Model
from casebound.methods.risk.paths import WIDEST, Domain, Moments, Moving, Path, normal
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.risk import Settings


def from_model(
    sample: Sample, settings: Settings, fit: Corrected, assumption: Assumption, random: np.random.Generator
) -> Evidence:
    model, deviates = Model(sample, settings, fit), random.standard_normal((2, settings.draws))
    weighting, domain = settings.correction == "weighting", _domain(settings, assumption)
    _check_contrast(sample, settings)
    strata = _strata(sample, settings)
    at = {} if settings.at == "population" else settings.at
    profile = model.design.basis.profile(at, ~sample.case)

    def path(
        moments: Callable[[float], Moments], averaged: bool, deviates: Array = deviates, over: Domain = domain
    ) -> Path:
        # A population sample needs no cases mixed into it, whatever the prevalence.
        if weighting or (averaged and settings.design != "case-population"):
            return Moving(moments, deviates, over)
        return normal(moments(-math.inf), deviates)

    plain = sample.levels and not model.design.basis.names and settings.bias == "none"
    contrasts, tabulated = [], table_paths(sample, settings.draws, random) if plain else {}
    for comparison in comparisons(sample, settings):
        at_profile = partial(model.at_profile, model.design.rows(comparison, profile))
        row = _odds_ratio(model, comparison, path(at_profile, False), assumption, settings)
        skewed = _skewed(deviates, row) if settings.profiles_likelihood else deviates
        everyone = partial(model.standardised, comparison, slice(None))
        main = path(everyone, True, skewed) if settings.standardised else path(at_profile, False, skewed)
        if tabulated and not (model.as_published or weighting):
            main = tabulated[comparison.level]
        within = {
            comparison.stratum(label): path(partial(model.standardised, comparison, rows), True, skewed)
            for label, rows in strata.items()
        }
        contrasts.append(Contrast(row, main, within))
    remaining: tuple[Path, Measure] | None = None
    if tabulated:
        remaining = tabulated[1], equations.remaining_share
    elif sample.levels:
        # No curve shows the fraction, so it needs no pass over the data at prevalences far from the assumed ones.
        near = max(domain[0], assumption.low - 1), min(domain[1], assumption.high + 1)
        over = near if assumption.drawn is None and not settings.prevalence.rare else domain
        remaining = path(model.remaining_share, True, over=over), equations.ratio
    warnings = sparse_data_warnings(sample, settings, len(model.design.names) - 1) + matching_warnings(sample, settings)
    return Evidence(
        contrasts,
        remaining,
        "simulation (King & Zeng)" if model.as_published else "simulation (case-control variance)",
        domain if weighting else (-math.inf, math.inf),
        _coefficient_table(model, assumption, settings),
        {"profile": {} if settings.standardised else profile, "strata": list(strata)},
        warnings,
    )


def _domain(settings: Settings, assumption: Assumption) -> Domain:
    """The log odds over which a moving pair is interpolated. Weighting refits at each, so it keeps near the range."""
    ends = [end for end in (assumption.low, assumption.high) if math.isfinite(end)]
    if settings.correction == "prior":
        return min([WIDEST[0], *ends]), max([WIDEST[1], *ends])
    if assumption.drawn is not None and not np.isnan(assumption.drawn).all():
        ends += list(np.nanquantile(np.clip(assumption.drawn, *WIDEST), [0.005, 0.995]))
    return min(ends) - 1, max(ends) + 1


def _odds_ratio(
    model: Model, comparison: Comparison, path: Path, assumption: Assumption, settings: Settings
) -> Estimate:
    """Wald limits, unless weighting makes the odds ratio itself move with an uncertain prevalence."""
    at, own = assumption.low, model.design.exposure
    if isinstance(path, Moving) and (at != assumption.high or assumption.drawn is not None):
        row = bounded(path, equations.ratio, assumption, settings.level, "simulation (sandwich)")["ratio"]
        return replace(row, quantity="odds_ratio", stratum=comparison.label)
    change = comparison.exposed - comparison.unexposed
    ratio = odds_ratio.contrast_ratio(change, model.coefficients(at).values[own], model.covariance(at)[own, own])
    interval = "Wald (sandwich)" if settings.correction == "weighting" else "Wald"
    row = odds_ratio.wald_row(ratio, comparison.label, settings.level, interval)
    return model.profiled(row, change) if settings.profiles_likelihood else row


def _skewed(deviates: Array, row: Estimate) -> Array:
    """Deviates with which the draws of the odds ratio have this row's limits, where those are not Wald limits."""
    limits = np.array([row.conf_low, row.conf_high], float)
    errors = odds_ratio.log_errors(row.estimate or 1, limits, row.level or 0, deviates[0])
    return np.array([errors / (row.std_error or 1), deviates[1]])


def _coefficient_table(model: Model, assumption: Assumption, settings: Settings) -> dict[str, pd.DataFrame]:
    """The population's coefficients. Those that depend on prevalence appear only where it is known."""
    known = settings.prevalence.kind == "known" and settings.design != "case-population"
    if settings.correction == "weighting" and not known:
        return {}
    uncentre = np.eye(len(model.design.names))
    uncentre[0] -= model.design.centre
    values = uncentre @ model.coefficients(assumption.low).values
    values[0] += assumption.low
    errors = np.sqrt(np.maximum(np.diag(uncentre @ model.covariance(assumption.low) @ uncentre.T), 0))
    table = pd.DataFrame({"term": ["intercept", *model.design.names[1:]], "coefficient": values, "std_error": errors})
    return {"coefficients": table if known else table[1:].reset_index(drop=True)}


def _check_contrast(sample: Sample, settings: Settings) -> None:
    low, high = sample.exposure.min(), sample.exposure.max()
    for value in (settings.exposure and settings.exposure.contrast) or ():
        if not low <= value <= high:
            raise InputError(
                f"`contrast` gives {value:g}, outside the exposure's range of {low:g} to {high:g} in the data. "
                "The data says nothing of the risk there: choose values inside the range."
            )


def _strata(sample: Sample, settings: Settings) -> dict[str, Any]:
    """The rows of each stratum that has risks of its own. A rare outcome leaves only the common ratio."""
    if not settings.strata or settings.prevalence.rare:
        return {}
    codes, labels = stratum_codes(sample.columns, settings.strata)
    strata = {label: np.flatnonzero(codes == code) for code, label in enumerate(labels)}
    for label, rows in strata.items():
        if len(groups := np.unique(sample.case[rows])) == 1:
            raise EstimationError(
                f"The stratum '{label}' has no {'controls' if groups[0] else 'cases'}, so its risks cannot be "
                "estimated. Merge it with another, or move the strata to `covariates`."
            )
    return strata
