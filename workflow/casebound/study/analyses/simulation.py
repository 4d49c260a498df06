"""The keys of the `simulation` method."""

from typing import Literal

from casebound.study.analyses.base import Analysis


class Settings(Analysis):
    method: Literal["simulation"] = "simulation"
