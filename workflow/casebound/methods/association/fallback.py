"""What tables of counts can still say where the regression has no estimate."""

from dataclasses import replace

import pandas as pd

from casebound.core.cautions.association import FailedFit
from casebound.core.estimate import Estimate
from casebound.inference.findings import Findings
from casebound.inference.ratios.stratification import Stratification
from casebound.methods.association import tabular
from casebound.methods.association.facts import Estimator, Facts
from casebound.models.design import comparisons
from casebound.study.terms import columns_of


def is_possible(groups: Stratification) -> bool:
    """Whether some level of the exposure has tables that say something, and are of equally weighted people."""
    levels = range(1, len(groups.sample.levels))
    return not groups.design_based_key and any(groups.tables(level).informative.any() for level in levels)


def findings(groups: Stratification, failure: FailedFit) -> Findings:
    """An `odds_ratio` row that holds the reason, and exact limits within the covariates' joint levels."""
    sample = groups.sample
    compared = comparisons(sample, groups.settings)
    within = _within_covariates(groups)
    rows = []
    software: set[str] = set()
    for comparison in compared:
        rows.append(Estimate("odds_ratio", comparison.label, note=f"Not estimable: {failure.reason}."))
        tables = within.tables(comparison.level) if within else None
        if tables and tables.informative.any():
            rows += tabular.conditional_rows(tables, comparison.label, groups.settings.level)
            software.update(tables.software)
    facts = Facts(Estimator.NONE, [comparison.label for comparison in compared], list(sample.levels))
    return Findings(rows, {}, facts, [failure], tuple(software))


def _within_covariates(groups: Stratification) -> Stratification | None:
    """The groups split by every covariate and the modifier. None if a covariate is a number with many values."""
    settings = groups.settings
    names = [*columns_of(settings.covariates), *([settings.modifier.column] if settings.modifier else [])]
    columns = groups.sample.columns
    numbers = [name for name in names if not isinstance(columns[name].dtype, pd.CategoricalDtype)]
    if any(columns[name].nunique() > 2 for name in numbers):
        return None
    sample = replace(groups.sample, columns=columns.astype(dict.fromkeys(numbers, "category")))
    return replace(groups, sample=sample, strata=[*groups.strata, *names])
