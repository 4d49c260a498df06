"""A study's analyses as the reader meets them: in order, with parallel ones side by side."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from casebound.core.cautions import Caution
from casebound.data.sample import Failed
from casebound.inference.findings import AnalysisResult
from casebound.report import sections
from casebound.report.blocks import Section
from casebound.report.wording.words import capital, spaced, vocabulary, words_of
from casebound.results import StudyResult
from casebound.study.analyses.base import Analysis
from casebound.study.terms import columns_of

_TERMS = ("covariates", "exposure_covariates", "outcome_covariates")
_MAY_DIFFER = {"title", "description", "words", "data", "exposure", "seed", *_TERMS}
"""The keys in which analyses may differ and still be parallel."""


@dataclass(frozen=True, eq=False)
class Part:
    """One analysis and its section. Among parallel analyses the section speaks of "the exposure", and names none."""

    result: AnalysisResult
    section: Section
    title: str
    crude: bool
    """Whether it adjusts for nothing, in a study where another analysis does."""

    @property
    def status(self) -> str:
        """The kind of data that it used."""
        data = self.result.settings.data
        kind = self.result.summary.status
        return "invented" if data and data.invented and kind != "stand-in" else kind

    @property
    def cautions(self) -> list[Caution]:
        """What a reader must know of its data and its estimates."""
        return [*self.result.summary.cautions, *self.result.findings.cautions]


@dataclass(frozen=True, eq=False)
class Failure:
    """An analysis that its data could not support."""

    name: str
    settings: Analysis
    failed: Failed
    title: str

    @property
    def cause(self) -> str:
        """Why, and what to do, without the place, which may be a file's path."""
        return " ".join(capital(f"{problem.message} {problem.fix}".strip()) for problem in self.failed.problems)


@dataclass(frozen=True, eq=False)
class Topic:
    """What the report tells as one: an analysis, or parallel analyses of several exposures."""

    title: str
    names: list[str]
    """Its analyses in the study's order, the failed ones too."""
    parts: list[Part]
    failures: Sequence[Failure] = ()
    """The members of `exposures` that could not be estimated."""
    screened: bool = False
    """Whether it lists `exposures`, so that their order says nothing of which matters most."""

    @property
    def parallel(self) -> bool:
        """Whether it has several exposures."""
        return len(self.parts) + len(self.failures) > 1

    @property
    def first(self) -> Part:
        """The part that stands for all in what they share."""
        return self.parts[0]

    @property
    def method(self) -> str:
        """The method that each of its analyses ran."""
        return self.first.result.settings.method

    @property
    def descriptions(self) -> list[str]:
        """The paragraphs that the study file gives its analyses, each once."""
        return list(dict.fromkeys(filter(None, (part.result.settings.description for part in self.parts))))

    @property
    def stand_in(self) -> bool:
        """Whether its numbers are no evidence."""
        return self.first.status == "stand-in"


_latest: list[tuple[StudyResult, list[Topic]]] = []
"""The last result's topics, which the page, the index and the console all ask for in turn."""


def topics_of(result: StudyResult) -> list[Topic]:
    """The analyses that give results: real before stand-in, adjusted before crude, then absolute risks first."""
    if not _latest or _latest[0][0] is not result:
        _latest[:] = [(result, _ranked_topics(result))]
    return _latest[0][1]


def _ranked_topics(result: StudyResult) -> list[Topic]:
    reported = [settings for settings in result.study.analyses.values() if settings.purpose == "result"]
    any_adjusted = any(map(_adjusts, reported))
    topics = [_topic(names, result, any_adjusted) for names in _parallel_names(result)]
    titles = Counter(topic.title for topic in topics)
    topics = [_told_apart(topic, result) if titles[topic.title] > 1 else topic for topic in topics]
    return sorted(topics, key=lambda topic: (topic.stand_in, topic.first.crude, not topic.first.section.absolute))


def parts_of(topics: Sequence[Topic]) -> list[Part]:
    """Every analysis of these topics, in order."""
    return [part for topic in topics for part in topic.parts]


def failures_of(result: StudyResult) -> list[Failure]:
    """The analyses that failed outright. A failed member of `exposures` is otherwise in its topic."""
    return [
        _failure(name, result, member=False)
        for members in result.study.declared.values()
        if all(member in result.failed for member in members)
        for name in members
        if result.study.analyses[name].purpose == "result"
    ]


def _parallel_names(result: StudyResult) -> list[list[str]]:
    """The names of the analyses that ran, with the members of `exposures` together, and those alike but for it."""
    found: list[list[str]] = []
    alike: list[tuple[Hashable, set[Hashable], list[str]]] = []
    for declared, members in result.study.declared.items():
        ran = [result.analyses[name] for name in members if name in result.analyses]
        if not ran or ran[0].settings.purpose != "result":
            continue
        if declared in result.study.families:
            found.append(members)
            continue
        settings = ran[0].settings
        kind = (
            settings.model_dump_json(exclude=_MAY_DIFFER),
            ran[0].summary.status,
            bool(settings.data and settings.data.invented),
            _adjusts(settings),
            vocabulary(ran[0]).outcome,
        )
        exposure = repr(settings.exposure) if settings.exposure else settings.words.exposure
        for other_kind, exposures, names in alike:
            if exposure and other_kind == kind and exposure not in exposures:
                exposures.add(exposure)
                names.append(declared)
                break
        else:
            found.append([declared])
            if exposure:
                alike.append((kind, {exposure}, found[-1]))
    return found


def _topic(names: list[str], result: StudyResult, any_adjusted: bool) -> Topic:
    ran = [result.analyses[name] for name in names if name in result.analyses]
    family = result.study.families.get(result.study.family(names[0]))
    settings = family.settings if family else ran[0].settings
    crude = any_adjusted and settings.needs_data and not _adjusts(settings)
    if len(names) == 1:
        section = sections.section_of(ran[0], result)
        title = settings.title or section.title
        return Topic(title, names, [Part(ran[0], section, title, crude)])

    parts = []
    for analysis in ran:
        unnamed = _anonymous(analysis, family.settings if family else None)
        section = sections.section_of(unnamed, StudyResult(result.study, {analysis.name: unnamed}))
        title = (None if family else analysis.settings.title) or capital(vocabulary(analysis).exposure)
        parts.append(Part(analysis, _with_own_role(section, settings) if family else section, title, crude))
    titles = Counter(part.title for part in parts)
    parts = [
        replace(part, title=f"{part.title} ({_coding(part.result)})") if titles[part.title] > 1 else part
        for part in parts
    ]
    failures = [_failure(name, result, member=True) for name in names if name in result.failed]
    title = (settings.title if family else None) or parts[0].section.title
    return Topic(title, names, parts, failures, screened=family is not None)


def _anonymous(result: AnalysisResult, family: Analysis | None) -> AnalysisResult:
    """The analysis in words that fit any exposure, so that parallel sections agree wherever their analyses do."""
    settings = result.settings
    people = settings.words.people
    unnamed = {"exposure": "the exposure", "exposed": f"exposed {people}", "unexposed": f"unexposed {people}"}
    keys: dict[str, object] = {"words": settings.words.model_copy(update=unnamed)}
    if family is not None:
        keys |= {key: getattr(family, key) for key in _TERMS if getattr(settings, key, None)}
    return replace(result, settings=settings.model_copy(update=keys))


def _with_own_role(section: Section, family: Analysis) -> Section:
    """Where an exposure is listed as a covariate too, the methods and footnotes say how it was treated."""
    covariates = {name.casefold() for key in _TERMS for name in columns_of(getattr(family, key, None) or [])}
    if not any(exposure.column.casefold() in covariates for exposure in family.exposures):
        return section
    rule = "An exposure that is also a covariate adjusts the others, and not itself."
    measures = [replace(one, note=f"{one.note} {rule}") if one.note else one for one in section.measures]
    return replace(section, methods=f"{section.methods} {rule}", measures=measures)


def _coding(result: AnalysisResult) -> str:
    """What tells apart two exposures of one name."""
    exposure = result.settings.exposure
    if exposure and exposure.exposed:
        return ", ".join(exposure.exposed)
    return spaced(result.name.rpartition(".")[2])


def _told_apart(topic: Topic, result: StudyResult) -> Topic:
    title = f"{topic.title} ({spaced(result.study.family(topic.first.result.name))})"
    parts = topic.parts if topic.parallel else [replace(topic.first, title=title)]
    return replace(topic, title=title, parts=parts)


def _failure(name: str, result: StudyResult, member: bool) -> Failure:
    settings = result.study.analyses[name]
    failed = result.failed[name]
    declared = result.study.family(name)
    exposure = words_of(settings, failed.summary).exposure
    title = capital(exposure) if member else settings.title or capital(spaced(declared))
    if not member and declared != name:
        title = f"{title}, for {exposure}"
    return Failure(name, settings, failed, title)


def _adjusts(settings: Analysis) -> bool:
    return any(getattr(settings, key, None) for key in (*_TERMS, "strata", "sets", "matched_on"))
