"""What the prepare stage hands to a method, and what it tells the reader about the data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.cautions import Caution
from casebound.core.errors import Problem
from casebound.data.steps import Derivation, Expansion, Identity, Pairing, Restriction
from casebound.study.values import DataStatus


class Reason(StrEnum):
    """Why a row is dropped. Each value is its wording, which a column's name completes."""

    NO_VALUE = "no value for"
    """The cell is empty, or holds a missing-value code."""
    ANOTHER_VALUE = "another value of"
    """The exposure is neither `exposed` nor `unexposed`."""
    ANOTHER_GROUP = "neither a case's nor a control's value of"
    """The outcome is neither `case` nor `control`, as for a second control group."""
    NOT_SELECTED = "an unselected value of"
    """The row fails a condition of `where`."""
    NOT_SELECTABLE = "no value to select by in"
    """The row has no value in a column of `where`."""
    ZERO_WEIGHT = "a weight of zero in"
    """The row stands for no one."""

    @property
    def is_loss(self) -> bool:
        """Whether such people still belong to the population, and so count in its prevalence and its rates."""
        return self in (Reason.NO_VALUE, Reason.ANOTHER_VALUE)


@dataclass(frozen=True)
class Generated:
    """What a generator returns: rows that are then coded as if they had been read from a file."""

    frame: pd.DataFrame
    status: DataStatus
    description: str
    """How the rows were made, for the report."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By-products, such as the other tables that fit. They arrive in `Sample.tables`."""


@dataclass(frozen=True)
class Dropped:
    """People left out of an analysis for one reason, each counted under the first reason that applies."""

    reason: Reason
    column: str
    cases: float
    controls: float
    unknown: float = 0
    """Those whose outcome is itself missing."""
    others: float = 0
    """Those who are neither cases nor controls, such as a second control group."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", Reason(self.reason))  # JSON gives it back as text

    @property
    def people(self) -> float:
        """All of them."""
        return self.cases + self.controls + self.unknown + self.others

    def why(self, label: Callable[[str], str] = str) -> str:
        """The reason in words, such as "no value for age". `label` gives the reader's name for the column."""
        return f"{self.reason} {label(self.column)}".strip()


@dataclass(frozen=True)
class Characteristic:
    """One line of the table that describes cases and controls. With `weights`, only the counts are unweighted."""

    variable: str
    """A column, or `exposure`."""
    group: str
    """`cases` or `controls`."""
    value: str | None = None
    """The level, for a factor or a 0/1 column. A two-group exposure has `exposed` and `unexposed`."""
    count: float | None = None
    share: float | None = None
    """Of the people in the group who have a value."""
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    """Given in place of the mean, where `describe` asks for it."""
    lower_quartile: float | None = None
    upper_quartile: float | None = None
    missing: float = 0
    """The people in the group who have no value for the variable."""


@dataclass(frozen=True)
class Summary:
    """What may be said about a sample in public: JSON values only, no person's row and no absolute path."""

    status: DataStatus
    origin: str
    """The file's name, or in words what the data is."""
    source: str = ""
    licence: str = ""
    description: str = ""
    """The format as it was understood, or how the rows were generated."""
    notice: str = ""
    """For a stand-in: why it runs, and how to get the real data."""
    rows_read: int = 0
    rows_used: int = 0
    cases: float = 0
    controls: float = 0
    coding: dict[str, str] = field(default_factory=dict)
    """The values that were taken to mean `case`, `control`, `exposed` and `unexposed`."""
    dropped: list[Dropped] = field(default_factory=list)
    """Everyone in the file who is not analysed. Statistics take `losses`."""
    characteristics: list[Characteristic] = field(default_factory=list)
    """The exposure and the covariates of the people analysed."""
    cautions: list[Caution] = field(default_factory=list)
    """Their fields may quote cells, so only their `text()` may be shared."""
    exact: bool = False
    """True for shares: `cases` and `controls` are then 1, and no number of people."""
    described: list[Characteristic] = field(default_factory=list)
    """The columns of `describe`, for all the cases and controls that `where` keeps, complete or not."""
    described_people: dict[str, float] = field(default_factory=dict)
    """How many `cases` and `controls` those are."""
    weighted: bool = False
    """Whether the shares, means and quartiles are weighted."""
    dates: list[str] = field(default_factory=list)
    """The covariates that hold dates, and enter as days since 1970-01-01."""
    pairs: Pairing | None = None
    derived: list[Derivation] = field(default_factory=list)
    where: list[Restriction] = field(default_factory=list)
    identity: Identity | None = None
    set_count: Expansion | None = None

    @property
    def warnings(self) -> list[str]:
        """The cautions, in the words for someone who holds the data."""
        return [caution.private_text() for caution in self.cautions]

    @property
    def losses(self) -> list[Dropped]:
        """The dropped people who still belong to the population: those of `LeftOut`."""
        return [dropped for dropped in self.dropped if dropped.reason.is_loss]

    @property
    def has_others(self) -> bool:
        """Whether some cases or controls are neither exposed nor unexposed."""
        return any(one.reason is Reason.ANOTHER_VALUE for one in self.dropped)


@dataclass(frozen=True)
class LeftOut:
    """Rows that are set aside. What is known of them still enters weights, prevalences and numbers at risk.

    People who are no part of the study are not here: those outside `where`, of a third outcome or of zero weight.
    """

    case: NDArray[np.float64]
    """1, 0, or NaN where the outcome is missing."""
    inside: NDArray[np.float64]
    """1 for the exposed and the unexposed, 0 for those who are neither, and NaN where the exposure is missing."""
    exposure: NDArray[np.float64]
    """As in `Sample`, or NaN where the exposure is missing, or is none of the sample's levels."""
    count: NDArray[np.float64]
    columns: pd.DataFrame
    """As in `Sample`, but with missing values, and with every level that the data has."""

    def people(self, inside: int) -> NDArray[np.float64]:
        """How many controls and how many cases are known to be inside the two groups, or outside them."""
        return np.array([self.count @ ((self.case == case) & (self.inside == inside)) for case in (0, 1)])


@dataclass(frozen=True)
class Sample:
    """The complete rows of one analysis. It has no rows for `data.reported` or a method that needs no data."""

    case: NDArray[np.bool_]
    """False for a control, or for a row of the population sample."""
    exposure: NDArray[np.float64]
    """The position in `levels`, so 0 or 1 for two groups. For a continuous exposure, its value."""
    levels: tuple[str, ...]
    """The exposure's levels, the reference first. Empty for a continuous exposure."""
    count: NDArray[np.float64]
    """How many people each row stands for; always positive."""
    columns: pd.DataFrame
    """The analysis's `columns()`, named as in the study file, with a default index.

    `number` is float64, `factor` is categorical with text levels in natural order, `auto` is one of those two (a
    self-evident yes/no column is a factor), `id` is categorical, and `time` is float64 or datetime64.
    """
    summary: Summary
    exact: bool = False
    """True where `count` holds shares, which have no sampling error."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The analysis's side tables, and a generator's by-products."""
    left_out: LeftOut | None = None
    person: NDArray[np.intp] | None = None
    """The first row of each row's people, where a case is also in the population sample and has a row in each group."""
    scores: tuple[float, ...] = ()
    """With `order`: the score of each of `levels`, which lack any level that no complete row has."""
    auxiliary: pd.DataFrame | None = None
    """The columns that only help to impute, with their gaps: the sample's rows, followed by those left out."""


@dataclass(frozen=True)
class Skipped:
    """An analysis whose optional data set is absent."""

    notice: str
    """What is missing, and how to get it."""


@dataclass(frozen=True)
class Failed:
    """An analysis that its data cannot support. The others go on without it."""

    problems: list[Problem]
    summary: Summary | None = None
    """Who was in its sample, where it came that far: the counts, and the cautions that may explain the failure."""
