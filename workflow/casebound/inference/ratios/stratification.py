"""The strata, matching groups and sets within which cases are compared with controls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from casebound.core.arrays import Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.association import OneSidedGroups, SmallGroupsNotConditioned
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.sampling import Sampling, are_small
from casebound.models.contingency import Tables, count_tables, stratum_codes
from casebound.study.analyses.logistic import Logistic

MOST_STRATA = 200
"""With more strata than this, they are conditioned on, and are pooled but not listed."""
_FEWEST_FOR_INTERCEPTS = 5
"""A design-based fit cannot condition. It is refused where the rarer of cases and controls averages fewer than this."""


@dataclass(frozen=True)
class Stratification:
    """The complete rows of an analysis, in the joint groups of its `strata`, `matched_on` and `sets`."""

    sample: Sample
    settings: Logistic
    matched_on: Sequence[str] = ()
    strata: Sequence[str] = ()

    @property
    def columns(self) -> list[str]:
        """The columns whose joint levels form the groups."""
        sets = [self.settings.sets] if self.settings.sets else []
        return list(dict.fromkeys([*self.strata, *self.matched_on, *sets]))

    @property
    def is_matched(self) -> bool:
        """Whether controls were drawn within sets or matching groups."""
        return bool(self.matched_on or self.settings.sets)

    @property
    def design_based_key(self) -> str | None:
        """The key that makes rows other than independent people of equal weight. `id` does if it finds a case twice."""
        listed_twice = "id" if self.sample.person is not None else None
        return self.settings.design_based_key or listed_twice

    @cached_property
    def _groups(self) -> tuple[Index, list[str]]:
        return stratum_codes(self.sample.columns, self.columns)

    @property
    def codes(self) -> Index:
        """Each row's group."""
        return self._groups[0]

    @property
    def labels(self) -> list[str]:
        """Each group's name."""
        return self._groups[1]

    @cached_property
    def _rarer(self) -> np.ndarray:
        """For each group: its cases or its controls, whichever are fewer."""
        sample = self.sample
        cases = np.bincount(self.codes, sample.count * sample.case)
        controls = np.bincount(self.codes, sample.count * ~sample.case)
        return np.minimum(cases, controls)

    @property
    def usable(self) -> Mask:
        """The groups that hold both a case and a control."""
        return self._rarer > 0

    @cached_property
    def sampling(self) -> Sampling:
        """How the complete rows were drawn."""
        return Sampling.of(self.sample, self.settings, self.matched_on, complete_cases=True)

    @cached_property
    def conditional(self) -> bool:
        """Whether a regression conditions on the groups, rather than giving each an intercept."""
        if not self.usable.any():
            raise EstimationError("No stratum or set holds both a case and a control. Check `strata` and `sets`.")
        many = self.usable.sum() > MOST_STRATA
        if self.design_based_key:
            if self.settings.sets or self.settings.bias != "none":
                raise EstimationError(
                    f"By `{self.design_based_key}`, some cases are also in the population sample, which neither `sets` "
                    "nor `bias` can honour. Remove that one."
                )
            if many or (self.columns and self._rarer[self.usable].mean() < _FEWEST_FOR_INTERCEPTS):
                raise EstimationError(
                    f"`{self.design_based_key}` needs an intercept for each stratum or matching group, and "
                    f"these {self.usable.sum():,} are too many or too small for that. Merge groups, or remove the key."
                )
            return False
        if self.settings.bias != "none":
            if many:
                raise EstimationError(
                    f"`bias` needs an intercept for each stratum, and at most {MOST_STRATA}. Remove it."
                )
            return False
        return bool(self.settings.sets or many or (self.columns and are_small(self.codes, self.sample)))

    def also_by(self, column: str) -> "Stratification":
        """The same groups, split by one more column."""
        return replace(self, strata=[*self.strata, column])

    def is_constant(self, codes: Index) -> bool:
        """Whether everyone in each usable group has the same one of these codes."""
        any_member = np.zeros(len(self.labels), np.intp)
        any_member[self.codes] = codes
        return bool((any_member[self.codes] == codes)[self.usable[self.codes]].all())

    def tables(self, level: int = 1, among: Mask | None = None) -> Tables:
        """The 2x2 table of each group, for one level of the exposure against its reference."""
        sample = self.sample if among is None else replace(self.sample, count=self.sample.count * among)
        return count_tables(sample, self.columns, level)

    def cautions(self) -> list[Caution]:
        """What a reader must know of a regression within these groups."""
        found: list[Caution] = []
        if not self.usable.all():
            found.append(OneSidedGroups(int((~self.usable).sum()), len(self.labels), bool(self.settings.sets)))
        if self.design_based_key:
            found += self.sampling.cautions()
            if self.usable.sum() > 1 and are_small(self.codes, self.sample):
                rarer = self._rarer[self.usable]
                found.append(SmallGroupsNotConditioned(len(rarer), float(rarer.mean())))
        return found
