"""From a curve and its band to rows of the estimates."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from casebound.core.estimate import Estimate
from casebound.methods.causal.bands import Band
from casebound.methods.causal.curves import Grid

CONTRADICTED = "The estimate lies beyond no effect, against the monotone assumptions. It is shown as no effect."
IMPOSSIBLE = "The data rules this prevalence out: it implies a risk above 1."


def point_row(quantity: str, band: Band, index: int, level: float, stratum: str | None = None, **more: Any) -> Estimate:
    """The band at one point, as an estimate with its limits and any `more` fields."""
    row = partial(Estimate, quantity, stratum, estimate=band.value[index], **more)
    if band.limits is None:
        return row()
    low, high = (None, None) if band.mc_errors is None else band.mc_errors[:, index]
    return row(
        std_error=None if band.std_error is None else band.std_error[index],
        std_error_scale="log" if band.log else None,
        conf_low=band.limits[0, index],
        conf_high=band.limits[1, index],
        level=level,
        interval=band.interval,
        mc_error_low=low,
        mc_error_high=high,
        draws=band.draws,
    )


def curve_rows(quantity: str, band: Band, grid: Grid, level: float, side: int = 0, null: float = 0) -> list[Estimate]:
    """A row for the whole range, then one for each listed point.

    With a `side`, the curve is one end of the identified set, and no effect is the other.
    """
    rows = [
        point_row(quantity, band, i, level, prevalence=grid.points[i], note=None if grid.possible[i] else IMPOSSIBLE)
        for i in np.flatnonzero(grid.listed).tolist()
    ]
    rows.insert(0, _whole_range(quantity, band, np.flatnonzero(grid.possible), level))
    return [bounded(row, side, null) for row in rows] if side else rows


def _whole_range(quantity: str, band: Band, inside: np.ndarray, level: float) -> Estimate:
    """The least and the greatest value over the range, inside the outermost limits."""
    values = band.value[inside]
    limits = np.stack([values, values]) if band.limits is None else band.limits[:, inside]
    lower, upper = (point_row(quantity, band, inside[i], level) for i in (limits[0].argmin(), limits[1].argmax()))
    if np.ptp(values) > 0 or (len(inside) > 1 and band.draws):
        upper = replace(upper, estimate=None, bound_low=values.min(), bound_high=values.max())
        upper = replace(upper, std_error=None, std_error_scale=None)
    return replace(upper, conf_low=lower.conf_low, mc_error_low=lower.mc_error_low)


def bounded(row: Estimate, side: int, null: float) -> Estimate:
    """Theorems 3 and 7: the effect lies between no effect and the row's value, if that is on the assumed side."""
    near, far = ("low", "high") if side > 0 else ("high", "low")
    bound, limit = getattr(row, f"bound_{far}"), getattr(row, f"conf_{far}")
    outermost = max if side > 0 else min
    changes = {"estimate": None, f"bound_{near}": null, f"bound_{far}": outermost(bound, null)}
    if limit is not None:
        changes |= {f"conf_{near}": null, f"conf_{far}": outermost(limit, null), f"mc_error_{near}": None}
    # Over a range, a contrary curve may still touch no effect, as a risk difference does at a prevalence of 0.
    if side * (bound - null) <= 1e-12 and side * (getattr(row, f"bound_{near}") - null) < -1e-12:
        changes["note"] = " ".join(filter(None, [row.note, CONTRADICTED]))
    return replace(row, **changes)
