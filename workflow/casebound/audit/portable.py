"""A copy of a study file whose paths lead to places inside a bundle, and name no folder outside it."""

import hashlib
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from casebound.audit.manifest import is_outside, names_a_file
from casebound.data.sources.locate import resolve
from casebound.study.encoding import decode
from casebound.study.model import Study

STUDIES = "config/studies"


def places(study: Study) -> dict[str, str]:
    """For each path that the study file gives, where that file belongs in a bundle."""
    taken: dict[str, Path] = {}
    chosen: dict[str, str] = {}
    for written in dict.fromkeys(_paths(study.resolved())):
        source = resolve(written, study.folder)
        for place in _candidates(written, source.name):
            if taken.setdefault(place.casefold(), source) == source:
                chosen[written] = place
                break
    return chosen


def portable_copy(original: bytes, chosen: dict[str, str]) -> bytes:
    """The study file with its comments and layout kept. Where no path must change, it is the same bytes."""
    moved = {
        written: posixpath.relpath(f"/{place}", f"/{STUDIES}")
        for written, place in chosen.items()
        if _leaves_bundle(written) or posixpath.dirname(place) != posixpath.dirname(_destination(written))
    }
    if not moved:
        return original
    text = _with_values_replaced(decode(original)[0], moved)
    for written in sorted(moved, key=len, reverse=True):  # what is left stands in comments
        pieces = re.split(rf"(?<![\w./]){re.escape(written)}(?![\w/])", text)
        text = moved[written].join(pieces)
    return text.encode()


def portable_checksum(study: Study, study_file: Path, expected: str | None) -> str | None:
    """The SHA-256 that the study file will have in a bundle. None if it is no longer the file that was run."""
    try:
        original = study_file.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(original).hexdigest() != expected:
        return None
    return hashlib.sha256(portable_copy(original, places(study))).hexdigest()


def may_be_rewritten(study: Study) -> bool:
    """Whether a study file has a path of the form that `portable_copy` gives to those that it changes."""
    return any(written.startswith("../../data/") for written in _paths(study.resolved()))


def _candidates(written: str, name: str) -> Iterator[str]:
    """The places for a file, best first: where its path already leads, then `data/`, `data/2/` and so on."""
    if not _leaves_bundle(written):
        yield posixpath.join(posixpath.dirname(_destination(written)), name)
    yield f"data/{name}"
    number = 2
    while True:
        yield f"data/{number}/{name}"
        number += 1


def _with_values_replaced(text: str, moved: dict[str, str]) -> str:
    try:
        events = list(yaml.parse(text, Loader=yaml.BaseLoader))
    except yaml.YAMLError:  # a file that only casebound's lenient reader takes
        return text
    for event in reversed(events):
        if not (isinstance(event, yaml.ScalarEvent) and event.value.strip() in moved):
            continue
        assert event.start_mark and event.end_mark
        value = json.dumps(moved[event.value.strip()], ensure_ascii=False)
        if event.anchor:
            value = f"&{event.anchor} {value}"
        if event.style in ("|", ">"):
            value += "\n"
        text = text[: event.start_mark.index] + value + text[event.end_mark.index :]
    return text


def _paths(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict):
        for key, value in settings.items():
            if names_a_file(settings, key):
                yield value
            else:
                yield from _paths(value)
    elif isinstance(settings, list):
        for item in settings:
            yield from _paths(item)


def _destination(written: str) -> str:
    return posixpath.normpath(posixpath.join(STUDIES, written.replace("\\", "/")))


def _leaves_bundle(written: str) -> bool:
    """Whether a path leads anywhere but beside the study file or into the bundle's `data/`."""
    is_absolute = is_outside(written) and not written.startswith("..")
    return is_absolute or not _destination(written).startswith((f"{STUDIES}/", "data/"))
