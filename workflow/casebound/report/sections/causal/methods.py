"""The methods paragraph, its references, and what it supplies for the STROBE checklist."""

from casebound.core.intervals import Interval
from casebound.methods.causal.facts import Matching
from casebound.report.sections.causal.assumptions import matching
from casebound.report.sections.causal.view import View
from casebound.report.wording import sentences
from casebound.report.wording.numbers import count, share

_RATIO_LIMITS = {
    Interval.ALGORITHM_1: "the standard error of the paper's Algorithm 1",
    Interval.ALGORITHM_1_ONE_SIDED: "the standard error of the paper's Algorithm 1",
    Interval.INFLUENCE: "the influence function",
    Interval.INFLUENCE_ONE_SIDED: "the influence function",
    Interval.BONFERRONI_BAND: "Algorithm 1 and the paper's conservative band over prevalence",
    Interval.JOINT_BAND: "the influence function, with an exact joint band over prevalence",
}
_UNIFORM = (Interval.BOOTSTRAP_UNIFORM, Interval.BOOTSTRAP_UNIFORM_ONE_SIDED)


def paragraph(view: View) -> str:
    """True of what was run."""
    parts = [_approach(view), _models(view), _matching(view), _dropped(view), _ratio_limits(view), _other_limits(view)]
    return " ".join(filter(None, parts))


def references(view: View) -> list[str]:
    """The keys of all that `paragraph` cites."""
    keys = ["jun-lee-2020", "jun-lee-2024"]
    if view.side:
        keys += ["manski-1997", "manski-pepper-2000"]
    if view.facts.conditional:
        keys.append("breslow-day-1980")
    if len(view.facts.groups) > 1:
        keys.append("greenland-2004")
    if _dropped(view):
        keys.append("breslow-cain-1988")
    if view.facts.replicates and view.difference and view.difference.draws:
        keys.append("efron-1982")
    return keys


def strobe(view: View) -> dict[str, str]:
    """The items on matching."""
    if not view.settings.is_matched:
        return {}
    return {"6b": f"Controls were matched to the cases {matching(view)}.", "12d": _matching(view)}


def _approach(view: View) -> str:
    if not view.side:
        return "Causal effects were estimated by the method of Jun & Lee (2020, 2024), under strong ignorability."
    mirrored = "" if view.side > 0 else ", both mirrored for a protective exposure"
    return (
        "Causal effects were bounded by the method of Jun & Lee (2020, 2024), under monotone treatment response "
        f"(Manski 1997) and monotone treatment selection (Manski & Pepper 2000){mirrored}."
    )


def _models(view: View) -> str:
    settings = view.settings
    words = view.words
    if not settings.adjusted:
        return ""
    exposure = sentences.covariates(settings.exposure_terms, words) or "no covariates"
    outcome = sentences.covariates(settings.outcome_terms, words) or "no covariates"
    varies = "an odds ratio that varies with them" if settings.interaction else "one odds ratio for everyone"
    text = f"Exposure was modelled by logistic regression on the outcome and on {exposure}, with {varies}."
    if view.facts.conditional:
        text = f"The model was adjusted for {exposure}, with {varies}."
    if view.facts.matching is not Matching.BOUNDED and view.facts.has_risks:
        text += f" Being a case was modelled on {'the same covariates' if outcome == exposure else outcome}."
    if words.profile:
        return f"{text} Effects were evaluated at {words.profile}."
    if view.facts.matching is Matching.NONE:
        return f"{text} Differences and log ratios were averaged over {words.population} covariates."
    return text


def _matching(view: View) -> str:
    facts = view.facts
    risks = view.words.risks
    if facts.matching is Matching.SUSPECTED:
        return f"Absolute {risks} were withheld, because the controls look matched."
    if not view.settings.is_matched:
        return ""
    text = f"Controls were matched {matching(view)}, so "
    if facts.conditional:
        text += "the odds ratio came from conditional logistic regression (Breslow & Day 1980)."
    else:
        text += f"each group had its own intercept{' and odds ratio' if facts.odds_ratio_by_group else ''}."
    if len(facts.groups) > 1:
        return (
            f"{text} Each group's {risks} came from its own prevalence, and were standardised to the population by "
            "the groups' sizes (Greenland 2004)."
        )
    if facts.matching is Matching.NONE:
        return f"{text} The sampling weights restored the population's mix of groups."
    if facts.matching is Matching.BOUNDED and facts.has_risks:
        return (
            f"{text} The population's {risks} were bounded from the overall prevalence, the cases' exposure and the "
            f"odds ratio, with each unexposed person's {view.words.risk} anywhere from 0% to "
            f"{share(view.settings.highest_risk)}."
        )
    return text


def _dropped(view: View) -> str:
    if not view.facts.represented or (view.facts.conditional and not view.facts.has_risks):
        return ""
    where = "in the cases' exposure" if view.facts.conditional else "in the models and the means"
    return (
        f"People who lacked a covariate ({count(view.facts.represented)}) were represented {where} by complete rows "
        "with the same outcome and exposure (Breslow & Cain 1988)."
    )


def _ratio_limits(view: View) -> str:
    if view.ratio is None or view.ratio.interval not in _RATIO_LIMITS:
        return ""
    sides = "One" if view.side else "Two"
    level = share(view.settings.level)
    return f"{sides}-sided {level} limits for the {view.words.risk_ratio} use {_RATIO_LIMITS[view.ratio.interval]}."


def _other_limits(view: View) -> str:
    if view.ratio is not None and view.ratio.interval is Interval.SIMULATION:
        draws = count(view.settings.replicates)
        return f"Limits are percentiles of the bounds, in {draws} draws from the estimates' sampling distribution."
    if view.difference is None or not view.difference.draws or view.facts.replicates is None:
        return ""
    contrasts = "their difference and their ratio" if view.settings.resamples_ratio else "their difference"
    joint = "," if view.settings.resamples_ratio else " and"
    text = (
        f"Limits for the {view.words.risks}{joint} {contrasts} are bias-corrected percentiles (Efron 1982) of "
        f"{count(view.facts.replicates.total)} bootstrap replicates"
    )
    if view.settings.is_matched or view.settings.cluster or view.settings.weights or view.settings.subcohort:
        text += ", drawn by the study's sampling design"
    if not view.has_range:
        return f"{text}."
    # In a case-population sample every point is a multiple of one estimate, so pointwise limits are uniform too.
    if view.difference.interval in _UNIFORM or view.settings.scheme.controls_include_cases:
        return f"{text}, and hold at every prevalence at once."
    return f"{text}, and hold at each prevalence separately."
