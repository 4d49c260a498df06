"""The keys of the `causal` method."""

from typing import Literal

from casebound.study.analyses.base import Analysis


class Settings(Analysis):
    method: Literal["causal"] = "causal"
