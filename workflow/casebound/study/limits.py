"""The sizes beyond which input is refused at once. `docs/data-files.md` states them."""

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
EXPOSURE_LEVELS = 50
PEOPLE = 10_000_000_000
"""That one row or one cell of a table may stand for."""
NUMBER = 1e30
"""The size of a number in the data. Its tenth power must not overflow."""
PROBLEMS = 10
"""Faulty cells or rows of one kind that are listed one by one."""
