"""The covariate values at which each matching stratum's rates and risks are given."""

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions.density import ProfileOutsideStrata
from casebound.data.coding.terms import Basis, Profile
from casebound.data.sample import Sample
from casebound.study.analyses.density import Settings

_TAIL = 0.025
"""A default value is foreign to a stratum if no more than this share of it lies at or beyond the value."""


def stratum_profiles(
    sample: Sample, basis: Basis, stratum: Index, strata: list[str | None], settings: Settings
) -> tuple[list[Profile], list[ProfileOutsideStrata]]:
    """One profile for each stratum, and the strata in which nobody has the values of `at`.

    A covariate that `at` leaves out takes the controls' mean or commonest level. If that is foreign to any stratum, as
    the mean age is to most age bands, every stratum takes its own.
    """
    common = basis.profile(settings.covariates_at, ~sample.case)
    profiles = [dict(common) for _ in strata]
    if len(strata) == 1 or not common:
        return profiles, []
    stated = basis.checked(settings.covariates_at)
    members = {int(code): stratum == code for code in np.unique(stratum)}
    foreign, outside = [], []
    for name, value in common.items():
        shares = {
            code: _share_beyond(sample.columns[name], value, sample.count * rows) for code, rows in members.items()
        }
        if name in stated and min(shares.values()) == 0:
            outside.append(ProfileOutsideStrata(name, tuple(strata[code] for code in shares if shares[code] == 0)))
        elif name not in stated and min(shares.values()) <= _TAIL:
            foreign.append(name)
    for code, rows in members.items():
        if foreign:
            own = basis.profile({}, _controls(sample, rows))
            profiles[code].update({name: own[name] for name in foreign})
    return profiles, outside


def _share_beyond(column: pd.Series, value: float | str, people: Array) -> float:
    """The share of these people who have this level, or who lie at or beyond this number on its emptier side."""
    if isinstance(value, str):
        return float(np.average(column == value, weights=people))
    return float(min(np.average(column <= value, weights=people), np.average(column >= value, weights=people)))


def _controls(sample: Sample, rows: Mask) -> Mask:
    controls = rows & ~sample.case
    return controls if controls.any() else rows
