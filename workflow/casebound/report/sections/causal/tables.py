"""The tables, and the key results that go into the table of parallel analyses."""

from collections.abc import Sequence
from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.report.blocks import Measure, Table
from casebound.report.sections.causal.view import DIFFERENCE, RATIO, View, exponentiated
from casebound.report.wording import numbers, sentences
from casebound.report.wording.numbers import EMPTY, Format, number, percent, share
from casebound.report.wording.quantities import estimates_table, format_of, label
from casebound.report.wording.words import capital, listed

EFFECTS = "estimates"
MEANS = "mean-odds-ratios"
_RISKS = ("risk_exposed", "risk_unexposed")
_CONTRARY = "Against the assumptions"


def labels(view: View) -> dict[str, str]:
    """Each quantity's name. Under the monotone assumptions a standardised risk only bounds the counterfactual one."""
    found = {quantity: label(quantity, view.words) for quantity in (DIFFERENCE, RATIO, *_RISKS)}
    if view.side and view.words.standardised:
        for quantity, end in zip(_RISKS, ("upper", "lower")[:: view.side], strict=True):
            found[quantity] += f", {end} bound"
    return found | {
        "sharp_causal_risk_ratio": f"{found[RATIO]}, tightened by the prevalence",
        "mean_causal_risk_ratio": f"{found[RATIO]}, arithmetic mean",
        "prevalence": "Prevalence in the sample",
    }


def tables(view: View) -> list[Table]:
    """The effects, and then their details."""
    found = []
    if view.ratio or view.facts.profile:
        found.append(_effects(view))
    if len(view.facts.groups) > 1:
        found.append(_by_group(view))
    if view.words.standardised:
        found.append(_means(view, folded=bool(found)))
    if view.has_range and any(row.prevalence is not None for row in view.findings.rows(DIFFERENCE)):
        found.append(_by_prevalence(view))
    return found


def measures(view: View) -> list[Measure]:
    """The causal effects, less any that the data has pushed to no effect, which would pass for proof of none."""
    settings = view.settings
    adjusted = [
        sentences.covariates(settings.exposure_terms, view.words),
        "the matching" if settings.is_matched else "",
    ]
    note = "Bounds under the monotone assumptions, with one-sided limits" if view.side else "Under ignorability"
    if any(adjusted):
        note += f", adjusted for {listed(filter(None, adjusted))}"
    return [
        Measure(labels(view)[row.quantity], row, plotted=True, note=f"{note}.")
        for row in (view.difference, view.ratio)
        if row and not view.is_contrary(RATIO) and not view.is_contrary(row.quantity)
    ]


def _effects(view: View) -> Table:
    quantities = [DIFFERENCE, RATIO]
    if view.has_telling_risks:
        quantities = [*_RISKS, *quantities]
    if view.facts.range and view.facts.range[0]:
        quantities.append("sharp_causal_risk_ratio")
    if view.odds_ratio_varies:
        quantities.append("mean_causal_risk_ratio")
    quantities.append("prevalence" if view.ratio else "odds_ratio")
    rows = [row for row in map(view.findings.find, quantities) if row]
    over = ", over the whole range of prevalence" if view.has_range else ""
    caption = f"The effect of {view.words.exposure}{over}."
    table = estimates_table(rows, view.words, caption, name=EFFECTS, labels=labels(view), notes=_notes(view))
    cells = [
        [own[0], _CONTRARY, *[EMPTY] * (len(own) - 2)] if view.is_contrary(row.quantity) else own
        for row, own in zip(rows, table.rows, strict=True)
    ]
    return replace(table, rows=cells)


def _notes(view: View) -> list[str]:
    notes = []
    if view.side and view.ratio and view.ratio.level:
        notes.append("Limits of causal effects are one-sided: the assumptions themselves set the end at no effect.")
    if view.ratio and view.ratio_is_geometric:
        notes.append(f"The causal {view.words.risk_ratio} is a geometric mean over people, unless it says otherwise.")
    arithmetic = view.findings.find("mean_causal_risk_ratio")
    if (
        view.odds_ratio_varies
        and view.ratio
        and arithmetic
        and 0 < (arithmetic.conf_high or 0) < (view.ratio.conf_high or 0)
    ):
        notes.append("The two means have separate limits, so the arithmetic one's can be the lower.")
    return notes


def _cell(view: View, row: Estimate) -> str:
    """A value with its limits. Of a monotone bound, only the limit that the assumptions do not fix."""
    show = format_of(row.quantity)
    if not view.side or row.quantity in _RISKS:
        return numbers.with_limits(row, show)
    if row.bound_low == row.bound_high and row.prevalence is None:
        return _CONTRARY
    far = view.far(row)
    return numbers.bounds(row, show) + ("" if far.limit is None else f" ({show(far.limit, far.mc_error)})")


def _limits_note(view: View) -> list[str]:
    if not (view.difference and view.difference.level):
        return []
    one_sided = " Those of causal effects are one-sided." if view.side else ""
    return [f"In brackets are {share(view.settings.level)} confidence limits.{one_sided}"]


def _by_group(view: View) -> Table:
    quantities = (*_RISKS, DIFFERENCE, RATIO)
    rows = [
        [
            group.label,
            numbers.span(*map(percent, group.prevalence)),
            *(_cell(view, view.findings.get(quantity, group.label)) for quantity in quantities),
        ]
        for group in view.facts.groups
    ]
    header = ["Matching group", "Prevalence", *(labels(view)[quantity] for quantity in quantities)]
    return Table("by-group", "The effects in each matching group.", header, rows, _limits_note(view))


def _means(view: View, folded: bool) -> Table:
    """Laid out as Jun & Lee's Tables 6 and 8, with a column for cases and one for controls."""
    groups = {"cases": "Cases", "controls": capital(view.controls)}
    level = share(view.settings.level)
    limits = f"{level} confidence interval of the causal effect" if view.side else f"{level} confidence limits"

    def of_groups(quantity: str) -> list[Estimate]:
        return [view.findings.get(quantity, group) for group in groups]

    def lines(name: str, means: Sequence[Estimate], intervals: Sequence[Estimate], show: Format) -> list[list[str]]:
        found = [[name, *(numbers.bounds(row, show) for row in means)]]
        if intervals[0].level:
            found.append([limits, *(numbers.limits(row, show) for row in intervals)])
        return found

    means = of_groups("mean_log_odds_ratio")
    intervals = of_groups("causal_log_risk_ratio") if view.side else means
    rows = lines("Mean log odds ratio, β(y)", means, intervals, number)
    rows += lines("Geometric mean odds ratio, exp β(y)", means, intervals, exponentiated)
    rows.append(["Arithmetic mean odds ratio, κ(y)", *map(numbers.bounds, of_groups("mean_odds_ratio"))])
    caption = "The odds ratio, averaged over the covariates of each group."
    return Table(MEANS, caption, ["Averaged over", *groups.values()], rows, folded=folded)


def _by_prevalence(view: View) -> Table:
    differences = [row for row in view.findings.rows(DIFFERENCE) if row.prevalence is not None]
    rows = [
        [
            share(row.prevalence or 0) + (" *" if row.note else ""),
            _cell(view, row),
            _cell(view, view.findings.get(RATIO, prevalence=row.prevalence)),
        ]
        for row in differences
    ]
    notes = [f"* {note}" for note in dict.fromkeys(row.note for row in differences if row.note)]
    header = ["Prevalence", labels(view)[DIFFERENCE], labels(view)[RATIO]]
    return Table("by-prevalence", "The effects at each prevalence.", header, rows, _limits_note(view) + notes, True)
