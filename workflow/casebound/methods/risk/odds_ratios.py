"""The odds ratios and tests that stand beside the risks in a paper's table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.estimate import Estimate
from casebound.inference.ratios.contrasts import Contrasts, exposure_contrast
from casebound.inference.ratios.crude import crude_rows, fit_crude
from casebound.inference.ratios.curve import spline_tables
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.modifier import Modification, joint_groups
from casebound.inference.ratios.stratification import Stratification
from casebound.inference.ratios.trend import Trend, fit_trend, trend_rows
from casebound.methods.risk.specification import Specification
from casebound.models.design import Design, comparisons
from casebound.models.fit import Fit


@dataclass(frozen=True)
class Companions:
    """The fits of the complete rows that a table sets beside the adjusted odds ratio."""

    crude: Fit | None = None
    trend: Trend | None = None


def complete_case_model(specification: Specification) -> OddsModel:
    """The regression that `association` fits, within the same strata, matching groups and sets."""
    settings = specification.settings
    groups = Stratification(specification.sample, settings, settings.matching_columns, settings.strata)
    return OddsModel(groups, [term for term in specification.terms if term.factor not in settings.strata])


def fit_companions(specification: Specification) -> Companions:
    """The crude ratio where the model is adjusted, and the trend where the exposure has an `order`."""
    model = complete_case_model(specification)
    return Companions(fit_crude(model.groups) if specification.terms else None, fit_trend(model))


def companion_rows(specification: Specification, companions: Companions, contrasts: Contrasts | None) -> list[Estimate]:
    """P values from `contrasts`, where there is a fit, and the rows of the crude ratio and the trend."""
    model = complete_case_model(specification)
    rows = crude_rows(model.groups, companions.crude) if specification.terms else []
    rows += trend_rows(model, companions.trend)
    if contrasts is None:
        return rows
    compared = comparisons(specification.sample, specification.settings)
    rows += [contrasts.test(exposure_contrast(one)).p_row(stratum=one.label) for one in compared]
    columns = len(compared[0].exposed)
    if columns > 1:
        rows += contrasts.test(np.eye(1 + columns)[1:]).rows("{}_overall")
    if columns > 1 and not specification.sample.levels:
        rows += contrasts.test(np.eye(1 + columns)[2:]).rows("{}_nonlinear")
    return rows


def modification_rows(specification: Specification, design: Design, contrasts: Contrasts) -> list[Estimate]:
    """Interaction among odds ratios. The joint groups need the modifier's own effect, which matching hides."""
    assert design.by is not None
    modification = Modification(specification.sample, specification.settings, design, contrasts)
    rows = [row for row in modification.within_levels() if row.quantity != "odds_ratio"]
    differences = np.kron(np.diff(np.eye(len(design.by.labels)), axis=0), np.eye(len(design.exposure_columns.names)))
    rows += contrasts.test(np.pad(differences, ((0, 0), (1, 0)))).rows("{}_interaction")
    if design.by.name not in specification.settings.matching_columns:
        rows += modification.joint()
        rows += modification.additive()[0] if specification.settings.prevalence.rare else []
    return rows


def ratio_tables(specification: Specification, design: Design, contrasts: Contrasts) -> dict[str, pd.DataFrame]:
    """A spline's curve of the odds ratio, and the counts in a modifier's joint groups."""
    labels = design.by.labels if design.by else ("",)
    tables = spline_tables(specification.sample, specification.settings, contrasts, labels)
    if specification.modifier:
        tables["joint_groups"] = joint_groups(specification.sample, specification.modifier)
    return tables
