"""The odds ratios of Knol & VanderWeele's (2012) table of effect modification, from one fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.association import AdditiveReferenceMoved
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.interaction import JointRatios
from casebound.inference.ratios.contrasts import Contrasts, exposure_contrast
from casebound.models.design import Comparison, Design, Levels, comparisons
from casebound.study.analyses.base import Analysis

_CONTINUOUS_LEVELS = ("unexposed", "exposed")
"""What the two values of a `contrast` are called in a joint group's name."""


def joint_groups(sample: Sample, by: Levels) -> pd.DataFrame:
    """A row for each level of the exposure in each `stratum` of the modifier, the references first.

    It counts the people analysed, unless the exposure is continuous.
    """
    levels = sample.levels or _CONTINUOUS_LEVELS
    groups = pd.MultiIndex.from_product([by.labels, levels], names=["stratum", "level"]).to_frame(index=False)
    if sample.levels:
        cell = by.codes * len(levels) + sample.exposure.astype(np.intp)
        groups["cases"] = np.bincount(cell, sample.count * sample.case, len(groups))
        groups["controls"] = np.bincount(cell, sample.count * ~sample.case, len(groups))
    return groups


def interaction_stratum(comparison: Comparison, by: Levels, level: int) -> str | None:
    """The `stratum` of a measure of interaction. It names a level only where there is more than one to compare."""
    return comparison.stratum(by.labels[level] if len(by.labels) > 2 else None)


@dataclass(frozen=True)
class Modification:
    """The ratios from a design whose `by` is the modifier."""

    sample: Sample
    settings: Analysis
    design: Design
    contrasts: Contrasts

    @property
    def by(self) -> Levels:
        """The modifier's levels."""
        assert self.design.by is not None
        return self.design.by

    def within_levels(self) -> list[Estimate]:
        """The exposure's `odds_ratio` and `p_value` in each level, and the `interaction_ratio` of those, C / (A B)."""
        rows = []
        for comparison in self._comparisons:
            for level, label in enumerate(self.by.labels):
                rows += self.contrasts.with_p_value(exposure_contrast(comparison, level), comparison.stratum(label))
            change = comparison.exposed - comparison.unexposed
            for level in self._other_levels:
                difference = self.design.contrast(change, level) - self.design.contrast(change, 0)
                stratum = interaction_stratum(comparison, self.by, level)
                rows.append(self.contrasts.row(difference, stratum, "interaction_ratio"))
        return rows

    def joint(self) -> list[Estimate]:
        """Each joint group against the one reference, and the modifier's own ratio at each level of the exposure."""
        rows = []
        exposures = [self._comparisons[0].unexposed, *(comparison.exposed for comparison in self._comparisons)]
        reference = self._row(exposures[0], 0)
        for level in range(len(self.by.labels)):
            for position, columns in enumerate(exposures):
                own = self._row(columns, level)
                name = self._group_name(position, level)
                if position or level:
                    rows.append(self.contrasts.row(own - reference, name, "odds_ratio_joint"))
                if level:
                    rows.append(self.contrasts.row(own - self._row(columns, 0), name, "odds_ratio_modifier"))
        return rows

    def additive(self) -> tuple[list[Estimate], list[Caution]]:
        """RERI, the attributable proportion and the synergy index, for each level against its reference."""
        rows = []
        cautions: list[Caution] = []
        mover = self.settings.inference == "recommended"
        for comparison in self._comparisons:
            for level in self._other_levels:
                groups = [(0, 0), (comparison.level, 0), (0, level), (comparison.level, level)]
                columns = np.array(
                    [self._row(comparison.exposed if exposed else comparison.unexposed, at) for exposed, at in groups]
                )
                log_ratios, covariance = self.contrasts.moments(columns[1:] - columns[0])
                ratios = JointRatios(log_ratios, covariance, self.contrasts.fit.degrees_of_freedom)
                stratum = interaction_stratum(comparison, self.by, level)
                rows += ratios.additive_rows(stratum, self.contrasts.level, mover)
                if ratios.lowest_risk_group:
                    cautions.append(
                        AdditiveReferenceMoved(stratum, self._group_name(*groups[ratios.lowest_risk_group]))
                    )
        return rows, cautions

    @cached_property
    def _comparisons(self) -> list[Comparison]:
        return comparisons(self.sample, self.settings)

    @property
    def _other_levels(self) -> range:
        return range(1, len(self.by.labels))

    @cached_property
    def _level_rows(self) -> list[Array]:
        """For each level of the modifier: the columns of a typical control, with the exposure's at zero.

        The covariates cancel between joint groups, unless they interact with the modifier.
        """
        typical = self.design.basis.profile({}, ~self.sample.case)
        zero = np.zeros(len(self.design.exposure_columns.names))
        return [self.design.row(zero, typical | {self.by.name: label}) for label in self.by.labels]

    def _row(self, exposure: Array, level: int) -> Array:
        """The columns of a joint group."""
        return self._level_rows[level] + self.design.contrast(exposure, level)

    def _group_name(self, exposure: int, level: int) -> str:
        return f"{(self.sample.levels or _CONTINUOUS_LEVELS)[exposure]}; {self.by.labels[level]}"
