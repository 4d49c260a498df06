"""What the answer rests on: the assumptions in the study's words, the methods paragraph and the diagnostics."""

import math

from casebound.report.sections.causal.view import View
from casebound.report.wording import sentences
from casebound.report.wording.numbers import count, number, percent, points, share

_DESIGNS = {
    "case-control": "Cases and controls are random samples of those with and without the outcome in one population.",
    "case-population": (
        "The cases are a random sample of those with the outcome, and the other rows a random sample of the whole "
        "population, some of whom may have it too."
    ),
    "random": "The rows are a random sample of the population, so they give its prevalence.",
}


def assumptions(view: View) -> list[str]:
    words, settings = view.words, view.settings
    if view.side:
        change, less = ("lower", "less") if view.side > 0 else ("raise", "more")
        found = [
            f"Monotone response: {words.exposure} cannot {change} anyone's risk of {words.outcome}, but may make no "
            "difference to anyone.",
            f"Monotone selection: had their exposure been the same, {words.exposed} would be at no {less} risk than "
            f"comparable {words.unexposed}. Confounding in that direction is allowed, however strong.",
            "These two assumptions bound the effect and do not estimate it: the whole difference between the groups "
            "may come from who is exposed. A small bound is the firmer finding, since it rules a large effect out.",
        ]
    else:
        found = [
            f"No unmeasured confounding: had their exposure been the same, {words.exposed} would be at the same risk "
            f"as comparable {words.unexposed}. The data cannot check this."
        ]
    found.append(_DESIGNS[settings.design])
    if settings.design != "random":
        found.append(sentences.prevalence_assumption(settings.prevalence, words))
    if view.adjusted:
        found.append(
            "People are comparable when they have the same covariates. Those are not themselves changed by "
            f"{words.exposure}, and the logistic models describe them well."
        )
    return found


def methods(view: View) -> str:
    if view.side:
        mirrored = "" if view.side > 0 else ", both mirrored for a protective exposure"
        text = (
            "Causal effects were bounded by the method of Jun & Lee (2020), under monotone treatment response (Manski "
            f"1997) and monotone treatment selection (Manski & Pepper 2000){mirrored}."
        )
    else:
        text = "Causal effects were estimated by the method of Jun & Lee (2020), under strong ignorability."
    return " ".join(filter(None, [text, _models(view), _ratio_limits(view), _bootstrap(view)]))


def _models(view: View) -> str:
    if not view.adjusted:
        return ""
    settings, words = view.settings, view.words
    exposure, outcome = (
        sentences.covariates(terms, words) or "no covariates"
        for terms in (settings.exposure_terms, settings.outcome_terms)
    )
    groups = "separately in each outcome group" if settings.interaction else "with one odds ratio for the outcome"
    text = f"Exposure was modelled by logistic regression on {exposure}, {groups}, and being a case on "
    text += "the same terms." if outcome == exposure else f"{outcome}."
    if profile := view.facts["profile"]:
        return f"{text} Effects were evaluated at {sentences.profile(profile, words)}."
    return f"{text} The risk difference and the log risk ratio were averaged over {view.words.population} covariates."


def _ratio_limits(view: View) -> str:
    interval = (view.ratio.interval or "").partition(",")[0]
    sides = f"{'One' if view.side else 'Two'}-sided {share(view.settings.level)} limits for the risk ratio"
    return {
        "Algorithm 1": f"{sides} use the standard error of the paper's Algorithm 1.",
        "influence function": f"{sides} use the influence function.",
        "Bonferroni band (Eq. 20)": f"{sides} use Algorithm 1 and the paper's conservative band over prevalence.",
        "exact joint band": f"{sides} use the influence function, with an exact joint band over prevalence.",
    }.get(interval, "")


def _bootstrap(view: View) -> str:
    if view.difference is None or not view.difference.draws:
        return ""
    what = "risks, their difference and their ratio" if view.ratio.draws else "risks and their difference"
    text = (
        f"Limits for {what} are bias-corrected percentiles (Efron 1982) of "
        f"{count(view.facts['replicates']['total'])} bootstrap replicates"
    )
    if not view.has_range:
        return f"{text}."
    if view.settings.inference == "recommended" or view.settings.design == "case-population":
        return f"{text}, and hold at every prevalence at once."
    return f"{text}, and hold at each prevalence separately."


def diagnostics(view: View) -> list[str]:
    found = [_overlap(view), _extreme(view), _monotone(view), _ceiling(view), _replicates(view)]
    return [sentence for sentence in found if sentence]


def _overlap(view: View) -> str:
    if "overlap" not in view.findings.tables:
        return ""
    if max(view.facts["overlap"].values()) < 0.01:
        return f"Cases and {view.controls} overlap: at least 99% of each group lies within the range of the other."
    cases, controls = (percent(view.facts["overlap"][group], digits=2) for group in ("cases", "controls"))
    return (
        f"Overlap: in their fitted chance of being a case, {cases} of cases and {controls} of {view.controls} lie "
        "beyond the range of the other group."
    )


def _extreme(view: View) -> str:
    if not (found := view.facts.get("extreme")):
        return ""
    near = f"below {share(found['limit'])} or above {share(1 - found['limit'])}"
    if "at_profile" in found:
        return f"{'A' if found['at_profile'] else 'No'} fitted probability at the profile lies {near}."
    if not found["people"]:
        return f"No fitted probability lies {near}."
    text = f"Fitted probabilities lie {near} for {count(found['people'])} of the sample"
    text += f" ({percent(found['share'], digits=2)})."
    if means := found.get("mean_log_odds_ratio"):
        first, second = (number(math.exp(min(mean, 700))) for mean in means["controls"])
        text += f" Without them, the typical odds ratio among {view.controls} is {second} in place of {first}"
        if any(difference := found.get("risk_difference", ())):
            first, second = map(points, difference)
            text += (
                f", and the {'largest ' * view.has_range}risk difference {second} percentage points in place of {first}"
            )
        text += "."
    return text


def _monotone(view: View) -> str:
    if not view.side:
        return ""
    found, wrong = view.facts["monotone"], "below" if view.side > 0 else "above"
    text = f"The monotone assumptions rule out an odds ratio {wrong} 1."
    if found["rejected"]:
        return f"{text} The data shows one, by more than chance explains."
    if not found["share_contrary"]:
        return f"{text} The data shows none, which does not prove them."
    if not view.adjusted:
        return f"{text} The data shows one, which chance could explain."
    return (
        f"{text} The fitted one is {wrong} 1 for {percent(found['share_contrary'], digits=2)} of the sample, and the "
        "averages give no firm evidence against the assumptions."
    )


def _ceiling(view: View) -> str:
    if not (found := view.facts.get("ceiling")) or found["prevalence"] == 1:
        return ""
    return (
        f"The sample rules out a prevalence above {percent(found['prevalence'], digits=2)}, where the risk of one "
        "exposure group would exceed 100%."
    )


def _replicates(view: View) -> str:
    if not (found := view.facts.get("replicates")):
        return ""
    failed = count(found["failed"]) if found["failed"] else "none"
    text = f"Of {count(found['total'])} bootstrap replicates, {failed} failed."
    if found["separated"]:
        text += f" In {count(found['separated'])} a model had no finite fit, and those were kept."
    return text
