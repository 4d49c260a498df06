"""How the people of a sample came from the population: whom each row stands for, and how estimates vary.

Variances rest on influence values. To first order the error of an estimate is a sum over the people who were sampled,
each of whom adds their own influence. `Sampling.covariance` gives the variance of that sum under the design. An array
of influence values has one row for each of `Sampling.people`, and one column for each estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.sampling import DroppedRowsUsed, ExposureGapsUneven, FewClusters, ThirdGroupCounted
from casebound.core.errors import EstimationError
from casebound.data.sample import Reason, Sample
from casebound.inference.completion import Completion, exposure_gaps_are_uneven
from casebound.inference.people import People, Status, everyone_sampled, known_covariates
from casebound.study.analyses.base import Analysis
from casebound.study.designs import Scheme

_FEW_CLUSTERS = 20
_NOTABLE_SHARE = 0.1
_LARGE_GROUP = 25
"""Groups get their own intercepts only where the rarer of cases and controls averages this many people. In smaller
groups those intercepts inflate the odds ratio, up to its square for pairs, so a fit conditions on them instead."""


@dataclass(frozen=True)
class Sampling:
    """The design, matching groups, weights, clusters, dropped rows and third exposure group of one sample."""

    scheme: Scheme
    people: People
    """The sample's rows, followed by the dropped ones. Weights average 1 over the people analysed."""
    rows: int
    """How many of `people` are analysed."""
    groups: list[str]
    """The labels of the matching groups. One empty label where there are none."""
    completion: Completion | None = None
    weighted: bool = False
    clustered: bool = False
    person: Index | None = None
    """With a subcohort: the first row of each analysed row's people."""
    drawn_within: Index | None = None
    """For each of `people`, where weights undo a matching: their group, which is still a stratum of the design."""
    origin: "Origin | None" = None
    """Where the rows are parts of real people's rows."""
    uneven_exposure_gaps: bool = False

    @classmethod
    def of(
        cls, sample: Sample, settings: Analysis, matched_on: Sequence[str] = (), *, complete_cases: bool = False
    ) -> "Sampling":
        """`matched_on` are the factors within whose groups people were drawn. `complete_cases` ignores dropped rows."""
        if complete_cases:
            sample = replace(sample, left_out=None)
        else:
            _check_everyone_counts(sample, settings)
        people, groups = everyone_sampled(sample, settings, list(matched_on))
        rows = len(sample.case)
        if settings.weights:
            people = replace(people, weight=people.weight / np.average(people.weight[:rows], weights=sample.count))
        completion = Completion.of(people, not sample.levels, partial(known_covariates, sample, settings, people))
        weighted = settings.weights is not None
        clustered = settings.cluster is not None
        origin = sample.origin if isinstance(sample, ExpandedSample) else None
        of_unknown = partial(known_covariates, sample, settings, people, Status.EXPOSURE_UNKNOWN)
        uneven = len(people.case) > rows and exposure_gaps_are_uneven(people, of_unknown, sample.person is not None)
        return cls(
            settings.scheme, people, rows, groups, completion, weighted, clustered, sample.person, None, origin, uneven
        )

    def unmatched(self) -> "Sampling":
        """The same people as one group, for weights that undo the matching."""
        people = replace(self.people, group=np.zeros_like(self.people.group))
        return replace(self, people=people, groups=[""], drawn_within=self.people.group)

    @property
    def design_based(self) -> bool:
        """Whether a model's own covariance is wrong here, so that only `covariance` will do."""
        return self.weighted or self.clustered or self.person is not None

    @cached_property
    def analysed(self) -> People:
        """The sample's own rows."""
        return self.people.taken(slice(self.rows))

    # Whom each row stands for

    @cached_property
    def stratum(self) -> Index:
        """For each of `people`: twice the matching group, plus 1 for a case."""
        return 2 * self.people.group + self.people.case

    @cached_property
    def stands_for(self) -> Array:
        """For each analysed row: its weighted number of people, with the dropped people whom they represent."""
        own = self.analysed.count * self.analysed.weight
        if self.completion is None:
            return own
        return own * self.completion.inflation[self.completion.cell[: self.rows]]

    @cached_property
    def third_group(self) -> Array:
        """The weighted number who are neither exposed nor unexposed, by matching group and outcome."""
        return self._by_stratum(self.people.count * self.people.weight * (self.people.status == Status.THIRD_GROUP))

    @cached_property
    def totals(self) -> Array:
        """The weighted number whose exposure is known, by matching group and outcome: controls, then cases."""
        return self._by_stratum(self.stands_for) + self.third_group

    @cached_property
    def shares(self) -> Array:
        """For each analysed row: its share of all the cases, or of all the controls, in its matching group."""
        return self.stands_for / self.totals.ravel()[self.stratum[: self.rows]]

    @property
    def represented(self) -> float:
        """The number of dropped people for whom complete rows stand."""
        if self.completion is None:
            return 0.0
        return float(self.people.count[self.rows :] @ (self.completion.cell[self.rows :] >= 0))

    @property
    def offset(self) -> Array | None:
        """For each analysed row: what dropping rows adds to the log odds of being a case. None if none was dropped."""
        if self.completion is None:
            return None
        return self.completion.log_odds_shift[self.completion.cell[: self.rows] // 2]

    def case_share(self) -> tuple[float, Array]:
        """The log odds of being a case among everyone sampled, and its influence values."""
        people = self.people
        controls, cases = np.bincount(people.case, people.count * people.weight, 2)
        influence = people.weight * np.where(people.case, 1 / cases, -1 / controls)
        return math.log(cases / controls), influence[:, None]

    def _by_stratum(self, values: Array) -> Array:
        return np.bincount(self.stratum[: len(values)], values, 2 * len(self.groups)).reshape(-1, 2).astype(float)

    # How estimates vary

    def total_influence(self, values: Array) -> Array:
        """The influence values of `stands_for @ values`, where `values` has a row for each analysed row.

        A complete person adds their own value, and their departure from their cell's mean once more for each dropped
        person whom they represent. A dropped person adds the cell's mean.
        """
        influence = np.zeros((len(self.people.case), values.shape[1]))
        influence[: self.rows] = values
        if self.completion is not None:
            cell = self.completion.cell
            own = cell[: self.rows]
            sums = sums_by(own, values * self.stands_for[:, None], len(self.completion.sampled))
            means = sums / np.maximum(self.completion.sampled, 1e-300)[:, None]
            influence[: self.rows] = (values - means[own]) * self.completion.inflation[own, None]
            influence += means[cell] * (cell >= 0)[:, None]
        return influence * self.people.weight[:, None] if self.weighted else influence

    def mean_influence(self, values: Array) -> Array:
        """The influence values of `shares @ values`: a sum of means over each group's cases and controls.

        People in a third exposure group are in those means, with values of zero.
        """
        own = self.stratum[: self.rows]
        means = sums_by(own, values * self.shares[:, None], self.totals.size)
        return self.total_influence(values / self.totals.ravel()[own, None]) - self.log_total_influence(means)

    def log_total_influence(self, effects: Array) -> Array:
        """The influence values of Σ effects · log(totals), where `effects` has a row for each value of `stratum`."""
        per_person = effects / np.maximum(self.totals.ravel(), 1e-300)[:, None]
        influence = self.total_influence(per_person[self.stratum[: self.rows]])
        third = np.flatnonzero(self.people.status == Status.THIRD_GROUP)
        influence[third] = per_person[self.stratum[third]] * self.people.weight[third, None]
        return influence

    def covariance(self, influence: Array) -> Array:
        """The covariance of estimates with these influence values, over repeated samples of this design.

        It is the sum, over the design's strata, of the squared departures of each unit's total from its stratum's
        mean. The units are clusters, or people. With weights or clusters, a stratum of G units is scaled by
        G / (G - 1), as in R's survey (Lumley 2004).
        """
        if self.origin:
            return self.origin.sampling.covariance(self.origin.influence(influence, self.people.count))
        totals, count, stratum = self._units(influence)
        size = np.bincount(stratum, count)
        means = sums_by(stratum, totals * count[:, None], len(size)) / np.maximum(size, 1e-300)[:, None]
        departures = totals - means[stratum]
        if self.weighted or self.clustered:
            departures *= np.sqrt(size / np.maximum(size - 1, 1))[stratum, None]
        if self.person is not None and not self.clustered:
            # A case who is also in the subcohort is one person with two rows.
            first_row = np.concatenate([self.person, np.arange(self.rows, len(count))])
            departures = sums_by(first_row, departures, len(count))
        return (departures * count[:, None]).T @ departures

    def degrees_of_freedom(self, coefficients: int) -> float:
        """Units less strata, plus 1, less the model's coefficients. Infinite without weights and clusters."""
        if self.origin:
            return self.origin.sampling.degrees_of_freedom(coefficients)
        if not (self.weighted or self.clustered):
            return math.inf
        _, count, stratum = self._units(np.zeros((len(self.people.case), 1)))
        degrees = float(count.sum() - len(np.unique(stratum)) + 1 - coefficients)
        if degrees < 1:
            raise EstimationError(
                f"The {count.sum():,.0f} {'clusters' if self.clustered else 'people'} are too few for the limits of a "
                f"model with {coefficients} coefficients. Drop terms, or list a few large clusters under `strata`."
            )
        return degrees

    def _units(self, influence: Array) -> tuple[Array, Array, Index]:
        """Each sampling unit's total influence, how many such units there are, and the design's stratum of each."""
        people = self.people
        if not self.clustered:
            return influence, people.count, self.design_stratum * self.scheme.outcome_based
        totals = sums_by(self.cluster, influence * people.count[:, None], len(self.cluster_stratum))
        return totals, np.ones(len(totals)), self.cluster_stratum

    @property
    def design_stratum(self) -> Index:
        """For each of `people`: the group, and the outcome, within which they were drawn."""
        return self.stratum if self.drawn_within is None else 2 * self.drawn_within + self.people.case

    @cached_property
    def cluster(self) -> Index:
        """For each of `people`. A dropped row that shares no analysed row's cluster is its own."""
        known = self.people.cluster
        return np.where(known >= 0, known, known.max() + np.cumsum(known < 0))

    @cached_property
    def cluster_stratum(self) -> Index:
        """For each cluster: the finest of the design's strata that hold whole clusters, and at least two each."""
        by_design = (self.design_stratum, self.design_stratum // 2, self.design_stratum % 2)
        for stratum in by_design if self.scheme.outcome_based else ():
            own = np.zeros(self.cluster.max() + 1, np.intp)
            own[self.cluster] = stratum
            if (own[self.cluster] == stratum).all() and (np.bincount(own) != 1).all():
                return own
        return np.zeros(self.cluster.max() + 1, np.intp)

    def cautions(self) -> list[Caution]:
        """What a reader must know of how the sample was taken to stand for its population."""
        found: list[Caution] = []
        people = self.people
        if self.third_group.any():
            controls, cases = self.third_group.sum(axis=0) / self.totals.sum(axis=0)
            found.append(ThirdGroupCounted(float(cases), float(controls)))
        unrepresented = float(people.count[people.status == Status.INCOMPLETE].sum()) - self.represented
        if unrepresented or self.represented >= _NOTABLE_SHARE * people.count.sum():
            found.append(DroppedRowsUsed(self.represented, unrepresented))
        if self.uneven_exposure_gaps:
            found.append(ExposureGapsUneven())
        if self.clustered and len(self.cluster_stratum) < _FEW_CLUSTERS:
            found.append(FewClusters(len(self.cluster_stratum)))
        return found


@dataclass(frozen=True)
class Origin:
    """How weighted rows came from the rows of a real sample, through a model with coefficients b."""

    sampling: Sampling
    """That of the real sample."""
    parent: Index
    """For each weighted row: the real row of which it is a part."""
    weight_slopes: Array
    """For each weighted row: the gradient of the log of its weight with respect to b."""
    model_influence: Array
    """For each real row: one person's influence on b."""

    def influence(self, of_parts: Array, count: Array) -> Array:
        """A real person's influence: that of their parts, and what they add to every weight through b."""
        real = self.sampling
        own = sums_by(self.parent, of_parts, real.rows) / (real.stands_for / real.analysed.count)[:, None]
        return real.total_influence(own + self.model_influence @ (self.weight_slopes.T @ (of_parts * count[:, None])))


@dataclass(frozen=True, kw_only=True)
class ExpandedSample(Sample):
    """A sample whose rows are weighted parts of a real one's."""

    origin: Origin


def _check_everyone_counts(sample: Sample, settings: Analysis) -> None:
    """A random sample's risks are shares of everyone in it, so no group of non-cases can be set aside."""
    others = sum(dropped.others for dropped in sample.summary.dropped if dropped.reason is Reason.ANOTHER_GROUP)
    if others and not settings.scheme.outcome_based:
        raise EstimationError(
            f"With `design: random`, leaving out {others:,.0f} people who are neither cases nor controls would inflate "
            "every risk. List all the non-cases under the outcome's `control`, or choose a subgroup with `where`."
        )


def are_small(group: Index, sample: Sample) -> bool:
    """Whether groups are so small that a fit should condition on them, and not give each an intercept."""
    rarer = np.minimum(np.bincount(group, sample.count * sample.case), np.bincount(group, sample.count * ~sample.case))
    return bool(rarer.any() and rarer[rarer > 0].mean() < _LARGE_GROUP)


def sums_by(codes: Index, values: Array, size: int) -> Array:
    """The sums of each column of `values`, by code."""
    return np.column_stack([np.bincount(codes, column, size) for column in values.T])
