"""One row of a study's results."""

import math
from dataclasses import dataclass, fields

from casebound.core.intervals import Interval


@dataclass(frozen=True)
class Estimate:
    """One row of `estimates.csv`. None is an empty cell; `inf` is allowed, and NaN is refused.

    Give `estimate` for a point, and the bounds follow. Give the two bounds alone for a set.
    """

    quantity: str
    stratum: str | None = None
    time: float | None = None
    prevalence: float | None = None
    """A grid point. The row that answers the study's own assumption about prevalence leaves this empty."""
    estimate: float | None = None
    bound_low: float | None = None
    bound_high: float | None = None
    std_error: float | None = None
    conf_low: float | None = None
    conf_high: float | None = None
    level: float | None = None
    interval: Interval | None = None
    std_error_scale: str | None = None
    """`log` or `logit` where `std_error` is that of the transformed quantity."""
    mc_error: float | None = None
    """The Monte Carlo standard error of `estimate`; the next two are those of the confidence limits."""
    mc_error_low: float | None = None
    mc_error_high: float | None = None
    draws: int | None = None
    """How many draws or replicates lie behind the Monte Carlo errors."""
    note: str | None = None
    degrees: int | None = None
    """The degrees of freedom of a test. It is no column of `estimates.csv`, whose `note` gives it."""

    def __post_init__(self) -> None:
        for name in NUMBER_COLUMNS:
            value = getattr(self, name)
            if value is None:
                continue
            if math.isnan(value):
                raise ArithmeticError(f"{name} of {self.quantity} is not a number")
            object.__setattr__(self, name, float(value) + 0.0)  # adding zero turns -0.0 into 0.0
        if self.interval is not None:
            object.__setattr__(self, "interval", Interval(self.interval))
        if self.estimate is not None:
            object.__setattr__(self, "bound_low", self.estimate)
            object.__setattr__(self, "bound_high", self.estimate)
        for low, high in ((self.bound_low, self.bound_high), (self.conf_low, self.conf_high)):
            if low is not None and high is not None and low > high:
                raise ArithmeticError(f"an interval of {self.quantity} is inverted: {low} to {high}")

    @property
    def key(self) -> tuple[str, str | None, float | None, float | None]:
        return (self.quantity, self.stratum, self.time, self.prevalence)


NUMBER_COLUMNS = [column.name for column in fields(Estimate) if column.type == float | None]
_OWN = [column.name for column in fields(Estimate) if column.name != "degrees"]
_CONTRACT = _OWN.index("interval") + 1
COLUMNS = ["analysis", *_OWN[:_CONTRACT], "data_status", *_OWN[_CONTRACT:], "exposure"]
