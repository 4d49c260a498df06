"""A paper's Table 2: for each exposure and level, cases and controls, the ratios and the risks. And its forest plot.

The cells are the sections' own `measures`. Analyses of one exposure join into one set of rows, so that a crude ratio,
an adjusted ratio and the risks stand side by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from casebound.data.sample import Summary
from casebound.report.blocks import Figure, Measure, Table
from casebound.report.overall import measures
from casebound.report.overall.characteristics import count_cell
from casebound.report.overall.participants import controls_heading
from casebound.report.parts import Failure, Part, Topic
from casebound.report.wording import numbers
from casebound.report.wording.numbers import EMPTY
from casebound.report.wording.text import sentences_of, without_numbers
from casebound.report.wording.words import capital, group_names, listed, uncapital, words_of
from casebound.study.analyses.base import Analysis

Headings = tuple[str, ...]
_JOINED = ("association", "risk")
"""The methods that share one table, in the order in which their odds ratios are preferred."""
_SAME_PEOPLE = {"data", "outcome", "exposure", "design", "where", "derive", "weights"}
"""Analyses that agree in these keys are of one exposure in one sample."""
_MOST_ROWS_IN_TWO_PANELS = 12
_MOST_NAMED = 8


@dataclass
class _Exposure:
    """One exposure's rows."""

    settings: Analysis
    summary: Summary | None
    title: str = ""
    parts: list[Part] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    cells: dict[tuple[str, str | None], tuple[Measure, Part]] = field(default_factory=dict)
    """The measure under each heading and level, with the analysis that gave it."""

    @property
    def levels(self) -> list[str | None]:
        """The levels compared with the reference. `[None]` for two groups."""
        named: list[str | None] = [level for _, level in self.cells if level is not None]
        if not self.cells:
            counted = [*_counts(self.summary)]
            named = list(counted[1:]) if len(counted) > 2 else []
        return list(dict.fromkeys(named)) or [None]

    def at(self, level: str | None) -> list[Measure]:
        """Its measures for one level, the preferred analysis first."""
        return [measure for (_, own), (measure, _) in self.cells.items() if own == level]


@dataclass(frozen=True)
class ExposureTable:
    table: Table
    forest: Figure | None
    parts: list[Part]
    """The analyses whose numbers it shows."""
    topics: list[Topic]
    comparisons: int
    """How many levels of exposures were compared with their references."""


def exposure_tables(topics: Sequence[Topic]) -> list[ExposureTable]:
    """One table for the odds ratios and risks, and one for each other method that has parallel analyses."""
    kinds: dict[tuple[str, bool], list[Topic]] = {}
    for topic in topics:
        if topic.parallel or (topic.method in _JOINED and topic.first.section.measures):
            kind = "" if topic.method in _JOINED else topic.method
            kinds.setdefault((kind, topic.stand_in), []).append(topic)
    return [_tabulate(own) for own in kinds.values()]


def _tabulate(topics: list[Topic]) -> ExposureTable:
    exposures = _exposures(topics)
    headings = _headings(exposures)
    counted = any(_counts(exposure.summary) for exposure in exposures)
    failures = [failure for exposure in exposures for failure in exposure.failures[:1]]
    causes = list(dict.fromkeys(failure.cause for failure in failures))
    rows = [row for exposure in exposures for row in _rows(exposure, headings, counted, causes)]
    comparisons = sum(len(exposure.levels) for exposure in exposures if exposure.cells)

    exact = all(exposure.summary and exposure.summary.exact for exposure in exposures)
    groups = ["Cases", controls_heading(exposure.settings for exposure in exposures)] if counted else []
    header = ["Exposure", "Level", *(f"{group}, {'%' if exact else 'n (%)'}" for group in groups), *headings]
    outcomes = listed(dict.fromkeys(words_of(one.settings, one.summary).outcome for one in exposures))
    subject = words_of(exposures[0].settings, exposures[0].summary).exposure if len(exposures) == 1 else "each exposure"
    notes = [
        *measures.legend([measure for exposure in exposures for measure, _ in exposure.cells.values()]),
        *_footnotes(exposures),
        *_other_people(exposures),
        *_weighting(exposures),
        *([f"{comparisons:,} comparisons were made; nothing is corrected for their number."] * (comparisons > 1)),
        *(f"[{number}] {cause}" for number, cause in enumerate(causes, 1)),
    ]
    table = Table("exposures", f"{capital(subject)} and {outcomes}.", header, rows, notes)
    parts = list(dict.fromkeys(part for exposure in exposures for _, part in exposure.cells.values()))
    return ExposureTable(table, _forest(exposures, outcomes), parts or topics[0].parts, topics, comparisons)


def _exposures(topics: Sequence[Topic]) -> list[_Exposure]:
    """Each exposure once, in the study's order. Under each heading, the most adjusted analysis gives the measure."""
    found: dict[str, _Exposure] = {}
    for topic in topics:
        for part in topic.parts:
            settings = part.result.settings
            exposure = _Exposure(settings, part.result.summary)
            found.setdefault(settings.model_dump_json(include=_SAME_PEOPLE), exposure).parts.append(part)
        for failure in topic.failures:
            exposure = _Exposure(failure.settings, failure.failed.summary)
            found.setdefault(failure.settings.model_dump_json(include=_SAME_PEOPLE), exposure).failures.append(failure)

    for exposure in found.values():
        for part in sorted(exposure.parts, key=_preference):
            if not exposure.cells:
                exposure.settings = part.result.settings
                exposure.summary = part.result.summary
            for measure in part.section.measures:
                exposure.cells.setdefault((measure.heading, measure.level), (measure, part))
        exposure.title = capital(words_of(exposure.settings, exposure.summary).exposure)
    titles = [exposure.title for exposure in found.values()]
    for exposure in found.values():
        if titles.count(exposure.title) > 1 and exposure.parts:
            exposure.title = exposure.parts[0].title
    order = [name for topic in topics for name in topic.names]
    return sorted(found.values(), key=lambda exposure: min(map(order.index, _names(exposure))))


def _names(exposure: _Exposure) -> list[str]:
    return [part.result.name for part in exposure.parts] + [failure.name for failure in exposure.failures]


def _preference(part: Part) -> tuple[bool, int, int]:
    settings = part.result.settings
    rank = _JOINED.index(settings.method) if settings.method in _JOINED else 0
    return part.crude, -len(settings.columns()), rank


def _headings(exposures: Sequence[_Exposure]) -> list[str]:
    """The columns of results: the ratios that have P values and what comes before them, then P, then the rest."""
    ranks: dict[str, int] = {}
    tested = False
    for exposure in exposures:
        for (heading, level), (measure, part) in exposure.cells.items():
            tested = tested or measure.p_value is not None or measures.is_test(measure)
            if measures.is_test(measure) or level not in exposure.levels:
                continue
            is_ratio = "odds_ratio" in measure.row.quantity or measure.p_value is not None
            is_crude = part.crude or measure.row.quantity.endswith("_crude")
            rank = 3
            if is_ratio or measure.row.quantity.endswith("_crude"):
                rank = 0 if is_crude else 1
            ranks[heading] = min(rank, ranks.get(heading, rank))
    if tested:
        ranks["P"] = 2
    return sorted(ranks, key=ranks.__getitem__)


def _counts(summary: Summary | None) -> dict[str, list[str]]:
    """The cells of cases and controls at each level of the exposure, the reference first."""
    cells: dict[str, dict[str, str]] = {}
    for line in summary.characteristics if summary else ():
        if summary and line.variable == "exposure" and line.value is not None:
            cell = numbers.share(line.share or 0) if summary.exact else count_cell(line)
            cells.setdefault(line.value, {})[line.group] = cell
    return {level: [own.get("cases", EMPTY), own.get("controls", EMPTY)] for level, own in cells.items()}


def _rows(exposure: _Exposure, headings: list[str], counted: bool, causes: list[str]) -> list[list[str]]:
    counts = _counts(exposure.summary)
    levels = exposure.levels
    exposed, unexposed = group_names(exposure.settings, exposure.summary)
    names = {"exposed": exposed, "unexposed": unexposed}
    reference, *others = list(counts) if len(counts) > 1 else ["unexposed", "exposed"]
    marks = "".join(f" [{causes.index(failure.cause) + 1}]" for failure in exposure.failures[:1])

    def row(label: str, level: str | None, cells: dict[str, str]) -> list[str]:
        people = counts.get(level or "", ["", ""]) if counted else []
        return [exposure.title, label, *people, *(cells.get(heading, "") for heading in headings)]

    at_reference = {measure.heading: measures.reference_cell(measure) for measure in exposure.at(levels[0])}
    rows = [row(f"{names.get(reference, capital(reference))} (reference)", reference, at_reference)]
    for level in levels:
        own = exposure.at(level)
        cells = dict.fromkeys(headings, EMPTY) | {measure.heading: measures.cell(measure) for measure in own}
        tested = [measure.p_value for measure in own if measure.p_value is not None]
        if tested:
            cells["P"] = numbers.p_value(tested[0].estimate)
        value = level or others[-1]
        label = names.get(value, capital(value))
        blanks = [heading for heading in headings if cells[heading] == EMPTY]
        if marks and blanks:
            cells[blanks[0]] = f"Not estimated{marks}"
        elif marks:
            label += marks
        rows.append(row(label, value, cells))
    if counted and not counts and exposure.summary and exposure.summary.cases:  # a continuous exposure
        counts["all"] = [numbers.count(size) for size in _size(exposure.summary)]
        rows.append(row("At any value", "all", {}))

    for measure in exposure.at(None):
        if measures.is_test(measure):
            rows.append(row(measure.heading, None, {"P": measures.cell(measure)}))
        elif None not in levels:
            rows.append(row(f"{measure.heading}: {measures.cell(measure)}", None, {}))
    return rows


def _footnotes(exposures: Sequence[_Exposure]) -> list[str]:
    """Each sentence once, after the columns that it is about, and the exposures too unless it holds for most."""
    holders: dict[tuple[Headings, str], dict[str, None]] = {}
    for exposure in exposures:
        columns: dict[str, dict[str, None]] = {}
        for measure, _ in exposure.cells.values():
            for sentence in sentences_of(measure.note) if measure.note else ():
                columns.setdefault(sentence, {})[measures.name_of(measure)] = None
        for sentence, headings in columns.items():
            holders.setdefault((tuple(headings), sentence), {})[exposure.title] = None

    estimated = sum(bool(exposure.cells) for exposure in exposures)
    notes: dict[str, list[str]] = {}
    for (about, _), versions in _by_wording(holders).items():
        (sentence, titles), *others = sorted(versions.items(), key=lambda version: -len(version[1]))
        differing = [title for _, own in others for title in own]
        everyone = [*titles, *differing]
        is_the_rule = len(everyone) == estimated or 2 * len(everyone) > max(estimated, _MOST_NAMED)
        head = capital(listed(about)) + ("" if is_the_rule else f" ({', '.join(everyone)})")
        notes.setdefault(head, []).append(sentence)
        if differing:
            notes[head].append(f"Those values are for {titles[0]}, and each has its own.")
    return [f"{head}: {uncapital(' '.join(texts))}" for head, texts in notes.items()]


def _by_wording(
    holders: dict[tuple[Headings, str], dict[str, None]],
) -> dict[tuple[Headings, str], dict[str, list[str]]]:
    """Sentences that differ only in their numbers, as profiles do, together. Each has its exposures."""
    alike: dict[tuple[Headings, str], dict[str, list[str]]] = {}
    for (about, sentence), titles in holders.items():
        alike.setdefault((about, without_numbers(sentence)), {})[sentence] = list(titles)
    return alike


def _other_people(exposures: Sequence[_Exposure]) -> list[str]:
    """Where a column comes from an analysis of more or fewer people than the table counts, a note says so."""
    headings = dict.fromkeys(
        measures.name_of(measure)
        for exposure in exposures
        for measure, part in exposure.cells.values()
        if exposure.summary and _size(part.result.summary) != _size(exposure.summary)
    )
    if not headings:
        return []
    return [f"{capital(listed(headings))}: from an analysis of other numbers of people than are counted here."]


def _size(summary: Summary) -> tuple[float, float]:
    return summary.cases, summary.controls


def _weighting(exposures: Sequence[_Exposure]) -> list[str]:
    weighted = any(exposure.settings.weights for exposure in exposures)
    return ["Counts are of people; per cents and estimates are weighted."] if weighted else []


def _forest(exposures: Sequence[_Exposure], outcomes: str) -> Figure | None:
    lines = []
    for exposure in exposures:
        for level in exposure.levels:
            label = exposure.title if level is None else f"{exposure.title}: {level}"
            lines.append((label, exposure.at(level)))
    caption = f"Each exposure against its reference group, for {outcomes}"
    return measures.forest("forest", caption, lines, with_difference=len(lines) <= _MOST_ROWS_IN_TWO_PANELS)
