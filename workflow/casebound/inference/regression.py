"""The logistic regression of `association` and `risk`: its columns, the comparisons of exposure, and its bias."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.coding.terms import Basis, Profile
from casebound.data.sample import Sample
from casebound.models.logit import fit_logit, king_zeng_bias
from casebound.study.analyses.logistic import Logistic
from casebound.study.terms import Term


@dataclass(frozen=True)
class Comparison:
    """The exposed against the unexposed, as two settings of the exposure's columns."""

    level: int
    """The position of the exposed in `Sample.levels`."""
    label: str | None
    """The level, where the exposure has more than two."""
    unexposed: Array
    exposed: Array

    def stratum(self, within: str | None = None) -> str | None:
        """The `stratum` of a row of estimates."""
        return "; ".join(part for part in (self.label, within) if part is not None) or None


def comparisons(sample: Sample, settings: Logistic) -> list[Comparison]:
    """Each level against the reference, or the one contrast of a continuous exposure."""
    if settings.exposure and settings.exposure.contrast:
        return [Comparison(1, None, *np.array(settings.exposure.contrast, float)[:, None])]
    columns = np.eye(len(sample.levels))[:, 1:]
    return [
        Comparison(level, label if len(sample.levels) > 2 else None, columns[0], columns[level])
        for level, label in enumerate(sample.levels)
        if level
    ]


class Design:
    """An intercept, the exposure's columns and then the covariates', which are centred to keep their digits."""

    def __init__(self, sample: Sample, settings: Logistic, terms: Sequence[Term]) -> None:
        self.basis = Basis(terms, sample.columns, sample.count)
        name = settings.exposure.column if settings.exposure else "exposure"
        own = [f"{name}: {level}" for level in sample.levels[1:]] if len(sample.levels) > 2 else [name]
        self.names = ["the intercept", *own, *self.basis.names]
        self.exposure = slice(1, 1 + len(own))
        exposure = sample.exposure[:, None]
        columns = exposure == np.arange(1, len(sample.levels)) if sample.levels else exposure
        self.matrix = np.hstack([np.ones_like(exposure), columns, self.basis.matrix()])
        self.centre = sample.count @ self.matrix / sample.count.sum()
        self.centre[0] = 0
        self.matrix -= self.centre

    def rows(self, comparison: Comparison, profile: Profile) -> Array:
        """The columns of someone with these covariates, if unexposed and if exposed."""
        covariates = self.basis.row(profile) if profile else np.empty(0)
        sides = (comparison.unexposed, comparison.exposed)
        return np.array([np.concatenate([[1], side, covariates]) for side in sides]) - self.centre


@dataclass(frozen=True)
class Corrected:
    """A logit after the correction that `bias` asks for."""

    coefficients: Array
    uncorrected: Array
    """The coefficients that solve the score equations, at which a sandwich is evaluated."""
    inverse_information: Array
    shrinkage: float
    """King & Zeng's (2001) factor (n / (n + k))^2 on the covariance of their corrected estimator, or else 1."""
    log_likelihood: float

    @property
    def covariance(self) -> Array:
        return self.shrinkage * self.inverse_information


def fit_corrected(
    matrix: Array, case: Array, weight: Array, names: Sequence[str], bias: str, case_weight: float = 1.0
) -> Corrected:
    """Fit a logit and correct its bias. `weight` sums to the number of people."""
    fitted = fit_logit(matrix, case, weight, names, firth=bias == "firth")
    coefficients, shrinkage = fitted.coefficients, 1.0
    if bias == "king-zeng":
        coefficients = coefficients - king_zeng_bias(matrix, weight, fitted, case_weight)
        shrinkage = float(weight.sum() / (weight.sum() + len(names))) ** 2
    return Corrected(coefficients, fitted.coefficients, fitted.covariance, shrinkage, fitted.log_likelihood)


def check_groups(sample: Sample) -> None:
    """Refuse a sample that lacks cases, controls or a level of the exposure."""
    for group, name in ((sample.case, "cases"), (~sample.case, "controls")):
        if not group.any():
            raise EstimationError(f"The rows analysed hold no {name}. Check `outcome`.")
    for position, level in enumerate(sample.levels):
        if not (sample.exposure == position).any():
            raise EstimationError(f"No one in the rows analysed has the exposure level '{level}'. Check `exposure`.")


def sparse_data_warnings(sample: Sample, settings: Logistic, coefficients: int) -> list[str]:
    """A warning where a model has so many coefficients that maximum likelihood exaggerates them."""
    fewest = min(sample.count[sample.case].sum(), sample.count[~sample.case].sum())
    if settings.bias != "none" or coefficients < 2 or fewest >= 5 * coefficients:
        return []
    return [
        f"The model has {coefficients} coefficients, and the smaller of the two groups has {fewest:,.0f} people. With "
        "fewer than 5 for each coefficient, odds ratios tend to be exaggerated. Drop terms, or set `bias: firth`."
    ]
