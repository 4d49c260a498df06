"""What could make the bounds untrustworthy: poor overlap, extreme fits, failed replicates, contrary data."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.methods.causal.bands import Band
from casebound.methods.causal.bootstrap import Replicates
from casebound.methods.causal.curves import DIFFERENCE, Curves
from casebound.methods.causal.identification import Risks, Target
from casebound.methods.causal.patterns import Designs
from casebound.methods.causal.percentiles import FEWEST_REPLICATES
from casebound.models.refits import FAILED, SEPARATED

Facts = dict[str, Any]
EXTREME = 0.01
"""A fitted probability is extreme within this distance of 0 or 1."""
_NOTABLE_SHARE = 0.1
_ENOUGH_REPLICATES = 500


def examine(
    curves: Curves, means: Band, bands: dict[str, Band], replicates: Replicates | None, contradicted: bool
) -> tuple[Facts, list[str]]:
    """Facts for the report, and warnings for what a reader must not miss. `means` holds beta(0) and beta(1)."""
    grid = curves.grid
    facts: Facts = {"profile": curves.target.profile, "range": grid.points[grid.possible][[0, -1]].tolist()}
    if not curves.settings.prevalence.rare:
        facts["peak"] = _peak(curves)
    if curves.patterns.counts.shape[2] > 1:
        facts |= {"overlap": _overlap(curves), "extreme": _extreme(curves, facts.get("peak"))}
    if curves.settings.side:
        facts["monotone"] = _monotone(curves, means, contradicted)
    if curves.population_sample and not curves.settings.prevalence.rare:
        facts["ceiling"] = {
            "prevalence": curves.highest,
            "cuts": grid.ceiling is not None,
            "share_impossible": curves.risks.share_impossible(facts["range"][1]),
        }
    if replicates:
        counts = {"separated": replicates.count(SEPARATED), "failed": replicates.count(FAILED)}
        facts["replicates"] = {"total": len(replicates.rows), **counts}
    facts["opposed"] = "peak" in facts and _opposed(bands, int(np.searchsorted(grid.points, facts["peak"])))
    checks = (
        _monotone_warning,
        _opposed_warning,
        _ceiling_warning,
        _overlap_warning,
        _extreme_warning,
        _replicates_warning,
    )
    warnings = [warning for check in checks if (warning := check(facts, curves))]
    return facts, warnings + ([curves.subgroup.warning] if curves.subgroup else [])


def overlap_table(curves: Curves) -> dict[str, pd.DataFrame]:
    """How each group spreads over the fitted chance of being a case, in twenty bins."""
    if curves.patterns.designs.outcome.shape[1] == 1:
        return {}
    edges = np.linspace(0, 1, 21)
    controls, cases = (np.histogram(_case_chance(curves), edges, weights=row)[0] for row in _shares(curves))
    return {"overlap": pd.DataFrame({"low": edges[:-1], "high": edges[1:], "controls": controls, "cases": cases})}


def _shares(curves: Curves) -> Array:
    people = curves.patterns.counts.sum(axis=1)
    return people / people.sum(axis=1, keepdims=True)


def _case_chance(curves: Curves, designs: Designs | None = None) -> Array:
    """P(Y = 1 | X) had the two groups been of equal size, so that it does not depend on how many were sampled."""
    controls, cases = curves.patterns.counts.sum(axis=(1, 2))
    return expit(
        (designs or curves.patterns.designs).outcome @ curves.coefficients.outcome[0] - np.log(cases / controls)
    )


def _peak(curves: Curves) -> float:
    """The prevalence at which the risk difference lies farthest from zero, on the assumed side."""
    points = curves.grid.points[curves.grid.possible]
    difference, side = curves.at(points)[DIFFERENCE], curves.settings.side
    return float(points[np.argmax(side * difference if side else np.abs(difference))])


def _overlap(curves: Curves) -> Facts:
    """The share of each group whose chance of being a case lies outside the other group's range."""
    chance, shares = _case_chance(curves), _shares(curves)
    controls, cases = (
        float(own @ ((chance < chance[other > 0].min()) | (chance > chance[other > 0].max())))
        for own, other in (shares, shares[::-1])
    )
    return {"controls": controls, "cases": cases}


def _extreme(curves: Curves, peak: float | None) -> Facts:
    """Who has a fitted probability near 0 or 1, and the estimates when the same fit is averaged without them."""
    designs, counts = curves.target.designs, curves.patterns.counts
    log_odds = curves.coefficients.exposure[0] @ designs.exposure.T
    chances = np.vstack([expit(log_odds), _case_chance(curves, designs)])
    extreme = (np.abs(chances - 0.5) > 0.5 - EXTREME).any(axis=0)
    if curves.target.profile:
        return {"limit": EXTREME, "at_profile": bool(extreme.any())}
    facts: Facts = {"limit": EXTREME, "people": float(counts[..., extreme].sum())}
    facts["share"] = facts["people"] / float(counts.sum())
    kept = counts * ~extreme
    if not extreme.any() or not kept.sum(axis=(1, 2)).all():
        return facts
    target = Target(designs, None)
    means = [target.weights(table.sum(axis=1)) @ (log_odds[1] - log_odds[0]) for table in (counts, kept)]
    facts["mean_log_odds_ratio"] = {
        "controls": [float(mean[0]) for mean in means],
        "cases": [float(mean[1]) for mean in means],
    }
    if peak is not None:
        # Each group keeps its size, which the fitted chance of being a case assumes.
        kept *= counts.sum(axis=(1, 2), keepdims=True) / kept.sum(axis=(1, 2), keepdims=True)
        without = Risks(target, curves.coefficients, kept[None], curves.settings.design, curves.shift)
        risks = [one.by_exposure(np.array([[peak]]))[0, 0] for one in (curves.risks, without)]
        facts["risk_difference"] = [float(np.clip(exposed - unexposed, -1, 1)) for unexposed, exposed in risks]
    return facts


def _monotone(curves: Curves, means: Band, contradicted: bool) -> Facts:
    """The assumptions imply that OR(x) lies on one side of 1 for every x (Lemma A.6), so the data can refute them."""
    side, (controls, cases) = curves.settings.side, curves.coefficients.exposure[0]
    contrary = side * (curves.patterns.designs.exposure @ (cases - controls)) < -1e-12
    people = curves.patterns.counts.sum(axis=(0, 1))
    limits = means.value if means.limits is None else means.limits[int(side > 0)]
    return {
        "contradicted": contradicted,
        "rejected": bool((side * limits < -1e-12).any()),
        "reversed": bool((side * means.value < -1e-12).all()),
        "share_contrary": float(people @ contrary / people.sum()),
    }


def _opposed(bands: dict[str, Band], point: int) -> bool:
    """Whether the reported ratio and difference lie on opposite sides of no effect, at this point of the grid."""
    ratio, difference = (bands[name].value[point] for name in ("causal_risk_ratio", "causal_risk_difference"))
    return bool(abs(difference) > 1e-9 and (ratio - 1) * difference < 0)


def _opposed_warning(facts: Facts, curves: Curves) -> str | None:
    if not facts["opposed"]:
        return None
    return (
        "The risk ratio and the risk difference point in opposite directions. The ratio is a geometric mean of each "
        "person's own, so those at very low risk weigh as much in it as anyone, while the difference rests on those "
        "at high risk. The effect may vary with the covariates, or the models may be too flexible for the data: "
        "compare `interaction: false`, or look at profiles with `at`."
    )


def _monotone_warning(facts: Facts, curves: Curves) -> str | None:
    if not (found := facts.get("monotone")) or not found["contradicted"]:
        return None
    risk, mirror = ("lower", "monotone-protective") if curves.settings.side > 0 else ("higher", "monotone")
    strength = "by more than chance explains" if found["rejected"] else "though chance could explain it"
    return (
        f"The data contradicts the monotone assumptions, {strength}: {'' if found['reversed'] else 'in part '}the "
        f"exposed have the {risk} risk. Bounds that fall beyond no effect are shown as no effect. If the opposite "
        f"direction is credible on other grounds, set `assume: {mirror}`."
    )


def _ceiling_warning(facts: Facts, curves: Curves) -> str | None:
    if not (found := facts.get("ceiling")):
        return None
    sentences = []
    if found["cuts"]:
        sentences.append(
            f"A prevalence above {_percent(found['prevalence'])} would put the risk of the exposed or of the unexposed "
            "above 1, so the bounds over the whole range stop there."
        )
    if found["share_impossible"] >= 0.01:
        sentences.append(
            f"At a prevalence of {_percent(facts['range'][1])}, the fitted models give "
            f"{found['share_impossible']:.0%} of the population a risk above 1, so the risks and their difference are "
            "overstated there."
        )
    return " ".join([*sentences, "State a lower `prevalence` if you can."]) if sentences else None


def _overlap_warning(facts: Facts, curves: Curves) -> str | None:
    if not (found := facts.get("overlap")) or max(found.values()) < 2 * _NOTABLE_SHARE:
        return None
    return (
        f"Cases and controls overlap poorly: {found['cases']:.0%} of cases and {found['controls']:.0%} of controls "
        "have covariates beyond the range of the other group. For them the bounds rest on the form of the models."
    )


def _extreme_warning(facts: Facts, curves: Curves) -> str | None:
    found = facts.get("extreme", {})
    near = f"a fitted probability within {EXTREME:g} of 0 or 1"
    if found.get("at_profile"):
        return f"The profile has {near}, so few people in the data inform its estimates."
    moves = [abs(first - second) > _NOTABLE_SHARE for first, second in found.get("mean_log_odds_ratio", {}).values()]
    if difference := found.get("risk_difference"):
        moves.append(abs(difference[0] - difference[1]) > max(2 * _NOTABLE_SHARE * abs(difference[0]), 0.005))
    if not any(moves) and found.get("share", 0) < 2 * _NOTABLE_SHARE:
        return None
    return (
        f"{found['people']:,.0f} of the people ({_percent(found['share'])}) have {near}, and the estimates rest "
        "heavily on them. Check whether simpler terms change the answer."
    )


def _replicates_warning(facts: Facts, curves: Curves) -> str | None:
    if not (found := facts.get("replicates")):
        return None
    total, separated, failed = found["total"], found["separated"], found["failed"]
    sentences = []
    if failed:
        treated = "left out of" if curves.settings.inference == "published" else "taken to lie beyond"
        sentences.append(
            f"{failed:,} of {total:,} bootstrap replicates failed, and are {treated} the confidence limits."
        )
    if separated > 0.01 * total:
        sentences.append(
            f"In {separated:,} of {total:,} bootstrap replicates a model had no finite fit (separation). They are "
            "kept, with the fitted probabilities of 0 or 1 to which they tend."
        )
    if failed + separated > 0.01 * total:
        adjusted = curves.settings.columns()
        fixes = "merge levels or drop terms" + (", or set `interaction: false`" if curves.settings.interaction else "")
        sentences.append(
            f"The data is sparse for these models: {fixes}." if adjusted else "A cell has very few people."
        )
    if total - failed < FEWEST_REPLICATES:
        sentences.append(
            f"Bootstrap limits need at least {FEWEST_REPLICATES} replicates with a fit, so none are given."
        )
    elif total < _ENOUGH_REPLICATES:
        sentences.append(f"Limits from {total} replicates are rough. Use 2,000 or more for results that you publish.")
    return " ".join(sentences) or None


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
