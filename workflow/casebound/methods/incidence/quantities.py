"""Every quantity as a function of the counts, so that one evaluation gives its value and its standard error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.methods.incidence import equations as eq
from casebound.methods.incidence.equations import Values
from casebound.methods.incidence.limits import (
    LINEAR,
    LOG,
    LOG_COMPLEMENT,
    LOG_CUMULATIVE,
    LOGIT,
    Delta,
    Scale,
    overall_variance,
)
from casebound.methods.incidence.population import Rates
from casebound.models.contingency import Tables
from casebound.study.analyses.incidence import Duration, Settings


@dataclass(frozen=True)
class Pair:
    """The two rates, or cumulative rates, behind a ratio or a difference."""

    exposed: Values
    unexposed: Values
    level: Callable[[Values], Values]
    compare: Callable[[Values, Values], Values]

    def limits(self, critical: float) -> tuple[float, float]:
        values = self.compare(*map(self.level, Delta.ellipse(self.exposed, self.unexposed, critical)))
        return values.min(), values.max()


@dataclass(frozen=True)
class Quantity:
    name: str
    stratum: str | None
    values: Values
    """At each row of `Delta.inputs`."""
    scale: Scale
    """Where the delta method sets its limits."""
    strata: Values | None = None
    """The strata whose chi-square gives its test-based limits. None where the paper gives no such limits."""
    overall: tuple[float, float] | None = None
    """For a rate or a risk: that of exposed and unexposed together, and the paper's variance of its logarithm."""
    note: str | None = None
    pair: Pair | None = None

    @property
    def estimate(self) -> float:
        return float(self.values[0].real)


class Quantities:
    """`pooled` says whether the Mantel-Haenszel ratio splits each stratum's rate, in place of the stratum's own.

    `others` counts the cases, referents at risk and prevalent referents who are neither exposed nor unexposed.
    """

    def __init__(
        self,
        tables: Tables,
        prevalent: Array,
        others: Array | None,
        rates: Rates | None,
        pooled: bool,
        settings: Settings,
    ) -> None:
        self._two_groups = others is None
        self._rates, self._settings = rates, settings
        self._labels = [label or None for label in tables.labels]
        self._rounded = settings.rounding == "two-digit"
        rate = rates.rate if rates else np.zeros(len(prevalent))
        self._behind = rates.cases if rates and rates.cases is not None else np.zeros(len(rate))
        counts = np.vstack([tables.cells, prevalent, np.zeros((3, len(rate))) if others is None else others])
        variances = np.vstack([counts, rate**2 / np.where(self._behind > 0, self._behind, np.inf)])
        inputs = Delta(np.vstack([counts, rate]), variances).inputs.swapaxes(0, 1)
        a, b, c, d, ill, other_cases, other_referents, other_ill, self._improper = inputs
        self._sampled_cases = (a + b + other_cases)[0].real
        self._of_cases, of_referents = np.ones((2, *a.shape))
        if others is not None:
            usable = ((a + b) * (c + d))[0].real > 0
            self._of_cases = eq.share_inside(a + b, other_cases, usable)
            of_referents = eq.share_inside(c + d, other_referents, usable)

        with np.errstate(all="ignore"):  # a ratio of 0 or infinity splits no rate, and only `overall` is then used
            ratio = eq.pooled_rate_ratio(a, b, c, d) if pooled else eq.rate_ratio(a, b, c, d)
            self._share = eq.fitted_share_of_cases(ratio, a, b, c, d)
            self._rate = eq.rate_among_candidates(self._improper, c + d + other_referents, ill + other_ill)
            etiologic = eq.etiologic_fraction(ratio, self._share)
            self._etiologic = etiologic * self._of_cases
            self._specific = eq.specific_rates(self._rate * self._of_cases / of_referents, ratio, etiologic)
        if self._rounded:
            if others is not None:
                raise InputError(
                    "`rounding` repeats the paper's arithmetic, which needs everyone in one of two groups."
                )
            self._round(ratio)

    def _round(self, ratio: Values) -> None:
        """The paper's arithmetic: ratios and fractions to two decimals, rates to two digits and whole per 100,000."""
        preventive = eq.to_unit(eq.preventive_fraction(self._etiologic), 0.01)
        etiologic = np.where(ratio.real < 1, eq.preventive_fraction(preventive), eq.to_unit(self._etiologic, 0.01))
        self._rate = eq.two_digits(self._rate)
        exposed, unexposed = eq.specific_rates(self._rate, eq.to_unit(ratio, 0.01), etiologic)
        self._specific = (eq.to_unit(eq.two_digits(exposed), 1e-5), eq.to_unit(eq.two_digits(unexposed), 1e-5))

    def overall(self) -> Iterator[Quantity]:
        """Rates and risks of exposed and unexposed together."""
        if not self._rates:
            return
        for label, only in zip(self._labels, np.eye(len(self._labels)), strict=True):
            yield self._level("rate_overall", label, self._rate @ only, self._rate @ only, only)
        for label, years in self._rates.spans.items():
            cumulative = eq.cumulative_rate(self._rate, years)
            yield self._level("cumulative_rate_overall", label, cumulative, cumulative, years)
            yield self._level("risk_overall", label, eq.risk(cumulative), eq.risk(cumulative), years)

    def by_exposure(self) -> Iterator[Quantity]:
        """All that needs a positive, finite rate ratio. The paper's limits hold only where everyone is in a group."""
        for quantity in self._by_exposure():
            yield quantity if self._two_groups else replace(quantity, strata=None)

    def _by_exposure(self) -> Iterator[Quantity]:
        for index, label in enumerate(self._labels):
            only = np.eye(len(self._labels))[index]
            yield self._fraction(label, self._etiologic[:, index], only)
            if self._rates:
                rates = [rate[:, index] for rate in (*self._specific, self._rate)]
                yield from self._contrast("rate", label, rates, only)
        if self._settings.strata:
            yield self._pooled_fraction()
        for label, years in self._rates.spans.items() if self._rates else ():
            rates = [eq.cumulative_rate(rate, years) for rate in (*self._specific, self._rate)]
            yield from self._contrast("risk", label, rates, years)
            yield from self._contrast("cumulative_rate", label, rates, years)
        if self._settings.duration:
            yield from self._prevalences(self._settings.duration)

    def _level(self, name: str, label: str | None, values: Values, overall: Values, years: Array) -> Quantity:
        together = float(overall[0].real)
        variance = overall_variance(self._rate[0].real, self._behind, years, together) if together else 0.0
        scale = LOG_CUMULATIVE if name.startswith("risk") else LOG
        note = f"Over {years.sum():g} years." if not name.startswith("rate") else "Per person-year."
        return Quantity(name, label, values, scale, years > 0, (together, variance), note)

    def _contrast(self, name: str, label: str | None, rates: Sequence[Values], years: Array) -> Iterator[Quantity]:
        """From the rates, or cumulative rates, of the exposed, the unexposed and both together."""
        level = eq.risk if name == "risk" else np.asarray
        exposed, unexposed, overall = map(level, rates)
        yield (first := self._level(f"{name}_exposed", label, exposed, overall, years))
        yield self._level(f"{name}_unexposed", label, unexposed, overall, years)
        comparisons: list[tuple[str, np.ufunc, Scale]] = [("difference", np.subtract, LINEAR)]
        if name != "rate" and first.estimate > 0:
            comparisons.insert(0, ("ratio", np.divide, LOG))
        for word, compare, scale in comparisons:
            pair = Pair(rates[0], rates[1], level, compare)
            values = compare(exposed, unexposed)
            yield Quantity(f"{name}_{word}", label, values, scale, first.strata, note=first.note, pair=pair)

    @staticmethod
    def _fraction(label: str | None, etiologic: Values, strata: Array) -> Quantity:
        if etiologic[0].real >= 0:
            return Quantity("etiologic_fraction", label, etiologic, LOG_COMPLEMENT, strata > 0)
        return Quantity("preventive_fraction", label, eq.preventive_fraction(etiologic), LOG_COMPLEMENT, strata > 0)

    def _pooled_fraction(self) -> Quantity:
        """The strata's fractions, weighted by the population's cases where they are counted, else the sample's."""
        if self._rates and self._rates.person_years is not None and self._rates.rate.any():
            cases = self._improper * self._rates.person_years
        else:
            cases = self._sampled_cases
        return self._fraction(None, (self._etiologic * cases).sum(-1) / cases.sum(-1), np.ones(len(self._labels)))

    def _prevalences(self, duration: Duration) -> Iterator[Quantity]:
        """Eqs. 18 to 21, from each group's rate in the whole population: its cases over its person-years."""
        assert self._rates
        cases = (
            self._improper * self._of_cases * (1.0 if self._rates.person_years is None else self._rates.person_years)
        )
        odds, note = [], "In the whole population, in a steady state."
        for group, share, rate in zip(
            ("exposed", "unexposed"), (self._share, 1 - self._share), self._specific, strict=True
        ):
            crude = (cases * share).sum(-1) / (cases * share / rate).sum(-1)
            odds.append(eq.prevalence_odds(crude, getattr(duration, group)))
            yield Quantity(f"prevalence_{group}", None, eq.prevalence(odds[-1]), LOGIT, note=note)
            yield Quantity(f"prevalence_odds_{group}", None, odds[-1], LOG, note=note)
        note += " Not adjusted for strata." if self._settings.strata else ""
        yield Quantity("prevalence_odds_ratio", None, odds[0] / odds[1], LOG, note=note)
        yield Quantity("prevalence_ratio", None, eq.prevalence(odds[0]) / eq.prevalence(odds[1]), LOG, note=note)
