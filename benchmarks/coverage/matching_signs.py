"""`python -m benchmarks.coverage.matching_signs` prints how often a silent study is stopped as matched.

The hardest unmatched samples are those whose covariates have nothing to do with the outcome, and which have exactly
two controls for each case.
"""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.table import markdown
from casebound.core.streams import stream
from casebound.data.sample import Sample, Summary
from casebound.methods.risk.facts import Matching
from casebound.methods.risk.specification import Specification
from casebound.study.analyses.risk import Settings

REPETITIONS = 2000
_STUDIES: dict[str, dict[str, object]] = {
    "sex": {"covariates": ["sex"]},
    "age": {"covariates": ["age"]},
    "age, sex and region": {"covariates": ["age", "sex", "region"]},
    "`strata: region`": {"strata": "region"},
    "`strata: sex`": {"strata": "sex"},
}
_MATCHINGS = {"none": (), "5-year bands, 5% lost": ("age",)}


def share_stopped(keys: dict[str, object], cases: int, matched: bool, repetitions: int) -> float:
    """Under matching, controls share their case's 5-year band, and then one person in twenty is lost from the file."""
    settings = Settings.model_validate(keys | {"prevalence": 0.05})
    random = stream(1, str(keys), cases, matched)
    case = np.arange(3 * cases) < cases
    stopped = 0
    for _ in range(repetitions):
        band = np.tile(random.integers(8, size=cases), 3) if matched else random.integers(8, size=len(case))
        columns = pd.DataFrame(
            {
                "age": 40.0 + 5 * band + random.integers(5, size=len(case)),
                "sex": pd.Categorical.from_codes(random.integers(2, size=len(case)), ["f", "m"]),
                "region": pd.Categorical.from_codes(random.integers(4, size=len(case)), list("abcd")),
            }
        )
        kept = random.random(len(case)) >= 0.05 * matched
        exposure = random.integers(2, size=kept.sum()).astype(float)
        summary = Summary("simulated", "benchmark")
        sample = Sample(case[kept], exposure, ("no", "yes"), np.ones(kept.sum()), columns[kept], summary)
        stopped += Specification(sample, settings).matching == Matching.SUSPECTED
    return stopped / repetitions


if __name__ == "__main__":
    sizes = (50, 200, 1000)
    rows = [
        [matching, name, *(f"{share_stopped(keys, cases, bool(columns), REPETITIONS):.1%}" for cases in sizes)]
        for (matching, columns), (name, keys) in product(_MATCHINGS.items(), _STUDIES.items())
        if not columns or "age" in name
    ]
    print(markdown(("Matching", "The study names", *(f"{cases:,} cases" for cases in sizes)), rows))
