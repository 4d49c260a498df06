"""Which of the diagnostics a reader must not miss."""

import math
from collections.abc import Iterator

from casebound.core.cautions import Caution, causal
from casebound.core.cautions.sampling import (
    DroppedRowsUsed,
    ShiftedForDroppedRows,
    ThirdGroupCounted,
    WeightsLeaveMatching,
)
from casebound.inference.percentiles import FEWEST_REPLICATES
from casebound.methods.causal.facts import Extreme, Facts, Matching, ReplicateCounts
from casebound.methods.causal.fitting import AMPLE_CELL
from casebound.methods.causal.model import Model
from casebound.study.analyses.causal import Settings

_NOTABLE_SHARE = 0.2
"""Of the people, or of the risk difference."""
_NOTABLE_LOG_ODDS_RATIO = 0.1
_NOTABLE_DIFFERENCE = 0.005
_FEW = 0.01
"""A share of people or of replicates that needs no warning."""
_ENOUGH_REPLICATES = 500
_SMALL_GROUP = 30
"""With an intercept for each group of n people, a log odds ratio is about 1 / n too large."""


def cautions(model: Model, facts: Facts) -> Iterator[Caution]:
    """The warnings of one analysis, the gravest first."""
    settings = model.settings
    if model.fitted.balance and not settings.prevalence.rare:
        yield model.fitted.balance
    if facts.monotone and facts.monotone.contradicted:
        yield causal.MonotoneContradicted(settings.side < 0, facts.monotone.rejected, facts.monotone.reversed)
    if facts.opposed:
        yield causal.OpposedEffects()
    for ceiling in facts.ceilings:
        if ceiling.cuts:
            yield causal.PrevalenceCeiling(ceiling.prevalence, ceiling.group)
        if ceiling.share_impossible >= _FEW:
            yield causal.RisksAboveOne(ceiling.top, ceiling.share_impossible, ceiling.group)
    yield from _of_groups(model)
    if facts.overlap and max(facts.overlap.cases, facts.overlap.controls) >= _NOTABLE_SHARE:
        yield causal.PoorOverlap(facts.overlap.cases, facts.overlap.controls)
    if facts.extreme and facts.extreme.at_profile:
        yield causal.ExtremeProfile(facts.extreme.limit)
    elif facts.extreme and _matters(facts.extreme):
        yield causal.ExtremeFits(facts.extreme.limit, facts.extreme.people, facts.extreme.share)
    if facts.replicates:
        yield from _of_replicates(facts.replicates, settings)
    yield from _of_sampling(model, facts)


def _of_groups(model: Model) -> Iterator[Caution]:
    form = model.form
    if len(model.groups) == 1 or form.odds_ratio_by_group:
        return
    if form.groups_differ:
        yield causal.GroupsDiffer(model.settings.interaction)
    elif model.settings.interaction:
        yield causal.SharedOddsRatio(AMPLE_CELL)
    people_per_group = float(model.sample.count.sum()) / len(model.groups)
    if not form.conditional and people_per_group < _SMALL_GROUP:
        yield causal.SmallMatchingGroups(people_per_group)


def _matters(extreme: Extreme) -> bool:
    """Whether these people are many, or the estimates move without them."""
    for pair in (extreme.log_odds_ratio_controls, extreme.log_odds_ratio_cases):
        if pair and abs(pair[0] - pair[1]) > _NOTABLE_LOG_ODDS_RATIO:
            return True
    if extreme.risk_difference:
        everyone, without = extreme.risk_difference
        if abs(everyone - without) > max(_NOTABLE_SHARE * abs(everyone), _NOTABLE_DIFFERENCE):
            return True
    return extreme.share >= _NOTABLE_SHARE


def _of_replicates(counts: ReplicateCounts, settings: Settings) -> Iterator[Caution]:
    if counts.failed:
        yield causal.FailedReplicates(counts.failed, counts.total, left_out=settings.published)
    if counts.failed + counts.separated > _FEW * counts.total:
        adjusted = settings.adjusted or settings.is_matched
        yield causal.SparseReplicates(counts.separated, counts.total, adjusted, settings.interaction)
    if counts.total - counts.failed < FEWEST_REPLICATES:
        yield causal.NoBootstrapLimits(FEWEST_REPLICATES)
    elif counts.total < _ENOUGH_REPLICATES:
        yield causal.RoughLimits(counts.total)


def _of_sampling(model: Model, facts: Facts) -> Iterator[Caution]:
    """What `Sampling` has to say, where this analysis used it."""
    if facts.matching is Matching.BY_GROUP:
        yield from model.prevalences.cautions
    if model.fitted.shift:
        yield ShiftedForDroppedRows((math.exp(model.fitted.shift),))
    if model.form.bounded and model.settings.weights and facts.has_risks:
        yield WeightsLeaveMatching()
    for caution in model.sampling.cautions():
        if isinstance(caution, ThirdGroupCounted) and not facts.has_risks:
            continue
        if isinstance(caution, DroppedRowsUsed) and model.form.conditional:
            continue
        yield caution
