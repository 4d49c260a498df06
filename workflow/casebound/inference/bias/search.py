"""Where, in the ranges of the bias parameters, the estimates and their limits are most extreme."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from casebound.inference.bias.parameters import Parameters, Values
from casebound.inference.derived import Key, Rows

_ENDS = (("bound_low", -1), ("bound_high", 1), ("conf_low", -1), ("conf_high", 1))
_INSIDE = 7


def extremes(parameters: Parameters, rows_at: Callable[[Values], Rows], has_risks: bool) -> list[Values]:
    """The values at which some row has its lowest or highest bound or limit.

    An odds ratio is monotone in each parameter, so its bounds lie at corners. Its limits, and risks, need not be, so
    misclassification is searched on a grid, and for risks the confounder is too. The search climbs from the centre for
    each end of each main row, and tries every combination within one block of parameters at a time.
    """
    seen = {parameters.centre: rows_at(parameters.centre)}
    blocks = _blocks(parameters) + (_inside_confounder(parameters) if has_risks else [])
    main = [key for key in seen[parameters.centre] if key[1] is None]
    for key, (end, sign) in product(main, _ENDS):
        best = None
        better = parameters.centre
        while better != best:
            best = better
            for block in blocks:
                candidates = [better, *_varied(better, block)]
                seen |= {values: rows_at(values) for values in candidates if values not in seen}
                better = _most_extreme(candidates, seen, key, end, sign)
    every = product(seen[parameters.centre], _ENDS)
    return sorted({_most_extreme(seen, seen, key, end, sign) for key, (end, sign) in every})


def _blocks(parameters: Parameters) -> list[dict[int, list[float]]]:
    """The values to try, by position. A confounder's parameters go together, since each turns the others' direction."""
    ranged: dict[str, dict[int, list[float]]] = {}
    for position, parameter in enumerate(parameters.each):
        if not parameter.unknown.is_point:
            points = 5 if parameter.bias == "misclassification" else 2
            grid = np.linspace(parameter.unknown.low, parameter.unknown.high, points).tolist()
            ranged.setdefault(parameter.bias, {})[position] = grid
    blocks = []
    for bias, grids in ranged.items():
        together = bias == "confounder" or (bias == "misclassification" and len(grids) <= 2)
        blocks += [grids] if together else [{position: grid} for position, grid in grids.items()]
    return blocks


def _inside_confounder(parameters: Parameters) -> list[dict[int, list[float]]]:
    """A risk can peak where the confounder's odds ratio is 1, or where about half of the people have it."""
    blocks = []
    for position, parameter in enumerate(parameters.each):
        low, high = parameter.unknown.low, parameter.unknown.high
        if parameter.target == "confounder_ratio" and low < high:
            blocks.append({position: [*np.geomspace(low, high, _INSIDE).tolist(), min(max(low, 1.0), high)]})
        elif parameter.target == "confounder_prevalence" and low < high:
            blocks.append({position: np.linspace(low, high, _INSIDE).tolist()})
    return blocks


def _varied(values: Values, block: dict[int, list[float]]) -> Iterable[Values]:
    for choice in product(*block.values()):
        chosen = dict(zip(block, choice, strict=True))
        yield tuple(chosen.get(position, value) for position, value in enumerate(values))


def _most_extreme(candidates: Iterable[Values], seen: dict[Values, Rows], key: Key, end: str, sign: int) -> Values:
    """The first of the candidates at which `sign` times this end of this row is greatest."""

    def height(values: Values) -> float:
        found = getattr(seen[values].get(key), end, None)
        return -np.inf if found is None else sign * found

    return max(candidates, key=height)
