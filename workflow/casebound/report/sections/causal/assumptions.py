"""What the answer rests on, in the study's words."""

from casebound.methods.causal.facts import Matching
from casebound.report.sections.causal.view import View
from casebound.report.wording import sentences
from casebound.report.wording.numbers import share
from casebound.report.wording.words import listed


def assumptions(view: View) -> list[str]:
    """The causal assumptions, then those about the sample, the prevalence and the models."""
    found = [*_causal(view), _sample(view), _prevalence(view)]
    if view.settings.adjusted or view.settings.is_matched:
        alike = "covariates and matching variables" if view.settings.is_matched else "covariates"
        found.append(
            f"People are comparable when they have the same {alike}. Those are not themselves changed by "
            f"{view.words.exposure}, and the logistic models describe them well."
        )
    return [sentence for sentence in found if sentence]


def matching(view: View) -> str:
    """How the controls were matched, to follow "matched to the cases"."""
    settings = view.settings
    columns = listed(map(view.words.column, settings.matched_on or []))
    if not settings.sets:
        return f"within groups of {columns}"
    return f"in sets, on {columns}" if columns else "in sets"


def _causal(view: View) -> list[str]:
    words = view.words
    if not view.side:
        return [
            f"No unmeasured confounding: had their exposure been the same, {words.exposed} would have the same "
            f"{words.risk} as comparable {words.unexposed}. The data cannot check this."
        ]
    change, lower = ("lower", "lower") if view.side > 0 else ("raise", "higher")
    return [
        f"Monotone response: {words.exposure} cannot {change} anyone's {words.risk} of {words.outcome}, but may make "
        "no difference to anyone.",
        f"Monotone selection: had their exposure been the same, {words.exposed} would have no {lower} {words.risk} "
        f"than comparable {words.unexposed}. Confounding in that direction is allowed, however strong.",
        "Monotone assumptions bound the effect and do not estimate it. The whole difference may come from who is "
        "exposed, so a large bound is not a large effect. A small bound is the firmer finding, since it rules one out.",
    ]


def _sample(view: View) -> str:
    scheme = view.settings.scheme
    if not scheme.outcome_based:
        return "The rows are a random sample of the population, so they give its prevalence."
    if view.facts.matching is Matching.SUSPECTED:
        return "Any variable on which the controls were matched is among the covariates."
    controls = "those without the outcome"
    if scheme.controls_include_cases:
        controls = "the whole population, some of whom may have the outcome too"
    if not view.settings.is_matched:
        return f"The cases are a random sample of those with the outcome, and the other rows of {controls}."
    cases = "each group's" if view.facts.matching is Matching.BY_GROUP else "all"
    return (
        f"The cases are a random sample of {cases} cases. The other rows were matched to them {matching(view)}, and "
        f"otherwise drawn at random from {controls}."
    )


def _prevalence(view: View) -> str:
    settings = view.settings
    if not settings.scheme.outcome_based or not (view.facts.has_risks or settings.prevalence.rare):
        return ""
    if view.facts.matching is Matching.BY_GROUP:
        return "Each matching group's size and prevalence are as stated, with no sampling error."
    text = sentences.prevalence_assumption(settings.prevalence, view.words)
    if settings.highest_risk < 1:
        text += f" No unexposed person's {view.words.risk} is above {share(settings.highest_risk)}."
    return text
