"""Which model an analysis fits: how its controls were matched, its terms, and the levels that get their own risks."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.core.cautions.sampling import Balance, LooksMatched
from casebound.data.sample import Sample
from casebound.inference.matched_groups import weights_undo_matching
from casebound.inference.matching_signs import matching_sign
from casebound.inference.sampling import Sampling
from casebound.methods.risk.facts import Matching
from casebound.models.contingency import stratum_codes
from casebound.models.design import Design, Levels, modifier_levels, with_main_effect
from casebound.study.analyses.risk import Settings
from casebound.study.terms import Term, columns_of

_GROUP = "the matching group"


class Specification:
    """All that follows from the sample and the study file, before anything is fitted."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample = sample
        self.settings = settings
        self.sampling = Sampling.of(sample, settings, settings.matching_columns)
        self.groups = self.levels_of(settings.matching_columns) if settings.matching_columns else None
        self.modifier = modifier_levels(sample, settings)
        self.sign: Balance | None = None
        self.matching = self._matching()
        if self.matching == Matching.WEIGHTED:
            self.sampling = self.sampling.unmatched()

    def _matching(self) -> Matching:
        settings = self.settings
        if settings.prevalence.kind == "by group":
            return Matching.BY_GROUP
        if self.groups and weights_undo_matching(self.sampling, self.groups.codes):
            return Matching.WEIGHTED
        if settings.is_matched:
            return Matching.BOUNDED
        named = [*columns_of(settings.covariates), *settings.strata, *([self.modifier.name] if self.modifier else [])]
        self.sign = matching_sign(self.sample, settings, self.sampling, list(dict.fromkeys(named)))
        if isinstance(self.sign, LooksMatched) and not settings.prevalence.rare:
            return Matching.SUSPECTED
        return Matching.NONE

    @property
    def is_plain_table(self) -> bool:
        """Whether the counts of cases and controls by level of the exposure are all that there is."""
        adjusted = self.terms or self.settings.is_matched
        return bool(self.sample.levels and not adjusted and not self.sampling.design_based)

    @cached_property
    def terms(self) -> list[Term]:
        """The covariates, the strata and the modifier, less what the matching groups already adjust for."""
        terms = [*self.settings.covariates, *(Term(factor=name) for name in self.settings.strata)]
        if self.modifier:
            terms = with_main_effect(terms, self.modifier.name)
        return self.settings.unmatched_terms(terms)

    def design(self, by: Levels | None = None, groups: Levels | None = None) -> Design:
        """The model's columns. Each matching group but the first has an indicator, and those come last."""
        groups = groups or self.groups
        if groups is None or len(groups.labels) == 1:
            return Design(self.sample, self.settings, self.terms, by)
        sample = replace(self.sample, columns=self._with_group_column(groups))
        return Design(sample, self.settings, [*self.terms, Term(factor=_GROUP)], by)

    @property
    def columns(self) -> pd.DataFrame:
        """The columns from which `design` is built."""
        return self._with_group_column(self.groups) if self.groups else self.sample.columns

    def _with_group_column(self, groups: Levels) -> pd.DataFrame:
        return self.sample.columns.assign(**{_GROUP: pd.Categorical.from_codes(groups.codes, list(groups.labels))})

    def levels_of(self, columns: list[str]) -> Levels:
        """The joint levels of some factors."""
        codes, labels = stratum_codes(self.sample.columns, columns)
        return Levels(", ".join(columns), tuple(labels), codes)

    @cached_property
    def partitions(self) -> list[Levels]:
        """The ways of dividing the people in which each level gets its own risks."""
        strata = self.levels_of(self.settings.strata) if self.settings.strata else None
        distinct: dict[frozenset[str], Levels] = {}
        for levels in (self.modifier, strata, self.groups):
            if levels:
                distinct.setdefault(frozenset(levels.name.split(", ")), levels)
        return list(distinct.values())

    @cached_property
    def subsets(self) -> dict[str, Index]:
        """The rows of each level of `partitions`. A label that two columns share is given its column's name."""
        subsets: dict[str, Index] = {}
        for levels in self.partitions:
            prefix = f"{levels.name} " if set(levels.labels) & set(subsets) else ""
            for code, label in enumerate(levels.labels):
                subsets[prefix + label] = np.flatnonzero(levels.codes == code)
        return subsets

    @property
    def sample_log_odds(self) -> Array:
        """For each row: ln(n1 / n0) of its matching group, which prior correction takes off the intercept (Eq. 10)."""
        controls, cases = self.sampling.totals.T
        return np.log(cases / controls)[self.sampling.analysed.group]
