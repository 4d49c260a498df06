"""Rows that only `risk` has."""

import math
from dataclasses import replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate


def interaction_rows(rows: dict[str, Estimate]) -> list[Estimate]:
    """The measures of additive interaction. The synergy index is given only where both its excesses are positive."""
    synergy = rows["synergy_index"]
    defined = (synergy.bound_low or 0) > 0 and (synergy.bound_high or 0) < math.inf
    kept = [row for row in rows.values() if defined or row is not synergy]
    return [replace(row, std_error=None, note="From the risks.") for row in kept]


def denominator_rows(pair: Array) -> list[Estimate]:
    """Eq. 9 as King & Zeng write it out for exact shares: risk = prevalence / (constant + slope * prevalence)."""
    return [
        Estimate(f"denominator_{part}", group, estimate=value)
        for group, constant in zip(("unexposed", "exposed"), np.exp(-pair), strict=True)
        for part, value in (("constant", constant), ("slope", 1 - constant))
    ]
