"""The keys of each method."""

from importlib import import_module

from casebound.study.analyses.base import Analysis

METHODS = ("association", "risk", "incidence", "density", "causal", "simulation")


def settings_class(method: str) -> type[Analysis]:
    """The keys of a method, which are the class `Settings` in the module of its name."""
    return import_module(f"casebound.study.analyses.{method}").Settings
