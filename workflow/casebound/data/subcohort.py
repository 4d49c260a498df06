"""A case-cohort file, in which a case who is also in the subcohort belongs to both groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Index, Mask
from casebound.core.errors import InputError, Problem
from casebound.data.sample import LeftOut, Sample


def with_subcohort(sample: Sample, column: str, weights: str | None = None) -> Sample:
    """The sample with each case of the subcohort once more, as a member of the population sample."""
    member = _is_member(sample.columns[column])
    outsiders = sample.count[~sample.case & ~member].sum()
    if outsiders:
        message = f"{outsiders:,.0f} people are neither cases nor in the subcohort that `subcohort: {column}` marks."
        raise InputError(Problem(message, fix="A case-cohort sample holds no one else. Remove their rows."))
    twice = np.flatnonzero(sample.case & member)
    rows = np.concatenate([np.arange(len(member)), twice])
    doubled = replace(
        sample,
        case=np.concatenate([sample.case, np.zeros(len(twice), bool)]),
        exposure=sample.exposure[rows],
        count=sample.count[rows],
        columns=_taken(sample.columns, rows),
        person=rows,
        left_out=sample.left_out and _left_out_twice(sample.left_out, column),
    )
    return _with_case_weights(doubled, column, weights) if weights and len(twice) else doubled


def _with_case_weights(sample: Sample, column: str, weights: str) -> Sample:
    """A member's weight is that of being drawn into the subcohort. As a case they weigh what all other cases do."""
    assert sample.person is not None
    weight = sample.columns[weights].to_numpy(float)
    member = _is_member(sample.columns[column])
    was_case = sample.case[sample.person]
    if weight[member & was_case].max() < weight[~was_case].min(initial=np.inf) < np.inf:
        message = f"Cases in the subcohort have smaller `weights` in '{weights}' than any other member has."
        fix = "Give each member the inverse of their chance of being drawn into the subcohort, cases included."
        raise InputError(Problem(message, fix=fix))
    of_cases = np.unique(weight[~member])
    if len(of_cases) != 1:
        return sample
    left_out = sample.left_out
    if left_out:
        columns = left_out.columns.assign(**{weights: left_out.columns[weights].mask(left_out.case == 1, of_cases[0])})
        left_out = replace(left_out, columns=columns)
    columns = sample.columns.assign(**{weights: np.where(sample.case, of_cases[0], weight)})
    return replace(sample, columns=columns, left_out=left_out)


def _left_out_twice(left_out: LeftOut, column: str) -> LeftOut:
    twice = np.flatnonzero((left_out.case == 1) & _is_member(left_out.columns[column]))
    rows = np.concatenate([np.arange(len(left_out.case)), twice])
    return replace(
        left_out,
        case=np.concatenate([left_out.case, np.zeros(len(twice))]),
        inside=left_out.inside[rows],
        exposure=left_out.exposure[rows],
        count=left_out.count[rows],
        columns=_taken(left_out.columns, rows),
    )


def _is_member(values: pd.Series) -> Mask:
    return (values == "yes").to_numpy()


def _taken(columns: pd.DataFrame, rows: Index) -> pd.DataFrame:
    return columns.iloc[rows].reset_index(drop=True)
