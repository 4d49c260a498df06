"""The keys of a bias analysis: misclassification of the exposure, selection, and an unmeasured confounder."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from casebound.study.unknown import UnknownShare
from casebound.study.values import Fraction, Keys, Number

BIASES = ("misclassification", "selection", "confounder")
"""In the order in which they are undone: the reverse of that in which they arose."""
Positive = Annotated[Number, Field(gt=0, le=1e6)]
Trapezoid = tuple[float, float, float, float]


def _from_short_form(value: Any) -> Any:
    if isinstance(value, dict | Keys):
        return value
    return {"range": value if isinstance(value, list | tuple) else (value, value)}


def _trapezoid(*priors: tuple[float, ...] | None) -> Trapezoid | None:
    """The four corners of a uniform, triangular or trapezoidal prior."""
    corners = next(filter(None, priors), None)
    if corners is None:
        return None
    if list(corners) != sorted(corners) or corners[0] == corners[-1]:
        raise ValueError("a prior's numbers must rise from its lowest value to its highest")
    if len(corners) == 2:
        return corners[0], corners[0], corners[1], corners[1]
    return corners[0], corners[1], corners[-2], corners[-1]


class ShareParameter(UnknownShare):
    """A number, `[low, high]`, `{range: [low, high], outside: 1%}`, or a prior such as `{beta: [a, b]}`."""

    beta: tuple[Positive, Positive] | None = None
    """The two shape parameters of a Beta prior."""
    uniform: tuple[Fraction, Fraction] | None = None
    """The ends of a uniform prior."""
    triangular: tuple[Fraction, Fraction, Fraction] | None = None
    """The lowest, likeliest and highest value of a triangular prior."""
    trapezoidal: tuple[Fraction, Fraction, Fraction, Fraction] | None = None
    """The lowest value, the two ends of the likeliest stretch, and the highest value."""

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        priors = [prior for prior in (self.beta, self.uniform, self.triangular, self.trapezoidal) if prior]
        if len(priors) > 1 or (priors and (self.range != (0, 1) or self.outside)):
            raise ValueError("give only one of `range`, `beta`, `uniform`, `triangular` and `trapezoidal`")
        _trapezoid(self.uniform, self.triangular, self.trapezoidal)
        return self

    @property
    def beta_prior(self) -> tuple[float, float] | None:
        return self.beta

    @property
    def trapezoid(self) -> Trapezoid | None:
        """The corners of its prior, unless that is a Beta or there is none."""
        return _trapezoid(self.uniform, self.triangular, self.trapezoidal)


class RatioParameter(Keys):
    """A number, `[low, high]`, or a prior such as `{uniform: [low, high]}`."""

    range: tuple[Positive, Positive] | None = None
    """The lowest and highest value."""
    uniform: tuple[Positive, Positive] | None = None
    """The ends of a uniform prior."""
    triangular: tuple[Positive, Positive, Positive] | None = None
    """The lowest, likeliest and highest value of a triangular prior."""
    trapezoidal: tuple[Positive, Positive, Positive, Positive] | None = None
    """The lowest value, the two ends of the likeliest stretch, and the highest value."""

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        if sum(form is not None for form in (self.range, self.uniform, self.triangular, self.trapezoidal)) != 1:
            raise ValueError("give exactly one of `range`, `uniform`, `triangular` and `trapezoidal`")
        if self.range and self.range[0] > self.range[1]:
            raise ValueError(f"the range [{self.range[0]:g}, {self.range[1]:g}] is reversed")
        _trapezoid(self.uniform, self.triangular, self.trapezoidal)
        return self

    @property
    def trapezoid(self) -> Trapezoid | None:
        """The corners of its prior, if it has one."""
        return _trapezoid(self.uniform, self.triangular, self.trapezoidal)


Share = Annotated[ShareParameter, BeforeValidator(_from_short_form)]
Ratio = Annotated[RatioParameter, BeforeValidator(_from_short_form)]


class Accuracy(Keys):
    """How well the recorded exposure reflects the true one. What is left out is taken to be 1."""

    sensitivity: Share | None = None
    """The share of the truly exposed who are recorded as exposed."""
    specificity: Share | None = None
    """The share of the truly unexposed who are recorded as unexposed."""


class Misclassification(Accuracy):
    """Errors in a yes-or-no exposure: the same in cases and controls, unless each has its own."""

    cases: Accuracy = Accuracy()
    """The cases' own, where they differ from the controls', as with recall bias."""
    controls: Accuracy = Accuracy()
    """The controls' own."""
    correlation: Fraction = 0.0
    """Between the cases' and the controls' values, where each has a prior."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not any(one.sensitivity or one.specificity for one in (self, self.cases, self.controls)):
            raise ValueError("give `sensitivity`, `specificity` or both, here or under `cases` and `controls`")
        for key in ("sensitivity", "specificity"):
            if all(getattr(one, key) for one in (self, self.cases, self.controls)):
                raise ValueError(f"`cases` and `controls` each have their own `{key}`. Remove the one for both")
        own = [getattr(group, key) for group in (self.cases, self.controls) for key in ("sensitivity", "specificity")]
        if self.correlation and sum(bool(one and (one.beta or one.trapezoid)) for one in own) < 2:
            raise ValueError(
                "`correlation` ties a prior under `cases` to one under `controls`. Give both, or remove it"
            )
        return self


class Chances(Keys):
    """The chance of being selected into the study. Only the ratio of the two matters. Each is 1 by default."""

    exposed: Share | None = None
    """That of the exposed."""
    unexposed: Share | None = None
    """That of the unexposed."""

    @model_validator(mode="after")
    def _can_be_selected(self) -> Self:
        for chance in filter(None, [self.exposed, self.unexposed]):
            lowest = chance.trapezoid[0] if chance.trapezoid else chance.range[0]
            if lowest == 0 and not chance.beta:
                raise ValueError("a chance of 0 leaves no one to stand for that group. Give a value above 0")
        return self


class Selection(Keys):
    """Taking part depended on the exposure, among the cases or among the controls."""

    cases: Chances = Chances()
    """The chances of exposed and of unexposed cases."""
    controls: Chances = Chances()
    """The chances of exposed and of unexposed controls."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not any(group.exposed or group.unexposed for group in (self.cases, self.controls)):
            raise ValueError(
                "give a chance under `cases` or `controls`, such as `controls: {exposed: 0.5, unexposed: 0.7}`"
            )
        return self


class Confounder(Keys):
    """An unmeasured yes-or-no confounder: its `odds_ratio` and two prevalences, or else its two greatest ratios."""

    odds_ratio: Ratio | None = None
    """Its odds ratio with the outcome, given the exposure and the covariates."""
    exposed: Share | None = None
    """Its prevalence among exposed controls."""
    unexposed: Share | None = None
    """Its prevalence among unexposed controls."""
    outcome_ratio: Number | None = Field(None, ge=1, le=1e6)
    """The most by which it multiplies the risk of the outcome."""
    exposure_ratio: Number | None = Field(None, ge=1, le=1e6)
    """The most by which it is commoner in one exposure group than in the other."""

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        given = {key for key in type(self).model_fields if getattr(self, key) is not None}
        if given not in ({"odds_ratio", "exposed", "unexposed"}, {"outcome_ratio", "exposure_ratio"}):
            raise ValueError(
                "give `odds_ratio`, `exposed` and `unexposed`, or else `outcome_ratio` and `exposure_ratio`"
            )
        return self
