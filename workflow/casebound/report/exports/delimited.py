"""A table as CSV."""

import csv
import io
import re

from casebound.core.formulas import guard
from casebound.report.blocks import Table
from casebound.report.exhibits import Exhibit

NUMBER = re.compile(r"[−-]?(?:0|[1-9]\d{0,2}(?:,\d{3}){0,4})(?:\.(?P<decimals>\d+))?(?P<percent>%?)", re.ASCII)
"""A cell that is one number, as the report prints it."""


def to_csv(exhibit: Exhibit[Table]) -> bytes:
    """UTF-8 with the mark that Excel needs. A caution about the data fills a last column."""
    table = exhibit.block
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    caution = [exhibit.caution] if exhibit.caution else []
    writer.writerow([*map(inert, table.header), *["Data"] * len(caution)])
    writer.writerows([*map(inert, row), *caution] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def inert(cell: str) -> str:
    """A number that programs can read, or text that no spreadsheet takes for a formula."""
    if NUMBER.fullmatch(cell):
        return cell.replace("−", "-").replace(",", "")
    return guard(cell)
