"""The estimates of one analysis. What they are depends on what the study knows of its prevalence and its matching."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods.causal import diagnostics
from casebound.methods.causal.bootstrap import Replicates
from casebound.methods.causal.cautions import cautions
from casebound.methods.causal.curves import Curves, populations
from casebound.methods.causal.effects import Effects
from casebound.methods.causal.facts import Facts, Matching, MatchingGroup
from casebound.methods.causal.fitting import Fitted
from casebound.methods.causal.matched_bounds import CaseBounds
from casebound.methods.causal.model import Model
from casebound.methods.causal.odds_ratios import OddsRatios
from casebound.methods.causal.rows import Rows
from casebound.methods.causal.standardised import Standardised
from casebound.study.analyses.causal import Settings


@dataclass(frozen=True)
class _Found:
    """What each way of finding the effects gives, beside its rows."""

    facts: Facts
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    whole: Curves | None = None
    """The population's curves, where it has one prevalence."""


def simulate(sample: Sample, fitted: Fitted, settings: Settings, run: Run) -> Findings:
    """Bounds, limits and diagnostics. `run.replicates` holds the bootstrap's rows."""
    model = Model(sample, fitted, settings)
    odds_ratios = OddsRatios(model)
    rows = Rows(settings)
    if model.matching is Matching.BOUNDED:
        found = _from_cases_alone(model, odds_ratios, rows, run)
    elif model.matching is Matching.SUSPECTED or settings.prevalence.rare:
        found = _ratios_alone(model, odds_ratios, rows)
    else:
        effects = _effects(model, odds_ratios, run.replicates)
        if model.matching is Matching.BY_GROUP and not model.target.profile:
            found = _by_group(model, odds_ratios, rows, effects)
        else:
            found = _over_prevalence(model, odds_ratios, rows, effects[0])

    facts = replace(
        found.facts,
        profile=model.target.profile,
        conditional=model.form.conditional,
        represented=model.sampling.represented,
        odds_ratio_by_group=model.form.odds_ratio_by_group,
    )
    tables = dict(found.tables)
    if settings.side:
        means = odds_ratios.band(odds_ratios.by_outcome(log=True))
        facts = replace(facts, monotone=diagnostics.monotone(model, means, rows))
    if settings.adjusted and fitted.outcome:
        facts = replace(facts, extreme=diagnostics.extreme(model, found.whole))
    if settings.outcome_terms and fitted.outcome:
        facts = replace(facts, overlap=diagnostics.overlap(model))
        tables["overlap"] = diagnostics.overlap_table(model)
    return Findings(rows.estimates, tables, facts, [*found.cautions, *cautions(model, facts)], fitted.software)


def _effects(model: Model, odds_ratios: OddsRatios, replicates: Array | None) -> list[Effects]:
    parts = populations(model)
    if replicates is None:
        return [Effects(curves, odds_ratios, None) for curves in parts]
    by_part = zip(parts, Replicates.of(replicates, parts), strict=True)
    return [Effects(curves, odds_ratios, own) for curves, own in by_part]


def _over_prevalence(model: Model, odds_ratios: OddsRatios, rows: Rows, effects: Effects) -> _Found:
    """The paper's own case: one population, with one prevalence."""
    settings = model.settings
    curves = effects.curves
    grid = curves.grid
    effects.add_rows(rows)
    odds_ratios.add_rows(rows)
    if settings.side and settings.scheme.outcome_based and not model.target.profile:
        rows.add_range("mean_causal_risk_ratio", effects.mean_odds_ratio(grid.points[grid.possible], log=False))

    tables = {"bands": effects.band_table()}
    if not settings.scheme.outcome_based:
        rows.add(Estimate("prevalence", estimate=grid.points[0]))
    elif model.matching is Matching.NONE:
        tables["bounds"] = effects.bounds_table()
        if len(grid.points) > 1 and not settings.scheme.controls_include_cases:
            rows.add(Estimate("peak_prevalence", estimate=curves.peak))
    opposed = diagnostics.are_opposed(effects.bands, int(np.searchsorted(grid.points, curves.peak)))
    facts = replace(_facts(model, [effects]), range=grid.range, peak=curves.peak, opposed=opposed)
    return _Found(facts, tables, whole=curves)


def _by_group(model: Model, odds_ratios: OddsRatios, rows: Rows, groups: list[Effects]) -> _Found:
    """Matched controls, and a prevalence for each group: the standardised effects, and then each group's."""
    standardised = Standardised(model, groups, odds_ratios)
    for quantity, band in standardised.bands.items():
        rows.add_range(quantity, band)
    for effects in groups:
        effects.add_rows(rows, effects.curves.label)
    odds_ratios.add_rows(rows)
    if model.settings.side:
        rows.add_range("mean_causal_risk_ratio", standardised.mean_odds_ratio(log=False))

    overall = model.prevalences.share @ np.array([effects.curves.grid.range for effects in groups])
    opposed = diagnostics.are_opposed(standardised.bands, -1 if model.settings.side >= 0 else 0)
    return _Found(replace(_facts(model, groups), range=(float(overall[0]), float(overall[1])), opposed=opposed))


def _from_cases_alone(model: Model, odds_ratios: OddsRatios, rows: Rows, run: Run) -> _Found:
    """Matched controls, and one overall prevalence."""
    bounds = CaseBounds(model, run.stream("matched bounds"))
    bounds.add_rows(rows)
    odds_ratios.add_rows(rows)
    if not bounds.has_risks:
        return _Found(Facts(Matching.BOUNDED), cautions=bounds.cautions)
    return _Found(Facts(Matching.BOUNDED, range=model.settings.prevalence.range), {"bounds": bounds.bounds_table()})


def _ratios_alone(model: Model, odds_ratios: OddsRatios, rows: Rows) -> _Found:
    """A rare outcome, or a sample that looks matched: only what follows from the odds ratio."""
    settings = model.settings
    ends = np.zeros(1) if settings.prevalence.rare else np.unique(settings.prevalence.range)
    if not settings.resamples_ratio:
        rows.add_range("causal_risk_ratio", odds_ratios.over_population(odds_ratios.by_outcome(log=True), ends).exp())
    odds_ratios.add_rows(rows)
    if settings.side and not model.target.profile:
        rows.add_range("mean_causal_risk_ratio", odds_ratios.over_population(odds_ratios.by_outcome(log=False), ends))
    return _Found(Facts(model.matching))


def _facts(model: Model, parts: list[Effects]) -> Facts:
    """What the curves of the population, or of its groups, have in common."""
    groups = []
    for curves in (effects.curves for effects in parts):
        if curves.label is not None:
            groups.append(
                MatchingGroup(curves.label, float(model.prevalences.share[curves.target.group]), curves.grid.range)
            )
    ceilings = []
    if model.settings.scheme.controls_include_cases:
        ceilings = [diagnostics.ceiling(effects.curves) for effects in parts]
    replicates = parts[0].replicates
    counts = None if replicates is None else replicates.counts
    return Facts(model.matching, groups=tuple(groups), ceilings=tuple(ceilings), replicates=counts)
