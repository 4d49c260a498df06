"""Which regressions an analysis calls for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from casebound.data.sample import Sample
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.stratification import Stratification
from casebound.models.contingency import stratum_codes
from casebound.models.design import ExposureColumns, Levels, modifier_levels, with_main_effect
from casebound.study.analyses.association import Settings
from casebound.study.terms import columns_of

_MOST_INTERACTIONS = 30


@dataclass(frozen=True)
class Models:
    """The pooled model of an analysis, and the one with an odds ratio for each stratum or level of the modifier."""

    sample: Sample
    settings: Settings
    conditions_on_modifier: bool = False
    """Whether the modifier splits the groups, in place of having coefficients of its own."""

    @cached_property
    def groups(self) -> Stratification:
        """Those that the study file names."""
        return Stratification(self.sample, self.settings, self.settings.matching_columns, self.settings.strata)

    @cached_property
    def modifier(self) -> Levels | None:
        """The levels of the `modifier`."""
        return modifier_levels(self.sample, self.settings)

    @property
    def modifier_is_matched(self) -> bool:
        """Whether the design or the strata leave the modifier's own effect out of reach."""
        modifier = self.modifier
        if modifier is None or not self.groups.columns:
            return False
        return modifier.name in self.settings.matched_on or self.groups.is_constant(modifier.codes)

    @cached_property
    def pooled(self) -> OddsModel:
        """One odds ratio for everyone, adjusted for the covariates and the modifier."""
        groups = self.groups
        terms = self.settings.covariates
        absorbed = set(groups.matched_on)
        if self.modifier and self.conditions_on_modifier:
            groups = groups.also_by(self.modifier.name)
            absorbed.add(self.modifier.name)
        elif self.modifier:
            terms = with_main_effect(terms, self.modifier.name)
        return OddsModel(groups, [term for term in terms if not set(columns_of([term])) <= absorbed])

    @cached_property
    def by_level(self) -> OddsModel | None:
        """An odds ratio for each level of the modifier, or else for each stratum, unless those are too many."""
        levels = self.modifier or self._strata()
        return replace(self.pooled, by=levels) if levels else None

    def _strata(self) -> Levels | None:
        if not self.settings.strata:
            return None
        codes, labels = stratum_codes(self.sample.columns, self.settings.strata)
        used = np.unique(codes[self.groups.usable[self.groups.codes]])
        if len(used) * len(ExposureColumns(self.sample, self.settings).names) > _MOST_INTERACTIONS:
            return None
        positions = np.full(len(labels), -1)
        positions[used] = np.arange(len(used))
        return Levels("stratum", tuple(labels[code] for code in used), positions[codes])
