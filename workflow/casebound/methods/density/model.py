"""The proportional hazards model of King & Zeng's Eq. 6: its columns, and what it says of one covariate profile."""

from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.data.coding.terms import Basis, Profile
from casebound.data.sample import Sample
from casebound.study.analyses.density import Settings


@dataclass(frozen=True)
class Model:
    """The exposure's columns come first, and are zero for the unexposed, so each coefficient is a log rate ratio."""

    design: Array
    names: list[str]
    levels: list[str | None]
    """For each of the exposure's columns, its label in the results: None where there is only one comparison."""
    basis: Basis

    def unexposed(self, profile: Profile) -> Array:
        """The row of the design for an unexposed person with this profile."""
        return np.concatenate([np.zeros(len(self.levels)), self.basis.row(profile)])


def build(sample: Sample, settings: Settings) -> Model:
    name = settings.exposure.column if settings.exposure else "exposed"
    levels: list[str | None] = [None]
    names = [name]
    if settings.exposure and settings.exposure.contrast:
        exposure = _contrast(sample.exposure, name, *settings.exposure.contrast)
    else:
        exposure = (sample.exposure[:, None] == np.arange(1, len(sample.levels))).astype(float)
        if len(sample.levels) > 2:
            levels, names = list(sample.levels[1:]), [f"{name}: {level}" for level in sample.levels[1:]]
    basis = Basis(settings.covariates, sample.columns, sample.count)
    return Model(np.column_stack([exposure, basis.matrix()]), names + basis.names, levels, basis)


def _contrast(values: Array, name: str, unexposed: float, exposed: float) -> Array:
    for value in (unexposed, exposed):
        if not values.min() <= value <= values.max():
            raise InputError(
                f"`contrast` gives {value:g} for {name}, outside the data's range of {values.min():g} to "
                f"{values.max():g}. The data says nothing there: choose a value inside the range."
            )
    return ((values - unexposed) / (exposed - unexposed))[:, None]
