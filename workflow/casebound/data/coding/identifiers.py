"""Columns that name sets, clusters or people. They may have as many values as rows, and `1.1` is not `1.10`."""

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from casebound.core.cautions import Caution
from casebound.core.cautions.coding import MergedNames
from casebound.core.spelling import fold, tidy
from casebound.data.coding import labels
from casebound.data.coding.labels import BLANK, Levels
from casebound.data.table import Column, Table, as_text
from casebound.study.sources import Reading

_PLAIN = r"^([A-Za-z0-9_-]+( / [A-Za-z0-9_-]+)*)?$"
"""Names that need no tidying, which is slow for a million of them."""


def identifiers(table: Table, column: Column, options: Reading) -> Levels:
    """Each row's position among the column's names. A list of missing-value codes for all columns does not apply."""
    has_codes = bool(labels.declared_missing(options, table, column, general=False))
    whole = None if has_codes else _whole_numbers(column)
    if whole is not None:
        found, positions = np.unique(whole, return_inverse=True)
        return Levels(positions.astype(np.int32), [str(number) for number in found.tolist()])

    positions, texts = column.distinct()
    is_plain = pc.all(pc.match_substring_regex(as_text(texts), _PLAIN)).as_py()
    if is_plain and not has_codes:
        blank = labels.blank_spellings(options)
        missing = [BLANK if text in blank else 0 for text in texts]
        folded = [text.lower() for text in texts]
    else:
        positions, values = labels.distinct_values(table, column, options, general=False, most=None)
        texts = [tidy(value.text) for value in values]
        missing = [value.missing for value in values]
        folded = [re.sub(r"^(\d+)\.0+$", r"\1", fold(text)) for text in texts]
    keys = texts if options.exact_labels else folded

    name_of = {key: text for key, text, absent in zip(keys, texts, missing, strict=True) if not absent}
    order = sorted(sorted(name_of), key=len)
    code_of = {key: code for code, key in enumerate(order)}
    codes = np.array([absent or code_of[key] for key, absent in zip(keys, missing, strict=True)], np.int32)
    names = [key if key.isdigit() else name_of[key] for key in order]
    is_merged = not options.exact_labels and len({text.casefold() for text in texts}) < len(set(texts))
    cautions: list[Caution] = [MergedNames(column.name)] if is_merged else []
    return Levels(codes[positions], names, cautions=cautions)


def _whole_numbers(column: Column) -> NDArray[np.int64] | None:
    """The cells as integers, if each is one in its plainest spelling."""
    if not column.is_text:
        is_whole = not column.is_dated and (np.abs(column.cells) < 2**53).all() and not (column.cells % 1).any()
        return column.cells.astype(np.int64) if is_whole else None
    try:
        whole = column.cells.cast("int64")
    except ValueError:
        return None
    return whole.to_numpy() if whole.cast("string").equals(column.cells) else None
