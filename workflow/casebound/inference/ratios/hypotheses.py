"""Tests of hypotheses about odds ratios, and their rows of estimates."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.models.contingency import ChiSquare, DesignBasedChiSquare
from casebound.models.fit import Fit


class TestName(StrEnum):
    """Each value begins the `note` of a test's rows."""

    MANTEL_HAENSZEL = "Mantel-Haenszel test, without continuity correction"
    GENERALISED = "Generalised Mantel-Haenszel test"
    MANTEL_TREND = "Mantel's test for trend"
    BRESLOW_DAY = "Breslow-Day test, with Tarone's correction"
    LIKELIHOOD_RATIO = "Likelihood-ratio test"
    PENALISED = "Penalised likelihood-ratio test"
    WALD = "Wald test"
    DESIGN_BASED = "Design-based Wald test"

    @property
    def in_sentence(self) -> str:
        """The name without its capital, unless that is a person's."""
        common = (TestName.GENERALISED, TestName.LIKELIHOOD_RATIO, TestName.PENALISED, TestName.DESIGN_BASED)
        return self[0].lower() + self[1:] if self in common else str(self)


@dataclass(frozen=True)
class Test:
    """A named test and its statistic."""

    name: TestName
    statistic: ChiSquare

    def p_row(self, quantity: str = "p_value", stratum: str | None = None) -> Estimate:
        """The P value, with a note that names the test."""
        degrees = self.statistic.degrees
        note = f"{self.name}; {degrees} degree{'s' if degrees > 1 else ''} of freedom."
        return Estimate(quantity, stratum, estimate=self.statistic.p_value, note=note)

    def rows(self, pattern: str = "{}", stratum: str | None = None) -> list[Estimate]:
        """The statistic and the P value. `pattern` makes their quantities' names: "{}_trend" gives `p_value_trend`."""
        p_row = self.p_row(pattern.format("p_value"), stratum)
        chi_square = Estimate(
            pattern.format("chi_square"),
            stratum,
            estimate=self.statistic.chi_square,
            degrees=self.statistic.degrees,
            note=p_row.note,
        )
        return [chi_square, p_row]


def wald_test(fit: Fit, contrasts: Array) -> Test:
    """(C b)' (C V C')^-1 (C b), for the hypothesis C b = 0. With a design's degrees of freedom it is referred to F."""
    values = contrasts @ fit.coefficients
    try:
        statistic = float(values @ np.linalg.solve(contrasts @ fit.covariance @ contrasts.T, values))
    except np.linalg.LinAlgError:
        raise EstimationError("The clusters leave no variation from which to find limits. Check `cluster`.") from None
    if math.isinf(fit.degrees_of_freedom):
        return Test(TestName.WALD, ChiSquare(statistic, len(values)))
    return Test(TestName.DESIGN_BASED, DesignBasedChiSquare(statistic, len(values), fit.degrees_of_freedom))
