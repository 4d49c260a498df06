"""The first screen: the finding, who was analysed, and what bears on the finding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from casebound.report import sections
from casebound.report.blocks import Measure, Section
from casebound.report.overall import measures, participants
from casebound.report.parts import Failure, Part, Topic
from casebound.report.sharing import Shared, scope_of, shared
from casebound.report.wording import numbers, status
from casebound.report.wording.quantities import format_of
from casebound.report.wording.text import sentences_of
from casebound.report.wording.words import capital, listed, spaced, uncapital, vocabulary
from casebound.results import StudyResult

_MOST_SETTING_WORDS = 45


@dataclass(frozen=True)
class Opening:
    """What every form of the report begins with. It is empty, but for its notices, where no analysis ran."""

    setting: str = ""
    """The first sentence of the study's description, which should say who was studied."""
    background: str = ""
    """The rest of that description."""
    headline: str = ""
    premise: str = ""
    who: str = ""
    """How many people were analysed, and how many were lost."""
    departure: str = ""
    """That the finding follows a paper's own method, with what the recommended one gives if the study has it."""
    qualifier: str = ""
    """Why the finding is not the study's full answer, where it is not."""
    detail: Sequence[str] = ()
    """The rest of the finding."""
    marks: list[Shared] = field(default_factory=list)
    """The caution for each kind of data that is not real. It says whether the finding rests on that data."""
    warnings: list[Shared] = field(default_factory=list)
    """The cautions that bear on the finding."""
    notices: list[Shared] = field(default_factory=list)
    """Its cautions that do not, and how to get data that is not here."""
    not_run: list[Shared] = field(default_factory=list)
    """The analyses that lacked their data, or that it could not support, each with its cause."""


def opening(result: StudyResult, topics: Sequence[Topic], failures: Sequence[Failure]) -> Opening:
    """The opening, from the first of the topics."""
    not_run = [*_skipped(result), *_failed(failures)]
    about_the_file = [Shared("", list(result.study.warnings))] if result.study.warnings else []
    if not topics:
        return Opening(notices=about_the_file, not_run=not_run)

    lead = topics[0]
    section, introduction = _told(lead, result)
    headline, *detail = section.finding or [""]
    urgent = {one.text() for part in lead.parts for one in part.cautions if one.bears_on_finding}
    setting, background = _described(result.study.description)
    return Opening(
        setting=setting,
        background=background,
        departure=_departure(topics),
        headline=f"{introduction} {headline}".strip(),
        premise=f"{section.adjustment} {section.premise}".strip(),
        who=participants.who_was_analysed(lead),
        qualifier=status.CRUDE if lead.first.crude else "",
        detail=detail,
        marks=_marks(topics),
        warnings=shared([lead], lambda part: [one.text() for one in part.cautions if one.text() in urgent]),
        notices=[
            *about_the_file,
            *shared([lead], lambda part: [one.text() for one in part.cautions if one.text() not in urgent]),
            *shared(topics, lambda part: [part.result.summary.notice]),
        ],
        not_run=not_run,
    )


def _described(description: str) -> tuple[str, str]:
    """The description's first sentence, if the first screen has room for it, and the rest."""
    first, *rest = sentences_of(description.strip())
    if len(first.split()) > _MOST_SETTING_WORDS:
        return "", description
    return first, " ".join(rest)


def _departure(topics: Sequence[Topic]) -> str:
    """For a finding under `inference: published`. Exact shares and simulations have no limits to depart in."""
    lead = topics[0].first
    settings = lead.result.settings
    if settings.inference != "published" or lead.result.summary.exact or not settings.needs_data:
        return ""
    text = "This follows the paper’s own method."
    for topic in topics[1:]:
        if _is_recommended_twin(topic, lead):
            return f"{text} {_recommended(topic)}"
    return text


def _recommended(topic: Topic) -> str:
    for measure in topic.first.section.measures:
        if measure.row.quantity.endswith("difference"):
            name, _, unit = uncapital(measure.heading).partition(", ")
            size = f"{measures.cell(measure)} {unit}".strip()
            return f"The recommended analysis, “{topic.title}”, puts the {name} at {size}."
    return f"For the recommended method, see “{topic.title}”."


def _is_recommended_twin(topic: Topic, lead: Part) -> bool:
    """Whether it asks the lead's question of the same people, by the recommended method."""
    question = {"method", "data", "outcome", "exposure", "covariates", "strata", "where"}
    own = topic.first.result.settings
    alike = own.model_dump(include=question) == lead.result.settings.model_dump(include=question)
    return alike and own.inference == "recommended" and not topic.parallel


def _told(topic: Topic, result: StudyResult) -> tuple[Section, str]:
    """The section whose finding opens the report, and for several exposures a sentence that sets it among them."""
    if not topic.parallel:
        return topic.first.section, ""
    ratios = [(part, one) for part in topic.parts for one in part.section.measures if _is_plotted_ratio(one)]
    ratios = [(part, one) for part, one in ratios if one.heading == ratios[0][1].heading]
    total = len(topic.parts) + len(topic.failures)
    part = topic.first
    introduction = _spread(ratios, total) or f"This is the first of {total:,} exposures."
    if topic.screened and ratios:
        farthest, ratio = max(ratios, key=lambda pair: _distance_from_1(pair[1]))
        if (ratio.row.bound_low, ratio.row.bound_high) != (1, 1):
            part = farthest
            introduction = f"Of {total:,} exposures, the one that stands out most is {_name(part)}."
    return sections.section_of(part.result, result), introduction


def _is_plotted_ratio(measure: Measure) -> bool:
    return measure.plotted and measures.is_ratio(measure)


def _name(part: Part) -> str:
    return vocabulary(part.result).exposure


def _distance_from_1(ratio: Measure) -> tuple[float, float]:
    """On the log scale: how far the nearer confidence limit lies beyond 1, then how far the farther bound does."""
    row = ratio.row
    low = _log(row.bound_low if row.conf_low is None else row.conf_low)
    high = _log(row.bound_high if row.conf_high is None else row.conf_high)
    return max(low, -high), max(abs(_log(row.bound_low)), abs(_log(row.bound_high)))


def _log(ratio: float | None) -> float:
    if ratio is None:
        return 0.0
    return math.log(ratio) if ratio > 0 else -math.inf


def _spread(ratios: Sequence[tuple[Part, Measure]], total: int) -> str:
    """ "Across 4 exposures the risk ratio runs from 1.25 (cirrhosis) to 2.33 (smoking)."."""
    known = [(part, one) for part, one in ratios if one.row.bound_low is not None and one.row.bound_high is not None]
    if not known:
        return ""
    least, lowest = min(known, key=lambda pair: pair[1].row.bound_low or 0)
    most, highest = max(known, key=lambda pair: pair[1].row.bound_high or 0)
    show = format_of(lowest.row.quantity)
    low = show(lowest.row.bound_low)
    high = show(highest.row.bound_high)
    subject = f"Across {numbers.count(total)} exposures the {measures.name_of(lowest)}"
    if low == high:
        return f"{subject} is always {low}."
    return f"{subject} runs from {low} ({_name(least)}) to {high} ({_name(most)})."


def _marks(topics: Sequence[Topic]) -> list[Shared]:
    kinds = status.cautioned(part.status for topic in topics for part in topic.parts)
    return [Shared("", [_mark(kind, topics)]) for kind in kinds]


def _mark(kind: str, topics: Sequence[Topic]) -> str:
    using = [topic for topic in topics if topic.first.status == kind]
    if len(using) == len(topics):
        return status.caution([kind])
    if using[0] is topics[0]:
        scope = scope_of([part for topic in using for part in topic.parts], topics)
        return f"{status.caution([kind])} This holds for: {scope}."
    titles = listed(f"“{topic.title}”" for topic in using)
    return (
        f"The main finding uses no {status.KINDS[kind].lower()}. Only {titles} {'does' if len(using) == 1 else 'do'}: "
        f"that data is {status.CAUTIONS[kind]}."
    )


def _skipped(result: StudyResult) -> list[Shared]:
    titles: dict[str, dict[str, None]] = {}
    for name, notice in result.skipped.items():
        settings = result.study.analyses[name]
        if settings.purpose == "result":
            titles.setdefault(notice, {})[settings.title or capital(spaced(result.study.family(name)))] = None
    return [Shared(f"Not run: {'; '.join(own)}", [notice]) for notice, own in titles.items()]


def _failed(failures: Sequence[Failure]) -> list[Shared]:
    """Each cause once, with the cautions about the same data that may explain it."""
    titles: dict[tuple[str, ...], list[str]] = {}
    for failure in failures:
        summary = failure.failed.summary
        cautions = [one.text() for one in summary.cautions] if summary else []
        titles.setdefault((failure.cause, *cautions), []).append(failure.title)
    return [Shared(f"Not estimated: {'; '.join(own)}", list(texts)) for texts, own in titles.items()]
