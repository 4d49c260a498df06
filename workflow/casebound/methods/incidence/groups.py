"""The people beside the 2x2 tables: referents who already had the illness, and those in neither exposure group."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.core.spelling import NO, YES, label_key, listed
from casebound.data.sample import Sample
from casebound.inference.subgroup import Subgroup
from casebound.methods.incidence.population import Key
from casebound.study.analyses.incidence import Settings

_NOTABLE_ERROR = 0.05
_OTHERS = (
    "Some people are neither exposed nor unexposed. Overall rates and fractions include them, and the two groups' "
    "rates allow for their share of the cases and of the referents."
)


def prevalent(columns: pd.DataFrame, case: NDArray[np.bool_], name: str | None) -> NDArray[np.bool_]:
    if name is None:
        return np.zeros(len(case), bool)
    values = columns[name].map(label_key)
    if others := sorted(set(values) - YES - NO):
        raise InputError(f"The `prevalent` column {name} holds '{others[0]}'. Use yes and no, or 1 and 0.")
    ill = values.isin(YES).to_numpy()
    if (ill & case).any():
        raise InputError(f"The `prevalent` column {name} marks some cases. It marks referents; cases must be new.")
    return ill


def count_others(sample: Sample, settings: Settings, keys: list[Key]) -> tuple[Array | None, list[str]]:
    """The cases, referents at risk and prevalent referents of each stratum who are in neither group, with warnings."""
    left, subgroup = sample.left_out, Subgroup.of(sample)
    if not left or not subgroup:
        return None, []
    rows = (left.inside == 0) & ~np.isnan(left.case) & left.columns.notna().all(axis=1).to_numpy()
    columns, case, count = left.columns[rows], left.case[rows] == 1, left.count[rows]
    ill, counts = prevalent(columns, case, settings.prevalent), np.zeros((3, len(keys)))
    positions = {key: index for index, key in enumerate(keys)}
    own = [tuple(key) for key in columns[settings.strata].to_numpy().tolist()]
    stratum = np.array([positions.get(key, -1) for key in own], int)
    np.add.at(counts, (np.where(case, 0, 1 + ill)[stratum >= 0], stratum[stratum >= 0]), count[stratum >= 0])

    warnings = [_OTHERS]
    if alone := sorted({", ".join(key) for key in own if key not in positions}):
        warnings.append(
            f"No one in {listed(alone)} is exposed or unexposed, so no result covers them, not even the pooled "
            "fraction. Merge each with another stratum."
        )
    analysed = np.bincount(sample.case, sample.count, 2)
    controls, cases = analysed / (analysed + np.bincount(case, count, 2))
    if abs(error := math.log(cases / controls) - subgroup.shift) > _NOTABLE_ERROR and settings.population:
        warnings.append(
            f"People in neither group cannot be counted where they lack {listed(list(left.columns), quote='')}, which "
            f"makes the two groups' rates about {math.exp(error):.2g} times what they would be. Fill those values in."
        )
    return counts, warnings
