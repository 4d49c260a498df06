"""Figures, tables and the prevalence control."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from casebound.core.estimate import Estimate
from casebound.report.blocks import Band, Control, Figure, Forest, Line, Panel, Reading, Table
from casebound.report.sections.causal.view import View
from casebound.report.wording import numbers
from casebound.report.wording.numbers import number, percent, points, share
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import capital

_DIFFERENCE, _RATIO = "causal_risk_difference", "causal_risk_ratio"
_POOR_OVERLAP = 0.05
_LABELS = {
    _RATIO: "Causal risk ratio",
    "sharp_causal_risk_ratio": "Causal risk ratio, tightened by the prevalence",
    "mean_causal_risk_ratio": "Causal risk ratio, arithmetic mean",
    "prevalence": "Prevalence in the sample",
    "mean_log_odds_ratio": "Mean log odds ratio",
    "mean_odds_ratio": "Mean odds ratio",
}


def figures(view: View) -> list[Figure]:
    found = [_against_prevalence(view) if view.has_range else _forest(view)]
    if "overlap" in view.findings.tables and max(view.facts["overlap"].values()) >= _POOR_OVERLAP:
        found.append(_overlap(view))
    return found


def _against_prevalence(view: View) -> Figure:
    words = view.words
    caption = f"The effect of {words.exposure} on the risk of {words.outcome}, at each prevalence. "
    if view.side and view.facts["monotone"]["contradicted"]:
        caption += "Where the line lies beyond no effect, the data goes against the assumptions."
    elif view.side:
        caption += "The true effect may lie anywhere in the identified range, which no larger sample would narrow."
    else:
        caption += "The line is the estimate if that were the true prevalence."
    difference = view.findings.get(_DIFFERENCE)
    alt = (
        f"Two charts against prevalence. The causal risk difference is {numbers.bounds(difference, points)} percentage "
        f"points, and the causal risk ratio {numbers.bounds(view.ratio)}."
    )
    panels = [
        _panel(view, _DIFFERENCE, "Causal risk difference, percentage points", 0, 100),
        _panel(view, _RATIO, "Causal risk ratio", 1, 1),
    ]
    return Figure("causal-bounds", caption, alt, panels)


def _panel(view: View, quantity: str, label: str, null: float, scale: float) -> Panel:
    bands = view.findings.tables["bands"]
    prevalence, flat = bands["prevalence"].to_numpy(), np.full(len(bands), float(null))

    def ends(low: str, high: str) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = (scale * bands[column].to_numpy() for column in (low, high))
        if not view.side:
            return lower, upper
        return (flat, np.maximum(upper, null)) if view.side > 0 else (np.minimum(lower, null), flat)

    marks: list[Line | Band] = []
    if f"{quantity}_conf_low" in bands:
        limits = ends(f"{quantity}_conf_low", f"{quantity}_conf_high")
        name = "confidence limit, one-sided" if view.side else "confidence limits"
        if np.isfinite(limits).all():
            marks.append(Band(prevalence, *limits, "sampling", f"{share(view.settings.level)} {name}"))
    if view.side:
        marks.append(Band(prevalence, *ends(quantity, quantity), "identified", "Identified range"))
    if not view.side or view.facts["monotone"]["contradicted"]:
        name = "Bound as estimated" if view.side else "Estimate"
        marks.append(Line(prevalence, scale * bands[quantity].to_numpy(), name))
    return Panel(f"Prevalence of {view.words.outcome}", label, marks, percent_x=True, null=null)


def _forest(view: View) -> Figure:
    name = capital(view.words.exposure)
    panels = [Forest("Causal risk ratio", [(name, view.ratio)], null=1)]
    alt = f"The causal risk ratio is {numbers.bounds(view.ratio)}."
    if difference := view.difference:
        panels.insert(0, Forest("Causal risk difference", [(name, difference)], percent_x=True, null=0))
        alt += f" The causal risk difference is {numbers.bounds(difference, points)} percentage points."
    caption = f"The effect of {view.words.exposure} on the risk of {view.words.outcome}."
    return Figure("causal-effect", caption, alt, panels)


def _overlap(view: View) -> Figure:
    bins = view.findings.tables["overlap"]
    middle = ((bins["low"] + bins["high"]) / 2).to_numpy()
    lines = [
        Line(middle, bins["cases"].to_numpy(), "Cases", "effect"),
        Line(middle, bins["controls"].to_numpy(), capital(view.controls), "reference"),
    ]
    panel = Panel("Fitted chance of being a case", "Share of the group", lines, percent_x=True, percent_y=True)
    return Figure(
        "overlap",
        "How the two groups overlap in their covariates, summarised as the chance of being a case were the groups of "
        "equal size. Where only one group is found, the bounds rest on the form of the models.",
        "Two curves: the spread of each group over the fitted chance of being a case.",
        [panel],
    )


def tables(view: View) -> list[Table]:
    found = [_main_table(view)]
    if view.averaged:
        found.append(_means_table(view))
    if view.has_range:
        found.append(_grid_table(view))
    return found


def _main_table(view: View) -> Table:
    quantities = [_DIFFERENCE, _RATIO, "prevalence"]
    if view.facts["range"][0]:
        quantities.insert(2, "sharp_causal_risk_ratio")
    if view.averaged:
        quantities.append("mean_causal_risk_ratio")
    if view.settings.prevalence.kind != "unknown" or not view.has_range:
        quantities = ["risk_exposed", "risk_unexposed", *quantities]
    rows = [row for quantity in quantities if (row := view.findings.find(quantity))]
    notes = _notes(view, rows)
    if view.averaged:
        notes.append("The causal risk ratio is a geometric mean over people, unless it says otherwise.")
    mean = view.findings.find("mean_causal_risk_ratio")
    if view.averaged and mean and 0 < (mean.conf_high or 0) < (view.ratio.conf_high or 0):
        notes.append("The two means have separate limits, so the arithmetic one's can be the lower.")
    over = ", over the whole range of prevalence" if view.has_range else ""
    caption = f"The effect of {view.words.exposure}{over}."
    table = estimates_table(rows, view.words, caption, labels=_LABELS, notes=notes)
    cells = [
        [own[0], "Assumptions refuted", *[numbers.EMPTY] * (len(own) - 2)] if _refuted(view, row) else own
        for row, own in zip(rows, table.rows, strict=True)
    ]
    return replace(table, rows=cells)


def _refuted(view: View, row: Estimate) -> bool:
    """Whether even the limit lies beyond no effect, so that "1 to 1" would pass for proof that there is none."""
    return bool(
        view.side and row.note and row.bound_low == row.bound_high and row.conf_low == row.conf_high is not None
    )


def _notes(view: View, rows: Sequence[Estimate]) -> list[str]:
    notes = list(dict.fromkeys(row.note for row in rows if row.note and not _refuted(view, row)))
    if view.side and view.ratio.level:
        notes.append("Limits of causal effects are one-sided: the assumptions themselves set the end at no effect.")
    return notes


def _means_table(view: View) -> Table:
    groups = {"cases": "Cases", "controls": capital(view.controls), None: "Everyone"}
    rows = [
        replace(
            row,
            stratum=groups[row.stratum],
            conf_low=None if view.side > 0 else row.conf_low,
            conf_high=None if view.side < 0 else row.conf_high,
        )
        for quantity in ("mean_log_odds_ratio", "mean_odds_ratio")
        for row in view.findings.rows(quantity)
    ]
    caption = "The odds ratio, which varies with the covariates, averaged over those of each group."
    return estimates_table(
        rows, view.words, caption, name="mean-odds-ratios", labels=_LABELS, stratum="Averaged over", folded=True
    )


def _grid_table(view: View) -> Table:
    rows = [row for row in view.findings.rows(_DIFFERENCE) if row.prevalence is not None]
    columns = [("Prevalence", [share(row.prevalence or 0) + (" *" if row.note else "") for row in rows])]
    for quantity, label, show in ((_DIFFERENCE, "Difference, percentage points", points), (_RATIO, "Ratio", number)):
        own = [view.findings.get(quantity, prevalence=row.prevalence) for row in rows]
        columns.append((label, [numbers.bounds(row, show) for row in own]))
        if own[0].level:
            columns.append((f"Its {share(own[0].level)} limits", [numbers.limits(row, show) for row in own]))
    return Table(
        "by-prevalence",
        "The causal risk difference and risk ratio at each prevalence.",
        [head for head, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        [f"* {note}" for note in dict.fromkeys(row.note for row in rows if row.note)],
        folded=True,
    )


def control(view: View) -> Control | None:
    bounds, words = view.findings.tables.get("bounds"), view.words
    if bounds is None or view.facts.get("monotone", {}).get("rejected"):
        return None
    labels = {
        _DIFFERENCE: ("Causal risk difference, percentage points", points),
        _RATIO: ("Causal risk ratio", number),
        "risk_exposed": (f"Risk among {words.exposed}", percent),
        "risk_unexposed": (f"Risk among {words.unexposed}", percent),
    }
    readings = [
        Reading(quantity, label, bounds[f"{quantity}_low"].to_numpy(), bounds[f"{quantity}_high"].to_numpy(), show)
        for quantity, (label, show) in labels.items()
    ]
    sentence: list[str | Reading] = [
        f"{capital(words.exposure)} would change the risk of {words.outcome} by ",
        readings[0],
        " percentage points, and multiply it by ",
        readings[1],
        ".",
    ]
    low, high = view.facts["range"]
    return Control(bounds["prevalence"].to_numpy(), (low, high), readings, sentence)
