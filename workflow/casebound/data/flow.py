"""Sentences about who was left out, for the console and the report. Nothing here imports pandas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from casebound.core.spelling import listed

if TYPE_CHECKING:
    from casebound.data.sample import Summary

STATUS_NOTES = {
    "stand-in": "STAND-IN data: synthetic, so these numbers are no evidence",
    "simulated": "SIMULATED data",
    "reconstructed": "RECONSTRUCTED data: counts found from printed results",
}
"""How a console marks results that do not come from real data or a paper's own table."""


def dropped_sentences(summary: Summary, label: Callable[[str], str] = str) -> list[str]:
    """One sentence for each reason, such as "Dropped 2 cases and 5 controls with no value for age."."""
    sentences = []
    for dropped in summary.dropped:
        groups = [_people(dropped.cases, "case", "cases"), _people(dropped.controls, "control", "controls")]
        if not (dropped.cases or dropped.controls):
            groups = []
        if dropped.unknown:
            groups.append(_people(dropped.unknown, "person", "people") + " of unknown outcome" * bool(groups))
        sentences.append(f"Dropped {listed(groups, quote='')} with {dropped.reason} {label(dropped.column)}.")
    return sentences


def dropped_lines(summaries: Mapping[str, Summary]) -> list[str]:
    """Each sentence once, after the analyses that it concerns: "risk, adjusted: Dropped ..."."""
    concerns: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for sentence in dropped_sentences(summary):
            concerns.setdefault(sentence, []).append(name)
    return [f"{', '.join(names)}: {sentence}" for sentence, names in concerns.items()]


def _people(count: float, one: str, many: str) -> str:
    return f"{count:,.0f} {one if count == 1 else many}"
