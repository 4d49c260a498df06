"""The rows of an analysis with a `modifier`."""

from casebound.core.cautions import Caution
from casebound.core.cautions.association import ModifierConditionedOn
from casebound.core.estimate import Estimate
from casebound.inference.findings import Findings
from casebound.inference.ratios.curve import spline_tables
from casebound.inference.ratios.modifier import Modification, joint_groups
from casebound.inference.ratios.trend import trend_rows
from casebound.methods.association import tabular
from casebound.methods.association.fitted import Fitted
from casebound.methods.association.models import Models
from casebound.models.design import Levels, comparisons


def findings(models: Models, fitted: Fitted) -> Findings:
    """Odds ratios within each level and for the joint groups, and interaction on both scales."""
    sample = models.sample
    model = models.by_level
    assert model and model.by
    tables = {"joint_groups": joint_groups(sample, model.by)}
    if fitted.by_level is None:
        assert fitted.failure is not None
        return Findings(_from_tables(models, model.by), tables, cautions=[fitted.failure])

    contrasts = model.contrasts(fitted.by_level.fit)
    modification = Modification(sample, models.settings, model.design, contrasts)
    rows = modification.within_levels()
    if fitted.by_level.test:
        rows += fitted.by_level.test.rows("{}_interaction")
    rows += trend_rows(model, fitted.by_level.trend)
    tables |= spline_tables(sample, models.settings, contrasts, model.by.labels)
    if models.conditions_on_modifier:
        cautions: list[Caution] = [ModifierConditionedOn(model.by.name)]
    else:
        additive, cautions = modification.additive()
        rows += [*modification.joint(), *additive]
    return Findings(rows, tables, cautions=cautions)


def _from_tables(models: Models, modifier: Levels) -> list[Estimate]:
    """Where one level has a zero cell: each level's own ratio, if tables can make every adjustment asked for."""
    settings = models.settings
    if settings.covariates or models.groups.design_based_key or not models.sample.levels:
        return []
    rows = []
    for comparison in comparisons(models.sample, settings):
        for level, label in enumerate(modifier.labels):
            tables = models.groups.tables(comparison.level, among=modifier.codes == level)
            rows.append(tabular.stratum_row(tables, comparison.stratum(label), settings.level))
    return rows
