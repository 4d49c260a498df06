"""Numbers as a reader should see them."""

import math
from collections.abc import Callable

from casebound.results import Estimate

Format = Callable[..., str]
"""Takes a value, and optionally its Monte Carlo error."""
EMPTY = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_POWERS = range(-6, 9)
"""The powers of ten that are written out in full."""
_FEWEST_PEOPLE = 3


def number(value: float | None, error: float | None = None, digits: int = 3) -> str:
    """`digits` significant digits, less any that the Monte Carlo `error` leaves in doubt.

    From three digits up, a value near 1 gains up to two more, so that a ratio of 1.002 does not pass for no effect.
    """
    return _rounded(value, error, digits, landmark=1.0 if digits >= 3 else None)


def percent(value: float | None, error: float | None = None, digits: int = 3) -> str:
    """A fraction in per cent. One just short of 1 does not pass for 100%."""
    text = _rounded(value and 100 * value, error and 100 * error, digits, landmark=100.0)
    return text if text == EMPTY or "∞" in text else f"{text}%"


def points(value: float | None, error: float | None = None, digits: int = 3) -> str:
    """A difference of two fractions in percentage points, without the unit."""
    return _rounded(value and 100 * value, error and 100 * error, digits, landmark=None)


def share(value: float) -> str:
    """A fraction that the user gave, such as a level or a prevalence, with all its digits: 95%, 9.7%."""
    text = percent(value, digits=4)
    return text.removesuffix("%").rstrip("0").rstrip(".") + "%" if "." in text and "×" not in text else text


def plain(value: float) -> str:
    """A value of a covariate or of time: 50, 0.25, 1,095, with no trailing zeros."""
    text = number(value, digits=4)
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


def count(value: float) -> str:
    return f"{round(value):,}"


def p_value(value: float) -> str:
    if value < 0.001:
        return "< 0.001"
    return "> 0.99" if value > 0.99 else _rounded(value, None, 2, landmark=0.05)


def between(low: str, high: str) -> str:
    """ "between 6 and 18", or "6" where both ends print alike."""
    return low if low == high else f"between {low} and {high}"


def span(low: str, high: str) -> str:
    """ "6 to 18", or "6" where both ends print alike."""
    return low if low == high else f"{low} to {high}"


def denominator(*risks: float | None) -> int:
    """The least of 100, 1,000, ... people among whom the smallest positive risk is a few whole people."""
    smallest = min((risk for risk in risks if risk and risk > 0), default=1.0)
    return 10 ** math.ceil(min(max(2.0, math.log10(_FEWEST_PEOPLE) - math.log10(smallest)), 7.0))


def people(risk: float | None, out_of: int) -> str:
    """A risk as so many people: whole ones where there are a few, and never everyone unless it is."""
    if risk is None:
        return EMPTY
    digits = 2 if 1 <= abs(risk) * out_of < 2 else 1
    return _rounded(risk * out_of, None, digits, landmark=out_of).removesuffix(".0")


def in_people(row: Estimate, out_of: int) -> str:
    """ "between 6 and 18 in 100", from a row's bounds."""
    return f"{between(people(row.bound_low, out_of), people(row.bound_high, out_of))} in {out_of:,}"


def bounds(row: Estimate, show: Format = number) -> str:
    """A table cell for the estimate, or for the identified set."""
    if row.estimate is not None:
        return show(row.estimate, row.mc_error)
    return _ends(row.bound_low, row.bound_high, show(row.bound_low), show(row.bound_high))


def limits(row: Estimate, show: Format = number) -> str:
    """A table cell for the confidence limits."""
    low, high = show(row.conf_low, row.mc_error_low), show(row.conf_high, row.mc_error_high)
    return _ends(row.conf_low, row.conf_high, low, high)


def _ends(low: float | None, high: float | None, low_text: str, high_text: str) -> str:
    if low is None:
        return EMPTY if high is None else f"at most {high_text}"
    return f"at least {low_text}" if high is None else f"{low_text} to {high_text}"


def _rounded(value: float | None, error: float | None, digits: int, landmark: float | None) -> str:
    """The value in significant digits, with up to two more where it would print as a `landmark` that it is not."""
    if value is None or math.isnan(value):
        return EMPTY
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    sure = math.floor(-math.log10(2 * error)) if error and 0 < error < math.inf else math.inf
    power = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if power not in _PLAIN_POWERS:
        mantissa, _, exponent = f"{value:.{int(max(min(digits - 1, sure + power), 0))}e}".partition("e")
        return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}".replace("-", "−")
    decimals = int(max(min(max(digits - 1 - power, 0), sure), -power))
    finer = (more for more in range(decimals, decimals + 3) if more <= sure and round(value, more) != landmark)
    decimals = next(finer, decimals)
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")
