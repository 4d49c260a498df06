"""Tables of risks, rates, ratios, fractions and prevalences, and Miettinen's own Table 1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.methods.incidence.facts import Split
from casebound.report.blocks import Table
from casebound.report.sections.incidence.view import View, when
from casebound.report.wording import deaths, numbers
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import capital

_RISKS = ("risk_exposed", "risk_unexposed", "risk_overall", "risk_ratio", "risk_difference", "nnt")
_CUMULATIVE = tuple(f"cumulative_rate_{end}" for end in ("exposed", "unexposed", "overall", "ratio", "difference"))
_RATES = ("rate_overall", "rate_exposed", "rate_unexposed", "rate_difference")
_FRACTIONS = ("etiologic_fraction", "preventive_fraction")
_FRACTION_NOTES = {
    "etiologic_fraction": "The etiologic fraction is the share of all cases that goes with the exposure.",
    "preventive_fraction": (
        "The preventive fraction, given where the exposure goes with a lower rate, is the share of cases that would be "
        "expected without the exposure and did not occur."
    ),
}
_OWN_RATIOS_NOTE = (
    "The pooled ratio takes the strata to share one ratio. The pooled fraction and the risks use each stratum's own, "
    "so they can be less certain."
)


def tables_of(view: View) -> Iterator[Table]:
    """Every table, some of which may have no rows."""
    words = view.words
    spans = view.facts.spans
    one_span = f" {when(spans[0])}" if len(spans) == 1 else ""
    groups = {"exposed": f"among {words.exposed}", "unexposed": f"among {words.unexposed}"}
    yield estimates_table(
        _over_spans(view, _RISKS),
        words,
        f"{capital(words.risks)} of {words.outcome}{one_span}.",
        name="risks",
        labels={"risk_overall": f"{capital(words.risk)} among all {words.people}"},
        formats={"risk_overall": numbers.percent},
        stratum="Span",
        notes=[deaths.note(view.settings.competing, words)],
    )
    yield _rates(view)
    yield _ratios(view)
    yield estimates_table(
        [row for row in view.findings.estimates if row.quantity.startswith("prevalence")],
        words,
        f"Prevalence of {words.outcome} in the whole population, not adjusted for strata.",
        name="prevalences",
        labels={f"prevalence_{key}": f"Prevalence {text}" for key, text in groups.items()}
        | {f"prevalence_odds_{key}": f"Prevalence odds {text}" for key, text in groups.items()},
        formats={f"prevalence_{key}": numbers.percent for key in groups},
    )
    yield estimates_table(
        _over_spans(view, _CUMULATIVE),
        words,
        f"Cumulative rates{one_span}: the sums of the rates over age.",
        name="cumulative-rates",
        labels={f"cumulative_rate_{key}": f"Cumulative rate {text}" for key, text in groups.items()}
        | {"cumulative_rate_overall": f"Cumulative rate among all {words.people}"},
        stratum="Span",
        folded=True,
    )
    if view.follows_table_1:
        yield _as_in_the_paper(view)


def _over_spans(view: View, quantities: Sequence[str]) -> list[Estimate]:
    """These quantities span by span, each named by its span where there are several."""
    rows = []
    for span in view.facts.spans:
        name = capital(when(span)) if len(view.facts.spans) > 1 else None
        found = (view.findings.find(quantity, span.label) for quantity in quantities)
        rows += [replace(row, stratum=name) for row in found if row]
    return rows


def _cell(row: Estimate | None, show: numbers.Format = numbers.number) -> str:
    return numbers.with_limits(row, show) if row else numbers.EMPTY


def _pair(counts: Sequence[float]) -> str:
    return " / ".join(map(numbers.count, counts))


def _limits_note(view: View) -> str:
    return f"In brackets: {numbers.share(view.settings.level)} confidence limits."


def _rates(view: View) -> Table:
    words = view.words
    rows = [
        [row.stratum or "All", *(_cell(view.findings.find(name, row.stratum), view.rate) for name in _RATES)]
        for row in view.findings.rows("rate_overall")
    ]
    return Table(
        "rates",
        f"New cases of {words.outcome} per {view.per:,} person-years.",
        [
            capital(view.stratum) or "Stratum",
            "Everyone",
            capital(words.exposed),
            capital(words.unexposed),
            "Difference",
        ],
        rows,
        [_limits_note(view)],
        folded=bool(view.stratum and view.spans),
    )


def _ratios(view: View) -> Table:
    findings = view.findings
    cells = dict(zip(view.facts.strata, view.facts.cells, strict=True))
    cells.setdefault(None, tuple(map(sum, zip(*view.facts.cells, strict=True))))
    everyone = "Pooled" if view.stratum else "All"
    fractions = [name for name in _FRACTIONS if findings.rows(name)]
    notes = [_limits_note(view), _test(view)]
    if fractions:
        notes += [*(_FRACTION_NOTES[name] for name in fractions), "A fraction proves no cause."]
    if fractions and view.stratum and view.facts.split is not Split.POOLED:
        notes.append(_OWN_RATIOS_NOTE)
    header = [capital(view.stratum) or "Stratum", "Exposed / unexposed cases", "Exposed / unexposed controls"]
    return Table(
        "ratios",
        f"Rate ratios, and the fractions of cases that are related to {view.words.exposure}.",
        [*header, "Rate ratio", *(capital(name.replace("_", " ")) for name in fractions)],
        [
            [label or everyone, _pair(counts[:2]), _pair(counts[2:]), _cell(findings.get("rate_ratio", label))]
            + [_cell(findings.find(name, label), numbers.percent) for name in fractions]
            for label, counts in cells.items()
        ],
        notes,
    )


def _test(view: View) -> str:
    observed, expected, chi_square, p_value = (
        view.findings.get(name).estimate or 0
        for name in ("exposed_cases", "exposed_cases_expected", "chi_square", "p_value")
    )
    equals = "= " if p_value >= 0.001 else ""
    return (
        f"Mantel-Haenszel test: {numbers.count(observed)} exposed cases against {numbers.number(expected, digits=4)} "
        f"expected; chi-square {numbers.number(chi_square)}, p {equals}{numbers.p_value(p_value)}."
    )


def _as_in_the_paper(view: View) -> Table:
    """From the population's cases to each group's rate, stratum by stratum, in the order of Miettinen's Table 1."""
    facts = view.facts
    words = view.words
    assert facts.population_cases and facts.person_years

    def point(quantity: str, label: str | None, show: numbers.Format = numbers.number) -> str:
        row = view.findings.find(quantity, label)
        return numbers.bounds(row, show) if row else numbers.EMPTY

    def fraction(label: str | None) -> str:
        if view.findings.find("preventive_fraction", label):
            return f"{point('preventive_fraction', label, numbers.percent)}*"
        return point("etiologic_fraction", label, numbers.percent)

    rows = [
        [
            label or "",
            numbers.count(cases),
            numbers.count(years),
            point("rate_overall", label, view.rate),
            _pair(cells[:2]),
            _pair(cells[2:]),
            point("rate_ratio", label),
            fraction(label),
            point("rate_exposed", label, view.rate),
            point("rate_unexposed", label, view.rate),
        ]
        for label, cases, years, cells in zip(
            facts.strata, facts.population_cases, facts.person_years, facts.cells, strict=True
        )
    ]
    notes = [f"Rates are per {view.per:,} person-years. Cases and referents are {words.exposed} / {words.unexposed}."]
    if any(row.stratum for row in view.findings.rows("preventive_fraction")):
        notes.append("* A preventive fraction, as the rate ratio is below 1.")
    for span in view.spans[:1]:
        exposed, unexposed = (point(name, span.label, numbers.percent) for name in _CUMULATIVE[:2])
        notes.append(
            f"Summed {when(span)}, the rates are {exposed} for {words.exposed} and {unexposed} for {words.unexposed}."
        )
    header = [capital(view.stratum), "New cases", "Person-years", "Overall rate", "Cases studied", "Referents"]
    header += ["Rate ratio", "Etiologic fraction", "Rate, exposed", "Rate, unexposed"]
    caption = "From the population's cases to the two groups' rates, after Table 1 of Miettinen (1976)."
    return Table("by-age", caption, header, rows, notes, folded=True)
