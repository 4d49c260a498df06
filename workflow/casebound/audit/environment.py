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
    *("charset-normalizer", "fonttools", "jinja2", "kiwisolver", "markupsafe", "matplotlib", "numpy", "openpyxl"),
    *("pandas", "pillow", "pyarrow", "pydantic", "pyreadstat", "python-calamine", "python-dateutil", "pyyaml"),
    *("rdata", "scipy", "snakemake", "statsmodels", "threadpoolctl"),
)


def code_digest() -> str:
    """The same for a checkout as for the wheel built from it."""
    files = {}
    for path in PACKAGE.rglob("*"):
        parts = path.relative_to(PACKAGE).parts
        if path.suffix and not {"_project", "__pycache__"} & set(parts) and not path.name.startswith("."):
            files["/".join(parts)] = sha256(path)
    for path in (ROOT / "Snakefile", ROOT / "data" / "sources.yaml", *(ROOT / "workflow" / "rules").glob("*.smk")):
        files[path.relative_to(ROOT).as_posix()] = sha256(path)
    return digest(sorted(files.items()))


def _version(library: str) -> str | None:
    """Read from the head of the library's metadata: parsing all of it would slow every run."""
    with suppress(metadata.PackageNotFoundError):
        distribution = metadata.distribution(library)
        head = (distribution.read_text("METADATA") or "").partition("\nVersion: ")[2]
        return head.partition("\n")[0].strip() or distribution.version
    return None


@cache
def software() -> dict[str, Any]:
    """All that a run treats as a reason to compute afresh."""
    return {
        "casebound": __version__,
        "code_sha256": code_digest(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {library: _version(library) for library in LIBRARIES},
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

    old, new = flat(before), flat(after)
    changed = [name for name in old | new if old.get(name) != new.get(name)]
    return [f"{name}: {old.get(name) or 'absent'} -> {new.get(name) or 'absent'}" for name in changed]


def git_state(path: Path) -> dict[str, Any] | None:
    """The commit that a file or folder belongs to, and whether it has changed since. None outside a repository."""
    folder, name = (path, ".") if path.is_dir() else (path.parent, path.name)
    if not any((parent / ".git").exists() for parent in (folder, *folder.parents)):
        return None
    # A repository from a stranger may name a program as its file monitor.
    git = ["git", "--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false", "-C", str(folder)]
    ignored = [] if path.is_dir() else ["--ignored"]
    try:
        commit, changes = (
            subprocess.run([*git, *arguments], capture_output=True, check=True, timeout=20).stdout
            for arguments in (["rev-parse", "HEAD"], ["status", "--porcelain", *ignored, "--", name])
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return {"commit": commit.decode().strip(), "dirty": bool(changes)}


def _processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
