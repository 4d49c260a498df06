"""Staleness by content. A finished step leaves a receipt: its key, and the digest of each file that it wrote.

Snakemake's own triggers miss changed data with an older time, edited outputs and edited code, and they vanish with
`.snakemake/`.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from casebound.core.files import read_record, sha256
from casebound.core.layout import Layout
from casebound.pipeline.plan import Step

Receipt = dict[str, Any]


def read(layout: Layout, step: Step) -> Receipt:
    """The step's receipt, or an empty one."""
    return read_record(layout.root / step.receipt)


def files_in(layout: Layout, outputs: Iterable[str]) -> list[Path]:
    """The files that these outputs are or hold, without those that systems and open workbooks add."""
    paths = [layout.root / output for output in outputs]
    paths += [inner for path in paths if path.is_dir() for inner in sorted(path.rglob("*"))]
    return [path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))]


def digests(layout: Layout, step: Step) -> dict[str, str | None]:
    """The digest of each of the step's files as it is now."""
    return {layout.relative(path): sha256(path) for path in files_in(layout, step.outputs)}


def holds(layout: Layout, step: Step) -> bool:
    """Whether the step was done for this key, and its files are as it wrote them, with none added."""
    receipt = read(layout, step)
    return (
        receipt.get("key") == step.key
        and all((layout.root / output).exists() for output in step.outputs)
        and receipt.get("outputs") == digests(layout, step)
    )


def stale_steps(layout: Layout, study: str, steps: Mapping[str, Step]) -> list[str]:
    """The steps that must run: those that do not hold, and all that follow from them."""
    stale: list[str] = []
    for name, step in steps.items():
        is_undermined = step.rule == "manifest" and bool(strays(layout, study, steps.values()))
        if is_undermined or any(need in stale for need in step.needs) or not holds(layout, step):
            stale.append(name)
    return stale


def strays(layout: Layout, study: str, steps: Iterable[Step]) -> list[Path]:
    """Files that would pass for the study's results, and that none of these steps writes."""
    written = set(files_in(layout, [output for step in steps for output in step.outputs]))
    return [path for path in layout.result_files(study) if path not in written]
