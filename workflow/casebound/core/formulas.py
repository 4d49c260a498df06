"""Keep a spreadsheet from running a label as a formula when it opens a CSV file."""

import re

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.ASCII | re.IGNORECASE)
_FORMULA = re.compile(r"'*\s*[=+\-@]")
"""Apostrophes are passed over, so that a label that already begins with one is also read back as it was."""


def guard(text: str) -> str:
    """The text, after an apostrophe if it begins as a formula does. Numbers and bare signs such as `+` are left."""
    if _NUMBER.fullmatch(text) or not text.strip("+-"):
        return text
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if guard(cell[1:]) == cell and cell.startswith("'") else cell
