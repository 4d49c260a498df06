"""Cumulative incidence: the risk of the outcome among people who may die of something else first.

Follow-up is a run of steps, on the last axis. In step j the outcome's cumulative hazard rises by h_j, and that of other
deaths by m_j. H_j and M_j are their running sums. The death rates come from outside, and count as exact.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.core.estimate import Estimate
from casebound.inference.age_bands import Band, read_band
from casebound.inference.delta import Values
from casebound.study.competing import Competing
from casebound.study.values import as_number

_NO_SURVIVOR = 15.0
"""A cumulative death rate that three people in ten million survive. It shows a rate in the wrong unit."""
_HIGHEST_DEATH_RATE = 1.0
_NEARLY_CERTAIN = 1 - 1e-15


def incidence_in_bands(hazard: Values, deaths: Values) -> Values:
    """Cumulative incidence where both rates are constant within each step (Gail et al. 1989).

        F = Σ_j (h_j / k_j) (1 - exp(-k_j)) exp(-Σ_{i<j} k_i),   k_j = h_j + m_j

    With no deaths it is 1 - exp(-H). It takes complex values, for `Delta`.
    """
    leaving = hazard + deaths
    still_at_risk = np.exp(leaving - np.cumsum(leaving, axis=-1))
    share_ill = hazard / np.where(leaving.real > 0, leaving, 1)
    return (share_ill * -np.expm1(-leaving) * still_at_risk).sum(axis=-1)


def incidence_at_jumps(hazard: Array, cumulative_deaths: Array) -> tuple[Array, Array]:
    """Cumulative incidence where the outcome's hazard jumps at event times t_j, and its derivative in each jump.

        F = Σ_j (1 - exp(-h_j)) exp(-H_{j-1} - M(t_j))
        ∂F/∂h_j = exp(-H_j - M(t_j)) - (F - F_j),   F_j the partial sum

    See Benichou & Gail (1990). The derivative is never negative, so F rises with every jump.
    """
    cumulative_hazard = np.cumsum(hazard, axis=-1)
    new_cases = -np.expm1(-hazard) * np.exp(hazard - cumulative_hazard - cumulative_deaths)
    incidence = new_cases.sum(axis=-1)
    later_cases = np.cumsum(new_cases[..., ::-1], axis=-1)[..., ::-1] - new_cases
    return incidence, np.exp(-cumulative_hazard - cumulative_deaths) - later_cases


def equivalent_hazard(incidence: Values) -> Values:
    """L = -ln(1 - F). Limits are set on ln L, so that with no deaths they are those of the cumulative hazard."""
    incidence = np.where(incidence.real < _NEARLY_CERTAIN, incidence, _NEARLY_CERTAIN)
    if np.iscomplexobj(incidence):  # NumPy's complex log1p loses the digits of small values
        return -np.log1p(-incidence.real) + 1j * incidence.imag / (1 - incidence.real)
    return -np.log1p(-incidence)


def outermost(rows: Sequence[Estimate]) -> Estimate:
    """One quantity's bounds and outer limits, from its rows at the ends of the range of `ratio`.

    The exposed risk falls as the ratio rises and the unexposed risk stays, so the extremes are at the ends.
    """
    if len({row.estimate for row in rows}) == 1:
        return rows[0]
    estimates = [row.estimate for row in rows if row.estimate is not None]
    return replace(
        rows[0],
        estimate=None,
        bound_low=min(estimates),
        bound_high=max(estimates),
        std_error=None,
        std_error_scale=None,
        conf_low=min((row.conf_low for row in rows if row.conf_low is not None), default=None),
        conf_high=max((row.conf_high for row in rows if row.conf_high is not None), default=None),
    )


@dataclass(frozen=True)
class DeathRates:
    """The unexposed's death rate from other causes, as a step function of age."""

    ages: Array
    """The age at which each rate begins, in order."""
    rates: Array
    end: float = math.inf

    @classmethod
    def of(cls, competing: Competing, table: pd.DataFrame | None, group: Mapping[str, str]) -> "DeathRates":
        """The rates that `competing` gives for the people who have the values in `group` of the `strata` columns."""
        if isinstance(competing.rate, float):
            return cls(np.array([-math.inf]), per_person(np.array([competing.rate]), competing))
        if isinstance(competing.rate, dict):
            labels = list(competing.rate)
            rates = np.array(list(competing.rate.values()))
        else:
            assert table is not None
            for name in competing.by:
                table = table[table[name].astype(str) == group[name]]
                if table.empty:
                    raise InputError(f"The table of `competing` has no rates for {name} '{group[name]}'. Add them.")
            labels = [str(label) for label in table[competing.age]]
            rates = table[competing.rate].to_numpy(float)
        return cls._by_age(labels, per_person(rates, competing))

    @classmethod
    def _by_age(cls, labels: list[str], rates: Array) -> "DeathRates":
        bands = [_band(label) for label in labels]
        order = np.argsort([band.first for band in bands], kind="stable")
        for this, following in pairwise(order):
            if bands[this].first == bands[following].first:
                raise InputError(
                    f"`competing` has more than one rate for the age '{labels[this]}'. Keep one, or name the column "
                    "that parts them under `by`."
                )
            if math.isfinite(bands[this].last) and not 0 <= bands[following].first - bands[this].last <= 1:
                raise InputError(
                    f"The bands '{labels[this]}' and '{labels[following]}' of `competing` leave a gap, or overlap. "
                    "Give one rate for every age."
                )
        ages = np.array([bands[index].first for index in order])
        return cls(ages, rates[order], bands[order[-1]].last + 1)

    def cumulative(self, start: float, times: Array) -> Array:
        """M(t): the integral of the death rate from `start` to each time."""
        begins = np.maximum(self.ages, start)
        ends = np.maximum(np.append(self.ages[1:], self.end), start)
        time_at_rate = np.clip(times[:, None], begins, ends) - begins
        return time_at_rate @ self.rates

    def check_span(self, start: float, end: float) -> None:
        """Refuse a span that the rates do not cover, or that nobody would survive."""
        if start < self.ages[0] or end > self.end:
            covered = f"from {max(self.ages[0], 0):g}" + (f" to {self.end:g}" if math.isfinite(self.end) else " on")
            raise InputError(
                f"`competing` gives death rates for ages {covered}, but risks run from {start:g} to {end:g}. Give "
                "rates for the whole span, on the same scale of time, or one number."
            )
        if self.cumulative(start, np.array([end]))[0] > _NO_SURVIVOR:
            raise InputError(
                f"At the death rates of `competing`, nobody would live from {start:g} to {end:g}. Give them per unit "
                "of time: for yearly rates and times in days, add `per: 365.25`."
            )


def per_person(rates: Array, competing: Competing) -> Array:
    """Death rates for one person and one unit of time. Rates that cannot be such are refused."""
    if rates.min() < 0:
        raise InputError(f"`competing` has a death rate of {rates.min():g}. It cannot be negative.")
    if rates.max() / competing.per > _HIGHEST_DEATH_RATE and "per" not in competing.model_fields_set:
        raise InputError(
            f"`competing` has a death rate of {rates.max():g} for each person. If that is per 1,000 or 100,000, say so "
            "with `per` under `competing`; if it is right, write `per: 1`."
        )
    return rates / competing.per


def _band(label: str) -> Band:
    age = as_number(label)
    band = Band(age, math.inf) if isinstance(age, float) else read_band(label)
    if band is None:
        raise InputError(f"'{label}' in `competing` is no age. Write the age at which a rate begins, or 50-54.")
    return band
