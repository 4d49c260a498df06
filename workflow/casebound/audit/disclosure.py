"""What a bundle shares about the data, for the data's holder to look over before it is sent."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from casebound.audit.estimates import read_rows
from casebound.audit.manifest import Manifest, is_from_first_release
from casebound.core.layout import Layout

SMALL = 5
"""Many holders of data allow no count under this to be published."""
_COUNTED = re.compile(
    r"\b(cases?|controls?|referents?|people|persons|population|sample|subcohort|(un)?exposed|n|counts?|all|total|"
    r"missing|dropped|others?|unknown|sets|pairs|rows|events|at risk|size)\b",
    re.IGNORECASE,
)
_NO_COUNT = re.compile(r"\b(rate|risks?(?<!at risk)|ratio|share|mean|weight|expected|variance)\b", re.IGNORECASE)
_COUNT = re.compile(r"(\d[\d,]*)(?:\.0)?(?: ?\([^)]*%\)| \([\d.]+\))?")
"""A whole number, perhaps with its share."""
_TYPED_DATA = ("table", "shares", "reported")


def disclosure(layout: Layout, manifest: Manifest, inputs: list[dict[str, Any]]) -> list[str]:
    """The lines with which `bundle` ends. `inputs` are the manifest's, each with whether it is `included`."""
    name = manifest["study"]["name"]
    shared = [_of_a_file(file) for file in inputs if file["sha256"]]
    if any(
        (each.get("data") or {}).get(kind) for each in manifest["settings"]["analyses"].values() for kind in _TYPED_DATA
    ):
        shared.append("The counts and shares that are typed into the study file.")
    shared += [
        "The study file whole, with its comments, and the names of the columns and sheets that it gives.",
        "The labels of the outcome, the exposure, strata and factors, with their counts; and covariates' summaries.",
    ]
    if _has_event_times(layout.folder(name) / "estimates.csv"):
        shared.append("The time from the start of follow-up to each case, as in any survival curve.")
    if is_from_first_release(manifest):
        shared.append(
            "Warnings of an earlier release, which may quote a cell, a sheet's name or a date. "
            "`casebound run` replaces them."
        )
    lines = ["What the package shares about the data:", *(f"  {line}" for line in shared)]
    small = [f"  {path}: {', '.join(columns)}" for path, columns in _small_counts(layout, manifest)]
    if not small:
        return [*lines, f"No table holds a count under {SMALL}."]
    heading = f"Tables that hold a count under {SMALL}, with the columns to look at:"
    return [*lines, heading, *small, "The report, the workbook and the LaTeX and Word files repeat those of tables/."]


def small_count_columns(text: str) -> list[str]:
    """The heads of a CSV table's columns that count people, and hold a count under `SMALL`. Zero is such a count."""
    header, *rows = list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""))) or [[]]
    columns = []
    for position, head in enumerate(header):
        words = head.replace("_", " ")
        is_counted = _COUNTED.search(words) and not _NO_COUNT.search(words)
        cells = [row[position] for row in rows if position < len(row)]
        if any(_is_small(cell, bool(is_counted)) for cell in cells):
            columns.append(head)
    return columns


def _is_small(cell: str, is_counted: bool) -> bool:
    """A cell such as `3 (1.2%)` is a count under any head, and `3 / 40` is two."""
    for part in re.split(r" ?/ ?| of ", cell.strip()):
        count = _COUNT.fullmatch(part)
        if count and (is_counted or part.endswith("%)")) and int(count[1].replace(",", "")) < SMALL:
            return True
    return False


def _small_counts(layout: Layout, manifest: Manifest) -> Iterator[tuple[str, list[str]]]:
    for path in (file["path"] for file in manifest["outputs"] if file["path"].endswith(".csv")):
        text = (layout.root / path).read_text(encoding="utf-8", errors="replace")
        if path.endswith(("/estimates.csv", "/explanations.csv")) and path.count("/") == 2:
            columns = _small_quantities(text)
        else:
            columns = small_count_columns(text)
        if columns:
            yield path, columns


def _small_quantities(text: str) -> list[str]:
    counts = [row for row in read_rows(text) if row["quantity"].endswith(("_cases", "_controls", "_pairs", "_sets"))]
    return list(dict.fromkeys(row["quantity"] for row in counts if _is_small(row["estimate"], is_counted=True)))


def _of_a_file(file: dict[str, Any]) -> str:
    if file["included"]:
        return f"{file['name']}: included whole, with any columns and sheets that the study does not use."
    return (
        f"{file['name']}: left out, with only its name, size and checksum. "
        "`shareable: true` under `data` would include it."
    )


def _has_event_times(estimates: Path) -> bool:
    return any(row["quantity"].startswith("event_") for row in read_rows(estimates.read_text(encoding="utf-8")))
