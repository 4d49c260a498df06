"""Line the population's rates up with the sample's strata, and work out the age spans."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.errors import InputError, Problem, nearest
from casebound.study.analyses.incidence import Population, Settings, as_number

_AGE = r"(\d+(?:\.\d+)?)"
_BAND = re.compile(rf"\D*?{_AGE}\s*(?:(?:[-–—,_]|to)\s*<?\s*{_AGE}|\+)\D*")
Key = tuple[str, ...]


@dataclass(frozen=True)
class Rates:
    """The source population, with one entry for each stratum of the sample."""

    rate: Array
    cases: Array | None
    """The cases behind each rate. None for outside rates that count as exact."""
    person_years: Array | None
    spans: dict[str | None, Array]
    """Each span's label, and the years that it spends in each stratum. None labels the span of all the bands."""
    ages: dict[str | None, tuple[float, float]]
    """The ages at which each span starts and ends, where they are known."""
    warnings: list[str]


def source_population(settings: Settings, population: Population, table: pd.DataFrame | None, keys: list[Key]) -> Rates:
    """The population's rates in the order of `keys`, the sample's values of the `strata` columns."""
    rows, unsampled = _matching_rows(table, settings.strata, keys)

    def values(key: str, may_be_zero: bool = False) -> Array:
        text = getattr(population, key)
        number = as_number(text)
        found = rows[text].to_numpy(float) if number is None else np.full(len(keys), number)
        if (bad := found < 0 if may_be_zero else found <= 0).any():
            where = f" in stratum '{_label(keys[bad.argmax()])}'" if settings.strata else ""
            raise InputError(f"The population's `{key}` is {found[bad][0]:g}{where}. It must be positive.")
        return found

    cases = values("cases", may_be_zero=True) if population.cases else None
    if population.rate:
        person_years, rate = None, values("rate", may_be_zero=True) / (population.per or 1)
        if cases is not None and ((cases == 0) & (rate > 0)).any():
            raise InputError("The population has a positive `rate` that rests on 0 `cases`. Check both.")
    else:
        person_years = values("person_years") if population.person_years else values("size") * values("years")
        rate = values("cases", may_be_zero=True) / person_years
    warnings = _doubts(rate, cases, unsampled)
    if not population.width:
        return Rates(rate, cases, person_years, {}, {}, warnings)
    width = values("width")
    start = values("start", may_be_zero=True) if population.start else _starts_in_labels(keys, width)
    if start is None and settings.strata:
        _refuse_bands_elsewhere(settings.strata, keys)
        warnings.append(
            f"Risks add up the {len({key[0] for key in keys})} values of {settings.strata[0]} as successive age bands, "
            "though their labels show no ages. If they are not age bands, the risks mean nothing: remove `width`. If "
            "they are, give `start`."
        )
    if start is None and (settings.spans or unsampled):
        reason = "`spans` need ages" if settings.spans else f"the study has nobody to compare in '{unsampled[0]}'"
        raise InputError(
            f"The age at which each band starts cannot be read from its label, and {reason}. "
            "Add `start` to `population`, or label the bands like 50-54."
        )
    return Rates(rate, cases, person_years, *_spans(settings, keys, start, width), warnings)


def _label(key: Key) -> str:
    return ", ".join(key)


def _doubts(rate: Array, cases: Array | None, unsampled: list[str]) -> list[str]:
    doubts = []
    if rate.max() > 0.2:
        doubts.append(
            f"The overall rate reaches {rate.max():.3g} per person-year, which is very high. Check that the "
            "population is counted in people, not thousands, and that `per` is right."
        )
    if cases is None:
        doubts.append(
            "The outside rates are taken as exact, so the confidence limits leave out their sampling error. "
            "Give the `cases` behind them to include it."
        )
    if unsampled:
        doubts.append(f"The study has nobody to compare in these strata, which are left out: {'; '.join(unsampled)}.")
    return doubts


def _matching_rows(table: pd.DataFrame | None, strata: list[str], keys: list[Key]) -> tuple[pd.DataFrame, list[str]]:
    """The table's row for each key, and the labels of its other rows."""
    if table is None:
        return pd.DataFrame(), []
    if not strata:
        if len(table) != 1:
            raise InputError(
                f"The population table has {len(table)} rows. Name the column that parts them in `strata`."
            )
        return table, []
    listed = [tuple(map(str, row)) for row in table[strata].itertuples(index=False)]
    problems = [
        Problem(f"The population table lists stratum '{_label(key)}' more than once.", fix="Keep one row for it.")
        for key, repeated in zip(listed, table.duplicated(strata), strict=True)
        if repeated
    ]
    problems += [
        Problem(f"The population table lacks stratum '{_label(key)}'.", fix=nearest(_label(key), map(_label, listed)))
        for key in keys
        if key not in listed
    ]
    if problems:
        raise InputError(problems)
    return table.iloc[[listed.index(key) for key in keys]], [_label(key) for key in listed if key not in keys]


def _starts_in_labels(keys: list[Key], width: Array) -> Array | None:
    """The first age of labels such as `50-54`, `[50, 55)` and `75+`, each checked against its width."""
    bands = [_BAND.fullmatch(key[0]) if key else None for key in keys]
    for key, band, years in zip(keys, bands, width, strict=True):
        if band and band[2] and not np.isclose(float(band[2]) - float(band[1]), [years, years - 1], atol=0.11).any():
            raise InputError(
                f"The band '{key[0]}' is not {years:g} years wide. Correct `width`, which may name a column, "
                "or give `start` if the labels are not years of age."
            )
    return np.array([float(band[1]) for band in bands if band]) if all(bands) else None


def _refuse_bands_elsewhere(strata: list[str], keys: list[Key]) -> None:
    for position, name in enumerate(strata[1:], 1):
        if all(_BAND.fullmatch(key[position]) for key in keys):
            order = ", ".join([name, *(other for other in strata if other != name)])
            raise InputError(
                f"The first of `strata` must hold the age bands, but {name} looks like them and {strata[0]} does not. "
                f"Write `strata: [{order}]`, or give `start` in `population` if {strata[0]} does hold them."
            )


def _spans(
    settings: Settings, keys: list[Key], start: Array | None, width: Array
) -> tuple[dict[str | None, Array], dict[str | None, tuple[float, float]]]:
    """A person ages through the bands of the first `strata` column, within one value of the other columns."""
    spans: dict[str | None, Array] = {}
    ages: dict[str | None, tuple[float, float]] = {}
    for group in dict.fromkeys(key[1:] for key in keys):
        member = np.array([key[1:] == group for key in keys])
        whole = _label(group) or None
        spans[whole] = width * member
        if start is None:
            continue
        end = start + width
        first, last = ages[whole] = _age_range(start[member], end[member], whole)
        for span in settings.spans:
            if span.start < first or span.end > last:
                raise InputError(
                    f"The span from {span.start:g} to {span.end:g} leaves the age bands, which run from {first:g} to "
                    f"{last:g}. Choose a span inside them."
                )
            label = _label((f"age {span.start:g} to {span.end:g}", *group))
            spans[label] = member * np.maximum(np.minimum(end, span.end) - np.maximum(start, span.start), 0)
            ages[label] = (span.start, span.end)
    return spans, ages


def _age_range(start: Array, end: Array, group: str | None) -> tuple[float, float]:
    order = np.argsort(start)
    for ending, starting in zip(end[order][:-1], start[order][1:], strict=True):
        if not np.isclose(ending, starting):
            raise InputError(
                f"One age band{f' of {group}' if group else ''} ends at {ending:g} and the next with study subjects "
                f"starts at {starting:g}, so no risk can run across them. Correct `width`, or merge an empty band "
                "with its neighbour."
            )
    return float(start.min()), float(end.max())
