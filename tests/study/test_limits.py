"""`check` applies the limits on work."""

import numpy as np
import pandas as pd
import pytest

from casebound.core.errors import InputError
from casebound.data.prepare import prepare
from casebound.study.load import load_study
from support.projects import invoke

ROLES = "data: people.csv\noutcome: case\nexposure: smoker\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four people in each of 80 x 80 strata."""
    folder = tmp_path_factory.mktemp("limits")
    region, band, case, smoker = np.indices((80, 80, 2, 2)).reshape(4, -1)
    people = pd.DataFrame({"region": region, "band": band, "case": case, "smoker": smoker})
    people.to_csv(folder / "people.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("method: association, strata: [region, band]", "form 6,400 strata, and the limit is 5,000"),
        ("method: risk, strata: region, draws: 2000000", "Give `draws: 1250000` or fewer"),
    ],
)
def test_check_refuses_more_work_than_the_limits_allow(folder, keys, message):
    (folder / "study.yaml").write_text(f"{ROLES}analyses:\n  one: {{{keys}}}\n")
    assert message in invoke("check", folder / "study.yaml", status=2)


def test_work_at_the_limit_is_accepted(folder):
    (folder / "most.yaml").write_text(f"{ROLES}analyses:\n  one: {{method: risk, strata: region, draws: 1250000}}\n")
    assert len(prepare(load_study(folder / "most.yaml"))["one"].case) == 25_600


def test_replicates_times_rows_has_a_limit():
    people = pd.DataFrame({"case": [0, 0, 1, 1] * 25_001, "smoker": [0, 1] * 50_002})
    analyses = {"one": {"method": "causal", "replicates": 1_000_000}}
    study = load_study({"data": "people.csv", "outcome": "case", "exposure": "smoker", "analyses": analyses})
    with pytest.raises(InputError, match="`replicates` of 100,004 rows"):
        prepare(study, people)
