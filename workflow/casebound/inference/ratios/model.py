"""The regression behind adjusted odds ratios: a logit with an intercept for each group, or the conditional logit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array
from casebound.core.intervals import Interval
from casebound.inference.ratios.contrasts import Contrasts, penalised_test
from casebound.inference.ratios.hypotheses import Test, TestName, wald_test
from casebound.inference.ratios.stratification import Stratification
from casebound.inference.regression import Logit, LogitFit
from casebound.models.conditional import fit_conditional, null_log_likelihood
from casebound.models.contingency import ChiSquare
from casebound.models.design import Design, Levels
from casebound.models.failures import SeparationError, describe_separation
from casebound.models.fit import Fit
from casebound.study.terms import Term


@dataclass(frozen=True)
class OddsModel:
    """logit P(case) = a_s + b'x + g'z, for exposure x, covariates z and group s (Breslow & Day 1980, chapters 6, 7).

    With `by`, each of its levels has its own b.
    """

    groups: Stratification
    terms: Sequence[Term] = ()
    by: Levels | None = None

    @cached_property
    def design(self) -> Design:
        """The columns, without the groups' intercepts."""
        return Design(self.groups.sample, self.groups.settings, self.terms, self.by)

    @property
    def logit(self) -> Logit:
        """The model with an intercept for each group. It is not kept, because it copies the design."""
        return self._with_intercepts(self.design.matrix, self.design.names)

    def fit(self) -> Fit:
        """The estimate, whose covariance allows for the sampling."""
        if self.groups.conditional:
            return self._fit_conditional(self.design.matrix, self.design.names)
        try:
            return self.logit.fit()
        except SeparationError as error:
            key = self.groups.design_based_key
            if key is None:
                raise
            message = (
                f"{describe_separation(error.columns, error.complete)} No finite odds ratio fits, and neither exact "
                f"limits nor `bias` can honour `{key}`. Merge sparse levels, or drop the term."
            )
            raise SeparationError(message, error.columns, error.complete) from None

    def contrasts(self, fit: Fit) -> Contrasts:
        """What turns this model's fit into rows."""
        settings = self.groups.settings
        interval = fit.interval if isinstance(fit, LogitFit) else Interval.WALD
        return Contrasts(fit, settings.level, interval, self.logit if settings.profiles_likelihood else None)

    def test(self, fit: Fit, hypothesis: Array, restricted: Fit | None = None) -> Test:
        """Test H b = 0, where H has one column for each of the exposure's: by the likelihood ratio, 2 (l - l0).

        Weights, clusters and a subcohort leave no likelihood, and take the Wald test. `restricted` is the fit under
        the hypothesis, where it is already at hand.
        """
        settings = self.groups.settings
        contrasts = Contrasts(fit, settings.level).aligned(np.pad(hypothesis, ((0, 0), (1, 0))))
        if self.groups.design_based_key:
            return wald_test(fit, contrasts)
        if settings.bias == "firth":
            return penalised_test(self.logit, fit, contrasts)
        under_hypothesis = restricted.log_likelihood if restricted else self._restricted_log_likelihood(hypothesis)
        statistic = 2 * (fit.log_likelihood - under_hypothesis)
        return Test(TestName.LIKELIHOOD_RATIO, ChiSquare(max(statistic, 0.0), len(hypothesis)))

    def test_of_exposure(self, fit: Fit, first: int = 0) -> Test:
        """Test that the exposure's coefficients, from the `first` on, are all zero."""
        return self.test(fit, np.eye(len(self.design.exposure_columns.names))[first:])

    def test_of_interaction(self, fit: Fit, pooled: Fit | None = None) -> Test:
        """Test that every level of `by` has the same coefficients of the exposure, as they have in `pooled`."""
        assert self.by is not None
        successive_differences = np.diff(np.eye(len(self.by.labels)), axis=0)
        each_column = np.eye(len(self.design.exposure_columns.names))
        return self.test(fit, np.kron(successive_differences, each_column).astype(float), pooled)

    def _restricted_log_likelihood(self, hypothesis: Array) -> float:
        """l0: the maximum when the exposure's coefficients are held to the null space of H."""
        design = self.design
        free = np.linalg.svd(hypothesis)[2][len(hypothesis) :].T
        covariates = slice(design.exposure.stop, None)
        matrix = np.hstack(
            [design.matrix[:, :1], design.matrix[:, design.exposure] @ free, design.matrix[:, covariates]]
        )
        names = [design.names[0], *["the exposure"] * free.shape[1], *design.names[covariates]]
        if not self.groups.conditional:
            return self._with_intercepts(matrix, names).fit().log_likelihood
        if len(names) == 1:
            return null_log_likelihood(self.groups.sample.case, self.groups.codes, self.groups.sample.count)
        return self._fit_conditional(matrix, names).log_likelihood

    def _fit_conditional(self, matrix: Array, names: Sequence[str]) -> Fit:
        sample = self.groups.sample
        return fit_conditional(matrix[:, 1:], sample.case, self.groups.codes, names[1:], sample.count)

    def _with_intercepts(self, matrix: Array, names: Sequence[str]) -> Logit:
        groups = self.groups
        others = np.flatnonzero(groups.usable)[1:]
        if len(others):
            matrix = np.hstack([matrix, groups.codes[:, None] == others])
        names = [*names, *(f"stratum {groups.labels[other]}" for other in others)]
        counted = groups.usable[groups.codes].astype(float)
        return Logit(matrix, names, groups.sampling, groups.settings.bias, multiplier=counted)
