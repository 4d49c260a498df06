"""Step 3 of Algorithm 2: resample the people, refit both models, and evaluate the risks at each prevalence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from casebound.core.arrays import Array
from casebound.data.sample import Sample
from casebound.inference.run import Fit, Run
from casebound.methods.causal.curves import DIFFERENCE, EXPOSED, LOG_RATIO, UNEXPOSED, Curves
from casebound.methods.causal.identification import CACHE, Risks
from casebound.methods.causal.regressions import Coefficients, regressions
from casebound.models.blocks import run_blocks
from casebound.models.refits import FAILED, SEPARATED, Refitter
from casebound.models.resampling import Resampler, batches
from casebound.study.analyses.causal import Settings


class Bootstrap:
    """Turns resampled tables into rows: the worst status of the fits, then each curve at each point of the grid."""

    def __init__(self, sample: Sample, fitted: Fit, settings: Settings) -> None:
        self.curves = Curves(sample, fitted, settings)
        self._grid = self.curves.grid
        self._regressions = regressions(self.curves.patterns, settings.interaction)
        counts = self.curves.patterns.counts[None]
        self._refitters = [
            Refitter(regression.design, regression.split(counts)[1][0], np.asarray(coefficients, float))
            for regression, coefficients in zip(self._regressions, fitted["coefficients"], strict=True)
        ]

    def rows(self, tables: Array, shift: Array | None = None) -> Array:
        settings = self.curves.settings
        fits = [
            refitter.fit(*regression.split(tables))
            for regression, refitter in zip(self._regressions, self._refitters, strict=True)
        ]
        status = np.max([fit.status for fit in fits], axis=0)
        coefficients = Coefficients.of([fit.coefficients for fit in fits])
        with np.errstate(invalid="ignore", divide="ignore"):  # a resample may lack a whole group
            risks = Risks(self.curves.target, coefficients, tables, settings.design, shift)
            prevalence = risks.case_share if settings.design == "random" else self._grid.points[None]
            if self._grid.ceiling is not None:
                prevalence = np.repeat(prevalence, len(tables), axis=0)
                prevalence[:, self._grid.ceiling] = risks.highest_prevalence[:, 0]
            by_exposure = risks.by_exposure(prevalence)
            ratio = [risks.log_ratio(prevalence)] if resamples_ratio(settings) else []
        rows = np.column_stack([status, by_exposure[:, :, 0], by_exposure[:, :, 1], *ratio])
        failed = (status == FAILED) | ~np.isfinite(rows).all(axis=1)
        if ratio and (status == SEPARATED).any():
            sign = risks.divergence(prevalence) * (status == SEPARATED)[:, None]
            rows[:, -sign.shape[1] :] = np.where(sign == 0, ratio[0], np.copysign(np.inf, sign))
        rows[failed, 0], rows[failed, 1:] = FAILED, np.nan
        return rows


def resamples_ratio(settings: Settings) -> bool:
    """Whether the causal risk ratio is Gamma(x, p) at p > 0, and not the odds ratio, whose variance is known."""
    if settings.design == "case-control":
        return settings.assume == "ignorable" and not settings.prevalence.rare
    return settings.design == "random"


def replicate(sample: Sample, fitted: Fit, settings: Settings, run: Run, blocks: range) -> Array:
    bootstrap = Bootstrap(sample, fitted, settings)
    counts = bootstrap.curves.patterns.counts
    resampler = Resampler(counts)
    draw = resampler.draw_twice if settings.resampling == "twice" else resampler.draw

    def batch(rng: np.random.Generator, size: int) -> Array:
        subgroup, shift = bootstrap.curves.subgroup, bootstrap.curves.shift
        if subgroup and shift is not None:
            shift = shift + subgroup.errors(rng, size)[:, None]
        return bootstrap.rows(draw(rng, size), shift)

    def block(number: int) -> Array:
        rng = run.stream("bootstrap", number)
        sizes = batches(min(settings.block, settings.replicates - number * settings.block), CACHE // counts.shape[2])
        return np.concatenate([batch(rng, size) for size in sizes])

    return run_blocks(block, blocks, run.threads, run.advance)


@dataclass(frozen=True)
class Replicates:
    """The rows of every block, read back as curves."""

    rows: Array
    points: int

    def count(self, status: int) -> int:
        return int((self.rows[:, 0] == status).sum())

    def curve(self, which: int) -> Callable[[int], Array]:
        """The replicates of one of `Curves.at` at each point. Separation leaves each at its limit, finite or not."""
        usable = self.rows[:, 0] != FAILED
        kept = slice(None) if usable.all() else np.flatnonzero(usable)

        def column(position: int, point: int) -> Array:
            return np.ascontiguousarray(self.rows[kept, 1 + position * self.points + point])

        if which == DIFFERENCE:
            return lambda point: column(1, point) - column(0, point)
        return partial(column, (UNEXPOSED, EXPOSED, LOG_RATIO).index(which))
