"""Whole runs, as a user waits for them: from starting the command to its end."""

import os
import subprocess
import sys
from itertools import count
from pathlib import Path

from benchmarks.speed import Comparison, seconds
from benchmarks.speed.bootstrap import pakistan_peer_seconds
from casebound.core.home import ROOT, bundled_studies

RUN = [sys.executable, "-m", "casebound", "run", "--cores", "2"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
# An installed package has its compiled modules, which a checkout gets on first use.
VARIABLES = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def run(folder: Path) -> list[Comparison]:
    """Every bundled study from nothing, and again with nothing to do."""
    finished = folder / "finished"
    empty = folder / "empty"
    fresh = (folder / str(number) for number in count())
    empty.mkdir()
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    call(RUN, finished)
    whole = seconds(lambda: call(RUN, next(fresh)), repeats=3)
    idle = seconds(lambda: call(RUN, finished), repeats=9)
    plain = seconds(lambda: call([*SNAKEMAKE, "--snakefile", str(ROOT / "Snakefile")], finished), repeats=9)
    dry = seconds(lambda: call([*SNAKEMAKE, "-n"], empty), repeats=9)
    everything = f"All {len(bundled_studies())} bundled studies from nothing"
    peer = "`snakemake -n`, empty workflow"
    return [
        Comparison(everything, "The R loop on Pakistan alone", whole, pakistan_peer_seconds(), 1),
        Comparison("`casebound run` with nothing to do", peer, idle, dry, 1 / 1.5),
        Comparison("`snakemake` with nothing to do", peer, plain, dry, 1 / 1.5),
    ]


def call(command: list[str], folder: Path) -> None:
    """Run a command in a folder, which is made if need be."""
    folder.mkdir(exist_ok=True)
    subprocess.run(command, cwd=folder, env=VARIABLES, check=True, capture_output=True)
