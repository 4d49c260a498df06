"""Why jobs failed where none of them says: a scheduler refused them, or they stopped before casebound started."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from casebound.core.layout import Layout

_TROUBLE = re.compile(
    r"error|exception|fail|refus|denied|invalid|not found|cancel|timeout|out.of.memory", re.IGNORECASE
)
_ROUTINE = re.compile(
    r"Exiting because|At least one job|WorkflowError:$|Error in rule|Complete log|Trying to restart|.*check log file"
    r"|Removing output files|\(command exited|For further error details|(input|output|log|reason|wildcards|resources):"
    r"|Error: "
)
_MOST_LINES = 8


def why_no_job_said(layout: Layout, studies: Sequence[str], logs: Sequence[Path]) -> str:
    """A message for a run that failed with no record from any job of these studies. `logs` are Snakemake's."""
    lead = f"{', '.join(studies)}: not finished, and no" if studies else "the run failed, though no"
    lines = [f"{lead} job of casebound's failed: one was refused or never started, or the run was interrupted."]
    lines += scheduler_said(logs)
    hiding = _hiding_modules(Path.cwd())
    if hiding:
        lines.append(
            f"A cluster job starts Python in {Path.cwd()}, where {', '.join(hiding)} can hide the standard module of "
            "that name. Rename it, or have the jobs run with PYTHONSAFEPATH=1."
        )
    places = f"Snakemake's log is {logs[0]}." if logs else f"The jobs' logs are in {layout.private / 'logs'}."
    return "\n".join([*lines, f"Run again to resume. {places}"])


def scheduler_said(logs: Sequence[Path]) -> list[str]:
    """The lines that name a cause in Snakemake's logs, and in the Slurm logs that those point to."""
    text = "\n".join(map(_read, logs))
    job_logs = re.findall(r"(?:: |, )([^,\n]*?slurm_logs/[^,\n]*?\.log)", text)
    causes = _trouble([*(_read(Path(log)) for log in job_logs), text])
    return ["Snakemake and the scheduler said:", *(f"    {line}" for line in causes)] if causes else []


def _read(log: Path) -> str:
    try:
        return log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _trouble(texts: Iterable[str]) -> list[str]:
    """The lines that name a cause, each once."""
    lines = [line.strip() for text in texts for line in text.splitlines()]
    causes = [line[:400] for line in lines if _TROUBLE.search(line) and not _ROUTINE.match(line)]
    return list(dict.fromkeys(causes))[:_MOST_LINES]


def _hiding_modules(folder: Path) -> list[str]:
    """The user's files that `python -m snakemake` would import in place of Python's own."""
    modules = [*folder.glob("*.py"), *(path.parent for path in folder.glob("*/__init__.py"))]
    return sorted(path.name for path in modules if path.stem in sys.stdlib_module_names)
