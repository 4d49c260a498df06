"""Tables of risks, rates, ratios, fractions and prevalences."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from casebound.core.estimate import Estimate
from casebound.inference.findings import Findings
from casebound.report.blocks import Table
from casebound.report.sections.incidence.wording import RISKS, per_years, when_of
from casebound.report.wording import numbers
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import Vocabulary, capital

_RATES = ("rate_overall", "rate_exposed", "rate_unexposed", "rate_difference")
_FRACTIONS = ("etiologic_fraction", "preventive_fraction")
_FRACTIONS_NOTE = (
    "The etiologic fraction is the share of all cases that goes with the exposure. Where the rate ratio is below 1, "
    "the preventive fraction takes its place: the share of cases that would be expected without the exposure and did "
    "not occur. Neither proves a cause."
)
_OWN_RATIOS_NOTE = (
    "The pooled ratio takes the strata to share one ratio. The pooled fraction and the risks use each stratum's own, "
    "so they can be less certain."
)


def tables_of(
    findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int, stratum: str
) -> Iterator[Table]:
    def over_spans(keep: Any) -> list[Estimate]:
        rows = [(span, row) for span in findings.facts["spans"] for row in findings.estimates if keep(row.quantity)]
        several = len(findings.facts["spans"]) > 1
        return [
            replace(row, stratum=capital(when_of(span, findings.facts["spans"])) if several else None)
            for span, row in rows
            if row.stratum == span["label"]
        ]

    when = f" {when_of(spans[0], spans)}" if len(spans) == 1 else ""
    yield estimates_table(
        sorted(over_spans(RISKS.__contains__), key=lambda row: (row.stratum or "", RISKS.index(row.quantity))),
        words,
        f"Risks of {words.outcome}{when}.",
        name="risks",
        labels={"risk_overall": f"Risk among all {words.people}"},
        formats={"risk_overall": numbers.percent},
        stratum="Span",
    )
    yield _rates_table(findings, words, per, stratum)
    yield _ratios_table(findings, words, stratum)
    groups = {"exposed": f"among {words.exposed}", "unexposed": f"among {words.unexposed}"}
    yield estimates_table(
        [row for row in findings.estimates if row.quantity.startswith("prevalence")],
        words,
        f"Prevalence of {words.outcome} in the whole population, not adjusted for strata.",
        name="prevalences",
        labels={f"prevalence_{key}": f"Prevalence {text}" for key, text in groups.items()}
        | {f"prevalence_odds_{key}": f"Prevalence odds {text}" for key, text in groups.items()},
        formats={f"prevalence_{key}": numbers.percent for key in groups},
    )
    yield estimates_table(
        over_spans(lambda quantity: quantity.startswith("cumulative_rate")),
        words,
        f"Cumulative rates{when}: the sums of the rates, which are close to the risks while those are small.",
        name="cumulative-rates",
        labels={f"cumulative_rate_{key}": f"Cumulative rate {text}" for key, text in groups.items()}
        | {"cumulative_rate_overall": f"Cumulative rate among all {words.people}"},
        stratum="Span",
        folded=True,
    )


def _cell(row: Estimate | None, show: numbers.Format = numbers.number) -> str:
    if row is None:
        return numbers.EMPTY
    return numbers.bounds(row, show) + ("" if row.conf_low is None else f" ({numbers.limits(row, show)})")


def _limits_note(findings: Findings) -> str:
    return f"In brackets: {numbers.share(findings.get('rate_ratio').level or 0)} confidence limits."


def _rates_table(findings: Findings, words: Vocabulary, per: int, stratum: str) -> Table:
    return Table(
        "rates",
        f"New cases of {words.outcome} per {per:,} person-years.",
        [stratum, f"All {words.people}", capital(words.exposed), capital(words.unexposed), "Difference"],
        [
            [row.stratum or "All", *(_cell(findings.find(name, row.stratum), per_years(per)) for name in _RATES)]
            for row in findings.rows("rate_overall")
        ],
        [_limits_note(findings)],
    )


def _ratios_table(findings: Findings, words: Vocabulary, stratum: str) -> Table:
    cells = dict(zip(findings.facts["strata"], findings.facts["cells"], strict=True))
    cells.setdefault(None, [sum(column) for column in zip(*cells.values(), strict=True)])
    fractions = [name for name in _FRACTIONS if findings.rows(name)]
    observed, expected, chi_square, p_value = (
        findings.get(name).estimate or 0
        for name in ("exposed_cases", "exposed_cases_expected", "chi_square", "p_value")
    )
    test = (
        f"Mantel-Haenszel test: {numbers.count(observed)} exposed cases against {numbers.number(expected, digits=4)} "
        f"expected; chi-square {numbers.number(chi_square)}, p {'= ' * (p_value >= 0.001)}{numbers.p_value(p_value)}."
    )
    notes = [_limits_note(findings), test] + [_FRACTIONS_NOTE] * bool(fractions)
    if fractions and len(cells) > 1 and not findings.facts["pooled"]:
        notes.append(_OWN_RATIOS_NOTE)
    return Table(
        "ratios",
        f"Rate ratios, and the fractions of cases that are related to {words.exposure}.",
        [stratum, "Exposed / unexposed cases", "Exposed / unexposed controls", "Rate ratio"]
        + [capital(name.replace("_", " ")) for name in fractions],
        [
            [
                label or ("Pooled" if len(cells) > 1 else "All"),
                *(" / ".join(map(numbers.count, pair)) for pair in (counts[:2], counts[2:])),
                _cell(findings.get("rate_ratio", label)),
                *(_cell(findings.find(name, label), numbers.percent) for name in fractions),
            ]
            for label, counts in cells.items()
        ],
        notes,
    )
