"""Everyone who was sampled and whose outcome is known: the analysed rows first, and then the dropped ones."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.data.sample import LeftOut, Sample
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.base import Analysis

_MOSTLY = 0.6
_MOST_LEVELS = 30


class Status(IntEnum):
    ANALYSED = 0
    INCOMPLETE = 1
    """Exposed or unexposed, and dropped for another missing value."""
    THIRD_GROUP = 2
    """Neither exposed nor unexposed."""
    EXPOSURE_UNKNOWN = 3


@dataclass(frozen=True)
class People:
    """One entry for each row. A row is `count` people, and each of them has the sampling `weight`."""

    case: Mask
    exposure: Array
    count: Array
    weight: Array
    status: Index
    group: Index
    """The matching group, or 0 for all where there are none."""
    cluster: Index
    """-1 where it is missing, or the study has none."""
    row: Index
    """The position among the sample's rows followed by those of `LeftOut`."""

    def taken(self, rows: Mask | slice) -> "People":
        return People(*(getattr(self, field.name)[rows] for field in fields(self)))

    def followed_by(self, others: "People") -> "People":
        return People(*(np.concatenate([getattr(self, f.name), getattr(others, f.name)]) for f in fields(self)))


def everyone_sampled(sample: Sample, settings: Analysis, matched_on: list[str]) -> tuple[People, list[str]]:
    """The people, and the labels of their matching groups.

    A dropped row is of no use, and is left out here too, where its outcome, its weight or its group is not known.
    """
    group, labels = stratum_codes(sample.columns, matched_on)
    people = People(
        sample.case,
        sample.exposure,
        sample.count,
        _weights(sample.columns, settings),
        np.full(len(sample.case), Status.ANALYSED, np.intp),
        group,
        _codes(sample.columns, settings.cluster, sample.columns),
        np.arange(len(sample.case)),
    )
    left_out = sample.left_out
    if left_out is None:
        return people, labels
    dropped = People(
        left_out.case == 1,
        left_out.exposure,
        left_out.count,
        _weights(left_out.columns, settings),
        _status(left_out),
        _groups(left_out.columns, matched_on, labels),
        _codes(left_out.columns, settings.cluster, sample.columns),
        len(sample.case) + np.arange(len(left_out.case)),
    )
    usable = ~np.isnan(left_out.case) & (dropped.weight > 0) & (dropped.group >= 0)
    return people.followed_by(dropped.taken(usable)), labels


def known_covariates(sample: Sample, settings: Analysis, people: People, status: Status = Status.INCOMPLETE) -> Array:
    """For each of `people`, the covariates that most people of this `status` have, as columns with a mean of zero.

    A number comes with its square, and a factor as indicators. A gap is zero.
    """
    assert sample.left_out is not None
    of_sampling = (settings.weights, settings.cluster, settings.sets, settings.subcohort)
    incomplete = people.count * (people.status == status)
    columns = [np.empty((len(people.row), 0))]
    for name in sample.columns.columns.difference(list(filter(None, of_sampling))):
        is_factor = isinstance(sample.columns[name].dtype, pd.CategoricalDtype)
        parts = (sample.columns[name], sample.left_out.columns[name])
        values = np.concatenate([part.to_numpy(object if is_factor else float) for part in parts])[people.row]
        known = pd.notna(values)
        if incomplete @ known < _MOSTLY * incomplete.sum():
            continue
        if is_factor:
            codes, levels = pd.factorize(values, sort=True)
            block = codes[:, None] == np.arange(1, len(levels) if len(levels) <= _MOST_LEVELS else 0)
        else:
            scaled = np.nan_to_num((values - np.nanmean(values)) / (np.nanstd(values) or 1.0))
            block = np.column_stack([scaled, scaled**2])
        columns.append((block - (people.count * known) @ block / (people.count @ known)) * known[:, None])
    return np.hstack(columns)


def _weights(columns: pd.DataFrame, settings: Analysis) -> Array:
    return columns[settings.weights].to_numpy(float) if settings.weights else np.ones(len(columns))


def _codes(columns: pd.DataFrame, name: str | None, analysed: pd.DataFrame) -> Index:
    """Each row's position among the values that the analysed rows have, or -1."""
    if name is None:
        return np.full(len(columns), -1, np.intp)
    values = pd.Index(np.asarray(analysed[name].unique()))
    return values.get_indexer(np.asarray(columns[name])).astype(np.intp)


def _groups(columns: pd.DataFrame, names: list[str], labels: list[str]) -> Index:
    if not names:
        return np.zeros(len(columns), np.intp)
    known = columns[names].notna().all(axis=1).to_numpy()
    codes, own_labels = stratum_codes(columns[known], names)
    group = np.full(len(columns), -1, np.intp)
    group[known] = pd.Index(labels).get_indexer(own_labels)[codes]
    return group


def _status(left_out: LeftOut) -> Index:
    status = np.full(len(left_out.case), Status.INCOMPLETE, np.intp)
    status[np.isnan(left_out.exposure)] = Status.EXPOSURE_UNKNOWN
    status[left_out.inside == 0] = Status.THIRD_GROUP
    return status
