"""Plain-text tables for a terminal."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1, indent: str = "  ") -> str:
    """The first `text_columns` stand to the left, the rest to the right. A column with only a heading is left out."""
    used = [index for index in range(len(rows[0])) if any(row[index] for row in rows[1:])]
    widths = {index: max(len(row[index]) for row in rows) for index in used}
    lines = (
        "  ".join((row[index].ljust if index < text_columns else row[index].rjust)(widths[index]) for index in used)
        for row in rows
    )
    return "\n".join((indent + line).rstrip() for line in lines)
