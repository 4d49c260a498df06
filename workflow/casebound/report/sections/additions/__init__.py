"""What the keys that several methods share add to a section: one module for each, written once for every method.

Each module here has a function `addition(result, study)`, which returns an `Addition`, or None for an analysis that
does not use its key. The modules apply in the order of their names, and need no registering.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition
from casebound.results import StudyResult


def additions_to(result: AnalysisResult, study: StudyResult) -> list[Addition]:
    """Everything that the analysis's shared keys have to say."""
    offered = (addition(result, study) for addition in _functions())
    return [addition for addition in offered if addition is not None]


@cache
def _functions() -> list[Callable[[AnalysisResult, StudyResult], Addition | None]]:
    names = sorted(module.name for module in iter_modules(__path__))
    return [import_module(f"{__name__}.{name}").addition for name in names]
