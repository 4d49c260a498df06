"""The one place where methods and data generators are registered.

A method `m` is `study/analyses/m.py` (its `Settings`), `methods/m` (see `Method`) and `report/sections/m.py` (its
`section`). A generator `g` is a key of `data`, with its schema in `study/generators/g.py` and its `generate` in
`data/generators/g.py`. Each part is imported only by the stage that needs it.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    import numpy as np

    from casebound.data.sample import Generated, Sample
    from casebound.methods.base import Array, Fit, Run
    from casebound.report.blocks import Section
    from casebound.results import AnalysisResult, Findings, StudyResult
    from casebound.study.analyses.base import Analysis

METHODS = ("association", "risk", "incidence", "density", "causal", "simulation")
GENERATORS = ("stand_in", "reconstruct", "cohort")


class Method(Protocol):
    """What a module of `casebound.methods` offers."""

    def fit(self, sample: Sample, settings: Any) -> Fit:
        """Fit the models. The result may depend only on the keys in `settings.fit_slice()`."""

    def replicate(self, sample: Sample, fitted: Fit, settings: Any, run: Run, blocks: range) -> Array:
        """One row per replicate of these blocks. Needed only where `settings.workload` gives blocks.

        A block's rows depend on its number alone, never on which other blocks run with it or on `run.threads`.
        """

    def simulate(self, sample: Sample, fitted: Fit, settings: Any, run: Run) -> Findings:
        """Bounds and intervals. `run.replicates` holds the rows of every block, in order."""


def settings_class(name: str) -> type[Analysis]:
    return import_module(f"casebound.study.analyses.{name}").Settings


def method(name: str) -> Method:
    return cast(Method, import_module(f"casebound.methods.{name}"))


def section(name: str) -> Callable[[AnalysisResult, StudyResult], Section]:
    return import_module(f"casebound.report.sections.{name}").section


def generator(name: str) -> Callable[[Any, np.random.Generator], Generated]:
    return import_module(f"casebound.data.generators.{name}").generate
