"""The answer in plain words."""

from casebound.report import numbers, sentences
from casebound.report.numbers import number, percent, share
from casebound.report.sections.causal.view import View
from casebound.report.words import capital
from casebound.results import Estimate


def paragraphs(view: View) -> list[str]:
    if not view.side:
        found = [*_ignorable(view), _prevalence(view)]
    elif view.facts["monotone"]["contradicted"] and view.far(view.ratio)[0] == 1:
        found = [*_contradicted(view), _risks(view)]
    else:
        found = [_bounds(view), _meaning(view), _risks(view)]
    return [paragraph for paragraph in found if paragraph]


def _opening(view: View, text: str) -> str:
    """The text as a sentence about the profile, if there is one."""
    if profile := view.facts["profile"]:
        return f"Among {view.words.people} with {sentences.profile(profile, view.words)}, {text}"
    return capital(text)


def _bounds(view: View) -> str:
    words, raises = view.words, view.side > 0
    bound, limit, error = view.far(view.ratio)
    ratio = f"{'at most' if raises else 'no less than'} {number(bound)}"
    level = f"one-sided {share(view.settings.level)} confidence limit"
    if view.difference is None:
        text = f"{words.exposure} multiplies the risk of {words.outcome} by {ratio}"
    else:
        change, most, most_error = view.far(view.difference)
        among = numbers.denominator(abs(change))
        text = f"{words.exposure} {'raises' if raises else 'lowers'} the risk of {words.outcome} by at most "
        text += _people(change, None, among)
        if most is not None:
            text += f" ({level} {_people(most, most_error, among)})"
            level = "limit"
        text += f", and multiplies it by {ratio}"
    limits = "" if limit is None else f" ({level} {number(limit, error)})"
    return (
        f"{_opening(view, text)}{limits}, provided that it {'lowers' if raises else 'raises'} no one's risk and that "
        f"the exposed were at no {'less' if raises else 'more'} risk to begin with."
    )


def _people(change: float, error: float | None, among: int) -> str:
    """Two digits, since "at most 4" would understate a bound of 4.4."""
    return f"{number(abs(change) * among, error and error * among, digits=2)} in {among:,}"


def _meaning(view: View) -> str:
    text = "It may have no effect at all: a large bound is not a large effect."
    if view.facts["monotone"]["contradicted"]:
        text += " At some prevalences, or in some groups, the data goes against the assumptions."
    return f"{text} {_prevalence(view)}".strip()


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
        if (limit := view.far(view.ratio)[1]) is not None:
            verdict += f" The one-sided {share(view.settings.level)} confidence limit of the ratio is {number(limit)}."
    return [
        headline,
        f"{verdict} The tables show bounds that fall beyond no effect as no effect. The mirrored assumptions, for a "
        f"{mirror} exposure, apply only if they are credible on other grounds than this result.",
    ]


def _ignorable(view: View) -> list[str]:
    words, ratio, difference = view.words, view.ratio, view.difference
    condition = "if the covariates account for all confounding" if view.adjusted else "if there is no confounding"
    multiplies = f"by {sentences.value(ratio)}{sentences.confidence(ratio)}"
    if difference is None:
        text = f"{condition}, {words.exposure} multiplies the risk of {words.outcome} {multiplies}."
        return [f"{_opening(view, text)} {_certainty(view)}".strip()]
    change = sentences.difference(difference, words, _among(view))
    change = change.replace(f" {words.exposed}", f" {words.people}", 1)
    relative = f"{capital(words.exposure)} multiplies the risk {multiplies}. {_certainty(view)}".strip()
    if not (among := _among(view)):
        text = f"{condition}, {words.exposure} multiplies the risk of {words.outcome} {multiplies}."
        return [f"{_opening(view, text)} {change} {_certainty(view)}".strip()]
    exposed, unexposed = (numbers.in_people(row, among) for row in _risk_rows(view))
    text = (
        f"{condition}, the risk of {words.outcome} would be {exposed} were all {words.people} exposed, and "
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
    if not _among(view):
        return ""
    alike = " at the same covariates" if view.adjusted else ""
    risks = sentences.risks(*_risk_rows(view), view.words).replace("between 0 and", "at most")
    return f"{risks} These are the risks that are seen{alike}, whatever causes them to differ."


def _prevalence(view: View) -> str:
    if view.difference is None:
        return "The rare-outcome assumption says nothing about the risk difference. For that, state a prevalence."
    low, high = view.facts["range"]
    if not view.has_range:
        known = f"A prevalence of {share(low)} tightens" if view.settings.design == "case-control" else ""
        return _sharper(view, known)
    span = f"from {share(low)} to {percent(high) if view.facts.get('ceiling', {}).get('cuts') else share(high)}"
    text = f"The {'bounds' if view.side else 'ranges'} hold for any prevalence {span}."
    if view.settings.design == "case-population":
        return f"{text} The risk difference grows in proportion to the prevalence, and the ratio does not depend on it."
    bound = max(abs(view.difference.bound_low or 0), abs(view.difference.bound_high or 0))
    if bound and low < view.facts["peak"] < high:
        peak = percent(view.facts["peak"], digits=2)
        text += f" The risk difference can be largest at a prevalence of {peak}."
    return f"{text} {_sharper(view, 'That range tightens')}".strip()


def _sharper(view: View, subject: str) -> str:
    """Eq. 19 uses the odds ratio. Where the prevalence is known not to be small, the risk ratio itself is less."""
    sharp = view.findings.find("sharp_causal_risk_ratio")
    if sharp is None or not view.facts["range"][0] or number(view.far(sharp)[0]) == number(view.far(view.ratio)[0]):
        return ""
    return f"{subject} the bound on the ratio, which above is the odds ratio, to {number(view.far(sharp)[0])}."
