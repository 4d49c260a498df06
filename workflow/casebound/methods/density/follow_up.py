"""The follow-up of one matching stratum: its baseline hazard over any spans of time, with uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.inference.run import Run
from casebound.methods.density.baseline import Cumulative, Events
from casebound.methods.density.bounds import Bounds
from casebound.methods.density.clock import Schedule
from casebound.methods.density.limits import Baseline, Comparison, Ellipse, Limits, Noise, Simulation
from casebound.methods.density.risk_sets import RiskSets
from casebound.study.analyses.density import SamplingFraction, Settings

Span = tuple[float, float]
_NUMBERS_AT_ONCE = 500_000
_NODES = np.linspace(1e-9, 1, 33)


@dataclass(frozen=True)
class Inference:
    """The fitted coefficients, and how to turn them into confidence limits."""

    coefficients: Array
    covariance: Array
    level: float
    baseline_variance: bool
    noise: Noise | None
    """None where the limits need no simulation."""

    @classmethod
    def of(cls, coefficients: Array, covariance: Array, settings: Settings, run: Run) -> "Inference":
        recommended, noise = settings.inference == "recommended", None
        if settings.fraction.outside or not recommended:
            u, v = run.stream("errors").standard_normal((2, settings.draws))
            noise = Noise(u, v, _stray_fractions(settings.fraction, settings.draws, run.stream("fractions")))
        return cls(coefficients, covariance, settings.level, recommended, noise)

    @property
    def name(self) -> str:
        method = "Wald on log cumulative rates" if self.noise is None else "simulation"
        return f"{method}, {'with baseline variance' if self.baseline_variance else 'coefficients only'}"

    def comparison(self, column: int, low: Cumulative, high: Cumulative) -> Comparison:
        ends = (Baseline.of(end, self.covariance, column, self.baseline_variance) for end in (low, high))
        return Comparison(self.coefficients[column], np.sqrt(self.covariance[column, column]), *ends)


@dataclass(frozen=True)
class Values:
    """One quantity over one span."""

    low: float
    high: float
    std_error: float
    """Meaningful where the fractions are known."""
    conf_low: float
    conf_high: float
    mc_error_low: float | None
    mc_error_high: float | None


@dataclass(frozen=True)
class FollowUp:
    stratum: str | None
    sets: RiskSets
    events: Events
    schedule: Schedule
    inference: Inference

    @property
    def times(self) -> Array:
        return self.sets.time[self.events.set]

    def cases(self, span: Span) -> float:
        first, last = self._entries([span])
        return float(self.events.weight[first[0] : last[0]].sum())

    def cumulative(self, spans: Sequence[Span], fraction: Array | float) -> Cumulative:
        return self.events.cumulative(self.sets.at_risk(fraction), *self._entries(spans))

    def values(self, column: int, spans: Sequence[Span], quantities: Mapping[str, Bounds]) -> dict[str, list[Values]]:
        """Each quantity over each span, for the level of the exposure in this column of the design."""
        noise = self.inference.noise
        size = _NUMBERS_AT_ONCE // len(noise.u) if noise else len(spans)
        values: dict[str, list[Values]] = {name: [] for name in quantities}
        for part in (spans[index : index + size] for index in range(0, len(spans), size)):
            ends = (self.cumulative(part, end) for end in (self.sets.fraction_low, self.sets.fraction_high))
            comparison = self.inference.comparison(column, *ends)
            method: Ellipse | Simulation
            if noise is None:
                method = Ellipse(comparison, self.inference.level)
            else:
                method = Simulation(comparison, self.inference.level, noise, self._at_strays(part, noise.stray))
            for name, quantity in quantities.items():
                values[name] += _by_span(comparison, quantity, method.limits(quantity))
        return values

    def _entries(self, spans: Sequence[Span]) -> tuple[np.ndarray, np.ndarray]:
        edges = np.searchsorted(self.times, [(self.schedule.opening(begin), end) for begin, end in spans], "right")
        return edges[:, 0], edges[:, 1]

    def _at_strays(self, spans: Sequence[Span], fractions: Array) -> Array:
        """Q at each of many common fractions. Q / fraction is constant without ties, and nearly so with them."""
        if not len(fractions):
            return np.zeros((len(spans), 0))
        slopes = np.array([self.cumulative(spans, node).value / node for node in _NODES])
        return np.array([np.interp(fractions, _NODES, slope) * fractions for slope in slopes.T])


def _by_span(comparison: Comparison, quantity: Bounds, limits: Limits) -> Iterator[Values]:
    columns = [*comparison.bounds(quantity), comparison.std_error(quantity), limits.low, limits.high]
    errors = [limits.mc_error_low, limits.mc_error_high]
    for index, (low, high, error, conf_low, conf_high) in enumerate(zip(*columns, strict=True)):
        below, above = (None if each is None else each[index] for each in errors)
        yield Values(low, high, error, min(conf_low, low), max(conf_high, high), below, above)


def _stray_fractions(fraction: SamplingFraction, draws: int, rng: np.random.Generator) -> Array:
    """Footnote c of King & Zeng: some draws take a fraction that is uniform on the rest of the support."""
    (low, high), (least, most) = fraction.range, fraction.support
    values = least + rng.random(rng.binomial(draws, fraction.outside)) * (low - least + most - high)
    return np.where(values < low, values, values + high - low)
