"""A bundle's `requirements.txt`: the versions that a run needs, on any system, and no development tool."""

from collections.abc import Collection, Iterator
from importlib import metadata
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from casebound.audit.environment import installed_version
from casebound.audit.wheel import project
from casebound.core.home import ROOT

_OTHER_SYSTEMS = (
    {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows", "platform_machine": "AMD64"},
    {"os_name": "posix", "sys_platform": "darwin", "platform_system": "Darwin", "platform_machine": "arm64"},
    {"os_name": "posix", "sys_platform": "linux", "platform_system": "Linux", "platform_machine": "x86_64"},
)


def requirements(software: dict[str, Any]) -> str:
    """casebound's own pins with their markers. For the Python that made the results, the versions are those it had."""
    python = software["python"].rpartition(" ")[2]
    that_python = {"python_full_version": python, "python_version": ".".join(python.split(".")[:2])}
    pins = _own_pins()
    lines = [f"# The libraries that casebound runs on. With Python {python}, these versions made the results."]
    for name in sorted(_needed()):
        used = software["libraries"].get(name) or installed_version(name)
        if name not in pins and used:
            lines.append(f"{name}=={used}")
        for line in pins.get(name, []):
            marker = Requirement(line).marker
            if used and (marker is None or marker.evaluate(that_python)):
                lines.append(f"{name}=={used}" + "".join(line.partition(" ;")[1:]))
            else:
                lines.append(line)
    return "\n".join(lines) + "\n"


def _own_pins() -> dict[str, list[str]]:
    pins: dict[str, list[str]] = {}
    for line in map(str.strip, (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()):
        if line and not line.startswith("#"):
            pins.setdefault(canonicalize_name(Requirement(line).name), []).append(line)
    return pins


def _needed() -> set[str]:
    """casebound's dependencies, theirs, and so on."""
    waiting = [Requirement(text) for text in project()["dependencies"]]
    seen: set[tuple[str, frozenset[str]]] = set()
    while waiting:
        requirement = waiting.pop()
        key = (canonicalize_name(requirement.name), frozenset(requirement.extras))
        if key not in seen:
            seen.add(key)
            waiting += _dependencies(*key)
    return {name for name, _ in seen}


def _dependencies(name: str, extras: Collection[str]) -> Iterator[Requirement]:
    """Those of an installed library, on any of the usual systems."""
    try:
        declared = metadata.requires(name) or []
    except metadata.PackageNotFoundError:  # one for another system
        return
    settings = [system | {"extra": extra} for system in ({}, *_OTHER_SYSTEMS) for extra in ("", *extras)]
    for requirement in map(Requirement, declared):
        if requirement.marker is None or any(map(requirement.marker.evaluate, settings)):
            yield requirement
