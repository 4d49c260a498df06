"""The design matrix of a regression on the exposure and the covariates, and the comparisons of exposure within it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError, InputError, nearest
from casebound.core.spelling import find_label
from casebound.data.coding.terms import Basis, Profile
from casebound.data.sample import Sample
from casebound.models.splines import place_knots, restricted_cubic
from casebound.study.analyses.base import Analysis
from casebound.study.terms import Term

Rows = Index | Mask | slice

_MOST_MODIFIER_LEVELS = 20
_CURVE_POINTS = 101


class ExposureColumns:
    """How the exposure enters a model: an indicator for each level but the reference, a line, or a spline."""

    def __init__(self, sample: Sample, settings: Analysis) -> None:
        exposure = settings.exposure
        name = exposure.column if exposure else "exposure"
        self._sample = sample
        self.knots: Array | None = None
        self.names = [name]
        if len(sample.levels) > 2:
            self.names = [f"{name}: {level}" for level in sample.levels[1:]]
        elif exposure and exposure.spline and exposure.contrast:
            _check_inside(sample.exposure, exposure.contrast, name)
            self.knots = place_knots(sample.exposure, sample.count, exposure.spline, name)
            self.names += [f"{name} (curve {index + 1})" for index in range(len(self.knots) - 2)]

    def at(self, exposure: ArrayLike) -> Array:
        """A row of columns for each value of a continuous exposure, or for each position in `Sample.levels`."""
        values = np.asarray(exposure, float)
        if self._sample.levels:
            return (values[:, None] == np.arange(1, len(self._sample.levels))).astype(float)
        return values[:, None] if self.knots is None else restricted_cubic(values, self.knots)

    def grid(self, contrast: tuple[float, float]) -> Array:
        """The values at which to draw a curve: the contrast's own, and even steps over the middle 98% of people.

        Its ends are rounded inwards, so that a curve shows no one person's value.
        """
        low, high = np.quantile(self._sample.exposure, [0.01, 0.99], weights=self._sample.count, method="inverted_cdf")
        if low == high:
            low, high = sorted(contrast)
        digits = 1 - int(np.floor(np.log10(high - low)))
        low = min(np.ceil(low * 10.0**digits) / 10.0**digits, *contrast)
        high = max(np.floor(high * 10.0**digits) / 10.0**digits, *contrast)
        return np.union1d(np.round(np.linspace(low, high, _CURVE_POINTS), digits + 6), contrast)


def _check_inside(values: Array, contrast: tuple[float, float], name: str) -> None:
    for value in contrast:
        if not values.min() <= value <= values.max():
            raise EstimationError(
                f"`contrast` gives {value:g}, outside the range of {name} in the rows analysed. A spline says nothing "
                "there: choose a value inside the range."
            )


@dataclass(frozen=True)
class Comparison:
    """The exposed against the unexposed, as two rows of `ExposureColumns`."""

    level: int
    """The position of the exposed in `Sample.levels`."""
    label: str | None
    """The level, where the exposure has more than two."""
    unexposed: Array
    exposed: Array

    def stratum(self, within: str | None = None) -> str | None:
        """The `stratum` of a row of estimates."""
        return "; ".join(part for part in (self.label, within) if part is not None) or None


def comparisons(sample: Sample, settings: Analysis) -> list[Comparison]:
    """Each level against the reference, or the one contrast of a continuous exposure."""
    columns = ExposureColumns(sample, settings)
    if settings.exposure and settings.exposure.contrast:
        unexposed, exposed = columns.at(settings.exposure.contrast)
        return [Comparison(1, None, unexposed, exposed)]
    rows = columns.at(range(len(sample.levels)))
    named = len(sample.levels) > 2
    return [
        Comparison(level, sample.levels[level] if named else None, rows[0], rows[level])
        for level in range(1, len(rows))
    ]


@dataclass(frozen=True)
class Levels:
    """Groups of people, in each of which the exposure has coefficients of its own."""

    name: str
    labels: tuple[str, ...]
    codes: Index
    """Each row's position in `labels`, or -1 for a row that is in none."""


def modifier_levels(sample: Sample, settings: Analysis) -> Levels | None:
    """The levels of the `modifier` that occur, its reference first. None without that key."""
    if settings.modifier is None:
        return None
    name = settings.modifier.column
    column = sample.columns[name].cat.remove_unused_categories()
    labels = [str(label) for label in column.cat.categories]
    if len(labels) < 2:
        raise EstimationError(f"The `modifier` {name} is constant in the rows analysed. Remove it.")
    if len(labels) > _MOST_MODIFIER_LEVELS:
        raise InputError(
            f"The `modifier` {name} has {len(labels):,} levels, and the limit is {_MOST_MODIFIER_LEVELS}. Group them "
            "with `derive`."
        )
    wanted = settings.modifier.reference
    reference = labels[0] if wanted is None else find_label(wanted, labels)
    if reference is None:
        hint = nearest(wanted or "", labels)
        raise InputError(f"The `reference` of the `modifier` {name} is '{wanted}', which no row analysed has. {hint}")
    ordered = [reference, *(label for label in labels if label != reference)]
    positions = np.array([ordered.index(label) for label in labels])
    return Levels(name, tuple(ordered), positions[column.cat.codes])


def with_main_effect(terms: Sequence[Term], name: str) -> list[Term]:
    """The terms, with this factor among them once."""
    if any(name in (term.column, term.factor) for term in terms):
        return list(terms)
    return [*terms, Term(factor=name)]


class Design:
    """An intercept, the exposure's columns and then the covariates', which are centred to keep their digits.

    With `by`, the exposure's columns come once for each of its levels, and are zero outside that level. The levels'
    own effect must then be among `terms` (see `with_main_effect`), or be absorbed by strata or sets.
    """

    def __init__(self, sample: Sample, settings: Analysis, terms: Sequence[Term], by: Levels | None = None) -> None:
        self.basis = Basis(terms, sample.columns, sample.count)
        self.exposure_columns = ExposureColumns(sample, settings)
        self.by = by
        own = self.exposure_columns.names
        if by:
            own = [f"{name} × {by.name}: {label}" for label in by.labels for name in own]
        self.names = ["the intercept", *own, *self.basis.names]
        self.exposure = slice(1, 1 + len(own))
        """Every column that changes with the exposure."""
        exposure = self._within_levels(self.exposure_columns.at(sample.exposure), by.codes if by else None)
        self.matrix = np.hstack([np.ones((len(exposure), 1)), exposure, self.basis.matrix()])
        self.centre = sample.count @ self.matrix / sample.count.sum()
        self.centre[0] = 0
        self.matrix -= self.centre

    def exposure_set_to(self, columns: Array, rows: Rows = slice(None)) -> Array:
        """What `matrix[rows, exposure]` would hold, had these people's exposure been set to one value.

        `columns` is that value's row of `ExposureColumns`, such as `Comparison.exposed`.
        """
        people = len(self.matrix[rows, 0])
        repeated = np.broadcast_to(columns, (people, len(columns)))
        return self._within_levels(repeated, self.by.codes[rows] if self.by else None) - self.centre[self.exposure]

    def set_to(self, columns: Array, rows: Rows = slice(None)) -> Array:
        """A copy of `matrix[rows]`, had these people's exposure been set to one value."""
        matrix = np.array(self.matrix[rows])
        matrix[:, self.exposure] = self.exposure_set_to(columns, rows)
        return matrix

    def row(self, columns: Array, profile: Profile) -> Array:
        """The columns of someone with this exposure and these covariates. With `by`, the profile names its level."""
        codes = np.array([self.by.labels.index(str(profile[self.by.name]))]) if self.by else None
        covariates = self.basis.row(profile) if self.basis.names else np.empty(0)
        return np.concatenate([[1], self._within_levels(columns[None], codes)[0], covariates]) - self.centre

    def rows(self, comparison: Comparison, profile: Profile) -> Array:
        """The columns of someone with these covariates, if unexposed and if exposed."""
        return np.array([self.row(comparison.unexposed, profile), self.row(comparison.exposed, profile)])

    def contrast(self, change: Array, level: int = 0) -> Array:
        """The weights on the coefficients that give the log odds ratio of a change in the exposure, in a level."""
        weights = np.zeros(len(self.names))
        start = self.exposure.start + level * len(change)
        weights[start : start + len(change)] = change
        return weights

    def _within_levels(self, columns: Array, codes: Index | None) -> Array:
        if self.by is None or codes is None:
            return columns
        return np.hstack([columns * (codes == level)[:, None] for level in range(len(self.by.labels))])
