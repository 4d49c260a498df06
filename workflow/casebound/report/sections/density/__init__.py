"""The report's section for rates and risks from risk sets."""

from collections.abc import Iterator
from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Figure, Section, Table
from casebound.report.sections.comparisons import coefficient_tables
from casebound.report.sections.density import figures, text, truth
from casebound.report.sections.density.view import View
from casebound.report.wording import numbers
from casebound.report.wording.quantities import estimates_table, label
from casebound.report.wording.words import capital, listed
from casebound.results import StudyResult

_RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference", "nnt")
_RATES = ("rate_exposed", "rate_unexposed", "rate_difference")


def section(result: AnalysisResult, study: StudyResult) -> Section:
    view = View(result)
    siblings = [
        View(each)
        for each in study.analyses.values()
        if each.settings.method == "density" and each.settings.purpose == "result"
    ]
    compared = truth.sharing_truth(view, siblings)
    beside = len(compared) > 1
    title = f"Rate ratio for {view.words.exposure}"
    if view.absolute:
        alone = len({each.kind for each in siblings if each.absolute}) == 1
        title = f"Rates and risks by {view.words.exposure}" if alone else view.kind
    caption = "Coefficients of the conditional logit, as log rate ratios."
    coefficients = [replace(table, caption=caption) for table in coefficient_tables(result, view.words) if not beside]
    return Section(
        title=title,
        finding=[
            *text.finding(view, brief=beside and compared[0].name != view.name),
            *([truth.sentence(view)] if compared and compared[0].name == view.name else []),
        ],
        premise=text.premise(view),
        assumptions=list(text.assumptions(view)),
        methods=" ".join(text.methods(view)),
        references=["prentice-breslow-1978", *(["king-zeng-2002", "langholz-borgan-1997"] if view.absolute else [])],
        figures=[*([truth.figure(compared)] if compared else []), *_figures(view, beside)],
        tables=[*([truth.table(compared)] if compared else []), *_tables(view, beside), *coefficients],
        diagnostics=list(text.diagnostics(view)),
        absolute=view.absolute and view.fractions != "unknown",
    )


def _figures(view: View, compared: bool) -> Iterator[Figure]:
    """An analysis that stands beside others of the same cohort keeps to the figure that sets it apart."""
    if not view.absolute:
        return
    if not compared and view.fractions == "unknown":
        yield from (figures.difference_by_fraction(view), figures.risk_over_time(view))
        return
    if not compared or view.fractions in ("known", "bounded"):
        yield figures.risk_over_time(view)
    if view.fractions == "bounded" or not (compared or view.fractions == "complete"):
        yield figures.difference_by_fraction(view)
    if not compared:
        yield figures.people(view)


def _tables(view: View, compared: bool) -> Iterator[Table]:
    words, rows = view.words, view.findings.estimates
    level = [words.exposure] if len(view.facts["levels"]) > 1 else []
    stratum = capital(listed([*level, *map(words.column, view.settings.strata)]))
    if view.absolute:
        risks = [row for row in rows if row.quantity in _RISKS]
        since = f" from time {view.facts['start']:g}" if view.facts["start"] else ""
        caption = f"Risks of {words.outcome}{since}."
        notes = [f"{text.whose(view)}Competing causes are ignored."]
        yield estimates_table(risks, words, caption, name="risks", stratum=stratum, notes=notes, folded=compared)
    ratios, head = view.findings.rows("rate_ratio"), capital(words.exposure)
    caption = f"Rate ratio against {words.unexposed}."
    yield estimates_table(ratios, words, caption, name="rate-ratio", stratum=head, folded=compared)
    if view.absolute:
        yield _rates(view, stratum, folded=compared and view.fractions != "known")


def _rates(view: View, stratum: str, folded: bool) -> Table:
    """A line for each period, then one for each whole span up to a horizon."""
    start, ends, per = view.facts["start"], view.facts["period_ends"], view.per
    spans = [("period_", begin, end) for begin, end in zip([start, *ends], ends, strict=False)]
    spans += [("", start, end) for end in view.facts["horizons"] if end != ends[0]]

    def cell(row: Estimate) -> str:
        def show(rate: float | None, error: float | None = None) -> str:
            return numbers.number(rate and rate * per, error and error * per)

        return f"{numbers.bounds(row, show)} ({numbers.limits(row, show)})"

    rows = [
        [*([each.key] if each.key else []), f"{begin:g} to {end:g}"]
        + [cell(view.findings.get(prefix + name, each.key, end)) for name in _RATES]
        for each in view.comparisons()
        for prefix, begin, end in spans
        if view.findings.find(f"{prefix}rate_exposed", each.key, end)
    ]
    header = [*([stratum] if stratum else []), capital(view.time_axis), *(label(name, view.words) for name in _RATES)]
    notes = [
        f"In brackets: {numbers.share(view.settings.level)} confidence limits. A rate is the rise in the cumulative "
        "rate over a span, divided by its length. Spans without a case are left out. The rates at each event time are "
        "among the study's result files."
    ]
    return Table("rates", f"Average rates of {view.words.outcome}, {view.rate_unit}.", header, rows, notes, folded)
