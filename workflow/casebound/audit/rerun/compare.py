"""Compare one study's stored files with those of a rerun."""

import json
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from xml.etree.ElementTree import ParseError

from casebound.audit import environment
from casebound.audit.archive import UNREADABLE
from casebound.audit.estimates import TOLERANCE, Row, read_rows
from casebound.audit.findings import Finding
from casebound.audit.manifest import Manifest
from casebound.audit.rerun import tables
from casebound.audit.rerun.documents import READABLE, Passage, parts_of, passages
from casebound.audit.rerun.printed import numbers_in
from casebound.audit.rerun.text import Reference, compare_by_content, compare_in_place, is_in_step
from casebound.core.layout import Layout

_ESTIMATES = ("estimates.csv", "explanations.csv")
_MOST_FAULTS = 10
"""That are listed for one file."""
_NO_DOCUMENT = (*UNREADABLE, *tables.NO_TABLE, ParseError, TypeError, OSError)
TableComparison = Callable[[str, str, str, bool, tables.Drift], Iterator[Finding]]


@dataclass
class Comparison:
    """In the same environment every file must match byte for byte. In another, every number must match closely."""

    stored: Layout
    again: Layout
    old: Manifest
    new: Manifest
    drift: tables.Drift = field(default_factory=tables.Drift)

    @property
    def folder(self) -> str:
        """The path of the study's results."""
        return self.stored.relative(self.stored.folder(self.old["study"]["name"]))

    @property
    def is_same_code(self) -> bool:
        """Whether the rerun's casebound is the one that made the results."""
        return self.old["environment"]["code_sha256"] == self.new["environment"]["code_sha256"]

    def findings(self) -> Iterator[Finding]:
        """What differs, and what could not be compared."""
        other_data = _other_data(self.old, self.new)
        if other_data:
            yield Finding("differs", self.folder, f"nothing was compared, since {'; '.join(other_data)}")
            return
        changes = environment.differences(self.old["environment"], self.new["environment"])
        if changes:
            detail = (
                f"the rerun's environment differs ({'; '.join(changes)}). So estimates were compared to within "
                f"{TOLERANCE}, and the numbers in the other files were held to them"
            )
            yield Finding("note", self.folder, detail)
            yield from self._closely()
        else:
            detail = "the rerun's environment is the same, so files were compared byte for byte"
            yield Finding("note", self.folder, detail)
            yield from self._exactly()
        yield from self._manifest()

    def document(
        self, path: str, before: bytes, after: bytes, may_differ_in_words: bool, reference: Reference | None = None
    ) -> Iterator[Finding]:
        """Compare a report, a formatted table or a figure. `after` is empty if the rerun has no file of that name."""
        suffix = posixpath.splitext(path)[1]
        if after and self._is_same(suffix, before, after):
            return
        if suffix not in READABLE:
            yield Finding("unchecked", path, "its bytes are not the rerun's, and its content cannot be compared")
            return
        reference = reference or self._reference
        old = self._passages(suffix, before)
        new = self._passages(suffix, after) if after else []
        if not may_differ_in_words or is_in_step(old, new):
            yield from compare_in_place(path, old, new, reference)
            if suffix in (".html", ".svg", ".docx", ".tex"):
                yield Finding("unchecked", path, "its words and numbers were compared, but not its layout or drawings")
        elif suffix == ".svg":
            yield Finding("unchecked", path, "other code drew it")
        else:
            yield from compare_by_content(path, old, new or self._fresh_passages.get(suffix, []), reference)

    def _exactly(self) -> Iterator[Finding]:
        for path in self._paths:
            suffix = posixpath.splitext(path)[1]
            before = _content(self.stored, path)
            after = _content(self.again, path)
            try:
                is_same = self._is_same(suffix, before, after)
            except _NO_DOCUMENT:
                is_same = False
            if not is_same:
                yield Finding("differs", path, "the rerun did not give this file")

    def _closely(self) -> Iterator[Finding]:
        """Estimates come first, since the other files are held to them."""
        estimates = [f"{self.folder}/{name}" for name in _ESTIMATES if f"{self.folder}/{name}" in self._paths]
        details = [path for path in self._paths if path.startswith(f"{self.folder}/details/")]
        claims = f"{self.folder}/claims.csv"
        for path in estimates:
            yield from self._table(path, tables.compare_estimates)
        for path in estimates:
            yield from self._table(path, tables.compare_remarks)
        yield from self._table(claims, tables.compare_claims)
        stored_paths = _outputs(self.old)
        for path in self._paths:
            if path in (*estimates, claims):
                continue
            if self.is_same_code and (path in stored_paths) != (path in _outputs(self.new)):
                yield Finding("differs", path, "only one of the two runs gave this file")
            elif path in stored_paths and path in details:
                yield from self._table(path, tables.compare_details)
            elif path in stored_paths:
                contents = (_content(self.stored, path), _content(self.again, path))
                yield from guarded(path, self.document(path, *contents, may_differ_in_words=not self.is_same_code))

    def _table(self, path: str, compare: TableComparison) -> Iterator[Finding]:
        before = _content(self.stored, path).decode(errors="replace")
        after = _content(self.again, path).decode(errors="replace")
        if before != after:
            yield from guarded(path, compare(path, before, after, self.is_same_code, self.drift))

    def _manifest(self) -> Iterator[Finding]:
        """What a manifest says of the results and their data is shown on the index and in a bundle's README."""
        path = f"{self.folder}/manifest.json"
        keys = ("data", "skipped", "seeds", "summary", "settings") if self.is_same_code else ("data", "summary")
        before = json.dumps({key: self.old.get(key) for key in keys}).encode()
        after = json.dumps({key: self.new.get(key) for key in keys}).encode()
        yield from guarded(path, self.document(path, before, after, may_differ_in_words=not self.is_same_code))

    @cached_property
    def _paths(self) -> list[str]:
        return list(_outputs(self.old) | _outputs(self.new))

    @cached_property
    def _varying(self) -> re.Pattern[bytes]:
        """What a document rightly says differently in a rerun: versions, and the checksums of code and study file."""
        texts = set()
        for manifest in (self.old, self.new):
            software = manifest["environment"]
            versions = software["libraries"] | {"casebound": software["casebound"]}
            versions["python"] = software["python"].rpartition(" ")[2]
            known = self.new["environment"]["libraries"].keys() | {"casebound", "python"}
            texts |= {f"{name} {version}" for name, version in versions.items() if version and name in known}
            texts |= {text for text in (software["code_sha256"], manifest["study"]["sha256"]) if len(text) == 64}
        longest_first = sorted(texts, key=len, reverse=True)
        choices = "|".join(map(re.escape, longest_first))
        return re.compile(rf"\b(?:{choices})".encode(errors="replace"), re.IGNORECASE)

    def _is_same(self, suffix: str, before: bytes, after: bytes) -> bool:
        """Whether two files differ in nothing but compression and `_varying` text."""
        if before == after or suffix not in READABLE:
            return before == after
        return all(
            stored == fresh or self._varying.sub(b"*", stored) == self._varying.sub(b"*", fresh)
            for stored, fresh in zip_longest(parts_of(suffix, before), parts_of(suffix, after), fillvalue=b"")
        )

    def _passages(self, suffix: str, content: bytes) -> list[Passage]:
        found = passages(suffix, content)
        return [Passage(self._varying.sub(b"*", each.text.encode()).decode(), each.is_prose) for each in found]

    @cached_property
    def _fresh_passages(self) -> dict[str, list[Passage]]:
        """The text of all the rerun's documents, by suffix."""
        found: dict[str, list[Passage]] = {}
        for path in _outputs(self.new):
            suffix = posixpath.splitext(path)[1]
            if suffix in (".html", ".tex") or (suffix == ".csv" and "/tables/" in path):
                found.setdefault(suffix, []).extend(self._passages(suffix, _content(self.again, path)))
        return found

    @cached_property
    def rows(self) -> list[Row]:
        """The rerun's estimates and claims."""
        texts = [_content(self.again, f"{self.folder}/{name}").decode() for name in (*_ESTIMATES, "claims.csv")]
        return [row for text in texts for row in read_rows(text)]

    @cached_property
    def shown_numbers(self) -> list[float]:
        """Every number in the rerun's settings, report and tables."""
        texts = [json.dumps(self.new["settings"])]
        texts += [each.text for found in self._fresh_passages.values() for each in found if each.is_prose]
        return [number.value for text in texts for number in numbers_in(text)]

    @cached_property
    def _reference(self) -> Reference:
        return reference_of([self])


def reference_of(comparisons: Sequence[Comparison]) -> Reference:
    """All that the reruns of these studies established."""
    rows = [row for comparison in comparisons for row in comparison.rows]
    numbers = [number for comparison in comparisons for number in comparison.shown_numbers]
    drift = [pair for comparison in comparisons for pair in comparison.drift.pairs]
    return Reference(rows, [*numbers, *(before for before, _ in drift)], drift)


def guarded(path: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    """One file's findings: the first few faults if it has any, and a fault if it cannot even be read."""
    try:
        found = list(dict.fromkeys(findings))
    except _NO_DOCUMENT:
        found = [Finding("differs", path, "it is no longer a file of its kind")]
    faults = [finding for finding in found if finding.fails]
    yield from islice(faults or found, _MOST_FAULTS)
    if len(faults) > _MOST_FAULTS:
        yield Finding("note", path, f"and {len(faults) - _MOST_FAULTS:,} more differences")


def _outputs(manifest: Manifest) -> dict[str, str]:
    return {file["path"]: file["sha256"] for file in manifest["outputs"]}


def _content(layout: Layout, path: str) -> bytes:
    file = layout.root / path
    return file.read_bytes() if file.is_file() else b""


def _other_data(old: Manifest, new: Manifest) -> list[str]:
    before = {(file["name"], file["sha256"]) for file in old["inputs"] if file["sha256"]}
    after = {(file["name"], file["sha256"]) for file in new["inputs"] if file["sha256"]}
    lacking = [f"the rerun did not have the {name} that made these results" for name, _ in sorted(before - after)]
    added = [f"the rerun found a {name} that these results were made without" for name, _ in sorted(after - before)]
    return lacking or added
