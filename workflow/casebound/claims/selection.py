"""Find the computed number that a claim points at."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import fold, listed
from casebound.data.sample import Summary
from casebound.inference.findings import AnalysisResult
from casebound.study.claims import Selector
from casebound.study.model import Study

_MC_ERRORS = {"estimate": "mc_error", "conf_low": "mc_error_low", "conf_high": "mc_error_high"}
_DESCRIPTIONS = ("count", "share", "mean")


@dataclass(frozen=True)
class Computed:
    """A number, with its Monte Carlo standard error and the draws behind it, where it was simulated."""

    value: float
    mc_error: float = 0.0
    draws: int = 0


def analysis_named(selector: Selector, study: Study) -> str:
    """The key in `study.analyses` of the analysis, or of its member with the selector's `exposure`."""
    name = str(selector.analysis)
    if name not in study.declared and name not in study.analyses:
        raise InputError(Problem(f"there is no analysis '{name}'.", fix=nearest(name, study.declared)))
    members = study.declared.get(name, [name])
    exposures = {member: study.analyses[member].exposure for member in members}
    columns = {member: exposure.column for member, exposure in exposures.items() if exposure}
    if selector.exposure is None:
        if len(members) > 1:
            fix = f"Give the claim an `exposure`, one of {listed(columns.values())}."
            raise InputError(Problem(f"'{name}' has {len(members)} exposures.", fix=fix))
        return members[0]
    meant = [member for member, column in columns.items() if fold(column) == fold(selector.exposure)]
    if not meant:
        fix = nearest(selector.exposure, columns.values()) if columns else "Remove `exposure` from the claim."
        raise InputError(Problem(f"'{name}' has no exposure '{selector.exposure}'.", fix=fix))
    if len(meant) > 1:
        fix = f"Under `analysis`, name one of {listed(meant)}."
        raise InputError(Problem(f"'{name}' lists the exposure '{selector.exposure}' more than once.", fix=fix))
    return meant[0]


def select(selector: Selector, analysis: AnalysisResult) -> Computed:
    """The number after the paper's `transform` and `scale`.

    By the delta method, the Monte Carlo error of g(x) is |g'(x)| times that of x.
    """
    if selector.quantity in _DESCRIPTIONS:
        found = Computed(_description(selector, analysis))
    else:
        found = _estimate(selector, analysis)
    value, slope = _transformed(found.value, selector.transform)
    mc_error = found.mc_error * slope * selector.scale if found.mc_error else 0.0
    return Computed(value * selector.scale, mc_error, found.draws)


def _transformed(value: float, transform: str | None) -> tuple[float, float]:
    """g(value) and |g'(value)|."""
    if transform == "exp":
        try:
            return math.exp(value), math.exp(value)
        except OverflowError:
            return math.inf, 0.0
    if transform == "sqrt":
        if value < 0:
            raise InputError(
                Problem(f"the number is {value:.6g}, which has no square root.", fix="Remove `transform`.")
            )
        root = math.sqrt(value)
        return root, 0.5 / root if root else 0.0
    if transform == "square":
        return value * value, 2 * abs(value)
    return value, 1.0


def _estimate(selector: Selector, analysis: AnalysisResult) -> Computed:
    quantity = str(selector.quantity)
    rows = analysis.findings.rows(quantity)
    if not rows:
        quantities = dict.fromkeys(row.quantity for row in analysis.findings.estimates)
        raise InputError(Problem(f"'{analysis.name}' has no quantity '{quantity}'.", fix=nearest(quantity, quantities)))
    for row in rows:
        is_meant = (
            row.stratum == selector.stratum
            and _is_same_point(row.time, selector.time)
            and _is_same_point(row.prevalence, selector.prevalence)
        )
        value = getattr(row, selector.column)
        if is_meant and value is not None:
            mc_error = getattr(row, _MC_ERRORS[selector.column]) if selector.column in _MC_ERRORS else None
            return Computed(value, mc_error or 0.0, row.draws or 0)
    message = f"'{analysis.name}' has no {selector.column} of {quantity} at that stratum, time and prevalence."
    raise InputError(Problem(message, fix="`casebound estimate` lists the rows."))


def _is_same_point(ours: float | None, wanted: float | None) -> bool:
    if ours is None or wanted is None:
        return ours == wanted
    return math.isclose(ours, wanted)


def _description(selector: Selector, analysis: AnalysisResult) -> float:
    """A count, share or mean of the people analysed, or else of a column under `describe`."""
    summary = analysis.summary
    if selector.stratum not in (None, "cases", "controls"):
        raise InputError(f"the stratum of a {selector.quantity} is `cases` or `controls`, not '{selector.stratum}'.")
    groups = [selector.stratum] if selector.stratum else ["cases", "controls"]
    if selector.variable is None and selector.quantity == "count":
        return sum(_analysed(summary)[group] for group in groups)

    is_analysed = any(line.variable == selector.variable for line in summary.characteristics)
    table = summary.characteristics if is_analysed else summary.described
    sizes = _analysed(summary) if is_analysed else summary.described_people
    lines = [
        line
        for line in table
        if line.variable == selector.variable
        and line.group in groups
        and line.value == selector.value
        and getattr(line, str(selector.quantity)) is not None
    ]
    if not lines:
        raise InputError(
            f"'{analysis.name}' has no {selector.quantity} of '{selector.variable}'. A numeric covariate has a `mean`; "
            "the exposure, a factor and a 0/1 column have a `count` and a `share` for each `value`."
        )
    values = [getattr(line, str(selector.quantity)) for line in lines]
    if selector.quantity == "count":
        return sum(values)
    if summary.weighted and len(groups) > 1:
        message = f"with `weights`, cases and controls have no common {selector.quantity}."
        raise InputError(Problem(message, fix="Give `stratum: cases` or `stratum: controls`."))
    people = [sizes[line.group] - line.missing for line in lines]
    return sum(value * size for value, size in zip(values, people, strict=True)) / sum(people)


def _analysed(summary: Summary) -> Mapping[str, float]:
    return {"cases": summary.cases, "controls": summary.controls}
