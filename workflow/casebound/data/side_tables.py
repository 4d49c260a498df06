"""A second table that an analysis reads, such as the sizes of a population."""

import numpy as np
import pandas as pd

from casebound.core.errors import Gatherer
from casebound.core.spelling import find_label, label_key
from casebound.data.coding.columns import Coded
from casebound.data.population import rows_of
from casebound.data.roles import roles_of
from casebound.data.sources.obtain import Source
from casebound.study.analyses.base import Analysis, SideTable


def side_table(side: Source, wanted: SideTable, main: Source | None, analysis: Analysis) -> pd.DataFrame:
    """A table with no missing value, whose labels are spelt as those of the `main` data where they mean the same."""
    coder = side.coder
    theirs = rows_of(main, roles_of(main, analysis), analysis).coder if main else None
    steps = Gatherer()
    columns = {}
    for name, kind in wanted.columns.items():
        coded = steps.attempt(coder.code, name, kind)
        if coded is None:
            continue
        fix = "Every row of this table needs a value."
        steps.attempt(coder.table.refuse, coder.table.column(name), coded.missing, "is a missing value", fix)
        columns[name] = coded.values
        if coded.is_factor and theirs and not steps.problems and theirs.table.matches(name):
            columns[name] = _respelt(coded.values, theirs.code(name, kind))
    steps.finish()
    return pd.DataFrame(columns, pd.RangeIndex(len(coder.table.lines)))


def _respelt(own: pd.Categorical, theirs: Coded) -> pd.Categorical:
    """The factor with the other's spellings and order, and then the levels that the other lacks."""
    levels = list(theirs.values.categories)
    by_code = {label_key(code): levels[level] for code, level in theirs.aliases.items()}
    spelt = [find_label(level, levels) or by_code.get(label_key(level), level) for level in own.categories]
    order = [level for level in levels if level in spelt] + [level for level in spelt if level not in levels]
    return pd.Categorical(np.array(spelt, object)[own.codes], pd.Index(order, dtype="str"))
