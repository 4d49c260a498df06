"""Whose risks are standardised: everyone, and each stratum, matching group or level of the modifier."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.risk import ProfileInSomeLevels
from casebound.core.errors import EstimationError, InputError, nearest
from casebound.core.spelling import find_label, fold
from casebound.data.coding.terms import Profile
from casebound.methods.risk.population import Target
from casebound.methods.risk.specification import Specification
from casebound.models.design import Design


@dataclass(frozen=True)
class Targets:
    everyone: Target
    subsets: dict[str, Target]
    profile: Profile = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)


def standardisation_targets(specification: Specification, design: Design) -> Targets:
    """Values under `at` are set for everyone, and the other covariates are averaged over.

    A matching column or the modifier under `at` picks its level. A level in which nobody comes near the other values
    has no risk there, and is left out.
    """
    subsets = specification.subsets
    if not specification.settings.profile:
        whole = {label: Target(rows, design.matrix[rows]) for label, rows in subsets.items()}
        return Targets(Target(slice(None), design.matrix), whole)
    chosen, picked = _picked_rows(specification)
    values = {
        name: value for name, value in specification.settings.profile.items() if fold(name) not in map(fold, picked)
    }
    profile = design.basis.checked(values)
    held = chosen.copy()
    for rows in subsets.values():
        held[rows] &= _reaches(specification, rows, profile)
    if not held.any():
        raise EstimationError(
            "No group has people with the values under `at`, so the data says nothing of the risk there. Choose values "
            "that occur together, or write `at: population`."
        )
    matrix = _set_to(design, specification.columns, profile)
    kept = {label: rows[held[rows]] for label, rows in subsets.items() if held[rows].any()}
    offered = sum(bool(chosen[rows].any()) for rows in subsets.values())
    cautions: list[Caution] = [ProfileInSomeLevels(len(kept), offered)] if len(kept) < offered else []
    everyone = np.flatnonzero(held)
    within = {label: Target(rows, matrix[rows]) for label, rows in kept.items()}
    return Targets(Target(everyone, matrix[everyone]), within, picked | profile, cautions)


def _picked_rows(specification: Specification) -> tuple[Mask, Profile]:
    """The rows at the levels that `at` gives for the matching columns and the modifier, and those levels."""
    columns = specification.sample.columns
    names = [
        *specification.settings.matching_columns,
        *([specification.modifier.name] if specification.modifier else []),
    ]
    given = {fold(name): value for name, value in specification.settings.profile.items()}
    chosen = np.ones(len(columns), bool)
    picked: Profile = {}
    for name in names:
        if fold(name) not in given:
            continue
        levels = [str(level) for level in columns[name].cat.categories]
        level = find_label(given[fold(name)], levels)
        if level is None:
            hint = nearest(given[fold(name)], levels)
            raise InputError(f"`at` gives '{given[fold(name)]}' for {name}, a level that the data lacks. {hint}")
        chosen &= (columns[name] == level).to_numpy()
        picked[name] = level
    return chosen, picked


def _reaches(specification: Specification, rows: Index, profile: Profile) -> bool:
    """Whether each value of the profile is one of these rows' levels, or lies within their range."""
    for name, value in profile.items():
        column = specification.sample.columns[name].iloc[rows]
        inside = (column == value).any() if isinstance(value, str) else column.min() <= value <= column.max()
        if not inside:
            return False
    return True


def _set_to(design: Design, columns: pd.DataFrame, profile: Profile) -> Array:
    matrix = design.matrix.copy()
    covariates = slice(design.exposure.stop, None)
    matrix[:, covariates] = design.basis.matrix(columns.assign(**profile)) - design.centre[covariates]
    return matrix
