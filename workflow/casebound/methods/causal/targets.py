"""Whose effects are wanted: everyone's, a matching group's, or those at one profile."""

from dataclasses import dataclass, field, replace

import numpy as np

from casebound.core.arrays import Array, Mask
from casebound.core.errors import InputError
from casebound.data.coding.terms import Basis, Profile
from casebound.methods.causal.fitting import Specification
from casebound.methods.causal.terms import Designs
from casebound.study.terms import Term


@dataclass(frozen=True)
class Target:
    """Some patterns to average over, or one profile among them."""

    designs: Designs
    """A row for each of `patterns`, or the profile's one row."""
    patterns: slice = field(default_factory=lambda: slice(None))
    group: int = 0
    """The matching group, where each has its own prevalence."""
    profile: Profile | None = None

    @classmethod
    def of_study(cls, specification: Specification) -> "Target":
        """What the study's `at` asks for."""
        at = specification.settings.at
        if isinstance(at, dict):
            profile, group = _completed_profile(specification, at)
            if profile:
                by_group = specification.settings.prevalence.kind == "by group"
                within = cls.of_group(specification, group) if by_group else cls(specification.terms.designs)
                return replace(within, designs=specification.terms.at(profile, group), profile=profile)
        return cls(specification.terms.designs)

    @classmethod
    def of_group(cls, specification: Specification, group: int) -> "Target":
        """Everyone in one matching group."""
        patterns = specification.patterns.of_group(group)
        return cls(specification.terms.designs.taken(patterns), patterns, group)

    def shares(self, people: Array) -> Array:
        """The weight of each row of `designs`, from the people in each of `patterns` along the last axis."""
        if self.profile:
            return np.ones((*people.shape[:-1], 1))
        return people / people.sum(axis=-1, keepdims=True)


def _completed_profile(specification: Specification, at: dict[str, str]) -> tuple[Profile, int]:
    """The profile, and its matching group: of those that hold such people, the one with the most controls.

    Values that `at` leaves out are the mean or the commonest of that group's controls.
    """
    sample = specification.sample
    settings = specification.settings
    matched = [Term(column=name) for name in settings.matching_columns if sample.columns[name].nunique() > 1]
    basis = Basis([*settings.outcome_terms, *settings.exposure_terms, *matched], sample.columns, sample.count)
    group = specification.patterns.group[specification.patterns.of_row]
    controls = np.bincount(group, sample.count * ~sample.case)
    for name, value in basis.checked(at).items():
        controls *= _holds(specification, name, value)
    if not controls.any():
        raise InputError(
            f"No matching group has controls with all the values in `at`: {', '.join(at)}. A group's risks say nothing "
            "of people unlike its own. Choose values that occur together."
        )
    chosen = int(controls.argmax())
    return basis.profile(at, ~sample.case & (group == chosen)), chosen


def _holds(specification: Specification, name: str, value: float | str) -> Mask:
    """For each matching group: whether someone in it has this level, or this number lies within its range."""
    patterns = specification.patterns
    column = patterns.frame[name]
    if isinstance(value, str):
        return np.bincount(patterns.group, column == value) > 0
    return (np.bincount(patterns.group, column <= value) > 0) & (np.bincount(patterns.group, column >= value) > 0)
