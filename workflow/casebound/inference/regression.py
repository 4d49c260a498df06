"""The logistic regression of the outcome, under the way in which its sample was drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.sampling import SparseModel
from casebound.core.errors import EstimationError
from casebound.core.intervals import Interval
from casebound.data.sample import Sample
from casebound.inference.people import Status
from casebound.inference.sampling import Sampling
from casebound.models.fit import Fit
from casebound.models.logit import fit_logit, king_zeng_bias
from casebound.study.analyses.logistic import Logistic

_PEOPLE_PER_COEFFICIENT = 5


@dataclass(frozen=True, kw_only=True)
class LogitFit(Fit):
    """A logit after the correction that `bias` asks for. Its covariance allows for the sampling."""

    score_solution: Array
    """The coefficients that solve the score equations, at which influence values are evaluated."""
    inverse_information: Array
    shrinkage: float = 1.0
    """King & Zeng's (2001) factor (n / (n + k))² on the covariance of their corrected estimator."""
    interval: Interval = Interval.WALD
    """The kind of limits that its covariance gives."""


@dataclass(frozen=True)
class Logit:
    """The model logit P(case | x) = xβ + offset, fitted by solving Σ w x (y - p) = 0.

    The weights w are the sampling weights. The offset undoes the dropping of rows (Breslow & Cain 1988).
    """

    matrix: Array
    names: Sequence[str]
    sampling: Sampling
    bias: str = "none"
    multiplier: Array | float = 1.0
    """A further weight for each row. Zero leaves a row out."""
    shift: Array | float = 0.0
    """A further offset for each row."""

    @cached_property
    def weight(self) -> Array:
        """The weight of each row, for all of its people together."""
        return self.sampling.analysed.count * self.sampling.analysed.weight * self.multiplier

    @cached_property
    def offset(self) -> Array | None:
        own = self.sampling.offset
        if own is None and not np.any(self.shift):
            return None
        return np.zeros(self.sampling.rows) + self.shift + (0.0 if own is None else own)

    def fit(self, case_weight: float = 1.0) -> LogitFit:
        """Fit and correct the bias. `case_weight` is the w1 of King & Zeng's correction."""
        case = self.sampling.analysed.case.astype(float)
        plain = fit_logit(self.matrix, case, self.weight, self.names, offset=self.offset, firth=self.bias == "firth")
        fit = LogitFit(**vars(plain), score_solution=plain.coefficients, inverse_information=plain.covariance)
        if self.bias == "king-zeng":
            bias = king_zeng_bias(self.matrix, self.weight, plain, case_weight, offset=self.offset)
            shrinkage = float(self.weight.sum() / (self.weight.sum() + len(self.names))) ** 2
            fit = replace(fit, coefficients=plain.coefficients - bias, shrinkage=shrinkage)
        if not self.sampling.design_based:
            return replace(fit, covariance=fit.shrinkage * self._two_phase_covariance(fit))
        degrees = self.sampling.degrees_of_freedom(len(self.names))
        return replace(
            fit,
            covariance=self.sampling.covariance(self.influence(fit, np.eye(len(self.names)))),
            degrees_of_freedom=degrees,
            interval=Interval.SURVEY if np.isfinite(degrees) else Interval.SANDWICH,
        )

    def chance(self, coefficients: Array) -> Array:
        """Each row's fitted chance of being a case, in the sample."""
        log_odds = self.matrix @ coefficients
        return expit(log_odds if self.offset is None else log_odds + self.offset)

    def influence(self, fit: LogitFit, gradients: Array) -> Array:
        """The influence values of `gradients @ β`: V x w (y - p), and what each person adds through the offset."""
        sampling = self.sampling
        people = sampling.people
        chance = self.chance(fit.score_solution)
        through_coefficients = self.matrix @ (fit.inverse_information @ gradients.T)
        influence = np.zeros((len(people.case), len(gradients)))
        residual = self.weight / sampling.analysed.count * (sampling.analysed.case - chance)
        influence[: sampling.rows] = through_coefficients * residual[:, None]
        completion = sampling.completion
        if completion is None:
            return influence
        # One more person in a cell moves the log of its inflation, and with it the offset of its class.
        cell = completion.cell
        per_offset = self.offset_effects(fit, cell[: sampling.rows] // 2, len(completion.sampled) // 2) @ gradients.T
        complete = people.status == Status.ANALYSED
        change = (cell >= 0) * _reciprocal(completion.sampled)[cell] - complete * _reciprocal(completion.complete)[cell]
        sign = np.where(people.case, 1.0, -1.0)
        return influence + per_offset[cell // 2] * (sign * people.weight * change)[:, None]

    def offset_effects(self, fit: LogitFit, codes: np.ndarray, classes: int) -> Array:
        """For each class of rows: V Σ w p (1 - p) x, by which β falls when that class's offset rises by 1."""
        chance = self.chance(fit.score_solution)
        curvature = self.weight * chance * (1 - chance)
        by_class = csr_array((curvature, (codes, np.arange(len(codes)))), (classes, len(codes)))
        return by_class @ self.matrix @ fit.inverse_information

    def _two_phase_covariance(self, fit: LogitFit) -> Array:
        """V - Σ d d' (1/n - 1/N) over the cells, where n of N people are complete and d is the offset's effect."""
        completion = self.sampling.completion
        if completion is None:
            return fit.inverse_information
        effects = self.offset_effects(fit, completion.cell[: self.sampling.rows] // 2, len(completion.sampled) // 2)
        gained = (_reciprocal(completion.complete) - _reciprocal(completion.sampled)).reshape(-1, 2).sum(axis=1)
        return fit.inverse_information - (effects.T * gained) @ effects


def _reciprocal(counts: Array) -> Array:
    return np.divide(1, counts, out=np.zeros(len(counts)), where=counts > 0)


def check_groups(sample: Sample) -> None:
    """Refuse a sample that lacks cases, controls or a level of the exposure."""
    for group, name in ((sample.case, "cases"), (~sample.case, "controls")):
        if not group.any():
            raise EstimationError(f"The rows analysed hold no {name}. Check `outcome`.")
    for position, level in enumerate(sample.levels):
        if not (sample.exposure == position).any():
            raise EstimationError(f"No one in the rows analysed has the exposure level '{level}'. Check `exposure`.")


def sparse_data_cautions(sample: Sample, settings: Logistic, coefficients: int) -> list[Caution]:
    """A caution where a model has so many coefficients that maximum likelihood exaggerates them."""
    fewest = float(min(sample.count[sample.case].sum(), sample.count[~sample.case].sum()))
    if settings.bias != "none" or coefficients < 2 or fewest >= _PEOPLE_PER_COEFFICIENT * coefficients:
        return []
    return [SparseModel(coefficients, fewest)]
