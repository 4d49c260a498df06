"""The report's section for rates and risks from risk sets."""

from collections.abc import Iterator
from dataclasses import replace

from casebound.inference.findings import AnalysisResult
from casebound.methods.density.facts import Fractions
from casebound.report.blocks import Deferred, Figure, Measure, Section, Table
from casebound.report.sections.comparisons import coefficient_tables
from casebound.report.sections.density import figures, text, truth
from casebound.report.sections.density.tables import tables_of
from casebound.report.sections.density.view import View
from casebound.report.wording import deaths, sentences
from casebound.report.wording.words import capital
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """What a `density` analysis says. The first analysis of a simulated cohort sets them all beside the truth."""
    view = View(result)
    siblings = [
        View(each)
        for each in study.analyses.values()
        if each.settings.method == "density" and each.settings.purpose == "result"
    ]
    compared = truth.sharing_truth(view, siblings)
    beside_truth = compared if compared and compared[0].name == view.name else []
    return Section(
        title=_title(view, siblings),
        finding=Deferred(lambda: list(_finding(view, beside_truth))),
        premise=text.premise(view),
        assumptions=list(text.assumptions(view)),
        methods=" ".join(text.methods(view)),
        references=list(text.references(view)),
        figures=Deferred(lambda: list(_figures(view, beside_truth, brief=len(compared) > 1))),
        tables=Deferred(lambda: list(_tables(view, result, beside_truth))),
        diagnostics=list(text.diagnostics(view)),
        absolute=view.leads_with_risks and view.fractions is not Fractions.UNKNOWN,
        main=_main(view),
        measures=list(_measures(view)),
        strobe=text.strobe(view),
    )


def _title(view: View, siblings: list[View]) -> str:
    if not view.absolute:
        return f"Rate ratio for {view.words.exposure}"
    if len({each.kind for each in siblings if each.absolute}) > 1:
        return view.kind
    return f"Rates and {view.words.risks} by {view.words.exposure}"


def _finding(view: View, beside_truth: list[View]) -> Iterator[str]:
    yield from text.finding(view)
    if beside_truth:
        yield truth.sentence(view)


def _main(view: View) -> str:
    """Unknown fractions leave the risks almost open, and what can be shown is how the difference depends on them."""
    if not view.leads_with_risks:
        return "rate-ratio"
    if view.fractions is Fractions.UNKNOWN and not view.settings.competing:
        return figures.BY_FRACTION
    return figures.over_time_name(view)


def _figures(view: View, beside_truth: list[View], brief: bool) -> Iterator[Figure]:
    """One of several analyses of a cohort is `brief`, and keeps to what sets it apart."""
    if not view.leads_with_risks:
        return
    if _main(view) == figures.BY_FRACTION:
        yield figures.difference_by_fraction(view)
    else:
        yield figures.risk_over_time(view)
    if view.fractions is Fractions.BOUNDED and not view.settings.competing:
        yield replace(figures.difference_by_fraction(view), folded=True)
    if not brief and view.fractions is not Fractions.UNKNOWN:
        yield replace(figures.people(view), folded=True)
    if beside_truth:
        yield truth.figure(beside_truth)


def _tables(view: View, result: AnalysisResult, beside_truth: list[View]) -> Iterator[Table]:
    if beside_truth:
        yield truth.table(beside_truth)
    yield from tables_of(view)
    for table in coefficient_tables(result, view.words):
        yield replace(table, caption="Coefficients of the conditional logit, as log rate ratios.")


def _measures(view: View) -> Iterator[Measure]:
    """Each level's rate ratio and, without strata, its risk and its difference at the last horizon."""
    words = view.words
    covariates = view.settings.covariates
    adjusted = f"Adjusted for {sentences.covariates(covariates, words)}." if covariates else ""
    for level in view.facts.levels:
        yield Measure("Rate ratio", view.findings.get("rate_ratio", level), level, plotted=True, note=adjusted)
    if not view.leads_with_risks or view.matching:
        return
    note = f"{view.whose()} {deaths.note(view.settings.competing, words)}".strip()
    for each in view.comparisons:
        exposed = view.row("risk_exposed", each)
        unexposed = view.row("risk_unexposed", each)
        yield Measure(f"{capital(words.risk)} {view.when}", exposed, each.level, reference=unexposed, note=note)
        heading = f"{capital(words.risk_difference)}, percentage points"
        yield Measure(heading, view.row("risk_difference", each), each.level)
