"""Risks and effects against prevalence, people out of 1,000, forest plots, and the prevalence control."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from casebound.inference.findings import AnalysisResult, Findings
from casebound.report.blocks import Band, Control, Figure, Forest, Line, Panel, People, Reading, Role
from casebound.report.sections.comparisons import compared
from casebound.report.sections.risk.text import is_ignorant
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import label
from casebound.report.wording.words import Vocabulary, capital
from casebound.study.analyses.risk import Settings

_MOST_LEVELS = 3
"""With more comparisons than this, only the last is drawn against prevalence."""
_FEWEST_IN_A_THOUSAND = 0.001


def figures(result: AnalysisResult, settings: Settings, words: Vocabulary) -> list[Figure]:
    findings, made = result.findings, []
    comparisons = compared(result, words)
    if len(comparisons) == 1 and not (settings.prevalence.rare or is_ignorant(settings)):
        made += _people(findings, comparisons[0][1])
    made += _forest(findings, words)
    if not settings.prevalence_is_sampled:
        drawn = comparisons if len(comparisons) <= _MOST_LEVELS else comparisons[-1:]
        for index, (level, own) in enumerate(drawn):
            figure = _against_prevalence(findings, level, settings, own)
            made.append(replace(figure, name=f"{figure.name}-{index + 1}") if level else figure)
    return made


def _curve(findings: Findings, level: str | None) -> pd.DataFrame:
    curves = findings.tables["curves"]
    return curves if level is None else curves[curves["level"] == level]


def _people(findings: Findings, words: Vocabulary) -> list[Figure]:
    exposed, unexposed = findings.get("risk_exposed"), findings.get("risk_unexposed")
    if min(exposed.bound_high or 0, unexposed.bound_high or 0) < _FEWEST_IN_A_THOUSAND:
        return []
    caption = f"{capital(words.outcome)} in 1,000 {words.exposed} and in 1,000 {words.unexposed}."
    alt = (
        f"Two grids of 1,000 people. The risk is {numbers.in_people(exposed, 1000)} {words.exposed}, and "
        f"{numbers.in_people(unexposed, 1000)} {words.unexposed}."
    )
    panels = [People(capital(words.exposed), exposed), People(capital(words.unexposed), unexposed, "unexposed")]
    return [Figure("people", caption, alt, panels)]


def _forest(findings: Findings, words: Vocabulary) -> list[Figure]:
    ratios, differences = (
        [(row.stratum or "All strata", row) for row in sorted(findings.rows(quantity), key=lambda row: not row.stratum)]
        for quantity in ("risk_ratio", "risk_difference")
    )
    if not 2 <= len(ratios) <= 30:
        return []
    panels = [Forest("Risk difference", differences, percent_x=True, null=0)] if differences else []
    panels.append(Forest("Risk ratio", ratios, log_x=True, null=1))
    alt = "Forest plots. Risk ratios: " + "; ".join(f"{name}: {numbers.bounds(row)}" for name, row in ratios) + "."
    return [Figure("forest", f"The risk of {words.outcome} in each group, against {words.unexposed}.", alt, panels)]


def _against_prevalence(findings: Findings, level: str | None, settings: Settings, words: Vocabulary) -> Figure:
    curve, (low, high) = _curve(findings, level), findings.facts.range
    x, sampled = curve["prevalence"].to_numpy(), "risk_ratio_low" in curve and not findings.rows("denominator_slope")
    assumed = None if is_ignorant(settings) or settings.prevalence.rare else (low, high)
    panel = partial(Panel, f"Prevalence of {words.outcome}", percent_x=True, assumed=assumed)

    def marks(quantity: str, name: str = "", role: Role = "effect") -> list[Line | Band]:
        made: list[Line | Band] = []
        if sampled:
            lower, upper = (curve[f"{quantity}_{end}"].to_numpy() for end in ("low", "high"))
            made.append(Band(x, lower, upper, "sampling", role=role))
        row = findings.find(quantity, level)
        if role == "effect" and assumed and low < high and row and np.isfinite(row.bound_high or 0):
            made.append(Band([low, high], [row.bound_low or 0] * 2, [row.bound_high or 0] * 2, "identified"))
        return [*made, Line(x, curve[quantity].to_numpy(), name, role)]

    ratio = panel("Risk ratio", marks("risk_ratio"), null=1)
    band = " Bands are pointwise confidence limits." * sampled
    if settings.prevalence.rare:
        caption = f"How the risk ratio among {words.exposed} would change if the outcome were less rare.{band}"
        return Figure("prevalence", caption, "The risk ratio moves towards 1 as prevalence rises.", [ratio])
    both = marks("risk_exposed", capital(words.exposed), "exposed")
    both += marks("risk_unexposed", capital(words.unexposed), "unexposed")
    panels = [
        panel("Risk", both, percent_y=True),
        panel("Risk difference", marks("risk_difference"), percent_y=True, null=0),
        ratio,
    ]
    if np.isfinite(least := curve["nnt"].min()):
        verb = "harm" if curve["risk_difference"].sum() > 0 else "treat"
        at_ends = findings.get("nnt", level).bound_high or np.inf
        top = max(5 * least, 1.5 * at_ends if np.isfinite(at_ends) else 0)
        panels.append(panel(f"Number needed to {verb}", [Line(x, curve["nnt"].to_numpy())], y_range=(0, top)))
    caption = (
        f"Risks among {words.exposed} and {words.unexposed}, and their contrasts, at each prevalence. The data cannot "
        f"say where on a curve the truth lies.{band}" + " The number needed is drawn without them." * sampled
    )
    alt = (
        "Curves against prevalence. Both risks rise with it. Under the study's assumption the risk ratio is "
        f"{sentences.value(findings.get('risk_ratio', level))} and the risk difference "
        f"{sentences.value(findings.get('risk_difference', level), numbers.points)} percentage points."
    )
    return Figure("prevalence", caption, alt, panels)


def control(result: AnalysisResult, settings: Settings, words: Vocabulary) -> Control | None:
    """The control follows the one comparison, or the last level of several."""
    if settings.prevalence.rare or settings.prevalence_is_sampled:
        return None
    level, own = compared(result, words)[-1]
    curve = _curve(result.findings, level)

    def reading(quantity: str, show: numbers.Format) -> Reading:
        values = curve[quantity].to_numpy()
        return Reading(quantity, label(quantity, own), values, values, show)

    exposed, unexposed = reading("risk_exposed", numbers.percent), reading("risk_unexposed", numbers.percent)
    difference, ratio = reading("risk_difference", numbers.points), reading("risk_ratio", numbers.number)
    grid = curve["prevalence"].to_numpy()
    low, high = np.clip(result.findings.facts.range, grid[0], grid[-1])
    sentence: list[str | Reading] = [
        f"The risk of {own.outcome} is then ",
        exposed,
        f" among {own.exposed} and ",
        unexposed,
        f" among {own.unexposed}. The difference is ",
        difference,
        " percentage points, and the ratio ",
        ratio,
        ".",
    ]
    readings = [exposed, unexposed, difference, reading("nnt", numbers.number), ratio]
    return Control(grid, (float(low), float(high)), readings, sentence)
