"""`python -m benchmarks.coverage [DESIGN ...] [--repetitions N]` prints the tables of `docs/calibration.md`."""

import argparse
from importlib import import_module

from benchmarks.coverage import DESIGNS, Coverage
from benchmarks.table import markdown

HEADER = ("Scenario", "Quantity", "Bias", "Recommended", "Published", "Width ratio", "Samples (failed)", "Target")


def cells(row: Coverage, above: Coverage | None) -> list[str]:
    return [
        "" if above and above.scenario == row.scenario else row.scenario,
        row.quantity if row.identified else f"{row.quantity} (set)",
        "" if row.bias is None else f"{row.bias:+.1%}",
        f"{row.recommended:.1%}",
        "" if row.published is None else f"{row.published:.1%}",
        "" if row.width_ratio is None else f"{row.width_ratio:.2f}",
        f"{row.samples:,}" + (f" ({row.failed})" if row.failed else ""),
        row.verdict,
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=DESIGNS, metavar="DESIGN", help=", ".join(DESIGNS))
    parser.add_argument("--repetitions", type=int)
    arguments = parser.parse_args()
    for design in arguments.designs:
        module = import_module(f"benchmarks.coverage.{design}")
        rows = module.run(arguments.repetitions or module.REPETITIONS)
        print(f"### {design.capitalize()}\n\n{markdown(HEADER, map(cells, rows, [None, *rows]))}\n", flush=True)
