"""Turn covariate terms into the columns of a design matrix, for the sample or for any profile."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Mask
from casebound.core.errors import EstimationError, InputError, nearest
from casebound.core.spelling import find_label, fold
from casebound.data.quantiles import quantiles
from casebound.study import limits
from casebound.study.terms import Term, columns_of
from casebound.study.values import as_number, as_point, is_date

Profile = dict[str, float | str]


@dataclass(frozen=True)
class _Block:
    """The columns of one term: their names, and their values for any rows."""

    names: list[str]
    evaluate: Callable[[pd.DataFrame], Array]


class Basis:
    """Terms whose knots, levels and scales were fixed on one sample. It holds no intercept.

    Rows with counts give the same basis as the same rows written out. A term that is listed twice counts once.
    """

    def __init__(self, terms: Sequence[Term], frame: pd.DataFrame, count: Array) -> None:
        self._frame = frame
        self._count = count
        self.variables = list(columns_of(list(terms)))
        blocks = [block for term in terms for block in self._blocks(term)]
        self._parts = list({tuple(block.names): block for block in blocks}.values())
        self.names = [name for block in self._parts for name in block.names]
        _check_width(len(self.names), "The covariates make")
        if len(frame) * len(self.names) > limits.CELLS:
            raise InputError(
                f"The model would have {len(frame):,} rows and {len(self.names):,} columns, and the limit is "
                f"{limits.CELLS:,} cells. Merge levels, drop terms, or collapse equal rows into counts."
            )

    def matrix(self, frame: pd.DataFrame | None = None) -> Array:
        """One row for each row of `frame`, by default the sample."""
        frame = self._frame if frame is None else frame
        matrix = np.empty((len(frame), len(self.names)))
        start = 0
        for block in self._parts:
            matrix[:, start : start + len(block.names)] = block.evaluate(frame)
            start += len(block.names)
        return matrix

    def row(self, profile: Profile) -> Array:
        """The columns at one profile, evaluated with the sample's own knots and levels."""
        return self.matrix(pd.DataFrame([profile], index=[0]))[0]

    def profile(self, at: Mapping[str, float | str], among: Mask) -> Profile:
        """Check the values in `at`, and fill in the rest from the rows `among`.

        A number defaults to its mean; a factor or a 0/1 column to its commonest value.
        """
        profile = self.checked(at)
        return {name: profile[name] if name in profile else self._typical(name, among) for name in self.variables}

    def checked(self, at: Mapping[str, float | str]) -> Profile:
        """The values in `at`, under the covariates' own names and in their own spellings."""
        by_folded = {fold(name): name for name in self.variables}
        profile: Profile = {}
        for name, value in at.items():
            if fold(name) not in by_folded:
                hint = nearest(name, self.variables) if self.variables else "The analysis has no covariates."
                raise InputError(f"`at` names '{name}', which is not a covariate. {hint}")
            variable = name if name in self.variables else by_folded[fold(name)]
            profile[variable] = self._checked(variable, value)
        return profile

    def _typical(self, name: str, among: Mask) -> float | str:
        column = self._frame[name][among]
        count = self._count[among]
        if self._is_factor(name):
            return str(column.cat.categories[np.bincount(column.cat.codes, count).argmax()])
        mean = float(np.average(column, weights=count))
        return float(mean > 0.5) if self._frame[name].isin([0, 1]).all() else mean

    def _checked(self, name: str, value: float | str) -> float | str:
        if self._is_factor(name):
            return self._level(name, str(value), "`at`")
        if isinstance(value, str) and is_date(value):
            value = _days(value, name)
        number = as_number(value) if isinstance(value, str) else float(value)
        if isinstance(number, str) and self._frame[name].isin([0, 1]).all():
            number = as_number(find_label(number, ["0", "1"]) or number)
        if isinstance(number, str):
            raise InputError(f"`at` gives '{value}' for {name}, which holds numbers. Give a number.")
        low = self._frame[name].min()
        high = self._frame[name].max()
        if not low <= number <= high:
            raise InputError(
                f"`at` gives {number:g} for {name}, outside the data's range of {low:g} to {high:g}. "
                "The data says nothing there: choose a value inside the range."
            )
        return number

    def _is_factor(self, name: str) -> bool:
        return isinstance(self._frame[name].dtype, pd.CategoricalDtype)

    def _levels(self, name: str) -> list[str]:
        column = self._frame[name].cat
        return [
            str(level) for level in column.categories[np.bincount(column.codes, minlength=len(column.categories)) > 0]
        ]

    def _level(self, name: str, value: str, key: str) -> str:
        levels = self._levels(name)
        level = find_label(value, levels)
        if level is not None:
            return level
        raise InputError(f"{key} gives '{value}' for {name}, a level that the data lacks. {nearest(value, levels)}")

    def _blocks(self, term: Term) -> list[_Block]:
        if term.interaction:
            products = self._blocks(term.interaction[0])
            for other in term.interaction[1:]:
                products = [_product(left, right) for left in products for right in self._blocks(other)]
            return products
        if term.second_order:
            plain = [self._plain(name) for name in term.second_order]
            curved = [name for name in term.second_order if not self._is_factor(name)]
            squares = [self._power(name, 2) for name in curved if self._frame[name].nunique() > 2]
            return plain + squares + [_product(left, right) for left, right in combinations(plain, 2)]
        name = getattr(term, term.kind)
        if term.spline:
            return [self._spline(name, term.df or 4)]
        if term.polynomial:
            return [self._plain(name)] + [self._power(name, power) for power in range(2, (term.degree or 2) + 1)]
        return [self._log(name) if term.log else self._plain(name, term.reference)]

    def _plain(self, name: str, reference: str | None = None) -> _Block:
        values = self._frame[name].cat.codes if self._is_factor(name) else self._frame[name]
        if not values.min() < values.max():
            raise EstimationError(f"The covariate {name} is constant in the rows analysed. Remove it.")
        if not self._is_factor(name):
            return _Block([name], lambda frame: frame[[name]].to_numpy(float))
        levels = self._levels(name)
        _check_width(len(levels) - 1, f"The {len(levels):,} levels of {name} make")
        levels.remove(levels[0] if reference is None else self._level(name, reference, "`reference`"))
        return _Block(
            [f"{name}: {level}" for level in levels],
            lambda frame: np.column_stack([frame[name] == level for level in levels]).astype(float),
        )

    def _power(self, name: str, power: int) -> _Block:
        """A power of the centred column: with the lower powers it spans the same space, and is better conditioned."""
        centre = np.average(self._frame[name], weights=self._count)
        return _Block([f"{name} (centred)^{power}"], lambda frame: (frame[[name]].to_numpy(float) - centre) ** power)

    def _log(self, name: str) -> _Block:
        lowest = self._frame[name].min()
        if lowest <= 0:
            raise InputError(f"`log: {name}` needs positive values, and the data has {lowest:g}. Use a spline instead.")
        return _Block([f"log {name}"], lambda frame: np.log(frame[[name]].to_numpy(float)))

    def _spline(self, name: str, df: int) -> _Block:
        """R's `bs(x, df)`: cubic, inner knots at equally spaced quantiles, without the first basis function."""
        values = self._frame[name].to_numpy(float)
        low, *inner, high = quantiles(values, self._count, np.linspace(0, 1, df - 1))
        if len(np.unique(values)) <= df or any(knot in (low, high) for knot in inner):
            raise EstimationError(f"{name} has too few distinct values for a spline with df {df}. Lower `df`.")
        knots = np.array([low] * 4 + inner + [high] * 4)
        return _Block(
            [f"{name} (spline {index + 1} of {df})" for index in range(df)],
            lambda frame: _cubic_b_splines(frame[name].to_numpy(float), knots)[:, 1:],
        )


def _days(date: str, name: str) -> float:
    try:
        return as_point(date)
    except ValueError:
        raise InputError(f"`at` gives '{date}' for {name}, which is no date. Write one such as 2024-01-31.") from None


def _cubic_b_splines(values: Array, knots: Array) -> Array:
    from scipy.interpolate import BSpline

    return BSpline.design_matrix(values, knots, 3).toarray()


def _product(left: _Block, right: _Block) -> _Block:
    _check_width(len(left.names) * len(right.names), "An interaction makes")
    return _Block(
        [f"{first} × {second}" for first in left.names for second in right.names],
        lambda frame: (left.evaluate(frame)[:, :, None] * right.evaluate(frame)[:, None, :]).reshape(len(frame), -1),
    )


def _check_width(columns: int, subject: str) -> None:
    if columns > limits.MODEL_COLUMNS:
        raise InputError(
            f"{subject} {columns:,} model columns, and the limit is {limits.MODEL_COLUMNS}. "
            "Merge levels or drop terms; a column that names matched sets belongs under `sets`."
        )
