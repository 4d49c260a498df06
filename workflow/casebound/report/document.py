"""Everything in one study's report, gathered, placed and numbered. The page, the manuscript and the console show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from casebound.report.blocks import Figure, Table
from casebound.report.exhibits import Exhibit, Place, as_text, exhibits_of
from casebound.report.overall import methods, participants, printed, strobe
from casebound.report.overall.characteristics import characteristics
from casebound.report.overall.exposures import ExposureTable, exposure_tables
from casebound.report.overall.opening import Opening, opening
from casebound.report.overall.others import Other, others_of
from casebound.report.overall.rebuilt import rebuilt_tables
from casebound.report.overall.variants import Variants, variants_of
from casebound.report.parts import Failure, Part, Topic, failures_of, parts_of, topics_of
from casebound.report.sharing import Shared
from casebound.results import StudyResult

_MOST_COLUMNS_AT_A_GLANCE = 7


@dataclass(frozen=True)
class Document:
    """One study's report, before it has a format."""

    result: StudyResult
    topics: list[Topic]
    """The first gives the opening."""
    opening: Opening
    others: list[Other]
    failures: list[Failure]
    exhibits: list[Exhibit]
    """In the order of the page."""
    claims: list[printed.Judged]
    methods: list[Shared]
    references: list[str]

    @property
    def parts(self) -> list[Part]:
        """Every analysis that gave a result."""
        return parts_of(self.topics)

    @property
    def figures(self) -> list[Exhibit[Figure]]:
        """In the order of their numbers."""
        return sorted((one for one in self.exhibits if one.is_figure), key=lambda one: one.number)

    @property
    def tables(self) -> list[Exhibit[Table]]:
        """In the order of their numbers."""
        return sorted((one for one in self.exhibits if not one.is_figure), key=lambda one: one.number)

    @property
    def overall(self) -> dict[str, Exhibit[Table]]:
        """Those of the tables `characteristics`, `flow`, `printed-against-computed` and `strobe` that the study has."""
        return {one.block.name: one for one in self.at(Place.STUDY)}

    def at(self, place: Place, topic: Topic | None = None) -> list[Exhibit]:
        """The exhibits in one place of the page, and of one topic if that is given."""
        return [one for one in self.exhibits if one.place is place and (not topic or one.parts[0] in topic.parts)]


def compose(result: StudyResult) -> Document:
    """The report of a study's results. Only `opening`, `claims` and the tables of claims depend on its heading."""
    topics = topics_of(result)
    failures = failures_of(result)
    tabulated = exposure_tables(topics)
    variants = variants_of(topics, tabulated)
    claims = printed.judged_claims(result)
    comparisons = sum(table.comparisons for table in tabulated)

    found = _main_first(_shared_exhibits(tabulated, variants, topics), exhibits_of(topics, result), topics)
    counted = participants.counted(topics)
    described = characteristics(counted) if counted else None
    table_1 = [_about_the_study(described, counted)] if described else []
    rest = [Exhibit(one.table, one.statuses, Place.PAPER) for one in rebuilt_tables(result.study, claims)]
    if claims:
        statuses = [claim.status for claim in claims if claim.status not in ("", "stand-in")]
        rest.append(Exhibit(printed.claims_table(claims), statuses, Place.STUDY))
    if topics and all(part.status == "invented" for part in parts_of(topics)):
        rest = [replace(exhibit, statuses=["invented"]) for exhibit in rest]
    if counted:
        rest.append(_about_the_study(participants.flow(counted), counted))
    observed = [topic for topic in topics if topic.first.result.settings.needs_data]
    if observed:
        rest.append(_about_the_study(strobe.checklist(observed, comparisons), observed))

    claimed = {claim.analysis for claim in result.study.claims}
    placed = [_beside_the_verdicts(exhibit, claimed) for exhibit in [*table_1, *found, *rest]]
    in_a_table = {part for table in tabulated for part in table.parts} | {
        part for one in variants for part in one.parts
    }
    return Document(
        result=result,
        topics=topics,
        opening=opening(result, topics, failures),
        others=others_of(topics, in_a_table),
        failures=failures,
        exhibits=_numbered(placed, topics),
        claims=claims,
        methods=methods.paragraphs(topics, comparisons),
        references=methods.references(topics, strobe=bool(observed)),
    )


def _about_the_study(table: Table, topics: Sequence[Topic]) -> Exhibit[Table]:
    return Exhibit(table, [part.status for part in parts_of(topics)], Place.STUDY)


def _shared_exhibits(
    tabulated: Sequence[ExposureTable], variants: Sequence[Variants], topics: Sequence[Topic]
) -> list[Exhibit]:
    made: list[Exhibit] = []
    for table in tabulated:
        place = Place.RESULTS if topics[0] in table.topics else Place.COMPARISON
        if table.topics[0].stand_in and place is Place.COMPARISON:
            place = Place.TOPIC
        statuses = [part.status for part in table.parts]
        made += [Exhibit(block, statuses, place, table.parts) for block in (table.table, table.forest) if block]
    for one in variants:
        statuses = [part.status for part in one.parts]
        made.append(Exhibit(one.table, statuses, Place.COMPARISON, one.parts))
        if one.forest:
            made.append(Exhibit(replace(one.forest, folded=True), statuses, Place.COMPARISON, one.parts))
    return made


def _main_first(shared: list[Exhibit], own: list[Exhibit], topics: Sequence[Topic]) -> list[Exhibit]:
    """In the order of the page. The main exhibit is the one that the lead's section names, or else the first.

    The table of exposures gives way to its forest plot where it is too wide to take in at a glance.
    """
    exhibits = sorted([*shared, *own], key=lambda one: (one.place.value, one.folded))
    candidates = [one for one in exhibits if one.place is Place.RESULTS]
    if not candidates:
        return exhibits
    name = "" if topics[0].parallel else topics[0].first.section.main
    named = [one for one in own if one in candidates and one.block.name == name]
    first = candidates[0]
    if first in shared and len(first.block.header) > _MOST_COLUMNS_AT_A_GLANCE:
        named += [one for one in shared if one in candidates and one.is_figure and one.parts == first.parts]
    main = named[0] if named else first
    return [replace(main, place=Place.MAIN), *(one for one in exhibits if one is not main)]


def _numbered(exhibits: Sequence[Exhibit], topics: Sequence[Topic]) -> list[Exhibit]:
    """The characteristics and the exposures are Tables 1 and 2, as in a paper, and the rest follow the page.

    Figures count apart, in the order given, since their numbers must not depend on the claims.
    """
    parts = parts_of(topics)

    def on_the_page(table: Exhibit) -> tuple[int, int]:
        return table.place.value, parts.index(table.parts[0]) if table.place is Place.TOPIC else 0

    figures = [one for one in exhibits if one.is_figure]
    tables = sorted((one for one in exhibits if not one.is_figure), key=on_the_page)
    by_custom = [one for name in ("characteristics", "exposures") for one in tables if one.block.name == name]
    tables = list(dict.fromkeys([*by_custom[:2], *tables]))
    numbers = {one: number for kind in (figures, tables) for number, one in enumerate(kind, 1)}
    return [
        replace(one, number=numbers[one], block=one.block if one.is_figure else as_text(one.block)) for one in exhibits
    ]


def _beside_the_verdicts(exhibit: Exhibit, claimed: set[str | None]) -> Exhibit:
    """An exhibit that follows the paper's own moves to the verdicts, where its analysis has any."""
    follows_paper = any(
        exhibit.block.name in part.section.paper and part.result.name in claimed and part.status != "stand-in"
        for part in exhibit.parts
    )
    return replace(exhibit, place=Place.PAPER) if follows_paper and exhibit.place is not Place.MAIN else exhibit
