"""Sets that are matched on the time since each person's own entry, and whose dates stand on some rows only."""

from dataclasses import replace

import numpy as np

from casebound.data.coding.columns import Coded
from casebound.data.people import shared_in_sets


def dated_by_set(entry: Coded, date: Coded, sets: Coded, keep_entry: bool) -> tuple[Coded, Coded]:
    """Both columns, with blanks filled so that each row has its set's time since entry.

    With `keep_entry` no entry date is made up, as befits one that is also a covariate.
    """
    undated = entry.missing | date.missing
    if not undated.any() or not all(np.asarray(column.values).dtype.kind == "M" for column in (entry, date)):
        return entry, date
    set_entry = shared_in_sets(replace(entry, missing=undated), sets)
    set_date = shared_in_sets(replace(date, missing=undated), sets)
    elapsed = set_date.values - set_entry.values
    is_timed = ~set_date.missing
    if not keep_entry:
        entries = np.where(date.missing, set_entry.values, date.values - elapsed)
        fill = entry.missing & is_timed
        entry = replace(entry, values=np.where(fill, entries, entry.values), missing=entry.missing & ~fill)
    fill = date.missing & is_timed & ~entry.missing
    return entry, replace(
        date, values=np.where(fill, entry.values + elapsed, date.values), missing=date.missing & ~fill
    )
