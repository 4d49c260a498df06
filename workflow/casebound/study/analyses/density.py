"""The keys of the `density` method."""

import re
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from casebound.core.spelling import fold
from casebound.study.analyses.base import Analysis, SideTable
from casebound.study.competing import Competing
from casebound.study.designs import Design
from casebound.study.terms import columns_of
from casebound.study.unknown import UnknownShare
from casebound.study.values import ColumnKind, Number, OneOrMore, Text, Whole

LEAST_FRACTION = 1e-12
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NUMERIC = re.compile(r"[\d\s.,%/:+-]+|\d[\d.,]*([eE][+-]?\d+| (in|per) [\d\s.,]+)")


def _as_moment(value: Any) -> Any:
    """A date becomes its ISO text, and any other text must be a number."""
    if isinstance(value, date) or (isinstance(value, str) and _DATE.fullmatch(value.strip())):
        return date.fromisoformat(str(value).strip()[:10]).isoformat()
    if isinstance(value, str) and not re.fullmatch(r"\s*[+-]?\d[\d, _]*(\.\d*)?([eE][+-]?\d+)?\s*|\.\d+", value):
        raise ValueError(f"'{value}' is neither a number nor a date. Write a number without its unit, or 2020-12-31")
    return value


Moment = Annotated[Number | str, Field(union_mode="left_to_right"), BeforeValidator(_as_moment)]
Moments = Annotated[list[Moment], OneOrMore]


class SamplingFraction(UnknownShare):
    """`unknown`, a number, `[low, high]`, a column, two columns, or `{range: [low, high], outside: 1%}`."""

    columns: tuple[Text, Text] | None = None
    """The columns that hold each set's lowest and highest fraction."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        if isinstance(value, dict | cls):
            return value
        if value is None or str(value).strip().casefold() == "unknown":
            return {}
        ends = list(value) if isinstance(value, list | tuple) else [value, value]
        named = [isinstance(end, str) and not _NUMERIC.fullmatch(end.strip()) for end in ends]
        if any(named) and not all(named):
            raise ValueError("give two numbers or two columns, not one of each")
        return {"columns" if any(named) else "range": ends}

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        high = self.range[1]
        if high < LEAST_FRACTION:
            raise ValueError(f"a sampling fraction of {high:g} leaves no one in the set. Give a fraction above 0")
        if self.columns and (self.range != (0, 1) or self.outside):
            raise ValueError("`columns` goes without `range` and `outside`")
        return self


class Settings(Analysis):
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (*Analysis.alternatives, ("at_risk", "sampling_fraction"))
    fit_keys: ClassVar[frozenset[str]] = Analysis.fit_keys | {"ratio"}
    honours: ClassVar[frozenset[str]] = frozenset({"order"})

    method: Literal["density"] = "density"
    """Rates and risks from risk sets (King & Zeng)."""
    design: Design = "nested"
    """How the sample was drawn. This method needs `nested`."""
    strata: Annotated[list[Text], OneOrMore] = []
    """The columns on which sets were also matched. Each stratum gets its own baseline and its own risks."""
    matched_on: Annotated[list[Text], OneOrMore] = []
    """All that the sets were matched on. Anything but `time` and the `strata` leaves only the rate ratio."""
    time: Text | None = None
    """The column that holds the time at which each set's case occurred: numbers or dates."""
    origin: Text | None = None
    """For dates: the date that is time 0, or the column of entry dates. Default: `start` or the first case."""
    time_unit: Literal["day", "week", "month", "year"] | None = None
    """The unit of times and rates. Dates are converted to it (default: `day`); for numbers it only names the unit."""
    time_recorded: Literal["exact", "completed", "rounded-up", "nearest"] | None = None
    """How times were rounded. Ages and completed years are `completed`: 4 means from 4 up to 5. So are dates that give
    the first day of their year or month."""
    followed: tuple[Moment, Moment] | None = None
    """`[from, to]`: the times throughout which people were at risk, in every stratum. Default: judged from cases."""
    start: Moment | None = None
    """Risks are for people free of the outcome at this time, such as age 40. Default: 0."""
    horizon: Moments = Field([], max_length=50)
    """The time or times by which to give risks. Default: a round time by which about 90% of cases had occurred."""
    periods: Moments = Field([], max_length=100)
    """The times that divide follow-up into periods for average rates. Default: up to five of a round length."""
    at: dict[Text, Text] = {}
    """The covariate values at which to give risks. Default: the controls' means and commonest levels, in each stratum
    where the strata differ in them."""
    ratio: Literal["auto", "stratum", "pooled"] = "auto"
    """Whether a stratum's risks use its own rate ratio or the common one. `auto` pools unless the data rejects it."""
    competing: Competing | None = None
    """Deaths from other causes. Without it, a risk is that of someone who dies of nothing else."""
    at_risk: Text | None = None
    """The column that holds the size of each full risk set, its cases included, within its matching stratum."""
    at_risk_counts: Literal["stratum"] | None = None
    """`stratum` confirms that `at_risk` counts each set's own stratum alone, where its values suggest otherwise."""
    sampling_fraction: SamplingFraction | None = None
    """In place of `at_risk`: the people in a set, its cases included, over those at risk. Default: `unknown`."""
    draws: Whole = Field(20_000, ge=1_000, le=200_000)
    """Draws for simulated limits: those of `inference: published`, and of a fraction with probability `outside`."""

    @field_validator("at", mode="before")
    @classmethod
    def _is_a_profile(cls, at: Any) -> Any:
        if isinstance(at, str):
            raise ValueError(
                f"`density` gives risks at covariate values, and cannot use `at: {at}`. Write `at: {{age: 50}}`, "
                "or `at: {}` for the controls' means"
            )
        return at or {}

    @field_validator("at_risk", "time")
    @classmethod
    def _is_a_column(cls, name: str | None) -> str | None:
        if name and re.fullmatch(r"\d[\d.,]*", name):
            raise ValueError(f"this key names a column with a value for each set, and cannot be the number {name}")
        return name

    @field_validator("origin", mode="before")
    @classmethod
    def _is_a_date_or_column(cls, origin: Any) -> Any:
        if isinstance(origin, date) or _DATE.fullmatch(str(origin).strip()):
            return _as_moment(origin)
        if _NUMERIC.fullmatch(str(origin)):
            raise ValueError(f"'{origin}' is neither a date such as 2020-12-31 nor a column. For numbers, use `start`")
        return origin

    @model_validator(mode="after")
    def _has_risk_sets(self) -> Self:
        if not self.scheme.risk_sets:
            raise ValueError(
                f"`density` needs controls drawn from those at risk when each case occurred, and the design is "
                f"`{self.design}`. Write `design: nested` if they were; otherwise use `association`"
            )
        if self.data and self.data.kind in ("table", "shares", "reported", "reconstruct"):
            raise ValueError(f"`density` needs rows with their sets, which `{self.data.kind}` does not have")
        if not self.sets:
            raise ValueError("`density` needs `sets`: the column that a case shares with its controls")
        if self.at_risk and self.sampling_fraction:
            raise ValueError("`at_risk` fixes the sampling fractions. Give it or `sampling_fraction`, not both")
        for name in columns_of(self.covariates):
            if name in (self.time, self.sets, *self.strata):
                raise ValueError(f"the sets are matched on '{name}', so it cannot be in `covariates`. Remove it there")
        return self

    @model_validator(mode="after")
    def _has_a_clock(self) -> Self:
        for key in ("horizon", "periods", "start", "origin", "time_unit", "time_recorded", "followed", "competing"):
            if not self.time and getattr(self, key) not in (None, []):
                raise ValueError(f"`{key}` needs `time`: the column that says when each set's case occurred")
        start = self.start or 0.0
        for moment in (*self.horizon, *self.periods):
            if isinstance(moment, float) and isinstance(start, float) and moment <= start:
                raise ValueError(f"`horizon` and `periods` must come after the start, {start:g}, but one is {moment:g}")
        return self

    @model_validator(mode="after")
    def _can_use_the_death_rates(self) -> Self:
        if self.competing and self.competing.population_column:
            raise ValueError(
                f"`competing` names the column '{self.competing.rate}', and `density` has no `population`. Give a "
                "number, or the table as `competing: {data: FILE, age: COLUMN, rate: COLUMN}`"
            )
        if self.competing:
            self.competing.check_strata(self.strata)
        return self

    @property
    def origin_column(self) -> str | None:
        """The column of entry dates, where `origin` names one."""
        return None if self.origin is None or _DATE.fullmatch(self.origin) else self.origin

    @property
    def covariates_at(self) -> dict[str, str]:
        """`at` without the matching strata, every one of which gets its own risks."""
        return {name: value for name, value in self.at.items() if fold(name) not in map(fold, self.strata)}

    @property
    def unit_in_name(self) -> str | None:
        """The unit that the name of the `time` column gives away, as `days` and `followup_years` do."""
        found = re.findall(r"(?<![a-z])(hour|day|week|month|year)s?(?![a-z])", (self.time or "").casefold())
        return found[0] if len(found) == 1 else None

    @property
    def matched_individually(self) -> list[str]:
        """What the sets were matched on that forms no strata, such as age within a year."""
        allowed = {fold(name) for name in ("time", self.time or "", *self.strata)}
        return [name for name in self.matched_on if fold(name) not in allowed]

    @property
    def fraction(self) -> SamplingFraction:
        """What is assumed of the sampling fractions where `at_risk` does not give them."""
        return self.sampling_fraction or SamplingFraction()

    @property
    def size_key(self) -> str | None:
        """The key that says how many people each set stands for, if any does."""
        if self.at_risk:
            return "at_risk"
        return "sampling_fraction" if self.fraction.columns or self.fraction.range != (0, 1) else None

    def prepare_slice(self) -> dict[str, Any]:
        return super().prepare_slice() | {"size_key": self.size_key, "elapsed_columns": self.elapsed_columns()}

    def elapsed_columns(self) -> tuple[str, str] | None:
        return (self.origin_column, self.time) if self.origin_column and self.time else None

    def columns(self) -> dict[str, ColumnKind]:
        columns = super().columns()
        columns.update(dict.fromkeys(filter(None, [self.at_risk, *(self.fraction.columns or ())]), "number"))
        columns.update(dict.fromkeys(filter(None, [self.time, self.origin_column]), "time"))
        return columns

    def set_columns(self) -> list[str]:
        """Where time runs from each person's own entry, the dates of a set differ."""
        time = None if self.origin_column else self.time
        return list(filter(None, [time, self.at_risk, *(self.fraction.columns or ()), *self.strata]))

    def side_tables(self) -> dict[str, SideTable]:
        if self.competing and self.competing.data:
            return {"competing": SideTable(self.competing.data, self.competing.columns())}
        return {}
