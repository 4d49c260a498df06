"""Signs that controls were matched to cases, which makes every absolute risk wrong."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.data.sample import Sample
from casebound.errors import EstimationError
from casebound.methods.tables import stratum_codes
from casebound.study.analyses.risk import Settings
from casebound.study.terms import columns_of

_MOST_STRATA = 50
_CHANCE_LEVELS = 10
"""A covariate with more levels than this is not balanced by chance."""
_FIX = (
    "Matched controls make prior correction invalid. Use `method: association`, with `sets` or `strata`, or "
    "`incidence` with population sizes."
)


def refuse_matched(sample: Sample, settings: Settings) -> None:
    if settings.strata:
        codes, labels = stratum_codes(sample, settings.strata)
        if len(labels) > _MOST_STRATA or _is_balanced(sample, settings, codes):
            raise EstimationError(
                "The strata look like matched groups: there are many, or each has the same number of controls for a "
                f"case. {_FIX} If the controls were not matched, move the strata to `covariates`."
            )
    for name, levels in _balanced_covariates(sample, settings).items():
        if levels > _CHANCE_LEVELS:
            raise EstimationError(
                f"Each of the {levels:,} levels of {name} has the same number of controls for a case, so they look "
                f"like matched groups. {_FIX}"
            )


def matching_warnings(sample: Sample, settings: Settings) -> list[str]:
    warnings = [
        f"Each level of {name} has the same number of controls for a case. If controls were matched on it, the odds "
        "ratio holds but the risks do not: analyse each level with its own prevalence, or use `incidence`."
        for name in _balanced_covariates(sample, settings)
    ]
    if settings.strata and settings.design != "random":
        warnings.append(
            "These risks hold only if controls were drawn without regard to the strata. If they were "
            "frequency-matched, run one analysis for each stratum with its own prevalence, or use `incidence`."
        )
    return warnings


def _balanced_covariates(sample: Sample, settings: Settings) -> dict[str, int]:
    """The covariates that are distributed alike in cases and controls, each with its number of values."""
    balanced = {}
    for name in columns_of(settings.covariates):
        codes, values = pd.factorize(sample.columns[name])
        if _is_balanced(sample, settings, codes):
            balanced[name] = len(values)
    return balanced


def _is_balanced(sample: Sample, settings: Settings, codes: NDArray[np.intp]) -> bool:
    """Whether every group has cases, and its share of the controls to the nearest person."""
    if settings.design == "random" or not codes.any():
        return False
    cases, controls = (np.bincount(codes, sample.count * side) for side in (sample.case, ~sample.case))
    return bool(cases.all() and np.abs(controls - cases * controls.sum() / cases.sum()).max() < 0.5)
