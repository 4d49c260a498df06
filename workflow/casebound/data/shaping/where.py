"""`where`: which rows meet a condition."""

from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Mask
from casebound.core.cautions import Caution
from casebound.core.errors import InputError
from casebound.data.coding import labels
from casebound.data.coding.columns import Coder
from casebound.data.coding.lookup import matching, unmatched
from casebound.data.shaping.ranges import comparable
from casebound.study.values import as_point
from casebound.study.where import Condition


@dataclass(frozen=True)
class Verdict:
    """The rows that one condition leaves out."""

    outside: Mask
    missing: Mask
    """They have no value, so they are neither known to meet it nor to fail it."""
    cautions: list[Caution]


def judge(coder: Coder, name: str, condition: Condition) -> Verdict:
    """Compare each row's value in the column with the condition."""
    meets = np.ones(len(coder.table.lines), bool)
    missing = np.zeros(len(meets), bool)
    cautions: list[Caution] = []
    if condition.values or condition.excluded:
        is_listed, missing = _is_listed(coder, name, condition.values or condition.excluded)
        meets = is_listed if condition.values else ~is_listed
        column = coder.table.column(name)
        cautions += labels.about_short_codes(column, coder.distinct(column)[1], coder.options)

    bounds = [bound for bound in (condition.lower, condition.upper) if bound is not None]
    if bounds:
        coded = comparable(coder, name, bounds)
        missing = coded.missing
        cautions += coded.cautions
        relations = [
            (np.greater_equal, condition.at_least),
            (np.greater, condition.above),
            (np.less_equal, condition.at_most),
            (np.less, condition.below),
        ]
        for relation, bound in relations:
            if bound is not None:
                meets &= relation(coded.values, as_point(bound))
    return Verdict(~meets & ~missing, missing & (not condition.or_missing), cautions)


def _is_listed(coder: Coder, name: str, wanted: list[str]) -> tuple[Mask, Mask]:
    """The rows that have one of these values, and the rows that have no value."""
    column = coder.table.column(name)
    positions, values = coder.distinct(column, most=None)
    labels.refuse_merged_alleles(coder.table, column, values, coder.options)
    problems = unmatched(coder, name, "where", wanted)
    if problems:
        raise InputError(problems)
    real = [value for value in values if not value.missing]
    chosen = {value for label in wanted for value in matching(coder, column, label, real)}
    is_listed = np.array([value in chosen for value in values])
    is_missing = np.array([bool(value.missing) for value in values])
    return is_listed[positions], is_missing[positions]
