"""The papers' methods. They touch no file and know nothing of Snakemake."""

from importlib import import_module
from typing import Any, Protocol, cast

from casebound.core.arrays import Array
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Run


class Method(Protocol):
    """What each package in this folder offers. `fitted` is the method's own frozen record of its `Fit`s."""

    def fit(self, sample: Sample, settings: Any) -> Any:
        """Fit the models. The result holds no person's values, and depends only on `settings.fit_slice()`."""

    def replicate(self, sample: Sample, fitted: Any, settings: Any, run: Run, blocks: range) -> Array:
        """One row per replicate of these blocks. Needed only where `settings.workload` gives blocks.

        A block's rows depend on its number alone, never on which other blocks run with it or on `run.threads`.
        """

    def simulate(self, sample: Sample, fitted: Any, settings: Any, run: Run) -> Findings:
        """Bounds and intervals. `run.replicates` holds the rows of every block, in order."""


def method_named(name: str) -> Method:
    """The package of this name, imported only by the stage that needs it."""
    return cast(Method, import_module(f"casebound.methods.{name}"))
