"""The measures for the shared table, the estimates in full, and how far a reconstruction's choice moves them."""

import pandas as pd

from casebound.core.estimate import Estimate
from casebound.methods.risk.facts import Matching
from casebound.report.blocks import Measure, Table
from casebound.report.sections.comparisons import coefficient_tables, odds_ratio_measures
from casebound.report.sections.risk.finding import whom
from casebound.report.sections.risk.view import View
from casebound.report.wording import numbers
from casebound.report.wording.quantities import estimates_table, format_of, label
from casebound.report.wording.words import Vocabulary, capital

_EFFECTS = ("risk_exposed", "risk_unexposed", "risk_difference", "nnt", "risk_ratio", "odds_ratio")
_FRACTIONS = (
    "attributable_fraction_exposed",
    "prevented_fraction_exposed",
    "etiologic_fraction",
    "preventive_fraction",
)
_THRESHOLDS = ("threshold_prevalence_low", "threshold_prevalence_high")
_BY_STRATUM = ("risk_exposed", "risk_unexposed", "risk_difference", "risk_ratio", "odds_ratio")
_MOST_OPEN_STRATA = 12


def measures(view: View, screened: bool) -> list[Measure]:
    """The odds ratios, then the risks. A list of `exposures` with no prevalence has the odds ratios alone."""
    ratios = odds_ratio_measures(view.result, view.words)
    if not view.findings.rows("risk_ratio") or (screened and view.ignorant):
        return ratios
    words = view.words
    note = f"{capital(_assuming(view))}. {whom(view)}".strip()
    if view.facts.represented:
        note += " These also use the outcome and exposure of people who lack a covariate."
    shown = {measure.row.key for measure in ratios}
    made = []
    for level, _ in view.comparisons:
        if view.absolute:
            exposed = view.findings.get("risk_exposed", level)
            unexposed = view.findings.get("risk_unexposed", level)
            made.append(
                Measure(
                    f"{capital(words.risk)}, %", exposed, level, numbers.per_hundred, reference=unexposed, note=note
                )
            )
        for quantity in ("risk_difference", "risk_ratio"):
            row = view.findings.find(quantity, level)
            if row is not None and row.key not in shown:
                made.append(Measure(label(quantity, words), row, level, plotted=True, note=note))
    return [*made, *ratios]


def tables(view: View) -> list[Table]:
    """The shared table has the main results, so these are detail, but for the strata."""
    made = [_estimates(view)] if view.settings.modifier else [_estimates(view), _strata(view)]
    fitting = view.findings.tables.get("fitting_tables")
    if fitting is not None:
        made.append(_across_tables(fitting, view.words))
    return [*made, *coefficient_tables(view.result, view.words)]


def _estimates(view: View) -> Table:
    words = view.words
    levels = dict.fromkeys([*view.facts.comparisons, None])
    found = (view.findings.find(name, level) for level in levels for name in (*_EFFECTS, *_FRACTIONS, *_THRESHOLDS))
    rows = [row for row in found if row is not None and row.bound_low is not None]
    notes = [whom(view)]
    if any(row.quantity in _FRACTIONS for row in rows):
        notes.append("The fractions count cases due to the exposure only if it is the cause.")
    if view.facts.profile and view.facts.levels:
        notes.append("The fraction in the population is for everyone, whatever their covariates.")
    if view.facts.represented:
        notes.append("This odds ratio also uses the outcome and exposure of people who lack a covariate.")
    if view.settings.prevalence.beta:
        notes.append("Estimates are at the prior's median prevalence. The limits cover the whole prior.")
    # Under standardisation these are shares of the cases that there would be, and no facts about the exposed.
    labels = {name: f"{name.partition('_')[0].capitalize()} fraction {words.when_exposed}" for name in _FRACTIONS[:2]}
    caption = f"{capital(words.exposure)} and the {words.risk} of {words.outcome} in full, {_assuming(view)}."
    heading = "Level" if len(levels) > 1 else ""
    notes = list(filter(None, notes))
    return estimates_table(rows, words, caption, labels=labels, stratum=heading, notes=notes, folded=True)


def _strata(view: View) -> Table:
    """One line for each stratum or matching group."""
    words = view.words
    own = [row.stratum for row in view.findings.rows("risk_ratio") if row.stratum not in view.facts.comparisons]
    quantities = [name for name in _BY_STRATUM if any(view.findings.find(name, stratum) for stratum in own)]
    rows = [[str(stratum), *(_cell(view.findings.find(name, stratum)) for name in quantities)] for stratum in own]
    settings = view.settings
    columns = [*settings.matching_columns, *settings.strata]
    within = ", ".join(map(words.column, dict.fromkeys(columns)))
    heading = f"Level; {within}" if len(view.comparisons) > 1 else capital(within)
    caption = f"{capital(words.exposure)} and the {words.risk} of {words.outcome}, by {within}, {_assuming(view)}."
    notes = [f"In brackets: {numbers.share(settings.level)} confidence limits. “Everyone” is everyone in that row."]
    header = [heading, *(label(name, words) for name in quantities)]
    return Table("strata", caption, header, rows, notes, folded=len(rows) > _MOST_OPEN_STRATA)


def _cell(row: Estimate | None) -> str:
    return numbers.EMPTY if row is None else numbers.with_limits(row, format_of(row.quantity))


def _assuming(view: View) -> str:
    prevalence = view.settings.prevalence
    if view.facts.matching is Matching.SUSPECTED:
        return "from controls who look matched"
    if view.facts.matching is Matching.BY_GROUP:
        return "at each matching group’s own prevalence"
    if prevalence.rare:
        return "if the outcome is rare"
    if prevalence.beta:
        return "under the prior for prevalence"
    if prevalence.kind == "unknown" and not view.settings.prevalence_is_sampled:
        return "at any prevalence"
    return f"at a prevalence of {view.prevalence}"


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
    sizes = numbers.span(numbers.count(cases.min()), numbers.count(cases.max()))
    rows.append([f"From {len(fitting):,} tables of {sizes} cases", "", "", "", ""])
    return Table(
        "fitting-tables",
        f"How far the results for {words.exposure} move across the tables that fit.",
        ["Quantity", "Lower confidence limit", "Lower bound", "Upper bound", "Upper confidence limit"],
        rows,
        ["Each cell runs from the least to the greatest value over those tables. None need be the study's own."],
        folded=True,
    )
