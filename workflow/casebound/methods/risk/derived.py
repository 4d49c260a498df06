"""The rows that follow from others: numbers needed to treat or harm, and attributable fractions."""

import math
from dataclasses import replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.inference.nnt import number_needed
from casebound.inference.summariser import transformed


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


def interaction_rows(rows: dict[str, Estimate]) -> list[Estimate]:
    """The measures of additive interaction. The synergy index is given only where both its excesses are positive."""
    synergy = rows["synergy_index"]
    defined = (synergy.bound_low or 0) > 0 and (synergy.bound_high or 0) < math.inf
    kept = [row for row in rows.values() if defined or row is not synergy]
    return [replace(row, std_error=None, note="From the risks.") for row in kept]


def _excess(ratio: Estimate) -> float:
    """Positive where a ratio's bounds lie mostly above 1."""
    return (ratio.bound_low or 0) + (ratio.bound_high or 0) - 2


def denominator_rows(pair: Array) -> list[Estimate]:
    """Eq. 9 as King & Zeng write it out for exact shares: risk = prevalence / (constant + slope * prevalence)."""
    return [
        Estimate(f"denominator_{part}", group, estimate=value)
        for group, constant in zip(("unexposed", "exposed"), np.exp(-pair), strict=True)
        for part, value in (("constant", constant), ("slope", 1 - constant))
    ]


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf
