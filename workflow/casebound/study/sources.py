"""Where an analysis gets its data."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from casebound.study.generators.cohort import Cohort
from casebound.study.generators.reconstruct import Reconstruct
from casebound.study.generators.stand_in import StandIn
from casebound.study.values import DataStatus, Fraction, Keys, Number, Text, Whole

_KINDS = ("path", "dataset", "table", "shares", "reported", "reconstruct", "cohort")


class Counts(Keys):
    exposed: Whole = Field(ge=0)
    """How many were exposed."""
    unexposed: Whole = Field(ge=0)
    """How many were not."""


class Table(Keys):
    cases: Counts
    """The cases."""
    controls: Counts
    """The controls, or the population sample."""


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


class Data(Keys):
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
    """Synthetic data to use while `dataset` is absent."""
    optional: bool = False
    """Skip the analysis while `dataset` is absent."""
    status: DataStatus | None = None
    """What kind of data this is. Default: `real`."""
    source: Text | None = None
    """Who made the data, and where it was published."""
    licence: Text | None = None
    """The terms under which it may be used."""
    shareable: bool = False
    """Whether `casebound bundle` may include the file."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"path": str(value)} if isinstance(value, str | Path) else value

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"`data` needs exactly one of: {', '.join(_KINDS)}")
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)
