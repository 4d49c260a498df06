"""The methods paragraphs of a study, and the references that they cite."""

from collections.abc import Sequence

from casebound import __version__
from casebound.report.parts import Part, Topic, parts_of
from casebound.report.sharing import Shared, scope_of, shared
from casebound.report.wording.references import REFERENCES
from casebound.report.wording.text import sentences_of
from casebound.report.wording.words import listed, uncapital, vocabulary, words_of

_CITED_SOFTWARE = {"statsmodels": ("statsmodels (Seabold and Perktold 2010)", "seabold-perktold-2010")}


def paragraphs(topics: Sequence[Topic], comparisons: int) -> list[Shared]:
    """A paragraph for each method, then what only some of its analyses did, then the software that ran."""
    by_method: dict[str, list[Topic]] = {}
    made = []
    for topic in topics:
        if topic.parallel:
            made.append(Shared(scope_of(topic.parts, topics), [_of_parallel(topic)]))
        else:
            by_method.setdefault(topic.method, []).append(topic)
    for alike in by_method.values():
        if _mostly_alike(alike):
            groups = shared(alike, lambda part: sentences_of(part.section.methods), topics)
        else:
            groups = [group for topic in alike for group in shared([topic], _sentences, topics)]
        made += [Shared(group.scope, [" ".join(group.texts)]) for group in groups]
    if not topics:
        return made
    closing = [_exposures(topics), _multiplicity(comparisons), _software(parts_of(topics))]
    return [*made, Shared("", [" ".join(filter(None, closing))])]


def references(topics: Sequence[Topic], strobe: bool) -> list[str]:
    """Every work that the report cites, in alphabetical order."""
    parts = parts_of(topics)
    keys = {key for part in parts for key in part.section.references}
    keys.update(_CITED_SOFTWARE[name][1] for name in _libraries(parts) if name in _CITED_SOFTWARE)
    if strobe:
        keys.add("strobe-2007")
    return sorted((REFERENCES[key] for key in keys), key=str.casefold)


def _sentences(part: Part) -> list[str]:
    return sentences_of(part.section.methods)


def _of_parallel(topic: Topic) -> str:
    """One paragraph in the methods' own order, in which a sentence that holds for only some exposures names them."""
    holders: dict[str, list[Part]] = {}
    for part in topic.parts:
        for sentence in dict.fromkeys(_sentences(part)):
            holders.setdefault(sentence, []).append(part)
    told = []
    for sentence, parts in holders.items():
        scope = scope_of(parts, [topic])
        told.append(f"{sentence.removesuffix('.')} ({uncapital(scope)})." if scope else sentence)
    return " ".join(told)


def _mostly_alike(topics: Sequence[Topic]) -> bool:
    """Whether at least half of the shortest paragraph is common to all, so that one paragraph can serve them."""
    paragraphs = [_sentences(topic.first) for topic in topics]
    common = sum(len(text) for text in paragraphs[0] if all(text in other for other in paragraphs))
    return 2 * common >= min(len(topic.first.section.methods) for topic in topics)


def _exposures(topics: Sequence[Topic]) -> str:
    parallel = [topic for topic in topics if topic.parallel]
    names = dict.fromkeys(vocabulary(part.result).exposure for part in parts_of(parallel))
    if not names:
        return ""
    text = f"Each of these exposures was analysed in turn: {listed(names)}."
    if any(topic.screened for topic in parallel):
        text += " Each analysis kept everyone who had the values that it needed."
    failed = dict.fromkeys(
        words_of(failure.settings, failure.failed.summary).exposure for topic in parallel for failure in topic.failures
    )
    if failed:
        text += f" The data could not support every analysis of {listed(failed)}."
    return text


def _multiplicity(comparisons: int) -> str:
    if comparisons < 2:
        return ""
    return f"In all, {comparisons:,} comparisons were made; no limit or P value was corrected for their number."


def _libraries(parts: Sequence[Part]) -> list[str]:
    return sorted({name for part in parts for name in part.result.findings.software})


def _software(parts: Sequence[Part]) -> str:
    names = [_CITED_SOFTWARE[name][0] if name in _CITED_SOFTWARE else name for name in _libraries(parts)]
    return f"The analysis was run with casebound {__version__}" + (f", using {listed(names)}." if names else ".")
