"""Every rate, risk, fraction and prevalence that follows from the strata's rates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array, Mask
from casebound.inference.competing import equivalent_hazard
from casebound.inference.delta import Delta, Values, wald_ellipse
from casebound.inference.intervals import LINEAR, LOG, LOG_COMPLEMENT, LOG_CUMULATIVE, LOGIT, Scale
from casebound.methods.incidence import equations as eq
from casebound.methods.incidence.deaths import Steps
from casebound.methods.incidence.population import OverallRates
from casebound.methods.incidence.rates import StratumRates
from casebound.methods.incidence.spans import Passage
from casebound.study.analyses.incidence import Duration


@dataclass(frozen=True)
class Contrast:
    """A ratio or a difference, as a function of the two groups' rates or cumulative rates."""

    exposed: Values
    unexposed: Values
    transform: Callable[[Values], Values]
    compare: Callable[[Values, Values], Values]

    def limits(self, critical: float) -> tuple[float, float]:
        """Its least and greatest value over the joint Wald region of the two."""
        pair = np.array([self.exposed, self.unexposed])
        edge = wald_ellipse(pair[:, 0].real, Delta.covariance(np.log(pair)), critical)
        values = self.compare(*self.transform(edge))
        return values.min(), values.max()


@dataclass(frozen=True)
class Quantity:
    name: str
    stratum: str | None
    values: Values
    """At each row of `Delta.inputs`."""
    scale: Scale
    """Where the delta method sets its limits."""
    years: Array | None = None
    """Each stratum's weight in it, for its test-based limits. None where the paper gives no such limits."""
    overall: float | None = None
    """For a rate or a risk: that of the exposed and the unexposed together."""
    note: str | None = None
    contrast: Contrast | None = None

    @property
    def estimate(self) -> float:
        """Its value at the data."""
        return float(self.values[0].real)


@dataclass(frozen=True)
class Measure:
    """A rate, a cumulative rate or a risk, for the exposed, the unexposed and both together."""

    name: str
    stratum: str | None
    exposed: Values
    """Before `transform`, as are the next two."""
    unexposed: Values
    overall: Values
    years: Array | None
    note: str
    transform: Callable[[Values], Values] = np.asarray
    scale: Scale = LOG
    has_ratio: bool = True

    def of_everyone(self) -> Quantity:
        """The one quantity that needs no rate ratio."""
        return self._of_group("overall", self.overall)

    def by_exposure(self) -> Iterator[Quantity]:
        """The two groups' values, their ratio and their difference."""
        exposed = self._of_group("exposed", self.exposed)
        unexposed = self._of_group("unexposed", self.unexposed)
        yield exposed
        yield unexposed
        both_positive = exposed.estimate > 0 and unexposed.estimate > 0
        comparisons: list[tuple[str, np.ufunc, Scale]] = [("difference", np.subtract, LINEAR)]
        if self.has_ratio and both_positive:
            comparisons.insert(0, ("ratio", np.divide, LOG))
        for word, compare, scale in comparisons:
            contrast = Contrast(self.exposed, self.unexposed, self.transform, compare) if both_positive else None
            values = compare(exposed.values, unexposed.values)
            yield Quantity(f"{self.name}_{word}", self.stratum, values, scale, self.years, None, self.note, contrast)

    def _of_group(self, group: str, values: Values) -> Quantity:
        overall = float(self.transform(self.overall)[0].real)
        name = f"{self.name}_{group}"
        return Quantity(name, self.stratum, self.transform(values), self.scale, self.years, overall, self.note)


def rate_in(rates: StratumRates, stratum: int, label: str | None) -> Measure:
    """Eqs. 5 to 7, for one stratum. Its rate ratio is a row of its own."""
    only = np.eye(len(rates.sampled_cases))[stratum]
    groups = (rates.exposed[:, stratum], rates.unexposed[:, stratum], rates.overall[:, stratum])
    return Measure("rate", label, *groups, only, "Per person-year.", has_ratio=False)


def cumulative_rate_over(rates: StratumRates, passage: Passage) -> Measure:
    """Eqs. 15 and 17."""
    exposed, unexposed, overall = _cumulative_rates(rates, passage.years)
    note = f"Over {passage.span.years:g} years."
    return Measure("cumulative_rate", passage.span.label, exposed, unexposed, overall, passage.years, note)


def net_risk_over(rates: StratumRates, passage: Passage) -> Measure:
    """Eqs. 13 and 16: the risk for someone who dies of nothing else."""
    exposed, unexposed, overall = _cumulative_rates(rates, passage.years)
    note = f"Over {passage.span.years:g} years."
    return Measure(
        "risk", passage.span.label, exposed, unexposed, overall, passage.years, note, eq.risk, LOG_CUMULATIVE
    )


def risk_despite_deaths(rates: StratumRates, passage: Passage, steps: Steps, death_ratio: float) -> Measure:
    """Cumulative incidence. Everyone's death rate mixes the two groups' by their shares of each band's candidates."""
    mixed_ratio = 1 + (death_ratio - 1) * np.nan_to_num(rates.candidates[0])
    exposed = equivalent_hazard(steps.risk(rates.exposed, death_ratio))
    unexposed = equivalent_hazard(steps.risk(rates.unexposed, 1.0))
    overall = equivalent_hazard(steps.risk(rates.overall, mixed_ratio))
    note = f"Over {passage.span.years:g} years, allowing for deaths from other causes."
    return Measure("risk", passage.span.label, exposed, unexposed, overall, None, note, eq.risk, LOG_CUMULATIVE)


def _cumulative_rates(rates: StratumRates, years: Array) -> list[Values]:
    return [eq.cumulative_rate(rate, years) for rate in (rates.exposed, rates.unexposed, rates.overall)]


def fraction(label: str | None, etiologic: Values, strata: Mask) -> Quantity:
    """The etiologic fraction of these strata (Eq. 8), or where that is negative the preventive fraction (Eq. 11)."""
    weights = strata.astype(float)
    if etiologic[0].real >= 0:
        return Quantity("etiologic_fraction", label, etiologic, LOG_COMPLEMENT, weights)
    return Quantity("preventive_fraction", label, eq.preventive_fraction(etiologic), LOG_COMPLEMENT, weights)


def pooled_fraction(rates: StratumRates, population: OverallRates | None) -> Quantity:
    """The strata's fractions, weighted by the population's cases where they are counted, else by the sample's."""
    cases: Values = rates.sampled_cases
    if population and population.person_years is not None and population.rate.any():
        cases = rates.crude * population.person_years
    etiologic = (rates.etiologic_fraction * cases).sum(-1) / cases.sum(-1)
    return fraction(None, etiologic, np.ones(len(rates.sampled_cases), bool))


def prevalences(rates: StratumRates, population: OverallRates, duration: Duration) -> Iterator[Quantity]:
    """Eqs. 18 to 21, from each group's rate in the whole population: its cases over its person-years."""
    person_years = 1.0 if population.person_years is None else population.person_years
    note = "In the whole population, in a steady state."
    odds = []
    for group, of_cases, of_candidates in zip(("exposed", "unexposed"), rates.cases, rates.candidates, strict=True):
        cases = (person_years * rates.crude * of_cases).sum(-1)
        time_at_risk = (person_years * rates.at_risk * of_candidates).sum(-1)
        odds.append(eq.prevalence_odds(cases / time_at_risk, getattr(duration, group)))
        yield Quantity(f"prevalence_{group}", None, eq.prevalence(odds[-1]), LOGIT, note=note)
        yield Quantity(f"prevalence_odds_{group}", None, odds[-1], LOG, note=note)
    if len(rates.sampled_cases) > 1:
        note += " Not adjusted for strata."
    yield Quantity("prevalence_odds_ratio", None, odds[0] / odds[1], LOG, note=note)
    yield Quantity("prevalence_ratio", None, eq.prevalence(odds[0]) / eq.prevalence(odds[1]), LOG, note=note)
