"""People out of 1,000, rates by age and a forest plot of the ratios."""

from collections.abc import Iterator
from typing import Any

from casebound.inference.findings import Findings
from casebound.report.blocks import Figure, Forest, Panel, People, Points, Role
from casebound.report.sections.incidence.wording import RISKS, when_of
from casebound.report.wording import sentences
from casebound.report.wording.words import Vocabulary, capital


def figures_of(
    findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int, stratum: str
) -> Iterator[Figure]:
    if spans:
        exposed, unexposed = (findings.get(name, spans[0]["label"]) for name in RISKS[:2])
        if min(exposed.estimate or 0, unexposed.estimate or 0) >= 0.001:
            when = when_of(spans[0], spans)
            yield Figure(
                "people",
                f"How many in 1,000 get {words.outcome} {when}.",
                sentences.risks(exposed, unexposed, words, when),
                [People(capital(words.exposed), exposed), People(capital(words.unexposed), unexposed, "unexposed")],
            )
    if not 1 < len(findings.facts["strata"]) <= 40:
        return
    if findings.rows("rate_exposed"):
        marks = [
            _rate_points(findings, "exposed", words.exposed, per),
            _rate_points(findings, "unexposed", words.unexposed, per),
        ]
        yield Figure(
            "rates",
            f"Rates of {words.outcome} by {stratum[:1].lower()}{stratum[1:]}, with confidence limits.",
            f"The rate in each stratum among {words.exposed} and among {words.unexposed}. A table gives the values.",
            [Panel(stratum, f"New cases per {per:,} person-years", marks)],
        )
    ratios = [row for row in findings.rows("rate_ratio") if row.estimate is not None]
    yield Figure(
        "rate-ratios",
        f"The rate among {words.exposed} over that among {words.unexposed}, with confidence limits.",
        f"A forest plot of the rate ratio in each stratum. Pooled, it is {sentences.value(ratios[0])}.",
        [Forest("Rate ratio", [(row.stratum or "Pooled", row) for row in ratios[1:] + ratios[:1]], log_x=True, null=1)],
    )


def _rate_points(findings: Findings, role: Role, label: str, per: int) -> Points:
    rows = findings.rows(f"rate_{role}")
    rate, low, high = (
        [per * (getattr(row, column) or row.estimate or 0) for row in rows]
        for column in ("estimate", "conf_low", "conf_high")
    )
    return Points([row.stratum or "" for row in rows], rate, low, high, capital(label), role)
