"""Where the data came from."""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.parts import Group, Part, grouped, scope_of
from casebound.report.wording.words import capital

_HEADS = ("Source", "Terms of use", "Contents", "Read as", "Outcome", "Exposure")


@dataclass(frozen=True)
class Origin:
    """One source of data, and the analyses that use it."""

    scope: str
    name: str
    status: str
    facts: dict[str, list[Group]]
    """What is said under each heading: once, or for each analysis where they differ."""


def origins(parts: Sequence[Part]) -> list[Origin]:
    found: dict[tuple[str, str], list[Part]] = {}
    for part in parts:
        summary = part.result.summary
        name = summary.origin if _from_a_file(part) else capital(summary.origin)
        found.setdefault((name, summary.status), []).append(part)
    return [
        Origin(scope_of(own, parts), name, kind, {head: told for head in _HEADS if (told := _under(head, own))})
        for (name, kind), own in found.items()
    ]


def _under(head: str, parts: Sequence[Part]) -> list[Group]:
    return grouped(parts, lambda part: [_facts(part).get(head, "")])


def _from_a_file(part: Part) -> bool:
    data = part.result.settings.data
    return bool(data and (data.path or data.dataset)) and part.status != "stand-in"


def _facts(part: Part) -> dict[str, str]:
    summary, settings = part.result.summary, part.result.settings
    facts = {"Source": summary.source, "Terms of use": summary.licence}
    facts["Read as" if _from_a_file(part) else "Contents"] = capital(summary.description)
    if settings.data is None or _from_a_file(part):
        others = "the population sample" if settings.design == "case-population" else "controls"
        for head, variable, groups in (
            ("Outcome", settings.outcome, {"case": "cases", "control": others}),
            ("Exposure", settings.exposure, {"exposed": "the exposed", "unexposed": "the unexposed"}),
        ):
            coded = [f"“{summary.coding[key]}” for {group}" for key, group in groups.items() if summary.coding.get(key)]
            if variable and coded:
                facts[head] = f"Coded {' and '.join(coded)}."
    return facts
