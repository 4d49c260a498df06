"""The estimates, and how far a reconstruction's choice of table moves them."""

import pandas as pd

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Table
from casebound.report.sections.comparisons import coefficient_tables
from casebound.report.sections.risk.text import whom
from casebound.report.wording import numbers
from casebound.report.wording.quantities import estimates_table, format_of, label
from casebound.report.wording.words import Vocabulary, capital
from casebound.study.analyses.risk import Settings

_EFFECTS = ("risk_exposed", "risk_unexposed", "risk_difference", "nnt", "risk_ratio", "odds_ratio")


def tables(result: AnalysisResult, settings: Settings, words: Vocabulary) -> list[Table]:
    findings, pooled = result.findings, result.findings.facts.comparisons
    fractions = {
        "attributable_fraction_exposed": f"Attributable fraction among {words.exposed}",
        "prevented_fraction_exposed": f"Prevented fraction among {words.exposed}",
        "etiologic_fraction": "Attributable (etiologic) fraction in the population",
        "preventive_fraction": "Prevented fraction in the population",
    }
    keys = [(quantity, level) for level in dict.fromkeys([*pooled, None]) for quantity in (*_EFFECTS, *fractions)]
    rows = [row for key in keys if (row := findings.find(*key))]
    notes = [whom(result, settings, words), "The fractions count cases due to the exposure only if it is the cause."]
    if findings.facts.profile and findings.facts.levels:
        notes.append("The fraction in the population is for everyone, whatever their covariates.")
    if settings.prevalence.beta:
        notes.append("Estimates are at the prior's median prevalence. The limits cover the whole prior.")
    made = [
        estimates_table(
            rows,
            words,
            f"{capital(words.exposure)} and the risk of {words.outcome}, {_assuming(result, settings)}.",
            labels=fractions,
            formats=dict.fromkeys(fractions, numbers.percent),
            stratum=capital(words.exposure),
            notes=list(filter(None, notes)),
        )
    ]
    strata = dict.fromkeys(row.stratum for row in findings.rows("risk_exposed") if row.stratum not in pooled)
    if rows := [row for stratum in strata for quantity in _EFFECTS if (row := findings.find(quantity, stratum))]:
        caption = f"{capital(words.exposure)} and the risk of {words.outcome}, within each stratum."
        made.append(estimates_table(rows, words, caption, name="strata", folded=len(strata) > 3))
    if (fitting := findings.tables.get("fitting_tables")) is not None:
        made.append(_across_tables(fitting, words))
    return made + coefficient_tables(result, words)


def _assuming(result: AnalysisResult, settings: Settings) -> str:
    if settings.prevalence.rare:
        return "if the outcome is rare"
    if settings.prevalence.beta:
        return "under the prior for prevalence"
    if settings.prevalence.kind == "unknown" and not settings.prevalence_is_sampled:
        return "at any prevalence"
    return f"at a prevalence of {numbers.span(*map(numbers.share, result.findings.facts.range))}"


def _across_tables(fitting: pd.DataFrame, words: Vocabulary) -> Table:
    """The least and the greatest value of each bound and limit, over every table that fits."""

    def spread(quantity: str, column: str, error: str | None) -> str:
        values = fitting[f"{quantity}_{column}"]
        noise = fitting[f"{quantity}_{error}"].max() if error else None
        return numbers.span(*(format_of(quantity)(value, noise) for value in (values.min(), values.max())))

    columns = [("conf_low", "mc_error_low"), ("bound_low", None), ("bound_high", None), ("conf_high", "mc_error_high")]
    rows = [
        [label(quantity, words), *(spread(quantity, *column) for column in columns)]
        for quantity in _EFFECTS
        if f"{quantity}_bound_low" in fitting
    ]
    cases = fitting["exposed_cases"] + fitting["unexposed_cases"]
    return Table(
        "fitting-tables",
        f"How far the results for {words.exposure} move across the {len(fitting):,} tables that fit.",
        ["Quantity", "Lower confidence limit", "Lower bound", "Upper bound", "Upper confidence limit"],
        rows,
        [
            f"Each cell runs from the least to the greatest value over those tables, which hold "
            f"{numbers.span(numbers.count(cases.min()), numbers.count(cases.max()))} cases. They are reconstructed: "
            "none need be the study's own."
        ],
    )
