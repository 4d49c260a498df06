"""Chained equations (van Buuren 2011): each incomplete column is drawn in turn, given all the others.

A column's predictors are the outcome, the other columns, every term of the analysis that does not hold the column
itself, and the design: the matching groups and the sampling weights. In matched sets and clusters they also include
the other members' values (Seaman & Keogh 2015), and never an indicator of the set.

Columns that `derive` ties together are drawn as one block: the coarsest first, and each later one among the observed
people who have the levels just drawn. None predicts another, which would hold the chain at its starting values.
"""

from itertools import product

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError
from casebound.data.coding.terms import Basis
from casebound.inference.imputation.draws import matched_means, multinomial_levels
from casebound.inference.imputation.incomplete import EXPOSURE, Incomplete, Variable
from casebound.inference.imputation.ties import refuse_in_units, refuse_selected_gaps, tied_variables
from casebound.inference.sampling import sums_by
from casebound.models.contingency import stratum_codes
from casebound.models.splines import place_knots, restricted_cubic
from casebound.study.analyses.base import Analysis
from casebound.study.terms import Term, columns_of

_FEWEST_APART = 10
"""Cases and controls are fitted apart only where each has this many observed people for each predictor."""
_MOST_GROUPS = 200
_MOST_TURNS = 6
"""In a set with more gaps than this, some are drawn at once. Each is then a small part of the others' mean."""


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
        self._tied = tied_variables(self.incomplete, settings)
        self._order = self._in_drawing_order()
        self._scales = {
            one.name: (np.nanmean(one.values), np.nanstd(one.values) or 1.0) for one in incomplete.variables
        }
        self._design = self._design_columns()
        unit = settings.sets or settings.cluster
        self._unit = stratum_codes(incomplete.columns, [unit])[0] if unit else None
        analysed = [variable for variable in self.incomplete if variable.name in incomplete.analysed]
        refuse_selected_gaps(analysed, settings)
        if self._unit is not None:
            refuse_in_units(analysed, incomplete, self._unit, settings)
        self._turns = {variable.name: self._turns_of(variable) for variable in self.incomplete}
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
            seeds = random.integers(2**63, size=len(self._order)) if self._unit is not None else None
            for turn, (place, variable) in product(range(_MOST_TURNS), enumerate(self._order)):
                due = self._turns[variable.name] == turn
                if not due.any():
                    continue
                # A cycle's turns repeat one stream, so that they share one draw of the coefficients' error.
                own = random if seeds is None else np.random.default_rng(seeds[place])
                predictors = self._predictors(variable.name, blocks, filled, bases)
                drawn = filled[variable.name].copy()
                for part, rows in enumerate(self._parts(variable, predictors.shape[1], filled)):
                    self._draw(variable, predictors, rows, drawn, starts, part, own)
                filled[variable.name][due] = drawn[due]
                blocks[variable.name] = self._columns(variable.name, filled[variable.name])
        return filled

    def _turns_of(self, variable: Variable) -> Index:
        """When in a cycle each gap is drawn, and -1 for an observed value.

        The members of a set or cluster take turns. Drawn at once, each would follow the other's last value and not the
        new one, and they would end less alike than observed members are.
        """
        turns = np.where(variable.gaps, 0, -1)
        if self._unit is not None:
            unit = self._unit[variable.gaps]
            turns[variable.gaps] = pd.Series(unit).groupby(unit).cumcount().to_numpy() % _MOST_TURNS
        return turns

    def _in_drawing_order(self) -> list[Variable]:
        """Tied variables follow one another, from the fewest levels to the most, and a number comes last."""
        names = [variable.name for variable in self.incomplete]

        def place(variable: Variable) -> tuple[int, float]:
            tied = self._tied[variable.name]
            return min(map(names.index, tied)), variable.levels or np.inf

        return sorted(self.incomplete, key=place)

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

    def _parts(self, variable: Variable, predictors: int, filled: dict[str, Array]) -> list[Mask]:
        """The groups that are fitted apart. Each holds one combination of the tied variables drawn before this one."""
        order = [one.name for one in self._order]
        earlier = [filled[name] for name in order[: order.index(variable.name)] if name in self._tied[variable.name]]
        if not earlier:
            return self._by_outcome(variable, predictors, np.ones(len(variable.values), bool))
        cell = np.unique(np.column_stack(earlier), axis=0, return_inverse=True)[1].ravel()
        return [part for one in range(cell.max() + 1) for part in self._by_outcome(variable, predictors, cell == one)]

    def _by_outcome(self, variable: Variable, predictors: int, rows: Mask) -> list[Mask]:
        """Cases and controls apart, where the analysis lets this column's effect bend or vary. Otherwise together.

        Imputing them together would force one straight effect on the filled values, and so hide a curve or an
        interaction.
        """
        case = self._data.case
        observed = np.bincount(case, self._data.count * (rows & ~variable.gaps), 2)
        if any(map(self._effect_varies, self._tied[variable.name])) and observed.min() >= _FEWEST_APART * predictors:
            return [rows & ~case, rows & case]
        return [rows]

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
        tied = self._tied[name]
        parts = [self._design, *(block for other, block in blocks.items() if other not in tied)]
        if bases:
            frame = self._data.frame(filled)
            parts += [_scaled(basis.matrix(frame)) for term, basis in bases if tied.isdisjoint(columns_of([term]))]
        spline = self._settings.exposure and self._settings.exposure.spline
        if spline and EXPOSURE not in tied:
            exposure = self._variables[EXPOSURE]
            knots = place_knots(exposure.values[~exposure.gaps], self._data.count[~exposure.gaps], spline, EXPOSURE)
            parts.append(_scaled(restricted_cubic(filled[EXPOSURE], knots)[:, 1:]))
        for first, second in self._products():
            if tied.isdisjoint((first, second)):
                parts.append(_product(blocks[first], blocks[second]))
            elif not tied.issuperset((first, second)):
                parts.append(case * blocks[second if first in tied else first])
        if self._unit is not None:
            parts += self._of_other_members(np.hstack(list(blocks.values())), self._unit)
            if self._settings.sets and self._settings.modifier:
                parts += self._modified_in_sets(self._settings.modifier.column, blocks, self._unit)
        return np.hstack(parts)

    def _modified_in_sets(self, modifier: str, blocks: dict[str, Array], unit: Index) -> list[Array]:
        """How alike a set's members are depends on the odds ratio, and so on the modifier, which has no gaps here.

        These are the other members' exposure times their own modifier and times this person's, and each of those and
        the others' modifier times the outcome, since a case's partners are controls and a control's include the case.
        """
        level, levels = stratum_codes(self._data.columns, [modifier])
        own = blocks[modifier] if modifier in blocks else _scaled(level[:, None] == np.arange(1, len(levels)))
        exposure, crossed, theirs = (
            self._of_other_members(columns, unit)[0]
            for columns in (blocks[EXPOSURE], _product(blocks[EXPOSURE], own), own)
        )
        terms = np.hstack([crossed, _product(exposure, own)])
        return [terms, (self._data.case[:, None] - 0.5) * np.hstack([terms, exposure, theirs])]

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
