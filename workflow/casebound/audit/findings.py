"""What `verify` finds, and the verdict that sums it up."""

import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

_MOST_NAMED = 3
"""Files of one folder that the verdict names one by one."""


@dataclass(frozen=True)
class Finding:
    """One thing about one file. `unchecked` is no failure, but the verdict names it. A `note` is neither."""

    kind: Literal["edited", "missing", "stale", "unrecorded", "differs", "unchecked", "note"]
    path: str
    detail: str = ""

    @property
    def fails(self) -> bool:
        """Whether it is a reason to doubt the results."""
        return self.kind not in ("unchecked", "note")

    def __str__(self) -> str:
        text = f"{self.kind}: {self.path}"
        if self.detail:
            text += f": {self.detail}"
        # A stranger's file name must not move the cursor, or begin a line of its own.
        return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def once_for_each_file(findings: Iterable[Finding]) -> list[Finding]:
    """The findings, without those that fault a file a second time."""
    kept = []
    faulted = set()
    for finding in findings:
        if finding.fails and finding.path in faulted:
            continue
        kept.append(finding)
        if finding.fails:
            faulted.add(finding.path)
    return kept


def verdict(findings: Sequence[Finding], studies: Sequence[str], rerun: bool) -> str:
    """The last line of `verify`. It names all that could not be checked."""
    faults = sum(finding.fails for finding in findings)
    if faults:
        return f"Not verified: {faults} {'problem' if faults == 1 else 'problems'}."
    opening = "Verified, and reproduced by a rerun" if rerun else "Verified"
    sentence = f"{opening}: {', '.join(studies)}."
    unchecked = dict.fromkeys(finding.path for finding in findings if finding.kind == "unchecked")
    if unchecked:
        sentence += f" Not checked, or only in part (see above): {', '.join(_by_folder(unchecked))}."
    return sentence


def _by_folder(paths: Iterable[str]) -> list[str]:
    folders: dict[str, list[str]] = {}
    for path in paths:
        folders.setdefault(posixpath.dirname(path), []).append(path)
    names = []
    for folder, inside in folders.items():
        if folder.count("/") >= 2 and len(inside) > _MOST_NAMED:
            names.append(f"{len(inside)} files in {folder}/")
        else:
            names += inside
    return names
