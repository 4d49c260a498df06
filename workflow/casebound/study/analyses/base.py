"""The keys that every analysis has, and which stage of the workflow depends on which."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from casebound.study.designs import SCHEMES, Design, Scheme
from casebound.study.sources import Data
from casebound.study.terms import Term, columns_of
from casebound.study.values import ColumnKind, Fraction, Keys, OneOrMore, Text, Whole
from casebound.study.variables import Exposure, Modifier, Outcome, Words

Terms = Annotated[list[Term], OneOrMore]

_PREPARE_KEYS = {"design", "data", "outcome", "exposure", "count", "subcohort"}
_RENDER_KEYS = {"title", "description", "words", "purpose"}
_REFUSED_UNLESS_HONOURED = ("weights", "cluster", "subcohort", "modifier")
"""Keys that change what every method should compute. One that cannot honour such a key refuses it."""


@dataclass(frozen=True)
class SideTable:
    """A second table that an analysis reads, such as population sizes, and the columns it needs."""

    data: Data
    columns: dict[str, ColumnKind]


@dataclass(frozen=True)
class Workload:
    """Resampling work, in blocks that can run apart. `seconds` is a rough one-core total, used only to shard."""

    blocks: int
    seconds: float


class Analysis(Keys):
    """The keys that every method has."""

    fit_keys: ClassVar[frozenset[str]] = frozenset({"covariates", "strata", "sets", "weights", "cluster", "modifier"})
    """The keys, beyond those that prepare the data, on which the method's `fit` depends."""
    needs_data: ClassVar[bool] = True
    honours: ClassVar[frozenset[str]] = frozenset()
    """Which of `_REFUSED_UNLESS_HONOURED` the method can honour."""
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (("exposure", "exposures"),)
    """Groups of keys that exclude each other. An analysis that gives one inherits none of the others."""

    method: str
    """Which method to run."""
    title: Text | None = None
    """The heading in the report."""
    description: Text | None = None
    """A paragraph for the report."""
    purpose: Literal["result", "explanation"] = "result"
    """`explanation` recomputes a paper's slip for a claim. Its rows go to `explanations.csv`, not `estimates.csv`."""
    design: Design = "case-control"
    """How the sample was drawn."""
    data: Data | None = None
    """Where the data is."""
    outcome: Outcome | None = None
    """Who is a case."""
    exposure: Exposure | None = None
    """Who is exposed."""
    exposures: Annotated[list[Exposure], OneOrMore] = Field([], max_length=200)
    """In place of `exposure`: each in turn. One that is also a covariate adjusts the others, and not itself."""
    count: Text | None = None
    """A column that says how many people each row stands for."""
    covariates: Terms = []
    """Terms to adjust for."""
    strata: Annotated[list[Text], OneOrMore] = []
    """The column or columns that form strata."""
    sets: Text | None = None
    """The column that names each matched set or risk set."""
    weights: Text | None = None
    """A column of sampling weights: how many people each stands for, relative to the other cases, or controls."""
    cluster: Text | None = None
    """The column that names groups of people who are not independent, such as households or clinics."""
    subcohort: Text | None = None
    """With `design: case-population`: the yes-or-no column that marks the population sample, its cases included."""
    modifier: Modifier | None = None
    """The column between whose levels the exposure's effect may differ."""
    words: Words = Words()
    """The study's own words for its report."""
    seed: Whole = Field(1, ge=0, le=10**18)
    """Every random stream derives from this and the analysis's name."""
    level: Fraction = Field(0.95, ge=0.5, lt=1)
    """The confidence level."""
    inference: Literal["recommended", "published"] = "recommended"
    """`published` gives the paper's own intervals, `recommended` the best-calibrated ones."""

    @model_validator(mode="after")
    def _gives_each_column_one_role(self) -> Self:
        if self.outcome and self.outcome.cases and self.count:
            raise ValueError("`outcome` already names the columns of counts. Remove `count`")
        outcomes = (self.outcome.column, self.outcome.cases, self.outcome.controls) if self.outcome else ()
        roles = [("the outcome", name) for name in outcomes]
        roles += [("the exposure", self.exposure.column if self.exposure else None), ("`count`", self.count)]
        others = [("in `covariates`", name) for name in columns_of(self.covariates)]
        others += [("in `strata`", name) for name in self.strata] + [("`sets`", self.sets or "")]
        others += [("`weights`", self.weights or ""), ("`cluster`", self.cluster or "")]
        others += [("`subcohort`", self.subcohort or ""), ("`modifier`", self.modifier.column if self.modifier else "")]
        for index, (role, name) in enumerate(roles):
            for other_role, other in roles[index + 1 :] + others:
                if name and name == other:
                    raise ValueError(f"the column '{name}' is {role}, and also {other_role}. Give it one role")
        return self

    @model_validator(mode="after")
    def _refuses_what_it_cannot_honour(self) -> Self:
        for key in _REFUSED_UNLESS_HONOURED:
            if getattr(self, key) and key not in self.honours:
                raise ValueError(
                    f"the method `{self.method}` cannot honour `{key}`. Use another method, or give this analysis "
                    f"`{key}: null` if it should do without"
                )
        if self.exposure and self.exposures:
            raise ValueError("give `exposure` or `exposures`, not both")
        if self.subcohort and not self.scheme.controls_include_cases:
            raise ValueError("`subcohort` marks a sample of the whole population. Add `design: case-population`")
        return self

    @property
    def scheme(self) -> Scheme:
        """What follows from the `design`."""
        return SCHEMES[self.design]

    def columns(self) -> dict[str, ColumnKind]:
        """The columns needed beyond outcome, exposure and count. A row that lacks one of them is dropped."""
        columns = columns_of(self.covariates)
        columns.update(dict.fromkeys(self.strata, "factor"))
        if self.sets:
            columns[self.sets] = "id"
        if self.modifier:
            columns[self.modifier.column] = "factor"
        if self.weights:
            columns[self.weights] = "number"
        if self.cluster:
            columns.setdefault(self.cluster, "id")
        if self.subcohort:
            columns[self.subcohort] = "factor"
        return columns

    def set_columns(self) -> list[str]:
        """The columns that describe a whole set. A blank cell there takes the value of its set's other rows."""
        return []

    def side_tables(self) -> dict[str, SideTable]:
        """The other tables needed, which arrive in `Sample.tables` under the same names."""
        return {}

    def workload(self, rows: int) -> Workload | None:
        """The resampling that a sample of about this many rows needs. `blocks` must not depend on `rows`."""
        return None

    def prepare_slice(self) -> dict[str, Any]:
        """All that the prepared sample depends on, beside the files' contents."""
        tables = {
            name: [table.data.model_dump(mode="json"), table.columns] for name, table in self.side_tables().items()
        }
        generated = self.data is not None and any([self.data.stand_in, self.data.reconstruct, self.data.cohort])
        keys = _PREPARE_KEYS | {"seed"} if generated else _PREPARE_KEYS
        columns = {"columns": self.columns(), "set_columns": self.set_columns()}
        return {**self.model_dump(mode="json", include=keys), **columns, "tables": tables}

    def fit_slice(self) -> dict[str, Any]:
        """All that the fit depends on, beside the prepared sample."""
        return self.model_dump(mode="json", include={"method", "design", *self.fit_keys})

    def simulate_slice(self) -> dict[str, Any]:
        """All that the bounds and intervals depend on, beside the fit."""
        return self.model_dump(mode="json", exclude=_RENDER_KEYS)
