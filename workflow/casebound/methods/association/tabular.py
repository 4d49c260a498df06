"""Odds ratios from 2x2 tables: crude, by stratum, and pooled by Mantel & Haenszel."""

from itertools import compress

import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.association import StrataNotListed, UninformativeStrata
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.findings import Findings
from casebound.inference.odds_ratio import table_row, zero_cell_caution
from casebound.inference.ratios.hypotheses import Test, TestName
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.stratification import MOST_STRATA, Stratification
from casebound.inference.ratios.trend import fit_trend, trend_rows
from casebound.methods.association.attributable import remaining_from_tables
from casebound.methods.association.facts import Estimator, Facts
from casebound.methods.association.fitted import Fitted
from casebound.models.contingency import Tables, homogeneity_test, mantel_haenszel, mantel_haenszel_test, mantel_test
from casebound.models.design import Comparison, ExposureColumns, comparisons
from casebound.models.exact import ExactDistribution

_EXACT_VARIANCE = 100_000
"""Beyond this variance of the exposed cases, exact limits are slow, and the same as the large-sample ones."""
_EXACT_STRATA = 2000
_CELLS = ("exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls")


def apply(groups: Stratification) -> bool:
    """Whether tables of counts hold everything that the analysis asks about."""
    settings = groups.settings
    needs_model = settings.covariates or settings.modifier or settings.bias != "none" or groups.design_based_key
    return bool(groups.sample.levels) and not needs_model


def suffice(groups: Stratification) -> bool:
    """Whether tables give the main ratio. In a matched study they do only where the regression has no maximum."""
    if not apply(groups):
        return False
    if not groups.is_matched:
        return True
    return len(groups.sample.levels) == 2 and not groups.tables().has_finite_ratio


def fit(groups: Stratification) -> Fitted:
    """What goes beyond each level's own tables: the tests of the exposure as a whole, and the attributable fraction."""
    sample = groups.sample
    overall = None
    if len(sample.levels) > 2:
        indicators = ExposureColumns(sample, groups.settings).at(sample.exposure)
        statistic = mantel_test(indicators, sample.case, sample.count, groups.codes)
        overall = Test(TestName.GENERALISED, statistic) if statistic else None
    return Fitted(trend=fit_trend(OddsModel(groups)), overall=overall, remaining=remaining_from_tables(groups))


def findings(groups: Stratification, fitted: Fitted) -> Findings:
    """Each comparison's pooled ratio, tests and exact limits, and its ratio in each stratum."""
    sample = groups.sample
    settings = groups.settings
    compared = comparisons(sample, settings)
    rows: list[Estimate] = []
    cautions: list[Caution] = []
    counts = []
    software: set[str] = set()
    for comparison in compared:
        tables = groups.tables(comparison.level)
        software.update(tables.software)
        if sample.exact:
            rows.append(Estimate("odds_ratio", comparison.label, estimate=mantel_haenszel(tables).estimate))
            continue
        rows.append(table_row(tables, comparison.label, settings.level))
        rows += conditional_rows(tables, comparison.label, settings.level)
        if not tables.has_finite_ratio:
            cautions.append(zero_cell_caution(tables, comparison.label))
        if groups.is_matched:
            continue
        cautions += _strata_cautions(tables, comparison.label)
        if len(tables.labels) > MOST_STRATA:
            continue
        cells = dict(zip(_CELLS, tables.cells, strict=True))
        counts.append(pd.DataFrame({"level": sample.levels[comparison.level], "stratum": tables.labels, **cells}))
        if settings.strata:
            rows += _by_stratum(tables, comparison, settings.level)
    rows += trend_rows(OddsModel(groups), fitted.trend)
    labels = [comparison.label for comparison in compared]
    facts = Facts(_estimator(groups), labels, list(sample.levels), homogeneity_test=TestName.BRESLOW_DAY)
    by_products = {"counts": pd.concat(counts, ignore_index=True)} if counts else {}
    return Findings(rows, by_products, facts, list(dict.fromkeys(cautions)), tuple(software))


def conditional_rows(tables: Tables, label: str | None, level: float) -> list[Estimate]:
    """What follows from fixing every table's margins: the Mantel-Haenszel test, and exact and mid-P inference."""
    test = mantel_haenszel_test(tables)
    rows = Test(TestName.MANTEL_HAENSZEL, test).rows(stratum=label)
    if test.variance > _EXACT_VARIANCE or tables.informative.sum() > _EXACT_STRATA or (tables.cells % 1).any():
        return rows
    exact = ExactDistribution(tables)
    estimate = exact.estimate()
    for suffix, interval in (("exact", Interval.EXACT), ("mid_p", Interval.MID_P)):
        mid_p = interval is Interval.MID_P
        low, high = exact.limits(level, mid_p)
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
        rows.append(Estimate(f"p_value_{suffix}", label, estimate=exact.p_value(mid_p)))
    return rows


def stratum_row(tables: Tables, stratum: str | None, level: float) -> Estimate:
    """One stratum's odds ratio, or a row that says why it has none."""
    if tables.informative.any():
        return table_row(tables, stratum, level)
    note = "Not estimable: the stratum lacks cases, controls, exposed or unexposed people."
    return Estimate("odds_ratio", stratum, note=note)


def _estimator(groups: Stratification) -> Estimator:
    if groups.is_matched:
        return Estimator.EXACT
    return Estimator.MANTEL_HAENSZEL if groups.strata else Estimator.CRUDE


def _by_stratum(tables: Tables, comparison: Comparison, level: float) -> list[Estimate]:
    homogeneity = homogeneity_test(tables)
    rows = Test(TestName.BRESLOW_DAY, homogeneity).rows("homogeneity_{}", comparison.label) if homogeneity else []
    for index, name in enumerate(tables.labels):
        rows.append(stratum_row(tables.only(index), comparison.stratum(name), level))
    return rows


def _strata_cautions(tables: Tables, label: str | None) -> list[Caution]:
    cautions: list[Caution] = []
    total = len(tables.labels)
    if total > MOST_STRATA:
        cautions.append(StrataNotListed(total))
    uninformative = list(compress(tables.labels, ~tables.informative))
    if uninformative:
        cautions.append(UninformativeStrata(label, len(uninformative), total, tuple(uninformative[:5])))
    return cautions
