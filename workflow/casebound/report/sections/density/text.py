"""The findings, assumptions and methods of a `density` analysis, in words."""

from collections.abc import Iterator

from casebound.methods.density.facts import Fractions, Rounding
from casebound.report.sections.density.view import Comparison, View
from casebound.report.wording import deaths, numbers, sentences
from casebound.report.wording.words import capital, listed

_ROUNDED = {Rounding.COMPLETED: "down", Rounding.ROUNDED_UP: "up", Rounding.NEAREST: "to the nearest unit"}
_RESTORED = (
    "People who lacked a covariate or the exposure kept their place in the baseline rate, which was averaged over "
    "values taken from others like them. The limits leave out the sampling error of those values."
)


def finding(view: View) -> Iterator[str]:
    """The headline and what follows it, for one comparison. The others are left to the tables."""
    if not view.leads_with_risks:
        level = view.facts.levels[-1]
        ratio = sentences.ratio(view.findings.get("rate_ratio", level), view.words_for(level))
        yield f"{ratio} No absolute rate or {view.words.risk} is given." if view.facts.withheld else ratio
        if len(view.facts.levels) > 1:
            yield "The table has the other levels."
        return
    first = view.comparisons[0]
    words = first.words
    exposed = view.row("risk_exposed", first)
    unexposed = view.row("risk_unexposed", first)
    difference = view.row("risk_difference", first)
    ratio_row = view.findings.get("rate_ratio", first.key if view.facts.own_ratios else first.level)
    if view.fractions is Fractions.UNKNOWN:
        yield f"{sentences.ratio(ratio_row, words)} {_without_fractions(view, first)}"
        remedy = "The size of the full risk sets, or a range for the sampling fraction, would narrow this."
        yield f"{sentences.difference(difference, words, 100)} {remedy}"
    else:
        yield f"{sentences.risks(exposed, unexposed, words, _when(view))} {sentences.short_ratio(ratio_row, words)}"
        change = sentences.difference(difference, words, sentences.out_of(exposed, unexposed))
        yield f"{change} {sentences.number_needed(difference, words)}"
    if len(view.comparisons) > 1:
        yield "The tables have the other comparisons."


def _when(view: View) -> str:
    return f"{view.when}, {deaths.for_whom(view.settings.competing)},"


def _without_fractions(view: View, comparison: Comparison) -> str:
    """The ranges start at no effect whatever the data, so only their far ends say anything."""
    words = comparison.words
    exposed = view.row("risk_exposed", comparison).bound_high or 0
    unexposed = view.row("risk_unexposed", comparison).bound_high or 0
    whose = f" in {words.people} with {words.profile}" if words.profile else ""
    subject = f"With the sampling fractions unknown, the {words.risk} of {words.outcome}{whose} {_when(view)}"
    if min(exposed, unexposed) >= 0.99:
        return f"{subject} could be almost anything."
    return (
        f"{subject} is at most {numbers.percent(exposed)} among {words.exposed} and at most "
        f"{numbers.percent(unexposed)} among {words.unexposed}."
    )


def premise(view: View) -> str:
    """What the numbers most depend on."""
    assumed = view.absolute and view.fractions in (Fractions.KNOWN, Fractions.BOUNDED) and not view.settings.at_risk
    if assumed:
        return f"This takes each set to hold {_fraction_range(view)} of those at risk, and {sentences.COMPARES_GROUPS}"
    return f"This {sentences.COMPARES_GROUPS}"


def _fraction_range(view: View) -> str:
    stated = not (view.settings.at_risk or view.settings.fraction.columns)
    return numbers.between(*map(numbers.share if stated else numbers.percent, view.baselines.fraction_range))


def assumptions(view: View) -> Iterator[str]:
    """All that the answer rests on."""
    matched = f" and had the same value of {view.matching}" if view.matching else ""
    if not view.settings.matched_individually:
        yield f"Each set's controls were drawn at random from everyone who was at risk when its case occurred{matched}."
    everyone = "everyone in a stratum" if view.facts.own_ratios else "everyone"
    yield f"The rate ratio is the same at all times and for {everyone} (proportional hazards)."
    if view.absolute:
        yield (
            "Every case in the cohort has a set, and the sets were matched on nothing but "
            f"{listed(['time', *map(view.words.column, view.settings.strata)])}. Otherwise the rate ratio may still "
            "hold, but the rates and risks do not."
        )
        yield _fractions(view)
        yield "Exposure and covariates stay as they are over the whole span of a risk."
        if not view.settings.competing:
            yield deaths.ignored(view.words)
    yield sentences.NOT_CAUSAL


def _fractions(view: View) -> str:
    fraction = view.settings.fraction
    ends = _fraction_range(view)
    subject = "The sampling fraction, which is the share of those at risk who are in a set,"
    if view.fractions is Fractions.COMPLETE:
        return "Every set holds everyone who was at risk, so this is the Cox model of the full cohort."
    if view.fractions is Fractions.UNKNOWN:
        return f"{subject} is unknown: it may be anything up to 100%."
    if view.settings.at_risk or fraction.columns:
        known = "is known for each set" if view.fractions is Fractions.KNOWN else "has a stated range for each set"
        return f"{subject} {known}, and is {ends}."
    text = f"{subject} is taken to be {ends} for every set"
    if fraction.outside:
        least, most = map(numbers.share, fraction.support)
        text += f", with a {numbers.share(fraction.outside)} chance that it lies elsewhere between {least} and {most}"
    return f"{text}. The sample cannot check this."


def methods(view: View) -> Iterator[str]:
    """The sentences of the methods paragraph."""
    settings = view.settings
    adjusted = f", adjusted for {sentences.covariates(settings.covariates, view.words)}" if settings.covariates else ""
    yield (
        f"Rate ratios were estimated by conditional logistic regression on the risk sets{adjusted}, with the exact "
        "likelihood and Wald confidence limits (Prentice and Breslow 1978)."
    )
    if view.facts.own_ratios:
        yield f"Each stratum of {view.matching} was given its own rate ratio."
    if view.facts.corrected_for_losses:
        yield "Ratios were corrected for rows that lacked a covariate, as a second phase (Breslow and Cain 1988)."
    if view.absolute:
        yield from _absolute_methods(view)


def _absolute_methods(view: View) -> Iterator[str]:
    settings = view.settings
    baselines = view.baselines
    within = f", separately for each stratum of {view.matching}" if view.matching else ""
    yield (
        "The cumulative baseline rate was estimated by weighting each set by the inverse of its sampling fraction "
        f"(Langholz and Borgan 1997){within}."
    )
    if not settings.competing:
        yield f"Each {view.words.risk} is one minus the exponential of minus that rate, and ignores competing causes."
    if baselines.rounding is not Rounding.EXACT:
        yield f"Times were taken to be rounded {_ROUNDED[baselines.rounding]}, with cases spread evenly within a unit."
    if baselines.restored:
        yield _RESTORED
    if baselines.sets_with_ties:
        yield "Where cases shared a set, each was weighted with the set's controls, and the other cases counted once."
    if view.fractions in (Fractions.BOUNDED, Fractions.UNKNOWN):
        yield (
            "As the sampling fractions were not known exactly, each quantity was bounded over their range, and its "
            "confidence limits are the outer limits of those bounds (King and Zeng 2002)."
        )
    if settings.inference == "published":
        yield (
            f"Confidence limits came from {settings.draws:,} simulations of the coefficients (King and Zeng 2002). "
            "They leave out the sampling error of the baseline rate, and are too narrow for rates and risks."
        )
    else:
        how = f"from {settings.draws:,} simulations" if settings.fraction.outside else "from a normal approximation"
        yield (
            f"Confidence limits came {how} of the logarithms of the cumulative rates, and include the sampling error "
            "of both the coefficients and the baseline rate."
        )


def references(view: View) -> Iterator[str]:
    """Those that the methods paragraph cites."""
    yield "prentice-breslow-1978"
    if view.facts.corrected_for_losses:
        yield "breslow-cain-1988"
    if view.absolute:
        yield from ("king-zeng-2002", "langholz-borgan-1997")


def strobe(view: View) -> dict[str, str]:
    """The items on matching and on missing values."""
    columns = [*view.settings.strata, *view.settings.matched_individually]
    items = {
        "6b": f"Controls were matched to each case on {listed(['time', *map(view.words.column, columns)])}.",
        "12d": "Conditional logistic regression compared each case with its own set.",
    }
    if view.absolute and view.baselines.restored:
        items["12c"] = f"The rate ratio rests on complete rows. {_RESTORED}"
    return items


def diagnostics(view: View) -> Iterator[str]:
    """What was counted, and the defaults that were taken."""
    facts = view.facts
    counts = {"case": facts.sets_without_case, "control": facts.sets_without_control}
    lacking = [f"{count:,} with no {side}" for side, count in counts.items() if count]
    left_out = f", leaving out {listed(lacking)}" if lacking else ""
    yield f"The rate ratio rests on {facts.sets_used:,} sets{left_out}. A person may be in several sets."
    if not view.absolute:
        return
    risks = view.words.risks
    if facts.sets_without_control:
        yield f"A case with no control still counts in the rates and {risks}."
    if not view.settings.horizon:
        yield f"The study gives no horizon, so {risks} are told {view.when}, when most cases had occurred."
    if len(view.settings.covariates_at) < len(next(iter(view.baselines.profiles.values()))):
        yield "Covariates for which the study gives no value are held at the controls' mean or commonest level."
    if view.matching:
        yield f"{capital(risks)} are not pooled over the strata: the sets do not show their sizes."
