"""Compare the numbers that a paper printed with those computed, under one rule of tolerance."""

import math
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from casebound.core.errors import InputError, Problem, nearest
from casebound.inference.findings import AnalysisResult
from casebound.study.claims import Claim, Selector
from casebound.study.model import Study

VERDICTS = ("reproduced", "consistent", "explained", "input", "unavailable", "differs")
COLUMNS = ["claim", "source", "printed", "computed", "tolerance", "verdict", "note", "recomputed", "data_status"]
_MC_ERRORS = {"estimate": "mc_error", "conf_low": "mc_error_low", "conf_high": "mc_error_high"}


@dataclass(frozen=True)
class _Computed:
    value: float
    mc_error: float = 0.0
    draws: int = 0


@dataclass(frozen=True)
class _Results:
    study: Study
    analyses: dict[str, AnalysisResult]
    skipped: dict[str, str]


def judge(study: Study, analyses: dict[str, AnalysisResult], skipped: dict[str, str]) -> pd.DataFrame:
    """One row for each claim of the study. `recomputed` is the value under the slip that explains it."""
    result = _Results(study, analyses, skipped)
    rows, problems = [], []
    for claim in result.study.claims:
        try:
            rows.append(
                {"claim": claim.claim, "source": claim.source, "printed": claim.printed} | _judge(claim, result)
            )
        except InputError as error:
            problems += error.at(f"claim '{claim.claim}'").problems
    if problems:
        raise InputError(problems)
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(["computed", "tolerance", "recomputed"], float))


def unexplained(claims: pd.DataFrame) -> pd.DataFrame:
    """The claims that fail `--strict`: they differ, and no note says what was tried."""
    return claims[(claims["verdict"] == "differs") & (claims["note"].fillna("").str.strip() == "")]


def tolerance(claim: Claim, mc_error: float = 0.0, draws: int = 0) -> float:
    """Half a unit of the last printed digit, plus three Monte Carlo standard errors: the paper's and ours.

    The paper's error is ours, scaled to its number of draws. The two are independent, so their variances add.
    """
    printed = Decimal(claim.printed)
    if printed.is_infinite():
        return 0.0
    last = printed.adjusted() - claim.significant + 1 if claim.significant else int(printed.as_tuple().exponent)
    papers_variance = mc_error**2 * draws / claim.draws if claim.draws else 0.0
    return 0.5 * 10.0**last + 3 * math.sqrt(mc_error**2 + papers_variance)


def _judge(claim: Claim, result: _Results) -> dict[str, object]:
    def noted(text: str) -> str:
        return f"{text} {claim.note}".strip()

    if claim.unavailable or claim.analysis in result.skipped:
        return {"verdict": "unavailable", "note": noted(claim.unavailable or result.skipped[str(claim.analysis)])}
    analysis = _analysis(claim, result)
    computed, status = _select(claim, analysis), analysis.summary.status
    row = {"computed": computed.value, "data_status": status, "note": claim.note}
    if status == "stand-in":
        return row | {"verdict": "unavailable", "note": noted("Computed from a stand-in, so it is no evidence.")}
    row["tolerance"] = tolerance(claim, computed.mc_error, computed.draws)
    if _agrees(claim, computed):
        agreed = "consistent" if status == "reconstructed" else "reproduced"
        return row | {"verdict": "input" if claim.input else agreed}
    if claim.explanation:
        changes = claim.explanation.model_dump(exclude_unset=True, exclude={"slip"})
        selector = claim.model_copy(update=changes)
        if selector.analysis not in result.skipped:
            other = _analysis(selector, result)
            recomputed = _select(selector, other)
            row["recomputed"] = recomputed.value
            if other.summary.status != "stand-in" and _agrees(claim, recomputed):
                return row | {"verdict": "explained", "note": noted(claim.explanation.slip)}
    return row | {"verdict": "differs"}


def _agrees(claim: Claim, computed: _Computed) -> bool:
    # The factor keeps a value that is exactly half a unit away from failing on floating-point error.
    allowed = tolerance(claim, computed.mc_error, computed.draws) * (1 + 1e-9)
    return computed.value == float(claim.printed) or abs(computed.value - float(claim.printed)) <= allowed


def _analysis(selector: Selector, result: _Results) -> AnalysisResult:
    name = str(selector.analysis)
    if name not in result.analyses:
        raise InputError(Problem(f"there is no analysis '{name}'.", fix=nearest(name, result.study.analyses)))
    return result.analyses[name]


def _select(selector: Selector, analysis: AnalysisResult) -> _Computed:
    describes = selector.quantity in ("count", "share", "mean")
    found = _Computed(_description(selector, analysis)) if describes else _estimate(selector, analysis)
    value, slope = found.value, 1.0
    if selector.transform == "exp":
        value = slope = math.exp(found.value)
    elif selector.transform == "sqrt":
        value = math.sqrt(found.value)
        slope = 0.5 / value if value else 0.0
    elif selector.transform == "square":
        value, slope = found.value**2, 2 * abs(found.value)
    return _Computed(value * selector.scale, found.mc_error * slope * selector.scale, found.draws)


def _estimate(selector: Selector, analysis: AnalysisResult) -> _Computed:
    def same(ours: float | None, wanted: float | None) -> bool:
        return ours == wanted or (ours is not None and wanted is not None and math.isclose(ours, wanted))

    quantity = str(selector.quantity)
    if not (rows := analysis.findings.rows(quantity)):
        quantities = {row.quantity: None for row in analysis.findings.estimates}
        raise InputError(Problem(f"'{analysis.name}' has no quantity '{quantity}'.", fix=nearest(quantity, quantities)))
    for row in rows:
        here = row.stratum == selector.stratum and same(row.time, selector.time)
        if here and same(row.prevalence, selector.prevalence) and (value := getattr(row, selector.column)) is not None:
            mc_error = getattr(row, _MC_ERRORS[selector.column]) if selector.column in _MC_ERRORS else None
            return _Computed(value, mc_error or 0.0, row.draws or 0)
    raise InputError(
        Problem(
            f"'{analysis.name}' has no {selector.column} of {quantity} at that stratum, time and prevalence.",
            fix="`casebound estimate` lists the rows.",
        )
    )


def _description(selector: Selector, analysis: AnalysisResult) -> float:
    summary = analysis.summary
    sizes = {"cases": summary.cases, "controls": summary.controls}
    if selector.stratum not in (None, *sizes):
        raise InputError(f"the stratum of a {selector.quantity} is `cases` or `controls`, not '{selector.stratum}'.")
    groups = [selector.stratum] if selector.stratum else list(sizes)
    people = sum(sizes[group] for group in groups)
    if selector.variable is None and selector.quantity == "count":
        return people
    lines = [
        line
        for line in summary.characteristics
        if line.variable == selector.variable and line.group in groups and line.value == selector.value
    ]
    means = [line.mean * sizes[line.group] for line in lines if line.mean is not None]
    counts = [line.count for line in lines if line.count is not None]
    if selector.quantity == "mean" and means:
        return sum(means) / people
    if selector.quantity != "mean" and counts:
        return sum(counts) / (people if selector.quantity == "share" else 1)
    raise InputError(
        f"'{analysis.name}' has no {selector.quantity} of '{selector.variable}'. A numeric covariate has a `mean`; "
        "the exposure, a factor and a 0/1 column have a `count` and a `share` for each `value`."
    )
