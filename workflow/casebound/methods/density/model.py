"""The proportional hazards model of King & Zeng's Eq. 6: rate = baseline(t) * exp(z'b)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.core.errors import InputError
from casebound.data.coding.terms import Basis
from casebound.data.sample import Sample
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.density import Settings


@dataclass(frozen=True)
class Model:
    """The exposure's columns come first, and are zero for the unexposed, so each coefficient is a log rate ratio."""

    exposure_names: list[str]
    levels: list[str | None]
    """For each comparison with the reference, its label in the results: None where there is only one."""
    contrast: tuple[float, float] | None
    basis: Basis
    matched_on: list[str]
    own_ratios: tuple[str, ...] = ()
    """The strata, where each has exposure columns of its own."""

    @classmethod
    def of(cls, sample: Sample, settings: Settings) -> "Model":
        """The model with one rate ratio for all strata."""
        name = settings.exposure.column if settings.exposure else "exposed"
        contrast = settings.exposure.contrast if settings.exposure else None
        for value in contrast or ():
            if not sample.exposure.min() <= value <= sample.exposure.max():
                raise InputError(
                    f"`contrast` gives {value:g} for {name}, outside the data's range of {sample.exposure.min():g} to "
                    f"{sample.exposure.max():g}. The data says nothing there: choose a value inside the range."
                )
        basis = Basis(settings.covariates, sample.columns, sample.count)
        if len(sample.levels) <= 2:
            return cls([name], [None], contrast, basis, settings.strata)
        names = [f"{name}: {level}" for level in sample.levels[1:]]
        return cls(names, list(sample.levels[1:]), contrast, basis, settings.strata)

    def with_own_ratios(self, sample: Sample) -> "Model":
        """The model in which each of the sample's strata has its own rate ratios."""
        return replace(self, own_ratios=tuple(stratum_codes(sample.columns, self.matched_on)[1]))

    @property
    def names(self) -> list[str]:
        """Those of the coefficients."""
        own = [f"{name} in {stratum}" for stratum in self.own_ratios for name in self.exposure_names]
        return (own or self.exposure_names) + self.basis.names

    def column(self, level: int, stratum: str | None) -> int:
        """Where the log rate ratio of this one of `levels` stands among the coefficients."""
        if stratum is None or not self.own_ratios:
            return level
        return self.own_ratios.index(stratum) * len(self.levels) + level

    def exposure_columns(self, sample: Sample) -> Array:
        """The design's first columns."""
        if self.contrast:
            unexposed, exposed = self.contrast
            columns = ((sample.exposure - unexposed) / (exposed - unexposed))[:, None]
        else:
            columns = (sample.exposure[:, None] == np.arange(1, len(self.levels) + 1)).astype(float)
        if not self.own_ratios:
            return columns
        in_stratum = self._stratum(sample.columns)[:, None] == np.arange(len(self.own_ratios))
        return (in_stratum[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)

    def design(self, sample: Sample) -> Array:
        """One row for each of the complete sample's."""
        return np.column_stack([self.exposure_columns(sample), self.basis.matrix()])

    def _stratum(self, columns: pd.DataFrame) -> Index:
        codes, labels = stratum_codes(columns, self.matched_on)
        return pd.Index(self.own_ratios).get_indexer(pd.Index(labels))[codes]
