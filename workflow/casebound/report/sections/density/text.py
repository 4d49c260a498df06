"""The findings, assumptions and methods of a `density` analysis, in words."""

from collections.abc import Iterator

from casebound.report.sections.density.view import Comparison, View
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import capital, listed

_MOST_TOLD = 4
COMPETING = (
    "These risks ignore competing causes: they are what would be seen if no one died of anything else, or left for "
    "another reason, in the meantime. Where such deaths are common, fewer people really have the outcome."
)


def finding(view: View, brief: bool) -> Iterator[str]:
    """`brief` leaves out what an earlier analysis of the same cohort has told."""
    ratios = " ".join(
        sentences.ratio(view.findings.get("rate_ratio", level), view.words_for(level))
        for level in view.facts["levels"][:_MOST_TOLD]
    )
    if not view.absolute:
        yield ratios
        reason = view.facts["withheld"].partition(". ")[0].removesuffix(".")
        yield f"No absolute rate or risk is given. {reason}."
        return
    comparisons = view.comparisons()
    tell = _without_fractions if view.fractions == "unknown" else _risks
    first, *others = (_placed(view, each, tell(view, each)) for each in comparisons[:_MOST_TOLD])
    if brief:
        yield first
        return
    if view.fractions == "unknown":
        remedy = "The size of the full risk sets, or a range for the sampling fraction, would narrow this."
        yield from (ratios, first, *others, whose(view) + remedy)
    else:
        yield from (first, whose(view) + _effects(view, comparisons[0]), *others)
        yield ratios
    if len(comparisons) > _MOST_TOLD:
        yield "The tables have the other comparisons."


def whose(view: View) -> str:
    """A sentence with a trailing space, or nothing where there are no covariates."""
    profile = sentences.profile(view.facts["profile"], view.words)
    return f"The risks are for {view.words.people} with {profile}. " if profile else ""


def premise(view: View) -> str:
    shows = sentences.SHOWS_ASSOCIATION
    if not view.absolute:
        return f"This {shows}"
    if view.fractions in ("known", "bounded") and not view.settings.at_risk:
        held = _fraction_range(view)
        return f"This takes each set to hold {held} of those at risk, ignores competing causes, and {shows}"
    return f"This ignores competing causes and {shows}"


def _fraction_range(view: View) -> str:
    stated = not (view.settings.at_risk or view.settings.fraction.columns)
    return numbers.between(*map(numbers.share if stated else numbers.percent, view.facts["fraction_range"]))


def _risks(view: View, comparison: Comparison) -> str:
    exposed, unexposed = view.row("risk_exposed", comparison), view.row("risk_unexposed", comparison)
    return sentences.risks(exposed, unexposed, comparison.words, view.when(view.horizon))


def _effects(view: View, comparison: Comparison) -> str:
    exposed, unexposed, difference = (
        view.row(f"risk_{name}", comparison) for name in ("exposed", "unexposed", "difference")
    )
    words = comparison.words
    change = sentences.difference(difference, words, sentences.out_of(exposed, unexposed))
    return f"{change} {sentences.number_needed(difference, words)}"


def _without_fractions(view: View, comparison: Comparison) -> str:
    """The ranges start at no effect whatever the data, so only their far ends say anything."""
    words = comparison.words
    exposed, unexposed, difference = (
        view.row(f"risk_{name}", comparison) for name in ("exposed", "unexposed", "difference")
    )
    risk = f"the risk of {words.outcome} {view.when(view.horizon)}"
    text = f"With the sampling fractions unknown, {risk} could be almost anything."
    if min(exposed.bound_high or 0, unexposed.bound_high or 0) < 0.99:
        text = (
            f"With the sampling fractions unknown, {risk} is at most {numbers.percent(exposed.bound_high)} among "
            f"{words.exposed} and at most {numbers.percent(unexposed.bound_high)} among {words.unexposed}."
        )
    return f"{text} {sentences.difference(difference, words, 100)}"


def _placed(view: View, comparison: Comparison, text: str) -> str:
    return f"{capital(view.words.people)}{comparison.place}: {text}" if comparison.place else text


def assumptions(view: View) -> Iterator[str]:
    matched = f" and had the same value of {view.matching}" if view.matching else ""
    if not view.settings.matched_individually:
        yield f"Each set's controls were drawn at random from everyone who was at risk when its case occurred{matched}."
    yield "The rate ratio is the same at all times and for everyone (proportional hazards)."
    if view.absolute:
        yield (
            "Every case in the cohort has a set, and the sets were matched on nothing but "
            f"{listed(['time', *map(view.words.column, view.settings.strata)])}. Otherwise the rate ratio may still "
            "hold, but the rates and risks do not."
        )
        yield "The rates and risks depend on the sampling fractions: the share of those at risk who are in each set."
        yield _fractions(view)
        yield "Exposure and covariates stay as they are over the whole span of a risk."
        yield COMPETING
    yield sentences.NOT_CAUSAL


def _fractions(view: View) -> str:
    fraction, ends, subject = view.settings.fraction, _fraction_range(view), "The sampling fraction"
    if view.fractions == "complete":
        return "Every set holds everyone who was at risk, so this is the Cox model of the full cohort."
    if view.fractions == "unknown":
        return f"{subject} is unknown: it may be anything up to 100%."
    if view.settings.at_risk or fraction.columns:
        known = "is known for each set" if view.fractions == "known" else "has a stated range for each set"
        return f"{subject} {known}, and is {ends}."
    text = f"{subject} is taken to be {ends} for every set"
    if fraction.outside:
        least, most = map(numbers.share, fraction.support)
        text += f", with a {numbers.share(fraction.outside)} chance that it lies elsewhere between {least} and {most}"
    return f"{text}. The sample cannot check this."


def methods(view: View) -> Iterator[str]:
    settings = view.settings
    adjusted = f", adjusted for {sentences.covariates(settings.covariates, view.words)}" if settings.covariates else ""
    yield (
        f"Rate ratios were estimated by conditional logistic regression on the risk sets{adjusted}, with the exact "
        "likelihood and Wald confidence limits (Prentice and Breslow 1978)."
    )
    if not view.absolute:
        return
    within = f", separately for each stratum of {view.matching}" if view.matching else ""
    yield (
        "The cumulative baseline rate was estimated by weighting each set by the inverse of its sampling fraction "
        f"(Langholz and Borgan 1997){within}, and each risk as one minus the exponential of minus the cumulative rate, "
        "without allowing for competing causes."
    )
    if view.facts["sets_with_ties"]:
        yield "Where cases shared a set, each was weighted with the set's controls, and the other cases counted once."
    if not view.facts["fractions_known"]:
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


def diagnostics(view: View) -> Iterator[str]:
    facts = view.facts
    counts = {side: facts[f"sets_without_{side}"] for side in ("case", "control")}
    lacking = [f"{count:,} with no {side}" for side, count in counts.items() if count]
    left_out = f", leaving out {listed(lacking)}" if lacking else ""
    yield f"The rate ratio rests on {facts['sets_used']:,} sets{left_out}. A person may be in several sets."
    if not view.absolute:
        return
    if facts["sets_without_control"]:
        yield "A case with no control still counts in the rates and risks."
    if not view.settings.horizon:
        yield f"The study gives no horizon, so risks are told {view.when(view.horizon)}, when most cases had occurred."
    if len(view.settings.covariates_at) < len(facts["profile"]):
        yield "Covariates for which the study gives no value are held at the controls' mean or commonest level."
    if view.matching:
        yield "Risks are not pooled over the strata, as the sets do not show how the cohort divides among them."
