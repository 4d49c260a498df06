"""Interaction on the additive scale, from the ratios of three joint groups against the fourth.

A is the ratio for the exposure alone, B for the modifier alone, and C for both. They may be ratios of risks or rates,
or odds ratios that stand for those. Every function takes (ln A, ln B, ln C) and their covariance.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.intervals import LINEAR, LOG, Scale, critical_value, with_wald_limits

_PROTECTIVE_DEVIATE = 1.96
"""A joint group replaces the reference only if its log ratio is this many standard errors below zero. Otherwise a
modifier with no effect of its own would reverse the sign of RERI in half of all samples."""


@dataclass(frozen=True)
class JointRatios:
    """ln A, ln B and ln C, with their covariance."""

    log_ratios: Array
    covariance: Array
    degrees_of_freedom: float = math.inf

    @property
    def lowest_risk_group(self) -> int:
        """0 for the reference, unless a factor is protective: then 1, 2 or 3 for the group of A, B or C."""
        highest_plausible = self.log_ratios + _PROTECTIVE_DEVIATE * np.sqrt(np.diag(self.covariance))
        return 1 + int(self.log_ratios.argmin()) if (highest_plausible < 0).any() else 0

    def against(self, group: int) -> "JointRatios":
        """The same four groups with another as the reference, and each factor recoded to suit (Knol et al. 2011)."""
        # The groups' numbers are two bits, for the exposure and the modifier, so to recode a factor flips its bit.
        groups = np.vstack([np.zeros(3), np.eye(3)])
        change = groups[np.array([1, 2, 3]) ^ group] - groups[group]
        return replace(self, log_ratios=change @ self.log_ratios, covariance=change @ self.covariance @ change.T)

    def reri(self, level: float, mover: bool = True) -> Estimate:
        """The relative excess risk due to interaction, C - A - B + 1.

        Its MOVER limits are RERI -+ sqrt(d'Rd), where R correlates the log ratios, and d runs from A, B and C to those
        of their own Wald limits that move RERI that way (Zou 2008). Otherwise they come from the delta method.
        """
        ratios = np.exp(self.log_ratios)
        signs = np.array([-1, -1, 1])
        reri = float(signs @ ratios + 1)
        row = self._delta_method(Estimate("reri", estimate=reri), signs * ratios, LINEAR, level)
        if not mover:
            return row
        std_errors = np.sqrt(np.diag(self.covariance))
        correlation = self.covariance / np.outer(std_errors, std_errors)
        margins = critical_value(level, self.degrees_of_freedom) * std_errors
        below = ratios * np.expm1(-signs * margins)
        above = ratios * np.expm1(signs * margins)
        low = reri - math.sqrt(below @ correlation @ below)
        high = reri + math.sqrt(above @ correlation @ above)
        return replace(row, conf_low=low, conf_high=high, interval=Interval.MOVER)

    def attributable_proportion(self, level: float) -> Estimate:
        """RERI / C: the share of the doubly exposed group's risk that is due to interaction."""
        a, b, c = np.exp(self.log_ratios)
        point = Estimate("attributable_proportion", estimate=(c - a - b + 1) / c)
        return self._delta_method(point, np.array([-a, -b, a + b - 1]) / c, LINEAR, level)

    def synergy_index(self, level: float) -> Estimate | None:
        """S = (C - 1) / (A + B - 2), with limits on ln S. None unless both of those excess risks are positive."""
        a, b, c = np.exp(self.log_ratios)
        joint_excess = c - 1
        separate_excess = a + b - 2
        if joint_excess <= 0 or separate_excess <= 0:
            return None
        gradient = np.array([-a / separate_excess, -b / separate_excess, c / joint_excess])
        return self._delta_method(
            Estimate("synergy_index", estimate=joint_excess / separate_excess), gradient, LOG, level
        )

    def additive_rows(self, stratum: str | None, level: float, mover: bool = True) -> list[Estimate]:
        """The three measures against `lowest_risk_group`, and `reri_as_coded` where that is not the reference."""
        recoded = self.against(self.lowest_risk_group)
        rows = [recoded.reri(level, mover), recoded.attributable_proportion(level), recoded.synergy_index(level)]
        if self.lowest_risk_group:
            note = "Against the joint group of lowest risk, because a factor is protective."
            rows = [row and replace(row, note=note) for row in rows]
            rows.append(replace(self.reri(level, mover), quantity="reri_as_coded"))
        return [replace(row, stratum=stratum) for row in rows if row]

    def _delta_method(self, point: Estimate, gradient: Array, scale: Scale, level: float) -> Estimate:
        """Limits from the variance g'Vg, for the gradient g in the log ratios (Hosmer & Lemeshow 1992)."""
        std_error = math.sqrt(gradient @ self.covariance @ gradient)
        return with_wald_limits(point, std_error, scale, level, Interval.DELTA, self.degrees_of_freedom)
