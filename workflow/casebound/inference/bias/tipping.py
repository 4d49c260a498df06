"""Tipping points: how much of one bias, alone, would bring the ratio to 1, or the difference down to a threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.inference.bias.parameters import GROUPS, Parameters, Scenario
from casebound.inference.bias.scenarios import Scenarios

_REACH = 8.0
"""Ratios are sought between e to the minus and to the plus this."""
_RETREATS = 12


@dataclass(frozen=True)
class _Dial:
    """One number that sets the size of a bias."""

    quantity: str
    description: str
    scenario: Callable[[float], Scenario]
    none: float
    """Where the bias is least."""
    most: float
    logarithmic: bool = True


def tipping_rows(parameters: Parameters, scenarios: Scenarios, threshold: float | None) -> list[Estimate]:
    """For each bias of the study, `tipping_BIAS`, and with a threshold `tipping_BIAS_threshold`."""

    def log_ratio(scenario: Scenario) -> float:
        return math.log(min(max(scenarios.ratio_under(scenario), 1e-6), 1e6))

    def excess(scenario: Scenario) -> float:
        """How far the largest difference that the prevalence allows lies beyond the threshold."""
        row = scenarios.under(scenario).rows["risk_difference", None]
        return (row.bound_high or 0.0 if harmful else -(row.bound_low or 0.0)) - (threshold or 0.0)

    harmful = log_ratio(Scenario()) > 0
    rows = []
    for dial in _dials(parameters, scenarios, harmful):
        null, row = _tipping(dial, dial.quantity, log_ratio, dial.most, "brings the ratio to 1")
        rows.append(row)
        if threshold and scenarios.uncorrected.find("risk_difference"):
            far = dial.most if null is None else null
            effect = f"brings the difference to {threshold:g}"
            rows.append(_tipping(dial, f"{dial.quantity}_threshold", excess, far, effect)[1])
    return rows


def _dials(parameters: Parameters, scenarios: Scenarios, harmful: bool) -> list[_Dial]:
    """What is not on the dial stands at the centre of what the study states."""
    biases = {parameter.bias for parameter in parameters.each}
    sign = 1 if harmful else -1
    dials = []
    if "misclassification" in biases:
        stated = parameters.scenario(parameters.centre, only="misclassification")
        side = 0 if harmful else 1
        recorded = float(scenarios.expander.recorded_shares()[0, side])
        description = (
            f"sensitivity in {GROUPS[side]}, against {stated.sensitivity[1 - side]:.3g} in {GROUPS[1 - side]},"
        )

        def recall(value: float) -> Scenario:
            return stated.with_value("sensitivity", (side,), value)

        dials.append(_Dial("tipping_sensitivity", description, recall, 1.0, recorded + 0.01 * (1 - recorded), False))
    if "selection" in biases:

        def selection(log_ratio: float) -> Scenario:
            return Scenario(unexposed_selected=(math.exp(log_ratio), 1.0))

        dials.append(_Dial("tipping_selection", "odds ratio of selection", selection, 0.0, sign * _REACH))
    if parameters.confounder and parameters.confounder.outcome_ratio:

        def worst(log_ratio: float) -> Scenario:
            return Scenario().with_worst_confounder(math.exp(log_ratio), math.exp(log_ratio), sign)

        dials.append(_Dial("tipping_confounder", "value of both of the confounder's ratios", worst, 0.0, _REACH))
    elif parameters.confounder:
        centre = parameters.scenario(parameters.centre, only="confounder")
        unexposed, exposed = centre.confounder_prevalence
        description = f"odds ratio of a confounder in {exposed:.0%} of the exposed and {unexposed:.0%} of the unexposed"

        def strength(log_ratio: float) -> Scenario:
            return replace(centre, confounder_ratio=math.exp(log_ratio))

        dials.append(
            _Dial("tipping_confounder", description, strength, 0.0, math.copysign(_REACH, sign * (exposed - unexposed)))
        )
    return dials


def _tipping(
    dial: _Dial, quantity: str, objective: Callable[[Scenario], float], far: float, effect: str
) -> tuple[float | None, Estimate]:
    """The root of `objective` on the dial, and its row. The search stops short where the method gives no answer."""
    from scipy.optimize import brentq

    def height(value: float) -> float:
        return objective(dial.scenario(value))

    near, end = dial.none, far
    for _ in range(_RETREATS):
        try:
            if height(near) * height(end) <= 0:
                root = float(brentq(height, near, end, xtol=1e-8))
                value = math.exp(root) if dial.logarithmic else root
                return root, Estimate(quantity, estimate=value, note=f"The {dial.description} that {effect}.")
            if end == far:
                return None, Estimate(quantity, note=f"No {dial.description} {effect}.")
            near = end
        except EstimationError:
            far = end
        end = (near + far) / 2
    return None, Estimate(quantity, note=f"No {dial.description} that the data and the prevalence allow {effect}.")
