"""Cautions of multiple imputation."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import listed


@dataclass(frozen=True)
class NothingToImpute(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return "`impute` changes nothing here: no exposure or covariate is missing."


@dataclass(frozen=True)
class FewImputations(Caution):
    imputations: int
    missing_information: float

    def text(self) -> str:
        return (
            f"{self.missing_information:.0%} of the information about the ratio is missing, so {self.imputations} "
            f"imputations leave its last digits to chance. Set `impute` to {100 * self.missing_information:.0f} or "
            "more."
        )


@dataclass(frozen=True)
class NotPooled(Caution):
    bears_on_finding: ClassVar[bool] = False

    quantities: tuple[str, ...]

    def text(self) -> str:
        return (
            f"Some rows of {listed(self.quantities, quote='`')} are not given after imputation: in at least one "
            "completed sample they could not be estimated, or were 0 or infinite."
        )


@dataclass(frozen=True)
class MatchingFactorsUnnamed(Caution):
    def text(self) -> str:
        return (
            "The imputation does not know what the sets were matched on. If gaps depend on that, such as on the "
            "centre, the imputed results are biased. Name those columns under `matched_on`, or `using` in `impute`."
        )
