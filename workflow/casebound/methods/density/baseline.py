"""The baseline hazard of Langholz & Borgan (1997), as King & Zeng use it in Eqs. 11, 23 and 24.

A relative rate r = exp(z'b) is measured from the unexposed at the stated profile, so that "baseline" means them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.methods.density.recording import Recording
from casebound.methods.density.risk_sets import RiskSets, sum_by

_LARGEST_LOG_RATE = 200


@dataclass(frozen=True)
class Hazard:
    """Pieces of the baseline hazard: single jumps q, or their sums Q over spans of time."""

    value: Array
    variance: Array
    """Its variance if the coefficients were known."""
    gradient: Array
    """Its derivative in the coefficients, with a row for each piece."""
    with_score: Array
    """Its covariance with the conditional logit's score. It is zero unless cases share sampled controls."""

    @classmethod
    def joined(cls, parts: list["Hazard"]) -> "Hazard":
        """The pieces of all the parts, one after another."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def only(self, chosen: slice) -> "Hazard":
        """Some of the pieces."""
        return Hazard(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def summed(self, first: Index, last: Index) -> "Hazard":
        """Eq. 24: the sum of the pieces from each `first` up to each `last`."""

        def over_spans(pieces: Array) -> Array:
            running = np.zeros((len(pieces) + 1, *pieces.shape[1:]))
            np.cumsum(pieces, axis=0, out=running[1:])
            return running[last] - running[first]

        return Hazard(*(over_spans(getattr(self, field.name)) for field in fields(self)))


@dataclass(frozen=True)
class Events:
    """One entry for each row of cases, in order of stratum and time.

    `mean` and `tied` hold a relative rate in their first column, and its derivative in the coefficients in the rest.
    """

    set: Index
    time: Array
    """The time by which the entry's cases had occurred."""
    duration: Array
    """How much earlier they may have occurred, where times are rounded."""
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
    """From `_shared_noise`, for the entry's set."""

    def only(self, chosen: Index | slice) -> "Events":
        """Some of the entries."""
        return Events(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def jumps(self, at_risk: Array) -> Hazard:
        """Each entry's jump in the baseline, 1 over the sum of r in the full risk set of N people. With d tied cases,

            q = 1 / (Σ r over the other cases + (N - d + 1) * mean r over this case and the controls)

        For one case this is Eq. 11, and with everyone sampled it is Breslow's. Tied cases are no random sample of the
        risk set, so they count once each: weighting them all up would understate the baseline.

        The variance of Langholz & Borgan is q². Cases that share their controls are correlated with each other and with
        the coefficients, by terms that vanish with one case in a set, and with everyone sampled.
        """
        rest = at_risk[self.set] - self.others
        mean = self.mean + self.tied / rest[:, None]
        jump = 1 / (rest * mean[:, 0])
        gradient = -jump[:, None] * mean[:, 1:] / mean[:, :1]
        # By how much a jump falls as the controls' sum of r rises, and the same when the rise comes from a tied case.
        fall = jump / mean[:, 0] / (1 + self.controls)
        net_fall = np.maximum(fall - jump**2, 0)
        variance = jump**2 + self.others * (fall * self.noise[:, 0]) * (net_fall * self.noise[:, 0])
        with_score = (net_fall * self.others / (1 + self.others))[:, None] * self.noise[:, 1:]
        weight = self.weight[:, None]
        return Hazard(self.weight * jump, self.weight * variance, weight * gradient, weight * with_score)

    def in_intervals(self, recording: Recording) -> "Events":
        """The same entries, each with the interval for which its recorded time stands."""
        earliest, latest = recording.interval(self.time)
        return replace(self, time=latest, duration=latest - earliest)

    def cut_at(self, edges: Iterable[float]) -> "Events":
        """One stratum's entries, with any whose interval holds an edge shared between its two sides by their length."""
        events = self
        for edge in edges:
            after = events.time - edge
            cut = np.flatnonzero((after > 1e-9) & (after < events.duration - 1e-9))
            if not len(cut):
                continue
            share_after = after[cut] / events.duration[cut]
            count = len(events.time)
            events = events.only(np.concatenate([np.arange(count), cut]))
            events.time[count:] = edge
            for values in (events.weight, events.duration):
                values[cut] *= share_after
                values[count:] *= 1 - share_after
        return events.only(np.argsort(events.time, kind="stable"))


def find_events(sample: Sample, sets: RiskSets, designs: Iterable[Array], coefficients: Array) -> Events:
    """Each of `designs` is a design matrix less the row of the unexposed profile. There are several where covariates
    had to be filled in, and the jumps are then averaged over them.

    A case whose set has no control says nothing about the coefficients, but still counts here.
    """
    completions = [_events(sample, sets, centred, coefficients) for centred in designs]
    events = completions[0]
    if len(completions) > 1:
        means = np.array([each.mean for each in completions])
        harmonic = 1 / np.mean(1 / means[:, :, :1], axis=0)
        events = replace(
            events,
            mean=harmonic**2 * np.mean(means / means[:, :, :1] ** 2, axis=0),
            tied=np.mean([each.tied for each in completions], axis=0),
            noise=np.mean([each.noise for each in completions], axis=0),
        )
    return _with_lost_cases(events, sets)


def _events(sample: Sample, sets: RiskSets, centred: Array, coefficients: Array) -> Events:
    log_rate = centred @ coefficients
    if np.abs(log_rate).max() > _LARGEST_LOG_RATE:
        raise EstimationError(
            "Some people's fitted rates differ from the profile's by more than any real rate could. A covariate "
            "probably differs widely between sets, as a date does, or has a miscoded value. Remove or mend it."
        )
    rates = np.exp(log_rate)[:, None] * np.column_stack([np.ones(len(centred)), centred])
    of_cases = np.column_stack([sets.total(column * sample.count * sample.case) for column in rates.T])
    of_controls = np.column_stack([sets.total(column * sample.count * ~sample.case) for column in rates.T])
    rows = np.flatnonzero(sample.case)
    rows = rows[np.argsort(sets.of_row[rows], kind="stable")]
    own = sets.of_row[rows]
    return Events(
        set=own,
        time=sets.time[own],
        duration=np.zeros(len(rows)),
        weight=sample.count[rows],
        mean=(rates[rows] + of_controls[own]) / (1 + sets.controls[own, None]),
        tied=of_cases[own] - rates[rows],
        others=sets.cases[own] - 1,
        controls=sets.controls[own],
        noise=_shared_noise(sample, sets, rates[:, 0], centred)[own],
    )


def _shared_noise(sample: Sample, sets: RiskSets, rate: Array, centred: Array) -> Array:
    """The sampling error that a set's tied cases share.

    The first column is the standard error of the controls' sum of r. The others are the covariances of the cases' sum
    of r with their sum of each column, over the ways to choose the cases, as in a logit within the set.
    """
    if sets.cases.max() <= 1:
        return np.zeros((len(sets.cases), 1 + centred.shape[1]))
    own = sets.of_row
    control = sample.count * ~sample.case

    def about_mean(weight: Array) -> Array:
        total = sets.total(weight)
        return rate - (sets.total(weight * rate) / np.where(total > 0, total, 1))[own]

    squares = sets.total(control * about_mean(control) ** 2)
    error = np.sqrt(squares * sets.controls / np.maximum(sets.controls - 1, 1))
    as_case = sets.cases[own] * rate
    chance = as_case / (as_case + sets.total(control * rate)[own])
    people = sets.cases + sets.controls
    weight = sample.count * chance * (1 - chance) * (people / np.maximum(people - 1, 1))[own]
    weighted = weight * about_mean(weight)
    return np.column_stack([error, *(sets.total(weighted * column) for column in centred.T)])


def _with_lost_cases(events: Events, sets: RiskSets) -> Events:
    """Put back the cases whose exposure, or set, is missing, as leaving them out would lower every risk.

    Such a case's set still tells when it occurred and among how many, and it borrows its mean relative rate from the
    nearest case of its stratum. Cases whose set is not known raise all weights of their stratum alike.
    """
    lost = sets.losses.cases
    untimed = sets.losses.untimed
    if not (lost.any() or untimed.any()):
        return events
    orphans = np.flatnonzero((lost > 0) & np.isin(sets.stratum, sets.stratum[events.set]))
    after = np.minimum(np.searchsorted(events.set, orphans), len(events.set) - 1)
    neighbours = np.stack([np.maximum(after - 1, 0), after])
    distance = np.abs(events.time[neighbours] - sets.time[orphans])
    distance[sets.stratum[events.set[neighbours]] != sets.stratum[orphans]] = np.inf
    mean = events.mean[np.choose(distance.argmin(axis=0), neighbours)]
    none = np.zeros_like(mean)
    borrowed = Events(
        orphans, sets.time[orphans], none[:, 0], lost[orphans], mean, none, none[:, 0], sets.controls[orphans], none
    )
    both = Events(*(np.concatenate([getattr(part, f.name) for part in (events, borrowed)]) for f in fields(Events)))
    stratum = sets.stratum[both.set]
    both = replace(both, weight=both.weight * (1 + untimed[stratum] / sum_by(stratum, both.weight)[stratum]))
    return both.only(np.argsort(both.set, kind="stable"))
