"""The baseline hazard of Langholz & Borgan (1997), as King & Zeng use it in Eqs. 11, 23 and 24.

Relative rates r = exp(z'b) are measured from the unexposed at the stated profile, so that "baseline" means them.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from casebound.data.sample import Sample
from casebound.errors import EstimationError
from casebound.methods.base import Array
from casebound.methods.density.risk_sets import Index, RiskSets, sum_by


@dataclass(frozen=True)
class Cumulative:
    """The baseline hazard summed over each of several spans of time: King & Zeng's Q."""

    value: Array
    variance: Array
    """Its variance if the coefficients were known."""
    gradient: Array
    """Its derivative in the coefficients, by span."""


@dataclass(frozen=True)
class Events:
    """One entry for each row of cases, in the order of the sets.

    `mean` and `tied` hold a relative rate in their first column, and its derivative in the coefficients in the rest.
    """

    set: Index
    weight: Array
    """How many cases the entry stands for."""
    mean: Array
    """The mean over the case and its set's controls."""
    tied: Array
    """The sum over the set's other cases."""
    others: Array
    """How many those are."""

    def only(self, chosen: Index) -> "Events":
        return Events(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def jumps(self, at_risk: Array) -> tuple[Array, Array]:
        """Each case's jump in the hazard, 1 over the sum of r in the full risk set, and the derivative of its log.

        With one case in a set this is Eq. 11: the set's mean r times N. Tied cases are not a random sample of the
        risk set, so they count once each, and only the case and the controls stand for the rest. Weighting them all
        up alike would understate the baseline. With everyone sampled, the jumps are Breslow's.
        """
        rest = (at_risk[self.set] - self.others)[:, None]
        total = self.mean + self.tied / rest
        return 1 / (rest[:, 0] * total[:, 0]), -total[:, 1:] / total[:, :1]

    def cumulative(self, at_risk: Array, first: Index, last: Index) -> Cumulative:
        """Eq. 24 over the entries from each `first` up to each `last`, with the variance of Langholz & Borgan."""
        jump, slope = self.jumps(at_risk)
        sums = np.zeros((len(jump) + 1, 2 + slope.shape[1]))
        np.cumsum((self.weight * jump)[:, None] * np.column_stack([np.ones(len(jump)), jump, slope]), 0, out=sums[1:])
        spans = sums[last] - sums[first]
        return Cumulative(spans[:, 0], spans[:, 1], spans[:, 2:])


def find_events(sample: Sample, sets: RiskSets, centred: Array, coefficients: Array) -> Events:
    """`centred` is the design less the row of the unexposed profile.

    A case whose set has no control says nothing about the coefficients, but still counts here.
    """
    log_rate = centred @ coefficients
    if np.abs(log_rate).max() > 200:
        raise EstimationError(
            "Some people's fitted rates differ from the profile's by more than any real rate could. A covariate "
            "probably differs widely between sets, as a date does, or has a miscoded value. Remove or mend it."
        )
    rates = np.exp(log_rate)[:, None] * np.column_stack([np.ones(len(centred)), centred])
    of_cases, of_controls = (
        np.column_stack([sum_by(sets.of_row, column * weight) for column in rates.T])
        for weight in (sample.count * sample.case, sample.count * ~sample.case)
    )
    rows = np.flatnonzero(sample.case)
    rows = rows[np.argsort(sets.of_row[rows], kind="stable")]
    own = sets.of_row[rows]
    mean = (rates[rows] + of_controls[own]) / (1 + sets.controls[own, None])
    events = Events(own, sample.count[rows], mean, of_cases[own] - rates[rows], sets.cases[own] - 1)
    return _with_lost_cases(events, sets)


def _with_lost_cases(events: Events, sets: RiskSets) -> Events:
    """Put back the cases that were dropped for a missing value, as leaving them out would lower every risk.

    A set that is left without a case still tells when its case occurred and among how many; it borrows its mean
    relative rate from the nearest case of its stratum. Cases that left no such trace raise all weights alike.
    """
    if not (lost := sets.losses.cases):
        return events
    share = lost / max(np.sum(sets.cases == 0), lost + sets.losses.outside_cases)
    traced = share * np.sum(sets.cases == 0)
    orphans = np.flatnonzero((sets.cases == 0) & np.isin(sets.stratum, sets.stratum[events.set]))
    after = np.minimum(np.searchsorted(events.set, orphans), len(events.set) - 1)
    neighbours = np.stack([np.maximum(after - 1, 0), after])
    distance = np.abs(sets.time[events.set[neighbours]] - sets.time[orphans])
    distance[sets.stratum[events.set[neighbours]] != sets.stratum[orphans]] = np.inf
    mean = events.mean[np.choose(distance.argmin(axis=0), neighbours)]
    borrowed = Events(orphans, np.full(len(orphans), share), mean, np.zeros_like(mean), np.zeros(len(orphans)))
    both = Events(*(np.concatenate([getattr(part, f.name) for part in (events, borrowed)]) for f in fields(Events)))
    both = replace(both, weight=both.weight * (sets.cases.sum() + lost) / (sets.cases.sum() + traced))
    return both.only(np.argsort(both.set, kind="stable"))
