"""The keys of the `simulation` method."""

import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from casebound.study.analyses.base import Analysis, Terms, Workload
from casebound.study.terms import Term, columns_of
from casebound.study.values import ColumnKind, Keys, Number, Text, Whole

BLOCK = 25
"""Simulated samples to a block."""
_MOST_PEOPLE = 10_000_000_000


class Group(Keys):
    """Cases or controls: normal covariates, and a logistic model of who is exposed."""

    size: Whole = Field(ge=10, le=100_000)
    """How many people each sample has."""
    mean: list[Number] = Field(min_length=1, max_length=30)
    """The mean of each covariate. They are named `x1`, `x2` and so on, and have variance 1."""
    correlation: Number = Field(0.0, gt=-1, lt=1)
    """The correlation of neighbouring covariates. Those k places apart have its k-th power."""
    intercept: Number = Field(ge=-20, le=20)
    """The log odds of exposure where every covariate is 0."""
    slopes: list[Number]
    """The change in those log odds for a unit of each covariate."""


class Process(Keys):
    """How the samples arise (Jun & Lee 2020, Appendix B)."""

    cases: Group
    """The cases."""
    controls: Group
    """The controls, or the population sample."""

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if len({len(values) for group in (self.cases, self.controls) for values in (group.mean, group.slopes)}) > 1:
            raise ValueError("`mean` and `slopes` need one number for each covariate, in both groups")
        return self

    @property
    def covariates(self) -> list[str]:
        """Their names."""
        return [f"x{index + 1}" for index in range(len(self.cases.mean))]


class Settings(Analysis):
    """A Monte Carlo study of the estimator of the mean log odds ratio. It reads no data."""

    fit_keys: ClassVar[frozenset[str]] = frozenset({"process"})
    needs_data: ClassVar[bool] = False

    method: Literal["simulation"] = "simulation"
    process: Process
    """The generating process."""
    estimators: dict[Text, Terms] = Field({}, max_length=10)
    """A name for each estimator, and its terms in `x1`, `x2` and so on. Default: one, with `covariates` or else a
    straight line in each."""
    replicates: Whole = Field(1000, ge=10, le=1_000_000)
    """How many samples to draw."""

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if self.scheme.risk_sets or not self.scheme.outcome_based or self.strata or self.sets:
            raise ValueError("`simulation` draws unmatched cases and controls. Remove `design`, `strata` and `sets`")
        if self.estimators and self.covariates:
            raise ValueError("`estimators` lists each one's own terms. Give this analysis `covariates: []`")
        for name, terms in self.terms.items():
            unknown = [column for column in columns_of(terms) if column not in self.process.covariates]
            if unknown:
                known = ", ".join(self.process.covariates)
                raise ValueError(f"the estimator '{name}' uses '{unknown[0]}'. The process has only {known}")
            if any(map(_needs_other_values, terms)):
                raise ValueError(f"the estimator '{name}' has a `factor` or a `log`, but the covariates are normal")
        if self.replicates * self.people > _MOST_PEOPLE:
            raise ValueError(f"the samples may hold at most {_MOST_PEOPLE:,} people in all. Lower `replicates`")
        return self

    @property
    def terms(self) -> dict[str, list[Term]]:
        """Each estimator's terms, with the default filled in."""
        if self.estimators or self.covariates:
            return self.estimators or {"adjusted": self.covariates}
        return {"linear": [Term(column=name) for name in self.process.covariates]}

    @property
    def people(self) -> int:
        """How many one sample has."""
        return self.process.cases.size + self.process.controls.size

    def columns(self) -> dict[str, ColumnKind]:
        return {}

    def workload(self, rows: int) -> Workload:
        return Workload(math.ceil(self.replicates / BLOCK), 8e-7 * self.replicates * self.people * len(self.terms))


def _needs_other_values(term: Term) -> bool:
    return term.kind in ("factor", "log") or any(map(_needs_other_values, term.interaction or []))
