"""What the sections of a bias analysis and of an imputation share: each puts new results before the method's own."""

from dataclasses import replace
from typing import TypeVar

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.report.blocks import Figure, Section, Table
from casebound.report.sections.comparisons import adjusted_for
from casebound.report.wording import sentences
from casebound.report.wording.words import Vocabulary, uncapital, vocabulary

Exhibit = TypeVar("Exhibit", Figure, Table)


def words_for(result: AnalysisResult) -> Vocabulary:
    """The study's words, for the people whose risks the analysis gives."""
    words = vocabulary(result)
    facts = result.findings.facts
    profile = sentences.profile(getattr(facts, "profile", {}), words)
    standardised = getattr(facts, "standardised", False) or bool(result.settings.confounder)
    return words.for_whom(standardised=standardised, profile=profile)


def headline(opening: str, findings: Findings, ratio: Estimate, words: Vocabulary) -> str:
    """The risks and then the ratio of one comparison, after an `opening` that says what was done."""
    words = words.level(ratio.stratum) if ratio.stratum else words
    exposed = findings.find("risk_exposed", ratio.stratum)
    unexposed = findings.find("risk_unexposed", ratio.stratum)
    if exposed and unexposed:
        risks = uncapital(sentences.risks(exposed, unexposed, words))
        return f"{opening}: {risks} {sentences.short_ratio(ratio, words)}"
    return f"{opening}, {uncapital(sentences.ratio(ratio, words))}"


def adjustment(section: Section, result: AnalysisResult) -> str:
    """What the new results allow for. The method's own headline, which may have said so, is gone."""
    held = adjusted_for(result, vocabulary(result))
    return section.adjustment or (held and f"This allows for {held}.")


def set_aside(exhibit: Exhibit, prefix: str) -> Exhibit:
    """One of the method's own exhibits, folded away, with a caption that says which results it shows."""
    return replace(exhibit, caption=f"{prefix}: {uncapital(exhibit.caption)}", folded=True)
