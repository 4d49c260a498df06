"""Draw the samples, and apply each estimator to every one."""

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.data.coding.terms import Basis
from casebound.data.sample import Sample
from casebound.inference.resampling import batches
from casebound.inference.run import Run
from casebound.methods.causal.means import mean_odds_ratios
from casebound.methods.simulation.process import Truth, draw
from casebound.models.blocks import run_blocks
from casebound.models.refits import CONVERGED, fit_each
from casebound.study.analyses.simulation import BLOCK, Settings

ESTIMATE, PUBLISHED_ERROR, RECOMMENDED_ERROR = range(3)
"""What is kept of each estimator in each sample, for controls and for cases."""

_BATCH_PEOPLE = 50_000
_FIT_NUMBERS = 250_000
"""The designs that are fitted together hold about this many numbers, which stay in the processor's cache."""
_REACH = 9.0
"""Standard deviations from its mean that no normal draw exceeds."""


def replicate(sample: Sample, fitted: Truth, settings: Settings, run: Run, blocks: range) -> Array:
    """A row for each simulated sample, with each estimator's `sieve_estimates` in turn."""
    bases = _bases(settings, run.stream("terms"))

    def block(number: int) -> Array:
        rng = run.stream("samples", number)
        samples = min(BLOCK, settings.replicates - number * BLOCK)
        sizes = batches(samples, _BATCH_PEOPLE // settings.people)
        return np.concatenate([_batch(settings, bases, rng, size) for size in sizes])

    return run_blocks(block, blocks, run.threads, run.advance)


def sieve_estimates(designs: Array, exposed: Array, controls: int) -> Array:
    """Algorithm 1 in each sample, whose first rows are its controls: beta(y) of Eq. 18, and its standard errors.

    The result is by sample, kind of result (`ESTIMATE` and so on) and y. It is NaN where a fit is not finite.
    """
    is_case = np.arange(designs.shape[1]) >= controls
    members = np.stack([~is_case, is_case])
    sizes = members.sum(axis=1)
    shares = members / sizes[:, None]

    control_fits, control_covariances = fit_each(designs[:, :controls], exposed[:, :controls])
    case_fits, case_covariances = fit_each(designs[:, controls:], exposed[:, controls:])
    coefficients = case_fits.coefficients - control_fits.coefficients
    covariances = case_covariances + control_covariances
    converged = (control_fits.status == CONVERGED) & (case_fits.status == CONVERGED)

    results = np.full((len(designs), 3, 2), np.nan)
    for index in np.flatnonzero(converged):
        means = mean_odds_ratios(designs[index], coefficients[index], covariances[index], shares, sizes, log=True)
        results[index, ESTIMATE] = means.value
        results[index, PUBLISHED_ERROR] = means.std_error(published=True)
        results[index, RECOMMENDED_ERROR] = means.std_error(published=False)
    return results


def _bases(settings: Settings, rng: np.random.Generator) -> list[Basis]:
    """Each estimator's terms, with knots and centres fixed once, on a sample that reaches past any value to come."""
    rows = []
    for group in (settings.process.controls, settings.process.cases):
        covariates, _ = draw(group, rng, 1)
        rows += [covariates[0], np.add(group.mean, [[-_REACH], [_REACH]])]
    frame = pd.DataFrame(np.concatenate(rows), columns=settings.process.covariates)
    return [Basis(terms, frame, np.ones(len(frame))) for terms in settings.terms.values()]


def _batch(settings: Settings, bases: list[Basis], rng: np.random.Generator, samples: int) -> Array:
    process = settings.process
    control_covariates, control_exposure = draw(process.controls, rng, samples)
    case_covariates, case_exposure = draw(process.cases, rng, samples)
    covariates = np.concatenate([control_covariates, case_covariates], axis=1)
    exposed = np.concatenate([control_exposure, case_exposure], axis=1)
    frame = pd.DataFrame(covariates.reshape(-1, len(process.covariates)), columns=process.covariates)

    by_estimator = []
    for basis in bases:
        designs = np.column_stack([np.ones(len(frame)), basis.matrix(frame)]).reshape(samples, settings.people, -1)
        step = max(1, _FIT_NUMBERS // designs[0].size)
        parts = [slice(start, start + step) for start in range(0, samples, step)]
        results = [sieve_estimates(designs[part], exposed[part], process.controls.size) for part in parts]
        by_estimator.append(np.concatenate(results).reshape(samples, -1))
    return np.concatenate(by_estimator, axis=1)
