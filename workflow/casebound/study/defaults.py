"""What an analysis inherits from the top of its study, and the analyses of a study that lists none."""

from typing import Any, get_args

from casebound.core.spelling import fold
from casebound.study.analyses import METHODS, settings_class
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import BIASES
from casebound.study.designs import Design
from casebound.study.values import respell

Mapping = dict[str, Any]
_WORDS_OF = {"exposure": {"exposure", "exposed", "unexposed"}, "outcome": {"outcome"}}


def methods_with(key: str) -> list[str]:
    return [method for method in METHODS if key in settings_class(method).model_fields]


def usual_analyses(shared: Mapping) -> dict[str, Mapping]:
    """The analyses that suit the design and the keys given, the most informative first.

    The first gives the report's answer. Matched sets stay matched, even in `crude`.
    """
    if method := shared.get("method"):
        return {respell(str(method), METHODS): {}}
    design = respell(str(shared.get("design") or "case-control"), get_args(Design))
    if design == "nested":
        return {"density": {"method": "density"}}
    matched = bool(shared.get("sets") or shared.get("pairs"))
    # `causal` takes a random sample's own prevalence, so it does not run unasked beside a stated one.
    stated = fold(str(shared.get("prevalence") or "unknown")) != "unknown"
    suits = design == "case-population" or (design == "random" and not stated)
    many_levels = bool({"order", "contrast"} & set(_coding(shared.get("exposure"))))
    beyond_causal = many_levels or any(shared.get(key) for key in ("impute", "modifier", *BIASES))
    causal = (suits and not beyond_causal) or any(methods_with(key) == ["causal"] for key in shared)
    analyses: dict[str, Mapping] = {}
    if shared.get("population"):
        analyses["incidence"] = {"method": "incidence"}
    elif (design != "case-population" or beyond_causal) and _suits_risk(shared, matched):
        analyses["risk"] = {"method": "risk"}
    if causal:
        analyses["causal"] = {"method": "causal"}
    if "incidence" in analyses and shared.get("prevalent"):
        return analyses  # `association` would count the prevalent referents as controls
    if matched or any(shared.get(key) for key in ("covariates", "strata", "modifier")):
        analyses["adjusted"] = {"method": "association"}
    if shared.get("covariates") or not matched:
        analyses["crude"] = {"method": "association", "covariates": [], "modifier": None}
        if not matched:
            analyses["crude"]["strata"] = []
    return analyses


def _suits_risk(shared: Mapping, in_sets: bool) -> bool:
    """Whether `risk` runs unasked. With matched sets it needs a prevalence, and no key that its bounds refuse."""
    prevalence = shared.get("prevalence")
    if in_sets:
        refused = ("threshold", "correction", "modifier", "weights", "cluster", *BIASES)
        has_profile = isinstance(shared.get("at"), dict) and shared["at"]
        return bool(prevalence and not has_profile and not any(shared.get(key) for key in refused))
    by_group = isinstance(prevalence, dict) and "data" in map(fold, prevalence)
    if shared.get("matched_on") and shared.get("modifier") and not (by_group or shared.get("weights")):
        return False
    return bool(prevalence or not (shared.get("strata") or shared.get("modifier")))


def inherit(shared: Mapping, own: Mapping, model: type[Analysis]) -> Mapping:
    """An analysis's keys over those of the top level that its method has. `words` are inherited one by one."""
    excluded = {key for group in model.alternatives if any(own.get(key) is not None for key in group) for key in group}
    merged = {key: value for key, value in shared.items() if key in model.model_fields and key not in excluded} | own
    if isinstance(shared.get("words"), dict) and isinstance(own.get("words", {}), dict):
        stale = _stale_words(shared, own)
        words = {key: value for key, value in shared["words"].items() if fold(key) not in stale}
        merged["words"] = words | own.get("words", {})
    return merged


def _stale_words(shared: Mapping, own: Mapping) -> set[str]:
    """The study's words that do not describe an analysis of another column, or of other groups, in the same data."""
    stale: set[str] = set()
    for variable, words in _WORDS_OF.items() if "data" not in own else ():
        ours, theirs = _coding(own.get(variable)), _coding(shared.get(variable))
        if ours and theirs and ours != theirs:
            stale |= words
            if "unexposed" in ours and all(ours.get(key) == theirs.get(key) for key in ("column", "unexposed")):
                stale.remove("unexposed")
    return stale


def _coding(variable: Any) -> dict[str, list[str]]:
    """A variable's column and groups, in a form in which two spellings of the same are equal."""
    keys = variable if isinstance(variable, dict) else {"column": variable}
    return {
        fold(str(key)).replace("reference", "unexposed"): [
            fold(str(one)) for one in (value if isinstance(value, list) else [value])
        ]
        for key, value in keys.items()
        if value is not None
    }
