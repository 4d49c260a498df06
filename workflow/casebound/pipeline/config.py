"""Which studies a run covers and how its work is split: `config/config.yaml`, `--config` and the command line."""

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import yaml

from casebound.core import system
from casebound.core.errors import InputError, Problem, nearest
from casebound.core.home import bundled_studies

CONFIG = Path("config", "config.yaml")
_MOST = {"shards": 1000, "shard_seconds": 1_000_000, "threads": 1024}
_RESERVED = ("index", "readme.md", "history.jsonl")


@dataclass(frozen=True)
class Config:
    """The keys of `config/config.yaml`."""

    studies: dict[str, Path]
    shards: int | None = None
    """How many jobs share each bootstrap or simulation. None decides by `shard_seconds`."""
    shard_seconds: int = 120
    threads: int = 4


def configure(origin: Path, given: Mapping[str, Any]) -> tuple[Config, list[Problem]]:
    """The settings of a run started in `origin`, where `given` overrides the config file, and what is wrong there."""
    file = origin / CONFIG
    keys = _read(file) if file.is_file() else {}
    if "studies" in given and "studies" not in keys:
        keys = {key: value for key, value in keys.items() if key in _MOST}  # the file may be another project's
    problems = []
    known = [field.name for field in fields(Config)]
    numbers = {}
    for key, value in (keys | dict(given)).items():
        place = "--config" if key in given else CONFIG.as_posix()
        if key not in known:
            problems.append(Problem(f"'{key}' is not a key of the workflow.", place, nearest(key, known)))
        elif key in _MOST and (key, value) != ("shards", "auto"):
            if str(value).isdecimal() and 1 <= int(value) <= _MOST[key]:
                numbers[key] = int(value)
            else:
                fix = f"Write a whole number from 1 to {_MOST[key]:,}{', or auto' if key == 'shards' else ''}."
                problems.append(Problem(f"`{key}` is '{value}'.", place, fix))
    if "studies" in given:
        paths = _find(given["studies"], [origin], "", problems)
    elif "studies" in keys:
        paths = _find(keys["studies"], [origin, file.parent, file.parent / "studies"], CONFIG.as_posix(), problems)
    else:
        paths = list(bundled_studies().values())
        if not paths:
            problems.append(Problem("no study is named.", fix="Name a study file: `casebound run my-study.yaml`."))
    return Config(_by_name(paths, problems), **numbers), problems


def _read(file: Path) -> dict[str, Any]:
    try:
        keys = yaml.load(file.read_bytes(), Loader=yaml.BaseLoader) or {}
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        place = f"{CONFIG.as_posix()}, line {mark.line + 1}" if mark else CONFIG.as_posix()
        raise InputError(Problem(f"this is not valid YAML: {error.problem}.", place)) from None
    except (OSError, yaml.YAMLError, RecursionError) as error:
        raise InputError(Problem(f"this cannot be read: {' '.join(str(error).split())}", CONFIG.as_posix())) from None
    if not isinstance(keys, dict):
        raise InputError(Problem("this is not a list of keys.", CONFIG.as_posix(), "Write `studies: [my-study.yaml]`."))
    for key in _MOST:
        if not isinstance(keys.get(key, ""), str):
            keys[key] = "a list"
    return keys


def _find(entries: Any, folders: Sequence[Path], place: str, problems: list[Problem]) -> list[Path]:
    entries = [entries] if isinstance(entries, str | int) and entries != "" else entries
    if not (entries and isinstance(entries, list) and all(isinstance(entry, str | int) for entry in entries)):
        fix = "Write `studies: [my-study.yaml]`."
        problems.append(Problem("`studies` is not a list of study files or bundled studies' names.", place, fix))
        return []
    paths = []
    for entry in map(str, entries):
        found = _matches(entry, folders)
        paths += found
        if not found:
            nearby = [path.name for folder in folders for path in folder.glob("*.y*ml")]
            fix = nearest(Path(entry).name, [*nearby, *bundled_studies()])
            problems.append(Problem(f"there is no study file or bundled study '{entry}'.", place, fix))
    return paths


def _matches(entry: str, folders: Sequence[Path]) -> list[Path]:
    """A file, else a bundled study's name, else a file without its ending, else a pattern with `*`."""
    for name in (entry, f"{entry}.yaml"):
        for folder in folders:
            path = folder / os.path.expanduser(name)  # noqa: PTH111 (unlike Path's, it never raises)
            if os.path.isfile(path):  # noqa: PTH113 (the same)
                return [path]
        if entry in bundled_studies():
            return [bundled_studies()[entry]]
    for folder in folders if "*" in entry else ():
        names = sorted(glob.glob(entry, root_dir=folder))  # noqa: PTH207 (the pattern may be absolute)
        if names:
            return [folder / name for name in names]
    return []


def _by_name(paths: Sequence[Path], problems: list[Problem]) -> dict[str, Path]:
    """Names are compared without their letter case, since many disks do not tell `A` from `a`."""
    seen: dict[str, Path] = {}
    for path in (path.parent.resolve() / path.name for path in paths):
        name = path.stem.casefold()
        if name in _RESERVED or name.startswith(".") or (system.WINDOWS and system.is_reserved(name)):
            problems.append(Problem(f"a study cannot be named '{path.stem}'.", path.name, "Rename the file."))
        elif seen.setdefault(name, path) != path:
            message = f"two studies are named '{path.stem}', so their results would collide: {seen[name]} and {path}."
            problems.append(Problem(message, fix="Rename one of the files."))
    return {path.stem: path for path in seen.values()}
