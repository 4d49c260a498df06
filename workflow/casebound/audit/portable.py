"""A copy of a study file whose paths lead to places inside a bundle, and name no folder outside it."""

import json
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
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
        own = [] if _leaves_bundle(written) else [posixpath.join(posixpath.dirname(_destination(written)), source.name)]
        others = (f"data/{f'{number}/' if number > 1 else ''}{source.name}" for number in range(1, len(chosen) + 2))
        chosen[written] = next(
            place for place in (*own, *others) if taken.setdefault(place.casefold(), source) == source
        )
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
    text = decode(original)[0]
    with suppress(yaml.YAMLError):  # a file that only casebound's lenient reader takes is left to the search below
        for event in reversed(list(yaml.parse(text, Loader=yaml.BaseLoader))):
            if isinstance(event, yaml.ScalarEvent) and event.value.strip() in moved:
                assert event.start_mark and event.end_mark
                value = json.dumps(moved[event.value.strip()], ensure_ascii=False)
                value = f"&{event.anchor} {value}" if event.anchor else value
                text = (
                    text[: event.start_mark.index]
                    + value
                    + "\n" * (event.style in ("|", ">"))
                    + text[event.end_mark.index :]
                )
    for written in sorted(moved, key=len, reverse=True):
        text = moved[written].join(re.split(rf"(?<![\w./]){re.escape(written)}(?![\w/])", text))  # in comments
    return text.encode()


def _paths(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict):
        for key, value in settings.items():
            yield from [value] if names_a_file(settings, key) else _paths(value)
    elif isinstance(settings, list):
        for item in settings:
            yield from _paths(item)


def _destination(written: str) -> str:
    return posixpath.normpath(posixpath.join(STUDIES, written.replace("\\", "/")))


def _leaves_bundle(written: str) -> bool:
    """Whether a path leads anywhere but beside the study file or into the bundle's `data/`."""
    is_absolute = is_outside(written) and not written.startswith("..")
    return is_absolute or not _destination(written).startswith((f"{STUDIES}/", "data/"))
