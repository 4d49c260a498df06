"""The table that describes cases and controls."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from casebound.data.sample import Characteristic, Sample
from casebound.data.table import Array

_MOST_LEVELS = 50
"""A factor with more levels is left out: its lines would come close to listing people."""


def characteristics(sample: Sample, variables: Sequence[str]) -> list[Characteristic]:
    """The exposure, then each of these columns."""
    weights = {"cases": sample.count * sample.case, "controls": sample.count * ~sample.case}
    if sample.levels:
        lines = list(_shares("exposure", sample.exposure.astype(int), sample.levels, weights))
    else:
        lines = list(_moments("exposure", sample.exposure, weights))
    for name in variables:
        column = sample.columns[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            if len(column.cat.categories) <= _MOST_LEVELS:
                lines += _shares(name, column.cat.codes.to_numpy(), list(column.cat.categories), weights)
        elif (((values := column.to_numpy()) == 0) | (values == 1)).all():
            lines += _shares(name, values.astype(int), ("0", "1"), weights)
        else:
            lines += _moments(name, values, weights)
    return lines


def _shares(
    variable: str, codes: np.ndarray, levels: Sequence[str], weights: dict[str, Array]
) -> Iterator[Characteristic]:
    counts = {group: np.bincount(codes, weight, len(levels)) for group, weight in weights.items()}
    for code, level in enumerate(levels):
        for group, count in counts.items():
            yield Characteristic(variable, group, level, float(count[code]), float(count[code] / count.sum()))


def _moments(variable: str, values: Array, weights: dict[str, Array]) -> Iterator[Characteristic]:
    for group, weight in weights.items():
        people = weight.sum()
        mean = (weight * values).sum() / people
        sd = float(np.sqrt((weight * (values - mean) ** 2).sum() / (people - 1))) if people > 1 else None
        yield Characteristic(variable, group, mean=float(mean), sd=sd)
