"""Chained equations (van Buuren 2011): each incomplete column is drawn in turn, given all the others.

A column's predictors are the outcome, the other columns, every term of the analysis that does not hold the column
itself, and the design: the matching groups and the sampling weights. In matched sets and clusters they also include
the other members' values (Seaman & Keogh 2015), and never an indicator of the set.
"""

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError
from casebound.data.coding.terms import Basis
from casebound.inference.imputation.draws import matched_means, multinomial_levels
from casebound.inference.imputation.incomplete import EXPOSURE, Incomplete, Variable
from casebound.inference.sampling import sums_by
from casebound.models.contingency import stratum_codes
from casebound.models.splines import place_knots, restricted_cubic
from casebound.study.analyses.base import Analysis
from casebound.study.terms import Term, columns_of

_FEWEST_APART = 10
"""Cases and controls are fitted apart only where each has this many observed people for each predictor."""
_MOST_GROUPS = 200


class Chain:
    """What is the same for every imputation of a sample."""

    def __init__(self, incomplete: Incomplete, settings: Analysis) -> None:
        self._data = incomplete
        self._settings = settings
        self._variables = {variable.name: variable for variable in incomplete.variables}
        self.incomplete = [variable for variable in incomplete.variables if variable.gaps.any()]
        for variable in self.incomplete:
            if variable.gaps.all():
                raise EstimationError(f"{variable.name} has no values from which to impute. Remove it.")
        self._scales = {
            one.name: (np.nanmean(one.values), np.nanstd(one.values) or 1.0) for one in incomplete.variables
        }
        self._design = self._design_columns()
        unit = settings.sets or settings.cluster
        self._unit = stratum_codes(incomplete.columns, [unit])[0] if unit else None
        self._curved = [term for term in settings.covariates if not (term.column or term.factor)]
        """The terms that are more than one plain column."""

    def run(self, cycles: int, random: np.random.Generator) -> dict[str, Array]:
        """Each variable with its gaps filled. The chain starts from values drawn from the observed ones."""
        filled = {name: variable.values.copy() for name, variable in self._variables.items()}
        for variable in self.incomplete:
            observed = ~variable.gaps
            chances = self._data.count[observed] / self._data.count[observed].sum()
            filled[variable.name][variable.gaps] = random.choice(
                variable.values[observed], variable.gaps.sum(), p=chances
            )
        blocks = {name: self._columns(name, values) for name, values in filled.items()}
        bases = self._bases(filled)
        starts: dict[tuple[str, int], Array] = {}
        for _ in range(cycles if len(self.incomplete) > 1 or self._unit is not None else 1):
            for variable in self.incomplete:
                predictors = self._predictors(variable.name, blocks, filled, bases)
                for part, rows in enumerate(self._parts(variable, predictors.shape[1])):
                    self._draw(variable, predictors, rows, filled[variable.name], starts, part, random)
                blocks[variable.name] = self._columns(variable.name, filled[variable.name])
        return filled

    def _draw(
        self,
        variable: Variable,
        predictors: Array,
        rows: Mask,
        values: Array,
        starts: dict[tuple[str, int], Array],
        part: int,
        random: np.random.Generator,
    ) -> None:
        observed = np.flatnonzero(rows & ~variable.gaps)
        gaps = np.flatnonzero(rows & variable.gaps)
        count = self._data.count[observed]
        if not len(gaps):
            return
        if not variable.levels:
            values[gaps] = matched_means(predictors[observed], values[observed], count, predictors[gaps], random)
            return
        seen, codes = np.unique(values[observed], return_inverse=True)
        if len(seen) == 1:
            values[gaps] = seen[0]
            return
        start = starts.get((variable.name, part), np.zeros((predictors.shape[1], len(seen) - 1)))
        drawn, starts[variable.name, part] = multinomial_levels(
            predictors[observed], codes, count, predictors[gaps], start, random
        )
        values[gaps] = seen[drawn]

    def _parts(self, variable: Variable, predictors: int) -> list[Mask]:
        """Cases and controls apart, where the analysis lets this column's effect bend or vary. Otherwise together.

        Imputing them together would force one straight effect on the filled values, and so hide a curve or an
        interaction.
        """
        case = self._data.case
        observed = np.bincount(case, self._data.count * ~variable.gaps, 2)
        if self._effect_varies(variable.name) and observed.min() >= _FEWEST_APART * predictors:
            return [~case, case]
        return [np.ones(len(case), bool)]

    def _effect_varies(self, name: str) -> bool:
        settings = self._settings
        by_level = [*settings.strata, *([settings.modifier.column] if settings.modifier else [])]
        if name == EXPOSURE:
            return bool(by_level or (settings.exposure and settings.exposure.spline))
        return name in by_level or name in columns_of(self._curved)

    def _predictors(
        self, name: str, blocks: dict[str, Array], filled: dict[str, Array], bases: list[tuple[Term, Basis]]
    ) -> Array:
        case = self._data.case[:, None] - 0.5
        parts = [self._design, *(block for other, block in blocks.items() if other != name)]
        if bases:
            frame = self._data.frame(filled)
            parts += [_scaled(basis.matrix(frame)) for term, basis in bases if name not in columns_of([term])]
        spline = self._settings.exposure and self._settings.exposure.spline
        if spline and name != EXPOSURE:
            exposure = self._variables[EXPOSURE]
            knots = place_knots(exposure.values[~exposure.gaps], self._data.count[~exposure.gaps], spline, EXPOSURE)
            parts.append(_scaled(restricted_cubic(filled[EXPOSURE], knots)[:, 1:]))
        for first, second in self._products():
            if name not in (first, second):
                parts.append(_product(blocks[first], blocks[second]))
            else:
                parts.append(case * blocks[second if name == first else first])
        if self._unit is not None:
            parts += self._of_other_members(np.hstack(list(blocks.values())), self._unit)
        return np.hstack(parts)

    def _products(self) -> list[tuple[str, str]]:
        """The pairs whose product the analysis holds. Each is predicted from the other's product with the outcome."""
        settings = self._settings
        by_level = [*settings.strata, *([settings.modifier.column] if settings.modifier else [])]
        pairs = [(EXPOSURE, name) for name in by_level]
        for term in self._curved:
            names = list(columns_of([term]))
            pairs += [(names[0], names[1])] if term.interaction and len(names) == 2 else []
        return [pair for pair in pairs if set(pair) <= set(self._variables)]

    def _of_other_members(self, columns: Array, unit: Index) -> list[Array]:
        """The mean of each column among the other members of a person's set or cluster, given their outcomes.

        With sets of one size this is Seaman & Keogh's sum. Where sizes differ, a mean of more people says more, so the
        means enter once more, scaled by how well each is known.
        """
        case = self._data.case
        count = self._data.count
        means = sums_by(case.astype(np.intp), columns * count[:, None], 2) / np.bincount(case, count, 2)[:, None]
        departures = columns - means[case.astype(np.intp)]
        others = np.bincount(unit, count)[unit] - 1
        totals = sums_by(unit, departures * count[:, None], unit.max() + 1)[unit] - departures
        mean = totals / np.maximum(others, 1)[:, None]
        return [mean] if np.ptp(others) == 0 else [mean, mean * (others / (others + 1))[:, None]]

    def _columns(self, name: str, values: Array) -> Array:
        """A number in standard deviations, or an indicator for each level but the first."""
        variable = self._variables[name]
        if variable.levels:
            return (values[:, None] == np.arange(1, variable.levels)) - 1 / variable.levels
        mean, spread = self._scales[name]
        return ((values - mean) / spread)[:, None]

    def _bases(self, filled: dict[str, Array]) -> list[tuple[Term, Basis]]:
        frame = self._data.frame(filled) if self._curved else None
        return [(term, Basis([term], frame, self._data.count)) for term in self._curved]

    def _design_columns(self) -> Array:
        """The intercept, the outcome, the matching groups, and the log of the sampling weights for each outcome."""
        data = self._data
        settings = self._settings
        case = data.case[:, None] - 0.5
        parts = [np.ones_like(case), case]
        group, labels = stratum_codes(data.columns, list(getattr(settings, "matching_columns", ())))
        if len(labels) > _MOST_GROUPS:
            raise EstimationError(
                f"`impute` takes at most {_MOST_GROUPS} matching groups. Name finer ones under `sets`."
            )
        parts.append(group[:, None] == np.arange(1, len(labels)))
        if settings.modifier and settings.modifier.column not in self._variables:
            level, levels = stratum_codes(data.columns, [settings.modifier.column])
            parts.append(case * (level[:, None] == np.arange(1, len(levels))))
        if settings.weights:
            weight = _scaled(np.log(data.columns[[settings.weights]].to_numpy(float)))
            parts += [weight, weight * case]
        return np.hstack(parts)


def _scaled(columns: Array) -> Array:
    spread = columns.std(axis=0)
    return (columns - columns.mean(axis=0)) / np.where(spread > 1e-12, spread, 1)


def _product(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)
