"""The answer in plain words."""

import math

from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.methods.causal.facts import Matching
from casebound.report.sections.causal.view import DIFFERENCE, RATIO, View, exponentiated
from casebound.report.wording import numbers, sentences
from casebound.report.wording.numbers import number, percent, share
from casebound.report.wording.words import capital, listed
from casebound.study.terms import columns_of

_POINTWISE = (Interval.BOOTSTRAP_POINTWISE, Interval.BOOTSTRAP_POINTWISE_ONE_SIDED)


def paragraphs(view: View) -> list[str]:
    """The headline, and then what a reader needs to weigh it."""
    if view.ratio is None:
        found = [_odds_ratio_alone(view)]
    elif not view.side:
        found = [*_ignorable(view, view.ratio), _on_prevalence(view)]
    elif view.is_contrary(RATIO):
        found = [*_contradicted(view), _risks(view)]
    else:
        found = [_bounds(view, view.ratio), _risks(view), _on_prevalence(view)]
    return [paragraph for paragraph in found if paragraph]


def premise(view: View) -> str:
    """The prevalence on which the risks and their difference rest."""
    facts = view.facts
    if facts.range is None or not view.settings.scheme.outcome_based:
        return ""
    if facts.matching is Matching.BY_GROUP:
        stated = "range of prevalence" if view.has_range else "prevalence"
        return f"This rests on the stated {stated} in {'that' if facts.profile else 'each'} matching group."
    low, high = facts.range
    highest_risk = ""
    if view.settings.highest_risk < 1:
        highest_risk = f" No unexposed person's {view.words.risk} may be above {share(view.settings.highest_risk)}."
    subject = f"the prevalence of {view.words.outcome}"
    if not view.has_range:
        return f"This takes {subject} to be {share(low)}.{highest_risk}"
    top = percent(high) if any(ceiling.cuts for ceiling in facts.ceilings) else share(high)
    text = f"This takes {subject} to be {f'between {share(low)} and {top}' if low else f'at most {top}'}."
    if view.settings.prevalence.kind == "unknown":
        text = f"The prevalence may be anything from {share(low)} to {top}."
    is_pointwise = view.difference is not None and view.difference.interval in _POINTWISE
    if is_pointwise and not view.settings.scheme.controls_include_cases:
        text += " The difference's limit is pointwise: it holds at one prevalence, not over the whole range."
    return text + highest_risk


def adjustment(view: View) -> str:
    """The covariates, unless a profile names them."""
    settings = view.settings
    terms = [*settings.covariates, *(settings.exposure_covariates or []), *(settings.outcome_covariates or [])]
    if not terms or view.words.profile:
        return ""
    return f"This allows for {listed(dict.fromkeys(map(view.words.column, columns_of(terms))))}."


def _opening(view: View, text: str) -> str:
    """The text as a sentence about the profile, if there is one."""
    if view.words.profile:
        return f"Among {view.words.people} with {view.words.profile}, {text}"
    return capital(text)


def _average(view: View) -> str:
    if not view.ratio_is_geometric:
        return ""
    over = " over the sample" if view.facts.matching is Matching.SUSPECTED else ""
    return f", as a geometric mean{over}"


def _people(change: float, error: float | None, among: int) -> str:
    """Two digits, since "4" would understate a bound of 4.4."""
    return number(round(abs(change), 14) * among, error and error * among, digits=2)


def _bounds(view: View, ratio: Estimate) -> str:
    """The bound on the difference, that on the ratio, and then the assumptions."""
    words = view.words
    harmful = view.side > 0
    end = "upper" if harmful else "lower"
    level = f"one-sided {share(view.settings.level)} confidence limit"
    subject = f"the {words.risk} of {words.outcome}"

    far = view.far(ratio)
    bound = "1" if math.isclose(far.bound, 1) else number(far.bound)
    factor = f"at most {bound}" if harmful else numbers.between(bound, "1")
    times = f"by {factor}{_average(view)}"
    if far.limit is not None:
        name = level if view.difference is None else f"{end} limit"
        times += f" ({name} {number(far.limit, far.mc_error)})"
    effect = f"{words.exposure} multiplies {subject} {times}, and perhaps has no effect at all."
    if view.difference is not None:
        far = view.far(view.difference)
        size = f"{_people(far.bound, None, 100)} percentage points"
        if far.limit is not None:
            size += f" ({level} {_people(far.limit, far.mc_error, 100)})"
        effect = (
            f"{words.exposure} {'raises' if harmful else 'lowers'} {subject} by at most {size}, and perhaps not at "
            f"all. It multiplies the {words.risk} {times}."
        )
    assumed = (
        f"This assumes that it cannot {'lower' if harmful else 'raise'} anyone's {words.risk}, and that "
        f"{words.exposed} had no {'lower' if harmful else 'higher'} {words.risk} to begin with than {words.unexposed}."
    )
    return _opening(view, f"{effect} {assumed}")


def _contradicted(view: View) -> list[str]:
    """The bound on the ratio lies beyond no effect, so "between 1 and 1" would pass for proof that there is none."""
    words = view.words
    assert view.facts.monotone is not None and view.facts.monotone.contrary_ratio is not None
    bound, limit = view.facts.monotone.contrary_ratio
    lower, reach, mirror = ("lower", "up", "protective") if view.side > 0 else ("higher", "down", "harmful")
    headline = (
        f"the data goes against the monotone assumptions, which say that the {words.risk} of {words.outcome} cannot be "
        f"{lower} among {words.exposed} than among {words.unexposed}. The bound on the {words.risk_ratio} comes out at "
        f"{number(bound)}"
    )
    if limit is not None:
        level = share(view.settings.level)
        headline += f"; the data is compatible with values {reach} to {number(limit)} (one-sided {level} limit)"
    remarks = []
    if view.difference is not None and not view.is_contrary(DIFFERENCE) and view.facts.opposed:
        change = view.far(view.difference).bound
        among = numbers.denominator(abs(change))
        size = f"{_people(change, None, among)} in {among:,}"
        remarks.append(f"The bound on the {words.risk_difference} does lie on the assumed side, at {size}.")
    remarks.append(
        f"The mirrored assumptions, for a {mirror} exposure, apply only if they are credible on other grounds than "
        "this result."
    )
    return [_opening(view, f"{headline}."), " ".join(remarks)]


def _risks(view: View) -> str:
    """Under the monotone assumptions. Standardised risks then bound the counterfactual ones, each from one side."""
    if not view.has_telling_risks:
        return ""
    words = view.words
    exposed = view.findings.get("risk_exposed")
    unexposed = view.findings.get("risk_unexposed")
    if not words.standardised:
        return sentences.risks(exposed, unexposed, words)
    if view.is_contrary(RATIO):
        return ""
    among = sentences.out_of(exposed, unexposed)

    def bound(row: Estimate, upper: bool) -> str:
        value = row.bound_high if upper else row.bound_low
        return f"{'at most' if upper else 'at least'} {_people(value or 0, None, among)} in {among:,}"

    text = f"{capital(words.when_exposed)}, the {words.risk} would be {bound(exposed, view.side > 0)}."
    if view.side > 0 and not unexposed.bound_low:
        return text
    second = f"{capital(words.when_unexposed)}, it would be {bound(unexposed, view.side < 0)}."
    return f"{text} {second}"


def _ignorable(view: View, ratio: Estimate) -> list[str]:
    words = view.words
    condition = "if there is no confounding"
    if view.settings.adjusted or view.settings.is_matched:
        adjustments = [("covariates", view.settings.adjusted), ("matching variables", view.settings.is_matched)]
        condition = f"if the {listed(name for name, used in adjustments if used)} account for all confounding"
    times = f"by {sentences.value(ratio)}{_average(view)}{sentences.compatible(ratio)}"
    counted = words.for_whom(standardised=True)
    if view.difference is None or not view.has_telling_risks:
        headline = (
            f"{condition}, {words.exposure} multiplies the {words.risk} of {words.outcome} {times}. That compares "
            f"{words.exposed} with {words.unexposed}."
        )
        difference = "" if view.difference is None else sentences.difference(view.difference, counted)
        return [_opening(view, headline), difference]

    exposed = view.findings.get("risk_exposed")
    unexposed = view.findings.get("risk_unexposed")
    among = sentences.out_of(exposed, unexposed)
    headline = (
        f"{condition}, the {words.risk} of {words.outcome} would be {numbers.in_people(exposed, among)} "
        f"{counted.when_exposed}{words.like(words.exposed)}, and {numbers.in_people(unexposed, among)} "
        f"{counted.when_unexposed}{words.like(words.unexposed)}. {capital(words.exposure)} multiplies it {times}."
    )
    return [_opening(view, headline), sentences.difference(view.difference, counted, among)]


def _odds_ratio_alone(view: View) -> str:
    """The controls look matched, and under ignorability even the ratio of risks depends on their level."""
    words = view.words
    row = view.findings.find("odds_ratio")
    if row is not None:
        size = sentences.estimate(row)
    else:
        row = view.findings.get("mean_log_odds_ratio", "cases")
        average = ", as a geometric mean over the cases" if view.odds_ratio_varies else ""
        size = f"{sentences.value(row, exponentiated)}{average}{sentences.compatible(row, exponentiated)}"
    return _opening(
        view,
        f"the odds ratio of {words.outcome}, for {words.exposed} against {words.unexposed}, is {size}. No causal "
        "effect is given, because the controls look matched.",
    )


def _on_prevalence(view: View) -> str:
    """How the effect depends on the prevalence."""
    words = view.words
    facts = view.facts
    if view.settings.prevalence.rare:
        return f"The rare-outcome assumption says nothing of the {words.risk_difference}. For that, state a prevalence."
    if view.difference is None or facts.range is None:
        return ""
    if facts.matching is Matching.BOUNDED:
        if view.settings.scheme.controls_include_cases:
            return ""
        return (
            f"With matched controls, one overall prevalence bounds the {words.risks} and does not fix them. They "
            f"narrow with a limit on the highest {words.risk} of an unexposed person, or a prevalence for each group."
        )
    if view.settings.scheme.controls_include_cases:
        return "The difference grows in proportion to the prevalence, and the ratio does not." if view.has_range else ""
    remarks = []
    has_effect = view.difference.bound_low or view.difference.bound_high
    if has_effect and facts.peak is not None and facts.range[0] < facts.peak < facts.range[1]:
        subject = "bound on the difference" if view.side else "difference"
        remarks.append(f"The {subject} is largest at a prevalence of {percent(facts.peak, digits=2)}.")
    # Eq. 19 uses the odds ratio. Where the prevalence is known not to be small, the risk ratio itself is less.
    sharp = view.findings.find("sharp_causal_risk_ratio")
    if sharp and view.ratio and facts.range[0] and number(view.far(sharp).bound) != number(view.far(view.ratio).bound):
        remarks.append(
            "The bound on the ratio comes from the odds ratio, and holds however common the outcome is. The stated "
            f"prevalence tightens it to {number(view.far(sharp).bound)}."
        )
    return " ".join(remarks)
