"""The crude odds ratio that stands beside an adjusted one: from the same rows, and within the same matching."""

from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.inference.odds_ratio import table_row
from casebound.inference.ratios.contrasts import exposure_contrast
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.stratification import Stratification
from casebound.models.design import comparisons
from casebound.models.failures import FitError
from casebound.models.fit import Fit


def fit_crude(groups: Stratification) -> Fit | None:
    """The regression on the exposure alone. None where one table gives the ratio, or there is no finite estimate."""
    if _tables_apply(groups) and not groups.is_matched:
        return None
    try:
        return _crude_model(groups).fit()
    except FitError:
        return None


def crude_rows(groups: Stratification, fit: Fit | None) -> list[Estimate]:
    """`odds_ratio_crude` for each comparison that has one. A zero cell gives exact limits, where tables apply."""
    model = _crude_model(groups)
    rows = []
    for comparison in comparisons(groups.sample, groups.settings):
        if fit is not None:
            rows.append(model.contrasts(fit).row(exposure_contrast(comparison), comparison.label))
        elif _tables_apply(groups):
            tables = model.groups.tables(comparison.level)
            if tables.informative.any():
                rows.append(table_row(tables, comparison.label, groups.settings.level))
    return [replace(row, quantity="odds_ratio_crude") for row in rows]


def _crude_model(groups: Stratification) -> OddsModel:
    """Strata stay beside `sets`, whose names may repeat from one stratum to the next."""
    return OddsModel(replace(groups, strata=groups.settings.strata if groups.settings.sets else ()))


def _tables_apply(groups: Stratification) -> bool:
    return bool(groups.sample.levels) and not groups.design_based_key
