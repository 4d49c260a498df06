"""Sentences about what was done to the rows and who was left out. Nothing here imports pandas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from casebound.core.spelling import counted, listed
from casebound.data.steps import Derivation, Identity, Restriction

if TYPE_CHECKING:
    from casebound.data.sample import Dropped, Summary

Label = Callable[[str], str]
"""Gives the reader's name for a column."""

STATUS_NOTES = {
    "stand-in": "STAND-IN data: synthetic, so these numbers are no evidence",
    "simulated": "SIMULATED data",
    "reconstructed": "RECONSTRUCTED data: counts found from printed results",
}
"""How a console marks results that do not come from real data or a paper's own table."""


def dropped_sentences(summary: Summary, label: Label = str) -> list[str]:
    """One sentence for each reason, such as "Dropped 2 cases and 5 controls with no value for age."."""
    return [f"Dropped {_who(dropped)} with {dropped.why(label)}." for dropped in summary.dropped]


def dropped_lines(summaries: Mapping[str, Summary]) -> list[str]:
    """Each sentence once, after the analyses that it concerns: "risk, adjusted: Dropped ..."."""
    concerns: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for sentence in dropped_sentences(summary):
            concerns.setdefault(sentence, []).append(name)
    return [f"{', '.join(names)}: {sentence}" for sentence, names in concerns.items()]


def subgroup(summary: Summary, label: Label = str) -> str:
    """Whom `where` keeps, to follow "people whose": "sex is f and age is at least 40". Empty without `where`."""
    return listed((_condition(one, label) for one in summary.where), len(summary.where), quote="", width=None)


def step_sentences(summary: Summary, label: Label = str) -> list[str]:
    """What `pairs`, `derive`, `where`, `id` and `set_count` did, in that order."""
    sentences = []
    if summary.pairs:
        rows = counted(summary.pairs.sets, "row")
        sentences.append(f"Each of {rows} is one matched set, which makes {summary.pairs.people:,} people.")
    sentences += [_derivation(one, label) for one in summary.derived]
    sentences += [_restriction(one, label) for one in summary.where]
    if summary.identity:
        sentences.append(_identity(summary.identity, label))
    if summary.set_count:
        expansion = summary.set_count
        sentences.append(
            f"By {label(expansion.column)}, the {counted(expansion.listed, 'set')} in the file "
            f"stand for {expansion.sets:,}."
        )
    return sentences


def _who(dropped: Dropped) -> str:
    if not (dropped.cases or dropped.controls):
        return counted(dropped.people, "person", "people")
    groups = [counted(dropped.cases, "case"), counted(dropped.controls, "control")]
    if dropped.others:
        groups.append(counted(dropped.others, "person", "people") + " of another group")
    if dropped.unknown:
        groups.append(counted(dropped.unknown, "person", "people") + " of unknown outcome")
    return listed(groups, quote="")


def _condition(restriction: Restriction, label: Label) -> str:
    parts = {
        "": " or ".join(restriction.values),
        "at least ": restriction.at_least,
        "above ": restriction.above,
        "at most ": restriction.at_most,
        "below ": restriction.below,
        "not ": " or ".join(restriction.excluded),
    }
    condition = " and ".join(relation + value for relation, value in parts.items() if value)
    return f"{label(restriction.column)} is {condition}" + (", or missing" if restriction.or_missing else "")


def _restriction(restriction: Restriction, label: Label) -> str:
    kept = f"Kept the {counted(restriction.rows_left, 'row')} whose {_condition(restriction, label)}"
    missing = f", and {restriction.rows_missing:,} with no value" if restriction.rows_missing else ""
    return f"{kept}; left out {counted(restriction.rows_outside, 'other')}{missing}."


def _derivation(derived: Derivation, label: Label) -> str:
    sources = listed(map(label, derived.sources), quote="")
    points = listed(derived.cut_points, 20, "")
    made = {
        "cut": f"{sources} cut at {points}",
        "quantiles": f"{sources} cut at the controls' quantiles, {points}",
        "merge": f"{sources} with levels merged",
        "cross": f"{sources} crossed",
    }[derived.kind]
    levels = list(derived.labels)
    if derived.members:
        levels = [f"{name} for {' or '.join(old)}" for name, old in zip(levels, derived.members, strict=True)]
    parts = [f"{name} ({counted(rows, 'row')})" for name, rows in zip(levels, derived.rows, strict=True)]
    if not derived.cut_points:
        parts.append(f"{counted(derived.levels, 'level')} in all")
    if derived.missing:
        parts.append(f"no value in {counted(derived.missing, 'row')}")
    return f"{label(derived.name)} is {made}: {'; '.join(parts)}."


def _identity(identity: Identity, label: Label) -> str:
    rows = "each on one row" if identity.rows == identity.people else f"on {identity.rows:,} rows"
    parts = [f"{label(identity.column)} names {counted(identity.people, 'person', 'people')}, {rows}"]
    if identity.case_and_control:
        parts.append(f"{identity.case_and_control:,} of them as both a case and a control")
    if identity.unnamed:
        parts.append(f"it has no value in {counted(identity.unnamed, 'row')}")
    return "; ".join(parts) + "."
