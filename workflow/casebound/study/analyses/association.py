"""The keys of the `association` method."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from casebound.core.spelling import fold
from casebound.study.analyses.logistic import Logistic
from casebound.study.corrections import BIASES
from casebound.study.values import ColumnKind, Labels


class Settings(Logistic):
    """Crude, adjusted, stratified and matched odds ratios."""

    fit_keys: ClassVar[frozenset[str]] = Logistic.fit_keys | {"matched_on", "fallback"}
    honours: ClassVar[frozenset[str]] = frozenset(
        {"weights", "cluster", "subcohort", "modifier", "order", "spline", "impute", *BIASES}
    )

    method: Literal["association"] = "association"
    """Which method to run."""
    matched_on: Labels = []
    """The columns within whose groups controls were drawn. Every comparison stays within those groups."""
    fallback: Literal["none", "tables"] = "none"
    """`tables` gives the counts' own ratios and exact limits where the regression fails. `exposures` turns it on."""

    @model_validator(mode="before")
    @classmethod
    def _keeps_each_of_several_exposures(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        given = {fold(str(key)): value for key, value in keys.items()}
        return keys | {"fallback": "tables"} if given.get("exposures") and "fallback" not in given else keys

    @model_validator(mode="after")
    def _has_an_estimator(self) -> Self:
        if self.sets and self.bias != "none":
            raise ValueError("`bias` corrects the ordinary logit, and `sets` needs the conditional one. Remove `bias`")
        key = self.design_based_key
        if key and self.sets:
            raise ValueError(
                f"the conditional logit of `sets` cannot honour `{key}`. Remove `{key}`, or if controls were matched "
                "only on broad groups, name those under `matched_on` in place of `sets`"
            )
        return self

    @model_validator(mode="after")
    def _has_its_matching_groups(self) -> Self:
        if self.matching_columns and self.data and self.data.kind in ("table", "shares", "reported", "reconstruct"):
            raise ValueError(f"`{self.data.kind}` data has no columns for `matched_on`. Give a data file")
        for role, variable in (("outcome", self.outcome), ("exposure", self.exposure)):
            if variable and fold(variable.column) in map(fold, self.matching_columns):
                raise ValueError(
                    f"the column '{variable.column}' is the {role}, and also in `matched_on`. Matching on a column "
                    "leaves no way to estimate its effect"
                )
        return self

    @property
    def matching_columns(self) -> list[str]:
        """The columns that form matching groups. Sets are finer than those, and risk sets are no groups of a column."""
        return [] if self.sets or self.scheme.risk_sets else self.matched_on

    def columns(self) -> dict[str, ColumnKind]:
        """The columns needed beyond outcome, exposure and count."""
        return super().columns() | dict.fromkeys(self.matching_columns, "factor")
