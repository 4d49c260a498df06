"""Compare the numbers that a paper printed with those computed, under one rule of tolerance."""

import math
from collections.abc import Mapping
from decimal import Decimal

import pandas as pd

from casebound.claims.selection import Computed, analysis_named, select
from casebound.core.errors import InputError
from casebound.inference.findings import AnalysisResult
from casebound.study.claims import Claim
from casebound.study.model import Study

VERDICTS = ("reproduced", "consistent", "explained", "input", "unavailable", "differs")
COLUMNS = ["claim", "source", "printed", "computed", "tolerance", "verdict", "note", "recomputed", "data_status"]


def judge(study: Study, analyses: Mapping[str, AnalysisResult], skipped: Mapping[str, str]) -> pd.DataFrame:
    """One row for each claim of the study. `recomputed` is the value under the slip that explains it.

    `skipped` gives the reason for each analysis that has no results.
    """
    rows = []
    problems = []
    for claim in study.claims:
        try:
            judgement = _judge(claim, study, analyses, skipped)
        except InputError as error:
            problems += error.at(f"claim '{claim.claim}'").problems
            continue
        rows.append({"claim": claim.claim, "source": claim.source, "printed": claim.printed, **judgement})
    if problems:
        raise InputError(problems)
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(["computed", "tolerance", "recomputed"], float))


def unexplained(claims: pd.DataFrame) -> pd.DataFrame:
    """The claims that fail `--strict`: they differ, and no note says what was tried."""
    return claims[(claims["verdict"] == "differs") & (claims["note"].fillna("").str.strip() == "")]


def tolerance(claim: Claim, mc_error: float = 0.0, draws: int = 0) -> float:
    """Half a unit of the last printed digit, plus three Monte Carlo standard errors of the difference:

        u / 2 + 3 sqrt(s^2 + s^2 m / n)

    u is the unit of the last digit, s our Monte Carlo error, m our number of draws and n the paper's. The paper's error
    is ours scaled to its draws, and the two are independent, so their variances add. Without n, the second term is 0.
    """
    printed = Decimal(claim.printed)
    if printed.is_infinite():
        return 0.0
    last_digit = int(printed.as_tuple().exponent)
    if claim.significant:
        last_digit = printed.adjusted() - claim.significant + 1
    our_variance = mc_error**2
    papers_variance = our_variance * draws / claim.draws if claim.draws else 0.0
    return 0.5 * 10.0**last_digit + 3 * math.sqrt(our_variance + papers_variance)


def _judge(
    claim: Claim, study: Study, analyses: Mapping[str, AnalysisResult], skipped: Mapping[str, str]
) -> dict[str, object]:
    def noted(text: str) -> str:
        return f"{text} {claim.note}".strip()

    if claim.unavailable:
        return {"verdict": "unavailable", "note": noted(claim.unavailable)}
    name = analysis_named(claim, study)
    if name in skipped:
        return {"verdict": "unavailable", "note": noted(skipped[name])}
    computed = select(claim, analyses[name])
    status = analyses[name].summary.status
    row: dict[str, object] = {"computed": computed.value, "data_status": status, "note": claim.note}
    if status == "stand-in":
        return row | {"verdict": "unavailable", "note": noted("Computed from a stand-in, so it is no evidence.")}
    row["tolerance"] = tolerance(claim, computed.mc_error, computed.draws)
    if _agrees(claim, computed):
        agreed = "consistent" if status == "reconstructed" else "reproduced"
        return row | {"verdict": "input" if claim.input else agreed}
    if not claim.explanation:
        return row | {"verdict": "differs"}

    under_slip = claim.model_copy(update=claim.explanation.model_dump(exclude_unset=True, exclude={"slip"}))
    other = analysis_named(under_slip, study)
    if other in skipped:
        return row | {"verdict": "differs"}
    recomputed = select(under_slip, analyses[other])
    row["recomputed"] = recomputed.value
    if analyses[other].summary.status != "stand-in" and _agrees(claim, recomputed):
        return row | {"verdict": "explained", "note": noted(claim.explanation.slip)}
    return row | {"verdict": "differs"}


def _agrees(claim: Claim, computed: Computed) -> bool:
    printed = float(claim.printed)
    # The factor keeps a value that is exactly half a unit away from failing on floating-point error.
    allowed = tolerance(claim, computed.mc_error, computed.draws) * (1 + 1e-9)
    return computed.value == printed or abs(computed.value - printed) <= allowed
