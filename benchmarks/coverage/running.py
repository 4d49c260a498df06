"""One simulated sample through the same preparation as a file, and then through its method."""

import pandas as pd

from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.prepare import prepare
from casebound.data.sample import Sample
from casebound.pipeline import engine
from casebound.study.model import Study


def estimates_of(study: Study, data: pd.DataFrame | None, seed: int | None = None) -> list[Estimate]:
    """The rows of a study's one analysis, or none where it stops with a named error."""
    ((name, settings),) = study.analyses.items()
    settings = settings if seed is None else settings.model_copy(update={"seed": seed})
    try:
        sample = prepare(study, data)[name]
        assert isinstance(sample, Sample)
        return engine.simulate(name, settings, sample, engine.fit(name, settings, sample), rows_only=True).estimates
    except EstimationError:
        return []
