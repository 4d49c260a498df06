"""The keys of the `risk` method."""

from typing import Literal

from casebound.study.analyses.base import Analysis


class Settings(Analysis):
    method: Literal["risk"] = "risk"
