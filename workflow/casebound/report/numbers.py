"""Numbers as a reader should see them."""

import math
from collections.abc import Callable

from casebound.results import Estimate

Format = Callable[..., str]
"""Takes a value, and optionally its Monte Carlo error."""
EMPTY = "–"


def number(value: float | None, error: float | None = None, digits: int = 3) -> str:
    """`digits` significant digits, less any that the Monte Carlo `error` leaves in doubt."""
    if value is None or math.isnan(value):
        return EMPTY
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    if error:
        decimals = min(decimals, math.floor(-math.log10(2 * error)))
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")


def percent(value: float | None, error: float | None = None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return EMPTY
    return number(100 * value, error and 100 * error, digits) + "%"


def count(value: float) -> str:
    return f"{value:,.0f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value, digits=2)


def between(low: str, high: str) -> str:
    """ "between 6 and 18", or "6" where both ends print alike."""
    return low if low == high else f"between {low} and {high}"


def denominator(*risks: float) -> int:
    """The least of 100, 1,000, ... people among whom the smallest positive risk is at least one person."""
    smallest = min((risk for risk in risks if risk > 0), default=1.0)
    return 10 ** min(max(2, math.ceil(-math.log10(smallest))), 7)


def in_people(row: Estimate, out_of: int) -> str:
    """ "between 6 and 18 in 100", from a row's bounds."""
    low, high = (number((bound or 0) * out_of, digits=1) for bound in (row.bound_low, row.bound_high))
    return f"{between(low, high)} in {out_of:,}"


def bounds(row: Estimate, show: Format = number) -> str:
    """A table cell for the estimate, or for the identified set."""
    if row.estimate is not None:
        return show(row.estimate, row.mc_error)
    return EMPTY if row.bound_low is None else f"{show(row.bound_low)} to {show(row.bound_high)}"


def limits(row: Estimate, show: Format = number) -> str:
    """A table cell for the confidence limits."""
    if row.conf_low is None and row.conf_high is None:
        return EMPTY
    return f"{show(row.conf_low, row.mc_error_low)} to {show(row.conf_high, row.mc_error_high)}"
