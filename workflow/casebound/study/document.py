"""Parse a study file's YAML, keeping every scalar as text and the line of every key.

YAML's own typing would turn `no` into false, `1:4` into 64 and `0.50` into 0.5. The schema gives the types here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any

import yaml

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import loose
from casebound.study import limits
from casebound.study.encoding import decode

Route = tuple[str | int, ...]
UNANSWERED = "FILL_IN"
"""What `casebound new` writes where only the researcher knows the answer."""

_HINTS = {
    "\t": "Indent with spaces, not tabs.",
    "\\": "Write a path with / between its folders, or put it in single quotes.",
}
_DATA_ON_ONE_LINE = re.compile(r"(?mi)^data: +([^\s{#][^#\n]*?) *(#.*)?(\n *(#.*)?)*\Z")
"""`data: FILE` as the last key of some text, below which nothing can be indented."""
_GENERAL_HINT = (
    "Check the indentation and the brackets, and put quotes around text that holds ': ' or starts with a sign."
)


@dataclass(frozen=True)
class Document:
    """A study's keys as they were written, and the line of each."""

    keys: dict[str, Any]
    name: str
    """What to call it in a message."""
    lines: dict[Route, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    """Faults that leave the rest readable."""

    def place(self, route: Sequence[str | int] = ()) -> str:
        """The file, and the line of the deepest key on this route that it holds."""
        known: Route = ()
        for step in route:
            longer = (*known, loose(step) if isinstance(step, str) else step)
            if longer in self.lines:
                known = longer
        return f"{self.name}, line {self.lines[known]}" if known else self.name


def unanswered(key: str) -> tuple[str, str]:
    """The message and the fix for a key that is as `casebound new` left it."""
    return f"`{key}` still needs your answer.", f"Replace {UNANSWERED} as the comment beside it says."


def from_mapping(keys: Mapping[str, Any], name: str) -> Document:
    """A study that a program gives as a mapping."""
    return Document(_plain(keys, 0), name)


def _plain(value: Any, depth: int) -> Any:
    """Python's and NumPy's containers and scalars as the few types that YAML has."""
    if depth > limits.STUDY_DEPTH:
        raise InputError(f"The study is nested more than {limits.STUDY_DEPTH} levels deep.")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def from_file(path: Path) -> Document:
    """Parse a study file, or raise `InputError` with the line at fault."""
    name = str(path)
    try:
        with path.open("rb") as file:
            data = file.read(limits.STUDY_BYTES + 1)
        if len(data) > limits.STUDY_BYTES:
            fix = "If this is the data, `casebound new` writes a study file for it."
            raise InputError(Problem(f"a study file may hold at most {limits.STUDY_BYTES:,} bytes.", name, fix))
        text = _as_typed(decode(data)[0])
        builder = _Builder(name, yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
        keys = builder.document()
    except OSError as error:
        raise InputError(Problem(f"the study file cannot be read: {error.strerror}.", name)) from None
    except yaml.YAMLError as error:
        raise InputError(_syntax_problem(error, text, name)) from None
    except InputError as error:
        raise error.at(name) from None
    if not isinstance(keys, dict):
        found = "is empty" if keys is None else "does not hold `key: value` lines"
        raise InputError(Problem(f"the study file {found}.", name, "`casebound new DATA` writes one from your data."))
    return Document(keys, name, builder.lines, builder.problems)


def _as_typed(text: str) -> str:
    """Undo what copying from a web page adds: a code fence, and no-break spaces where YAML needs plain ones."""
    text = re.sub(r"\r\n?", "\n", text)
    text = re.sub(r"(?m)^```\w*[ \t]*$|^[ \t]+$", "", text)
    return re.sub(r"(?m)(?:^|(?<=[:,-]))[ \u00a0]+", lambda spaces: " " * len(spaces[0]), text)


def _syntax_problem(error: yaml.YAMLError, text: str, name: str) -> Problem:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return Problem(
            "this is not a text file.", name, "If it is the data, `casebound new` writes a study file for it."
        )
    context = getattr(error, "context", None) or ""
    opened = getattr(error, "context_mark", None)
    number = opened.line if opened and re.search("flow|quoted|simple key", context) else mark.line
    line = "".join(text.split("\n")[number : number + 1])
    fix = next((hint for sign, hint in _HINTS.items() if sign in line), _GENERAL_HINT)
    above = "\n".join(text.split("\n")[:number])
    data = _DATA_ON_ONE_LINE.search(above)
    if data and line.startswith(" "):
        fix = f"To add keys under `data`, leave `data:` alone on its line, and indent `path: {data[1]}` below it."
    message = f"'{line.strip()[:80]}' is not valid YAML ({getattr(error, 'problem', '')})."
    return Problem(message, f"{name}, line {number + 1}", fix)


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    """Builds values from the parser's events, and counts what aliases would expand to before anything expands them."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self._name = name
        self._events = events
        self._size = 0
        self._anchors: dict[str, tuple[Any, int]] = {}
        self.lines: dict[Route, int] = {}
        self.problems: list[Problem] = []

    def document(self) -> Any:
        """The one study in the file, or None if it is empty."""
        documents = []
        for event in self._events:
            value = self._value(event, ()) if isinstance(event, yaml.NodeEvent) else None
            if value is not None:
                documents.append(value)
                if len(documents) > 1:
                    raise InputError(self._problem(event, "a second study starts here.", "Give each its own file."))
        return documents[0] if documents else None

    def _problem(self, event: Any, message: str, fix: str = "") -> Problem:
        return Problem(message, f"{self._name}, line {_line(event)}", fix)

    def _value(self, event: Any, route: Route) -> Any:
        if len(route) > limits.STUDY_DEPTH:
            raise InputError(self._problem(event, f"the nesting is deeper than the limit of {limits.STUDY_DEPTH}."))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                message = f"the alias *{event.anchor} refers to nothing complete above it."
                raise InputError(self._problem(event, message, "Put quotes around text that starts with *."))
            value, size = self._anchors[event.anchor]
            self._grow(event, size)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            fix = "Remove it, or put quotes around text that starts with !."
            raise InputError(self._problem(event, f"the YAML tag '{event.tag}' is not allowed.", fix))
        before = self._size
        self._grow(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            self._grow(event, len(event.value) // 100)
            is_null = not event.style and event.value in ("", "~", "null")
            value = None if is_null else event.value.strip() or event.value
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(route)
        else:
            value = self._sequence(route)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _grow(self, event: Any, size: int) -> None:
        self._size += size
        if self._size > limits.STUDY_VALUES:
            message = f"with its aliases written out, the file is over the limit of {limits.STUDY_VALUES:,} values."
            raise InputError(self._problem(event, message))

    def _until(self, end: type) -> Iterator[Any]:
        """The events up to the one that closes the current list or mapping."""
        return takewhile(lambda event: not isinstance(event, end), self._events)

    def _sequence(self, route: Route) -> list[Any]:
        items: list[Any] = []
        for event in self._until(yaml.SequenceEndEvent):
            self.lines[*route, len(items)] = _line(event)
            items.append(self._value(event, (*route, len(items))))
        return items

    def _mapping(self, route: Route) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        first: dict[str, int] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(self._problem(event, "a key must be plain text.", "Put quotes around it."))
            key = event.value.strip()
            self.lines[*route, loose(key)] = _line(event)
            value = self._value(next(self._events), (*route, loose(key)))
            if key == "<<":
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise InputError(self._problem(event, "`<<` merges only mappings."))
                    merged = other | merged
                continue
            if key in first:
                self.problems.append(
                    self._problem(event, f"`{key}` is already given on line {first[key]}.", "Keep one.")
                )
            if value == UNANSWERED:
                self.problems.append(self._problem(event, *unanswered(key)))
            own[key] = value
            first.setdefault(key, _line(event))
        return merged | own
