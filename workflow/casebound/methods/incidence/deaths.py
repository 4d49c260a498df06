"""Deaths from other causes over a span of ages, in steps within which every rate is constant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.core.errors import InputError
from casebound.inference.competing import DeathRates, incidence_in_bands, per_person
from casebound.inference.delta import Values
from casebound.methods.incidence.population import PopulationTable
from casebound.methods.incidence.spans import Passage
from casebound.study.competing import Competing


@dataclass(frozen=True)
class Steps:
    """In order of age. A band is cut wherever the death rate changes inside it."""

    stratum: Index
    years: Array
    deaths: Array
    """The unexposed's cumulative death rate over each step."""

    def risk(self, rate: Values, death_ratio: Values | float) -> Values:
        """The cumulative incidence of people who have these rates, and this multiple of the death rate, by stratum."""
        multiple = np.broadcast_to(death_ratio, rate.shape)[..., self.stratum]
        return incidence_in_bands(rate[..., self.stratum] * self.years, multiple * self.deaths)


def find_steps(
    passage: Passage, competing: Competing, population: PopulationTable, table: pd.DataFrame | None, strata: list[str]
) -> Steps:
    """`table` is the `data` of `competing`, if it has one."""
    crossed = np.flatnonzero(passage.years)
    if passage.entry is not None:
        crossed = crossed[np.argsort(passage.entry[crossed])]
    if competing.population_column:
        rate = per_person(population.rows[competing.population_column].to_numpy(float), competing)
        return Steps(crossed, passage.years[crossed], (rate * passage.years)[crossed])
    if passage.entry is None and not isinstance(competing.rate, float):
        raise InputError(
            "`competing` gives rates by age, and the study's ages are unknown. Add `start` to `population`."
        )

    death_rates = DeathRates.of(competing, table, dict(zip(strata, passage.key, strict=True)))
    first, last = passage.span.ages or (0.0, passage.span.years)
    death_rates.check_span(first, last)
    entry = np.array([first]) if passage.entry is None else passage.entry[crossed]
    ages = np.unique(np.clip([*entry, *death_rates.ages, last], first, last))
    stratum = crossed[np.searchsorted(entry, ages[:-1], "right") - 1]
    return Steps(stratum, np.diff(ages), np.diff(death_rates.cumulative(first, ages)))
