"""Printed against computed: a paper's numbers beside ours."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from casebound.report.blocks import Table
from casebound.report.wording import numbers
from casebound.report.wording.verdicts import MEANINGS
from casebound.results import StudyResult

TOLERANCE = (
    "Two numbers agree when they are within half a unit of the last printed digit, plus three Monte Carlo standard "
    "errors where the number was simulated."
)


@dataclass(frozen=True)
class Comparison:
    claim: str
    source: str
    printed: str
    computed: str
    tolerance: str
    verdict: str
    note: str
    recomputed: str
    """Our value under the slip that the note names."""
    status: str


def comparisons(result: StudyResult) -> list[Comparison]:
    """Each claim, with our value beside it. A stand-in's value is left out."""
    return [
        Comparison(
            row["claim"],
            row["source"],
            _grouped(row["printed"]),
            numbers.EMPTY
            if row["data_status"] == "stand-in"
            else _beside(row["computed"], row["printed"], row["tolerance"]),
            _tolerance(row["tolerance"]),
            row["verdict"],
            row["note"] if isinstance(row["note"], str) else "",
            _beside(row["recomputed"], row["printed"], row["tolerance"]) if row["verdict"] == "explained" else "",
            row["data_status"] if isinstance(row["data_status"], str) else "",
        )
        for row in result.claims.to_dict("records")
    ]


def tally(claims: list[Comparison]) -> dict[str, int]:
    """How many claims have each verdict, of those that occur."""
    counts = Counter(claim.verdict for claim in claims)
    return {verdict: counts[verdict] for verdict in MEANINGS if counts[verdict]}


def by_verdict(claims: list[Comparison]) -> dict[str, list[Comparison]]:
    """Disagreements first, since they are what a reader looks for."""
    order = sorted(tally(claims), key=lambda verdict: (verdict != "differs", verdict != "explained"))
    return {verdict: [claim for claim in claims if claim.verdict == verdict] for verdict in order}


def by_source(claims: list[Comparison]) -> dict[str, list[Comparison]]:
    sources: dict[str, list[Comparison]] = {}
    for claim in claims:
        sources.setdefault(claim.source, []).append(claim)
    return sources


def claims_table(claims: list[Comparison]) -> Table:
    """The table that is exported. Each note is given once, by its number."""
    notes = list(dict.fromkeys(claim.note for claim in claims if claim.note))
    rows = [
        (
            claim.source,
            claim.claim,
            claim.printed,
            claim.computed,
            claim.tolerance,
            claim.verdict + (f" [{notes.index(claim.note) + 1}]" if claim.note else ""),
        )
        for own in by_source(claims).values()
        for claim in own
    ]
    return Table(
        "printed-against-computed",
        "Numbers that the paper prints, beside those computed here.",
        ["Source", "Number", "Printed", "Computed", "Tolerance", "Verdict"],
        rows,
        [TOLERANCE, *(f"[{index}] {note}" for index, note in enumerate(notes, 1))],
    )


def _tolerance(value: float) -> str:
    return numbers.plain(float(f"{value:.2g}"))


def _grouped(printed: str) -> str:
    value = Decimal(printed)
    if value.is_infinite():
        return numbers.number(float(value))
    return (printed if "e" in printed.lower() else f"{value:,f}").replace("-", "−")


def _beside(value: float, printed: str, tolerance: float) -> str:
    """The value to one digit more than was printed, unless the tolerance shows that digit to be Monte Carlo noise."""
    if not math.isfinite(value) or Decimal(printed).is_infinite() or abs(value) >= 1e15:
        return numbers.number(value)
    decimals = max(-int(Decimal(printed).as_tuple().exponent), 0)
    noisy = tolerance > (0.5 + 3 * 0.1) * 10.0**-decimals
    decimals += not noisy and (decimals > 0 or abs(value - round(value)) > 1e-9)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
