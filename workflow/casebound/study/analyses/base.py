"""The keys that every analysis has, and which stage of the workflow depends on which."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from casebound.core.spelling import fold
from casebound.study.corrections import BIASES, Confounder, Misclassification, Selection
from casebound.study.derive import Derived
from casebound.study.describe import Described
from casebound.study.designs import SCHEMES, Design, Scheme
from casebound.study.imputation import Impute
from casebound.study.pairs import ROW_AS_SET, Paired
from casebound.study.sources import Data
from casebound.study.terms import Term, columns_of
from casebound.study.values import ColumnKind, Fraction, Keys, NoneOrMore, OneOrMore, Text, Whole
from casebound.study.variables import Exposure, Modifier, Outcome, Words
from casebound.study.where import Condition

Terms = Annotated[list[Term], OneOrMore]

_ROW_KEYS = ("pairs", "derive", "where", "id", "set_count", "describe")
"""Keys that need rows with columns, which a 2x2 table in the study file lacks."""
_PREPARE_KEYS = {"design", "data", "outcome", "exposure", "count", "subcohort", "weights", "cluster", *_ROW_KEYS}
_RENDER_KEYS = {"title", "description", "words", "purpose"}
_REFUSED_UNLESS_HONOURED = ("weights", "cluster", "subcohort", "modifier", "impute", *BIASES)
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
    """Which of `_REFUSED_UNLESS_HONOURED`, and of the exposure's `order` and `spline`, the method can honour."""
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (("exposure", "exposures"), ("outcome", "pairs"))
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
    """In place of `exposure`: each in turn. As a covariate, one adjusts the others, and not itself or its bands."""
    count: Text | None = None
    """A column that says how many people each row stands for."""
    id: Text | None = None
    """The column that names each person, so that no one is counted twice."""
    where: Annotated[dict[Text, Condition], NoneOrMore] = Field({}, max_length=50)
    """The rows to keep: `{sex: female, age: {from: 40, below: 60}}`. A prevalence is then that of these people."""
    derive: Annotated[dict[Text, Derived], NoneOrMore] = Field({}, max_length=200)
    """New columns, each from the file's or from those above it: `{band: {cut: age, at: [50, 60]}}`."""
    describe: Annotated[list[Described], OneOrMore] = Field([], max_length=200)
    """The columns that describe the cases and controls in the report: `[sex, age, {median: income}]`."""
    covariates: Terms = []
    """Terms to adjust for."""
    strata: Annotated[list[Text], OneOrMore] = []
    """The column or columns that form strata."""
    sets: Text | None = None
    """The column that names each matched set or risk set."""
    set_count: Text | None = None
    """With `sets` or `pairs`: a column that says how many identical matched sets each set stands for."""
    pairs: Annotated[dict[Text, Paired], NoneOrMore] = Field({}, max_length=200)
    """In place of `outcome`, for one row to a matched set: `{smoker: {case: COLUMN, control: COLUMN}}`."""
    weights: Text | None = None
    """A column of sampling weights: how many people each stands for, relative to the other cases, or controls."""
    cluster: Text | None = None
    """The column that names groups of people who are not independent, such as households or clinics."""
    subcohort: Text | None = None
    """With `design: case-population`: the yes-or-no column that marks the population sample, its cases included."""
    modifier: Modifier | None = None
    """The column between whose levels the exposure's effect may differ."""
    impute: Impute | None = None
    """Fill in missing exposures and covariates by multiple imputation."""
    misclassification: Misclassification | None = None
    """Correct for errors in the recorded exposure."""
    selection: Selection | None = None
    """Correct for chances of taking part that depended on the exposure."""
    confounder: Confounder | None = None
    """Correct for a confounder that was not measured."""
    words: Words = Words()
    """The study's own words for its report."""
    seed: Whole = Field(1, ge=0, le=10**18)
    """Every random stream derives from this and the analysis's name."""
    level: Fraction = Field(0.95, ge=0.5, lt=1)
    """The confidence level."""
    inference: Literal["recommended", "published"] = "recommended"
    """`published` gives the paper's own intervals, `recommended` the best-calibrated ones."""

    @model_validator(mode="before")
    @classmethod
    def _takes_each_row_of_pairs_as_a_set(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("pairs") and not keys.get("sets"):
            return keys | {"sets": ROW_AS_SET}
        return keys

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        has_counts = self.count or (self.outcome and self.outcome.cases)
        if self.pairs and self.outcome:
            raise ValueError("`pairs` already says which columns are the case's. Remove `outcome`")
        if self.pairs and self.count:
            raise ValueError(f"with `pairs` a row is a matched set. Write `set_count: {self.count}` for `count`")
        if len({len(paired.control) for paired in self.pairs.values()}) > 1:
            raise ValueError("each variable of `pairs` needs the same number of `control` columns")
        if self.set_count and not self.sets:
            raise ValueError("`set_count` counts matched sets. Add `sets: COLUMN`, or write `count` to count people")
        if self.id and (has_counts or self.set_count):
            raise ValueError("`id` names one person on each row, and a row with a count stands for many. Remove one")
        if self.data and self.data.kind in ("table", "shares", "reported", "reconstruct"):
            for key in _ROW_KEYS:
                if getattr(self, key):
                    raise ValueError(
                        f"`{self.data.kind}` data has no columns for `{key}`. Give a data file, or `{key}: null`"
                    )
        return self

    @model_validator(mode="after")
    def _derives_in_order(self) -> Self:
        later = [fold(name) for name in self.derive]
        if len(set(later)) < len(later):
            raise ValueError("two columns of `derive` have one name")
        for name, derived in self.derive.items():
            for source in derived.sources:
                if fold(source) == fold(name):
                    raise ValueError(f"`derive` makes '{name}' from itself. Give the new column a name of its own")
                if fold(source) in later:
                    raise ValueError(f"`derive` makes '{name}' from '{source}', which comes later. Move it up")
            later.remove(fold(name))
        return self

    @model_validator(mode="after")
    def _gives_each_column_one_role(self) -> Self:
        if self.outcome and self.outcome.cases and self.count:
            raise ValueError("`outcome` already names the columns of counts. Remove `count`")
        outcomes = (self.outcome.column, self.outcome.cases, self.outcome.controls) if self.outcome else ()
        roles = [("the outcome", name) for name in outcomes]
        roles += [("the exposure", self.exposure.column if self.exposure else None), ("`count`", self.count)]
        roles += [("`set_count`", self.set_count)]
        others = [("in `covariates`", name) for name in columns_of(self.covariates)]
        others += [("in `strata`", name) for name in self.strata] + [("`sets`", self.sets or "")]
        others += [("`weights`", self.weights or ""), ("`cluster`", self.cluster or "")]
        others += [("`subcohort`", self.subcohort or ""), ("`modifier`", self.modifier.column if self.modifier else "")]
        others += [("`id`", self.id or "")]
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
        for key, instead in (("order", "give `reference` in its place"), ("spline", "remove it")):
            if self.exposure and getattr(self.exposure, key) and key not in self.honours:
                raise ValueError(
                    f"the method `{self.method}` cannot honour the exposure's `{key}`. Use `association`, or {instead}"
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

    def imputed_columns(self) -> list[str]:
        """With `impute`: those of `columns` whose gaps are filled. A column that describes the sampling never is."""
        if not self.impute:
            return []
        of_sampling = {self.sets, self.weights, self.cluster, self.subcohort, *getattr(self, "matching_columns", ())}
        return [name for name in self.columns() if name not in of_sampling]

    def auxiliary_columns(self) -> list[str]:
        """The columns that only help `impute` to predict. A gap in one drops no row."""
        variables = [variable.column for variable in (self.outcome, self.exposure) if variable]
        used = {fold(name) for name in (*variables, *self.columns())}
        if not self.impute:
            return []
        # Sets take the place of the matching groups in a fit, but gaps may still depend on those.
        named = {fold(name): name for name in (*self.impute.using, *(getattr(self, "matched_on", None) or ()))}
        return [name for folded, name in named.items() if folded not in used]

    def source_columns(self) -> list[str]:
        """The columns that the keys which shape the rows read from the file."""
        paired = [name for one in self.pairs.values() for name in (one.case, *one.control)]
        derived = [name for one in self.derive.values() for name in one.sources]
        others = [self.id, self.set_count, *self.where, *(one.name for one in self.describe)]
        return [*paired, *derived, *filter(None, others), *self.auxiliary_columns()]

    def set_columns(self) -> list[str]:
        """The columns that describe a whole set. A blank cell there takes the value of its set's other rows."""
        return []

    def elapsed_columns(self) -> tuple[str, str] | None:
        """Two columns of dates, an entry and a later one, between which a whole set has spent the same time."""
        return None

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
        imputed = {"imputed": [self.imputed_columns(), self.auxiliary_columns()]} if self.impute else {}
        return {**self.model_dump(mode="json", include=keys), **columns, **imputed, "tables": tables}

    def fit_slice(self) -> dict[str, Any]:
        """All that the fit depends on, beside the prepared sample."""
        return self.model_dump(mode="json", include={"method", "design", *self.fit_keys})

    def simulate_slice(self) -> dict[str, Any]:
        """All that the bounds and intervals depend on, beside the fit."""
        return self.model_dump(mode="json", exclude=_RENDER_KEYS)
