"""The number needed to treat or harm: one over the size of the risk difference (King & Zeng, Eq. 2)."""

import math

from casebound.core.estimate import Estimate


def number_needed(difference: Estimate) -> Estimate:
    """The `nnt` row that goes with a `risk_difference` row.

    Its values are never negative, and its note says whether they count harm or benefit. Where the difference may have
    either sign the numbers form two rays: the row runs from the nearer end to infinity, and the note gives both.
    """
    bound_low, bound_high = _reciprocals(difference.bound_low, difference.bound_high)
    conf_low, conf_high = _reciprocals(difference.conf_low, difference.conf_high)
    errors = {
        1 / abs(end): error / end / end
        for end, error in (
            (difference.conf_low, difference.mc_error_low),
            (difference.conf_high, difference.mc_error_high),
        )
        if end and error is not None
    }
    estimate, mc_error = difference.estimate, difference.mc_error
    return Estimate(
        "nnt",
        *difference.key[1:],
        estimate=None if estimate is None else bound_low,
        bound_low=bound_low,
        bound_high=bound_high,
        conf_low=conf_low,
        conf_high=conf_high,
        level=difference.level,
        interval=difference.interval,
        mc_error=mc_error / estimate / estimate if estimate and mc_error is not None else None,
        mc_error_low=errors.get(conf_low or 0),
        mc_error_high=errors.get(conf_high or 0),
        draws=difference.draws,
        note=_note(difference),
    )


def _reciprocals(low: float | None, high: float | None) -> tuple[float | None, float | None]:
    if low is None or high is None:
        return None, None
    least, most = sorted((abs(low), abs(high)))
    return 1 / most if most else math.inf, math.inf if low <= 0 <= high else 1 / least


def _note(difference: Estimate) -> str:
    low, high = difference.bound_low or 0.0, difference.bound_high or 0.0
    if low < 0 < high:
        note = f"The bounds are {_rays(low, high)}"
    elif low == high == 0:
        note = "The risks do not differ."
    else:
        note = f"Number needed to {'harm' if high > 0 else 'treat'}."
    if (difference.conf_low or 0) < 0 < (difference.conf_high or 0):
        note += f" The confidence interval is {_rays(difference.conf_low or 0, difference.conf_high or 0)}"
    return note


def _rays(low: float, high: float) -> str:
    def rounded(end: float) -> str:
        return f"{float(f'{1 / abs(end):.2g}'):g}"

    return f"two rays: number needed to treat {rounded(low)} to infinity, and to harm {rounded(high)} to infinity."
