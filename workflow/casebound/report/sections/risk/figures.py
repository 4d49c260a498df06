"""People out of 1,000, risks and effects against prevalence, and the prevalence control."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from casebound.report.blocks import Band, Control, Figure, Forest, Line, Panel, People, Reading, Role
from casebound.report.sections.risk.finding import whom
from casebound.report.sections.risk.view import View
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import format_of, label
from casebound.report.wording.words import Vocabulary, capital

_FEWEST_IN_A_THOUSAND = 0.001
_MOST_FOREST_ROWS = 30


def figures(view: View) -> list[Figure]:
    """Against the prevalence, only the comparison that the finding tells is drawn."""
    made = [_people(view), _by_stratum(view), _against_prevalence(view)]
    return [figure for figure in made if figure is not None]


def control(view: View) -> Control | None:
    """The control follows the one comparison, or the last level of several."""
    level, words = view.comparisons[-1]
    curve = view.curve(level)
    if curve is None or not view.has_risks:
        return None

    def reading(quantity: str) -> Reading:
        values = curve[quantity].to_numpy()
        return Reading(quantity, label(quantity, view.words), values, values, format_of(quantity))

    exposed = reading("risk_exposed")
    unexposed = reading("risk_unexposed")
    difference = reading("risk_difference")
    ratio = reading("risk_ratio")
    grid = curve["prevalence"].to_numpy()
    low, high = np.clip(view.facts.range, grid[0], grid[-1]).tolist()
    whose = f"For {words.people} with {words.profile}, the" if words.profile else "The"
    like = f", like {words.exposed}," if words.standardised and level else ""
    sentence: list[str | Reading] = [
        *(f"{whose} {words.risk} of {words.outcome} is then ", exposed, f" {words.when_exposed}{like}"),
        *(" and ", unexposed, f" {words.when_unexposed}."),
    ]
    needed = replace(reading("nnt"), label=_needed(curve, words))
    readings = [exposed, unexposed, difference, needed, ratio]
    return Control(grid, (low, high), readings, sentence, level)


def _people(view: View) -> Figure | None:
    if len(view.comparisons) > 1 or not view.absolute:
        return None
    words = view.comparisons[0][1]
    exposed = view.findings.get("risk_exposed")
    unexposed = view.findings.get("risk_unexposed")
    if min(exposed.bound_high or 0, unexposed.bound_high or 0) < _FEWEST_IN_A_THOUSAND:
        return None
    titles = [words.exposed, words.unexposed]
    caption = f"{capital(words.outcome)} in 1,000 {words.exposed} and in 1,000 {words.unexposed}."
    if words.standardised:
        titles = [words.when_exposed, words.when_unexposed]
        caption = f"{capital(words.outcome)} in 1,000 {words.people}, with {words.exposure} and without."
    alt = (
        f"Two grids of 1,000 people. The {words.risk} is {numbers.in_people(exposed, 1000)} {words.when_exposed}, and "
        f"{numbers.in_people(unexposed, 1000)} {words.when_unexposed}."
    )
    panels = [People(capital(titles[0]), exposed), People(capital(titles[1]), unexposed, "unexposed")]
    return Figure("people", f"{caption} {whom(view)}".strip(), alt, panels)


def _by_stratum(view: View) -> Figure | None:
    """Levels of the exposure alone are in the forest plot that goes with the shared table."""
    words = view.words
    pooled = view.facts.comparisons
    ratios, differences = (
        [(row.stratum or "All", row) for row in sorted(view.findings.rows(name), key=lambda row: row.stratum in pooled)]
        for name in ("risk_ratio", "risk_difference")
    )
    if not len(pooled) < len(ratios) <= _MOST_FOREST_ROWS:
        return None
    panels = [Forest(capital(words.risk_difference), differences, percent_x=True, null=0)] if differences else []
    panels.append(Forest(capital(words.risk_ratio), ratios, log_x=True, null=1))
    values = "; ".join(f"{name}: {numbers.bounds(row)}" for name, row in ratios)
    caption = f"The {words.risk} of {words.outcome} with {words.exposure} against that without, in each group."
    return Figure("strata", caption, f"Forest plots. The {words.risk_ratio} is {values}.", panels)


def _against_prevalence(view: View) -> Figure | None:
    level, words = view.comparisons[-1]
    curve = view.curve(level)
    if curve is None:
        return None
    low, high = view.facts.range
    prevalence = curve["prevalence"].to_numpy()
    sampled = "risk_ratio_low" in curve and not view.result.summary.exact
    assumed = (low, high) if view.absolute else None
    panel = partial(Panel, f"Prevalence of {words.outcome}", percent_x=True, assumed=assumed)

    def marks(quantity: str, name: str = "", role: Role = "effect") -> list[Line | Band]:
        made: list[Line | Band] = []
        if sampled:
            lower, upper = (curve[f"{quantity}_{end}"].to_numpy() for end in ("low", "high"))
            made.append(Band(prevalence, lower, upper, "sampling", role=role))
        row = view.findings.find(quantity, level)
        if role == "effect" and assumed and low < high and row and np.isfinite(row.bound_high or 0):
            made.append(Band([low, high], [row.bound_low or 0] * 2, [row.bound_high or 0] * 2, "identified"))
        return [*made, Line(prevalence, curve[quantity].to_numpy(), name, role)]

    ratio = panel(capital(words.risk_ratio), marks("risk_ratio"), null=1)
    band = " Bands are pointwise confidence limits." * sampled
    if not view.has_risks:
        caption = f"How the {words.risk_ratio} for {words.exposed} would change if the outcome were less rare.{band}"
        return Figure("prevalence", caption, "The ratio moves towards 1 as prevalence rises.", [ratio], folded=True)

    names = (words.when_exposed, words.when_unexposed) if words.standardised else (words.exposed, words.unexposed)
    both = marks("risk_exposed", capital(names[0]), "exposed") + marks("risk_unexposed", capital(names[1]), "unexposed")
    panels = [
        panel(capital(words.risk), both, percent_y=True),
        panel(capital(words.risk_difference), marks("risk_difference"), percent_y=True, null=0),
        ratio,
    ]
    least = curve["nnt"].min()
    if np.isfinite(least):
        at_ends = view.findings.get("nnt", level).bound_high or np.inf
        top = max(5 * least, 1.5 * at_ends if np.isfinite(at_ends) else 0)
        panels.append(panel(_needed(curve, words), [Line(prevalence, curve["nnt"].to_numpy())], y_range=(0, top)))
    caption = (
        f"{capital(words.risks)} and their contrasts at each prevalence, for {words.exposed} against "
        f"{words.unexposed}. The data cannot say where on a curve the truth lies.{band}"
    ) + " The number needed is drawn without them." * sampled
    difference = sentences.value(view.findings.get("risk_difference", level), numbers.points)
    alt = (
        f"Curves against prevalence. Both {words.risks} rise with it. Under the study's assumption the ratio is "
        f"{sentences.value(view.ratio(level))} and the difference {difference} percentage points."
    )
    return Figure("prevalence", caption, alt, panels, folded=view.absolute)


def _needed(curve: pd.DataFrame, words: Vocabulary) -> str:
    raised = curve["risk_difference"].sum() > 0
    if words.risk == "risk":
        return f"Number needed to {'harm' if raised else 'treat'}"
    return f"Number needed for one {'more' if raised else 'fewer'}"
