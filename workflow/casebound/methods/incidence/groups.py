"""The people beside the 2x2 tables: referents who already had the illness, and those in neither exposure group."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions import incidence as cautions
from casebound.core.errors import InputError
from casebound.core.spelling import NO, YES, label_key, loose
from casebound.data.sample import LeftOut, Sample
from casebound.methods.incidence.population import Key, label
from casebound.models.contingency import Tables
from casebound.study.analyses.incidence import Settings
from casebound.study.lineage import is_read_from

_NOTABLE_ERROR = 0.05
_NO_STRATUM = -1
_OTHER_STRATUM = -2


@dataclass(frozen=True)
class Referents:
    """What Eq. 5 needs of each stratum's referents, whether or not their exposure is known."""

    ill: Array
    other_candidates: Array
    """Those who could still fall ill, and are in neither the 2x2 tables nor the third group."""


def prevalent(columns: pd.DataFrame, case: Mask, name: str | None) -> Mask:
    """The referents whom the column `name` marks as already ill."""
    if name is None:
        return np.zeros(len(case), bool)
    values = columns[name].map(label_key, na_action="ignore")
    strays = sorted(set(values.dropna()) - YES - NO)
    if strays:
        raise InputError(f"The `prevalent` column {name} holds '{strays[0]}'. Use yes and no, or 1 and 0.")
    ill = values.isin(YES).to_numpy()
    if (ill & case).any():
        raise InputError(f"The `prevalent` column {name} marks some cases. It marks referents; cases must be new.")
    return ill


def count_third_group(
    sample: Sample, settings: Settings, keys: list[Key], tables: Tables
) -> tuple[Array | None, list[Caution]]:
    """Those who are neither exposed nor unexposed: each stratum's cases, and its referents at risk."""
    left = sample.left_out
    if left is None or not left.people(inside=0).any():
        return None, []
    counted = ~np.isnan(left.case) & ~prevalent(left.columns, left.case == 1, settings.prevalent)
    placed = counted & (left.inside == 0) & left.columns.notna().all(axis=1).to_numpy()
    case = left.case[placed] == 1
    count = left.count[placed]
    kind = np.where(case, 0, 1)
    stratum = _strata_of(left, settings, keys)[placed]
    known = stratum >= 0
    counts = np.zeros((2, len(keys)))
    np.add.at(counts, (kind[known], stratum[known]), count[known])

    about: list[Caution] = [cautions.ThirdGroupCounted()]
    alone = sorted({label(tuple(key)) for key in left.columns[placed][settings.strata].to_numpy()[~known]})
    if alone:
        about.append(cautions.StrataOfThirdGroupAlone(tuple(alone)))

    # Controls, then cases: the third group's size against the two groups', among the placed and among everyone.
    def left_out(inside: int) -> Array:
        rows = counted & (left.inside == inside)
        return np.bincount(left.case[rows] == 1, left.count[rows], 2).astype(float)

    a, b, c, d = tables.cells
    analysed = np.array([(c + d).sum(), (a + b).sum()])
    placed_odds = np.bincount(case, count, 2) / analysed
    true_odds = left_out(inside=0) / (analysed + left_out(inside=1))
    error = (1 + true_odds) / (1 + placed_odds)
    if abs(math.log(error[1] / error[0])) > _NOTABLE_ERROR:
        for row, side, inside in ((0, 1, a + b), (1, 0, c + d)):
            if placed_odds[side]:
                counts[row] *= true_odds[side] / placed_odds[side]
            else:
                counts[row] = true_odds[side] * inside
        about.append(cautions.ThirdGroupUnplaced(tuple(left.columns)))
    return counts, about


def count_referents(
    sample: Sample, settings: Settings, keys: list[Key], tables: Tables, ill: Array, third_group: Array | None
) -> tuple[Referents, list[Caution]]:
    """Add the dropped referents to the analysed ones, of whom `ill` already had the illness.

    The share who are ill needs no exposure, and the ill are often not asked for theirs.
    """
    left = sample.left_out
    if left is None or settings.prevalent is None:
        return Referents(ill, np.zeros(len(keys))), []
    is_referent = left.case == 0
    is_known = is_referent & left.columns[settings.prevalent].notna().to_numpy()
    is_ill = prevalent(left.columns, left.case == 1, settings.prevalent)
    stratum = _strata_of(left, settings, keys)
    analysed = tables.exposed_controls + tables.unexposed_controls

    def with_dropped(people: Array, rows: Mask) -> Array:
        placed = rows & (stratum >= 0)
        people = people + np.bincount(stratum[placed], left.count[placed], len(keys))
        unplaced = left.count[rows & (stratum == _NO_STRATUM)].sum()
        pattern = people if people.any() else analysed
        return people + unplaced * pattern / pattern.sum()

    candidates = with_dropped(analysed, is_known & ~is_ill)
    ill = with_dropped(ill, is_known & is_ill)
    counted = analysed if third_group is None else analysed + third_group[1]
    # A third group that was spread over the strata may outnumber the known candidates. The odds of illness must stay.
    excess = np.maximum(counted / np.where(candidates > 0, candidates, 1), 1)
    about: list[Caution] = []
    unplaced_ill = float(left.count[is_known & is_ill & (stratum == _NO_STRATUM)].sum())
    if unplaced_ill and settings.population:
        about.append(cautions.PrevalentUnplaced(unplaced_ill))
    unknown = float(left.count[is_referent & ~is_known].sum())
    if unknown and settings.population:
        about.append(cautions.PrevalenceUnknown(settings.prevalent, unknown))
    return Referents(ill * excess, np.maximum(candidates - counted, 0)), about


def _strata_of(left: LeftOut, settings: Settings, keys: list[Key]) -> Index:
    """Each dropped row's position in `keys`, or else `_NO_STRATUM` or `_OTHER_STRATUM`."""
    positions = {key: index for index, key in enumerate(keys)}
    columns = left.columns[settings.strata]
    found = np.array([positions.get(tuple(key), _OTHER_STRATUM) for key in columns.to_numpy().tolist()], np.intp)
    return np.where(columns.isna().any(axis=1), _NO_STRATUM, found)


def refuse_hidden_groups(sample: Sample, settings: Settings) -> None:
    """The population's rates count every exposure group and the already ill, so `where` may hide none of them."""
    exposure = settings.exposure.column if settings.exposure else "exposed"
    for restriction in sample.summary.where:
        hides_people = restriction.rows_outside or (restriction.rows_missing and settings.prevalent)
        if hides_people and is_read_from(restriction.column, exposure, settings.derive):
            raise InputError(
                f"`where` leaves people out by their exposure, {restriction.column}, while the rates of `population` "
                "count everyone. Remove that condition, and list the two groups' values under `exposed` and "
                "`unexposed` in `exposure`. The rates then allow for the people in neither."
            )
        if settings.prevalent and restriction.rows_outside and loose(restriction.column) == loose(settings.prevalent):
            raise InputError(
                f"`where` leaves people out by {restriction.column}, and `prevalent` needs them all to find the share "
                "of the population who are already ill. Remove that condition."
            )
