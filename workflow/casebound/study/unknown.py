"""How a study file states a share that the data cannot tell: a value, a range, or a range with mass outside it."""

from typing import Self

from pydantic import Field, model_validator

from casebound.study.values import Fraction, Keys


class UnknownShare(Keys):
    """What a prevalence and a sampling fraction have in common."""

    range: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The lowest and highest value."""
    outside: Fraction = Field(0.0, lt=1)
    """Prior probability that the value lies outside `range`, spread evenly over the rest of `support`."""
    support: tuple[Fraction, Fraction] = (0.0, 1.0)
    """Where the probability outside `range` may lie."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        low, high = self.range
        if low > high:
            raise ValueError(f"the range [{low:g}, {high:g}] is reversed. Write [{high:g}, {low:g}]")
        holds_range = self.support[0] <= low and high <= self.support[1]
        if not holds_range or (self.outside and self.support == self.range):
            raise ValueError("`support` must hold `range`, with room for the probability `outside` it")
        return self

    @property
    def beta_prior(self) -> tuple[float, float] | None:
        """The shape parameters of a Beta prior, for the keys that allow one."""
        return None
