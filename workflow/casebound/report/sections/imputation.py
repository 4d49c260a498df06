"""Multiple imputation in a report: the pooled finding first, with the complete cases beside it."""

from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.inference.imputation.analysis import ImputationFacts
from casebound.inference.imputation.incomplete import EXPOSURE
from casebound.report.blocks import Deferred, Measure, Section, Table
from casebound.report.sections.reanalysis import adjustment, headline, set_aside, words_for
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import format_of, label
from casebound.report.wording.words import Vocabulary, capital, listed, uncapital
from casebound.study.analyses.base import Analysis

_UNSHOWN = ("remaining_share", "odds_ratio_crude", "odds_ratio_modifier")


def imputed_section(complete: Section, result: AnalysisResult) -> Section:
    """The method's own section, with the pooled results in place of its finding. Its exhibits fold away."""
    findings = result.findings
    facts: ImputationFacts = findings.imputation
    words = words_for(result)
    methods, references = _methods(result.settings, words)
    people = sum(one.cases + one.controls for one in facts.patterns if one.missing) + facts.in_other_patterns
    opening = f"With the missing values of {numbers.count(people)} {'person' if people == 1 else 'people'} imputed"
    before = facts.complete_cases.find(*facts.ratio)
    beside = f" The complete cases alone give {numbers.with_limits(before)}." if before else ""
    prefix = "Complete cases only"
    return replace(
        complete,
        finding=[
            headline(opening, findings, findings.get(*facts.ratio), words) + beside,
            *_details(findings, facts, words),
        ],
        premise=f"{complete.premise} Values are taken to be missing at random.".strip(),
        adjustment=adjustment(complete, result),
        assumptions=[_assumption(result.settings, words), *complete.assumptions],
        methods=f"{complete.methods} {methods}",
        references=[*complete.references, *references],
        figures=Deferred(lambda: [set_aside(figure, prefix) for figure in complete.figures]),
        tables=Deferred(
            lambda: [
                _results(findings, facts, words),
                _patterns(facts, words),
                *(set_aside(table, prefix) for table in complete.tables),
            ]
        ),
        diagnostics=[f"{prefix}: {uncapital(text)}" for text in complete.diagnostics],
        control=None,
        main="imputed",
        measures=[pooled for measure in complete.measures for pooled in _pooled(measure, findings)],
        paper=(),
        strobe={**complete.strobe, "12c": methods, "14b": "A table gives the patterns of missing values."},
    )


def _details(findings: Findings, facts: ImputationFacts, words: Vocabulary) -> list[str]:
    difference = findings.find("risk_difference", facts.ratio[1])
    words = words.level(facts.ratio[1]) if facts.ratio[1] else words
    return (
        [f"{sentences.difference(difference, words)} {sentences.number_needed(difference, words)}"]
        if difference
        else []
    )


def _pooled(measure: Measure, findings: Findings) -> list[Measure]:
    """The same measure from the pooled rows, if they have it."""

    def pooled(row: Estimate | None) -> Estimate | None:
        return findings.find(*row.key) if row else None

    row = pooled(measure.row)
    if row is None:
        return []
    note = f"{measure.note} Missing values are imputed.".strip()
    return [replace(measure, row=row, p_value=pooled(measure.p_value), reference=pooled(measure.reference), note=note)]


def _results(findings: Findings, facts: ImputationFacts, words: Vocabulary) -> Table:
    lines = []
    for (quantity, stratum), missing in facts.missing_information.items():
        if quantity in _UNSHOWN:
            continue
        row = findings.get(quantity, stratum)
        before = facts.complete_cases.find(quantity, stratum)
        show = format_of(quantity)
        errors = [row.mc_error] if row.mc_error is not None else [row.mc_error_low or 0, row.mc_error_high or 0]
        error = float(f"{max(errors):.1g}")
        lines.append(
            [
                label(quantity, words) + (f": {stratum}" if stratum else ""),
                numbers.with_limits(before, show) if before else numbers.EMPTY,
                numbers.with_limits(row, show),
                f"{missing:.0%}",
                numbers.plain(error * (1 if show is numbers.number else 100)),
            ]
        )
    header = ["", "Complete cases", "Imputed", "Missing information", "Monte Carlo error"]
    note = (
        "Limits are in brackets. Missing information is the share of a result's variance that the gaps add. The Monte "
        "Carlo error is how far it may be from that of endless imputations, in the row's own unit."
    )
    return Table("imputed", "Complete cases beside imputed results.", header, lines, [note])


def _patterns(facts: ImputationFacts, words: Vocabulary) -> Table:
    def names(missing: tuple[str, ...]) -> str:
        return capital(listed(words.exposure if name == EXPOSURE else words.column(name) for name in missing))

    lines = [
        [names(one.missing) if one.missing else "Nothing", numbers.count(one.cases), numbers.count(one.controls)]
        for one in facts.patterns
    ]
    notes = (
        [f"{numbers.count(facts.in_other_patterns)} more people have rarer patterns."]
        if facts.in_other_patterns
        else []
    )
    return Table("missing-patterns", "Patterns of missing values.", ["Missing", "Cases", "Controls"], lines, notes)


def _predictors(settings: Analysis, words: Vocabulary) -> str:
    assert settings.impute is not None
    predictors = ["the outcome", "every term of the analysis", *map(words.column, settings.impute.using)]
    predictors += ["the matching groups"] if getattr(settings, "matching_columns", ()) else []
    predictors += ["the sampling weights"] if settings.weights else []
    if settings.sets or settings.cluster:
        predictors.append(f"the values of the other members of each {'set' if settings.sets else 'cluster'}")
    return listed(predictors)


def _assumption(settings: Analysis, words: Vocabulary) -> str:
    return (
        f"Values are missing at random: given {_predictors(settings, words)}, whether a value is missing does not "
        "depend on what it was. The data cannot check this."
    )


def _methods(settings: Analysis, words: Vocabulary) -> tuple[str, list[str]]:
    assert settings.impute is not None
    references = [
        "van-buuren-2011",
        "rubin-1987",
        "barnard-rubin-1999",
        *(["seaman-keogh-2015"] if settings.sets else []),
    ]
    text = (
        f"We imputed missing exposures and covariates {settings.impute.imputations} times by chained equations (van "
        f"Buuren and Groothuis-Oudshoorn 2011), with {settings.impute.cycles} cycles, predictive mean matching for "
        f"numbers and logistic models for levels. The predictors were {_predictors(settings, words)}"
        f"{' (Seaman and Keogh 2015)' if settings.sets else ''}. We pooled each estimate, and each end of a bound, by "
        "Rubin's (1987) rules with Barnard and Rubin's (1999) degrees of freedom."
    )
    return text, references
