"""The baseline hazard of Langholz & Borgan (1997), as King & Zeng use it in Eqs. 11, 23 and 24.

Relative rates r = exp(z'b) are measured from the unexposed at the stated profile, so that "baseline" means them.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.methods.density.losses import Index
from casebound.methods.density.risk_sets import RiskSets, sum_by


@dataclass(frozen=True)
class Cumulative:
    """The baseline hazard summed over each of several spans of time: King & Zeng's Q."""

    value: Array
    variance: Array
    """Its variance if the coefficients were known."""
    gradient: Array
    """Its derivative in the coefficients, by span."""
    with_score: Array
    """Its covariance with the conditional logit's score, by span. It is zero unless cases share sampled controls."""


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
    controls: Array
    """How many controls the set has."""
    noise: Array
    """From `_noise`, for the entry's set."""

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
        """Eq. 24 over the entries from each `first` up to each `last`, with the variance of Langholz & Borgan.

        That variance takes the jumps to be independent of each other and of the coefficients. Cases that share their
        controls break both, by terms that vanish with one case in a set, and with everyone sampled.
        """
        jump, slope = self.jumps(at_risk)
        rest = at_risk[self.set] - self.others
        # By how much a jump falls as the controls' sum of r rises, and the same when the rise comes from a tied case.
        fall = jump / (self.mean[:, 0] + self.tied[:, 0] / rest) / (1 + self.controls)
        net_fall = np.maximum(fall - jump**2, 0)
        variance = jump**2 + self.others * (fall * self.noise[:, 0]) * (net_fall * self.noise[:, 0])
        with_score = (net_fall * self.others / (1 + self.others))[:, None] * self.noise[:, 1:]
        terms = np.column_stack([jump, variance, jump[:, None] * slope, with_score])
        sums = np.zeros((len(jump) + 1, terms.shape[1]))
        np.cumsum(self.weight[:, None] * terms, 0, out=sums[1:])
        spans = sums[last] - sums[first]
        return Cumulative(spans[:, 0], spans[:, 1], *np.hsplit(spans[:, 2:], 2))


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
        np.column_stack([sets.total(column * weight) for column in rates.T])
        for weight in (sample.count * sample.case, sample.count * ~sample.case)
    )
    rows = np.flatnonzero(sample.case)
    rows = rows[np.argsort(sets.of_row[rows], kind="stable")]
    own = sets.of_row[rows]
    mean = (rates[rows] + of_controls[own]) / (1 + sets.controls[own, None])
    tied, noise = of_cases[own] - rates[rows], _noise(sample, sets, rates[:, 0], centred)[own]
    events = Events(own, sample.count[rows], mean, tied, sets.cases[own] - 1, sets.controls[own], noise)
    return _with_lost_cases(events, sets)


def _noise(sample: Sample, sets: RiskSets, rate: Array, centred: Array) -> Array:
    """For each set, the standard error of its controls' sum of r, then the covariance of its cases' sum of r with
    their sum of each column. The covariance is over the ways to choose the cases, as in a logit within the set."""
    if sets.cases.max() <= 1:
        return np.zeros((len(sets.cases), 1 + centred.shape[1]))
    group, control = sets.of_row, sample.count * ~sample.case

    def about_mean(weight: Array) -> Array:
        total = sets.total(weight)
        return rate - (sets.total(weight * rate) / np.where(total > 0, total, 1))[group]

    squares = sets.total(control * about_mean(control) ** 2)
    error = np.sqrt(squares * sets.controls / np.maximum(sets.controls - 1, 1))
    as_case = sets.cases[group] * rate
    chance = as_case / (as_case + sets.total(control * rate)[group])
    people = sets.cases + sets.controls
    weight = sample.count * chance * (1 - chance) * (people / np.maximum(people - 1, 1))[group]
    weighted = weight * about_mean(weight)
    return np.column_stack([error, *(sets.total(weighted * column) for column in centred.T)])


def _with_lost_cases(events: Events, sets: RiskSets) -> Events:
    """Put back the cases that were dropped for a missing value, as leaving them out would lower every risk.

    Such a case's set still tells when it occurred and among how many, and it borrows its mean relative rate from the
    nearest case of its stratum. Cases whose set is not known raise all weights of their stratum alike.
    """
    lost, untimed = sets.losses.cases, sets.losses.untimed
    if not (lost.any() or untimed.any()):
        return events
    orphans = np.flatnonzero((lost > 0) & np.isin(sets.stratum, sets.stratum[events.set]))
    after = np.minimum(np.searchsorted(events.set, orphans), len(events.set) - 1)
    neighbours = np.stack([np.maximum(after - 1, 0), after])
    distance = np.abs(sets.time[events.set[neighbours]] - sets.time[orphans])
    distance[sets.stratum[events.set[neighbours]] != sets.stratum[orphans]] = np.inf
    mean = events.mean[np.choose(distance.argmin(axis=0), neighbours)]
    none, weight = np.zeros_like(mean), lost[orphans]
    borrowed = Events(orphans, weight, mean, none, none[:, 0], sets.controls[orphans], none)
    both = Events(*(np.concatenate([getattr(part, f.name) for part in (events, borrowed)]) for f in fields(Events)))
    stratum = sets.stratum[both.set]
    both = replace(both, weight=both.weight * (1 + untimed[stratum] / sum_by(stratum, both.weight)[stratum]))
    return both.only(np.argsort(both.set, kind="stable"))
