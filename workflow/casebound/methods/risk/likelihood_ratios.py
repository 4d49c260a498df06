"""The log likelihood ratios of the unexposed and the exposed, and their sampling distribution, at every prevalence.

Each class gives bounds over the prevalence for the quantities of a `Measure`: at the estimates, and for each draw.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from casebound.core.arrays import Array
from casebound.inference.summariser import Bounds, bounds_over, drawn_bounds_over
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.equations import EDGE, LogOdds, Measure, peak

Domain = tuple[float, float]
"""The lowest and the highest log odds of prevalence."""

WIDEST = (-14.0, 14.0)
"""Log odds of prevalence beyond which an average over the population has all but stopped moving."""


@dataclass(frozen=True)
class Moments:
    """One or more pairs of log likelihood ratios, each with the unexposed first, and their covariance."""

    value: Array
    covariance: Array

    @cached_property
    def loadings(self) -> Array:
        """A matrix that turns standard deviates into errors with this covariance.

        It is Cholesky's factor with each pair's difference taken first. So the first deviate alone moves the first log
        odds ratio, which keeps its law even where rounding makes the covariance singular.
        """
        size = len(self.value)
        to_differences = np.kron(np.eye(size // 2), [[-1, 1], [1, 0]])
        left = to_differences @ self.covariance @ to_differences.T
        factor = np.zeros((size, size))
        for column in range(size):
            spreads = np.sqrt(np.maximum(np.diag(left), 0))
            if spreads[column] > 0:
                factor[column:, column] = np.clip(left[column] / spreads[column], -spreads, spreads)[column:]
                left = left - np.outer(factor[:, column], factor[:, column])
        return np.linalg.solve(to_differences, factor)

    def draws(self, deviates: Array) -> Array:
        """By estimate and draw."""
        return np.clip(self.value[:, None] + self.loadings @ deviates, -EDGE, EDGE)


class LikelihoodRatios(Protocol):
    def at(self, log_odds: float) -> Array:
        """The estimates at one prevalence."""

    def bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds]:
        """Each quantity's bounds at the estimates. `prevalence` is on the scale of log odds."""

    def drawn_bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds] | None:
        """The same for each draw. None where there is nothing to draw."""


@dataclass(frozen=True)
class Constant:
    """A pair that does not depend on prevalence, as at a profile under prior correction."""

    estimate: Array
    drawn: Array
    """One column for each draw; none where there is no sampling error."""

    @classmethod
    def normal(cls, moments: Moments, deviates: Array) -> "Constant":
        """A pair with normal sampling error."""
        return cls(np.clip(moments.value, -EDGE, EDGE), moments.draws(deviates))

    def at(self, log_odds: float) -> Array:
        return self.estimate

    def curve(self, log_odds: Array) -> Array:
        """The estimates at many prevalences, a column for each."""
        return np.broadcast_to(self.estimate[:, None], (2, len(log_odds)))

    def draws(self, log_odds: LogOdds, most: int | None = None) -> Array:
        """The first `most` draws, or all."""
        return self.drawn[:, :most]

    def turning_points(self, measure: Measure, low: float, high: float) -> list[float]:
        """Where inside a range a quantity can be least or greatest: only the difference has a peak (Eqs. 19 to 22)."""
        return [float(np.clip(peak(self.estimate), low, high))]

    def bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds]:
        inner = self.turning_points(measure, prevalence.low, prevalence.high)
        return bounds_over(lambda at: measure(self.estimate, at), prevalence, inner)

    def drawn_bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds] | None:
        if not self.drawn.size:
            return None
        inner = [np.clip(peak(self.drawn), prevalence.low, prevalence.high)]
        return drawn_bounds_over(lambda at: measure(self.drawn, at), prevalence, inner)


class Varying:
    """Pairs that change with prevalence, because the weights of cases and controls do.

    Estimates and bounds come from exact evaluations. Each is a pass over the data, so curves, and draws between the
    ends of a range, come from a cubic spline through evaluations half a unit of log odds apart. The draws share
    their deviates across prevalences. `monotone` says that the ends of a range are all that bounds need.
    """

    def __init__(
        self, moments: Callable[[float], Moments], deviates: Array, domain: Domain, *, monotone: bool = False
    ) -> None:
        self._monotone = monotone
        self._moments = moments
        self._deviates = deviates
        self._domain = domain
        self._known: dict[float, Array] = {}

    def at(self, log_odds: float) -> Array:
        return self._evaluated(log_odds)[:, 0]

    def curve(self, log_odds: Array) -> Array:
        """The estimates at many prevalences, a column for each."""
        return self._spline(np.clip(log_odds, *self._domain))[:, 0]

    def draws(self, log_odds: LogOdds, most: int | None = None) -> Array:
        """The first `most` draws, or all. `log_odds` is one prevalence, or one for each draw."""
        deviates = self._deviates[:, :most]
        if isinstance(log_odds, np.ndarray):
            table = self._spline(np.clip(log_odds, *self._domain))
            return np.clip(table[:, 0] + np.einsum("ijd,jd->id", table[:, 1:], deviates), -EDGE, EDGE)
        table = self._known[log_odds] if log_odds in self._known else self._spline(np.clip(log_odds, *self._domain))
        return np.clip(table[:, :1] + table[:, 1:] @ deviates, -EDGE, EDGE)

    def turning_points(self, measure: Measure, low: float, high: float) -> list[float]:
        """Where inside a range the spline is extreme: an average of risks need not be monotone, or have one peak."""
        if low == high or self._monotone:
            return []
        grid = self._grid(low, high, 0.001)
        columns = measure(self.curve(grid), grid).values()
        places = {int(find(column)) for column in columns for find in (np.argmin, np.argmax)}
        return [float(grid[place]) for place in sorted(places - {0, len(grid) - 1})]

    def bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds]:
        inner = self.turning_points(measure, prevalence.low, prevalence.high)
        return bounds_over(lambda at: measure(self.at(at), at), prevalence, inner)

    def drawn_bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds] | None:
        """The candidates are a grid in steps of at most 0.5 in logit τ, and the estimate's turning points.

        Each draw shifts a turning point by its own change in the peak of Eq. 18.
        """
        self._evaluated(prevalence.low)  # the ends are exact, and never from the spline
        self._evaluated(prevalence.high)
        low = prevalence.low
        high = prevalence.high
        inner: list[LogOdds] = [] if self._monotone else list(self._grid(low, high, 0.5)[1:-1])
        for place in self.turning_points(measure, low, high):
            inner.append(np.clip(place + peak(self.draws(place)) - peak(self.at(place)), low, high))
        return drawn_bounds_over(lambda at: measure(self.draws(at), at), prevalence, inner)

    def _grid(self, low: float, high: float, step: float) -> Array:
        low, high = np.clip([low, high], *self._domain)
        return np.linspace(low, high, int(np.ceil((high - low) / step)) + 1)

    def _evaluated(self, log_odds: float) -> Array:
        """The estimates in the first column, and their loadings in the rest."""
        if log_odds not in self._known:
            moments = self._moments(log_odds)
            self._known[log_odds] = np.column_stack([moments.value, moments.loadings])
        return self._known[log_odds]

    @cached_property
    def _spline(self) -> Callable[[LogOdds], Array]:
        from scipy.interpolate import CubicSpline

        nodes = self._grid(*self._domain, 0.5)
        return CubicSpline(nodes, np.stack([self._evaluated(float(node)) for node in nodes], axis=2), axis=2)
