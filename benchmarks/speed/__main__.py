"""`python -m benchmarks.speed [NAME ...]` prints the table of `docs/speed.md`."""

import shutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed import BENCHMARKS, Comparison
from benchmarks.table import markdown


def cells(row: Comparison) -> list[str]:
    """One comparison, to three digits."""
    amounts = [f"{float(f'{amount:.3g}'):,g} {row.unit}" for amount in (row.ours, row.theirs)]
    verdict = "met" if row.ratio >= row.target else "missed"
    return [row.work, row.peer, *amounts, f"{row.ratio:.3g}", f"{row.target:.3g}, {verdict}"]


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("The peers run in R. On Debian: apt-get install r-cran-{survival,mice,nnet,rmarkdown} pandoc")
    rows: list[Comparison] = []
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"Timing {name}", file=sys.stderr)
        with TemporaryDirectory() as folder:
            rows += import_module(f"benchmarks.speed.{name}").run(Path(folder))
    print(markdown(("Work", "Peer", "Ours", "Peer's", "Peer's / ours", "Target"), map(cells, rows)))
