"""The sizes beyond which input is refused at once. `docs/data-files.md` and `docs/audit.md` state them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import listed

if TYPE_CHECKING:
    import pandas as pd

    from casebound.study.analyses.base import Analysis

STUDY_BYTES = 1_000_000
STUDY_VALUES = 100_000
"""Values in a study file, counted with its aliases written out."""
STUDY_DEPTH = 30
ANALYSES = 200
FILE_BYTES = 2_000_000_000
"""Of a data file, once it is unpacked."""
CELLS = 250_000_000
"""Rows times columns, of a data file and of a model."""
SHEET_CELLS = 30_000_000
FILE_COLUMNS = 20_000
MODEL_COLUMNS = 500
LEVELS = 5_000
"""Of a column that forms strata."""
STRATA = 5_000
"""Of one analysis: the combinations of its `strata` columns that occur in the data."""
STRATUM_DRAWS = 100_000_000
"""`draws` times strata, of one analysis. Each stratum's draws are held in memory."""
RESAMPLED_ROWS = 100_000_000_000
"""`replicates` times the rows of the sample, of one analysis."""
EXPOSURE_LEVELS = 50
PEOPLE = 10_000_000_000
"""That one row or one cell of a table may stand for."""
NUMBER = 1e30
"""The size of a number in the data. Its tenth power must not overflow."""
ZIP_FILES = 50_000
"""In a zip that `verify` or `diff` unpacks."""
ZIP_BYTES = 4_000_000_000
"""Of such a zip, once it is unpacked."""
ZIP_RATIO = 200
"""How many times its own size it may unpack to, if that is more than `ZIP_SMALL_BYTES`."""
ZIP_SMALL_BYTES = 100_000_000
PROBLEMS = 10
"""Faulty cells or rows of one kind that are listed one by one."""


def check_work(analysis: Analysis, columns: pd.DataFrame) -> None:
    """Refuse an analysis that would exhaust memory or never end. `columns` are those of its sample."""
    strata = len(columns[analysis.strata].drop_duplicates()) if analysis.strata else 1
    if strata > STRATA:
        message = f"{listed(analysis.strata)} form {strata:,} strata, and the limit is {STRATA:,}."
        raise InputError(Problem(message, fix="Merge levels, or move some of these columns to `covariates`."))

    draws = getattr(analysis, "draws", 0)
    if draws * strata > STRATUM_DRAWS:
        message = (
            f"{draws:,} `draws` in each of {strata:,} strata make {draws * strata:,}, "
            f"and the limit is {STRATUM_DRAWS:,}."
        )
        raise InputError(Problem(message, fix=f"Give `draws: {STRATUM_DRAWS // strata}` or fewer, or merge strata."))

    replicates = getattr(analysis, "replicates", 0)
    rows = getattr(analysis, "people", len(columns))
    if replicates * rows > RESAMPLED_ROWS and analysis.workload(rows):
        message = (
            f"{replicates:,} `replicates` of {rows:,} rows make {replicates * rows:,}, "
            f"and the limit is {RESAMPLED_ROWS:,}."
        )
        raise InputError(Problem(message, fix=f"Give `replicates: {RESAMPLED_ROWS // rows}` or fewer."))
