"""What every reader refuses: files past the limits, files cut short, and files that a library cannot read."""

from collections.abc import Iterator
from contextlib import contextmanager

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import tidy
from casebound.study import limits


def check_bytes(size: int) -> None:
    """Refuse data that takes too many bytes, once it is unpacked."""
    if size > limits.FILE_BYTES:
        message = f"the data takes more than the limit of {limits.FILE_BYTES / 1e9:g} GB."
        raise InputError(Problem(message, fix="Keep only the columns that the study uses."))


def check_shape(rows: int, columns: int, most: int | None = None) -> None:
    """Refuse a table of too many columns, or of more cells than `most`, by default the limit for any file."""
    most = most or limits.CELLS
    if columns > limits.FILE_COLUMNS or rows * columns > most:
        message = (
            f"the data has {rows:,} rows and {columns:,} columns, "
            f"and the limits are {most:,} cells and {limits.FILE_COLUMNS:,} columns."
        )
        raise InputError(Problem(message, fix="Keep only the rows and columns that the study uses."))


def cut_short(evidence: str) -> InputError:
    """The error for a file that ends too soon."""
    return InputError(Problem(f"the file is cut short: {evidence}.", fix="Copy or export it again."))


@contextmanager
def readable_as(kind: str) -> Iterator[None]:
    """A library may raise anything on a damaged file. Turn that into a message."""
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise cut_short("it ends in the middle of its data") from None
    except Exception as error:
        message = f"the file cannot be read as {kind}: {tidy(str(error))[:200] or type(error).__name__}."
        fix = "It may be cut short, damaged or protected. Save it again, or as CSV."
        raise InputError(Problem(message, fix=fix)) from None
