"""An analysis that lists `exposures` stands for one analysis of each."""

import re

from casebound.core.spelling import fold
from casebound.study.analyses.base import Analysis
from casebound.study.terms import columns_of
from casebound.study.variables import Exposure


def member_name(family: str, exposure: Exposure, taken: set[str]) -> str:
    """A name such as `risk.ham`, which can be part of a file's name, and is none of the folded names `taken`."""
    slug = re.sub(r"\W+", "-", exposure.column)[:40].strip("-") or "exposure"
    name = f"{family}.{slug}"
    copies = 1
    while fold(name) in taken:
        copies += 1
        name = f"{family}.{slug}-{copies}"
    return name


def member_keys(family: Analysis, exposure: Exposure) -> dict[str, object]:
    """The family's keys with this exposure, and without the covariates, profile and words that it replaces."""
    column = fold(exposure.column)
    keys: dict[str, object] = {name: getattr(family, name) for name in family.model_fields_set}
    keys["exposures"] = []
    keys["exposure"] = exposure
    keys["words"] = family.words.model_copy(update=dict.fromkeys(["exposure", "exposed", "unexposed"]))
    for name in ("covariates", "outcome_covariates", "exposure_covariates"):
        terms = getattr(family, name, None)
        if terms:
            keys[name] = [term for term in terms if column not in map(fold, columns_of([term]))]
    profile = keys.get("at")
    if isinstance(profile, dict):
        keys["at"] = {name: value for name, value in profile.items() if fold(name) != column}
    return keys
