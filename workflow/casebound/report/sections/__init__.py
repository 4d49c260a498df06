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
        uncorrected = section_of(replace(result, findings=result.findings.bias.uncorrected), study)
        return import_module(f"{__name__}.bias").corrected_section(uncorrected, result)
    if result.findings.imputation:
        complete = section_of(replace(result, findings=result.findings.imputation.complete_cases), study)
        return import_module(f"{__name__}.imputation").imputed_section(complete, result)
    section = import_module(f"{__name__}.{result.settings.method}").section(result, study)
    for addition in additions_to(result, study):
        section = _joined(section, addition)
    return section


def added_figures(result: AnalysisResult, study: StudyResult) -> list[Figure]:
    """The figures that the analysis has through its shared keys alone."""
    return [figure for addition in additions_to(_as_observed(result), study) for figure in addition.figures]


def _as_observed(result: AnalysisResult) -> AnalysisResult:
    """The analysis of the complete rows, before any correction for bias."""
    findings = result.findings
    if findings.bias:
        findings = findings.bias.uncorrected
    if findings.imputation:
        findings = findings.imputation.complete_cases
    return replace(result, findings=findings)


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
