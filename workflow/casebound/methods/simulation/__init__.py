"""A Monte Carlo study of the retrospective sieve estimator: Jun & Lee (2020), Appendix B."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, ndtri

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.coding.terms import Basis
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Fit, Run
from casebound.methods.causal.odds_ratios import mean_odds_ratios
from casebound.methods.causal.regressions import GROUPS
from casebound.models.blocks import run_blocks
from casebound.models.refits import CONVERGED, fit_each
from casebound.models.resampling import batches
from casebound.study.analyses.simulation import BLOCK, Group, Settings

_INFERENCES = ("published", "recommended")
_BATCH_PEOPLE = 50_000
_FIT_NUMBERS = 250_000
"""The designs that are fitted together hold about this many numbers, which stay in the processor's cache."""
_FEWEST_SAMPLES = 10
_REACH = 9.0
"""Standard deviations from its mean that no normal draw exceeds."""


def fit(sample: Sample, settings: Settings) -> Fit:
    """The true beta(y): log OR(x) is linear in x, so its mean is its value at the group's mean."""
    cases, controls = settings.process.cases, settings.process.controls
    slopes = np.subtract(cases.slopes, controls.slopes)
    return {"truth": [float(cases.intercept - controls.intercept + slopes @ group.mean) for group in (controls, cases)]}


def replicate(sample: Sample, fitted: Fit, settings: Settings, run: Run, blocks: range) -> Array:
    """For each estimator: beta(0) and beta(1), then their standard errors under each kind of inference."""
    bases = _bases(settings, run.stream("terms"))

    def block(number: int) -> Array:
        rng = run.stream("samples", number)
        sizes = batches(min(BLOCK, settings.replicates - number * BLOCK), _BATCH_PEOPLE // settings.people)
        return np.concatenate([_batch(settings, bases, rng, size) for size in sizes])

    return run_blocks(block, blocks, run.threads, run.advance)


def draw(group: Group, rng: np.random.Generator, samples: int) -> tuple[Array, Array]:
    """Covariates by sample, person and covariate, and exposure by sample and person."""
    places = np.arange(len(group.mean))
    root = np.linalg.cholesky(group.correlation ** np.abs(places[:, None] - places))
    covariates = group.mean + rng.standard_normal((samples, group.size, len(places))) @ root.T
    chance = expit(group.intercept + covariates @ group.slopes)
    return covariates, (rng.random(chance.shape) < chance).astype(float)


def _bases(settings: Settings, rng: np.random.Generator) -> list[Basis]:
    """Each estimator's terms, with knots and centres fixed once, on a sample that reaches past any value to come."""
    groups = (settings.process.controls, settings.process.cases)
    rows = [draw(group, rng, 1)[0][0] for group in groups]
    rows += [np.add(group.mean, [[-_REACH], [_REACH]]) for group in groups]
    frame = pd.DataFrame(np.concatenate(rows), columns=settings.process.covariates)
    return [Basis(terms, frame, np.ones(len(frame))) for terms in settings.terms.values()]


def _batch(settings: Settings, bases: list[Basis], rng: np.random.Generator, samples: int) -> Array:
    process = settings.process
    covariates, exposure = zip(*(draw(group, rng, samples) for group in (process.controls, process.cases)), strict=True)
    pooled = np.concatenate(covariates, axis=1).reshape(-1, len(process.covariates))
    frame, exposed = pd.DataFrame(pooled, columns=process.covariates), np.concatenate(exposure, axis=1)
    results = []
    for basis in bases:
        designs = np.column_stack([np.ones(len(frame)), basis.matrix(frame)]).reshape(samples, settings.people, -1)
        step = max(1, _FIT_NUMBERS // designs[0].size)
        parts = [slice(start, start + step) for start in range(0, samples, step)]
        results.append([row for part in parts for row in estimate(designs[part], exposed[part], process.controls.size)])
    return np.concatenate(results, axis=1)


def estimate(designs: Array, exposed: Array, controls: int) -> Iterator[Array]:
    """Algorithm 1 for each sample, whose first rows are its controls. NaN where a fit is not finite."""
    is_case = np.arange(designs.shape[1]) >= controls
    members = np.stack([~is_case, is_case])
    sizes = members.sum(axis=1)
    weights = members / sizes[:, None]
    (first, first_covariance), (second, second_covariance) = (
        fit_each(designs[:, rows], exposed[:, rows]) for rows in (slice(controls), slice(controls, None))
    )
    contrasts, covariances = second.coefficients - first.coefficients, first_covariance + second_covariance
    for index, design in enumerate(designs):
        if first.status[index] != CONVERGED or second.status[index] != CONVERGED:
            yield np.full(2 + 2 * len(_INFERENCES), np.nan)
            continue
        means = mean_odds_ratios(design, contrasts[index], covariances[index], weights, sizes, log=True)
        yield np.concatenate([means.value, *map(means.std_error, _INFERENCES)])


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    assert run.replicates is not None
    by_estimator = run.replicates.reshape(settings.replicates, len(settings.terms), -1, 2).transpose(1, 0, 2, 3)
    rows = [Estimate("true_mean_log_odds_ratio", GROUPS[y], estimate=fitted["truth"][y]) for y in (1, 0)]
    failed, spread, warnings = {}, [], []
    for name, results in zip(settings.terms, by_estimator, strict=True):
        results = results[np.isfinite(results).all(axis=(1, 2))]
        failed[name] = settings.replicates - len(results)
        if len(results) < _FEWEST_SAMPLES:
            raise EstimationError(
                f"The estimator '{name}' had no finite fit in {failed[name]:,} of {settings.replicates:,} samples. "
                "Raise each `size`, or give it fewer terms that are not collinear."
            )
        if failed[name]:
            warnings.append(
                f"The estimator '{name}' had no finite fit in {failed[name]:,} of {settings.replicates:,} samples. "
                "Its summaries leave those out, which flatters it."
            )
        for y in (1, 0):
            errors, stratum = results[:, 0, y] - fitted["truth"][y], f"{name}; {GROUPS[y]}"
            std_errors = results[:, 1 + _INFERENCES.index(settings.inference), y]
            for quantity, (value, mc_error) in summaries(errors, std_errors, settings.level).items():
                rows.append(Estimate(quantity, stratum, estimate=value, mc_error=mc_error, draws=len(errors)))
            quantiles = np.quantile(results[:, 0, y], [0.025, 0.5, 0.975])
            spread.append([name, GROUPS[y], *quantiles])
    tables = {"spread": pd.DataFrame(spread, columns=["estimator", "group", "low", "median", "high"])}
    return Findings(rows, tables, {"failed": failed}, warnings)


def summaries(errors: Array, std_errors: Array, level: float) -> dict[str, tuple[float, float]]:
    """The rows of Table A.1 and three more, each with its Monte Carlo standard error."""
    squared, squared_error = _mean(errors**2)
    return {
        "mean_bias": _mean(errors),
        "median_bias": _median(errors),
        "mean_squared_error": (squared, squared_error),
        "root_mean_squared_error": (squared**0.5, squared_error / (2 * squared**0.5)),
        "mean_absolute_deviation": _mean(np.abs(errors)),
        "median_absolute_deviation": _median(np.abs(errors)),
        "mean_std_error": _mean(std_errors),
        "coverage": _share(errors + ndtri(level) * std_errors >= 0),
        "two_sided_coverage": _share(np.abs(errors) <= ndtri((1 + level) / 2) * std_errors),
    }


def _share(hits: NDArray[np.bool_]) -> tuple[float, float]:
    """The error counts two more hits and two more misses, so that it is not zero when every sample is a hit."""
    share = (hits.sum() + 2) / (len(hits) + 4)
    return float(hits.mean()), float(np.sqrt(share * (1 - share) / len(hits)))


def _mean(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def _median(values: Array) -> tuple[float, float]:
    """The error is a quarter of the distance between the quantiles two binomial standard errors from one half."""
    low, median, high = np.quantile(values, 0.5 + np.array([-1, 0, 1]) / np.sqrt(len(values)))
    return float(median), float(high - low) / 4
