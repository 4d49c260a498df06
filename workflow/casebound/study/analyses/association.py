"""The keys of the `association` method."""

from typing import Literal

from casebound.study.analyses.base import Analysis


class Settings(Analysis):
    method: Literal["association"] = "association"
