"""The exposed and the unexposed as part of a population that also holds people who are neither.

A study that compares current smokers with never-smokers leaves the former smokers out. Its prevalence is still that of
everyone, and the two groups' own is higher or lower, by how much more of the cases than of the controls they make up.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from casebound.core.arrays import Array
from casebound.data.sample import Sample


@dataclass(frozen=True)
class Subgroup:
    cases: float
    """The two groups' share of all cases."""
    controls: float
    variance: float
    """That of `shift`, which is independent of all that is estimated within the two groups."""

    @classmethod
    def of(cls, sample: Sample) -> "Subgroup | None":
        """None where the two groups are everyone."""
        if not (sample.left_out and (outside := sample.left_out.people(inside=0)).any()):
            return None
        inside = np.bincount(sample.case, sample.count, 2) + sample.left_out.people(inside=1)
        controls, cases = (shares := inside / (inside + outside)).tolist()
        return cls(cases, controls, float(((1 - shares) / inside).sum()))

    @property
    def shift(self) -> float:
        """What to add to the log odds of everyone's prevalence, or to its log where the controls sample everyone."""
        return math.log(self.cases / self.controls)

    def among_everyone(self, own: float) -> float:
        """The share of cases among everyone in a random sample, from that among the two groups."""
        return float(expit(logit(own) - self.shift))

    def errors(self, random: np.random.Generator, draws: int) -> Array:
        """Draws of the sampling error of `shift`."""
        return math.sqrt(self.variance) * random.standard_normal(draws)

    @property
    def warning(self) -> str:
        return (
            f"{1 - self.cases:.1%} of cases and {1 - self.controls:.1%} of controls are neither exposed nor unexposed. "
            "The prevalence is taken to be that of the whole population, these people included, and the risks allow "
            "for that. Averages over covariates leave them out."
        )
