"""What could make the bounds untrustworthy: poor overlap, extreme fits, contrary data, an impossible prevalence."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from casebound.core.arrays import Array, Mask
from casebound.inference.bands import Band
from casebound.methods.causal.curves import Curves
from casebound.methods.causal.facts import Ceiling, Extreme, Monotone, Overlap
from casebound.methods.causal.model import Model
from casebound.methods.causal.rows import Rows
from casebound.methods.causal.terms import Designs

_EXTREME = 0.01
"""A fitted probability is extreme within this distance of 0 or 1."""
_ROUNDING = 1e-12


def overlap(model: Model) -> Overlap:
    """The share of each group whose fitted chance of being a case lies outside the other group's range."""
    chance = _case_chance(model, model.terms.designs)
    controls, cases = _shares(model.patterns.counts)

    def outside(other: Array) -> Mask:
        return (chance < chance[other > 0].min()) | (chance > chance[other > 0].max())

    return Overlap(controls=float(controls @ outside(cases)), cases=float(cases @ outside(controls)))


def overlap_table(model: Model) -> pd.DataFrame:
    """How each group spreads over the fitted chance of being a case, in twenty bins."""
    edges = np.linspace(0, 1, 21)
    chance = _case_chance(model, model.terms.designs)
    controls, cases = (np.histogram(chance, edges, weights=shares)[0] for shares in _shares(model.patterns.counts))
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "controls": controls, "cases": cases})


def extreme(model: Model, whole: Curves | None) -> Extreme:
    """Who has a fitted probability near 0 or 1, and the estimates when the same fit is averaged without them.

    `whole` is the population's curves, where it has one prevalence.
    """
    designs = model.target.designs
    control_log_odds = designs.exposure @ model.coefficients.exposure[0] + designs.exposure_offset
    log_odds_ratio = designs.odds_ratio @ model.coefficients.odds_ratio[0]
    fitted = [expit(control_log_odds), expit(control_log_odds + log_odds_ratio), _case_chance(model, designs)]
    is_extreme = (np.abs(np.array(fitted) - 0.5) > 0.5 - _EXTREME).any(axis=0)
    if model.target.profile:
        return Extreme(_EXTREME, people=0.0, share=0.0, at_profile=bool(is_extreme.any()))

    counts = model.patterns.counts
    people = float(counts[..., is_extreme].sum())
    found = Extreme(_EXTREME, people, people / float(counts.sum()))
    table = model.patterns.table
    kept = table * ~is_extreme
    if not people or not kept.sum(axis=(1, 2)).all():
        return found
    everyone = (_shares(table) @ log_odds_ratio).tolist()
    without = (_shares(kept) @ log_odds_ratio).tolist()
    found = replace(
        found, log_odds_ratio_controls=(everyone[0], without[0]), log_odds_ratio_cases=(everyone[1], without[1])
    )
    if whole is None:
        return found

    # Each group keeps its size, which the fitted chance of being a case assumes.
    cells = model.tallies.cells.reshape(table.shape)
    kept = cells * ~is_extreme
    kept *= cells.sum(axis=(1, 2), keepdims=True) / kept.sum(axis=(1, 2), keepdims=True)
    differences = []
    for risks in (whole.risks, model.risks(whole.target, model.coefficients, replace(model.tallies, cells=kept))):
        unexposed, exposed = risks.by_exposure(np.array([[whole.peak]]))[0, 0]
        differences.append(float(np.clip(exposed - unexposed, -1, 1)))
    return replace(found, risk_difference=(differences[0], differences[1]))


def monotone(model: Model, means: Band, rows: Rows) -> Monotone:
    """The evidence against the monotone assumptions. `means` holds beta(0) and beta(1)."""
    side = model.settings.side
    people = model.patterns.counts.sum(axis=(0, 1))
    contrary = side * model.log_odds_ratios < -_ROUNDING
    limits = means.value if means.limits is None else means.limits[int(side > 0)]
    whole_range = {row.quantity: row for row in rows.contradicted if row.stratum is None and row.prevalence is None}
    ratio = whole_range.get("causal_risk_ratio")
    contrary_ratio: tuple[float, float | None] | None = None
    if ratio is not None and model.form.bounded:
        # These bounds reach no effect by themselves, so the cases' odds ratio shows how far beyond it the data lies.
        contrary_ratio = (float(np.exp(means.value[1])), float(np.exp(limits[1])))
    elif ratio is not None:
        bound, limit = (ratio.bound_high, ratio.conf_high) if side > 0 else (ratio.bound_low, ratio.conf_low)
        contrary_ratio = (bound or 0.0, limit)
    return Monotone(
        contradicted=bool(rows.contradicted),
        contrary_quantities=tuple(whole_range),
        contrary_ratio=contrary_ratio,
        rejected=bool((side * limits < -_ROUNDING).any()),
        reversed=bool((side * means.value < -_ROUNDING).all()),
        share_contrary=float(people @ contrary / people.sum()),
    )


def ceiling(curves: Curves) -> Ceiling:
    """How far a case-population sample lets the prevalence go."""
    top = curves.grid.range[1]
    return Ceiling(
        curves.label, curves.highest, curves.grid.ceiling is not None, top, curves.risks.share_impossible(top)
    )


def are_opposed(bands: dict[str, Band], point: int) -> bool:
    """Whether the ratio and the difference lie on opposite sides of no effect, at this point of their bands."""
    ratio = bands["causal_risk_ratio"].value[point]
    difference = bands["causal_risk_difference"].value[point]
    return bool(abs(difference) > 1e-9 and (ratio - 1) * difference < 0)


def _shares(table: Array) -> Array:
    """Each pattern's share of the controls, and of the cases."""
    people = table.sum(axis=1)
    return people / people.sum(axis=1, keepdims=True)


def _case_chance(model: Model, designs: Designs) -> Array:
    """P(y = 1 | x) had the two groups been of equal size, so that it does not depend on how many were sampled."""
    controls, cases = model.patterns.table.sum(axis=(1, 2))
    return expit(designs.outcome @ model.coefficients.outcome[0] - np.log(cases / controls))
