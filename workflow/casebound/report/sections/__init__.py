"""What each method shows in a report."""

from dataclasses import replace
from importlib import import_module

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition, Deferred, Figure, Section
from casebound.report.sections.additions import additions_to
from casebound.results import StudyResult


def section_of(result: AnalysisResult, study: StudyResult) -> Section:
    """What `section` says in the module of the method's name, with what the shared keys add to it."""
    if result.findings.bias:
        uncorrected = section_of(_uncorrected(result), study)
        return import_module(f"{__name__}.bias").corrected_section(uncorrected, result)
    section = import_module(f"{__name__}.{result.settings.method}").section(result, study)
    for addition in additions_to(result, study):
        section = _joined(section, addition)
    return section


def added_figures(result: AnalysisResult, study: StudyResult) -> list[Figure]:
    """The figures that the analysis has through its shared keys alone."""
    return [figure for addition in additions_to(_uncorrected(result), study) for figure in addition.figures]


def _uncorrected(result: AnalysisResult) -> AnalysisResult:
    """The analysis as it was before any correction for bias."""
    bias = result.findings.bias
    return replace(result, findings=bias.uncorrected) if bias else result


def _joined(section: Section, addition: Addition) -> Section:
    return replace(
        section,
        finding=Deferred(lambda: [*section.finding, *addition.finding]),
        assumptions=[*section.assumptions, *addition.assumptions],
        methods=f"{section.methods} {addition.methods}".strip(),
        references=[*section.references, *addition.references],
        figures=Deferred(lambda: [*section.figures, *addition.figures]),
        tables=Deferred(lambda: [*section.tables, *addition.tables]),
        diagnostics=[*section.diagnostics, *addition.diagnostics],
        premise=f"{section.premise} {addition.premise}".strip(),
        main=addition.main or section.main,
        measures=[*section.measures, *addition.measures],
        strobe={
            item: f"{section.strobe.get(item, '')} {addition.strobe.get(item, '')}".strip()
            for item in (*section.strobe, *addition.strobe)
        },
    )
