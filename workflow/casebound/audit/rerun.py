"""Compute a folder's studies again from nothing, elsewhere, and compare."""

import csv
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from casebound.audit import environment
from casebound.audit.estimates import TOLERANCE, moves
from casebound.audit.manifest import Manifest, read_manifest
from casebound.audit.verify import Finding
from casebound.core.files import sha256
from casebound.core.layout import Layout


def rerun(layout: Layout, study_files: Mapping[str, Path]) -> list[Finding]:
    """In the same environment every file must match byte for byte. In another, every estimate must match closely."""
    with TemporaryDirectory(prefix="casebound-rerun-") as folder:
        again = Layout(Path(folder))
        command = [
            sys.executable,
            "-P",
            "-m",
            "casebound",
            "run",
            *(str(path.absolute()) for path in study_files.values()),
        ]
        run = subprocess.run([*command, "--out", folder], capture_output=True, text=True, errors="replace", check=False)
        errors = " ".join(line for line in run.stderr.splitlines() if not line.startswith("Checking "))
        findings: list[Finding] = []
        for name in study_files:
            if again.manifest(name).is_file():
                findings += _compare(layout, again, name)
            else:
                findings.append(Finding("differs", f"results/{name}", f"the rerun did not finish. {errors}"))
        return findings


def _compare(layout: Layout, again: Layout, name: str) -> Iterator[Finding]:
    old, new = read_manifest(layout.manifest(name)), read_manifest(again.manifest(name))
    place = layout.relative(layout.folder(name))
    if [file["sha256"] for file in old["inputs"]] != [file["sha256"] for file in new["inputs"]]:
        yield Finding("differs", place, f"nothing was compared, since {'; '.join(_other_data(old, new))}")
        return
    if changes := environment.differences(old["environment"], new["environment"]):
        detail = (
            f"the rerun's environment differs ({'; '.join(changes)}). So verdicts and estimates were compared, "
            f"to within {TOLERANCE}, and figures and formatted tables were not"
        )
        yield Finding("note", place, detail)
        is_same_code = old["environment"]["code_sha256"] == new["environment"]["code_sha256"]
        yield from _compare_closely(layout, again, name, may_add_rows=not is_same_code)
    else:
        yield Finding("note", place, "the rerun's environment is the same, so files were compared byte for byte")
        yield from _compare_exactly(layout, again, old, new)


def _other_data(old: Manifest, new: Manifest) -> list[str]:
    before, after = (
        {(file["name"], file["sha256"]) for file in each["inputs"] if file["sha256"]} for each in (old, new)
    )
    lacking = [f"the rerun did not have the {name} that made these results" for name, _ in sorted(before - after)]
    added = [f"the rerun found a {name} that these results were made without" for name, _ in sorted(after - before)]
    return lacking or added or ["the rerun read other files"]


def _compare_exactly(layout: Layout, again: Layout, old: Manifest, new: Manifest) -> Iterator[Finding]:
    page = layout.relative(layout.page(old["study"]["name"]))
    for path in dict.fromkeys(file["path"] for manifest in (old, new) for file in manifest["outputs"]):
        ours, theirs = layout.root / path, again.root / path
        if path == page and ours.is_file():
            # A report shows its study file's checksum, and a bundle's copy of that file has its paths rewritten.
            checksums = (manifest["study"]["sha256"].encode() for manifest in (new, old))
            same = theirs.read_bytes().replace(*checksums) == ours.read_bytes()
        else:
            same = sha256(ours) == sha256(theirs)
        if not same:
            yield Finding("differs", path, "the rerun did not give this file")


def _compare_closely(layout: Layout, again: Layout, name: str, may_add_rows: bool) -> Iterator[Finding]:
    """A later casebound may report more quantities, which casts no doubt on those that were stored."""
    for table in ("estimates.csv", "explanations.csv", "claims.csv"):
        paths = [each.folder(name) / table for each in (layout, again)]
        before, after = (path.read_text(encoding="utf-8", errors="replace") if path.is_file() else "" for path in paths)
        try:
            if table == "claims.csv":
                old, new = _verdicts(before), _verdicts(after)
                changed = [claim for claim in old | new if old.get(claim) != new.get(claim)]
                found = [f"{claim[0]}: {old.get(claim)} -> {new.get(claim)}" for claim in changed]
            else:
                moved = [move for move in moves(before, after) if not (may_add_rows and move.is_new_row)]
                found = [str(move) for move in moved if not move.is_tolerable]
        except (KeyError, ValueError, csv.Error):
            found = ["it is no longer a table of results"]
        yield from (Finding("differs", layout.relative(paths[0]), text) for text in found)


def _verdicts(text: str) -> dict[tuple[str, str, str], str]:
    rows = csv.DictReader(text.splitlines(keepends=True))
    return {(row["claim"], row["source"], row["printed"]): row["verdict"] for row in rows}
