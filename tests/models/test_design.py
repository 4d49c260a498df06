"""The design matrix under a changed exposure."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from casebound.data.prepare import prepare
from casebound.models.design import Design, comparisons, modifier_levels, with_main_effect
from casebound.study.load import load_study
from support.tables import LEVELS, PEOPLE


@pytest.mark.parametrize(
    ("exposure", "value"), [(LEVELS, 2.0), ({"column": "dose", "contrast": [1, 4], "spline": [1, 2, 5]}, 4.0)]
)
def test_setting_the_exposure_gives_the_columns_of_people_who_had_it(exposure, value):
    keys = {"outcome": "case", "exposure": exposure, "modifier": "site", "covariates": ["age"], "data": "unused.csv"}
    study = load_study(keys | {"analyses": {"main": {"method": "association"}}})
    settings = study.analyses["main"]
    sample = prepare(study, PEOPLE)["main"]
    rows = np.flatnonzero((sample.exposure > 0.5) & (sample.exposure < 6))[:40]
    changed = sample.exposure.copy()
    changed[rows] = value

    def design_of(sample):
        return Design(
            sample, settings, with_main_effect(settings.covariates, "site"), modifier_levels(sample, settings)
        )

    design = design_of(sample)
    other = design_of(replace(sample, exposure=changed))
    exposed = comparisons(sample, settings)[-1].exposed
    assert design.set_to(exposed, rows) + design.centre == approx(other.matrix[rows] + other.centre)
    assert design.row(exposed, sample.columns.iloc[rows[0]].to_dict()) == approx(design.set_to(exposed, rows)[0])
