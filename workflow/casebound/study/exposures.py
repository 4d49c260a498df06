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
    made_from = [{fold(name), *map(fold, derived.sources)} for name, derived in family.derive.items()]

    def is_exposure(name: str) -> bool:
        """A band of a number and that number are one variable."""
        pair = {fold(name), fold(exposure.column)}
        return len(pair) == 1 or pair in made_from

    keys: dict[str, object] = {name: getattr(family, name) for name in family.model_fields_set}
    keys["exposures"] = []
    keys["exposure"] = exposure
    keys["words"] = family.words.model_copy(update=dict.fromkeys(["exposure", "exposed", "unexposed"]))
    for name in ("covariates", "outcome_covariates", "exposure_covariates"):
        terms = getattr(family, name, None)
        if terms:
            keys[name] = [term for term in terms if not any(map(is_exposure, columns_of([term])))]
    profile = keys.get("at")
    if isinstance(profile, dict):
        keys["at"] = {name: value for name, value in profile.items() if not is_exposure(name)}
    return keys
