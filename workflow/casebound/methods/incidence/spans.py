"""The spans of age over which risks are given, and the years that each spends in each band.

A person ages through the bands of the first `strata` column, within one value of the other columns.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions import incidence as cautions
from casebound.core.errors import InputError
from casebound.inference.age_bands import Band, read_band
from casebound.methods.incidence.facts import Span
from casebound.methods.incidence.population import Key, PopulationTable, label
from casebound.study.analyses.incidence import Settings

_OLD_AGE = 60
_SURPLUS_OF_OPEN_BAND = 1.25


@dataclass(frozen=True)
class Passage:
    """One span's way through the strata."""

    span: Span
    years: Array
    """The years that it spends in each stratum."""
    entry: Array | None
    """The age at which it enters each. None where the bands show no ages."""
    key: Key
    """One of its strata."""


def find_passages(
    table: PopulationTable, person_years: Array | None, settings: Settings
) -> tuple[list[Passage], list[Caution]]:
    """The span of all the bands, and each of `spans`. None runs into an open-ended band."""
    keys = table.keys
    width = table.values("width")
    bands = [read_band(key[0]) if key else None for key in keys]
    start = table.values("start", may_be_zero=True) if table.settings.start else _starts_in_labels(keys, bands, width)
    if start is None:
        return _passages_without_ages(table, bands, width, settings)

    passages: list[Passage] = []
    about: list[Caution] = []
    labelled_open = np.array([_is_open(band, age, table) for band, age in zip(bands, start, strict=True)])
    for members in _groups(keys):
        # A band such as `40-` ends where the next begins.
        is_followed = np.isclose((start + width)[:, None], start[members]).any(axis=1) & np.isfinite(start)
        is_open = labelled_open & ~is_followed
        last = members[start[members].argmax()]
        if bands[last] is None and person_years is not None:
            is_open[last] = _seems_open(members, start, person_years / width)
        own, left_out = _passages_of_group(keys[last], members, start, width, is_open, settings)
        passages += own
        if left_out:
            about += [cautions.OpenBand(keys[i][0], not labelled_open[i]) for i in members[is_open[members]]]
    return passages, list(dict.fromkeys(about))


def _groups(keys: list[Key]) -> list[Index]:
    groups = dict.fromkeys(key[1:] for key in keys)
    return [np.flatnonzero([key[1:] == group for key in keys]) for group in groups]


def _is_open(band: Band | None, start: float, table: PopulationTable) -> bool:
    """A band such as `under 50` is closed if it starts at birth, or where `start` says."""
    if band is None or not band.is_open:
        return False
    return math.isinf(band.last) or not (start == 0 or table.settings.start)


def _seems_open(members: Index, start: Array, people: Array) -> bool:
    """Whether the last band, in old age, has far more people to each year of age than the shrinking bands before it."""
    if len(members) < 3:
        return False
    earlier, previous, last = members[np.argsort(start[members])][-3:]
    shrinking = people[previous] < people[earlier]
    return bool(start[last] >= _OLD_AGE and shrinking and people[last] > _SURPLUS_OF_OPEN_BAND * people[previous])


def _passages_of_group(
    key: Key, members: Index, start: Array, width: Array, is_open: Mask, settings: Settings
) -> tuple[list[Passage], bool]:
    """Also whether an open band left a span out."""
    group = label(key[1:]) or None
    closed = members[~is_open[members]]
    if not len(closed):
        return [], True
    end = start + width
    first, last = _age_range(start[closed], end[closed], group)
    open_starts = start[members[is_open[members]]]
    least = 0 if (open_starts < first).any() else first
    most = math.inf if (open_starts > first).any() else last

    def passage(name: str | None, begin: float, finish: float) -> Passage:
        entry = np.maximum(start, begin)
        years = np.zeros(len(start))
        years[closed] = np.maximum(np.minimum(end, finish) - entry, 0)[closed]
        return Passage(Span(name, float(years.sum()), (begin, finish), group), years, entry, key)

    passages = [] if len(open_starts) else [passage(group, first, last)]
    wanted = [(first, last)] if len(open_starts) else []
    wanted += [(span.start, span.end) for span in settings.spans]
    left_out = bool(len(open_starts)) and not settings.spans
    for begin, finish in dict.fromkeys(wanted):
        if begin < least or finish > most:
            raise InputError(
                f"The span from {begin:g} to {finish:g} leaves the age bands, which run from {first:g} to "
                f"{last:g}. Choose a span inside them."
            )
        if begin < first or finish > last:
            left_out = True
        else:
            passages.append(passage(label((f"age {begin:g} to {finish:g}", *key[1:])), begin, finish))
    return passages, left_out


def _passages_without_ages(
    table: PopulationTable, bands: list[Band | None], width: Array, settings: Settings
) -> tuple[list[Passage], list[Caution]]:
    """The one span of all the bands, where nothing says at which age each starts."""
    keys = table.keys
    _refuse_bands_elsewhere(settings.strata, keys)
    reason = None
    if settings.spans:
        reason = "`spans` need ages"
    elif table.unsampled:
        reason = f"the study has nobody to compare in '{table.unsampled[0]}'"
    elif settings.competing and len(_groups(keys)) < len(keys):
        reason = "`competing` needs the bands in order"
    if reason:
        raise InputError(
            f"The age at which each band starts cannot be read from its label, and {reason}. "
            "Add `start` to `population`, or label the bands like 50-54."
        )
    open_labels = [key[0] for key, band in zip(keys, bands, strict=True) if band and math.isinf(band.last)]
    if open_labels:
        return [], [cautions.OpenBand(open_labels[0])]
    passages = []
    for members in _groups(keys):
        years = np.zeros(len(keys))
        years[members] = width[members]
        key = keys[members[0]]
        group = label(key[1:]) or None
        passages.append(Passage(Span(group, float(years.sum()), None, group), years, None, key))
    if not settings.strata:
        return passages, []
    return passages, [cautions.BandsShowNoAges(settings.strata[0], len({key[0] for key in keys}))]


def _starts_in_labels(keys: list[Key], bands: list[Band | None], width: Array) -> Array | None:
    """The first age of each band, if every label shows one. A closed band is checked against its width."""
    starts = []
    for key, band, years in zip(keys, bands, width, strict=True):
        if band is None:
            continue
        fits = np.isclose(band.last - max(band.first, 0), [years, years - 1], atol=0.11).any()
        if not fits and not band.is_open:
            raise InputError(
                f"The band '{key[0]}' is not {years:g} years wide. Correct `width`, which may name a column, "
                "or give `start` if the labels are not years of age."
            )
        if math.isinf(band.first):
            starts.append(0.0 if fits else -math.inf)
        else:
            starts.append(band.first)
    return np.array(starts) if len(starts) == len(keys) else None


def _refuse_bands_elsewhere(strata: list[str], keys: list[Key]) -> None:
    for position, name in enumerate(strata[1:], 1):
        if all(read_band(key[position]) for key in keys):
            order = ", ".join([name, *(other for other in strata if other != name)])
            raise InputError(
                f"The first of `strata` must hold the age bands, but {name} looks like them and {strata[0]} does not. "
                f"Write `strata: [{order}]`, or give `start` in `population` if {strata[0]} does hold them."
            )


def _age_range(start: Array, end: Array, group: str | None) -> tuple[float, float]:
    for this, following in pairwise(np.argsort(start)):
        if not np.isclose(end[this], start[following]):
            whose = f" of {group}" if group else ""
            raise InputError(
                f"One age band{whose} ends at {end[this]:g} and the next with study subjects starts at "
                f"{start[following]:g}, so no risk can run across them. Correct `width`, or merge an empty band with "
                "its neighbour."
            )
    return float(start.min()), float(end.max())
