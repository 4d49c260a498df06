"""Signs that controls were matched to cases, which makes every absolute risk wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtr

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.sample import Dropped, Sample
from casebound.models.contingency import stratum_codes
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
        codes, labels = stratum_codes(sample.columns, settings.strata)
        if len(labels) > _MOST_STRATA or (settings.design != "random" and _is_balanced(*_by_group(sample, codes))):
            raise EstimationError(
                "The strata look like matched groups: there are many, or each has the same number of controls for a "
                f"case. {_FIX} If the controls were not matched, move the strata to `covariates`."
            )
    for name, (cases, controls) in _by_covariate(sample, settings):
        if len(cases) > _CHANCE_LEVELS and _is_balanced(cases, controls):
            raise EstimationError(
                f"Each of the {len(cases):,} levels of {name} has the same number of controls for a case, so they "
                f"look like matched groups. {_FIX}"
            )


def matching_warnings(sample: Sample, settings: Analysis) -> list[str]:
    warnings = [
        f"Each level of {name} has {'the same' if exact else 'nearly the same'} number of controls for a case. If "
        "controls were matched on it, the odds ratio holds but the risks do not: analyse each level with its own "
        "prevalence, or use `incidence`."
        for name, (cases, controls) in _by_covariate(sample, settings)
        if (exact := _is_balanced(cases, controls)) or _is_too_even(cases, controls, sample.summary.dropped)
    ]
    if settings.strata and settings.design != "random":
        warnings.append(
            "These risks hold only if controls were drawn without regard to the strata. If they were "
            "frequency-matched, run one analysis for each stratum with its own prevalence, or use `incidence`."
        )
    return warnings


def _by_covariate(sample: Sample, settings: Analysis) -> Iterator[tuple[str, Array]]:
    """`_by_group` for the values of each covariate. A random sample cannot have been matched."""
    if settings.design == "random":
        return
    for name in settings.columns():
        if name not in settings.strata:
            yield name, _by_group(sample, pd.factorize(sample.columns[name])[0])


def _by_group(sample: Sample, codes: NDArray[np.intp]) -> Array:
    """The cases, then the controls, in each group."""
    return np.array([np.bincount(codes, sample.count * side) for side in (sample.case, ~sample.case)])


def _is_balanced(cases: Array, controls: Array) -> bool:
    """Whether there are several groups, each with cases and with its share of the controls to the nearest person."""
    return bool(len(cases) > 1 and cases.all() and np.abs(controls - cases * controls.sum() / cases.sum()).max() < 0.5)


def _is_too_even(cases: Array, controls: Array, dropped: list[Dropped]) -> bool:
    """Matching that a few lost people have upset, from the lower tail of Pearson's test.

    With few groups chance often evens them out, so the test is eased where the dropped rows could account for the rest.
    """
    if len(cases) == 1:
        return False
    ratio = controls.sum() / cases.sum()
    excess = controls - ratio * cases
    chance = chdtr(len(cases) - 1, (excess**2 / (ratio * (cases + controls))).sum())
    lost = sum(ratio * one.cases + one.controls + one.unknown for one in dropped)
    return bool(chance < _TOO_EVEN or (chance < 10 * _TOO_EVEN and np.abs(excess).max() <= lost))
