"""The odds ratio of a continuous exposure at each of its values, against the first value of its `contrast`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from casebound.data.sample import Sample
from casebound.inference.intervals import critical_value
from casebound.inference.ratios.contrasts import Contrasts
from casebound.models.design import ExposureColumns
from casebound.study.analyses.base import Analysis


def spline_tables(
    sample: Sample, settings: Analysis, contrasts: Contrasts, levels: Sequence[str] = ("",)
) -> dict[str, pd.DataFrame]:
    """The tables `odds_ratio_curve` and `spline_knots`, or none unless the exposure is a spline.

    The curve is exp(b'(s(x) - s(x0))), where s gives the spline's columns and x0 is the reference. Its limits are
    pointwise Wald limits. `levels` names those of a design's `by`, each of which has its own curve.
    """
    columns = ExposureColumns(sample, settings)
    if columns.knots is None or not (settings.exposure and settings.exposure.contrast):
        return {}
    values = columns.grid(settings.exposure.contrast)
    changes = columns.at(values) - columns.at(settings.exposure.contrast[:1])
    critical = critical_value(contrasts.level, contrasts.fit.degrees_of_freedom)
    curves = []
    for position, label in enumerate(levels):
        earlier_columns = 1 + position * changes.shape[1]
        log_ratio, covariance = contrasts.moments(np.pad(changes, ((0, 0), (earlier_columns, 0))))
        margin = critical * np.sqrt(np.maximum(np.diag(covariance), 0))
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp([log_ratio, log_ratio - margin, log_ratio + margin])
        curve = {"stratum": label, "value": values, "odds_ratio": ratio, "conf_low": low, "conf_high": high}
        curves.append(pd.DataFrame(curve))
    return {
        "odds_ratio_curve": pd.concat(curves, ignore_index=True),
        "spline_knots": pd.DataFrame({"knot": columns.knots}),
    }
