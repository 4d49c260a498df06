"""The keys of the `incidence` method."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from casebound.core.spelling import fold
from casebound.study.analyses.base import Analysis, SideTable
from casebound.study.competing import Competing
from casebound.study.sources import Data
from casebound.study.values import ColumnKind, Keys, Number, OneOrMore, Text

_MEASURES = ("cases", "size", "years", "person_years", "rate", "width", "start")


def as_number(text: str) -> float | None:
    """The number that a key of `population` gives, or None where it names a column."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


class Population(Keys):
    """The overall rate in each stratum: `cases` with `size` and `years`, `cases` with `person_years`, or `rate`.

    Each of these keys is a column of `data`, or one number for every stratum.
    """

    data: Data | None = None
    """A table with one row for each stratum, and the same `strata` columns as the study's data."""
    cases: Text | None = None
    """All new cases, interviewed or not. With `rate`: the cases behind it, without which it counts as exact."""
    size: Text | None = None
    """The number of people (not thousands)."""
    years: Text | None = None
    """The years over which the cases arose."""
    person_years: Text | None = None
    """The person-years in which the cases arose."""
    rate: Text | None = None
    """A rate from outside the study, such as a registry's."""
    per: Number | None = Field(None, gt=0)
    """The person-years in which `rate` is counted, such as 100000."""
    width: Text | None = None
    """The width of each age band in years. Without it no risks are given."""
    start: Text | None = None
    """The age at which each band starts. Default: read from labels such as `50-54`."""

    @model_validator(mode="after")
    def _gives_one_rate(self) -> Self:
        given = {key for key in ("cases", "size", "years", "person_years", "rate", "per") if getattr(self, key)}
        counted = given in ({"cases", "size", "years"}, {"cases", "person_years"})
        if not counted and given - {"cases"} != {"rate", "per"}:
            raise ValueError(
                "`population` needs `cases` with `size` and `years`, or `cases` with `person_years`, "
                "or `rate` with `per` (such as 100000)"
            )
        columns = self.columns()
        if self.data is None and columns:
            raise ValueError(f"'{next(iter(columns))}' is not a number. To name a column, give the table as `data`")
        if self.data and not (self.data.path or self.data.dataset):
            raise ValueError("the `data` of `population` must be a file")
        return self

    def columns(self) -> dict[str, ColumnKind]:
        """The columns that `data` must have."""
        names = (getattr(self, key) for key in _MEASURES)
        return {name: "number" for name in names if name is not None and as_number(name) is None}


class Duration(Keys):
    """One number, or one for each group."""

    exposed: Number = Field(gt=0)
    """Years, among the exposed."""
    unexposed: Number = Field(gt=0)
    """Years, among the unexposed."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"exposed": value, "unexposed": value}


class Span(Keys):
    """`[from, to]`, in years of age."""

    start: Number = Field(ge=0)
    """The age at which people are free of the illness."""
    end: Number
    """The birthday by which they may have had it."""

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, dict | cls):
            return value
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise ValueError("each span is a pair of ages. Write `spans: [[50, 65]]`")
        return {"start": value[0], "end": value[1]}

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"the span from {self.start:g} to {self.end:g} must end after it starts")
        return self


class Settings(Analysis):
    """Miettinen's rates and risks from incident cases. The first of `strata` holds the age bands."""

    fit_keys: ClassVar[frozenset[str]] = frozenset({"strata", "prevalent"})

    method: Literal["incidence"] = "incidence"
    """Which method to run."""
    population: Population | None = None
    """The source population's rates. Without it only ratios and fractions are given."""
    spans: Annotated[list[Span], OneOrMore] = Field([], max_length=100)
    """Age spans for risks, beside the span of all the bands: `[[50, 65], [60, 72.5]]`."""
    ratio: Literal["auto", "stratum", "pooled"] = "auto"
    """Which rate ratio splits each stratum's rate: its own, or the Mantel-Haenszel one. `auto` pools sparse strata,
    unless the data rejects a common ratio. With `inference: published` it pools only where a cell is 0."""
    competing: Competing | None = None
    """Deaths from other causes. Without it, a risk is that of someone who dies of nothing else."""
    matched_on: Annotated[list[Text], OneOrMore] = []
    """The columns on which referents were matched to cases. Each but `time` must be among `strata`."""
    prevalent: Text | None = None
    """Where referents come from the whole population: a yes/no column for those who already had the illness."""
    duration: Duration | None = None
    """The mean duration of the illness in years, which turns rates into prevalences."""
    limits_scale: Literal["log", "square-root"] = "log"
    """The scale of the `published` limits on rates and risks."""
    rounding: Literal["none", "two-digit"] = "none"
    """`two-digit` carries rounded intermediates as Miettinen's example does, to explain a printed number."""

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if self.covariates:
            raise ValueError("`incidence` adjusts through `strata` alone. Give this analysis `covariates: []`")
        if self.sets or self.scheme.risk_sets or not self.scheme.outcome_based:
            raise ValueError(
                "`incidence` needs unmatched cases and referents, under design case-control or case-population. "
                "For risk sets use `density`"
            )
        if self.exposure and (self.exposure.reference or self.exposure.contrast):
            raise ValueError("`incidence` compares two groups. List their values under `exposed` and `unexposed`")
        if self.data and (self.data.reported or self.data.shares):
            raise ValueError("`incidence` needs counts of cases and referents, from a file or a `table`")
        if self.rounding != "none" and self.purpose != "explanation":
            raise ValueError("`rounding` loses accuracy on purpose, so it needs `purpose: explanation`")
        if self.limits_scale != "log" and self.inference != "published":
            raise ValueError("`limits_scale` applies to `inference: published` alone")
        return self

    @model_validator(mode="after")
    def _has_the_population_it_needs(self) -> Self:
        population = self.population
        if population and self.strata and not population.data:
            raise ValueError("with `strata`, `population` needs `data`: a table with one row for each stratum")
        if self.spans and not (population and population.width):
            raise ValueError("`spans` needs `population`, with the `width` of its age bands")
        if self.duration and (not population or (population.rate and self.strata)):
            raise ValueError(
                "`duration` gives prevalence in the whole population, so it needs `population` with `size` or "
                "`person_years` (or, without `strata`, `rate`)"
            )
        return self

    @model_validator(mode="after")
    def _stratifies_on_the_matching(self) -> Self:
        for name in self.matched_on:
            if fold(name) not in map(fold, ["time", *self.strata]):
                raise ValueError(
                    f"`incidence` honours `matched_on` only through `strata`, which lacks '{name}'. Add it there, "
                    "and to the table of `population`"
                )
        return self

    @model_validator(mode="after")
    def _has_risks_for_competing(self) -> Self:
        if not self.competing:
            return self
        if not (self.population and self.population.width):
            raise ValueError("`competing` changes risks, which need `population` with the `width` of its age bands")
        column = self.competing.population_column
        if column and not self.population.data:
            raise ValueError(f"`competing` names the column '{column}', and `population` has no `data`. Give a number")
        self.competing.check_strata(self.strata[1:])
        return self

    def columns(self) -> dict[str, ColumnKind]:
        columns = super().columns()
        if self.prevalent:
            columns[self.prevalent] = "factor"
        return columns

    def side_tables(self) -> dict[str, SideTable]:
        tables = {}
        if self.population and self.population.data:
            columns = self.population.columns()
            if self.competing and self.competing.population_column:
                columns[self.competing.population_column] = "number"
            columns.update(dict.fromkeys(self.strata, "factor"))
            tables["population"] = SideTable(self.population.data, columns)
        if self.competing and self.competing.data:
            tables["competing"] = SideTable(self.competing.data, self.competing.columns())
        return tables
