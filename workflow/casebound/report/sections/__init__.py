"""What each method shows in a report."""

from collections.abc import Callable
from importlib import import_module

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Section
from casebound.results import StudyResult


def section_of(method: str) -> Callable[[AnalysisResult, StudyResult], Section]:
    """The function `section` in the module of this method's name."""
    return import_module(f"casebound.report.sections.{method}").section
