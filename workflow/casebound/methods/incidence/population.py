"""Line the source population's table up with the sample's strata, and find its overall rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions import incidence as cautions
from casebound.core.errors import InputError, Problem, nearest
from casebound.study.analyses.incidence import Population, as_number

Key = tuple[str, ...]
"""A stratum's values of the `strata` columns."""

_VERY_HIGH_RATE = 0.2


@dataclass(frozen=True)
class PopulationTable:
    """The rows of `population`, one for each stratum of the sample."""

    settings: Population
    keys: list[Key]
    rows: pd.DataFrame
    unsampled: list[str]
    """The labels of its other rows."""

    @classmethod
    def of(
        cls, settings: Population, table: pd.DataFrame | None, strata: list[str], keys: list[Key]
    ) -> "PopulationTable":
        """Find the row of each key. There is no table where `population` gives numbers alone."""
        if table is None:
            return cls(settings, keys, pd.DataFrame(), [])
        if not strata:
            if len(table) != 1:
                fix = "Name the column that parts them in `strata`."
                raise InputError(f"The population table has {len(table)} rows. {fix}")
            return cls(settings, keys, table, [])
        listed = [tuple(map(str, row)) for row in table[strata].itertuples(index=False)]
        problems = [
            Problem(f"The population table lists stratum '{label(key)}' more than once.", fix="Keep one row for it.")
            for key, repeated in zip(listed, table.duplicated(strata), strict=True)
            if repeated
        ]
        problems += [
            Problem(f"The population table lacks stratum '{label(key)}'.", fix=nearest(label(key), map(label, listed)))
            for key in keys
            if key not in listed
        ]
        if problems:
            raise InputError(problems)
        rows = table.iloc[[listed.index(key) for key in keys]]
        return cls(settings, keys, rows, [label(key) for key in listed if key not in keys])

    def values(self, key: str, may_be_zero: bool = False) -> Array:
        """What a key of `population` gives for each stratum, whether it is a column or one number."""
        text = getattr(self.settings, key)
        number = as_number(text)
        found = self.rows[text].to_numpy(float) if number is None else np.full(len(self.keys), number)
        bad = found < 0 if may_be_zero else found <= 0
        if bad.any():
            stratum = label(self.keys[bad.argmax()])
            where = f" in stratum '{stratum}'" if stratum else ""
            raise InputError(f"The population's `{key}` is {found[bad][0]:g}{where}. It must be positive.")
        return found


@dataclass(frozen=True)
class OverallRates:
    """The rate of the exposed and the unexposed together, in each stratum."""

    rate: Array
    cases: Array | None
    """The cases behind each rate. None for outside rates that count as exact."""
    person_years: Array | None
    """None for outside rates."""


def label(key: Key) -> str:
    """A stratum's name in the results."""
    return ", ".join(key)


def overall_rates(table: PopulationTable) -> OverallRates:
    """Cases over person-years, or the rates that the study takes from outside."""
    settings = table.settings
    cases = table.values("cases", may_be_zero=True) if settings.cases else None
    if settings.rate:
        rate = table.values("rate", may_be_zero=True) / (settings.per or 1)
        if cases is not None and ((cases == 0) & (rate > 0)).any():
            raise InputError("The population has a positive `rate` that rests on 0 `cases`. Check both.")
        return OverallRates(rate, cases, None)
    assert cases is not None
    if settings.person_years:
        person_years = table.values("person_years")
    else:
        person_years = table.values("size") * table.values("years")
    return OverallRates(cases / person_years, cases, person_years)


def about_population(table: PopulationTable, rates: OverallRates, sampled_cases: Array) -> list[Caution]:
    """Signs that the population's figures are in the wrong unit, or do not fit the sample."""
    found: list[Caution] = []
    if rates.rate.max() > _VERY_HIGH_RATE:
        found.append(cautions.VeryHighRate(float(rates.rate.max())))
    if rates.cases is None:
        found.append(cautions.ExactOutsideRates())
    elif rates.person_years is not None and (sampled_cases > rates.cases).any():
        stratum = table.keys[int(np.argmax(sampled_cases > rates.cases))]
        found.append(cautions.MoreCasesThanCounted(label(stratum) or None))
    if table.unsampled:
        found.append(cautions.UnsampledStrata(tuple(table.unsampled)))
    return found
