"""Sections' key results as the cells of a shared table, and as the rows of a forest plot."""

import re
from collections.abc import Sequence

from casebound.core.estimate import Estimate
from casebound.report.blocks import Figure, Forest, Measure
from casebound.report.wording import numbers
from casebound.report.wording.quantities import format_of
from casebound.report.wording.text import sentences_of
from casebound.report.wording.words import capital, listed, spaced, uncapital

_UNIT = re.compile(", (?:percentage points|%)$")


def is_ratio(measure: Measure) -> bool:
    """Whether its value of no effect is 1."""
    return "ratio" in measure.row.quantity


def is_test(measure: Measure) -> bool:
    """Whether it is a P value."""
    return "p_value" in measure.row.quantity


def name_of(measure: Measure) -> str:
    """Its heading, without the unit, to stand inside a sentence."""
    return uncapital(_UNIT.sub("", measure.heading))


def qualified(measure: Measure, group: str) -> str:
    """Its heading for one group: "Risk, exposed, %"."""
    name = _UNIT.sub("", measure.heading)
    return f"{name}, {group}{measure.heading.removeprefix(name)}"


def cell(measure: Measure, row: Estimate | None = None) -> str:
    """Its value and limits, or those of another `row` in the same unit."""
    return numbers.with_limits(row or measure.row, measure.show or format_of(measure.row.quantity))


def reference_cell(measure: Measure) -> str:
    """What the reference group has under the same heading."""
    if measure.reference is not None:
        return cell(measure, measure.reference)
    if is_ratio(measure):
        return "1"
    return "0" if "difference" in measure.row.quantity else ""


def legend(measures: Sequence[Measure]) -> list[str]:
    """What a table's brackets and ranges mean."""
    rows = [measure.row for measure in measures]
    levels = sorted({row.level for row in rows if row.level})
    notes = []
    if levels:
        notes.append(f"In brackets: {listed(map(numbers.share, levels), 'or')} confidence limits.")
    if any(row.estimate is None and row.bound_low != row.bound_high for row in rows):
        notes.append(
            "A range that is not in brackets holds every value that fits the data and the assumptions: no larger "
            "sample would narrow it."
        )
    return notes


def forest(
    name: str, caption: str, lines: Sequence[tuple[str, Sequence[Measure]]], with_difference: bool = True
) -> Figure | None:
    """A panel for the ratio, and one for the difference, of each labelled line that has one. None for a single line."""
    panels = []
    told = []
    notes: dict[str, None] = {}
    for ratios in (True, False) if with_difference else (True,):
        chosen = _plotted(lines, ratios)
        if len(chosen) < 2:
            continue
        rows = [(label, measure.row) for label, measure in chosen]
        # A row under another heading, such as a crude ratio among adjusted ones, says so in its label.
        usual = {measure.note for _, measure in chosen if measure.heading == chosen[0][1].heading}
        if len(usual) == 1:
            notes |= dict.fromkeys(sentences_of(usual.pop()))
        headings = dict.fromkeys(_UNIT.sub("", measure.heading) for _, measure in chosen)
        axis = next(iter(headings))
        if len(headings) > 1:
            rows = _marked_by_heading(chosen)
            axis = capital(spaced(chosen[0][1].row.quantity.removesuffix("_crude")))
        in_points = not ratios and chosen[0][1].row.quantity.endswith("risk_difference")
        panels.append(Forest(axis, rows, log_x=ratios, percent_x=in_points, null=1 if ratios else 0))
        told.append(f"{axis}: {'; '.join(f'{label}, {cell(measure)}' for label, measure in chosen)}.")
    if not panels:
        return None
    shown = listed(f"the {uncapital(panel.x_label)}" for panel in panels)
    caption = " ".join([f"{caption}: {shown}. The upright line is no difference.", *filter(None, notes)])
    return Figure(name, caption, f"A forest plot. {' '.join(told)}", panels)


def _plotted(lines: Sequence[tuple[str, Sequence[Measure]]], ratios: bool) -> list[tuple[str, Measure]]:
    """Each line's first plotted ratio or difference, of the same quantity as the first line's."""
    chosen: list[tuple[str, Measure]] = []
    for label, measures in lines:
        offered = [measure for measure in measures if measure.plotted and is_ratio(measure) == ratios]
        if chosen:
            offered = [measure for measure in offered if measure.row.quantity == chosen[0][1].row.quantity]
        if offered:
            chosen.append((label, offered[0]))
    return chosen


def _marked_by_heading(chosen: Sequence[tuple[str, Measure]]) -> list[tuple[str, Estimate]]:
    """Rows whose heading is not the first row's say which they are, such as a crude ratio among adjusted ones."""
    usual = chosen[0][1].heading
    return [
        (
            label if measure.heading == usual or name_of(measure) in label.lower() else f"{label} ({name_of(measure)})",
            measure.row,
        )
        for label, measure in chosen
    ]
