"""Odds ratios from 2x2 tables: crude, by stratum, and pooled by Mantel & Haenszel."""

from itertools import compress

import pandas as pd

from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.odds_ratio import table_row, zero_cell_warning
from casebound.inference.regression import Comparison, comparisons
from casebound.models.contingency import (
    ChiSquare,
    ExactDistribution,
    Tables,
    count_tables,
    homogeneity_test,
    mantel_haenszel,
    mantel_haenszel_test,
)
from casebound.study.analyses.association import Settings

MOST_STRATA = 200
"""With more strata than this, they are pooled but not listed."""
_EXACT_VARIANCE = 100_000
"""Beyond this variance of the exposed cases, exact limits are slow, and the same as the large-sample ones."""
_CELLS = ("exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls")


def grouping(settings: Settings) -> list[str]:
    """The columns within whose joint levels cases are compared with controls."""
    return [*settings.strata, *filter(None, [settings.sets])]


def suffices(sample: Sample, settings: Settings) -> bool:
    """Whether tables answer the analysis. For matched sets they do where the conditional logit has no maximum."""
    if settings.covariates or settings.bias != "none" or not sample.levels:
        return False
    if not settings.sets:
        return True
    return len(sample.levels) == 2 and mantel_haenszel(count_tables(sample, grouping(settings))).std_error is None


def findings(sample: Sample, settings: Settings) -> Findings:
    rows: list[Estimate] = []
    counts, warnings = [], []
    for comparison in (compared := comparisons(sample, settings)):
        tables, label = count_tables(sample, grouping(settings), comparison.level), comparison.label
        if sample.exact:
            rows.append(Estimate("odds_ratio", label, estimate=mantel_haenszel(tables).estimate))
            continue
        pooled = table_row(tables, label, settings.level)
        rows += [pooled, *conditional_rows(tables, label, settings.level)]
        if pooled.std_error is None:
            warnings.append(zero_cell_warning(tables, label))
        if settings.sets:
            continue
        warnings += _strata_warnings(tables, label)
        if len(tables.labels) <= MOST_STRATA:
            cells = dict(zip(_CELLS, tables.cells, strict=True))
            counts.append(pd.DataFrame({"level": sample.levels[comparison.level], "stratum": tables.labels, **cells}))
            rows += _by_stratum(tables, comparison, settings.level) if settings.strata else []
    estimator = "exact" if settings.sets else "mantel-haenszel" if settings.strata else "crude"
    facts = {"estimator": estimator, "comparisons": [comparison.label for comparison in compared]}
    return Findings(rows, {"counts": pd.concat(counts, ignore_index=True)} if counts else {}, facts, warnings)


def conditional_rows(tables: Tables, label: str | None, level: float) -> list[Estimate]:
    """What follows from fixing every table's margins: the Mantel-Haenszel test, and exact and mid-P inference."""
    test = mantel_haenszel_test(tables)
    rows = chi_square_rows(test, "", label, "Mantel-Haenszel test, without continuity correction")
    if test.variance > _EXACT_VARIANCE or tables.informative.sum() > 2000 or (tables.cells % 1).any():
        return rows
    exact = ExactDistribution(tables)
    estimate = exact.estimate()
    for suffix, interval in (("exact", "exact"), ("mid_p", "mid-P")):
        low, high = exact.limits(level, mid_p=suffix == "mid_p")
        rows.append(
            Estimate(
                f"odds_ratio_{suffix}",
                label,
                estimate=estimate,
                conf_low=low,
                conf_high=high,
                level=level,
                interval=interval,
                note="The estimate is the conditional maximum-likelihood one.",
            )
        )
        rows.append(Estimate(f"p_value_{suffix}", label, estimate=exact.p_value(mid_p=suffix == "mid_p")))
    return rows


def chi_square_rows(test: ChiSquare, prefix: str, label: str | None, name: str) -> list[Estimate]:
    note = f"{name}; {test.degrees} degree{'s' * (test.degrees > 1)} of freedom."
    return [
        Estimate(f"{prefix}chi_square", label, estimate=test.chi_square, note=note),
        Estimate(f"{prefix}p_value", label, estimate=test.p_value, note=note),
    ]


def _by_stratum(tables: Tables, comparison: Comparison, level: float) -> list[Estimate]:
    rows = []
    if test := homogeneity_test(tables):
        rows += chi_square_rows(test, "homogeneity_", comparison.label, "Breslow-Day test, with Tarone's correction")
    for index, (name, informative) in enumerate(zip(tables.labels, tables.informative, strict=True)):
        stratum = comparison.stratum(name)
        if informative:
            rows.append(table_row(tables.only(index), stratum, level))
        else:
            note = "Not estimable: the stratum lacks cases, controls, exposed or unexposed people."
            rows.append(Estimate("odds_ratio", stratum, note=note))
    return rows


def _strata_warnings(tables: Tables, label: str | None) -> list[str]:
    warnings, total, subject = [], len(tables.labels), f"For {label}, " if label else ""
    if total > MOST_STRATA:
        warnings.append(f"The {total:,} strata are pooled but not listed. If they are matched sets, use `sets`.")
    if idle := list(compress(tables.labels, ~tables.informative)):
        warnings.append(
            f"{subject}{len(idle):,} of {total:,} strata ({'; '.join(idle[:5])}{'; ...' * (len(idle) > 5)}) "
            f"{'lacks' if len(idle) == 1 else 'lack'} cases, controls, exposed or unexposed people, and so "
            f"{'adds' if len(idle) == 1 else 'add'} nothing to the pooled odds ratio."
        )
    return warnings
