"""Where an analysis gets its data."""

import codecs
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from casebound.study import limits
from casebound.study.generators.cohort import Cohort
from casebound.study.generators.reconstruct import Reconstruct
from casebound.study.generators.stand_in import StandIn
from casebound.study.values import DataStatus, Fraction, Keys, Labels, Number, Text, Whole

_KINDS = ("path", "dataset", "table", "shares", "reported", "reconstruct", "cohort")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


class Counts(Keys):
    exposed: Whole = Field(ge=0, le=limits.PEOPLE)
    """How many were exposed."""
    unexposed: Whole = Field(ge=0, le=limits.PEOPLE)
    """How many were not."""


class Table(Keys):
    cases: Counts
    """The cases."""
    controls: Counts
    """The controls, or the population sample."""

    @model_validator(mode="after")
    def _has_both_groups(self) -> Self:
        for group, counts in (("cases", self.cases), ("controls", self.controls)):
            if counts.exposed + counts.unexposed == 0:
                raise ValueError(f"the table has no {group}")
        return self


class Shares(Keys):
    cases: Fraction = Field(gt=0, lt=1)
    """The exposed share of cases."""
    controls: Fraction = Field(gt=0, lt=1)
    """The exposed share of controls."""


class Reported(Keys):
    odds_ratio: Number | None = Field(None, gt=0)
    """The published odds ratio. Default: the geometric mean of its limits."""
    interval: tuple[Number, Number]
    """Its published confidence limits."""
    level: Fraction = Field(0.95, gt=0, lt=1)
    """The level of those limits."""
    exposed_controls: Fraction = Field(gt=0, lt=1)
    """The exposed share of controls."""
    controls: Whole | None = Field(None, gt=0)
    """The number of controls. Without it their exposed share counts as exact."""

    @model_validator(mode="after")
    def _is_an_interval(self) -> Self:
        low, high = self.interval
        if not 0 < low < high:
            raise ValueError(f"the interval [{low:g}, {high:g}] must hold two positive numbers, the lower first")
        if self.odds_ratio is not None and not low < self.odds_ratio < high:
            raise ValueError(f"the odds ratio {self.odds_ratio:g} lies outside its interval [{low:g}, {high:g}]")
        return self


class Reading(Keys):
    """How to read a file, where the file itself does not say."""

    sheet: Text | list[Text] | None = None
    """The sheet of a workbook, by name or number, or the data frame of an R file. Default: the one with the columns.

    Those of a list are stacked, and a new column `sheet` says which each row came from.
    """
    header: Whole | None = Field(None, ge=1, le=1000)
    """The line or row that holds the column names. Default: detected."""
    first_row: Whole | None = Field(None, ge=2)
    """The line or row on which the data starts. Default: the first below the header and any rows of labels or units."""
    last_row: Whole | None = Field(None, ge=2)
    """The line or row on which the data ends. Default: the last above any totals and footnotes."""
    delimiter: Text | None = None
    """The character between cells, or `comma`, `semicolon`, `tab` or `space`. Default: detected."""
    line_breaks: bool | None = None
    """Whether a quoted cell may run over several lines. Default: yes, unless those lines look like rows."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where numbers such as 1.234 leave it in doubt."""
    dates: Literal["day-first", "month-first"] | None = None
    """How to read dates such as 01/02/2024, where no date in the column settles it."""
    swapped_dates: bool | None = None
    """Where a spreadsheet converted only days 1 to 12: `true` swaps their day and month back, `false` leaves them."""
    time_zone: Text | None = None
    """Where the clocks were, such as `Europe/Oslo`, for the date-times of R and Parquet. Default: as the file says."""
    encoding: Text | None = None
    """The encoding of the file's text, such as `cp1250`. Default: detected."""
    catalog: Text | None = None
    """A SAS catalog (`.sas7bcat`) that holds the value labels."""
    ignore_weight: bool = False
    """Analyse the rows unweighted, though an SPSS or Stata file declares a weight."""
    count_columns: dict[Text, list[Text]] = Field({}, max_length=1)
    """For a table with a column of counts for each level of the exposure: `{smoking: [Smokers, Others]}`.

    They become two columns: `smoking`, which holds their names, and `count`.
    """
    rename: dict[Text, Text] = {}
    """New names for columns: `{name in the file: name in the study}`."""
    missing: dict[Text, Labels] | Labels = []
    """More values that mean missing: `{age: [99], income: [-9, refused]}`, or one list for all but counts and sets."""
    not_missing: Labels = []
    """Usual spellings of missing that are real labels here, such as `NA` for North America."""
    exact_labels: bool = False
    """Keep labels apart that differ only in letter case or spelling of a number: `Aa` and `aa`, `1.1` and `1.10`."""

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        delimiter = delimiter and _DELIMITERS.get(delimiter.casefold(), delimiter)
        if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'):
            raise ValueError(f"'{delimiter}' cannot separate cells. Give one character, or `tab` or `space`")
        return delimiter

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone. Write one such as Europe/Oslo or UTC") from None

    @field_validator("count_columns")
    @classmethod
    def _lists_several_columns(cls, groups: dict[str, list[str]]) -> dict[str, list[str]]:
        if any(len(names) < 2 for names in groups.values()):
            raise ValueError("list two columns or more. A single column of counts belongs under `count`")
        return groups

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
            return encoding and codecs.lookup(encoding).name
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not an encoding. Usual ones are utf-8, cp1252 and cp1250") from None

    @property
    def sheets(self) -> list[str]:
        """The sheets or data frames that the study names."""
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet or []


class Data(Reading):
    """A file name, or a mapping with one of `path`, `dataset`, `table`, `shares`, `reported` and the generators."""

    path: Text | None = None
    """A data file, relative to the study file."""
    dataset: Text | None = None
    """A data set named in `data/sources.yaml`."""
    table: Table | None = None
    """A 2x2 table of counts."""
    shares: Shares | None = None
    """Exposed shares that have no sampling error."""
    reported: Reported | None = None
    """A published odds ratio."""
    reconstruct: Reconstruct | None = None
    """A 2x2 table found from printed intervals."""
    cohort: Cohort | None = None
    """A simulated cohort, sampled by risk set."""
    stand_in: StandIn | None = None
    """Synthetic data to use while the file is absent."""
    optional: bool = False
    """Skip the analysis while the file is absent."""
    status: DataStatus | None = None
    """What kind of data this is. Default: `real`."""
    invented: bool = False
    """Whether the numbers were made up, as in a textbook's example. The report then marks its results."""
    source: Text | None = None
    """Who made the data, and where it was published."""
    licence: Text | None = None
    """The terms under which it may be used."""
    shareable: bool | None = None
    """Whether `casebound bundle` may include the file. Default: only with `status: published`."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"path": str(value)} if isinstance(value, str | Path) else value

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1 or "" in (self.path, self.dataset):
            raise ValueError(f"give exactly one of: {', '.join(_KINDS)}")
        if not self.is_file:
            for key in (*Reading.model_fields, "stand_in", "optional"):
                if getattr(self, key):
                    raise ValueError(f"`{key}` goes with `path` or `dataset`, not with `{self.kind}`")
        return self

    @property
    def is_file(self) -> bool:
        """Whether the rows come from a file."""
        return self.kind in ("path", "dataset")

    @property
    def kind(self) -> str:
        """Which of the keys that exclude each other is given."""
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)
