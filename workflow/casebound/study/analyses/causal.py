"""The keys of the `causal` method."""

import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from casebound.study.analyses.base import Terms, Workload
from casebound.study.analyses.matchable import GroupPrevalence, Matchable
from casebound.study.terms import Term, columns_of
from casebound.study.values import ColumnKind, Text, Whole

_MOST_VALUES = 25_000_000


class Settings(Matchable):
    """Bounds on the causal risk ratio and risk difference (Jun & Lee 2020, 2024)."""

    fit_keys: ClassVar[frozenset[str]] = frozenset(
        {"covariates", "outcome_covariates", "exposure_covariates", "interaction", "sets", "weights", "cluster"}
    )
    honours: ClassVar[frozenset[str]] = frozenset({"weights", "cluster", "subcohort"})

    method: Literal["causal"] = "causal"
    assume: Literal["monotone", "monotone-protective", "ignorable"] = "monotone"
    """`monotone`: the exposure prevents the outcome in no one, and the exposed were at no lower risk to begin with.
    `monotone-protective` mirrors both. `ignorable`: the covariates account for all confounding."""
    prevalence: GroupPrevalence = GroupPrevalence()
    """How common the outcome is in the population: `unknown`, `rare`, a number, `[low, high]`, or with `matched_on` a
    table with a row for each group."""
    grid: Whole = Field(21, ge=2, le=1001)
    """How many evenly spaced prevalences get their own rows, the two ends included."""
    replicates: Whole = Field(2000, ge=0, le=1_000_000)
    """Bootstrap replicates, for the limits of risks and their difference. With 0, those have no limits. A matched
    study with one overall prevalence takes this many draws instead."""
    at: Literal["population"] | dict[Text, Text] = "population"
    """`population` averages over the covariates. Covariate values give the effect in people with those values; any
    that are left out take the controls' mean or commonest value."""
    outcome_covariates: Terms | None = None
    """Terms for the model of who is a case. Default: `covariates`."""
    exposure_covariates: Terms | None = None
    """Terms for the model of who is exposed. Default: `covariates`."""
    interaction: bool = True
    """Whether the exposure model has its own slopes in cases and in controls. Without that, everyone has one odds
    ratio, which suits a small sample."""
    resampling: Literal["once", "twice"] = "once"
    """`twice` makes each replicate a resample of a resample, as ciccr 0.3.0 does. Its limits are too wide, so it needs
    `purpose: explanation`."""

    @model_validator(mode="after")
    def _suits_the_sample(self) -> Self:
        if self.scheme.risk_sets:
            raise ValueError("causal bounds are on risks, and risk sets give ratios of rates. Use `method: density`")
        for key in ("weights", "cluster", "subcohort"):
            if self.sets and getattr(self, key):
                raise ValueError(
                    f"`causal` cannot honour `{key}` together with `sets`. Give `matched_on` in their place"
                )
        if self.strata:
            raise ValueError(
                "`causal` has no strata. List those columns under `covariates` as factors, or under `matched_on` if "
                "controls were drawn within them, and give it `strata: []`"
            )
        if self.data and self.data.reported:
            raise ValueError("`causal` needs counts, shares or rows. For a reported odds ratio use `risk`")
        if self.exposure and self.exposure.contrast:
            raise ValueError("`causal` compares two groups, not a `contrast`. Give `exposed` and `unexposed` values")
        if self.exposure and self.exposure.column in self.columns():
            raise ValueError(f"the exposure '{self.exposure.column}' cannot also be a covariate. Remove it there")
        if self.outcome and self.outcome.column in self.columns():
            raise ValueError(f"the outcome '{self.outcome.column}' cannot also be a covariate. Remove it there")
        if not self.scheme.outcome_based and self.data and self.data.shares:
            raise ValueError("exposed shares do not say how common the outcome is in a random sample. Give a `table`")
        return self

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.prevalence.beta or self.prevalence.outside:
            raise ValueError(
                "causal bounds hold over a range of prevalence and use no prior. Give this analysis its own "
                "`prevalence`: `[low, high]`, a number, `rare` or `unknown`"
            )
        if not self.scheme.outcome_based and self.prevalence.kind != "unknown":
            raise ValueError("a random sample gives its own prevalence. Give this analysis `prevalence: unknown`")
        if self.resampling == "twice" and self.purpose != "explanation":
            raise ValueError("`resampling: twice` gives limits that are too wide. It needs `purpose: explanation`")
        if self.grid * self.replicates > _MOST_VALUES:
            raise ValueError(f"`grid` times `replicates` may be at most {_MOST_VALUES:,}. Lower one of them")
        return self

    @property
    def outcome_terms(self) -> list[Term]:
        """The terms of the model of who is a case, beside the matching groups."""
        return self.unmatched_terms(self.covariates if self.outcome_covariates is None else self.outcome_covariates)

    @property
    def exposure_terms(self) -> list[Term]:
        """The terms of the model of who is exposed, beside the matching groups."""
        return self.unmatched_terms(self.covariates if self.exposure_covariates is None else self.exposure_covariates)

    @property
    def covariate_columns(self) -> list[str]:
        """The columns that the terms of either model use."""
        return list(columns_of([*self.outcome_terms, *self.exposure_terms]))

    @property
    def adjusted(self) -> bool:
        """Whether either model has covariates."""
        return bool(self.covariate_columns)

    @property
    def published(self) -> bool:
        """Whether the limits are the paper's own."""
        return self.inference == "published"

    @property
    def matches_with_one_prevalence(self) -> bool:
        """Whether the controls were matched, and the prevalence is only that of the whole population."""
        return self.is_matched and self.prevalence.kind != "by group"

    @property
    def resamples_ratio(self) -> bool:
        """Whether the causal risk ratio is Gamma(x, p) at p > 0, and not the odds ratio, whose variance is known."""
        if not self.scheme.outcome_based:
            return True
        return self.assume == "ignorable" and not (self.prevalence.rare or self.scheme.controls_include_cases)

    @property
    def side(self) -> int:
        """The sign that the assumptions give the effect: 0 where they give none."""
        return {"monotone": 1, "monotone-protective": -1, "ignorable": 0}[self.assume]

    @property
    def block(self) -> int:
        """Replicates to a block. Longer blocks are quicker, but there must be several to share among the cores."""
        return 500 if self.replicates >= 4000 else 250

    def columns(self) -> dict[str, ColumnKind]:
        """`covariates` is needed only as far as a model uses it."""
        of_design = super(Settings, self.model_copy(update={"covariates": []})).columns()
        in_models = columns_of([*self.outcome_terms, *self.exposure_terms])
        return of_design | in_models | dict.fromkeys(self.matching_columns, "factor")

    def workload(self, rows: int) -> Workload | None:
        if not self.replicates or self.prevalence.rare or (self.data and self.data.shares):
            return None
        if self.matches_with_one_prevalence and not self.weights:  # weights may undo the matching
            return None
        width = 1 + len(self.columns())
        seconds = self.replicates * (5e-6 + 1e-9 * rows * (60 + 3 * self.grid + width**2))
        return Workload(math.ceil(self.replicates / self.block), seconds)
