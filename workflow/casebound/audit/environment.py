"""The software that computes a result: casebound's code, Python and the libraries."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from casebound import __version__
from casebound.core.files import digest, sha256
from casebound.core.home import PACKAGE, ROOT

# Those that read data, compute, draw or schedule, and so could change a result's bytes.
LIBRARIES = (
    *("charset-normalizer", "fonttools", "jinja2", "kiwisolver", "lxml", "markupsafe", "matplotlib", "numpy"),
    *("openpyxl", "pandas", "pillow", "pyarrow", "pydantic", "pyreadstat", "python-calamine", "python-dateutil"),
    *("python-docx", "pyyaml", "scipy", "snakemake", "statsmodels", "threadpoolctl"),
)


def code_files() -> dict[str, Path]:
    """The files that decide what casebound computes, by their paths in an installed package."""
    files = {name: path for name, path in source_files(PACKAGE).items() if not name.startswith("_project/")}
    for name in ("Snakefile", "data/sources.yaml"):
        files[f"_project/{name}"] = ROOT / name
    for name, path in source_files(ROOT / "workflow" / "rules").items():
        files[f"_project/workflow/rules/{name}"] = path
    return files


def source_files(folder: Path) -> dict[str, Path]:
    """The files under a folder, by their paths from it, without what Python and editors leave there."""
    files = {}
    for path in folder.rglob("*"):
        parts = path.relative_to(folder).parts
        is_left_over = path.name.endswith("~") or any(part.startswith((".", "__pycache__")) for part in parts)
        if not is_left_over and path.is_file():
            files["/".join(parts)] = path
    return files


def code_digest() -> str:
    """The same for a checkout as for the wheel built from it."""
    return digest(sorted((name, sha256(path)) for name, path in code_files().items()))


def installed_version(library: str) -> str | None:
    """Read from the head of the library's metadata: parsing all of it would slow every run."""
    try:
        distribution = metadata.distribution(library)
    except metadata.PackageNotFoundError:
        return None
    head = (distribution.read_text("METADATA") or "").partition("\nVersion: ")[2]
    return head.partition("\n")[0].strip() or distribution.version


@cache
def software() -> dict[str, Any]:
    """All that a run treats as a reason to compute afresh."""
    return {
        "casebound": __version__,
        "code_sha256": code_digest(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {library: installed_version(library) for library in LIBRARIES},
    }


def is_same(recorded: dict[str, Any]) -> bool:
    """Whether a manifest's environment names the software that is running now."""
    return recorded | software() == recorded


def describe(versions: dict[str, Any]) -> dict[str, Any]:
    """The software, with the processor, whose kind can move a sum's last digit, and the checkout's commit."""
    git = git_state(ROOT) if (ROOT / ".git").exists() else None
    return {**versions, "processor": _processor(), "git": git}


def differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    """How two environments differ, in words. A commit is no difference where the code is the same."""

    def flat(environment: dict[str, Any]) -> dict[str, Any]:
        names = {"casebound": "casebound", "python": "Python", "platform": "system", "processor": "processor"}
        code = {"casebound's code": environment["code_sha256"][:12]}
        return {label: environment.get(key) for key, label in names.items()} | code | environment["libraries"]

    old = flat(before)
    new = flat(after)
    changed = [name for name in old | new if old.get(name) != new.get(name)]
    return [f"{name}: {old.get(name) or 'absent'} -> {new.get(name) or 'absent'}" for name in changed]


def git_state(path: Path) -> dict[str, Any] | None:
    """The commit that a file or folder belongs to, and whether it has changed since. None outside a repository."""
    folder = path if path.is_dir() else path.parent
    name = "." if path.is_dir() else path.name
    if not any((parent / ".git").exists() for parent in (folder, *folder.parents)):
        return None
    ignored = [] if path.is_dir() else ["--ignored"]
    try:
        commit = _git(folder, "rev-parse", "HEAD")
        changes = _git(folder, "status", "--porcelain", *ignored, "--", name)
    except (OSError, subprocess.SubprocessError):
        return None
    return {"commit": commit.decode().strip(), "dirty": bool(changes)}


def _git(folder: Path, *arguments: str) -> bytes:
    # A repository from a stranger may name a program as its file monitor.
    git = ["git", "--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false", "-C", str(folder)]
    return subprocess.run([*git, *arguments], capture_output=True, check=True, timeout=20).stdout


def _processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
