"""From curves and their bands to rows of the estimates."""

import math
from dataclasses import replace

import numpy as np

from casebound.core.estimate import Estimate
from casebound.inference.bands import Band
from casebound.methods.causal.grid import Grid
from casebound.study.analyses.causal import Settings

NO_EFFECT = {
    "causal_risk_difference": 0.0,
    "causal_risk_ratio": 1.0,
    "causal_log_risk_ratio": 0.0,
    "mean_causal_risk_ratio": 1.0,
    "sharp_causal_risk_ratio": 1.0,
}
"""The causal effects, each with its value where there is none."""

_CONTRADICTED = "The estimate lies beyond no effect, against the monotone assumptions. It is shown as no effect."
_IMPOSSIBLE = "The data rules this prevalence out: it implies a risk above 1."
_ROUNDING = 1e-12


class Rows:
    """Gathers an analysis's rows. Under the monotone assumptions it turns each causal effect into its bounds."""

    def __init__(self, settings: Settings) -> None:
        self.estimates: list[Estimate] = []
        self.contradicted: list[Estimate] = []
        """The rows, as estimated, that lay beyond no effect."""
        self._level = settings.level
        self._side = settings.side

    def add(self, row: Estimate) -> None:
        """Add one row."""
        if self._side and row.quantity in NO_EFFECT:
            row = self._bounded(row, NO_EFFECT[row.quantity])
        self.estimates.append(row)

    def add_point(self, quantity: str, band: Band, point: int, stratum: str | None = None) -> None:
        """Add the band's value at one point."""
        self.add(self._point(quantity, band, point, stratum))

    def add_range(self, quantity: str, band: Band, stratum: str | None = None) -> None:
        """Add the least and the greatest of the band's values, inside its outermost limits."""
        limits = np.stack([band.value, band.value]) if band.limits is None else band.limits
        lowest = self._point(quantity, band, int(limits[0].argmin()), stratum)
        row = self._point(quantity, band, int(limits[1].argmax()), stratum)
        row = replace(row, conf_low=lowest.conf_low, mc_error_low=lowest.mc_error_low)
        is_flat = math.isclose(band.value.min(), band.value.max(), rel_tol=_ROUNDING)
        if not is_flat or (len(band.value) > 1 and band.draws):
            row = replace(row, estimate=None, bound_low=band.value.min(), bound_high=band.value.max())
            row = replace(row, std_error=None, std_error_scale=None)
        self.add(row)

    def add_curve(self, quantity: str, band: Band, grid: Grid, stratum: str | None = None) -> None:
        """Add a row for the whole range of prevalence, then one for each listed point."""
        self.add_range(quantity, band.take(np.flatnonzero(grid.possible)), stratum)
        for point in np.flatnonzero(grid.listed).tolist():
            note = None if grid.possible[point] else _IMPOSSIBLE
            self.add(replace(self._point(quantity, band, point, stratum), prevalence=grid.points[point], note=note))

    def _point(self, quantity: str, band: Band, point: int, stratum: str | None) -> Estimate:
        if band.limits is None:
            return Estimate(quantity, stratum, estimate=band.value[point])
        mc_error_low, mc_error_high = (None, None) if band.mc_errors is None else band.mc_errors[:, point]
        return Estimate(
            quantity,
            stratum,
            estimate=band.value[point],
            std_error=None if band.std_error is None else band.std_error[point],
            std_error_scale="log" if band.log else None,
            conf_low=band.limits[0, point],
            conf_high=band.limits[1, point],
            level=self._level,
            interval=band.interval,
            mc_error_low=mc_error_low,
            mc_error_high=mc_error_high,
            draws=band.draws,
        )

    def _bounded(self, row: Estimate, null: float) -> Estimate:
        """Theorems 3 and 7: the effect lies between no effect and the row's value, if that is on the assumed side."""
        assert row.bound_low is not None and row.bound_high is not None
        if self._side > 0:
            bounded = replace(row, estimate=None, bound_low=null, bound_high=max(row.bound_high, null))
            if row.conf_high is not None:
                bounded = replace(bounded, conf_low=null, conf_high=max(row.conf_high, null), mc_error_low=None)
        else:
            bounded = replace(row, estimate=None, bound_low=min(row.bound_low, null), bound_high=null)
            if row.conf_low is not None:
                bounded = replace(bounded, conf_low=min(row.conf_low, null), conf_high=null, mc_error_high=None)
        # Over a range, a contrary curve may still touch no effect, as a risk difference does at a prevalence of 0.
        distances = self._side * (np.array([row.bound_low, row.bound_high]) - null)
        if distances.max() > _ROUNDING or distances.min() >= -_ROUNDING:
            return bounded
        self.contradicted.append(row)
        return replace(bounded, note=" ".join(filter(None, [row.note, _CONTRADICTED])))
