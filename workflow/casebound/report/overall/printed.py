"""Printed against computed: a paper's numbers beside ours."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from casebound.report.blocks import Table
from casebound.report.wording import numbers
from casebound.report.wording.verdicts import MEANINGS
from casebound.results import StudyResult

CLAIMS_TABLE = "printed-against-computed"
TOLERANCE = (
    "Two numbers agree when they are within half a unit of the last printed digit, plus three Monte Carlo standard "
    "errors where the number was simulated."
)


@dataclass(frozen=True)
class Judged:
    """A claim and its verdict, with every number as the reader sees it."""

    claim: str
    source: str
    printed: str
    computed: str
    rounded: str
    """Our value to the paper's digits."""
    tolerance: str
    verdict: str
    note: str
    recomputed: str
    """Our value under the slip that the note names."""
    status: str


def judged_claims(result: StudyResult) -> list[Judged]:
    """Each claim, with our value beside it. A stand-in's value is left out."""
    if not result.study.claims:
        return []
    return [_judged(row) for row in result.claims.to_dict("records")]


def _judged(row: dict[Hashable, Any]) -> Judged:
    printed = row["printed"]
    computed = math.nan if row["data_status"] == "stand-in" else row["computed"]
    return Judged(
        claim=row["claim"],
        source=row["source"],
        printed=_grouped(printed),
        computed=_beside(computed, printed, row["tolerance"]),
        rounded=_beside(computed, printed, math.inf),
        tolerance=_tolerance(row["tolerance"]),
        verdict=row["verdict"],
        note=row["note"] if isinstance(row["note"], str) else "",
        recomputed=_beside(row["recomputed"], printed, row["tolerance"]) if row["verdict"] == "explained" else "",
        status=row["data_status"] if isinstance(row["data_status"], str) else "",
    )


def tally(claims: list[Judged]) -> dict[str, int]:
    """How many claims have each verdict, of those that occur."""
    counts = Counter(claim.verdict for claim in claims)
    return {verdict: counts[verdict] for verdict in MEANINGS if counts[verdict]}


def by_verdict(claims: list[Judged]) -> dict[str, list[Judged]]:
    """Disagreements first, since they are what a reader looks for."""
    order = sorted(tally(claims), key=lambda verdict: (verdict != "differs", verdict != "explained"))
    return {verdict: [claim for claim in claims if claim.verdict == verdict] for verdict in order}


def by_source(claims: list[Judged]) -> dict[str, list[Judged]]:
    """The claims under each place in the paper."""
    sources: dict[str, list[Judged]] = {}
    for claim in claims:
        sources.setdefault(claim.source, []).append(claim)
    return sources


def claims_table(claims: list[Judged]) -> Table:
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
        CLAIMS_TABLE,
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
    is_count = decimals == 0 and abs(value - round(value)) <= 1e-9
    if not (noisy or is_count):
        decimals += 1
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
