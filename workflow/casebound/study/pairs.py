"""The key `pairs`: a file with one row for each matched set."""

from pydantic import Field

from casebound.study.values import Keys, Labels, Text

ROW_AS_SET = "matched set"
"""What `sets` is, in a study with `pairs` that names no column for it: each row of the file."""


class Paired(Keys):
    """The columns that hold one variable for each member of a matched set."""

    case: Text
    """The column with the case's value."""
    control: Labels = Field(min_length=1, max_length=50)
    """The column with the control's value, or a column for each of several controls."""
