"""The figures, and the prevalence control."""

import numpy as np

from casebound.core.arrays import Array
from casebound.report.blocks import Band, Control, Figure, Forest, Line, Panel, Reading
from casebound.report.sections.causal.tables import labels
from casebound.report.sections.causal.view import DIFFERENCE, RATIO, View
from casebound.report.wording import numbers
from casebound.report.wording.numbers import points, share
from casebound.report.wording.quantities import format_of
from casebound.report.wording.words import capital

CURVES = "causal-bounds"
_POOR_OVERLAP = 0.05
_MOST_GROUPS = 40


def figures(view: View) -> list[Figure]:
    """The effects against prevalence or by matching group, and the overlap where it is poor."""
    found = []
    if view.has_curves:
        found.append(_against_prevalence(view))
    if 1 < len(view.facts.groups) <= _MOST_GROUPS:
        found.append(_by_group(view))
    overlap = view.facts.overlap
    if overlap and max(overlap.cases, overlap.controls) >= _POOR_OVERLAP:
        found.append(_overlap(view))
    return found


def control(view: View) -> Control | None:
    """The slider for the prevalence, unless the bounds would pass for proof of no effect."""
    bounds = view.findings.tables.get("bounds")
    if bounds is None or view.facts.range is None or view.is_contrary(RATIO):
        return None
    words = view.words
    readings = [
        Reading(
            name,
            labels(view)[name],
            bounds[f"{name}_low"].to_numpy(),
            bounds[f"{name}_high"].to_numpy(),
            format_of(name),
        )
        for name in (DIFFERENCE, RATIO, "risk_exposed", "risk_unexposed")
    ]
    sentence: list[str | Reading] = [
        f"{capital(words.exposure)} would change the {words.risk} of {words.outcome} by ",
        readings[0],
        " percentage points, and multiply it by ",
        readings[1],
        ".",
    ]
    return Control(bounds["prevalence"].to_numpy(), view.facts.range, readings, sentence)


def _against_prevalence(view: View) -> Figure:
    """Jun & Lee's Figure 1: the ratio on the left, and the difference on the right."""
    words = view.words
    caption = f"The effect of {words.exposure} at each prevalence. "
    if view.facts.monotone and view.facts.monotone.contradicted:
        caption += "Where the line lies beyond no effect, the data goes against the assumptions."
    elif view.side:
        caption += "It may lie anywhere in the identified range, which no larger sample would narrow."
    else:
        caption += "The line is the estimate if that were the true prevalence."
    ratio = numbers.bounds(view.findings.get(RATIO))
    difference = numbers.bounds(view.findings.get(DIFFERENCE), points)
    alt = (
        f"Two charts against prevalence. The causal {words.risk_ratio} is {ratio}, and the causal "
        f"{words.risk_difference} {difference} percentage points."
    )
    return Figure(
        CURVES, caption, alt, [_panel(view, RATIO, null=1, scale=1), _panel(view, DIFFERENCE, null=0, scale=100)]
    )


def _panel(view: View, quantity: str, null: float, scale: float) -> Panel:
    bands = view.findings.tables["bands"]
    prevalence = bands["prevalence"].to_numpy()
    no_effect = np.full(len(bands), float(null))

    def ends(low: str, high: str) -> tuple[Array, Array]:
        lower = scale * bands[low].to_numpy()
        upper = scale * bands[high].to_numpy()
        if view.side > 0:
            return no_effect, np.maximum(upper, null)
        if view.side < 0:
            return np.minimum(lower, null), no_effect
        return lower, upper

    marks: list[Line | Band] = []
    if f"{quantity}_conf_low" in bands:
        limits = ends(f"{quantity}_conf_low", f"{quantity}_conf_high")
        name = "confidence limit, one-sided" if view.side else "confidence limits"
        if np.isfinite(limits).all():
            marks.append(Band(prevalence, *limits, "sampling", f"{share(view.settings.level)} {name}"))
    if view.side:
        marks.append(Band(prevalence, *ends(quantity, quantity), "identified", "Identified range"))
    if view.facts.monotone is None or view.facts.monotone.contradicted:
        name = "Bound as estimated" if view.side else "Estimate"
        marks.append(Line(prevalence, scale * bands[quantity].to_numpy(), name))
    return Panel(f"Prevalence of {view.words.outcome}", labels(view)[quantity], marks, percent_x=True, null=null)


def _by_group(view: View) -> Figure:
    name = f"causal {view.words.risk_difference}"
    whole = view.findings.get(DIFFERENCE)
    rows = [(group.label, view.findings.get(DIFFERENCE, group.label)) for group in view.facts.groups]
    return Figure(
        "by-group",
        f"The {name} in each matching group, and in the whole population.",
        f"A forest plot. In the whole population it is {numbers.bounds(whole, points)} percentage points.",
        [Forest(capital(name), [*rows, ("All groups", whole)], percent_x=True, null=0)],
    )


def _overlap(view: View) -> Figure:
    bins = view.findings.tables["overlap"]
    middle = ((bins["low"] + bins["high"]) / 2).to_numpy()
    lines = [
        Line(middle, bins["cases"].to_numpy(), "Cases", "effect"),
        Line(middle, bins["controls"].to_numpy(), capital(view.controls), "reference"),
    ]
    return Figure(
        "overlap",
        f"How cases and {view.controls} overlap in their covariates, summarised as the chance of being a case were "
        "they equally many. Where only one of them is found, the bounds rest on the form of the models.",
        "Two curves: the spread of each group over the fitted chance of being a case.",
        [Panel("Fitted chance of being a case", "Share of the group", lines, percent_x=True, percent_y=True)],
        folded=True,
    )
