"""What a `risk` analysis assumes, and what it did."""

from casebound.core.intervals import Interval
from casebound.methods.risk.facts import Matching
from casebound.report.sections.comparisons import BIAS, model_assumptions, profile_limits
from casebound.report.sections.risk.view import View
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import capital, listed

Cited = tuple[str, list[str]]
"""A sentence, and the keys of what it cites."""
_DROPPED_ROWS = (
    "People who lacked a covariate still counted with what was known of them, as in a two-stage sample "
    "(Breslow and Cain 1988), so this model’s odds ratio may differ from that of the complete rows alone."
)
_DRAWN = {
    Interval.SIMULATION_KING_ZENG: "draws of the coefficients from their normal approximation",
    Interval.SIMULATION_CASE_CONTROL: (
        "draws from the normal approximation, with the variance that holds when the numbers of cases and controls are "
        "fixed by design"
    ),
    Interval.SIMULATION_SANDWICH: "draws from the normal approximation, with a sandwich variance",
    Interval.SIMULATION_SURVEY: "draws of the estimates, with their design-based variance",
    Interval.SIMULATION_MID_P: "draws of each count from its mid-P confidence distribution, because a cell is zero",
    Interval.SIMULATION_REPORTED: "draws from the distribution that the reported limits imply",
    Interval.SIMULATION_PRIOR: "draws of the prevalence from its prior",
}


def assumptions(view: View) -> list[str]:
    """Of the prevalence, of the sampling, of the model, and of what a comparison can show."""
    settings = view.settings
    lines = [*_of_the_prevalence(view), _of_the_sampling(view), *_of_the_model(view)]
    reported = settings.data.reported if settings.data else None
    if reported:
        lines.append(
            f"The reported odds ratio is taken to be a crude one. From an adjusted one the {view.words.risks} are "
            "approximate."
        )
        if not reported.controls:
            lines.append("The exposed share of controls is taken to have no sampling error.")
    if view.facts.represented:
        lines.append(
            "Complete rows stand for people who lack a covariate. So whether it is missing may depend on the outcome, "
            "the exposure and the covariates that are known, but not on the missing value itself."
        )
    return [*filter(None, lines), sentences.NOT_CAUSAL]


def paragraph(view: View) -> Cited:
    """The methods, as they were run."""
    parts = [_estimator(view), (_equations(view), [])]
    if view.facts.modelled:
        parts += [BIAS[view.settings.bias], (profile_limits(view.result), [])]
    if view.settings.bias == "firth" and view.has_risks and view.facts.matching is not Matching.BOUNDED:
        text = "The intercept was then refitted, since the penalty would bias predictions (Puhr et al. 2017)."
        parts.append((text, ["puhr-2017"]))
    if view.facts.represented:
        parts.append((_DROPPED_ROWS, ["breslow-cain-1988"]))
    if view.adjusted_for:
        parts.append((f"The model was adjusted for {view.adjusted_for}.", []))
    if view.facts.varies_with:
        column = view.words.column(view.facts.varies_with)
        parts.append((f"The exposure had its own odds ratio at each level of {column}.", []))
    if view.facts.matching is not Matching.SUSPECTED:
        parts += [_for_whom(view), _bounds(view), (_limits(view), [])]
    if "risk_curve" in view.findings.tables:
        parts.append((f"The curve of the {view.words.risk} by dose has pointwise delta-method limits.", []))
    return " ".join(text for text, _ in parts if text), [key for _, keys in parts for key in keys]


def strobe(view: View) -> dict[str, str]:
    """What it supplies for the checklist's items on missing data and matching."""
    risks = view.words.risks
    handled = {
        Matching.BY_GROUP: f"Each matching group’s own prevalence gave its {risks}.",
        Matching.WEIGHTED: "The sampling weights undo the matching.",
        Matching.BOUNDED: f"The odds ratio is within matched groups, and the {risks} are bounds.",
        Matching.SUSPECTED: "The controls look matched, and the study does not say whether they were.",
    }
    answers = {"12d": handled[view.facts.matching]} if view.facts.matching in handled else {}
    return answers | ({"12c": _DROPPED_ROWS} if view.facts.represented else {})


def _of_the_prevalence(view: View) -> list[str]:
    settings = view.settings
    if settings.prevalence_is_sampled:
        return ["The sample was drawn without regard to the outcome, so its share of cases estimates the prevalence."]
    if view.facts.matching is Matching.SUSPECTED:
        return []
    if view.facts.matching is Matching.BY_GROUP:
        return [
            f"Each matching group’s size and its prevalence of {view.words.outcome} are taken as given, without error. "
            f"Together they make an overall prevalence of {view.prevalence}. The sample cannot check this."
        ]
    lines = [sentences.prevalence_assumption(settings.prevalence, view.words)]
    if view.facts.matching is Matching.BOUNDED and settings.highest_risk < 1:
        lines.append(f"No unexposed person’s {view.words.risk} is above {numbers.share(settings.highest_risk)}.")
    return lines


def _of_the_sampling(view: View) -> str:
    settings = view.settings
    matching = view.facts.matching
    others = "the whole population" if settings.scheme.controls_include_cases else "everyone else"
    if settings.prevalence_is_sampled:
        return ""
    if matching is Matching.BY_GROUP:
        return f"Within each matching group, the cases are a random sample of its cases, and the controls of {others}."
    if matching is Matching.BOUNDED:
        return (
            "The cases are a random sample of all cases. The controls were matched to them, so they cannot say how "
            "common the exposure is in the population."
        )
    if matching is Matching.SUSPECTED:
        return "If the controls were matched, the ratio holds only if the model adjusts for what they were matched on."
    if settings.weights:
        return f"Once weighted, the cases stand for all cases, and the controls for {others}."
    text = f"The cases are a random sample of all cases, and the controls of {others}."
    if settings.matched_on is None and not settings.scheme.controls_include_cases:
        text += (
            f" Controls who were matched to cases, even by age group, would make the absolute {view.words.risks} wrong."
        )
    return text


def _of_the_model(view: View) -> list[str]:
    lines = model_assumptions(view.result, view.words)
    if view.facts.varies_with and not view.settings.modifier:
        column = view.words.column(view.facts.varies_with)
        return [*lines, f"The exception is {column}, each of whose levels has its own ratio."]
    return lines


def _estimator(view: View) -> Cited:
    settings = view.settings
    facts = view.facts
    risks = capital(view.words.risks)
    if facts.matching is Matching.SUSPECTED:
        return "Odds ratios were estimated by logistic regression (Prentice and Pyke 1979).", ["prentice-pyke-1979"]
    if facts.matching is Matching.BOUNDED:
        model = "logistic regression with an intercept for each matching group"
        model = "conditional logistic regression" if facts.conditional else model
        return f"Odds ratios were estimated by {model} (Breslow and Day 1980).", ["breslow-day-1980"]
    if facts.matching is Matching.BY_GROUP:
        return (
            f"{risks} were estimated by logistic regression, with an intercept for each matching group that was "
            "corrected for the group’s own prevalence (Breslow and Cain 1988; Scott and Wild 1997)."
        ), ["breslow-cain-1988", "scott-wild-1997"]

    how = "estimated by logistic regression, with the intercept corrected for prevalence"
    if not facts.modelled:
        how = "found by Bayes' rule from the exposed shares of cases and controls"
    elif settings.scheme.controls_include_cases:
        how = (
            "found by Bayes' rule from a logistic regression of cases against the population sample, whose "
            "coefficients are log risk ratios"
        )
    elif settings.correction == "weighting":
        how = (
            "estimated by logistic regression with cases and controls weighted to their shares of the population, and "
            "a sandwich covariance"
        )
    return f"{risks} were {how} (King and Zeng 2002).", ["king-zeng-2002"]


def _for_whom(view: View) -> Cited:
    words = view.words
    if view.settings.prevalence.rare:
        return f"The {words.risk_ratio} was taken as its limit for a rare outcome, which is the odds ratio.", []
    if view.facts.matching is Matching.BOUNDED:
        return "", []
    if view.facts.standardised:
        return (
            f"{capital(words.risks)} were standardised: averaged over {words.population} covariates as if everyone, "
            "and then no one, were exposed (Greenland 2004)."
        ), ["greenland-2004"]
    if len(view.facts.profile) > len(view.settings.at):
        return "Covariates with no stated value were held at the controls' mean or commonest level.", []
    return "", []


def _bounds(view: View) -> Cited:
    words = view.words
    ratio = view.ratio(view.comparisons[0][0])
    row = (view.findings.rows("risk_exposed") or [ratio])[0]
    if row.estimate is not None:
        return "", []
    if view.facts.matching is Matching.BOUNDED:
        highest = numbers.share(view.settings.highest_risk)
        text = (
            f"Matched controls do not identify the {words.risk_ratio}, which was bounded over every way in which "
            f"unexposed people’s {words.risks} could lie between 0% and {highest}."
        )
        if view.has_risks:
            text += f" With the cases’ exposure and the prevalence, that bounded the population’s {words.risks}."
        return text, []
    ranges = "groups’ ranges" if view.facts.matching is Matching.BY_GROUP else "range"
    text = f"Each quantity was bounded over the {ranges} of prevalence (Manski 1995; King and Zeng 2002)."
    return text, ["manski-1995", "king-zeng-2002"]


def _limits(view: View) -> str:
    settings = view.settings
    row = (view.findings.rows("risk_exposed") or view.findings.rows("risk_ratio"))[0]
    if not row.draws or row.interval not in _DRAWN:
        return ""
    outer = "Outer confidence" if row.estimate is None else "Confidence"
    text = f"{outer} limits are percentiles of {numbers.count(row.draws)} {_DRAWN[row.interval]}."
    if view.facts.standardised and view.facts.modelled and view.facts.matching is not Matching.BOUNDED:
        text = (
            f"{outer} limits are percentiles of {numbers.count(row.draws)} draws of the logits of the two standardised "
            f"{view.words.risks}, from a normal approximation with a delta-method covariance"
        )
        text += "." if settings.inference == "published" else " that includes the sampling of the covariates."
    if settings.profiles_likelihood:
        text += " The draws were skewed to agree with the odds ratio's limits."
    if settings.prevalence.beta or settings.prevalence.outside:
        text += " They also reflect the prior for prevalence, so they are credible limits."
    if settings.prevalence_is_sampled:
        text += " The prevalence was drawn with its own sampling error."
    return text


def _equations(view: View) -> str:
    """Eq. 9 with exact shares written in, as King & Zeng print it."""
    parts = []
    for row in view.findings.rows("denominator_constant"):
        slope = view.findings.get("denominator_slope", row.stratum).estimate or 0
        group = view.words.exposed if row.stratum == "exposed" else view.words.unexposed
        sign = "−" if slope < 0 else "+"
        parts.append(f"τ / ({numbers.plain(row.estimate or 0)} {sign} {numbers.plain(abs(slope))} τ) among {group}")
    return f"At a prevalence τ, the {view.words.risk} is {listed(parts)}." if parts else ""
