"""King & Zeng's bounds for a model that was fitted elsewhere."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError
from scipy.special import logit

from casebound.core.errors import InputError
from casebound.core.estimate import COLUMNS
from casebound.core.intervals import Interval
from casebound.core.streams import stream
from casebound.inference.derived import effect_rows
from casebound.inference.unknowns import Unknown
from casebound.methods.risk import equations
from casebound.methods.risk.effects import Derived
from casebound.methods.risk.likelihood_ratios import Constant
from casebound.study.prevalence import Prevalence

_FEWEST_IN_THE_TAILS = 5
"""With fewer draws beyond the limits than this, percentiles cover much less than their level."""


def risks_from_log_odds(
    unexposed: ArrayLike,
    exposed: ArrayLike,
    *,
    cases: float,
    controls: float,
    prevalence: Any = "unknown",
    estimate: tuple[float, float] | None = None,
    level: float = 0.95,
    seed: int = 1,
) -> pd.DataFrame:
    """Bounds and confidence limits from any multiplicative-intercept model, a neural network included.

    `unexposed` and `exposed` are paired draws (bootstrap refits, say, or posterior draws) of the log odds of being a
    case that the model predicts at two profiles. The model is fitted, without weights, to a sample with these numbers
    of `cases` and `controls`. `estimate` holds the two log odds of the fit itself, unexposed first; the default is
    the medians of the draws. Two single numbers give bounds without limits. `prevalence` takes any form that a study
    file does. The result has the columns of `estimates.csv`, less those that need a study.
    """
    draws = _checked_draws(unexposed, exposed)
    if not (0 < cases < np.inf and 0 < controls < np.inf):
        raise InputError("`cases` and `controls` are the positive numbers of each to which the model was fitted.")
    if not 0.5 <= level < 1:
        raise InputError(f"`level` is {level:g}. Give a fraction from 0.5 up to 1, such as 0.95.")
    given = draws.shape[1]
    fewest = round(_FEWEST_IN_THE_TAILS / (1 - level))
    if given != 1 and given < fewest:
        raise InputError(f"{given} draws are too few for this `level`. Give at least {fewest:,}, or one for no limits.")
    point = np.median(draws, axis=1) if estimate is None else np.asarray(estimate, float)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError("`estimate` is two finite log odds: that of the unexposed, then that of the exposed.")
    try:
        belief = Prevalence.model_validate(prevalence)
    except ValidationError as error:
        raise InputError(f"`prevalence` is {prevalence!r}: {error.errors()[0]['msg']}") from None
    if draws.shape[1] == 1:
        draws = draws[:, :0]
    ratios = Constant(
        np.clip(point - np.log(cases / controls), -equations.EDGE, equations.EDGE),
        np.clip(draws - np.log(cases / controls), -equations.EDGE, equations.EDGE),
    )
    assumed = Unknown(0.0, 0.0) if belief.rare else Unknown.of(belief, draws.shape[1], stream(seed, "prevalence"))
    rows = Derived(ratios, equations.risks, Interval.SIMULATION).rows(assumed.transformed(logit), level)
    rows = {"risk_ratio": rows["risk_ratio"]} if belief.rare else rows
    columns = [
        name for name in COLUMNS if name not in ("analysis", "stratum", "time", "prevalence", "data_status", "exposure")
    ]
    table = pd.DataFrame(map(vars, effect_rows(rows)), columns=columns)
    text = dict.fromkeys(["quantity", "interval", "std_error_scale", "note"], "str")
    return table.astype(dict.fromkeys(columns, "float64") | text | {"draws": "Int64"})


def _checked_draws(unexposed: ArrayLike, exposed: ArrayLike) -> np.ndarray:
    first = np.atleast_1d(np.asarray(unexposed, float))
    second = np.atleast_1d(np.asarray(exposed, float))
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError(
            f"`unexposed` and `exposed` have shapes {first.shape} and {second.shape}. Give one log odds for each draw "
            "in both, in the same order."
        )
    if not np.isfinite([first, second]).all():
        raise InputError("Some log odds are missing or infinite. Refit or drop those draws, in both arguments.")
    return np.array([first, second])
