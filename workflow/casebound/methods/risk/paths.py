"""A pair of log likelihood ratios and its sampling distribution, at every prevalence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array
from casebound.methods.risk.equations import EDGE, LogOdds, peak, risks

Moments = tuple[Array, Array]
"""A pair's estimate and its 2x2 covariance."""

Domain = tuple[float, float]
"""The lowest and the highest log odds of prevalence."""

WIDEST = (-14.0, 14.0)
"""Log odds of prevalence beyond which an average over the population has all but stopped moving."""


@dataclass(frozen=True)
class Fixed:
    """A pair that does not depend on prevalence, as at a profile under prior correction."""

    estimate: Array
    sample: Array
    """One column for each draw; none where there is no sampling error."""

    def exact(self, log_odds: float) -> Array:
        return self.estimate

    def curve(self, log_odds: Array) -> Array:
        return np.broadcast_to(self.estimate[:, None], (2, len(log_odds)))

    def draws(self, log_odds: LogOdds, most: int | None = None) -> Array:
        return self.sample[:, :most]

    def extremes(self, low: float, high: float) -> list[float]:
        """Where in a range the quantities can be least or greatest (Eqs. 19 to 22)."""
        return [low, high, float(np.clip(peak(self.estimate), low, high))]

    def extremes_of_draws(self, low: float, high: float) -> list[LogOdds]:
        return [low, high, np.clip(peak(self.sample), low, high)]


class Moving:
    """A pair that changes with prevalence, because the weights of cases and controls do.

    Estimates and bounds come from exact evaluations. Each is a pass over the data, so curves, and draws between the
    ends of a range, come from a cubic spline through evaluations half a unit of log odds apart. The draws share
    their normal deviates across prevalences.
    """

    def __init__(self, moments: Callable[[float], Moments], deviates: Array, domain: Domain) -> None:
        self._moments, self._deviates, self._domain = moments, deviates, domain
        self._known: dict[float, Array] = {}

    def exact(self, log_odds: float) -> Array:
        return self._packed(log_odds)[:2]

    def curve(self, log_odds: Array) -> Array:
        return self._spline(np.clip(log_odds, *self._domain))[:2]

    def draws(self, log_odds: LogOdds, most: int | None = None) -> Array:
        known = not isinstance(log_odds, np.ndarray) and log_odds in self._known
        packed = self._known[float(log_odds)] if known else self._spline(np.clip(log_odds, *self._domain))
        return _draws(packed, self._deviates[:, :most])

    def extremes(self, low: float, high: float) -> list[float]:
        """The ends, and where the spline is extreme: an average of risks need not be monotone or have one peak."""
        grid = self._grid(low, high, 0.001)
        pair = self.curve(grid)
        values = risks(pair, grid) | {"ratio": pair[1] - pair[0]}
        places = {int(find(column)) for column in values.values() for find in (np.argmin, np.argmax)}
        return [low, high, *(float(grid[place]) for place in sorted(places - {0, len(grid) - 1}))]

    def extremes_of_draws(self, low: float, high: float) -> list[LogOdds]:
        """A coarse grid, and each extreme of the estimate, moved as far as each draw moves the peak of Eq. 18."""
        ends, inner = [low, high], self.extremes(low, high)[2:]
        moved = [np.clip(at + peak(self.draws(at)) - peak(self.exact(at)), low, high) for at in inner]
        return [*ends, *map(float, self._grid(low, high, 0.5)[1:-1]), *moved]

    def _grid(self, low: float, high: float, step: float) -> Array:
        low, high = np.clip([low, high], *self._domain)
        return np.linspace(low, high, int(np.ceil((high - low) / step)) + 1)

    def _packed(self, log_odds: float) -> Array:
        if log_odds not in self._known:
            self._known[log_odds] = _pack(self._moments(log_odds))
        return self._known[log_odds]

    @cached_property
    def _spline(self) -> Callable[[LogOdds], Array]:
        from scipy.interpolate import CubicSpline

        nodes = self._grid(*self._domain, 0.5)
        return CubicSpline(nodes, np.column_stack([self._packed(float(node)) for node in nodes]), axis=1)


@dataclass(frozen=True)
class Shifted:
    """A subgroup's pair as the whole population has it, at the whole population's prevalence."""

    own: "Path"
    shift: float
    """The subgroup's own log likelihood ratio."""
    errors: Array
    """Its sampling error, for each draw."""

    def exact(self, log_odds: float) -> Array:
        return self.own.exact(log_odds + self.shift) + self.shift

    def curve(self, log_odds: Array) -> Array:
        return self.own.curve(log_odds + self.shift) + self.shift

    def draws(self, log_odds: LogOdds, most: int | None = None) -> Array:
        return self.own.draws(log_odds + self.shift, most) + self.shift + self.errors[:most]

    def extremes(self, low: float, high: float) -> list[float]:
        inner = self.own.extremes(low + self.shift, high + self.shift)[2:]
        return [low, high, *(float(np.clip(at - self.shift, low, high)) for at in inner)]

    def extremes_of_draws(self, low: float, high: float) -> list[LogOdds]:
        inner = self.own.extremes_of_draws(low + self.shift, high + self.shift)[2:]
        return [low, high, *(np.clip(at - self.shift - self.errors, low, high) for at in inner)]


Path = Fixed | Moving | Shifted


def normal(moments: Moments, deviates: Array) -> Fixed:
    """A fixed pair with normal sampling error."""
    return Fixed(np.clip(moments[0], -EDGE, EDGE), _draws(_pack(moments), deviates))


def _pack(moments: Moments) -> Array:
    """The pair, the variance of its difference, that difference's covariance with the first, and the first's own."""
    pair, ((first, shared), (_, second)) = moments
    return np.array([*pair, first + second - 2 * shared, shared - first, first])


def _draws(packed: Array, deviates: Array) -> Array:
    """The difference is drawn first, so that it keeps its law even where rounding makes the covariance singular."""
    unexposed, exposed, difference, shared, own = packed
    spread = np.sqrt(np.maximum(difference, 1e-300))
    limit = np.sqrt(np.maximum(own, 0))
    slope = np.clip(shared / spread, -limit, limit)
    error = slope * deviates[0] + np.sqrt(limit**2 - slope**2) * deviates[1]
    return np.clip([unexposed + error, exposed + error + spread * deviates[0]], -EDGE, EDGE)
