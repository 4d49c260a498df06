"""A method's findings over several completed samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.imputation import FewImputations, MatchingFactorsUnnamed, NothingToImpute, NotPooled
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.derived import Key, primary_rows, with_derived
from casebound.inference.e_value import e_value_rows
from casebound.inference.findings import Findings
from casebound.inference.imputation.chain import Chain
from casebound.inference.imputation.incomplete import Incomplete
from casebound.inference.pooling import Pooled, PooledRow, pool, pooled_chi_square
from casebound.inference.run import Run
from casebound.inference.sampling import Sampling
from casebound.models.design import Design
from casebound.study.analyses.base import Analysis

Analyse = Callable[[Sample, int], Findings]
"""A method's findings for the completed sample with this number."""

_TESTED_RATIOS = {"p_value": "odds_ratio", "p_value_trend": "odds_ratio_trend"}
_MOST_PATTERNS = 12


@dataclass(frozen=True)
class Pattern:
    """People who lack just these variables."""

    missing: tuple[str, ...]
    cases: float
    controls: float


@dataclass(frozen=True)
class ImputationFacts:
    """What the report needs to know about an imputation."""

    complete_cases: Findings
    patterns: list[Pattern]
    """The complete people first, and then the commonest patterns."""
    in_other_patterns: float
    missing_information: dict[Key, float]
    ratio: Key
    """The first ratio."""


def impute(complete_cases: Findings, sample: Sample, settings: Analysis, run: Run, analyse: Analyse) -> Findings:
    """The pooled rows under the usual names, and then every row of the complete people as QUANTITY_complete_cases."""
    keys = settings.impute
    assert keys is not None
    incomplete = Incomplete(sample, settings)
    chain = Chain(incomplete, settings)
    if not any(variable.name in incomplete.analysed for variable in chain.incomplete):
        return replace(complete_cases, cautions=[*complete_cases.cautions, NothingToImpute()])
    each = []
    for number in range(keys.imputations):
        completed = incomplete.completed(chain.run(keys.cycles, run.stream("imputation", number)))
        try:
            each.append(analyse(completed, number))
        except EstimationError as error:
            raise EstimationError(f"In imputation {number + 1}: {error}") from None
    complete_degrees, own_degrees = _degrees_of_freedom(completed, settings)
    primary = [primary_rows(findings.estimates) for findings in each]
    shared = [key for key in primary[0] if all(key in rows for rows in primary)]
    attempts = {key: pool([rows[key] for rows in primary], complete_degrees, own_degrees) for key in shared}
    pooled = {key: one for key, one in attempts.items() if one}
    ratio = next(key for key in primary[0] if key[0] in ("odds_ratio", "risk_ratio"))
    if ratio not in pooled or not (pooled[ratio].low or pooled[ratio].high):
        raise EstimationError(
            "The odds ratio is 0 or infinite in some completed samples, so they cannot be pooled. Merge sparse levels, "
            "set `bias: firth`, or remove `impute`."
        )
    estimates = with_derived({key: one.row for key, one in pooled.items()}, each[0].estimates)
    estimates += _tests(each, pooled)
    for (quantity, stratum), one in pooled.items():
        if quantity == "odds_ratio" and each[0].find("e_value", stratum):
            estimates += e_value_rows(one.row, settings.scheme)
    estimates += [replace(row, quantity=f"{row.quantity}_complete_cases") for row in complete_cases.estimates]
    information = {key: one.missing_information for key, one in pooled.items()}
    cautions = _cautions(each, keys.imputations, information[ratio], [key for key in primary[0] if key not in pooled])
    if settings.sets and not settings.auxiliary_columns():
        cautions.append(MatchingFactorsUnnamed())
    tables = {f"{name}_complete_cases": table for name, table in complete_cases.tables.items()}
    tables |= _pooled_coefficients(each, complete_degrees)
    tables["imputation"] = _information_table(pooled)
    facts = ImputationFacts(complete_cases, *_patterns(incomplete), information, ratio)
    return Findings(estimates, tables, each[0].facts, cautions, each[0].software, imputation=facts)


def _degrees_of_freedom(completed: Sample, settings: Analysis) -> tuple[float, float]:
    """Those that complete data would have, and those behind one analysis's own limits, which may be infinite."""
    groups = list(getattr(settings, "matching_columns", ()))
    sampling = Sampling.of(completed, settings, groups, complete_cases=True)
    coefficients = len(Design(completed, settings, settings.covariates).names) + len(sampling.groups) - 1
    own = sampling.degrees_of_freedom(coefficients)
    sets = completed.columns[settings.sets].nunique() - 1 if settings.sets else 0
    return max(min(own, completed.count.sum() - sets - coefficients), 1.0), own


def _tests(each: list[Findings], pooled: dict[Key, PooledRow]) -> list[Estimate]:
    """One ratio is tested by its pooled t statistic, which agrees with its limits. Other tests are pooled by D2."""
    rows = []
    for test in each[0].estimates:
        if "p_value" not in test.quantity:
            continue
        name = test.quantity.replace("p_value", "chi_square")
        statistics = [row for findings in each for row in filter(None, [findings.find(name, test.stratum)])]
        ratio = pooled.get((_TESTED_RATIOS.get(test.quantity, ""), test.stratum))
        end = ratio and (ratio.low if (ratio.row.estimate or 0) > 1 else ratio.high)
        if end:
            chi_square = end.estimate**2 / end.variance
            p_value = end.p_value
            note = "The pooled ratio's t test."
        elif len(statistics) == len(each) and statistics[0].degrees:
            chi_square, p_value = pooled_chi_square(
                np.array([row.estimate for row in statistics]), statistics[0].degrees
            )
            note = f"Pooled over the imputations by D2; {statistics[0].degrees} df."
        else:
            continue  # an exact test has no pooled form
        rows += [Estimate(name, test.stratum, estimate=chi_square, note=note)] if statistics else []
        rows.append(Estimate(test.quantity, test.stratum, estimate=p_value, note=note))
    return rows


def _cautions(each: list[Findings], imputations: int, missing: float, unpooled: list[Key]) -> list[Caution]:
    """The method's own, where most completed samples draw one of that kind, and those of the pooling."""
    kinds = [{type(caution) for caution in findings.cautions} for findings in each]
    usual = {kind for kind in set().union(*kinds) if 2 * sum(kind in own for own in kinds) >= len(each)}
    first = {kind: next(number for number, own in enumerate(kinds) if kind in own) for kind in usual}
    found = [one for number, findings in enumerate(each) for one in findings.cautions if first.get(type(one)) == number]
    if imputations < 50 * missing:
        found.append(FewImputations(imputations, missing))
    if unpooled:
        found.append(NotPooled(tuple(dict.fromkeys(quantity for quantity, _ in unpooled))))
    return found


def _pooled_coefficients(each: list[Findings], degrees: float) -> dict[str, pd.DataFrame]:
    """The coefficients, where every completed sample has the same terms."""
    tables = [findings.tables["coefficients"] for findings in each if "coefficients" in findings.tables]
    if len(tables) < len(each) or any(list(table["term"]) != list(tables[0]["term"]) for table in tables):
        return {}
    values = np.array([table[["coefficient", "std_error"]] for table in tables])
    terms = [Pooled.of(term[:, 0], term[:, 1] ** 2, degrees) for term in values.transpose(1, 0, 2)]
    columns = {
        "coefficient": [term.estimate for term in terms],
        "std_error": [term.variance**0.5 for term in terms],
        "degrees_of_freedom": [term.degrees_of_freedom for term in terms],
    }
    return {"coefficients": each[0].tables["coefficients"].assign(**columns)}


def _information_table(pooled: dict[Key, PooledRow]) -> pd.DataFrame:
    lines = [
        {
            "quantity": one.row.quantity,
            "stratum": one.row.stratum or "",
            "missing_information": one.missing_information,
            "degrees_of_freedom": min(end.degrees_of_freedom for end in (one.low, one.high) if end),
        }
        for one in pooled.values()
        if one.low or one.high
    ]
    return pd.DataFrame(lines)


def _patterns(incomplete: Incomplete) -> tuple[list[Pattern], float]:
    """The commonest patterns of missing values, and how many people have another."""
    variables = [variable for variable in incomplete.variables if variable.name in incomplete.analysed]
    gaps = np.column_stack([variable.gaps for variable in variables])
    kinds, kind = np.unique(gaps, axis=0, return_inverse=True)
    people = incomplete.count * incomplete.in_analysis
    cases = np.bincount(kind, people * incomplete.case)
    controls = np.bincount(kind, people * ~incomplete.case)
    patterns = [
        Pattern(tuple(one.name for one, gap in zip(variables, own, strict=True) if gap), float(ill), float(well))
        for own, ill, well in zip(kinds, cases, controls, strict=True)
        if ill + well
    ]
    patterns.sort(key=lambda one: (bool(one.missing), -one.cases - one.controls))
    return patterns[:_MOST_PATTERNS], sum(one.cases + one.controls for one in patterns[_MOST_PATTERNS:])
