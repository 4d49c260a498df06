"""The keys of the `incidence` method."""

from typing import Literal

from casebound.study.analyses.base import Analysis


class Settings(Analysis):
    method: Literal["incidence"] = "incidence"
