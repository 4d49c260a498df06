"""The finding, what it rests on, and the methods paragraph."""

from collections.abc import Iterator
from typing import Any

from casebound.inference.findings import Findings
from casebound.report.sections.incidence.wording import RISKS, per_years, when_of
from casebound.report.wording import sentences
from casebound.report.wording.words import Vocabulary, listed
from casebound.study.analyses.incidence import Settings


def finding(findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int, stratum: str) -> list[str]:
    paragraphs = []
    for span in spans[:4]:
        exposed, unexposed, _, ratio, difference = (findings.get(name, span["label"]) for name in RISKS[:5])
        paragraphs.append(sentences.risks(exposed, unexposed, words, when_of(span, spans)))
        if span is spans[0]:
            among = sentences.out_of(exposed, unexposed)
            effects = [sentences.difference(difference, words, among), sentences.number_needed(difference, words)]
            paragraphs.append(" ".join([*effects, sentences.ratio(ratio, words)]))
    if (rate := findings.find("rate_exposed")) and (other := findings.find("rate_unexposed")):
        paragraphs.append(
            f"In {per:,} person-years there are {per_years(per)(rate.estimate)} new cases of {words.outcome} among "
            f"{words.exposed}, and {per_years(per)(other.estimate)} among {words.unexposed}."
        )
    pooled = sentences.ratio(findings.get("rate_ratio"), words)
    if findings.facts["strata"] != [None]:
        pooled = f"Comparing {words.people} of the same {stratum[:1].lower()}{stratum[1:]}, t{pooled[1:]}"
    return [*paragraphs, pooled]


def premise(settings: Settings, risks: bool) -> str:
    shows = sentences.SHOWS_ASSOCIATION
    if not settings.population:
        return f"This {shows}"
    rates = "rates from outside the study" if settings.population.rate else "the population's count of new cases"
    return f"This rests on {rates}{', leaves out other causes of death,' * risks} and {shows}"


def assumptions(settings: Settings, findings: Findings, risks: bool) -> Iterator[str]:
    yield (
        "The cases are new cases, and the controls (Miettinen's referents) come from the population that produced "
        "them, chosen without regard to exposure. The illness need not be rare."
    )
    if settings.population and settings.population.rate:
        yield "The outside rates hold in the study's population."
    elif settings.population:
        yield "Every new case in the population was counted, and the cases studied are a fair sample of them."
    if settings.population and not settings.prevalent:
        yield "Few people already have the illness, since the rates count the whole population as being at risk."
    if findings.facts["pooled"]:
        yield "The rate ratio is the same in every stratum."
    if risks:
        yield (
            "A risk is that of someone who is free of the illness at the first age, keeps the same exposure and dies "
            "of nothing else. It takes today's rates at each age to hold as people grow older."
        )
    if settings.duration:
        yield "Prevalences take the population to be in a steady state, with the stated mean duration of illness."
    yield sentences.NOT_CAUSAL


def methods(settings: Settings, findings: Findings, words: Vocabulary, risks: bool) -> Iterator[str]:
    yield "Rate ratios were estimated as exposure odds ratios of incident cases and referents (Miettinen 1976)."
    if settings.strata:
        yield f"They were pooled over {listed(map(words.column, settings.strata))} (Mantel and Haenszel 1959)."
    if findings.rows("rate_exposed"):
        ratio = "the pooled rate ratio" if findings.facts["pooled"] else "its rate ratio"
        yield f"Each overall rate was split between exposed and unexposed by {ratio} and the etiologic fraction."
    if settings.prevalent and settings.population:
        yield "Overall rates were corrected for the share of referents who already had the illness."
    if risks:
        yield "Risks come from the rates summed over age (Miettinen's Eq. 13), given survival from other causes."
    if settings.duration:
        yield "Prevalence odds are the rate times the mean duration of illness, with limits by the delta method."
    if settings.inference == "published":
        scale = ", on the square-root scale for rates and risks" * (settings.limits_scale == "square-root")
        yield f"Confidence limits are Miettinen's test-based limits{scale}."
        if any(row.interval == "delta method" and "prevalence" not in row.quantity for row in findings.estimates):
            yield "Where he gives none, or they do not exist, the limits come from the delta method."
    else:
        yield (
            "Confidence limits for rate ratios use the variance of Robins, Breslow and Greenland (1986), and the "
            "others the delta method over the counts of cases and referents."
        )
    if any(row.interval == "mid-P" for row in findings.estimates):
        yield "Rate ratios of zero or infinity have mid-P limits."
