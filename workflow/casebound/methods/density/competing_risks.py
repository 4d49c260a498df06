"""Risks over one span among people who may die of other causes first.

A risk now depends on when the baseline jumps, and not only on the sum of its jumps. So the bounds range over paths: a
position for each jump, between its values at the lowest and at the highest sampling fraction.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.inference.competing import equivalent_hazard, incidence_at_jumps
from casebound.inference.delta import covariance_root, log_normal, wald_circle
from casebound.inference.intervals import critical_value
from casebound.methods.density.baseline import Hazard
from casebound.methods.density.bounds import risk
from casebound.methods.density.limits import NUDGES, Inference, Values, std_error_from

_OF_TWO_RISKS: dict[str, Callable[[Array, Array], Array]] = {
    "risk_exposed": lambda exposed, unexposed: exposed,
    "risk_unexposed": lambda exposed, unexposed: unexposed,
    "risk_ratio": np.divide,
    "risk_difference": np.subtract,
}
_LEAST_SHARE = 1e-14
"""A fraction of 0 is held at this share of the highest, where a ratio of risks has reached its limit."""
_NIL = 1e-12
_ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
_COMMON_POSITIONS = np.linspace(0, 1, 33)
_SWITCHES = 16
NODES = np.geomspace(1e-7, 1, 71)
"""The common fractions between which the risk at a stray one is interpolated."""


@dataclass(frozen=True)
class CompetingRisks:
    inference: Inference
    column: int
    low: Hazard
    """The span's jumps at the lowest sampling fractions."""
    high: Hazard
    deaths: Array
    """M: the unexposed's cumulative death rate from the span's start to each jump."""
    death_ratios: tuple[float, float]
    at_nodes: Array
    """The jumps at each of `NODES`, where some draws take a stray fraction."""

    def values(self, name: str) -> Values:
        """A quantity's bounds and limits. Each rises with the exposed risk, which falls as the death ratio rises."""
        quantity = _OF_TWO_RISKS[name]
        least_ratio, most_ratio = self.death_ratios
        known = bool(np.all(self.low.value == self.high.value))
        sides = []
        for sign, death_ratio in ((-1, most_ratio), (1, least_ratio)):
            paths = self._paths(name, sign, death_ratio, known)
            hazards, roots = self._log_normal(paths, death_ratio)
            bound = sign * np.max(sign * quantity(*risk(hazards.T)))
            perturbed = quantity(*risk(self._perturbed(hazards, roots, death_ratio)))
            sides.append((_nil_to_zero(bound), _nil_to_zero(sign * np.max(sign * perturbed, axis=0))))
        (low, lower), (high, upper) = sides

        std_error = None
        if known and (least_ratio == most_ratio or name == "risk_unexposed"):
            std_error = float(std_error_from(quantity(*risk(log_normal(hazards[0, :, None], roots[0] @ NUDGES)))))
        limits = [lower.min(), upper.max()]
        if self.inference.deviates is not None:
            limits = self.inference.quantiles(lower, upper)
        conf_low, conf_high, *errors = map(float, limits)
        return Values(
            float(low), float(high), std_error, min(conf_low, float(low)), max(conf_high, float(high)), *errors
        )

    @property
    def _rate_ratio(self) -> float:
        return float(np.exp(self.inference.fit.coefficients[self.column]))

    @property
    def _log_range(self) -> Array:
        return np.log(self.high.value / np.maximum(self.low.value, _LEAST_SHARE * self.high.value))

    def _jumps(self, paths: Array) -> Array:
        """A position runs from 0, at the lowest fraction, to 1 at the highest, on the log scale."""
        return self.high.value * np.exp((paths - 1) * self._log_range)

    def _incidence(self, jumps: Array, death_ratio: float) -> tuple[Array, Array]:
        """The exposed and the unexposed risks, on the first axis, and their derivatives in each baseline jump."""
        exposed, exposed_slope = incidence_at_jumps(self._rate_ratio * jumps, death_ratio * self.deaths)
        unexposed, unexposed_slope = incidence_at_jumps(jumps, self.deaths)
        return np.array([exposed, unexposed]), np.array([self._rate_ratio * exposed_slope, unexposed_slope])

    def _paths(self, name: str, sign: int, death_ratio: float, known: bool) -> Array:
        """The paths on which this bound, or its confidence limit, may lie.

        A risk rises with every jump. For a ratio or a difference the candidates are the paths of one position, and
        those that switch once between the ends. The best of them is then improved, jump by jump.
        """
        count = len(self.deaths)
        if known or name in ("risk_exposed", "risk_unexposed"):
            return np.full((1, count), float(sign > 0))
        switches = np.unique(np.round([1, *np.linspace(0, count, _SWITCHES + 1), count - 1]))
        early = (np.arange(count) < switches[:, None]).astype(float)
        common = np.repeat(_COMMON_POSITIONS[:, None], count, axis=1)
        paths = np.vstack([common, early, 1 - early, early / 2, (1 - early) / 2])
        risks, _ = self._incidence(self._jumps(paths), death_ratio)
        best = self._improved(paths[np.argmax(sign * _OF_TWO_RISKS[name](*risks))], name, sign, death_ratio)
        return np.vstack([paths if self.inference.deviates is None else common[[0, -1]], best])

    def _improved(self, path: Array, name: str, sign: int, death_ratio: float) -> Array:
        from scipy.optimize import Bounds, minimize

        def loss(path: Array) -> tuple[float, Array]:
            jumps = self._jumps(path)
            (exposed, unexposed), (exposed_slope, unexposed_slope) = self._incidence(jumps, death_ratio)
            if name == "risk_ratio":
                slope = (exposed_slope - exposed / unexposed * unexposed_slope) / unexposed
            else:
                slope = exposed_slope - unexposed_slope
            return -sign * float(_OF_TWO_RISKS[name](exposed, unexposed)), -sign * slope * jumps * self._log_range

        options = {"maxiter": 100, "ftol": 1e-13, "gtol": 1e-12}
        return minimize(loss, path, jac=True, method="L-BFGS-B", bounds=Bounds(0, 1), options=options).x

    def _log_normal(self, paths: Array, death_ratio: float) -> tuple[Array, Array]:
        """For each path, the two groups' L = -ln(1 - F), and a root of the covariance of their logs.

            Cov = Σ a a' Var(q) + B V B'

        Here a = ∂ ln L / ∂q for each jump, V is the coefficients' covariance, and B is the derivative of ln L in them
        (Benichou & Gail 1990). Shared controls add to it as they do without deaths.
        """
        jumps = self._jumps(paths)
        risks, slopes = self._incidence(jumps, death_ratio)
        hazards = equivalent_hazard(risks)
        # Each jump's variance and gradient keep the proportion to it that they have at the highest fraction.
        weights = (slopes * (np.exp(hazards) / hazards)[..., None] * jumps / self.high.value).swapaxes(0, 1)
        covariance = self.inference.fit.covariance
        gradient = weights @ self.high.gradient
        gradient[:, 0, self.column] += weights[:, 0] @ self.high.value
        own = np.zeros((len(paths), 2, 2))
        if self.inference.baseline_variance:
            shared = weights @ self.high.with_score
            variance = (weights * self.high.variance) @ weights.swapaxes(1, 2)
            root = covariance_root(variance - shared @ covariance @ shared.swapaxes(1, 2))
            own = root @ root.swapaxes(1, 2)
            gradient += shared
        return hazards.T, covariance_root(gradient @ covariance @ gradient.swapaxes(1, 2) + own)

    def _perturbed(self, hazards: Array, roots: Array, death_ratio: float) -> Array:
        """L by group and path: round the joint Wald region, or in each draw."""
        deviates = self.inference.deviates
        if deviates is None:
            deviates = wald_circle(critical_value(self.inference.level), _ANGLES)
        centres = np.repeat(hazards[..., None], deviates.shape[1], axis=-1)
        stray = self.inference.stray
        if len(stray):
            for group, at_nodes in enumerate(equivalent_hazard(self._incidence(self.at_nodes, death_ratio)[0])):
                centres[:, group, : len(stray)] = np.interp(stray, NODES, at_nodes / NODES) * stray
        return log_normal(centres, roots @ deviates).swapaxes(0, 1)


def _nil_to_zero(values: Array | float) -> Array:
    return np.where(np.abs(values) < _NIL, 0.0, values)
