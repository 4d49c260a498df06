"""The project's commands, on any system: `python make.py [TARGET] [ARGUMENTS]`. The Makefile calls this.

Each first builds .venv from the pinned versions. With no target, every bundled study is run.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
READY = ROOT / ".venv" / ".installed"

# The arguments go to a target's last command.
TARGETS = {
    "all": ["casebound run"],
    "test": ["python -m pytest --numprocesses auto --dist loadfile"],
    "lint": [
        "ruff check .",
        "ruff format --check .",
        "mypy",
        "lint-imports",
        "snakefmt --check Snakefile workflow/rules",
        "snakemake --lint --config studies=manski",
    ],
    "bench": ["python -m benchmarks.speed"],
    "coverage": ["python -m benchmarks.coverage"],
    "reference": ["python -m casebound.study.reference"],
}


def call(command: str, *arguments: str) -> int:
    """Run one of .venv's programs, and return its exit status."""
    program, *words = command.split()
    return subprocess.call(
        [str(PROGRAMS / program), *words, *arguments], cwd=ROOT, env={"PYTHONUTF8": "1", **os.environ}
    )


def require(status: int) -> None:
    """Stop at the first command that fails."""
    if status:
        sys.exit(status)


def install() -> None:
    """Build .venv, unless it is newer than the files that say what goes into it."""
    changed = max((ROOT / name).stat().st_mtime for name in ("requirements.txt", "pyproject.toml"))
    if READY.exists() and READY.stat().st_mtime >= changed:
        return
    if sys.version_info < (3, 11):  # noqa: UP036 (this script runs before anything has checked the version)
        sys.exit("casebound needs Python 3.11 or later: `make PYTHON=python3.11`, or on Windows `py -3.11 make.py`.")
    print("Installing casebound and its libraries in .venv", flush=True)
    require(subprocess.call([sys.executable, "-m", "venv", str(ROOT / ".venv")]))
    require(call("python -m pip install --quiet --no-deps --requirement requirements.txt"))
    require(call("python -m pip install --quiet --no-deps --no-build-isolation --editable ."))
    READY.touch()


def main(arguments: "list[str]") -> None:
    """Make one target."""
    target = arguments.pop(0) if arguments and arguments[0] in TARGETS else "all"
    install()
    if target == "all" and call("casebound fetch"):
        print("Carrying on without the data sets that could not be downloaded.", flush=True)
    *earlier, last = TARGETS[target]
    for command in earlier:
        require(call(command))
    require(call(last, *arguments))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
