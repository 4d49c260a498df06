"""Analyses of one exposure by one method, under different assumptions: one table and one forest plot for them all."""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.blocks import Figure, Measure, Table
from casebound.report.overall import measures
from casebound.report.overall.exposures import ExposureTable
from casebound.report.parts import Part, Topic
from casebound.report.wording.numbers import EMPTY
from casebound.report.wording.words import uncapital, vocabulary


@dataclass(frozen=True)
class Variants:
    table: Table
    forest: Figure | None
    parts: list[Part]


def variants_of(topics: Sequence[Topic], tabulated: Sequence[ExposureTable]) -> list[Variants]:
    """For each method, its analyses side by side, unless the table of exposures already has all that they found."""
    shown = {part for table in tabulated for part in table.parts}
    by_method: dict[str, list[Part]] = {}
    for topic in topics:
        if not topic.parallel and not topic.stand_in and topic.first.section.measures:
            by_method.setdefault(topic.method, []).append(topic.first)
    return [
        _side_by_side(parts)
        for parts in by_method.values()
        if len(parts) > 1 and not all(part in shown or _is_crude_ratio(part, shown) for part in parts)
    ]


def _is_crude_ratio(part: Part, shown: set[Part]) -> bool:
    """Whether it is the crude analysis of an exposure whose crude ratio another analysis has put in a table."""
    own = {measure.heading for measure in part.section.measures}
    return part.crude and any(
        other.result.settings.exposure == part.result.settings.exposure
        and not other.crude
        and own <= {measure.heading for measure in other.section.measures}
        and any(measure.row.quantity.endswith("_crude") for measure in other.section.measures)
        for other in shown
    )


def _side_by_side(parts: list[Part]) -> Variants:
    lines: list[tuple[str, list[Measure]]] = []
    cells: list[dict[str, str]] = []
    notes: dict[str, list[str]] = {}
    for part in parts:
        own = [measure for measure in part.section.measures if not measures.is_test(measure)]
        for level in dict.fromkeys(measure.level for measure in own):
            at_level = [measure for measure in own if measure.level == level]
            lines.append((_label(part, level), at_level))
            cells.append(_cells(at_level))
        for note in dict.fromkeys(measure.note for measure in own if measure.note):
            notes.setdefault(note, []).append(part.title)
    headings = list(dict.fromkeys(heading for line in cells for heading in line))
    rows = [
        [label, *(line.get(heading, EMPTY) for heading in headings)]
        for (label, _), line in zip(lines, cells, strict=True)
    ]
    footnotes = measures.legend([measure for _, own in lines for measure in own])
    footnotes += [
        note if len(titles) == len(parts) else f"{'; '.join(titles)}: {uncapital(note)}"
        for note, titles in notes.items()
    ]
    words = vocabulary(parts[0].result)
    caption = f"The analyses of {words.outcome} side by side, each under its own assumptions"
    table = Table("side-by-side", f"{caption}.", ["Analysis", *headings], rows, footnotes)
    return Variants(table, measures.forest("overview", caption, lines), parts)


def _label(part: Part, level: str | None) -> str:
    says_so = any(word in part.title.casefold() for word in ("crude", "unadjusted", "not adjusted"))
    title = f"{part.title}, not adjusted" if part.crude and not says_so else part.title
    return title if level is None else f"{title}: {level}"


def _cells(own: Sequence[Measure]) -> dict[str, str]:
    """A measure with a value in the reference group takes two columns, since this table has no reference row."""
    cells = {}
    for measure in own:
        if measure.reference is None:
            cells[measure.heading] = measures.cell(measure)
        else:
            cells[measures.qualified(measure, "exposed")] = measures.cell(measure)
            cells[measures.qualified(measure, "unexposed")] = measures.cell(measure, measure.reference)
    return cells
