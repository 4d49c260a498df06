"""The follow-up of one matching stratum: its rates and risks over any spans of time, with their uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.inference.competing import DeathRates
from casebound.methods.density.baseline import Events, Hazard
from casebound.methods.density.bounds import RATES, RISKS
from casebound.methods.density.clock import Schedule, Span
from casebound.methods.density.competing_risks import NODES, CompetingRisks
from casebound.methods.density.gaps import Gap
from casebound.methods.density.limits import Comparison, Inference, Values
from casebound.methods.density.risk_sets import RiskSets

_NUMBERS_AT_ONCE = 500_000
_EVEN_FRACTIONS = np.linspace(1e-9, 1, 33)


@dataclass(frozen=True)
class Deaths:
    """The key `competing`, for one stratum."""

    rates: DeathRates
    ratios: tuple[float, float]


@dataclass(frozen=True)
class FollowUp:
    stratum: str | None
    sets: RiskSets
    events: Events
    schedule: Schedule
    inference: Inference
    columns: list[int]
    """For each level of the exposure, the position of its log rate ratio among the coefficients."""
    gaps: list[Gap]
    deaths: Deaths | None

    @cached_property
    def ends(self) -> tuple[Hazard, Hazard]:
        """The jumps at the lowest sampling fractions, and at the highest."""
        low = self.events.jumps(self.sets.at_risk(self.sets.fraction_low))
        return low, low if self.sets.known else self.events.jumps(self.sets.at_risk(self.sets.fraction_high))

    def cases(self, span: Span) -> float:
        """How many cases occur in the span."""
        first, last = self._entries([span])
        return float(self.events.weight[first[0] : last[0]].sum())

    def gaps_in(self, span: Span) -> list[Gap]:
        """The gaps in follow-up that would make this span's rates and risks too low."""
        first, last = self._entries([span])
        return [gap for gap in self.gaps if gap.spoils(span, self.ends[1].value[first[0] : last[0]].sum())]

    def usable(self, spans: Sequence[Span]) -> list[Span]:
        """The spans that have a case and no gap. Without a case, the sets cannot show that anyone was at risk."""
        return [span for span in spans if self.cases(span) and not self.gaps_in(span)]

    def cumulative(self, spans: Sequence[Span], fraction: Array | float) -> Hazard:
        """Q over each span, at these sampling fractions."""
        return self.events.jumps(self.sets.at_risk(fraction)).summed(*self._entries(spans))

    def values(self, level: int, spans: Sequence[Span], names: Sequence[str]) -> dict[str, list[Values]]:
        """Each of these `RISKS` and `RATES` over each span, for one level of the exposure."""
        column = self.columns[level]
        with_deaths = [name for name in names if self.deaths and name in RISKS]
        without = [name for name in names if name not in with_deaths]
        values = self._without_deaths(column, spans, without) if without and spans else {name: [] for name in without}
        for name in with_deaths:
            values[name] = [self._with_deaths(column, span, name) for span in spans]
        return values

    def _without_deaths(self, column: int, spans: Sequence[Span], names: list[str]) -> dict[str, list[Values]]:
        deviates = self.inference.deviates
        size = len(spans) if deviates is None else _NUMBERS_AT_ONCE // deviates.shape[1]
        values: dict[str, list[Values]] = {name: [] for name in names}
        for index in range(0, len(spans), size):
            part = spans[index : index + size]
            low, high = (end.summed(*self._entries(part)) for end in self.ends)
            comparison = Comparison(self.inference, column, low, high, self._at_strays(part))
            for name in names:
                values[name] += comparison.values((RISKS | RATES)[name], self.sets.known)
        return values

    def _with_deaths(self, column: int, span: Span, name: str) -> Values:
        assert self.deaths
        first, last = self._entries([span])
        if first[0] == last[0]:
            return Values(0, 0, None, 0, 0)
        inside = slice(first[0], last[0])
        low, high = (end.only(inside) for end in self.ends)
        middle = self.events.time[inside] - self.events.duration[inside] / 2
        deaths = self.deaths.rates.cumulative(span[0], middle)
        at_nodes = self._jumps_at_nodes[:, inside]
        return CompetingRisks(self.inference, column, low, high, deaths, self.deaths.ratios, at_nodes).values(name)

    @cached_property
    def _jumps_at_nodes(self) -> Array:
        """The jumps at each of the common fractions `NODES`. No rows unless some draws take a stray fraction."""
        nodes = NODES if len(self.inference.stray) else NODES[:0]
        jumps = [self.events.jumps(self.sets.at_risk(fraction)).value for fraction in nodes]
        return np.reshape(jumps, (len(nodes), len(self.events.time)))

    def _entries(self, spans: Sequence[Span]) -> tuple[Index, Index]:
        """The first entry of each span, and the first after it."""
        limits = [(self.schedule.opening(begin), end) for begin, end in spans]
        edges = np.searchsorted(self.events.time, limits, "right")
        return edges[:, 0], edges[:, 1]

    def _at_strays(self, spans: Sequence[Span]) -> Array:
        """Q at each stray fraction. Q / fraction is constant without ties, and nearly so with them."""
        stray = self.inference.stray
        if not len(stray):
            return np.zeros((len(spans), 0))
        slopes = np.array([self.cumulative(spans, fraction).value / fraction for fraction in _EVEN_FRACTIONS])
        return np.array([np.interp(stray, _EVEN_FRACTIONS, slope) * stray for slope in slopes.T])
