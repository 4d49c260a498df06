"""Step 3 of Algorithm 2: resample the people, refit both models, and evaluate the risks at each prevalence.

A replicate is one row: the worst status of its fits, then a part for each of `populations`. A part holds
`Tallies.compared` for controls and for cases, and then each of `Curves.of_replicates`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.data.sample import Sample
from casebound.inference.bands import Band
from casebound.inference.percentiles import bootstrap_band
from casebound.inference.resampling import Tallies, batches
from casebound.inference.run import Run
from casebound.methods.causal.curves import Curve, Curves, populations
from casebound.methods.causal.facts import Matching, ReplicateCounts
from casebound.methods.causal.fitting import Fitted
from casebound.methods.causal.identification import CACHE
from casebound.methods.causal.model import Model
from casebound.methods.causal.regressions import Coefficients
from casebound.models.blocks import run_blocks
from casebound.models.refits import FAILED, SEPARATED, Refitter
from casebound.study.analyses.causal import Settings

_STORED = (Curve.UNEXPOSED, Curve.EXPOSED, Curve.LOG_RATIO)


class Bootstrap:
    """Turns resampled tables into rows."""

    def __init__(self, model: Model) -> None:
        assert model.fitted.outcome is not None
        self._model = model
        self._populations = populations(model)
        self._regressions = [model.outcome, *model.exposure]
        self._refitters = []
        for regression, fit in zip(self._regressions, [model.fitted.outcome, *model.fitted.exposure], strict=True):
            _, (trials,) = regression.split(model.patterns.table[None])
            self._refitters.append(Refitter(regression.design, trials, fit.coefficients))

    def rows(self, tallies: Tallies) -> Array:
        """One row for each replicate. One that failed has NaN for its values."""
        tables = self._model.patterns.tables(tallies.cells)
        fits = [
            refitter.fit(*regression.split(tables))
            for regression, refitter in zip(self._regressions, self._refitters, strict=True)
        ]
        status = np.max([fit.status for fit in fits], axis=0)
        outcome, *exposure = [fit.coefficients for fit in fits]
        coefficients = Coefficients.of(self._model.exposure, outcome, exposure)
        columns = [status]
        with np.errstate(invalid="ignore", divide="ignore"):  # a resample may lack a whole group
            for curves in self._populations:
                columns.append(tallies.compared[:, curves.target.group])
                columns += curves.of_replicates(coefficients, tallies, status == SEPARATED)
        rows = np.column_stack(columns)
        failed = (status == FAILED) | np.isnan(rows).any(axis=1)
        rows[failed, 0] = FAILED
        rows[failed, 1:] = np.nan
        return rows


def replicate(sample: Sample, fitted: Fitted, settings: Settings, run: Run, blocks: range) -> Array:
    """The rows of some blocks of replicates."""
    model = Model(sample, fitted, settings)
    if model.matching in (Matching.SUSPECTED, Matching.BOUNDED):
        return np.full((len(blocks), 1), float(FAILED))  # nothing will read these
    bootstrap = Bootstrap(model)
    draw, numbers = model.resampler.drawing(twice=settings.resampling == "twice")

    def block(number: int) -> Array:
        rng = run.stream("bootstrap", number)
        replicates = min(settings.block, settings.replicates - number * settings.block)
        sizes = batches(replicates, 4 * CACHE // numbers)
        return np.concatenate([bootstrap.rows(draw(rng, size)) for size in sizes])

    return run_blocks(block, blocks, run.threads, run.advance)


@dataclass(frozen=True)
class Replicates:
    """One population's part of the rows. Those that failed are left out, and separated ones keep their limits."""

    rows: Array
    usable: slice | Index
    start: int
    points: int

    @classmethod
    def of(cls, rows: Array, parts: list[Curves]) -> list["Replicates"]:
        """The part of each of `populations`."""
        has_fit = rows[:, 0] != FAILED
        usable = slice(None) if has_fit.all() else np.flatnonzero(has_fit)
        found = []
        start = 1
        for curves in parts:
            points = len(curves.grid.points)
            found.append(cls(rows, usable, start, points))
            start += 2 + points * (2 + curves.settings.resamples_ratio)
        return found

    @property
    def counts(self) -> ReplicateCounts:
        """How the fits ended."""
        status = self.rows[:, 0]
        return ReplicateCounts(len(status), int((status == SEPARATED).sum()), int((status == FAILED).sum()))

    @property
    def compared(self) -> Array:
        """`Tallies.compared`, by replicate and y."""
        return self.rows[self.usable, self.start : self.start + 2]

    def at(self, curve: Curve, point: int) -> Array:
        """The replicates of one curve at one point of the grid."""
        if curve is Curve.DIFFERENCE:
            return self.at(Curve.EXPOSED, point) - self.at(Curve.UNEXPOSED, point)
        column = self.start + 2 + _STORED.index(curve) * self.points + point
        return np.ascontiguousarray(self.rows[self.usable, column])


def percentile_band(
    model: Model, value: Array, replicates_at: Callable[[int], Array], counts: ReplicateCounts, side: int, uniform: bool
) -> Band:
    """Algorithm 2's limits. The recommended ones count failed replicates against the band, and may be `uniform`."""
    settings = model.settings
    return bootstrap_band(
        value,
        replicates_at,
        settings.level,
        side,
        uniform=uniform and not settings.published,
        failed=0 if settings.published else counts.failed,
        degrees_of_freedom=model.bootstrap_degrees_of_freedom,
    )
