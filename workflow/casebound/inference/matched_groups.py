"""What a matched study can say of absolute risks: with a prevalence for each group, or with one for all.

Matched controls are no random sample of the non-cases, so one shift of the intercept gives wrong risks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.sampling import GroupsNotSampled
from casebound.core.errors import EstimationError, InputError
from casebound.core.spelling import listed
from casebound.data.sample import Sample
from casebound.inference.people import Status, everyone_sampled
from casebound.inference.sampling import Sampling
from casebound.inference.summariser import Bounds, Quantities
from casebound.models.contingency import cochran_q, stratum_codes
from casebound.study.analyses.matchable import PREVALENCE_TABLE, Matchable

_BASELINE_GRID = 33
_UNDONE = 0.001
"""Weights undo the matching where chance would spread them so unevenly over the groups less often than this."""
_RAISED = 1.5
"""Inverse chances of being drawn are at least this many times greater for controls than for cases."""
_UNEVEN_GAPS = 0.01


@dataclass(frozen=True)
class GroupPrevalences:
    """One entry for each of `Sampling.groups`. The prevalences are taken to be known without sampling error."""

    low: Array
    high: Array
    share: Array
    """Each group's share of the population."""
    cautions: list[Caution]

    @classmethod
    def of(cls, sample: Sample, settings: Matchable, sampling: Sampling) -> "GroupPrevalences":
        """Read the study's table of prevalences, and check it against the sample."""
        table = sample.tables[PREVALENCE_TABLE]
        keys = settings.prevalence
        codes, labels = stratum_codes(table, settings.matching_columns)
        row_labels = [labels[code] for code in codes]
        size = table[keys.size].to_numpy(float)
        if keys.cases:
            low = high = table[keys.cases].to_numpy(float) / np.where(size > 0, size, np.nan)
        else:
            low = table[keys.value[0]].to_numpy(float)
            high = table[keys.value[-1]].to_numpy(float)
        rows = _rows_of(sampling.groups, row_labels)
        for row in rows:
            if not (size[row] > 0 and 0 < low[row] <= high[row] < 1):
                found = f"{low[row]:g}" if low[row] == high[row] else f"{low[row]:g} to {high[row]:g}"
                raise InputError(
                    f"The table under `prevalence` gives the group '{row_labels[row]}' a prevalence of {found} and a "
                    f"size of {size[row]:g}. A prevalence lies between 0 and 1, with its lowest value first, and "
                    "`size` counts everyone, the cases included."
                )
        _check_both_outcomes(sampling)
        unsampled = len(table) - len(rows)
        cautions: list[Caution] = [GroupsNotSampled(unsampled, 1 - size[rows].sum() / size.sum())] if unsampled else []
        return cls(low[rows], high[rows], size[rows] / size[rows].sum(), cautions)

    @property
    def is_point(self) -> bool:
        return bool((self.low == self.high).all())


def _rows_of(groups: list[str], row_labels: list[str]) -> list[int]:
    repeated = sorted({label for label in row_labels if row_labels.count(label) > 1})
    if repeated:
        raise InputError(
            f"The table under `prevalence` has several rows for {listed(repeated)}. Give it one row for each group of "
            "`matched_on`."
        )
    absent = [label for label in groups if label not in row_labels]
    if absent:
        raise InputError(
            f"The table under `prevalence` has no row for {listed(absent)}. Its groups are {listed(row_labels)}. "
            "Spell each group as the data does."
        )
    return [row_labels.index(label) for label in groups]


def _check_both_outcomes(sampling: Sampling) -> None:
    rarer = (sampling.totals - sampling.third_group).min(axis=1)
    lacking = [label for label, people in zip(sampling.groups, rarer, strict=True) if people < 1e-9]
    if lacking:
        raise EstimationError(
            f"The matching groups {listed(lacking)} lack cases or controls, so their risks cannot be estimated. Leave "
            "them out with `where`, or give one overall `prevalence`."
        )


def weights_undo_matching(sampling: Sampling, group: Index) -> bool:
    """Whether the sampling weights make matched controls stand for all non-cases again.

    Weights that do so raise the controls against the cases more in some groups than in others, by Cochran's Q for the
    log of the cases' mean weight over the controls'. Weights for non-response may differ by group too, but they bring
    back the balance that matching made, and they are of about the cases' size.
    """
    if sampling.origin:
        real = sampling.origin.sampling
        return weights_undo_matching(real, real.analysed.group)
    if not sampling.weighted:
        return False
    people = sampling.analysed
    cell = 2 * group + people.case
    sums = [np.bincount(cell, people.count * people.weight**power, 2 * group.max() + 2) for power in range(3)]
    both = (sums[0].reshape(-1, 2) > 0).all(axis=1)
    if both.sum() < 2:
        return False
    size, total, squares = (one.reshape(-1, 2)[both] for one in sums)
    log_ratio = np.diff(np.log(total / size), axis=1)[:, 0]
    # The squared coefficient of variation of the weights within a cell, pooled over the groups.
    variation = (size * (squares * size / total**2 - 1)).sum(axis=0) / np.maximum((size - 1).sum(axis=0), 1)
    precision = 1 / (np.maximum(variation, 1e-12) / size).sum(axis=1)
    differ = chdtrc(both.sum() - 1, cochran_q(log_ratio, precision)) < _UNDONE
    # How unevenly the cases stand to the controls over the groups, as drawn and as weighted.
    of_counts = 1 / (1 / size).sum(axis=1)
    drawn, weighted = (cochran_q(np.diff(np.log(one), axis=1)[:, 0], of_counts) for one in (size, total))
    controls, cases = (total / size).T
    by_group_alone = variation[0] < 1e-9 and np.ptp(np.log(controls)) > np.ptp(np.log(cases))
    inverse_chances = np.average(controls / cases, weights=size[:, 0]) >= _RAISED
    return bool(differ and weighted > drawn and (by_group_alone or inverse_chances))


def dropped_rows_shift(sample: Sample, settings: Matchable) -> Array:
    """What dropping rows adds to each level's log odds ratio among complete rows, where that is beyond chance.

    A fit within sets cannot take the offsets of `Sampling`, so this is taken off its coefficients afterwards. Their
    variance is left as it is, which errs on the wide side (Breslow & Cain 1988). All zeros where chance may explain it.
    """
    levels = len(sample.levels)
    sampling = Sampling.of(sample, settings)
    if not levels or sampling.offset is None:
        return np.zeros(max(levels - 1, 0))
    level = sample.exposure.astype(np.intp)
    offset = np.bincount(level, sampling.stands_for * sampling.offset) / np.bincount(level, sampling.stands_for)
    cell = 2 * level + sample.case
    complete = np.maximum(np.bincount(cell, sample.count, 2 * levels), 1)
    sampled = np.maximum(np.bincount(cell, sampling.stands_for / sampling.analysed.weight, 2 * levels), 1)
    variance = (1 / complete - 1 / sampled).reshape(-1, 2).sum(axis=1)
    shift = offset[1:] - offset[0]
    covariance = variance[0] + np.diag(variance[1:] + 1e-12)
    if chdtrc(levels - 1, shift @ np.linalg.solve(covariance, shift)) >= _UNEVEN_GAPS:
        return 0 * shift
    # Gaps that follow the outcome and the matching group leave the same trace overall, but none within the groups.
    return shift * (_shift_within_groups(sample, settings) @ shift >= shift @ shift / 2)


def _shift_within_groups(sample: Sample, settings: Matchable) -> Array:
    """Each level's Mantel-Haenszel log odds ratio among complete rows, less that among all with a known exposure."""
    people, _ = everyone_sampled(sample, settings, [settings.sets] if settings.sets else settings.matching_columns)
    shape = (people.group.max() + 1, len(sample.levels), 2)
    log_ratios = []
    for status in (Status.ANALYSED, Status.INCOMPLETE):
        some = people.taken(people.status <= status)
        cells = np.zeros(shape)
        np.add.at(cells, (some.group, some.exposure.astype(np.intp), some.case * 1), some.count * some.weight)
        reference, compared = cells[:, :1], cells[:, 1:]
        size = np.maximum((reference + compared).sum(axis=2), 1e-300)
        above, below = ((compared[..., y] * reference[..., 1 - y] / size).sum(axis=0) + 1e-9 for y in (1, 0))
        log_ratios.append(np.log(above / below))
    return np.asarray(log_ratios[0] - log_ratios[1])


def risk_ratio_at(odds_ratio: Array, baseline: Array | float) -> Array:
    """RR = OR / (1 + r (OR - 1)), for someone whose risk without exposure is r."""
    return odds_ratio / (1 + baseline * (odds_ratio - 1))


@dataclass(frozen=True)
class MatchedBounds:
    """Bounds on a population's risks, over its prevalence τ, from representative cases and common odds ratios.

    Each case at level k of the exposure stands for 1 / RR_k cases if no one were exposed, and RR / RR_k if everyone
    were at the compared level. So with p_k the cases' share at level k,

        R(0) = τ Σ p_k / RR_k,        R(1) = τ Σ p_k RR / RR_k.

    For two levels these are τ (1 - p + p / RR) and τ (p + (1 - p) RR). The risk ratios depend on each case's unknown
    risk without exposure, which lies between 0 and `highest_risk`.
    """

    unexposed: Bounds
    """R(0) / τ."""
    exposed: Bounds
    """R(1) / τ."""
    difference: Bounds
    ratio: Bounds

    @classmethod
    def of(cls, case_shares: Array, odds_ratios: Array, level: int, highest_risk: float) -> "MatchedBounds":
        """Both arrays are by level, the reference first, and then by draw if they have draws."""
        # With two levels every term is monotone in the baseline risk. With more, a difference may peak in between.
        baselines = np.linspace(0, highest_risk, 2 if len(odds_ratios) == 2 else _BASELINE_GRID)
        lowest = np.full((3, *odds_ratios.shape), np.inf)
        highest = -lowest
        for baseline in baselines:
            ratios = risk_ratio_at(odds_ratios, baseline)
            terms = case_shares * np.array([1 / ratios, ratios[level] / ratios, (ratios[level] - 1) / ratios])
            lowest = np.minimum(lowest, terms)
            highest = np.maximum(highest, terms)
        unexposed, exposed, difference = map(Bounds, lowest.sum(axis=1), highest.sum(axis=1))
        return cls(unexposed, exposed, difference, ratio_bounds(odds_ratios[level], highest_risk))

    def lowest(self, prevalence: Array | float) -> Quantities:
        """The lower bound of each quantity. No risk is above 1, which also limits the difference."""
        exposed = np.minimum(prevalence * self.exposed.low, 1)
        return {
            "risk_exposed": exposed,
            "risk_unexposed": np.minimum(prevalence * self.unexposed.low, 1),
            "risk_ratio": self.ratio.low,
            "risk_difference": np.maximum(prevalence * self.difference.low, exposed - 1),
        }

    def highest(self, prevalence: Array | float) -> Quantities:
        """The upper bound of each quantity."""
        least_unexposed = np.minimum(prevalence * self.unexposed.low, 1)
        return {
            "risk_exposed": np.minimum(prevalence * self.exposed.high, 1),
            "risk_unexposed": np.minimum(prevalence * self.unexposed.high, 1),
            "risk_ratio": self.ratio.high,
            "risk_difference": np.minimum(prevalence * self.difference.high, 1 - least_unexposed),
        }

    def turning_points(self) -> list[Array]:
        """The prevalences at which a risk reaches 1, where the bounds of the difference turn back."""
        rising = self.difference.high + self.unexposed.low
        falling = self.exposed.low - self.difference.low
        return [1 / np.maximum(rising, 1), 1 / np.maximum(falling, 1)]


def ratio_bounds(odds_ratio: Array, highest_risk: float) -> Bounds:
    """A population's risk ratio lies between the odds ratio and the risk ratio at the highest risk."""
    nearer_one = risk_ratio_at(odds_ratio, highest_risk)
    return Bounds(np.minimum(odds_ratio, nearer_one), np.maximum(odds_ratio, nearer_one))
