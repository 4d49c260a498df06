"""The report's section for Miettinen's rates and risks."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Section
from casebound.report.sections.incidence.figures import figures_of
from casebound.report.sections.incidence.tables import tables_of
from casebound.report.sections.incidence.text import assumptions, finding, methods, premise
from casebound.report.wording import numbers
from casebound.report.wording.words import capital, listed, vocabulary
from casebound.results import StudyResult
from casebound.study.analyses.incidence import Settings


def section(result: AnalysisResult, study: StudyResult) -> Section:
    settings, findings, words = result.settings, result.findings, vocabulary(result)
    assert isinstance(settings, Settings)
    spans = [span for span in findings.facts["spans"] if findings.find("risk_ratio", span["label"])]
    per = numbers.denominator(*(row.estimate for row in findings.rows("rate_overall")))
    per = max(per, 100_000) if per > 1000 else 1000
    stratum = capital(listed(map(words.column, settings.strata))) or "Stratum"
    figures = list(figures_of(findings, spans, words, per, stratum))
    alike = (other for other in study.analyses.values() if other.findings.facts.get("cells") == findings.facts["cells"])
    if next(alike) is not result:  # the same people under other rates
        figures = [figure for figure in figures if figure.name == "rates"]
    return Section(
        title=f"Rates of {words.outcome} by {words.exposure}",
        finding=finding(findings, spans, words, per, stratum),
        premise=premise(settings, bool(spans)),
        assumptions=list(assumptions(settings, findings, bool(spans))),
        methods=" ".join(methods(settings, findings, words, bool(spans))),
        references=["miettinen-1976", "mantel-haenszel-1959"]
        + ["robins-breslow-greenland-1986"] * (settings.inference == "recommended"),
        figures=figures,
        tables=[table for table in tables_of(findings, spans, words, per, stratum) if table.rows],
        absolute=bool(spans),
    )
