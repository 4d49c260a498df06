"""Signs that controls were matched to cases, which makes every absolute risk wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtr

from casebound.data.sample import Sample
from casebound.errors import EstimationError
from casebound.methods.tables import stratum_codes
from casebound.study.analyses.base import Analysis

_MOST_STRATA = 50
_CHANCE_LEVELS = 10
"""A covariate with more levels than this is not balanced by chance."""
_TOO_EVEN = 0.01
"""Groups look matched where unmatched samples would be as alike less often than this."""
_FIX = (
    "Matched controls make prior correction invalid. Use `method: association`, with `sets` or `strata`, or "
    "`incidence` with population sizes."
)


def refuse_matched(sample: Sample, settings: Analysis) -> None:
    if settings.strata:
        codes, labels = stratum_codes(sample, settings.strata)
        if len(labels) > _MOST_STRATA or _is_balanced(sample, settings, codes):
            raise EstimationError(
                "The strata look like matched groups: there are many, or each has the same number of controls for a "
                f"case. {_FIX} If the controls were not matched, move the strata to `covariates`."
            )
    for name, codes in _covariate_codes(sample, settings):
        if (levels := codes.max() + 1) > _CHANCE_LEVELS and _is_balanced(sample, settings, codes):
            raise EstimationError(
                f"Each of the {levels:,} levels of {name} has the same number of controls for a case, so they look "
                f"like matched groups. {_FIX}"
            )


def matching_warnings(sample: Sample, settings: Analysis) -> list[str]:
    warnings = [
        f"Each level of {name} has {'the same' if exact else 'nearly the same'} number of controls for a case. If "
        "controls were matched on it, the odds ratio holds but the risks do not: analyse each level with its own "
        "prevalence, or use `incidence`."
        for name, codes in _covariate_codes(sample, settings)
        if (exact := _is_balanced(sample, settings, codes)) or _is_too_even(sample, settings, codes)
    ]
    if settings.strata and settings.design != "random":
        warnings.append(
            "These risks hold only if controls were drawn without regard to the strata. If they were "
            "frequency-matched, run one analysis for each stratum with its own prevalence, or use `incidence`."
        )
    return warnings


def _covariate_codes(sample: Sample, settings: Analysis) -> Iterator[tuple[str, NDArray[np.intp]]]:
    for name in settings.columns():
        if name not in settings.strata:
            yield name, pd.factorize(sample.columns[name])[0]


def _is_balanced(sample: Sample, settings: Analysis, codes: NDArray[np.intp]) -> bool:
    """Whether every group has cases, and its share of the controls to the nearest person."""
    if settings.design == "random" or not codes.any():
        return False
    cases, controls = _by_group(sample, codes)
    return bool(cases.all() and np.abs(controls - cases * controls.sum() / cases.sum()).max() < 0.5)


def _is_too_even(sample: Sample, settings: Analysis, codes: NDArray[np.intp]) -> bool:
    """Matching that a few lost people have upset, from the lower tail of Pearson's test.

    With few groups chance often evens them out, so the test is eased where the dropped rows could account for the rest.
    """
    if settings.design == "random" or not codes.any():
        return False
    cases, controls = _by_group(sample, codes)
    ratio = controls.sum() / cases.sum()
    excess = controls - ratio * cases
    chance = chdtr(len(cases) - 1, (excess**2 / (ratio * (cases + controls))).sum())
    lost = sum(ratio * one.cases + one.controls + one.unknown for one in sample.summary.dropped)
    return bool(chance < _TOO_EVEN or (chance < 10 * _TOO_EVEN and np.abs(excess).max() <= lost))


def _by_group(sample: Sample, codes: NDArray[np.intp]) -> list[NDArray[Any]]:
    """The cases and the controls in each group."""
    return [np.bincount(codes, sample.count * side) for side in (sample.case, ~sample.case)]
