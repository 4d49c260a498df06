"""The finding, what it rests on, and the methods paragraph."""

from collections.abc import Iterator

from casebound.core.intervals import Interval
from casebound.methods.incidence.facts import Split
from casebound.report.sections.incidence.view import View, when
from casebound.report.wording import deaths, sentences
from casebound.report.wording.words import capital, listed

_SPLIT_BY = {
    Split.OWN: "by its own rate ratio and the etiologic fraction",
    Split.POOLED: "by the pooled rate ratio and the etiologic fraction",
    Split.CORRECTED: "by their shares of its cases and referents, with one added to each count of referents",
}


def finding(view: View) -> Iterator[str]:
    """The headline, then the difference and the rate ratio. Other spans are left to the table."""
    words = view.words
    rate_ratio = sentences.ratio(view.findings.get("rate_ratio"), words)
    if view.stratum:
        rate_ratio = f"Comparing {words.people} of the same {view.stratum}, t{rate_ratio[1:]}"
    span = view.headline_span
    if span is None:
        yield " ".join([*_rates(view), rate_ratio])
        return
    exposed = view.row("risk_exposed", span)
    unexposed = view.row("risk_unexposed", span)
    difference = view.row("risk_difference", span)
    risks = sentences.risks(exposed, unexposed, words, f"{when(span)}, {deaths.for_whom(view.settings.competing)},")
    yield f"{risks} {sentences.short_ratio(view.row('risk_ratio', span), words)}"
    change = sentences.difference(difference, words, sentences.out_of(exposed, unexposed))
    yield f"{change} {sentences.number_needed(difference, words)}"
    yield " ".join([*_rates(view), rate_ratio])


def _rates(view: View) -> Iterator[str]:
    """The two rates, where there are no strata."""
    exposed = view.findings.find("rate_exposed")
    unexposed = view.findings.find("rate_unexposed")
    if exposed and unexposed:
        yield (
            f"In {view.per:,} person-years there are {view.rate(exposed.estimate)} new cases of {view.words.outcome} "
            f"among {view.words.exposed}, and {view.rate(unexposed.estimate)} among {view.words.unexposed}."
        )


def premise(view: View) -> str:
    """What the numbers most depend on."""
    population = view.settings.population
    if not population:
        return f"This {sentences.COMPARES_GROUPS}"
    rates = "rates from outside the study" if population.rate else "the population's count of new cases"
    text = f"This rests on {rates}, and {sentences.COMPARES_GROUPS}"
    if view.facts.split is Split.OWN and view.facts.sparse:
        text += " One group has so few referents that the strata's own ratios tend to overstate its rates."
    return text


def assumptions(view: View) -> Iterator[str]:
    """All that the answer rests on."""
    settings = view.settings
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
    if view.facts.split is Split.POOLED:
        yield "The rate ratio is the same in every stratum."
    if view.spans:
        yield (
            f"A {view.words.risk} is that of someone who is free of the illness at the first age and keeps the same "
            "exposure. It takes today's rates at each age to hold as people grow older."
        )
    if view.spans and not settings.competing:
        yield deaths.ignored(view.words)
    if settings.duration:
        yield "Prevalences take the population to be in a steady state, with the stated mean duration of illness."
    yield sentences.NOT_CAUSAL


def diagnostics(view: View) -> Iterator[str]:
    """What a study that keeps to the paper's recipe gives up."""
    if view.facts.split is Split.OWN and view.facts.sparse:
        yield (
            "Each stratum's rate is split by its own ratio, as in Miettinen's paper. With so few referents in one "
            "group, that overstates the group's rate on average. `ratio: pooled` avoids this."
        )


def methods(view: View) -> Iterator[str]:
    """The sentences of the methods paragraph."""
    settings = view.settings
    yield "Rate ratios were estimated as exposure odds ratios of incident cases and referents (Miettinen 1976)."
    if view.stratum:
        yield f"They were pooled over {view.stratum} (Mantel and Haenszel 1959)."
    if view.findings.rows("rate_exposed"):
        yield f"Each overall rate was split between the exposed and the unexposed {_SPLIT_BY[view.facts.split]}."
    if settings.prevalent and settings.population:
        yield "Overall rates were corrected for the share of referents who already had the illness."
    if view.spans and not settings.competing:
        yield (
            f"{capital(view.words.risks)} come from the rates summed over age (Miettinen's Eq. 13), given survival "
            "from other causes."
        )
    if settings.duration:
        yield "Prevalence odds are the rate times the mean duration of illness, with limits by the delta method."
    yield from _limits(view)


def _limits(view: View) -> Iterator[str]:
    settings = view.settings
    rows = view.findings.estimates
    if settings.inference == "published":
        scale = ", on the square-root scale for rates and risks" if settings.limits_scale == "square-root" else ""
        yield f"Confidence limits are Miettinen's test-based limits{scale}."
        if any(row.interval is Interval.DELTA and not row.quantity.startswith("prevalence") for row in rows):
            yield "Where he gives none, or they do not exist, the limits come from the delta method."
    else:
        yield (
            "Confidence limits for rate ratios use the variance of Robins, Breslow and Greenland (1986), and the "
            "others the delta method over the counts of cases and referents."
        )
    if any(row.interval is Interval.MID_P for row in rows):
        yield "Rate ratios of zero or infinity have mid-P limits."


def strobe(view: View) -> dict[str, str]:
    """The items on matching."""
    if not view.settings.matched_on:
        return {}
    matched = listed(map(view.words.column, view.settings.matched_on))
    return {
        "6b": f"Referents were frequency-matched to cases on {matched}.",
        "12d": f"Cases and referents were compared within strata of {view.stratum}.",
    }
