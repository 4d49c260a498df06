"""What is known about how common the outcome is in the population."""

from typing import Any, Literal, Self

from pydantic import model_validator

from casebound.study.unknown import UnknownShare
from casebound.study.values import Number

Kind = Literal["unknown", "rare", "known", "range", "beta", "by group"]


class Prevalence(UnknownShare):
    """`unknown`, `rare`, a number, `[low, high]`, `{range: [low, high], outside: 1%}` or `{beta: [a, b]}`."""

    rare: bool = False
    """The limit as prevalence goes to zero."""
    beta: tuple[Number, Number] | None = None
    """The two shape parameters of a Beta prior."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        if isinstance(value, dict | cls):
            return value
        if isinstance(value, list | tuple):
            return {"range": value}
        word = str(value).strip().casefold()
        if value is None or word == "unknown":
            return {}
        return {"rare": True} if word == "rare" else {"range": (value, value)}

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        low, high = self.range
        if high == 0:
            raise ValueError("a value of 0 leaves no cases. Write `rare` for a very rare outcome")
        if low == 1:
            raise ValueError("a value of 1 means 100%, which leaves no controls. For one in a hundred write 1%")
        if self.beta and min(self.beta) <= 0:
            raise ValueError("both parameters of a Beta prior must be positive")
        if sum([self.rare, self.beta is not None, self.range != (0, 1) or self.outside > 0]) > 1:
            raise ValueError("give only one of `rare`, `range` and `beta`")
        return self

    @property
    def beta_prior(self) -> tuple[float, float] | None:
        return self.beta

    @property
    def kind(self) -> Kind:
        """Which of its forms the prevalence takes."""
        if self.rare:
            return "rare"
        if self.beta:
            return "beta"
        if self.range == (0, 1):
            return "unknown"
        return "known" if self.range[0] == self.range[1] else "range"
