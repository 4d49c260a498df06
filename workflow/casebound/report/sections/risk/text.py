"""The finding, its assumptions and its methods, in King & Zeng's reporting style."""

import math

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.report.sections.comparisons import BIAS, adjusted_for, compared, model_assumptions, profile_limits
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary, listed
from casebound.study.analyses.risk import Settings

_DRAWN = {
    "simulation (King & Zeng)": "draws of the coefficients from their normal approximation",
    "simulation (case-control variance)": "draws from the normal approximation, with the variance that holds when the "
    "numbers of cases and controls are fixed by design",
    "mid-P simulation": "draws of each count from its mid-P confidence distribution, because a cell is zero",
    "simulation from the reported limits": "draws from the distribution that the reported limits imply",
    "simulation of the prior alone": "draws of the prevalence from its prior",
}


def is_ignorant(settings: Settings) -> bool:
    """Whether prevalence may be anything, which leaves each risk anywhere from 0 to 1."""
    return settings.prevalence.kind == "unknown" and settings.design == "case-control"


def finding(result: AnalysisResult, settings: Settings, words: Vocabulary) -> list[str]:
    findings, paragraphs = result.findings, []
    for label, own in compared(result, words):
        ratio = _ratio(findings, label, settings, own)
        if settings.prevalence.rare:
            paragraphs.append(f"If the outcome is rare, {ratio[0].lower()}{ratio[1:]}")
            continue
        exposed, unexposed, difference = (
            findings.get(quantity, label) for quantity in ("risk_exposed", "risk_unexposed", "risk_difference")
        )
        among = None if is_ignorant(settings) else sentences.out_of(exposed, unexposed)
        effects = [sentences.difference(difference, own, among), sentences.number_needed(difference, own)]
        if is_ignorant(settings):
            paragraphs.append(ratio)
        else:
            paragraphs.append(sentences.risks(exposed, unexposed, own))
            effects.append(ratio)
        paragraphs += [" ".join(effects), _threshold(findings, label, settings)]
    paragraphs += [whom(result, settings, words), _choice_of_table(findings)]
    return list(filter(None, paragraphs))


def premise(result: AnalysisResult, settings: Settings, words: Vocabulary) -> str:
    prevalence, association = settings.prevalence, sentences.SHOWS_ASSOCIATION
    if settings.prevalence_is_sampled:
        return f"This {association}"
    if prevalence.kind in ("rare", "unknown"):
        return f"This {association} To know the risks themselves takes a prevalence, or a range for it."
    low, high = map(numbers.share, prevalence.range)
    assumed = numbers.between(low, high)
    if prevalence.beta:
        assumed = f"near {numbers.percent(result.findings.facts.range[0])}, the median of its prior"
    return f"This takes the prevalence of {words.outcome} to be {assumed}, and {association}"


def _choice_of_table(findings: Findings) -> str:
    """How much it matters which of a reconstruction's tables is used."""
    fitting = findings.tables.get("fitting_tables")
    if fitting is None or len(fitting) < 2 or "risk_exposed_conf_low" not in fitting:
        return ""
    limits = fitting.filter(regex=r"risk_(exposed|unexposed|difference)_conf_")
    reach = numbers.points((limits.max() - limits.min()).max(), digits=1)
    return (
        f"The counts are reconstructed, and {len(fitting):,} tables fit equally well. The choice among them moves the "
        f"confidence limits of the risks and their difference by up to {reach} percentage point{'s' * (reach != '1')}."
    )


def whom(result: AnalysisResult, settings: Settings, words: Vocabulary) -> str:
    """To whom the risks apply, where there are covariates."""
    held = adjusted_for(result, words)
    if settings.prevalence.rare:
        return held and f"This allows for {held}."
    if profile := result.findings.facts.profile:
        text = f"These figures are for {words.people} with {sentences.profile(profile, words)}."
        if not settings.at:
            return f"{text} {'That is' if len(profile) == 1 else 'Those are'} typical of the controls."
        return text + " Values that the study does not state are typical of the controls." * (
            len(profile) > len(settings.at)
        )
    return held and f"Both groups are given {words.population} mix of {held} (they are standardised)."


def _ratio(findings: Findings, label: str | None, settings: Settings, words: Vocabulary) -> str:
    row, odds = findings.get("risk_ratio", label), findings.find("odds_ratio", label)
    if (row.bound_low, row.bound_high) in ((0, 0), (math.inf, math.inf)):
        return (
            f"A zero cell leaves no usable estimate of the risk ratio, among {words.exposed} against "
            f"{words.unexposed}{sentences.confidence(row)}."
        )
    if not (is_ignorant(settings) and odds):
        return sentences.ratio(row, words)
    # The bounds reach 1 only as prevalence reaches 100%, so the odds ratio decides which risk is the higher.
    direction = sentences.direction(odds, 1)
    verdict = "The data does not show which is the higher."
    if direction != "inconclusive":
        verdict = f"It is {direction} at any prevalence short of 100%."
    return (
        f"The risk of {words.outcome} among {words.exposed} is {sentences.value(row)} times that among "
        f"{words.unexposed}{sentences.confidence(row)}. {verdict}"
    )


def _threshold(findings: Findings, label: str | None, settings: Settings) -> str:
    if not settings.threshold:
        return ""
    low, high = (findings.get(f"threshold_prevalence_{end}", label) for end in ("low", "high"))
    size, difference = settings.threshold.difference, findings.get("risk_difference", label)
    subject = f"The estimated difference is at least {numbers.plain(100 * size)} in 100"
    if settings.threshold.nnt:
        subject = f"The estimated number needed is at most {numbers.plain(settings.threshold.nnt)}"
    ends = [
        f"{side} {numbers.percent(row.estimate)}" for side, row in (("above", low), ("below", high)) if row.estimate
    ]
    sizes = sorted(abs(end or 0) for end in (difference.bound_low, difference.bound_high))
    examined = " to ".join(numbers.percent(end, digits=2) for end in findings.facts.examined)
    if not ends:
        return f"{subject} at {'every' if sizes[0] >= size else 'no'} prevalence from {examined}."
    if len(ends) == 1:
        ends[0] += f", of those examined ({examined})"
    verdict = "holds" if sizes[0] >= size else "does not hold" if sizes[1] < size else "may or may not hold"
    return f"{subject} where prevalence is {' and '.join(ends)}. Under the study's assumption, that {verdict}."


def assumptions(result: AnalysisResult, settings: Settings, words: Vocabulary) -> list[str]:
    lines = [sentences.prevalence_assumption(settings.prevalence, words)]
    if settings.prevalence_is_sampled:
        lines = ["The sample was drawn without regard to the outcome, so its share of cases estimates the prevalence."]
    elif settings.design == "case-population":
        lines.append("The cases are a random sample of all cases, and the others of the whole population.")
    else:
        lines.append(
            "The cases are a random sample of all cases, and the controls of everyone else. Controls who were matched "
            "to cases, even by age group, would make the absolute risks wrong."
        )
    lines += model_assumptions(result, words)
    if settings.data and (reported := settings.data.reported):
        lines.append(
            "The reported odds ratio is taken to be a crude one. From an adjusted one the risks are approximate."
        )
        if not reported.controls:
            lines.append("The exposed share of controls is taken to have no sampling error.")
    return [*lines, sentences.NOT_CAUSAL]


def methods(result: AnalysisResult, settings: Settings, words: Vocabulary) -> tuple[str, list[str]]:
    row = result.findings.rows("risk_ratio" if settings.prevalence.rare else "risk_exposed")[0]
    parts = [(_estimator(result, settings), ["king-zeng-2002"]), (_equations(result.findings, words), [])]
    if "coefficients" in result.findings.tables:
        parts += [BIAS[settings.bias], (profile_limits(result), [])]
    if held := adjusted_for(result, words):
        parts.append((f"The model was adjusted for {held}.", []))
    if settings.prevalence.rare:
        parts.append(("The risk ratio was taken as its limit for a rare outcome, which is the odds ratio.", []))
    elif settings.standardised:
        parts.append((f"Risks were averaged over {words.population} covariates, as the sample represents them.", []))
    elif len(result.findings.facts.profile) > len(settings.at):
        parts.append(("Covariates with no stated value were held at the controls' mean or commonest level.", []))
    if row.estimate is None:
        text = "Each quantity was bounded over the range of prevalence (Manski 1995; King and Zeng 2002)."
        parts.append((text, ["manski-1995"]))
    parts.append((_limits(row, settings), []))
    return " ".join(text for text, _ in parts if text), [key for _, keys in parts for key in keys]


def _estimator(result: AnalysisResult, settings: Settings) -> str:
    if "coefficients" not in result.findings.tables:
        return "Risks were found by Bayes' rule from the exposed shares of cases and controls (King and Zeng 2002)."
    if settings.design == "case-population":
        return (
            "Risks were found by Bayes' rule (King and Zeng 2002) from a logistic regression of cases against the "
            "population sample, whose coefficients are log risk ratios."
        )
    if settings.correction == "weighting":
        return (
            "Risks were estimated by logistic regression with cases and controls weighted to their shares of the "
            "population, and a sandwich covariance (King and Zeng 2002)."
        )
    return (
        "Risks were estimated by logistic regression, with the intercept corrected for prevalence (King and Zeng 2002)."
    )


def _limits(row: Estimate, settings: Settings) -> str:
    if not row.draws:
        return ""
    outer = "Outer confidence" if row.estimate is None else "Confidence"
    text = f"{outer} limits are percentiles of {numbers.count(row.draws)} {_DRAWN[row.interval or '']}."
    if settings.profiles_likelihood:
        text += " The draws were skewed to agree with the odds ratio's limits."
    if settings.prevalence.beta or settings.prevalence.outside:
        text += " They also reflect the prior for prevalence, so they are credible limits."
    return text + " The prevalence was drawn with its own sampling error." * settings.prevalence_is_sampled


def _equations(findings: Findings, words: Vocabulary) -> str:
    """Eq. 9 with exact shares written in, as King & Zeng print it."""
    parts = []
    for row in findings.rows("denominator_constant"):
        slope = findings.get("denominator_slope", row.stratum).estimate or 0
        parts.append(
            f"τ / ({numbers.plain(row.estimate or 0)} {'−' if slope < 0 else '+'} {numbers.plain(abs(slope))} τ) "
            f"among {getattr(words, str(row.stratum))}"
        )
    return f"At a prevalence τ, the risk is {listed(parts)}." if parts else ""
