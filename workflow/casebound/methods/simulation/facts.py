"""What the report needs to know of a `simulation` analysis, beyond its estimates."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Facts:
    failed: dict[str, int]
    """For each estimator, the number of samples in which it had no finite fit."""
