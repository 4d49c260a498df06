"""Pydantic's errors as problems that name the line, the key, the value found and the fix."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from casebound.core.errors import Problem, nearest
from casebound.core.spelling import listed, loose
from casebound.study.document import UNANSWERED, Route, unanswered
from casebound.study.sources import Data
from casebound.study.values import keys_of, keywords
from casebound.study.variables import Exposure, Outcome

_NEEDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "`true` or `false`",
    "string": "a single value",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [a, b]",
    "dict": "keys with values",
    "model": "keys with values",
}
_OTHER_NAMES = {
    "covariates": r"confounders?|adjust\w*|controls?_for|predictors",
    "sets": r"match(ed|ing)?(_by|_sets?)?|pair",
    "where": r"filter|subset|subgroup|restrict\w*|keep|if|select",
    "derive": r"recode|generate|mutate|compute|transform|new_columns?",
    "describe": r"table_?1|table_one|characteristics|descriptives?",
    "id": r"identifier|(person|subject|patient|record)(_id)?",
    "from": r"min(imum)?|at_least|>=",
    "to": r"max(imum)?|at_most|up_to|<=",
    "at": r"breaks|cut_?points|cuts",
    "count": r"freq\w*|n",
    "exposure": r"treatment|risk_factor",
    "data": r"file|input",
    "path": r"file|filename",
}
"""What people call a key whose name they do not know."""
_FORMS = {
    "prevalence": "Write a share such as 0.05 or 5%, a range such as [5%, 10%], rare or unknown.",
    "exposure": "Name one column. For several, write `exposures`.",
    "where": "Write each column with what to keep, as in `where: {sex: female, age: {from: 40, below: 60}}`.",
    "derive": "Write each new column with how to make it, as in `derive: {band: {cut: age, at: [50, 60]}}`.",
    "pairs": (
        "For a column that names the pairs, write `sets`. For one row to a pair, write "
        "`pairs: {smoker: {case: COLUMN, control: COLUMN}}`."
    ),
    "sets": "Name one column. For numbers that restart, cross two: `derive: {set: {cross: [centre, number]}}`.",
    "id": "Name one column. For numbers that restart, cross two: `derive: {person: {cross: [centre, number]}}`.",
    "outcome": "Name one column. For several, give each its own entry under `analyses`.",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def explain(
    error: ValidationError, model: type[BaseModel], place: Callable[[Route], str], only: str | None = None
) -> list[Problem]:
    """One problem for each faulty value, or for those under the key `only`.

    Of the forms that a value could take, the one that it came closest to speaks.
    """
    details = [(detail, *_follow(model, detail["loc"])) for detail in error.errors(include_url=False)]
    by_route: dict[Route, list[tuple[ErrorDetails, type[BaseModel]]]] = {}
    for detail, route, owner in details:
        stem = route[:-1] if route[-1:] == (0,) else route  # a single value counts as a list of one
        deeper = any(
            len(other) > len(stem)
            and other[: len(stem)] == stem
            and other != route
            and isinstance(other[len(stem)], str)
            for _, other, _ in details
        )
        if not (deeper and _is_wrong_form(detail)) and (only is None or route[:1] == (only,)):
            by_route.setdefault(route, []).append((detail, owner))
    problems = []
    for route, candidates in by_route.items():
        detail, owner = min(candidates, key=lambda candidate: _is_wrong_form(candidate[0]))
        if detail["input"] == UNANSWERED:
            message, fix = unanswered(next(step for step in reversed(("this entry", *route)) if isinstance(step, str)))
        else:
            message, fix = _sentences(detail, route, owner)
        problems.append(Problem(message, place(route), fix))
    return problems


def unknown_key(key: str, known: Iterable[str]) -> tuple[str, str]:
    """The message and the fix for a key that is not among those known."""
    known = list(known)
    if loose(key) in known:
        return f"`{key}` repeats `{loose(key)}`.", "Keep one."
    if key.isdigit():
        return f"`{key}` is not a key.", "Inside { } a comma ends a value, so write numbers without one."
    if ":" in key:
        return f"`{key}` is not a key.", "Put a space after the colon."
    if key in Data.model_fields and "data" in known:
        return f"`{key}` belongs under `data`.", f"Write `data: {{path: FILE, {key}: ...}}`."
    for variable, model in (("outcome", Outcome), ("exposure", Exposure)):
        if key in model.model_fields and key != "column" and variable in known:
            return f"`{key}` belongs under `{variable}`.", f"Write `{variable}: {{column: COLUMN, {key}: ...}}`."
    meant = (name for name, others in _OTHER_NAMES.items() if name in known and re.fullmatch(others, loose(key)))
    return f"unknown key `{key}`.", nearest(next(meant, key), known)


def _is_wrong_form(detail: ErrorDetails) -> bool:
    return detail["type"].endswith("_type") or detail["type"] == "literal_error"


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The models that a type is, or holds."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from models_in(part)


def _names_a_type(step: str) -> bool:
    return "[" in step or step in ("float", "int", "str", "bool") or step.startswith("constr")


def _follow(model: type[BaseModel], location: Route) -> tuple[Route, type[BaseModel]]:
    """The route without Pydantic's names for the members of a union, and the model that holds its last key."""
    route: list[str | int] = []
    owner = model
    inner = [model]
    for step in location:
        named = [other for other in inner if other.__name__ == step]
        if isinstance(step, str) and _names_a_type(step):
            inner = [other for other in inner if other.__name__ in step] or inner
        elif named:
            inner = named
        else:
            route.append(step)
            if isinstance(step, str) and inner:
                owner = inner[0]
                if step in keys_of(owner):
                    inner = list(models_in(keys_of(owner)[step].annotation))
    return tuple(route), owner


def _sentences(detail: ErrorDetails, route: Route, owner: type[BaseModel]) -> tuple[str, str]:
    """The message and the fix for one of Pydantic's errors."""
    kind = detail["type"]
    found = detail["input"]
    context = detail.get("ctx", {})
    names = [step for step in route if isinstance(step, str)]
    key = f"`{'.'.join(names)}`".replace("prevalence.range", "prevalence") if names else "this entry"
    if kind == "extra_forbidden":
        return unknown_key(str(route[-1]), keys_of(owner))
    if kind == "missing":
        if isinstance(route[-1], int):
            return f"{key} has too few values: {_shown(found)}.", "Write two, as [low, high]."
        field = keys_of(owner).get(names[-1])
        return f"{key} is missing.", f"Add it. {' '.join(((field and field.description) or '').split())}".strip()
    if kind in ("value_error", "assertion_error"):
        text = str(context.get("error", detail["msg"])).rstrip(".")
        text = text if text.endswith("?") else f"{text}."
        return f"{key}: {text}" if names and not text.startswith(key) else text, ""
    if found is None:
        return f"{key} has no value.", "Give it one, or remove the key."
    start = f"{key} is {_shown(found)}"
    if kind == "literal_error":
        field = keys_of(owner).get(names[-1]) if names else None
        words = list(keywords(field.annotation)) if field else []
        return f"{start}, but must be {context['expected']}.", _close_word(str(found), words)
    bound = next((name for name in _BOUNDS if name in context), None)
    if bound:
        limit = context[bound]
        per_cent = limit == 1 and bound in ("le", "lt") and isinstance(found, int | float) and 1 < found < 100
        fix = f"For a percentage write {found:g}%." if per_cent else ""
        return f"{start}, but must be {_BOUNDS[bound]} {limit:,.12g}.", fix
    if kind in ("too_long", "too_short"):
        size = f"at most {context['max_length']}" if kind == "too_long" else f"at least {context['min_length']}"
        fix = "Decimals take a point." if context.get("max_length") == 2 else ""
        return f"{start}, but must hold {size} values.", fix
    needs = _NEEDS.get(kind.split("_")[0])
    form = _FORMS.get(key.strip("`"))
    if form:
        return f"{start}, which cannot be used.", form
    return (f"{start}, but must be {needs}.", "") if needs else (f"{start}. {detail['msg']}.", "")


def _close_word(word: str, words: list[str]) -> str:
    hint = nearest(word, words)
    return hint if hint.startswith("Did") else ""


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(str(item)[:30] for item in value[:6])}{', ...' if len(value) > 6 else ''}]"
    if isinstance(value, dict):
        return f"a mapping with {listed(value, quote='`') or 'no keys'}"
    if isinstance(value, float):
        return f"{value:,.12g}"
    return f"{value:,}" if type(value) is int else listed([value])
