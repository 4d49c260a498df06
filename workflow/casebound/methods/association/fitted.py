"""What the fit stage of `association` hands on."""

from dataclasses import dataclass

from casebound.core.cautions.association import FailedFit, Obstacle
from casebound.inference.ratios.hypotheses import Test
from casebound.inference.ratios.trend import Trend
from casebound.methods.association.attributable import Remaining
from casebound.models.failures import CollinearityError, FitError, SeparationError
from casebound.models.fit import Fit


@dataclass(frozen=True)
class ByLevel:
    """The fit with an odds ratio for each stratum, or for each level of the modifier."""

    fit: Fit
    test: Test | None
    """Of whether those ratios differ. None where there is only one."""
    trend: Trend | None = None


@dataclass(frozen=True)
class Fitted:
    """Every regression of one analysis. Each is None where it is not needed, or has no estimate."""

    pooled: Fit | None = None
    """One odds ratio for everyone. None where tables give it."""
    crude: Fit | None = None
    by_level: ByLevel | None = None
    trend: Trend | None = None
    overall: Test | None = None
    """Of a factor or a spline as a whole."""
    nonlinear: Test | None = None
    remaining: Remaining | None = None
    conditions_on_modifier: bool = False
    failure: FailedFit | None = None
    """Why `pooled`, or else `by_level`, is missing."""

    @property
    def software(self) -> set[str]:
        """The libraries that computed these fits."""
        fits = [self.pooled, self.crude, self.by_level and self.by_level.fit, self.trend and self.trend.slope]
        return {name for fit in fits if fit for name in fit.software}


def failure_of(error: FitError, kind: type[FailedFit]) -> FailedFit:
    """The caution that stands for an error, where the analysis goes on."""
    obstacles = {SeparationError: Obstacle.SEPARATION, CollinearityError: Obstacle.COLLINEARITY}
    return kind(obstacles.get(type(error), Obstacle.CONVERGENCE), error.columns)
