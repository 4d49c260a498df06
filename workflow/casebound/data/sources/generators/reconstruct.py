"""Find the 2x2 tables that give a printed odds ratio interval and a printed interval for the risk among the unexposed.

The search and the choice among the tables that fit use those four limits and nothing else, so that whatever else the
paper printed remains a fair test.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import logit, ndtr, ndtri

from casebound.core.distributions import uniform_outside
from casebound.core.errors import InputError
from casebound.data.sample import Generated
from casebound.study.generators.reconstruct import Reconstruct

Array = NDArray[np.float64]
_CELLS = ["exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls"]
_MOST_TABLES = 2000


def generate(settings: Reconstruct, random: np.random.Generator) -> Generated:
    """The most central of the tables that fit. The search is exhaustive, and draws no random number."""
    cells = _giving_odds_ratio(settings)
    cells = cells[:, _give_risk(cells, settings)]
    if not 0 < cells.shape[1] <= _MOST_TABLES:
        raise InputError(
            f"{cells.shape[1]:,} tables of up to {settings.max_cases:,} cases give both printed intervals, and a "
            f"reconstruction needs from 1 to {_MOST_TABLES:,}. Check the limits, `decimals`, `prevalence` and "
            "`controls_per_case` against the paper."
        )
    chosen = _most_central(cells)
    a, b, c, d = cells[:, chosen].astype(int)
    tables = pd.DataFrame(cells.T.astype(int), columns=_CELLS).assign(chosen=np.arange(cells.shape[1]) == chosen)
    description = (
        "These are effective counts, not the study's data. A search of every table with up to "
        f"{settings.max_cases:,} cases and {settings.controls_per_case} controls for each found {len(tables):,} whose "
        "limits for the odds ratio and for the risk among the unexposed round to the printed ones. The most central "
        f"is used: {a:,} of {a + b:,} cases and {c:,} of {c + d:,} controls exposed."
    )
    frame = pd.DataFrame({"case": [1, 1, 0, 0], "exposed": [1, 0, 1, 0], "count": [a, b, c, d]})
    return Generated(frame, "reconstructed", description, {"fitting_tables": tables})


def _giving_odds_ratio(settings: Reconstruct) -> Array:
    """Every table, as a column a, b, c, d, whose Woolf limits round to the printed ones.

    With a and b the exposed and unexposed cases, and c and d the controls, the limits are
    (ad / bc) exp(± z sqrt(1/a + 1/b + 1/c + 1/d)).
    """
    half = _half_unit(settings)
    printed = np.array(settings.odds_ratio)[:, None]
    a, cases = np.array(np.triu_indices(settings.max_cases, 1), float) + 1
    b = cases - a
    controls = cases * settings.controls_per_case
    # The odds ratio is the geometric mean of its limits, which leaves few choices for c.
    highest_ratio = np.sqrt((printed + half).prod())
    lowest_ratio = np.sqrt(np.maximum(printed - half, 0).prod())
    first = np.maximum(np.ceil(controls * a / (a + b * highest_ratio)), 1)
    last = np.minimum(np.floor(controls * a / (a + b * lowest_ratio)), controls - 1)
    found = [np.empty((4, 0))]
    for extra in range(int((last - first).max()) + 1):
        cells = np.array([a, b, first + extra, controls - first - extra])[:, first + extra <= last]
        margin = ndtri((1 + settings.level) / 2) * np.sqrt((1 / cells).sum(axis=0))
        limits = cells[0] * cells[3] / (cells[1] * cells[2]) * np.exp([-margin, margin])
        found.append(cells[:, (np.abs(limits - printed) <= half).all(axis=0)])
    return np.hstack(found)


def _give_risk(cells: Array, settings: Reconstruct) -> NDArray[np.bool_]:
    """Which tables' outer limits for the risk among the unexposed round to the printed ones.

    Under King & Zeng's recipe the log odds of that risk is normal at each prevalence, so the distribution of each
    bound is a mixture of normals. A limit rounds to the printed one where its tail probability is passed between half
    a unit below and half a unit above.
    """
    _, b, _, d = cells[:, :, None]
    prevalence = settings.prevalence
    tail = (1 - settings.level) / 2
    parts = 200  # of equal mass, into which the prevalences outside the range are cut
    outside = (
        uniform_outside(prevalence.range, prevalence.support, (np.arange(parts) + 0.5) / parts)
        if prevalence.outside
        else np.full(parts, 0.5)
    )
    mixture = np.array([1 - prevalence.outside, *[prevalence.outside / parts] * parts])
    fits = np.ones(cells.shape[1], bool)
    for printed, end, probability in zip(settings.risk_unexposed, prevalence.range, (tail, 1 - tail), strict=True):
        centres = np.log(b / d * settings.controls_per_case) + logit([end, *outside])
        edges = logit(np.clip([printed - _half_unit(settings), printed + _half_unit(settings)], 0, 1))
        below, above = (ndtr((edge - centres) / np.sqrt(1 / b + 1 / d)) @ mixture for edge in edges)
        fits &= (below <= probability) & (probability <= above)
    return fits


def _most_central(cells: Array) -> int:
    """The table nearest to the median of each cell, on the log scale."""
    logs = np.log(cells)
    return int(((logs - np.median(logs, axis=1, keepdims=True)) ** 2).sum(axis=0).argmin())


def _half_unit(settings: Reconstruct) -> float:
    return 0.5 * 10.0**-settings.decimals
