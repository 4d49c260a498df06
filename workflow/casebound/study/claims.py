"""The numbers that a paper printed, and where to find ours."""

from decimal import Decimal, InvalidOperation
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from casebound.study.values import Keys, Number, Text, Whole

Column = Literal["estimate", "bound_low", "bound_high", "std_error", "conf_low", "conf_high"]


class Selector(Keys):
    """Points at one computed number."""

    analysis: Text | None = None
    """The analysis that computes it."""
    exposure: Text | None = None
    """Where the analysis lists `exposures`: the column of the one that is meant."""
    quantity: Text | None = None
    """A quantity of the estimates, or `count`, `share` or `mean` of the sample (with `stratum` `cases`, `controls` or
    none for both)."""
    stratum: Text | None = None
    """The row's stratum."""
    time: Number | None = None
    """The row's time."""
    prevalence: Number | None = None
    """The row's prevalence."""
    column: Column = "estimate"
    """Which of the row's values."""
    variable: Text | None = None
    """For `count`, `share` and `mean`: a covariate's column, or `exposure`. Without it, `count` counts everyone."""
    value: Text | None = None
    """For `count` and `share`: the variable's level. The exposure's are `exposed` and `unexposed`."""
    transform: Literal["exp", "sqrt", "square"] | None = None
    """A function that the paper applied before printing."""
    scale: Number = Field(1.0, gt=0)
    """The paper's unit: 100 for per cent, 100000 for a rate per 100,000."""


class Explanation(Selector):
    """Where the workflow recomputes a printed value under a named slip. Keys left out are the claim's."""

    slip: Text
    """What the paper did differently."""


class Claim(Selector):
    """One printed number. An entry with `each` is a group: its other keys apply to every claim listed there."""

    claim: Text
    """What the number is. In a group, each member's text (by default its stratum) follows the group's."""
    source: Text
    """Where it is printed."""
    printed: Text
    """The number, with exactly the digits that were printed."""
    significant: Whole | None = Field(None, ge=1)
    """Significant digits, where the paper says that trailing zeros such as that of 120 are padding."""
    draws: Whole | None = Field(None, gt=0)
    """How many draws or replicates the paper used, where it simulated the number."""
    input: bool = False
    """Whether the number was used to build the data."""
    unavailable: Text | None = None
    """Why the number cannot be computed."""
    explanation: Explanation | None = None
    """How to recompute the number if ours disagrees."""
    note: Text = ""
    """A remark for the report. For a number that differs: what was tried."""

    @field_validator("printed")
    @classmethod
    def _is_a_number(cls, printed: str) -> str:
        try:
            if not Decimal(printed).is_nan():
                return printed
        except InvalidOperation:
            pass
        raise ValueError(f"'{printed}' is not a number. Write its digits alone, and give the unit as `scale`")

    @model_validator(mode="after")
    def _points_somewhere(self) -> Self:
        if not self.unavailable and not (self.analysis and self.quantity):
            raise ValueError("a claim needs `analysis` and `quantity`, or `unavailable` with the reason")
        return self


def ungroup(entries: Any) -> Any:
    """Replace each group by its members. Anything malformed is left for validation to report."""
    if not isinstance(entries, list):
        return entries
    claims = []
    for entry in entries:
        if not (isinstance(entry, dict) and isinstance(entry.get("each"), list)):
            claims.append(entry)
            continue
        shared = {key: value for key, value in entry.items() if key != "each"}
        for member in entry["each"]:
            if isinstance(member, dict):
                parts = (shared.get("claim"), member.get("claim", member.get("stratum")))
                member = {**shared, **member, "claim": ", ".join(str(part) for part in parts if part)}
            claims += ungroup([member])
    return claims
