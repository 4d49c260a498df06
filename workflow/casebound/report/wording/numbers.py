"""Numbers as a reader should see them."""

import math
from collections.abc import Callable

from casebound.core.estimate import Estimate

Format = Callable[..., str]
"""Takes a value, and optionally its Monte Carlo error."""
EMPTY = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_POWERS = range(-6, 9)
"""The powers of ten that are written out in full."""


def number(value: float | None, error: float | None = None, digits: int = 3) -> str:
    """`digits` significant digits, less any that the Monte Carlo `error` leaves in doubt.

    From three digits up, a value near 1 gains up to two more, so that a ratio of 1.002 does not pass for no effect.
    """
    return _rounded(value, error, digits, landmark=1.0 if digits >= 3 else None)


def fraction(value: float | None, error: float | None = None) -> str:
    """A risk as a number from 0 to 1. One short of 1 never reads as certain."""
    return _short_of(1.0, value, error, 3)


def percent(value: float | None, error: float | None = None, digits: int | None = None) -> str:
    """A fraction in per cent: 17.8%, 6.1%, 0.085%. One short of 1 never reads as 100%."""
    text = _short_of(100.0, value and 100 * value, error and 100 * error, digits or _digits_in_per_cent(value))
    return text if text == EMPTY or "∞" in text else f"{text}%"


def per_hundred(value: float | None, error: float | None = None) -> str:
    """The same without the sign, for a column whose head has it."""
    return percent(value, error).removesuffix("%")


def points(value: float | None, error: float | None = None, digits: int | None = None) -> str:
    """A difference of two fractions in percentage points, without the unit."""
    return _rounded(value and 100 * value, error and 100 * error, digits or _digits_in_per_cent(value), landmark=None)


def share(value: float) -> str:
    """A fraction that the user gave, such as a level or a prevalence, with all its digits: 95%, 9.7%."""
    text = percent(value, digits=4)
    return text.removesuffix("%").rstrip("0").rstrip(".") + "%" if "." in text and "×" not in text else text


def plain(value: float) -> str:
    """A value of a covariate or of time: 50, 0.25, 1,095, with no trailing zeros."""
    text = number(value, digits=4)
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


def count(value: float) -> str:
    """A whole number of people: 1,095."""
    return f"{round(value):,}"


def p_value(value: float | None, error: float | None = None) -> str:
    """Two digits, and more where it would pass for 0.05."""
    if value is None:
        return EMPTY
    if value < 0.001:
        return "< 0.001"
    return "> 0.99" if value > 0.99 else _rounded(value, error, 2, landmark=0.05)


def between(low: str, high: str) -> str:
    """ "between 6 and 18", or "6" where both ends print alike."""
    return low if low == high else f"between {low} and {high}"


def span(low: str, high: str) -> str:
    """ "6 to 18", or "6" where both ends print alike."""
    return low if low == high else f"{low} to {high}"


def denominator(*risks: float | None, fewest: float = 3) -> int:
    """The least of 100, 1,000, ... people among whom the smallest positive risk is at least `fewest` people."""
    smallest = min((risk for risk in risks if risk and risk > 0), default=1.0)
    return 10 ** math.ceil(min(max(2.0, math.log10(fewest) - math.log10(smallest)), 7.0))


def people(risk: float | None, out_of: int, error: float | None = None) -> str:
    """A risk as so many people: whole ones where there are a few, and never everyone unless it is."""
    if risk is None:
        return EMPTY
    digits = 2 if 1 <= abs(risk) * out_of < 2 else 1
    return _short_of(out_of, risk * out_of, error and error * out_of, digits).removesuffix(".0")


def in_people(row: Estimate, out_of: int) -> str:
    """ "between 6 and 18 in 100", from a row's bounds."""
    return f"{between(people(row.bound_low, out_of), people(row.bound_high, out_of))} in {out_of:,}"


def bounds(row: Estimate, show: Format = number) -> str:
    """A table cell for the estimate, or for the identified set."""
    if row.estimate is not None:
        return show(row.estimate, row.mc_error)
    low = show(row.bound_low)
    high = show(row.bound_high)
    return low if low == high else _ends(row.bound_low, row.bound_high, low, high)


def limits(row: Estimate, show: Format = number) -> str:
    """A table cell for the confidence limits. The surer one drops a digit to match the other, if it can spare one."""
    worst = max(row.mc_error_low or 0, row.mc_error_high or 0)
    low, high = (
        show(limit, worst if limit and error and worst <= min(abs(limit) / 30, 10 * error) else error)
        for limit, error in ((row.conf_low, row.mc_error_low), (row.conf_high, row.mc_error_high))
    )
    return _ends(row.conf_low, row.conf_high, low, high)


def with_limits(row: Estimate, show: Format = number) -> str:
    """A table cell such as "1.46 (1.30 to 1.65)"."""
    both = limits(row, show)
    return bounds(row, show) + ("" if both == EMPTY else f" ({both})")


def _ends(low: float | None, high: float | None, low_text: str, high_text: str) -> str:
    if low is None:
        return EMPTY if high is None else f"at most {high_text}"
    return f"at least {low_text}" if high is None else f"{low_text} to {high_text}"


def _digits_in_per_cent(value: float | None) -> int:
    """Enough for one decimal, and at least two."""
    return 3 if value and abs(value) >= 0.1 else 2


def _short_of(everyone: float, value: float | None, error: float | None, digits: int) -> str:
    """The value, or ">99" where the digits that can be given would round it up to `everyone`."""
    text = _rounded(value, error, digits, landmark=everyone)
    if value is None or not everyone / 2 < value < everyone * (1 - 1e-12) or float(text.replace(",", "")) < everyone:
        return text
    decimals = max(len(text.partition(".")[2]), int(everyone == 1))
    return f">{everyone - 10**-decimals:,.{decimals}f}"


def _rounded(value: float | None, error: float | None, digits: int, landmark: float | None) -> str:
    """The value in significant digits, with up to two more where it would print as a `landmark` that it is not.

    The last digit's unit is never less than the Monte Carlo `error`, but for two things: the first digit always stays,
    and a digit before the point gives way to a zero only where that moves the value by less than the error.
    """
    if value is None or math.isnan(value):
        return EMPTY
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    noise = error if error and 0 < error < math.inf else 0.0
    sure = math.floor(-math.log10(noise)) if noise else math.inf
    power = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if power not in _PLAIN_POWERS:
        mantissa, _, exponent = f"{value:.{int(max(min(digits - 1, sure + power), 0))}e}".partition("e")
        return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}".replace("-", "−")
    decimals = int(max(min(max(digits - 1 - power, 0), sure), -power))
    while decimals < 0 and (abs(round(value, decimals) - value) > noise or round(value, decimals) == landmark):
        decimals += 1
    finer = (more for more in range(decimals, decimals + 3) if more <= sure and round(value, more) != landmark)
    decimals = next(finer, decimals)
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")
