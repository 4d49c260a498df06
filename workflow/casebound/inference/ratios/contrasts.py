"""From a fit's coefficients to rows of odds ratios and P values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.intervals import LOG, critical_value, with_wald_limits
from casebound.inference.ratios.hypotheses import Test, TestName, wald_test
from casebound.inference.regression import Logit
from casebound.models.conditional import ConditionalFit
from casebound.models.contingency import ChiSquare
from casebound.models.design import Comparison
from casebound.models.firth import firth_limits, firth_statistic
from casebound.models.fit import Fit

_LARGEST_LOG_RATIO = 100


@dataclass(frozen=True)
class Contrasts:
    """Odds ratios exp(c'b), with limits exp(c'b -+ z sqrt(c'Vc)), from one fit.

    Each contrast c weights the columns of a `Design`, from its intercept on. Columns beyond its end have weight zero.
    """

    fit: Fit
    level: float
    interval: Interval = Interval.WALD
    profiled: Logit | None = None
    """The model, where limits and tests come from the profile of Firth's penalised likelihood."""

    def aligned(self, contrasts: Array) -> Array:
        """Rows of weights on the fit's own coefficients, of which a conditional logit lacks the intercept."""
        rows = np.atleast_2d(contrasts)
        if isinstance(self.fit, ConditionalFit):
            rows = rows[:, 1:]
        return np.pad(rows, ((0, 0), (0, len(self.fit.coefficients) - rows.shape[1])))

    def moments(self, contrasts: Array) -> tuple[Array, Array]:
        """The log odds ratios of several contrasts, and their covariance."""
        rows = self.aligned(contrasts)
        return rows @ self.fit.coefficients, rows @ self.fit.covariance @ rows.T

    def row(self, contrast: Array, stratum: str | None = None, quantity: str = "odds_ratio") -> Estimate:
        """One odds ratio with its limits."""
        log_ratio, variance = (moment.item() for moment in self.moments(contrast))
        if abs(log_ratio) > _LARGEST_LOG_RATIO:
            raise EstimationError(f"The odds ratio is about e^{log_ratio:.0f}. Check the units of the `contrast`.")
        point = Estimate(quantity, stratum, estimate=math.exp(log_ratio))
        wald = with_wald_limits(point, math.sqrt(variance), LOG, self.level, self.interval, self.fit.degrees_of_freedom)
        model = self.profiled
        if model is None:
            return wald
        limits = firth_limits(
            model.matrix,
            model.sampling.analysed.case.astype(float),
            model.weight,
            self.fit.coefficients,
            self.aligned(contrast)[0],
            critical_value(self.level),
            offset=model.offset,
        )
        low, high = np.exp(limits)
        return replace(wald, conf_low=low, conf_high=high, interval=Interval.PROFILE)

    def test(self, contrasts: Array) -> Test:
        """The test that these odds ratios are all 1. For one ratio it agrees with the limits."""
        rows = self.aligned(contrasts)
        return wald_test(self.fit, rows) if self.profiled is None else penalised_test(self.profiled, self.fit, rows)

    def with_p_value(self, contrast: Array, stratum: str | None = None) -> list[Estimate]:
        """The rows `odds_ratio` and `p_value`."""
        return [self.row(contrast, stratum), self.test(contrast).p_row(stratum=stratum)]


def penalised_test(model: Logit, fit: Fit, contrasts: Array) -> Test:
    """The penalised likelihood-ratio test that these contrasts of a Firth fit's coefficients are zero."""
    case = model.sampling.analysed.case.astype(float)
    statistic = firth_statistic(model.matrix, case, model.weight, fit.coefficients, contrasts, offset=model.offset)
    return Test(TestName.PENALISED, ChiSquare(statistic, len(contrasts)))


def exposure_contrast(comparison: Comparison, level: int = 0) -> Array:
    """The contrast of a comparison. Where the design has levels `by`, that within one of them."""
    change = comparison.exposed - comparison.unexposed
    return np.concatenate([np.zeros(1 + level * len(change)), change])
