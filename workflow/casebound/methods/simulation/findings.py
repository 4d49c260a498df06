"""The rows of a Monte Carlo study: the truth, and each estimator's performance among cases and among controls."""

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.simulation import SamplesWithoutFit
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods.causal.means import OUTCOME_GROUPS
from casebound.methods.simulation.estimators import ESTIMATE, PUBLISHED_ERROR, RECOMMENDED_ERROR
from casebound.methods.simulation.facts import Facts
from casebound.methods.simulation.performance import performance
from casebound.methods.simulation.process import Truth
from casebound.study.analyses.simulation import Settings

_FEWEST_SAMPLES = 10


def simulate(sample: Sample, fitted: Truth, settings: Settings, run: Run) -> Findings:
    """Summarise the samples that `replicate` drew."""
    assert run.replicates is not None
    samples = settings.replicates
    by_estimator = run.replicates.reshape(samples, len(settings.terms), -1, 2).swapaxes(0, 1)
    std_error = PUBLISHED_ERROR if settings.inference == "published" else RECOMMENDED_ERROR
    truth = fitted.mean_log_odds_ratio

    rows = [Estimate("true_mean_log_odds_ratio", OUTCOME_GROUPS[y], estimate=truth[y]) for y in (1, 0)]
    failed = {}
    spread = []
    for name, results in zip(settings.terms, by_estimator, strict=True):
        finite = results[np.isfinite(results).all(axis=(1, 2))]
        failed[name] = samples - len(finite)
        if len(finite) < _FEWEST_SAMPLES:
            raise EstimationError(
                f"The estimator '{name}' had no finite fit in {failed[name]:,} of {samples:,} samples. "
                "Raise each `size`, or give it fewer terms that are not collinear."
            )
        for y in (1, 0):
            estimates = finite[:, ESTIMATE, y]
            stratum = f"{name}; {OUTCOME_GROUPS[y]}"
            measures = performance(estimates - truth[y], finite[:, std_error, y], settings.level)
            for quantity, (value, mc_error) in measures.items():
                rows.append(Estimate(quantity, stratum, estimate=value, mc_error=mc_error, draws=len(finite)))
            spread.append([name, OUTCOME_GROUPS[y], *np.quantile(estimates, [0.025, 0.5, 0.975])])

    tables = {"spread": pd.DataFrame(spread, columns=["estimator", "group", "low", "median", "high"])}
    cautions: list[Caution] = [SamplesWithoutFit(name, count, samples) for name, count in failed.items() if count]
    return Findings(rows, tables, Facts(failed), cautions)
