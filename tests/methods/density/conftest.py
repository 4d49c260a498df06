import json
from pathlib import Path

import pandas as pd
import pytest

import casebound
from casebound.core.streams import stream
from casebound.data.sources.generators.cohort import generate
from casebound.study.generators.cohort import Cohort

REFERENCE = Path(__file__).parents[2] / "reference" / "nested"


@pytest.fixture(scope="session")
def survival():
    """What R's survival package gave."""
    return json.loads((REFERENCE / "values.json").read_text())


@pytest.fixture(scope="session")
def reference_data():
    return lambda name: pd.read_csv(REFERENCE / f"{name}.csv")


@pytest.fixture(scope="session")
def sampled():
    """Risk sets from a simulated cohort: by default about 190 sets of 1:4, at a rate ratio of 2."""

    def draw(**keys):
        usual = {"size": 5000, "follow_up": 10, "rate": 0.0035, "exposed": 0.3, "rate_ratio": 2, "dropout": 0.03}
        return generate(Cohort.model_validate(usual | keys), stream(1, "test")).frame

    return draw


@pytest.fixture(scope="session")
def study():
    """Analyse a frame of risk sets. A key given as None is left out."""

    def analyse(frame, **keys):
        usual = {"design": "nested", "outcome": "case", "exposure": "exposed", "sets": "set", "time": "time"}
        usual |= {"horizon": 8} | ({} if "sampling_fraction" in keys else {"at_risk": "at_risk"})
        return casebound.analyse({key: value for key, value in (usual | keys).items() if value is not None}, frame)

    return analyse


@pytest.fixture(scope="session")
def density(study):
    return lambda frame, **keys: study(frame, **keys).analyses["density"].findings
