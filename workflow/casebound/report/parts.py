"""A study's analyses as the reader meets them: in order, with what they share said once."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from casebound.inference.findings import AnalysisResult
from casebound.report import sections
from casebound.report.blocks import Section
from casebound.report.wording.text import sentences_of
from casebound.report.wording.words import capital, spaced
from casebound.results import StudyResult
from casebound.study.analyses.base import Analysis


@dataclass(frozen=True)
class Part:
    """One analysis and its section."""

    result: AnalysisResult
    section: Section
    title: str
    crude: bool
    """Whether it adjusts for nothing, in a study where another analysis does."""

    @property
    def status(self) -> str:
        return self.result.summary.status

    @property
    def warnings(self) -> list[str]:
        return [*self.result.summary.warnings, *self.result.findings.warnings]


@dataclass(frozen=True)
class Group:
    """Texts that hold for the same analyses. `scope` names those, and is empty where they are all there are."""

    scope: str
    texts: list[str]


def parts_of(result: StudyResult) -> list[Part]:
    """The analyses that give results: real before stand-in, adjusted before crude, then absolute risks first."""
    adjusted = any(_adjusts(settings) for settings in result.study.analyses.values() if settings.purpose == "result")
    parts = []
    for analysis in result.analyses.values():
        settings = analysis.settings
        if settings.purpose == "result":
            section = sections.section_of(analysis, result)
            crude = adjusted and settings.needs_data and not _adjusts(settings)
            parts.append(Part(analysis, section, settings.title or section.title, crude))
    titles = Counter(part.title for part in parts)
    parts = [
        replace(part, title=f"{part.title} ({spaced(part.result.name)})") if titles[part.title] > 1 else part
        for part in parts
    ]
    return sorted(parts, key=lambda part: (part.status == "stand-in", part.crude, not part.section.absolute))


def skipped(result: StudyResult) -> list[Group]:
    """How to get the data of the analyses that did not run."""
    titles: dict[str, list[str]] = {}
    for name, notice in result.skipped.items():
        if (settings := result.study.analyses[name]).purpose == "result":
            titles.setdefault(notice, []).append(settings.title or capital(spaced(name)))
    return [Group("; ".join(names), [notice]) for notice, names in titles.items()]


def scope_of(own: Sequence[Part], parts: Sequence[Part]) -> str:
    """A heading for some of the analyses. Empty where they are all there are."""
    titles = [part.title for part in own]
    others = [part.title for part in parts if part.title not in titles]
    if len(others) == 1 and len(titles) > 2:
        return f"All but “{others[0]}”"
    return "; ".join(titles) if others else ""


def grouped(
    parts: Sequence[Part], texts_of: Callable[[Part], Iterable[str]], among: Sequence[Part] = ()
) -> list[Group]:
    """Each text once, under the analyses that it holds for, out of `among`. Those that hold for most come first."""
    holders: dict[str, list[int]] = {}
    for index, part in enumerate(parts):
        for text in dict.fromkeys(filter(None, texts_of(part))):
            holders.setdefault(text, []).append(index)
    groups: dict[tuple[int, ...], list[str]] = {}
    for text, indices in holders.items():
        groups.setdefault(tuple(indices), []).append(text)
    return [
        Group(scope_of([parts[index] for index in indices], among or parts), texts)
        for indices, texts in sorted(groups.items(), key=lambda group: -len(group[0]))
    ]


def methods(parts: Sequence[Part]) -> list[Group]:
    """A paragraph for each analysis. Those of one method that are mostly alike share one, and add their own lines."""
    paragraphs = []
    for alike in by_method(parts):
        sentences = [sentences_of(part.section.methods) for part in alike]
        shared = sum(len(text) for text in sentences[0] if all(text in others for others in sentences))
        if 2 * shared < min(len(part.section.methods) for part in alike):
            groups = grouped(alike, lambda part: [part.section.methods], parts)
        else:
            groups = grouped(alike, lambda part: sentences_of(part.section.methods), parts)
        paragraphs += [Group(group.scope, [" ".join(group.texts)]) for group in groups]
    return paragraphs


def by_method(parts: Sequence[Part]) -> list[list[Part]]:
    alike: dict[str, list[Part]] = {}
    for part in parts:
        alike.setdefault(part.result.settings.method, []).append(part)
    return list(alike.values())


def _adjusts(settings: Analysis) -> bool:
    keys = ("covariates", "exposure_covariates", "outcome_covariates", "strata", "sets")
    return any(getattr(settings, key, None) for key in keys)
