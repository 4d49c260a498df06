"""A matched study with one overall prevalence: bounds on the population's risks.

The cases are taken to represent all cases, and the odds ratios to be the same for everyone. `MatchedBounds` has the
equations.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.risk import NoBoundsForDose, NoBoundsWithThirdGroup
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.derived import effect_rows, population_fraction
from casebound.inference.intervals import correlated, standard_deviates
from casebound.inference.matched_groups import MatchedBounds, ratio_bounds
from casebound.inference.people import Status
from casebound.inference.ratios.contrasts import exposure_contrast
from casebound.inference.regression import LogitFit
from casebound.inference.summariser import Bounds, bounds_over, drawn_bounds_over, summarise
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.odds_ratios import complete_case_model
from casebound.methods.risk.specification import Specification
from casebound.models.design import Comparison, comparisons
from casebound.models.fit import Fit


@dataclass(frozen=True)
class _Parameters:
    """By level of the exposure, the reference first, and then by draw if they are drawn."""

    case_shares: Array
    odds_ratios: Array


class OverallBounds:
    """The rows of such a study. `prevalence` is on the scale of log odds."""

    def __init__(
        self, specification: Specification, fitted: Fit, prevalence: Unknown, random: np.random.Generator
    ) -> None:
        self._specification = specification
        self._settings = settings = specification.settings
        self._model = complete_case_model(specification)
        self.contrasts = self._model.contrasts(fitted)
        self._prevalence = prevalence.transformed(expit)
        # Where no risk is far from zero, or the controls sample everyone, the odds ratio is itself the risk ratio.
        is_ratio = settings.prevalence.rare or settings.scheme.controls_include_cases
        self._highest_risk = 0.0 if is_ratio else settings.highest_risk
        self.comparisons = comparisons(specification.sample, settings)
        self._weights = np.array([exposure_contrast(comparison) for comparison in self.comparisons])
        self.cautions: list[Caution] = self._model.groups.cautions()
        self._absolute = bool(specification.sample.levels) and not specification.sampling.third_group.any()
        if not (self._absolute or settings.prevalence.rare):
            self.cautions.append(NoBoundsWithThirdGroup() if specification.sample.levels else NoBoundsForDose())
        self._estimated, self._drawn = self._parameters(random)

    def rows(self) -> list[Estimate]:
        """For each comparison the odds ratio and the bounds, and then the population's fraction."""
        rows = []
        for position, comparison in enumerate(self.comparisons, start=1):
            rows += [replace(row, stratum=comparison.label) for row in self._compared(comparison, position)]
        if self._absolute:
            estimated = {"remaining": self._bounds(self._estimated, 1).unexposed}
            drawn = {"remaining": self._bounds(self._drawn, 1).unexposed}
            rows.append(population_fraction(self._summarised(estimated, drawn, self._highest_risk == 0)["remaining"]))
        return rows

    def _compared(self, comparison: Comparison, position: int) -> list[Estimate]:
        odds_ratio = self.contrasts.row(exposure_contrast(comparison))
        identified = self._highest_risk == 0
        if self._absolute and not self._settings.prevalence.rare:
            bounds = self._bounds(self._estimated, position)
            self._check_highest_risk(bounds)
            estimated = _over_prevalence(bounds, self._prevalence, drawn=False)
            drawn = _over_prevalence(self._bounds(self._drawn, position), self._prevalence, drawn=True)
        else:
            estimated = {"risk_ratio": ratio_bounds(self._estimated.odds_ratios[position], self._highest_risk)}
            drawn = {"risk_ratio": ratio_bounds(self._drawn.odds_ratios[position], self._highest_risk)}
        rows = self._summarised(estimated, drawn, identified and self._prevalence.is_point)
        if identified:
            rows["risk_ratio"] = replace(odds_ratio, quantity="risk_ratio")
        shown = [] if self._settings.scheme.controls_include_cases else [odds_ratio]
        return [*shown, *effect_rows(rows)]

    def _bounds(self, parameters: _Parameters, position: int) -> MatchedBounds:
        return MatchedBounds.of(parameters.case_shares, parameters.odds_ratios, position, self._highest_risk)

    def _summarised(self, estimated: dict[str, Bounds], drawn: dict[str, Bounds], point: bool) -> dict[str, Estimate]:
        design_based = self._specification.sampling.design_based
        interval = Interval.SIMULATION_SURVEY if design_based else Interval.SIMULATION_CASE_CONTROL
        return summarise(estimated, drawn, self._settings.level, interval, point=point)

    def _check_highest_risk(self, bounds: MatchedBounds) -> None:
        least = float(self._prevalence.low * bounds.unexposed.low)
        if least > self._settings.highest_risk:
            raise EstimationError(
                f"`highest_risk` is {self._settings.highest_risk:g}, but at this prevalence the mean risk without "
                f"exposure is at least {least:.3g}, and the highest cannot be below the mean. Raise `highest_risk`."
            )

    def _parameters(self, random: np.random.Generator) -> tuple[_Parameters, _Parameters]:
        """The estimates, and joint normal draws of the log odds ratios and of the cases' log odds of each level."""
        size = len(self._weights)
        log_ratios, of_ratios = self.contrasts.moments(self._weights)
        covariance = np.pad(of_ratios, (0, size))
        log_odds = np.zeros(size)
        if self._absolute:
            log_odds, covariance = self._with_case_shares(of_ratios)
        deviates = standard_deviates(random, 2 * size, self._settings.draws, self.contrasts.fit.degrees_of_freedom)
        estimate = np.concatenate([log_ratios, log_odds])
        drawn = estimate[:, None] + correlated(covariance, deviates)

        def parameters(values: Array) -> _Parameters:
            reference = np.zeros_like(values[:1])
            shares = softmax(np.concatenate([reference, values[size:]]), axis=0)
            return _Parameters(shares, np.exp(np.clip(np.concatenate([reference, values[:size]]), -100, 100)))

        return parameters(estimate), parameters(drawn)

    def _with_case_shares(self, of_ratios: Array) -> tuple[Array, Array]:
        """ln(p_k / p_0) among all cases whose exposure is known, and its covariance with the log odds ratios.

        A log odds ratio is the cases' log odds less an independent term from the controls. So its covariance with the
        cases' log odds is their own covariance, 1/n_0 + diag(1/n_k). Weights and clusters need influence values.
        """
        sampling = self._specification.sampling
        people = sampling.people
        known = people.case & (people.status <= Status.INCOMPLETE)
        levels = np.arange(len(of_ratios) + 1)
        weights = (known[:, None] & (people.exposure[:, None] == levels)) * people.weight[:, None]
        cases = people.count @ weights
        if not cases.all():
            raise EstimationError("No case has some level of the exposure, so its risk has no bounds. Merge levels.")
        log_odds = np.log(cases[1:] / cases[0])
        if not sampling.design_based:
            own = 1 / cases[0] + np.diag(1 / cases[1:])
            return log_odds, np.block([[of_ratios, own], [own, own]])
        fit = self.contrasts.fit
        assert isinstance(fit, LogitFit)
        of_log_odds = weights[:, 1:] / cases[1:] - weights[:, :1] / cases[0]
        of_log_ratios = np.zeros_like(of_log_odds)
        of_log_ratios[: sampling.rows] = self._model.logit.influence(fit, self.contrasts.aligned(self._weights))
        return log_odds, sampling.covariance(np.hstack([of_log_ratios, of_log_odds]))


def _over_prevalence(bounds: MatchedBounds, prevalence: Unknown, *, drawn: bool) -> dict[str, Bounds]:
    """The least of the lower bounds, and the greatest of the upper ones, over the range of the prevalence."""
    over = drawn_bounds_over if drawn else bounds_over
    inner = [np.clip(place, prevalence.low, prevalence.high) for place in bounds.turning_points()]
    lowest = over(bounds.lowest, prevalence, inner)
    highest = over(bounds.highest, prevalence, inner)
    return {name: Bounds(lowest[name].low, highest[name].high) for name in lowest}
