"""A column as numbers that the ends of a range, or the cut points of bands, can be compared with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from casebound.core.errors import InputError
from casebound.data.coding.columns import Coded, Coder
from casebound.study.values import is_date


def comparable(coder: Coder, name: str, bounds: Sequence[str]) -> Coded:
    """The column's numbers, or its dates as whole days since 1970-01-01. The bounds must be of the same kind."""
    coded = coder.measure(name, "number")
    for bound in bounds:
        if is_date(bound) != coded.is_days:
            found = "dates" if coded.is_days else "numbers"
            fix = "Write a date as 2024-01-31." if coded.is_days else "Write a number."
            message = f"the column holds {found}, which cannot be compared with {bound}."
            raise InputError(coder.table.fault(coder.table.column(name), message, fix))
    return replace(coded, values=np.floor(coded.values)) if coded.is_days else coded
