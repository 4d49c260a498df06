"""The warnings of the `simulation` method."""

from dataclasses import dataclass

from casebound.core.cautions import Caution


@dataclass(frozen=True)
class SamplesWithoutFit(Caution):
    """An estimator had no finite fit in some of the simulated samples."""

    estimator: str
    failed: int
    samples: int

    def text(self) -> str:
        return (
            f"The estimator '{self.estimator}' had no finite fit in {self.failed:,} of {self.samples:,} samples. "
            "Its summaries leave those out, which flatters it."
        )
