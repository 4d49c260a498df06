"""The conditional logit beside `survival::clogit`. Both start from rows in no order, and must give the same fit."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.speed import Comparison, r_seconds, seconds
from casebound.core.streams import stream
from casebound.models.conditional import ConditionalFit, fit_conditional

SETS, SIZE = 100_000, 5
COEFFICIENTS = {"x1": 0.7, "x2": -0.4, "x3": 0.2, "x4": 0.1, "x5": 0.0}


def run(folder: Path) -> list[Comparison]:
    """Time both on one simulated sample, and check that they agree."""
    random = stream(1, "conditional")
    names = list(COEFFICIENTS)
    design = random.normal(size=(SETS * SIZE, len(names)))
    # The member with the greatest log rate plus Gumbel noise is a draw from the conditional logit.
    luck = (design @ list(COEFFICIENTS.values()) + random.gumbel(size=len(design))).reshape(SETS, SIZE)
    order = random.permutation(len(design))
    design = design[order]
    case = (luck == luck.max(axis=1, keepdims=True)).ravel()[order]
    sets = order // SIZE
    count = np.ones(len(design))

    def fit() -> ConditionalFit:
        return fit_conditional(design, case, sets, names, count)

    with threadpool_limits(1):
        ours = seconds(fit)
        fitted = fit()
    pd.DataFrame(design, columns=names).assign(case=case.astype(int), set=sets).to_csv(folder / "sets.csv", index=False)
    theirs = r_seconds("conditional.R", folder / "sets.csv", folder / "fit.csv")
    peer = pd.read_csv(folder / "fit.csv")
    np.testing.assert_allclose(fitted.coefficients, peer["coefficient"], atol=1e-7)
    np.testing.assert_allclose(np.sqrt(np.diag(fitted.covariance)), peer["std_error"], rtol=1e-6)
    return [
        Comparison("Conditional logit, 100,000 sets of 1:4, five covariates", "`survival::clogit`", ours, theirs, 30)
    ]
