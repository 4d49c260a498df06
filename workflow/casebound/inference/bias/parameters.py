"""The unknowns of a bias analysis, and the one scenario that each choice of their values makes."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from casebound.core.arrays import Array
from casebound.core.distributions import trapezoid_quantile, uniform_outside
from casebound.inference.unknowns import Unknown
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import Confounder, Misclassification, RatioParameter, Selection, ShareParameter

GROUPS = ("controls", "cases")
Pair = tuple[float, float]
Values = tuple[float, ...]
"""One value for each parameter of an analysis, in their order."""


@dataclass(frozen=True)
class Scenario:
    """Every bias at one size. The default has none. Each pair is of the controls, or the unexposed, first."""

    sensitivity: Pair = (1.0, 1.0)
    specificity: Pair = (1.0, 1.0)
    exposed_selected: Pair = (1.0, 1.0)
    unexposed_selected: Pair = (1.0, 1.0)
    confounder_ratio: float = 1.0
    """The confounder's odds ratio, γ."""
    confounder_prevalence: Pair = (0.0, 0.0)
    """Among unexposed and among exposed controls: p0 and p1."""

    @property
    def is_misclassified(self) -> bool:
        return min(*self.sensitivity, *self.specificity) < 1

    @property
    def misclassification_alone(self) -> "Scenario":
        return Scenario(self.sensitivity, self.specificity)

    @property
    def factor(self) -> float:
        """By how much selection and the confounder have multiplied the odds ratio (Greenland 1996).

        Selection gives s1 s4 / (s2 s3) for the chances of the table's four cells. The confounder gives
        (1 + p1 (γ - 1)) / (1 + p0 (γ - 1)).
        """
        controls, cases = np.divide(self.exposed_selected, self.unexposed_selected)
        unexposed, exposed = 1 + np.multiply(self.confounder_prevalence, self.confounder_ratio - 1)
        return float(cases / controls * exposed / unexposed)

    def with_value(self, name: str, sides: tuple[int, ...], value: float) -> "Scenario":
        """The same, with one field set. For a pair, `sides` says which of the two."""
        if not sides:
            return replace(self, **{name: value})  # type: ignore[arg-type]
        pair = tuple(value if side in sides else old for side, old in enumerate(getattr(self, name)))
        return replace(self, **{name: pair})  # type: ignore[arg-type]

    def with_worst_confounder(self, outcome_ratio: float, exposure_ratio: float, direction: float) -> "Scenario":
        """The confounder that reaches Ding & VanderWeele's (2016) bound ab / (a + b - 1), upwards or downwards."""
        if not direction:
            return self
        prevalence = (1 / exposure_ratio, 1.0) if direction > 0 else (1.0, 1 / exposure_ratio)
        return replace(self, confounder_ratio=outcome_ratio, confounder_prevalence=prevalence)


@dataclass(frozen=True)
class Parameter:
    """One unknown, and where it enters a `Scenario`."""

    bias: str
    """The key of the study file that it belongs to."""
    label: str
    target: str
    """The field of `Scenario`, or `direction` for a confounder that is known only by its greatest ratios."""
    sides: tuple[int, ...]
    unknown: Unknown
    stated: ShareParameter | RatioParameter | None = field(default=None, compare=False)

    @property
    def centre(self) -> float:
        """The middle of its range, or its prior's median."""
        return (self.unknown.low + self.unknown.high) / 2

    @property
    def ends(self) -> Pair:
        """Those of its range, or the central 95% of its prior."""
        if self.unknown.drawn is None or not self.unknown.is_point or self.stated is None:
            return self.unknown.low, self.unknown.high
        low, high = np.nan_to_num(_quantiles(self.stated, np.array([0.025, 0.975])), nan=self.centre)
        return float(low), float(high)


@dataclass(frozen=True)
class Parameters:
    """All the unknowns of one analysis."""

    each: list[Parameter]
    confounder: Confounder | None

    @classmethod
    def of(cls, settings: Analysis, draws: int, random: np.random.Generator) -> "Parameters":
        """Priors are drawn by Latin hypercube. A Gaussian copula ties the cases' accuracy to the controls'."""
        stated = [
            *_of_misclassification(settings.misclassification),
            *_of_selection(settings.selection),
            *_of_confounder(settings.confounder),
        ]
        correlation = settings.misclassification.correlation if settings.misclassification else 0.0
        scores: dict[str, Array] = {}
        each = []
        for bias, label, target, sides, key in stated:
            score = ndtri((random.permutation(draws) + 0.5) / draws)
            if bias == "misclassification" and target in scores:
                score = correlation * scores[target] + np.sqrt(1 - correlation**2) * score
            scores[target] = score
            each.append(Parameter(bias, label, target, sides, _unknown(key, ndtr(score)), key))
        if settings.confounder and settings.confounder.outcome_ratio:
            each.append(Parameter("confounder", "direction of the confounding", "direction", (), Unknown(-1.0, 1.0)))
        return cls(each, settings.confounder)

    @property
    def centre(self) -> Values:
        return tuple(parameter.centre for parameter in self.each)

    def scenario(self, values: Values, only: str | None = None) -> Scenario:
        """The scenario of these values, with every bias or with `only` one."""
        scenario = Scenario()
        for parameter, value in zip(self.each, values, strict=True):
            if only not in (None, parameter.bias):
                continue
            if parameter.target == "direction":
                assert self.confounder and self.confounder.outcome_ratio and self.confounder.exposure_ratio
                ratios = (self.confounder.outcome_ratio, self.confounder.exposure_ratio)
                scenario = scenario.with_worst_confounder(*ratios, value)
            else:
                scenario = scenario.with_value(parameter.target, parameter.sides, value)
        return scenario


_Stated = tuple[str, str, str, tuple[int, ...], ShareParameter | RatioParameter]


def _of_misclassification(keys: Misclassification | None) -> list[_Stated]:
    """A value that cases and controls share is one unknown, so that it moves in both at once."""
    found: list[_Stated] = []
    for name in ("sensitivity", "specificity") if keys else ():
        own = [getattr(getattr(keys, group), name) for group in GROUPS]
        if not any(own):
            found += [("misclassification", name, name, (0, 1), key) for key in filter(None, [getattr(keys, name)])]
            continue
        for side, group in enumerate(GROUPS):
            key = own[side] or getattr(keys, name)
            found += [("misclassification", f"{name} in {group}", name, (side,), key)] if key else []
    return found


def _of_selection(keys: Selection | None) -> list[_Stated]:
    found: list[_Stated] = []
    for side, group in enumerate(GROUPS if keys else ()):
        for exposure in ("exposed", "unexposed"):
            key = getattr(getattr(keys, group), exposure)
            if key:
                found.append(("selection", f"selection of {exposure} {group}", f"{exposure}_selected", (side,), key))
    return found


def _of_confounder(keys: Confounder | None) -> list[_Stated]:
    if not (keys and keys.odds_ratio and keys.exposed and keys.unexposed):
        return []
    return [
        ("confounder", "confounder's odds ratio", "confounder_ratio", (), keys.odds_ratio),
        ("confounder", "confounder in the exposed", "confounder_prevalence", (1,), keys.exposed),
        ("confounder", "confounder in the unexposed", "confounder_prevalence", (0,), keys.unexposed),
    ]


def _unknown(stated: ShareParameter | RatioParameter, probabilities: Array) -> Unknown:
    is_share = isinstance(stated, ShareParameter)
    if stated.trapezoid or (is_share and getattr(stated, "beta", None)):
        median = float(_quantiles(stated, np.array(0.5)))
        return Unknown(median, median, _quantiles(stated, probabilities))
    assert stated.range is not None
    return Unknown(*stated.range, _quantiles(stated, probabilities) if getattr(stated, "outside", 0) else None)


def _quantiles(stated: ShareParameter | RatioParameter, probabilities: Array) -> Array:
    """Those of a prior. For mass outside a range, NaN stands for the range itself."""
    if stated.trapezoid:
        return trapezoid_quantile(stated.trapezoid, probabilities)
    assert isinstance(stated, ShareParameter)
    if stated.beta:
        return betaincinv(*stated.beta, probabilities)
    position = probabilities / stated.outside
    return np.where(position < 1, uniform_outside(stated.range, stated.support, position), np.nan)
