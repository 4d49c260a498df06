"""Choose the models that suit the sample, and fit them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from casebound.core.arrays import Array
from casebound.core.cautions.sampling import Balance
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.matched_groups import GroupPrevalences, dropped_rows_shift, weights_undo_matching
from casebound.inference.matching_signs import matching_sign
from casebound.inference.sampling import Sampling, are_small
from casebound.methods.causal.conditional import ConditionalRegression
from casebound.methods.causal.means import OUTCOME_GROUPS
from casebound.methods.causal.patterns import Patterns
from casebound.methods.causal.regressions import exposure_regressions, outcome_regression
from casebound.methods.causal.terms import Terms
from casebound.models.contingency import cochran_q
from casebound.models.fit import Fit
from casebound.study.analyses.causal import Settings

AMPLE_CELL = 20
"""With this many in each of its four cells, a matching group's own odds ratio has little bias."""
_HETEROGENEOUS = 0.01
"""The P value below which the matching groups plainly do not share one odds ratio."""


@dataclass(frozen=True)
class Form:
    """The choices that the sample makes about its models."""

    bounded: bool = False
    """Whether the controls are matched and there is one overall prevalence, so that risks have only bounds."""
    conditional: bool = False
    """Whether the matching is conditioned away, in place of an intercept for each group."""
    odds_ratio_by_group: bool = False
    groups_differ: bool = False
    """Whether the matching groups plainly do not share one odds ratio."""


@dataclass(frozen=True)
class Fitted:
    """The fits of one analysis."""

    form: Form
    outcome: Fit | None
    """None where the form is `bounded`, since those bounds do not use it."""
    exposure: tuple[Fit, ...]
    """One for each of `exposure_regressions`, or the conditional logit."""
    odds_ratio: Fit
    """delta, the coefficients of log OR(x), with their covariance under the sampling design."""
    balance: Balance | None
    """Any sign of matching, in a study that does not say."""
    shift: float = 0.0
    """What dropping rows added to a conditional logit's log odds ratio, and was taken off it."""

    @property
    def software(self) -> tuple[str, ...]:
        """The libraries that computed the fits."""
        fits = [*self.exposure, *filter(None, [self.outcome])]
        return tuple(sorted({name for one in fits for name in one.software}))


class Specification:
    """A sample, tabulated, with the columns and the regressions of its models."""

    def __init__(self, sample: Sample, settings: Settings, form: Form | None = None) -> None:
        self.sample = sample
        self.settings = settings
        self.sampling = Sampling.of(sample, settings, settings.matching_columns)
        self.groups = self.sampling.groups
        """The labels of the matching groups."""
        self.patterns = Patterns(sample, self.sampling, settings)
        _check_cells(self.patterns.counts)
        self.form = form or self._form()
        if settings.matches_with_one_prevalence and not self.form.bounded:
            self.sampling = self.sampling.unmatched()  # the weights undo the matching
        groups = [] if self.form.conditional else self.groups
        self.terms = Terms(self.patterns, settings, groups, self.form.odds_ratio_by_group)
        self.outcome = outcome_regression(self.terms)
        self.conditional = None
        self.exposure = []
        if self.form.conditional:
            self.conditional = ConditionalRegression(sample, self.patterns, self.terms, settings)
        else:
            self.exposure = exposure_regressions(self.patterns, self.terms)

    @property
    def has_model_covariance(self) -> bool:
        """Whether the inverse information is the covariance of the coefficients."""
        return self.form.conditional or not (self.sampling.design_based or self.sampling.completion)

    def odds_ratio_influence(self, fits: tuple[Fit, ...]) -> Array:
        """The influence values of delta, for `Sampling.covariance`."""
        if self.conditional:
            dropped = len(self.sampling.people.case) - self.sampling.rows
            return np.pad(self.conditional.influence(fits[0]), ((0, dropped), (0, 0)))
        by_regression = [one.influence(fit, self.patterns.cell) for one, fit in zip(self.exposure, fits, strict=True)]
        scale = self.patterns.scale[self.sample.case.astype(np.intp), None]
        return self.sampling.total_influence(np.sum(by_regression, axis=0) * scale)

    def _form(self) -> Form:
        """Matching groups get their own odds ratios where each has ample people, or where they plainly differ."""
        settings = self.settings
        sampling = self.sampling
        if settings.sets:
            return Form(bounded=True, conditional=True)
        if not settings.is_matched:
            return Form()
        group = sampling.analysed.group
        bounded = settings.matches_with_one_prevalence and not weights_undo_matching(sampling, group)
        cells = self.patterns.by_group()
        differ = _homogeneity_p_value(cells) < _HETEROGENEOUS
        if settings.interaction and cells.min() >= (1 if differ else AMPLE_CELL):
            return Form(bounded, odds_ratio_by_group=True, groups_differ=differ)
        conditional = bounded and not sampling.design_based and are_small(group, self.sample)
        return Form(bounded, conditional, groups_differ=differ)


def fit(sample: Sample, settings: Settings) -> Fitted:
    """Fit the models of `terms` to the full sample."""
    specification = Specification(sample, settings)
    sampling = specification.sampling
    table = specification.patterns.table
    outcome = None
    if settings.prevalence.kind == "by group":
        GroupPrevalences.of(sample, settings, sampling)  # its errors name the groups at fault, as a fit's would not
    if not specification.form.bounded:
        outcome = specification.outcome.fit(table)

    if specification.conditional:
        exposure: tuple[Fit, ...] = (specification.conditional.fit(),)
        to_odds_ratio = specification.conditional.to_odds_ratio
    else:
        exposure = tuple(regression.fit(table) for regression in specification.exposure)
        to_odds_ratio = np.vstack([regression.to_odds_ratio for regression in specification.exposure])
    coefficients = np.concatenate([one.coefficients for one in exposure])
    covariance = block_diag(*(one.covariance for one in exposure))
    odds_ratio = Fit(
        tuple(specification.terms.odds_ratio_names),
        coefficients @ to_odds_ratio,
        to_odds_ratio.T @ covariance @ to_odds_ratio,
        degrees_of_freedom=sampling.degrees_of_freedom(len(coefficients)),
    )
    if not specification.has_model_covariance:
        odds_ratio = replace(odds_ratio, covariance=sampling.covariance(specification.odds_ratio_influence(exposure)))

    shift = dropped_rows_shift(sample, settings).item() if specification.conditional else 0.0
    if shift:
        change = shift * (np.arange(len(odds_ratio.coefficients)) == 0)
        odds_ratio = replace(odds_ratio, coefficients=odds_ratio.coefficients - change)

    balance = matching_sign(sample, settings, sampling, settings.covariate_columns)
    return Fitted(specification.form, outcome, exposure, odds_ratio, balance, shift)


def _check_cells(counts: Array) -> None:
    for y, t in np.argwhere(counts.sum(axis=2) == 0):
        raise EstimationError(
            f"None of the {OUTCOME_GROUPS[y]} is {('unexposed', 'exposed')[t]}, so the odds ratio is zero or infinite "
            "and the causal bounds cannot be estimated. `association` gives exact limits for such a table."
        )


def _homogeneity_p_value(cells: Array) -> float:
    """Woolf's (1955) test that tables by y, t and group share one odds ratio, with a half added to each cell."""
    has_margins = cells.sum(axis=0).all(axis=0) & cells.sum(axis=1).all(axis=0)
    if has_margins.sum() < 2:
        return 1.0
    cells = cells[:, :, has_margins] + 0.5
    log_odds_ratio = np.log(cells[1, 1] * cells[0, 0] / (cells[1, 0] * cells[0, 1]))
    precision = 1 / (1 / cells).sum(axis=(0, 1))
    return float(chdtrc(len(precision) - 1, cochran_q(log_odds_ratio, precision)))
