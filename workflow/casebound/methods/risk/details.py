"""The tables behind a modelled analysis: its coefficients, and the risk at each dose."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.inference.intervals import critical_value
from casebound.inference.unknowns import Unknown
from casebound.methods.risk import equations
from casebound.methods.risk.model import Estimator, Model
from casebound.methods.risk.population import Population
from casebound.study.analyses.risk import Settings


def coefficients(model: Model, prevalence: Unknown, settings: Settings) -> dict[str, pd.DataFrame]:
    """The population's coefficients. Those that depend on the prevalence appear only where one value is known."""
    known = settings.prevalence.kind == "known" and not settings.scheme.controls_include_cases
    if settings.correction == "weighting" and not known:
        return {}
    names = model.design.names
    uncentre = np.eye(len(names))
    uncentre[0] -= model.design.centre
    values = uncentre @ model.fit_at(prevalence.low).fit.coefficients
    values[0] += prevalence.low
    variances = np.diag(uncentre @ model.covariance(prevalence.low) @ uncentre.T)
    table = pd.DataFrame(
        {"term": ["intercept", *names[1:]], "coefficient": values, "std_error": np.sqrt(np.maximum(variances, 0))}
    )
    slopes = slice(1, len(names) - len(model.sampling.groups) + 1)
    return {"coefficients": table if known else table[slopes].reset_index(drop=True)}


def risk_curve(
    model: Model, estimator: Callable[[Array], Estimator], ends: list[Population], settings: Settings, stratum: str
) -> pd.DataFrame:
    """The risk at each value of a continuous exposure: its bounds at the `ends` of the prevalence, and Wald limits."""
    assert settings.exposure and settings.exposure.contrast
    columns = model.design.exposure_columns
    doses = columns.grid(settings.exposure.contrast)
    measure = equations.measure_for(settings.scheme)
    critical = critical_value(settings.level, model.fit_at(ends[0].log_odds).fit.degrees_of_freedom)
    risks = np.empty((len(doses), len(ends), 3))
    for row, at_dose in enumerate(columns.at(doses)):
        for end, population in enumerate(ends):
            moments = model.moments(estimator(at_dose), population)
            ratios = moments.value[1] + critical * np.sqrt(max(moments.covariance[1, 1], 0)) * np.array([-1, 0, 1])
            risks[row, end] = measure(np.array([ratios, ratios]), population.log_odds)["risk_exposed"]
    least = risks.min(axis=1)
    most = risks.max(axis=1)
    return pd.DataFrame(
        {
            "stratum": stratum,
            "value": doses,
            "bound_low": least[:, 1],
            "bound_high": most[:, 1],
            "conf_low": least[:, 0],
            "conf_high": most[:, 2],
        }
    )
