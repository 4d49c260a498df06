"""Give each quantity its confidence limits, as a row of the estimates."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from casebound.core.estimate import Estimate
from casebound.methods.incidence import limits
from casebound.methods.incidence.equations import Values, two_digits
from casebound.methods.incidence.limits import LOG, SQUARE_ROOT, Delta, Scale
from casebound.methods.incidence.quantities import Quantity
from casebound.models.contingency import ExactDistribution, Tables, mantel_haenszel, mantel_haenszel_test
from casebound.study.analyses.incidence import Settings

NO_TEST = "Test-based limits do not exist where the chi-square or the estimate shows no effect at all."
_RANGES = {"risk_difference": (-1, 1), "etiologic_fraction": (0, 1), "preventive_fraction": (0, 1)}
_RANGES |= dict.fromkeys(("risk_exposed", "risk_unexposed", "risk_overall"), (0, 1))


class Rows:
    def __init__(self, tables: Tables, pooled: bool, settings: Settings) -> None:
        self._tables, self._pooled, self._settings = tables, pooled, settings
        self._critical = float(ndtri((1 + settings.level) / 2))
        self._published = settings.inference == "published"

    def rate_ratio(self, label: str | None, tables: Tables) -> Estimate:
        """Eq. 3 for one table, or the Mantel-Haenszel ratio of several, with Eq. 22's limits where `published`."""
        if not tables.informative.any():
            return Estimate("rate_ratio", label, note="This stratum lacks cases, referents, exposed or unexposed.")
        ratio = mantel_haenszel(tables)
        row = Estimate("rate_ratio", label, estimate=ratio.estimate)
        if ratio.std_error is None:
            low, high = ExactDistribution(tables).limits(self._settings.level, mid_p=True)
            return replace(row, conf_low=low, conf_high=high, level=self._settings.level, interval="mid-P")
        if self._published:
            if error := limits.error_from_test(ratio.estimate, LOG, mantel_haenszel_test(tables).chi_square):
                return self._with_limits(row, LOG, error, "test-based")
            row = replace(row, note=NO_TEST)
        return self._with_limits(row, LOG, ratio.std_error, "Robins-Breslow-Greenland" if label is None else "Wald")

    def of(self, quantity: Quantity) -> Estimate:
        row = Estimate(quantity.name, quantity.stratum, estimate=quantity.estimate, note=quantity.note)
        with np.errstate(all="ignore"):
            error = Delta.std_error(quantity.scale.forward(quantity.values))
        if not 0 < error < math.inf or (quantity.overall and not quantity.estimate):
            return row
        if self._published and quantity.strata is not None:
            if recipe := self._papers_error(quantity, self._chi_square(quantity.strata)):
                return self._with_limits(row, *recipe, "Wald" if quantity.name.endswith("overall") else "test-based")
            row = replace(row, note=f"{row.note or ''} {NO_TEST}".strip())
        row = self._with_limits(row, quantity.scale, error, "delta method")
        if quantity.pair:
            low, high = quantity.pair.limits(self._critical)
            return replace(row, conf_low=low, conf_high=high)
        return row

    def _chi_square(self, strata: Values) -> float:
        """The test of the tables on which an estimate rests: all of them, where the ratio is pooled."""
        tables = self._tables if self._pooled else Tables([], *self._tables.cells[:, strata])
        return mantel_haenszel_test(tables).chi_square

    def _papers_error(self, quantity: Quantity, chi_square: float) -> tuple[Scale, float] | None:
        if quantity.overall is None:
            error = limits.error_from_test(quantity.estimate, quantity.scale, chi_square)
            return (quantity.scale, error) if error else None
        (overall, variance), specific = quantity.overall, quantity.estimate
        if quantity.name.endswith("overall"):
            chi_square = math.inf  # the second term of Eqs. 28 and 32 is nil
        elif chi_square < 1e-12 or math.isclose(specific, overall):
            return None
        if self._settings.rounding == "two-digit":
            specific, overall = two_digits(np.array([specific, overall]))
        if self._settings.limits_scale == "square-root":
            return SQUARE_ROOT, limits.square_root_error(specific, overall, variance, chi_square)
        return LOG, math.sqrt(limits.specific_variance(specific, overall, variance, chi_square))

    def _with_limits(self, row: Estimate, scale: Scale, error: float, method: str) -> Estimate:
        assert row.estimate is not None
        low, high = np.clip(
            scale.limits(row.estimate, self._critical * error), *_RANGES.get(row.quantity, (None, None))
        )
        return replace(
            row,
            std_error=error,
            std_error_scale=scale.name,
            conf_low=low,
            conf_high=high,
            level=self._settings.level,
            interval=method,
        )
