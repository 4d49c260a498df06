"""The rows that follow from others: numbers needed to treat or harm, and attributable fractions."""

import math

from casebound.core.estimate import Estimate
from casebound.inference.intervals import LINEAR, LOG, LOGIT, Scale
from casebound.inference.nnt import number_needed
from casebound.inference.summariser import transformed

Key = tuple[str, str | None]
Rows = dict[Key, Estimate]
"""Rows by quantity and stratum."""

REMAINING = "remaining_share"
"""The share of cases that would occur without exposure, from which both population fractions follow."""
_SCALES = {
    "odds_ratio": LOG,
    "risk_exposed": LOGIT,
    "risk_unexposed": LOGIT,
    "risk_ratio": LOG,
    "risk_difference": LINEAR,
    "interaction_ratio": LOG,
    "risk_difference_interaction": LINEAR,
    REMAINING: LOG,
    **dict.fromkeys(("odds_ratio_crude", "odds_ratio_trend", "odds_ratio_joint", "odds_ratio_modifier"), LOG),
    **dict.fromkeys(("reri", "reri_as_coded", "attributable_proportion"), LINEAR),
    "synergy_index": LOG,
    **dict.fromkeys(("threshold_prevalence_low", "threshold_prevalence_high"), LOGIT),
}


def scale_of(quantity: str) -> Scale:
    """The scale on which a primary quantity is nearly normal."""
    return _SCALES[quantity]


def primary_rows(rows: list[Estimate]) -> Rows:
    """The estimated rows from which others follow. Several analyses of one sample are combined through these."""
    found = []
    for row in rows:
        if row.quantity == "etiologic_fraction":
            found.append(transformed(row, REMAINING, lambda fraction: 1 - fraction, increasing=False))
        elif row.quantity == "preventive_fraction":
            found.append(transformed(row, REMAINING, lambda fraction: _reciprocal(1 - fraction), increasing=True))
        elif row.quantity in _SCALES:
            found.append(row)
    return {(row.quantity, row.stratum): row for row in found if row.bound_low is not None}


def with_derived(primary: Rows, like: list[Estimate]) -> list[Estimate]:
    """Primary rows, with those that follow from them wherever the rows `like` have such."""
    derived_in = {row.stratum for row in like if row.quantity == "excess_relative_risk"}
    rows: list[Estimate] = []
    for stratum in dict.fromkeys(stratum for _, stratum in primary):
        own = {quantity: row for (quantity, where), row in primary.items() if where == stratum}
        remaining = own.pop(REMAINING, None)
        rows += effect_rows(own) if stratum in derived_in and "risk_ratio" in own else own.values()
        rows += [population_fraction(remaining)] if remaining else []
    return rows


def effect_rows(rows: dict[str, Estimate]) -> list[Estimate]:
    """These rows, and all that follows from the risk ratio and, where there is one, the risk difference."""
    ratio = rows["risk_ratio"]
    if _excess(ratio) >= 0:
        fraction = transformed(
            ratio, "attributable_fraction_exposed", lambda value: 1 - _reciprocal(value), increasing=True
        )
    else:
        fraction = transformed(ratio, "prevented_fraction_exposed", lambda value: 1 - value, increasing=False)
    needed = [number_needed(rows["risk_difference"])] if "risk_difference" in rows else []
    excess = transformed(ratio, "excess_relative_risk", lambda value: value - 1, increasing=True)
    return [*rows.values(), *needed, excess, fraction]


def population_fraction(remaining: Estimate) -> Estimate:
    """Miettinen's (1976) etiologic or preventive fraction, from the share of cases left without exposure."""
    if _excess(remaining) <= 0:
        return transformed(remaining, "etiologic_fraction", lambda share: 1 - share, increasing=False)
    return transformed(remaining, "preventive_fraction", lambda share: 1 - _reciprocal(share), increasing=True)


def _excess(ratio: Estimate) -> float:
    """Positive where a ratio's bounds lie mostly above 1."""
    return (ratio.bound_low or 0) + (ratio.bound_high or 0) - 2


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf
