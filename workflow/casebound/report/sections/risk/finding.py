"""The finding, in King & Zeng's reporting style: absolute risks first, then their ratio and their difference."""

import math

from casebound.core.estimate import Estimate
from casebound.methods.risk.facts import Matching
from casebound.report.sections.comparisons import adjusted_for
from casebound.report.sections.risk.view import View
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary


def paragraphs(view: View) -> list[str]:
    """One comparison is told: the only one, or that of the last level. The table has the others."""
    level, words = view.comparisons[-1]
    made = [_headline(view, level, words)]
    if view.has_risks:
        difference = view.findings.get("risk_difference", level)
        risks = [view.findings.get(quantity, level) for quantity in ("risk_exposed", "risk_unexposed")]
        among = None if view.ignorant else sentences.out_of(*risks)
        made.append(f"{sentences.difference(difference, words, among)} {sentences.number_needed(difference, words)}")
    made += [_threshold(view, level), _choice_of_table(view)]
    return list(filter(None, made))


def premise(view: View) -> str:
    """What the numbers most depend on."""
    prevalence = view.settings.prevalence
    risks = view.words.risks
    if view.settings.prevalence_is_sampled or view.facts.matching is Matching.SUSPECTED:
        return f"This {sentences.COMPARES_GROUPS}"
    if prevalence.kind in ("rare", "unknown"):
        return f"This {sentences.COMPARES_GROUPS} The {risks} themselves need a prevalence."
    if view.facts.matching is Matching.BY_GROUP:
        return f"This takes each matching group’s prevalence as given, and {sentences.COMPARES_GROUPS}"
    assumed = numbers.between(*map(numbers.share, prevalence.range))
    if prevalence.beta:
        assumed = f"near {numbers.percent(view.facts.range[0])}, the median of its prior"
    text = f"This takes the prevalence of {view.words.outcome} to be {assumed}, and {sentences.COMPARES_GROUPS}"
    if view.facts.matching is Matching.BOUNDED and view.has_risks:
        text += f" Controls were matched, so one overall prevalence only bounds the {risks}."
    return text


def adjustment(view: View) -> str:
    """What the finding allows for, where the headline does not name it in a profile."""
    if not view.adjusted_for or (view.absolute and view.words.profile and not view.words.standardised):
        return ""
    if view.absolute and view.words.standardised:
        mix = f"to {view.words.population} mix of" if view.words.two_groups_only else "for"
        return f"The {view.words.risks} are standardised {mix} {view.adjusted_for}."
    return f"This allows for {view.adjusted_for}."


def whom(view: View) -> str:
    """To whom the risks apply, where there are covariates."""
    words = view.words
    if not view.has_risks:
        return view.adjusted_for and f"Adjusted for {view.adjusted_for}."
    if words.standardised:
        varied = adjusted_for(view.result, words, matching="matching groups")
        mix = (
            f", with {words.population} mix of {varied}"
            if varied and view.facts.matching is not Matching.BOUNDED
            else ""
        )
        held = f", but with {words.profile}" if words.profile else ""
        return f"Standardised: if {words.everyone} had that exposure{mix}{held}."
    if not words.profile:
        return ""
    text = f"For {words.people} with {words.profile}"
    if not view.settings.at:
        return f"{text}, as is typical of the controls."
    unstated = len(view.facts.profile) > len(view.settings.at)
    return f"{text}." + " Values that the study does not state are typical of the controls." * unstated


def _headline(view: View, level: str | None, words: Vocabulary) -> str:
    """The risks and their ratio. Without risks, the ratio that the data identifies comes first."""
    ratio = view.ratio(level)
    if view.absolute:
        exposed = view.findings.get("risk_exposed", level)
        unexposed = view.findings.get("risk_unexposed", level)
        told = _at_the_edge(ratio, f"the {words.risk_ratio}") or sentences.short_ratio(ratio, words)
        return f"{sentences.risks(exposed, unexposed, words)} {told}"

    groups = f"among {words.exposed} against {words.unexposed}"
    odds_ratio = view.findings.find("odds_ratio", level)
    if view.settings.prevalence.rare or odds_ratio is None:
        told = _at_the_edge(ratio, f"the {words.risk_ratio}, {groups}") or sentences.ratio(ratio, words)
        return f"If the outcome is rare, {told[0].lower()}{told[1:]}" if view.settings.prevalence.rare else told
    told = _at_the_edge(odds_ratio, f"the odds ratio of {words.outcome}, {groups}") or sentences.ratio(
        odds_ratio, words
    )
    if ratio is odds_ratio or odds_ratio.estimate in (0, math.inf):
        return told
    subject = "Whatever the prevalence, the" if view.ignorant else "The"
    whose = f" for {words.people} with {words.profile}" if words.profile else ""
    return f"{told} {subject} {words.risk_ratio}{whose} is {sentences.value(ratio)}{sentences.confidence(ratio)}."


def _at_the_edge(ratio: Estimate, name: str) -> str:
    """The sentence for a ratio of 0 or infinity, and nothing for any other."""
    if (ratio.bound_low, ratio.bound_high) not in ((0, 0), (math.inf, math.inf)):
        return ""
    return f"A zero cell leaves no usable estimate of {name}{sentences.compatible(ratio)}."


def _choice_of_table(view: View) -> str:
    """How much it matters which of a reconstruction's tables is used."""
    fitting = view.findings.tables.get("fitting_tables")
    if fitting is None or len(fitting) < 2 or "risk_exposed_conf_low" not in fitting:
        return ""
    limits = fitting.filter(regex=r"risk_(exposed|unexposed|difference)_conf_")
    reach = numbers.points((limits.max() - limits.min()).max(), digits=1)
    return (
        f"The counts for {view.words.exposure} are reconstructed, and {len(fitting):,} tables fit equally well. The "
        f"choice among them moves the confidence limits of the {view.words.risks} and their difference by up to "
        f"{reach} percentage point{'s' * (reach != '1')}."
    )


def _threshold(view: View, level: str | None) -> str:
    threshold = view.settings.threshold
    low = view.findings.find("threshold_prevalence_low", level)
    high = view.findings.find("threshold_prevalence_high", level)
    difference = view.findings.find("risk_difference", level)
    if not (threshold and low and high and difference):
        return ""
    size = threshold.difference
    subject = f"The estimated difference is at least {numbers.plain(100 * size)} in 100"
    if threshold.nnt:
        subject = f"The estimated number needed is at most {numbers.plain(threshold.nnt)}"
    sides = {"above": low.estimate, "below": high.estimate}
    ends = [f"{side} {numbers.percent(prevalence)}" for side, prevalence in sides.items() if prevalence]
    least, most = sorted(abs(end or 0) for end in (difference.bound_low, difference.bound_high))
    examined = " to ".join(numbers.percent(end, digits=2) for end in view.facts.examined)
    if not ends:
        return f"{subject} at {'every' if least >= size else 'no'} prevalence from {examined}."
    if len(ends) == 1:
        ends[0] += f", of those examined ({examined})"
    verdict = "may or may not hold"
    if least >= size:
        verdict = "holds"
    elif most < size:
        verdict = "does not hold"
    return f"{subject} where prevalence is {' and '.join(ends)}. Under the study's assumption, that {verdict}."
