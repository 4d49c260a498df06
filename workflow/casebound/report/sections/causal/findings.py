"""The answer in plain words."""

import math

from casebound.core.estimate import Estimate
from casebound.report.sections.causal.view import View
from casebound.report.wording import numbers, sentences
from casebound.report.wording.numbers import number, percent, share
from casebound.report.wording.words import capital


def paragraphs(view: View) -> list[str]:
    if not view.side:
        found = [*_ignorable(view), _prevalence(view)]
    elif view.facts["monotone"]["contradicted"] and view.far(view.ratio)[0] == 1:
        found = [*_contradicted(view), _risks(view)]
    else:
        found = [*_bounds(view), _prevalence(view)]
    return [paragraph for paragraph in found if paragraph]


def _opening(view: View, text: str) -> str:
    """The text as a sentence about the profile, if there is one."""
    if profile := view.facts["profile"]:
        return f"Among {view.words.people} with {sentences.profile(profile, view.words)}, {text}"
    return capital(text)


def _average(view: View) -> str:
    """A mean of ratios need not be the ratio of the mean risks that stand beside it."""
    return ", as a geometric mean" if view.averaged else ""


def _bounds(view: View) -> list[str]:
    """The risks where anything narrows them, then the bound on their difference, then that on their ratio."""
    words, raises = view.words, view.side > 0
    condition = (
        f"if {words.exposure} cannot {'lower' if raises else 'raise'} anyone's risk, and the exposed were at no "
        f"{'less' if raises else 'more'} risk to begin with,"
    )
    limit_name = f"one-sided {share(view.settings.level)} confidence limit"
    bound, limit, error = view.far(view.ratio)
    ends = ["1", "1" if math.isclose(bound, 1) else number(bound)]
    ratio = f"by {numbers.between(*ends[:: view.side])}{_average(view)}"
    if limit is not None:
        named = view.difference is not None and view.difference.level
        ratio += f" ({('upper limit' if raises else 'lower limit') if named else limit_name} {number(limit, error)})"
    if view.difference is None:
        return [
            _opening(view, f"{condition} the exposure multiplies the risk of {words.outcome} {ratio}."),
            _meaning(view),
        ]
    change, most, most_error = view.far(view.difference)
    among, risks = _among(view) or numbers.denominator(abs(change)), _risks(view)
    risk = "that risk" if risks else f"the risk of {words.outcome}"
    size = f"{numbers.between('0', _people(change, None, among))} in {among:,}"
    size += "" if most is None else f" ({limit_name} {_people(most, most_error, among)})"
    effect = f"{condition} the exposure {'raises' if raises else 'lowers'} {risk} by {size}."
    relative = f"It multiplies the risk {ratio}. {_meaning(view)}".strip()
    return [f"{risks} {capital(effect)}" if risks else _opening(view, effect), relative]


def _people(change: float, error: float | None, among: int) -> str:
    """Two digits, since "4" would understate a bound of 4.4."""
    return number(round(abs(change), 14) * among, error and error * among, digits=2)


def _meaning(view: View) -> str:
    said = any(settings.side for settings in view.earlier)
    text = "" if said else "It may have no effect at all: a large bound is not a large effect."
    if view.facts["monotone"]["contradicted"]:
        text += " At some prevalences, or in some groups, the data goes against the assumptions."
    return text.strip()


def _contradicted(view: View) -> list[str]:
    words, found = view.words, view.facts["monotone"]
    ratios = view.findings.tables["bands"]["causal_risk_ratio"]
    nearest = ratios.max() if view.side > 0 else ratios.min()
    lower, mirror = ("lower", "protective") if view.side > 0 else ("higher", "harmful")
    headline = _opening(
        view,
        f"the data goes against the monotone assumptions. They say that the risk of {words.outcome} cannot be {lower} "
        f"among {words.exposed} than among {words.unexposed}, and it is: the bound on the risk ratio comes out at "
        f"{number(nearest)}.",
    )
    if found["rejected"]:
        verdict = "That is more than chance explains, so the assumptions fail and give no bounds."
    else:
        verdict = "Chance could explain that. If the assumptions do hold, the effect is small or absent."
        if view.difference is not None and (change := view.far(view.difference)[0]) and view.facts["opposed"]:
            among = numbers.denominator(abs(change))
            verdict = (
                "Chance could explain that. The bound on the risk difference does lie on the assumed side, at "
                f"{_people(change, None, among)} in {among:,}."
            )
        if (limit := view.far(view.ratio)[1]) is not None:
            verdict += f" The one-sided {share(view.settings.level)} confidence limit of the ratio is {number(limit)}."
    return [
        headline,
        f"{verdict} The mirrored assumptions, for a {mirror} exposure, "
        f"apply only if they are credible on other grounds than this result.",
    ]


def _ignorable(view: View) -> list[str]:
    words, ratio, difference = view.words, view.ratio, view.difference
    condition = "if the covariates account for all confounding" if view.adjusted else "if there is no confounding"
    multiplies = f"by {sentences.value(ratio)}{_average(view)}{sentences.confidence(ratio)}"
    if difference is None:
        text = f"{condition}, {words.exposure} would multiply the risk of {words.outcome} {multiplies}."
        return [f"{_opening(view, text)} {_certainty(view)}".strip()]
    change = sentences.difference(difference, words, _among(view))
    change = change.replace(f" {words.exposed}", f" {words.people}", 1)
    relative = f"{capital(words.exposure)} would multiply the risk {multiplies}. {_certainty(view)}".strip()
    if not (among := _among(view)):
        text = f"{condition}, {words.exposure} would multiply the risk of {words.outcome} {multiplies}."
        return [f"{_opening(view, text)} {change} {_certainty(view)}".strip()]
    exposed, unexposed = (numbers.in_people(row, among) for row in _risk_rows(view))
    everyone = f"{words.people} of these two groups" if words.two_groups_only and view.averaged else words.people
    text = (
        f"{condition}, the risk of {words.outcome} would be {exposed} were all {everyone} exposed, and "
        f"{unexposed} were none."
    )
    return [f"{_opening(view, text)} {change}", relative]


def _certainty(view: View) -> str:
    """Whether the limits tell an effect from none. At a prevalence of 1 there can be none, so that is left aside."""
    bands = view.findings.tables["bands"].query("prevalence < 1")
    if "causal_risk_ratio_conf_low" not in bands:
        return ""
    higher, lower = bands["causal_risk_ratio_conf_low"] > 1, bands["causal_risk_ratio_conf_high"] < 1
    if higher.all() or lower.all():
        return ""
    if (higher | lower).any():
        return "The data shows an effect at some prevalences, but not at all of them."
    return "The limits include no effect, so the data does not show that there is one, nor that there is none."


def _risk_rows(view: View) -> tuple[Estimate, Estimate]:
    return view.findings.get("risk_exposed"), view.findings.get("risk_unexposed")


def _among(view: View) -> int | None:
    """The denominator in which to tell the two risks, or None where nothing narrows them."""
    if view.difference is None or (view.settings.prevalence.kind == "unknown" and view.has_range):
        return None
    return sentences.out_of(*_risk_rows(view))


def _risks(view: View) -> str:
    """The risks that are seen, whatever causes them to differ."""
    if not (among := _among(view)):
        return ""
    words, (exposed, unexposed) = view.words, (_risk(row, among) for row in _risk_rows(view))
    text = f"the risk of {words.outcome} is {exposed} among {words.exposed}, and {unexposed} among {words.unexposed}."
    return f"At {words.population} mix of covariates, {text}" if view.averaged else _opening(view, text)


def _risk(row: Estimate, among: int) -> str:
    if row.bound_low == 0:
        return f"at most {_people(row.bound_high or 0, None, among)} in {among:,}"
    return numbers.in_people(row, among)


def premise(view: View) -> str:
    """The prevalence on which the risks and their difference rest."""
    if view.difference is None or view.settings.design == "random":
        return ""
    low, high = view.facts["range"]
    if not view.has_range:
        return f"This takes the prevalence of {view.words.outcome} to be {share(low)}."
    top = percent(high) if view.facts.get("ceiling", {}).get("cuts") else share(high)
    return f"The {'bounds' if view.side else 'ranges'} hold for any prevalence from {share(low)} to {top}."


def _prevalence(view: View) -> str:
    """How the effect depends on the prevalence."""
    if view.difference is None:
        return "The rare-outcome assumption says nothing about the risk difference. For that, state a prevalence."
    said = not view.has_range or any(settings.design == view.settings.design for settings in view.earlier)
    if view.settings.design == "case-population":
        return "" if said else "The risk difference grows in proportion to the prevalence, and the ratio does not."
    (low, high), text = view.facts["range"], ""
    if not said and (view.difference.bound_low or view.difference.bound_high) and low < view.facts["peak"] < high:
        peak = percent(view.facts["peak"], digits=2)
        text = f"The {'bound on the ' if view.side else ''}difference is largest at a prevalence of {peak}."
    return f"{text} {_sharper(view)}".strip()


def _sharper(view: View) -> str:
    """Eq. 19 uses the odds ratio. Where the prevalence is known not to be small, the risk ratio itself is less."""
    sharp = view.findings.find("sharp_causal_risk_ratio")
    if sharp is None or not view.facts["range"][0] or number(view.far(sharp)[0]) == number(view.far(view.ratio)[0]):
        return ""
    source = "comes from the odds ratio" if view.averaged else "is the odds ratio, which holds at any prevalence"
    tighter = "The risks at the stated prevalence tighten" if view.averaged else "The stated one tightens"
    return f"That bound on the ratio {source}. {tighter} it to {number(view.far(sharp)[0])}."
