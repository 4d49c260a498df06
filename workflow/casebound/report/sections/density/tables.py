"""Tables of risks, rate ratios and average rates."""

from collections.abc import Iterator

from casebound.report.blocks import Table
from casebound.report.sections.density.view import View
from casebound.report.wording import deaths, numbers
from casebound.report.wording.quantities import estimates_table, label
from casebound.report.wording.words import capital, listed

_RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference", "nnt")
_RATES = ("rate_exposed", "rate_unexposed", "rate_difference")


def tables_of(view: View) -> Iterator[Table]:
    """The risks, where there are any, the rate ratios and the rates."""
    words = view.words
    level = ["level"] if len(view.facts.levels) > 1 else []
    stratum = capital(listed([*level, *map(words.column, view.settings.strata)]))
    if view.absolute:
        risks = [row for row in view.findings.estimates if row.quantity in _RISKS]
        since = f" from time {view.baselines.start:g}" if view.baselines.start else ""
        caption = f"{capital(words.risks)} of {words.outcome}{since}."
        notes = [f"{view.whose()} {deaths.note(view.settings.competing, words)}".strip()]
        yield estimates_table(risks, words, caption, name="risks", stratum=stratum, notes=notes)
    ratios = view.findings.rows("rate_ratio")
    yield estimates_table(
        ratios,
        words,
        f"Rate ratio against {words.unexposed}.",
        name="rate-ratio",
        stratum=stratum if view.facts.own_ratios else "Level",
        folded=view.leads_with_risks and len(ratios) == 1,
    )
    if view.absolute:
        yield _rates(view, stratum)


def _rates(view: View, stratum: str) -> Table:
    """A line for each period, then one for each whole span up to a horizon."""
    start = view.baselines.start
    ends = view.baselines.period_ends
    spans = [("period_", begin, end) for begin, end in zip([start, *ends], ends, strict=False)]
    spans += [("", start, end) for end in view.baselines.horizons if end != ends[0]]

    def show(rate: float | None, error: float | None = None) -> str:
        return numbers.number(rate and rate * view.per, error and error * view.per)

    rows = [
        [*([each.key] if each.key else []), f"{begin:g} to {end:g}"]
        + [numbers.with_limits(view.findings.get(prefix + name, each.key, end), show) for name in _RATES]
        for each in view.comparisons
        for prefix, begin, end in spans
        if view.findings.find(f"{prefix}rate_exposed", each.key, end)
    ]
    header = [*([stratum] if stratum else []), capital(view.time_axis), *(label(name, view.words) for name in _RATES)]
    notes = [
        f"In brackets: {numbers.share(view.settings.level)} confidence limits. A rate is the rise in the cumulative "
        "rate over a span, divided by its length. Spans without a case, or without follow-up, are left out. The rates "
        "at each event time are among the study's result files."
    ]
    return Table("rates", f"Average rates of {view.words.outcome}, {view.rate_unit}.", header, rows, notes, folded=True)
