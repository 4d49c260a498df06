"""A sample with its fitted models: what every later step starts from."""

from functools import cached_property

from casebound.core.arrays import Array
from casebound.core.cautions.sampling import LooksMatched
from casebound.data.sample import Sample
from casebound.inference.matched_groups import GroupPrevalences
from casebound.inference.resampling import Resampler, Tallies
from casebound.methods.causal.facts import Matching
from casebound.methods.causal.fitting import Fitted, Specification
from casebound.methods.causal.identification import Risks
from casebound.methods.causal.regressions import Coefficients
from casebound.methods.causal.targets import Target
from casebound.study.analyses.causal import Settings


class Model(Specification):
    """A `Specification` with its fits, and the `target` that the study asks for."""

    def __init__(self, sample: Sample, fitted: Fitted, settings: Settings) -> None:
        super().__init__(sample, settings, fitted.form)
        self.fitted = fitted
        self.target = Target.of_study(self)

    @property
    def matching(self) -> Matching:
        """What the study, or failing that the sample, says of matching."""
        if self.form.bounded:
            return Matching.BOUNDED
        if self.settings.prevalence.kind == "by group":
            return Matching.BY_GROUP
        if isinstance(self.fitted.balance, LooksMatched):
            return Matching.SUSPECTED
        return Matching.NONE

    @cached_property
    def prevalences(self) -> GroupPrevalences:
        """Under `Matching.BY_GROUP`: each group's prevalence and share of the population."""
        return GroupPrevalences.of(self.sample, self.settings, self.sampling)

    @cached_property
    def coefficients(self) -> Coefficients:
        """The full sample's, unless the study has `Matching.BOUNDED`."""
        assert self.fitted.outcome is not None
        exposure = [fit.coefficients for fit in self.fitted.exposure]
        return Coefficients.of(self.exposure, self.fitted.outcome.coefficients, exposure)

    @cached_property
    def resampler(self) -> Resampler:
        """Counts the sample, or its replicates, in the cells of `Patterns.table`."""
        return Resampler(self.sampling, self.patterns.cell, self.patterns.table.size)

    @cached_property
    def tallies(self) -> Tallies:
        """The full sample's."""
        return self.resampler.whole

    @cached_property
    def bootstrap_degrees_of_freedom(self) -> float:
        """The sampling units less the strata, where there are weights or clusters."""
        return self.sampling.degrees_of_freedom(1)

    def risks(self, target: Target, coefficients: Coefficients, tallies: Tallies) -> Risks:
        """The target's risks in the sample, or in each of a batch of replicates."""
        tables = self.patterns.tables(tallies.cells)
        return Risks(target, coefficients, tables, tallies.compared[:, target.group], self.settings.scheme)

    @property
    def log_odds_ratios(self) -> Array:
        """log OR(x) for each pattern."""
        return self.terms.designs.odds_ratio @ self.fitted.odds_ratio.coefficients
