"""The people beside the 2x2 tables: referents who already had the illness, and those in neither exposure group."""

import math

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions import incidence as cautions
from casebound.core.errors import InputError
from casebound.core.spelling import NO, YES, label_key
from casebound.data.sample import Sample
from casebound.methods.incidence.population import Key, label
from casebound.models.contingency import Tables
from casebound.study.analyses.incidence import Settings

_NOTABLE_ERROR = 0.05


def prevalent(columns: pd.DataFrame, case: Mask, name: str | None) -> Mask:
    """The referents whom the column `name` marks as already ill."""
    if name is None:
        return np.zeros(len(case), bool)
    values = columns[name].map(label_key)
    strays = sorted(set(values) - YES - NO)
    if strays:
        raise InputError(f"The `prevalent` column {name} holds '{strays[0]}'. Use yes and no, or 1 and 0.")
    ill = values.isin(YES).to_numpy()
    if (ill & case).any():
        raise InputError(f"The `prevalent` column {name} marks some cases. It marks referents; cases must be new.")
    return ill


def count_third_group(
    sample: Sample, settings: Settings, keys: list[Key], tables: Tables
) -> tuple[Array | None, list[Caution]]:
    """Those who are neither exposed nor unexposed: each stratum's cases, referents at risk and prevalent referents."""
    left = sample.left_out
    if left is None or not left.people(inside=0).any():
        return None, []
    placed = (left.inside == 0) & ~np.isnan(left.case) & left.columns.notna().all(axis=1).to_numpy()
    columns = left.columns[placed]
    case = left.case[placed] == 1
    count = left.count[placed]
    kind = np.where(case, 0, 1 + prevalent(columns, case, settings.prevalent))
    positions = {key: index for index, key in enumerate(keys)}
    own_keys = [tuple(key) for key in columns[settings.strata].to_numpy().tolist()]
    stratum = np.array([positions.get(key, -1) for key in own_keys], int)
    known = stratum >= 0
    counts = np.zeros((3, len(keys)))
    np.add.at(counts, (kind[known], stratum[known]), count[known])

    about: list[Caution] = [cautions.ThirdGroupCounted()]
    alone = sorted({label(key) for key in own_keys if key not in positions})
    if alone:
        about.append(cautions.StrataOfThirdGroupAlone(tuple(alone)))

    # Controls, then cases: the third group's size against the two groups', among the placed and among everyone.
    analysed = np.bincount(sample.case, sample.count, 2)
    placed_odds = np.bincount(case, count, 2) / analysed
    true_odds = left.people(inside=0) / (analysed + left.people(inside=1))
    error = (1 + true_odds) / (1 + placed_odds)
    if abs(math.log(error[1] / error[0])) > _NOTABLE_ERROR:
        a, b, c, d = tables.cells
        for rows, side, inside in ((slice(0, 1), 1, a + b), (slice(1, 3), 0, c + d)):
            if placed_odds[side]:
                counts[rows] *= true_odds[side] / placed_odds[side]
            else:
                counts[rows.start] = true_odds[side] * inside
        about.append(cautions.ThirdGroupUnplaced(tuple(left.columns)))
    return counts, about
