"""Give each quantity its confidence limits, as a row of the estimates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.cautions.incidence import NoTestBasedLimits
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.delta import Delta
from casebound.inference.intervals import LOG, Scale, critical_value, with_wald_limits
from casebound.methods.incidence import papers_limits
from casebound.methods.incidence.equations import two_digits
from casebound.methods.incidence.facts import Split
from casebound.methods.incidence.quantities import Quantity
from casebound.models.contingency import Tables, mantel_haenszel, mantel_haenszel_test
from casebound.models.exact import ExactDistribution
from casebound.study.analyses.incidence import Settings

_SHARES = ("etiologic_fraction", "preventive_fraction", "risk_exposed", "risk_unexposed", "risk_overall")
_RANGES = {"risk_difference": (-1, 1)} | dict.fromkeys(_SHARES, (0, 1))
_OVERALL = ("rate_overall", "cumulative_rate_overall", "risk_overall")


@dataclass
class Rows:
    tables: Tables
    settings: Settings
    split: Split
    two_groups: bool
    """Whether everyone is exposed or unexposed, as the paper's limits need."""
    overall_rates: Array
    population_cases: Array
    lacked_a_test: bool = False
    """Set once a row has had to do without its test-based limits."""

    def rate_ratio(self, label: str | None, tables: Tables) -> Estimate:
        """Eq. 3 for one table, or the Mantel-Haenszel ratio of several, with Eq. 22's limits where `published`."""
        if not tables.informative.any():
            return Estimate("rate_ratio", label, note="This stratum lacks cases, referents, exposed or unexposed.")
        ratio = mantel_haenszel(tables)
        row = Estimate("rate_ratio", label, estimate=ratio.estimate)
        if ratio.std_error is None:
            low, high = ExactDistribution(tables).limits(self.settings.level, mid_p=True)
            return replace(row, conf_low=low, conf_high=high, level=self.settings.level, interval=Interval.MID_P)
        if self.settings.inference == "published":
            error = papers_limits.error_from_test(ratio.estimate, LOG, mantel_haenszel_test(tables).chi_square)
            if error:
                return self._with_limits(row, LOG, error, Interval.TEST_BASED)
            row = self._without_test(row)
        interval = Interval.ROBINS_BRESLOW_GREENLAND if label is None else Interval.WALD
        return self._with_limits(row, LOG, ratio.std_error, interval)

    def test(self) -> list[Estimate]:
        """The Mantel-Haenszel test, as section 7 lays it out."""
        test = mantel_haenszel_test(self.tables)
        values = {
            "exposed_cases": test.observed,
            "exposed_cases_expected": test.expectation,
            "exposed_cases_variance": test.variance,
            "chi_square": test.chi_square,
            "p_value": test.p_value,
        }
        return [Estimate(name, estimate=value, note="Mantel-Haenszel test.") for name, value in values.items()]

    def of(self, quantity: Quantity) -> Estimate:
        """The paper's limits where they are asked for and exist, and otherwise the delta method's."""
        row = Estimate(quantity.name, quantity.stratum, estimate=quantity.estimate, note=quantity.note)
        with np.errstate(all="ignore"):
            error = Delta.std_error(quantity.scale.forward(quantity.values))
        is_zero_rate = quantity.overall is not None and quantity.estimate == 0
        if is_zero_rate or not 0 < error < math.inf:
            return row
        if self._has_papers_limits(quantity):
            recipe = self._papers_error(quantity)
            if recipe:
                interval = Interval.WALD if quantity.name in _OVERALL else Interval.TEST_BASED
                return self._with_limits(row, *recipe, interval)
            row = self._without_test(row)
        row = self._with_limits(row, quantity.scale, error, Interval.DELTA)
        if quantity.contrast:
            low, high = quantity.contrast.limits(critical_value(self.settings.level))
            return replace(row, conf_low=low, conf_high=high)
        return row

    def _has_papers_limits(self, quantity: Quantity) -> bool:
        if self.settings.inference != "published" or quantity.years is None:
            return False
        return quantity.name in _OVERALL or (self.two_groups and self.split is not Split.CORRECTED)

    def _without_test(self, row: Estimate) -> Estimate:
        self.lacked_a_test = True
        return replace(row, note=f"{row.note or ''} {NoTestBasedLimits.NOTE}".strip())

    def _chi_square(self, years: Array) -> float:
        """The test of the tables on which an estimate rests: all of them, where the ratio is pooled."""
        tables = Tables([], *self.tables.cells[:, years > 0]) if self.split is Split.OWN else self.tables
        return mantel_haenszel_test(tables).chi_square

    def _papers_error(self, quantity: Quantity) -> tuple[Scale, float] | None:
        """The scale and the standard error of Eqs. 22 to 32, or None where they do not exist."""
        assert quantity.years is not None
        is_overall = quantity.name in _OVERALL
        chi_square = math.inf if is_overall else self._chi_square(quantity.years)  # infinity voids Eq. 28's second term
        if quantity.overall is None:
            error = papers_limits.error_from_test(quantity.estimate, quantity.scale, chi_square)
            return (quantity.scale, error) if error else None
        specific = quantity.estimate
        overall = quantity.overall
        if not is_overall and (chi_square < papers_limits.NO_EFFECT or math.isclose(specific, overall)):
            return None
        variance = papers_limits.overall_variance(self.overall_rates, self.population_cases, quantity.years, overall)
        if self.settings.rounding == "two-digit":
            specific, overall = two_digits(np.array([specific, overall]))
        if self.settings.limits_scale == "square-root":
            return papers_limits.SQUARE_ROOT, papers_limits.square_root_error(specific, overall, variance, chi_square)
        return LOG, math.sqrt(papers_limits.specific_variance(specific, overall, variance, chi_square))

    def _with_limits(self, row: Estimate, scale: Scale, error: float, interval: Interval) -> Estimate:
        row = with_wald_limits(row, error, scale, self.settings.level, interval)
        if row.quantity not in _RANGES:
            return row
        low, high = np.clip(np.array([row.conf_low, row.conf_high]), *_RANGES[row.quantity])
        return replace(row, conf_low=low, conf_high=high)
