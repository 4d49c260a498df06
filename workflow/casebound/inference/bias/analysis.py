"""A method's findings, corrected for the biases that its study states."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.bias import (
    ConfounderAveragedOverAll,
    ImpossibleDraws,
    RatiosTakenAsOdds,
    RuledOut,
    RuledOutInStrata,
)
from casebound.core.cautions.risk import CommonRatioRejected
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.bias.expansion import Expander
from casebound.inference.bias.parameters import GROUPS, Parameter, Parameters, Scenario, Values
from casebound.inference.bias.scenarios import Analyse, Outcome, Scenarios
from casebound.inference.bias.search import extremes
from casebound.inference.bias.tipping import tipping_rows
from casebound.inference.derived import Rows, with_derived
from casebound.inference.findings import Findings
from casebound.inference.mixing import mixture, outermost
from casebound.inference.people import Status
from casebound.inference.run import Run
from casebound.inference.sampling import Sampling, are_small
from casebound.inference.unknowns import Unknown
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import BIASES

PRIOR_DRAWS = 400
"""Each is a whole analysis, whose sampling error is then mixed in exactly, so few are needed."""
_PAST_THE_EDGE = 1e-3
_COMMON_RISK = 0.02
_FEW_GROUPS = 10


@dataclass(frozen=True)
class Step:
    """One line of the comparison of assumptions."""

    label: str
    ratio: Estimate
    difference: Estimate | None


@dataclass(frozen=True)
class BiasFacts:
    """What the report needs to know about a bias analysis."""

    uncorrected: Findings
    ratio: str
    """The quantity that the sample's odds ratio estimates."""
    steps: list[Step]
    """The result with no correction, with each bias alone, with each parameter varied in turn, and with all."""
    draws: int
    """How many draws were taken from priors. 0 where there are none."""


def correct(uncorrected: Findings, sample: Sample, settings: Analysis, run: Run, analyse: Analyse) -> Findings:
    """The corrected rows under the usual names, then the tipping points, then every row as QUANTITY_uncorrected."""
    has_risks = bool(uncorrected.rows("excess_relative_risk"))
    matched_on = list(getattr(settings, "matching_columns", ()))
    sampling = Sampling.of(sample, settings, matched_on, complete_cases=not has_risks)
    _check_possible(sample, settings, sampling, has_risks)
    scenarios = Scenarios(Expander(sample, settings, sampling, matched_on), uncorrected, analyse)
    if scenarios.uncorrected.get(scenarios.ratio).bound_high is None:
        raise EstimationError("There is no odds ratio to correct for bias.")
    stated = Parameters.of(settings, PRIOR_DRAWS, run.stream("bias"))
    parameters, cautions = _within_the_data(stated, scenarios.expander)
    places = extremes(parameters, lambda values: scenarios.under(parameters.scenario(values)).rows, has_risks)
    rows = outermost([scenarios.under(parameters.scenario(values), precise=True).rows for values in places])
    has_priors = any(parameter.unknown.drawn is not None for parameter in parameters.each)
    if has_priors:
        drawn = _drawn(parameters, scenarios, places)
        cautions += [ImpossibleDraws(PRIOR_DRAWS - len(drawn), PRIOR_DRAWS)] if len(drawn) < PRIOR_DRAWS else []
        rows = mixture(rows, drawn, settings.level)
    elif len(places) == 1 and scenarios.under(parameters.scenario(places[0])).unbounded:
        raise EstimationError(
            "Given the covariates, the data rules out the stated `sensitivity` and `specificity`: they leave no one "
            "truly exposed, or no one unexposed, among the cases or the controls. Raise them."
        )
    threshold = getattr(settings, "threshold", None)
    estimates = with_derived(rows, uncorrected.estimates)
    if run.rows_only:
        return replace(uncorrected, estimates=estimates)
    estimates += tipping_rows(parameters, scenarios, threshold and threshold.difference)
    estimates += [replace(row, quantity=f"{row.quantity}_uncorrected") for row in uncorrected.estimates]
    steps = _steps(parameters, scenarios, rows)
    tables = {f"{name}_uncorrected": table for name, table in uncorrected.tables.items()} | {"bias": _table(steps)}
    facts = BiasFacts(uncorrected, scenarios.ratio, steps, PRIOR_DRAWS * has_priors)
    cautions += _of_confounded_risks(uncorrected, settings)
    # Misclassification makes recorded odds ratios differ between strata, where the true ones may not.
    refitted = [one for one in uncorrected.cautions if isinstance(one, CommonRatioRejected) and one.refitted]
    cautions += [one for one in uncorrected.cautions if not (settings.misclassification and one in refitted)]
    return replace(uncorrected, estimates=estimates, tables=tables, cautions=cautions, bias=facts)


def _of_confounded_risks(uncorrected: Findings, settings: Analysis) -> list[Caution]:
    keys = settings.confounder
    risks = [row.bound_high or 0.0 for name in ("risk_exposed", "risk_unexposed") for row in uncorrected.rows(name)]
    if not (keys and risks):
        return []
    found: list[Caution] = [ConfounderAveragedOverAll()] if getattr(settings, "profile", None) else []
    if keys.outcome_ratio and keys.exposure_ratio and max(risks) >= _COMMON_RISK:
        factor = Scenario().with_worst_confounder(keys.outcome_ratio, keys.exposure_ratio, 1).factor
        found.append(RatiosTakenAsOdds(max(risks), factor))
    return found


def _needs_conditioning(sample: Sample, settings: Analysis, has_risks: bool) -> bool:
    """Whether the method conditions on many small groups. Weighted rows cannot, and intercepts inflate the ratio."""
    matched_on = list(getattr(settings, "matching_columns", ()))
    prevalence = getattr(settings, "prevalence", None)
    if has_risks and not (matched_on and prevalence and prevalence.kind != "by group"):
        return False
    group, labels = stratum_codes(sample.columns, list(dict.fromkeys([*settings.strata, *matched_on])))
    return len(labels) > _FEW_GROUPS and are_small(group, sample) and not (settings.weights or settings.cluster)


def _check_possible(sample: Sample, settings: Analysis, sampling: Sampling, has_risks: bool) -> None:
    """Refuse, by name, what the corrections cannot honour."""
    key = next(name for name in BIASES if getattr(settings, name))
    if settings.impute:
        raise EstimationError(f"`{key}` cannot be combined with `impute`. Give each an analysis of its own.")
    if len(sample.levels) != 2:
        raise EstimationError(f"`{key}` needs an exposure of two groups. Name them with `exposed` and `unexposed`.")
    if not (settings.misclassification or has_risks):
        return  # an odds ratio of any kind can be divided by a factor
    instead = "Remove it" if settings.misclassification else "`association` can correct the odds ratio"
    lost_prevalence = (
        getattr(settings, "prevalence_is_sampled", False) and Status.EXPOSURE_UNKNOWN in sampling.people.status
    )
    obstacles = {
        "a reported odds ratio, which may be an adjusted one": bool(settings.data and settings.data.reported),
        "exact shares": sample.exact,
        "matched `sets`": bool(settings.sets),
        "many small strata or matching groups, which `derive` can merge": _needs_conditioning(
            sample, settings, has_risks
        ),
        "`bias`": getattr(settings, "bias", "none") != "none",
        "people who are neither exposed nor unexposed": sample.summary.has_others,
        "a random sample's own prevalence where some exposures are missing": lost_prevalence,
    }
    for obstacle, present in obstacles.items():
        if present:
            raise EstimationError(f"`{settings.method}` cannot honour `{key}` with {obstacle}. {instead}.")


def _within_the_data(parameters: Parameters, expander: Expander) -> tuple[Parameters, list[Caution]]:
    """The ranges cut to what the data allows: the recorded share q of each group needs 1 - Sp < q < Se."""
    if not any(parameter.bias == "misclassification" for parameter in parameters.each):
        return parameters, []
    shares = expander.recorded_shares()[0]
    cautions: list[Caution] = []
    each = []
    for parameter in parameters.each:
        if parameter.bias == "misclassification":
            limits = shares if parameter.target == "sensitivity" else 1 - shares
            side = max(parameter.sides, key=lambda side, limits=limits: limits[side])  # type: ignore[misc]
            parameter = _above(parameter, float(limits[side]), GROUPS[side], cautions)
        each.append(parameter)
    parameters = replace(parameters, each=each)
    codes, labels = expander.own_ratios
    lowest = parameters.scenario(tuple(parameter.unknown.low for parameter in each))
    possible = _are_possible(expander.recorded_shares(codes), lowest)
    if not (cautions or possible.all()):
        cautions.append(RuledOutInStrata(tuple(label for label, ok in zip(labels, possible, strict=True) if not ok)))
    return parameters, cautions


def _above(parameter: Parameter, limit: float, group: str, cautions: list[Caution]) -> Parameter:
    unknown = parameter.unknown
    if unknown.high <= limit:
        kind = "exposed" if parameter.target == "specificity" else "unexposed"
        raise EstimationError(
            f"The data rules out a {parameter.label} of {unknown.high:.3g}: it would leave a negative number of {kind} "
            f"{group}. Given the share who are recorded as exposed, the `{parameter.target}` must be above {limit:.3g}."
        )
    if unknown.low > limit:
        return parameter
    cautions.append(RuledOut(parameter.label, limit, group))
    edge = limit - _PAST_THE_EDGE * min(limit, 1 - limit)
    return replace(parameter, unknown=Unknown(edge, unknown.high, unknown.drawn))


def _are_possible(shares: Array, scenario: Scenario, slack: float = 0.0) -> Mask:
    """For each stratum: whether the scenario leaves no count at or below zero."""
    sensitivity = np.array(scenario.sensitivity) + slack
    specificity = np.array(scenario.specificity) + slack
    impossible = ((shares >= sensitivity) & (sensitivity < 1)) | ((shares <= 1 - specificity) & (specificity < 1))
    return np.asarray(~impossible.any(axis=1))


def _drawn(parameters: Parameters, scenarios: Scenarios, places: list[Values]) -> list[Rows]:
    """The rows of each possible draw from the priors, over whichever parameters are ranges in it."""
    found = []
    for draw in range(PRIOR_DRAWS):
        own = [np.nan if one.unknown.drawn is None else one.unknown.drawn[draw] for one in parameters.each]
        stream = 0 if np.isnan(own).all() else draw + 1
        each = {tuple(np.where(np.isnan(own), values, own).tolist()) for values in places}
        outcomes = [_if_possible(scenarios, parameters.scenario(values), stream) for values in sorted(each)]
        possible = [outcome for outcome in outcomes if outcome]
        if not all(outcome.unbounded for outcome in possible):
            found.append(outermost([outcome.rows for outcome in possible]))
    if len(found) < PRIOR_DRAWS / 2:
        raise EstimationError(
            f"The data rules out {1 - len(found) / PRIOR_DRAWS:.0%} of the draws from the priors of "
            "`misclassification`: they leave a negative count. Move the priors towards 1."
        )
    return found


def _if_possible(scenarios: Scenarios, scenario: Scenario, stream: int) -> Outcome | None:
    """The slack lets through the end of a range, which stops just past the edge of what is possible."""
    shares = scenarios.expander.recorded_shares()
    if scenario.is_misclassified and not _are_possible(shares, scenario, slack=_PAST_THE_EDGE).all():
        return None
    return scenarios.under(scenario, stream=stream)


def _steps(parameters: Parameters, scenarios: Scenarios, together: Rows) -> list[Step]:
    def step(label: str, rows: Rows) -> Step:
        return Step(label, rows[scenarios.ratio, None], rows.get(("risk_difference", None)))

    def over(each: list[Scenario]) -> Rows:
        outcomes = [_if_possible(scenarios, scenario, 0) for scenario in each]
        return outermost([outcome.rows for outcome in outcomes if outcome])

    steps = [step("No correction", scenarios.under(Scenario()).rows)]
    centre = parameters.centre
    biases = list(dict.fromkeys(parameter.bias for parameter in parameters.each))
    for bias in biases if len(biases) > 1 else ():
        steps.append(step(f"{bias.capitalize()} alone, at central values", over([parameters.scenario(centre, bias)])))
    for position, parameter in enumerate(parameters.each):
        low, high = parameter.ends
        if low < high:
            varied = [(*centre[:position], value, *centre[position + 1 :]) for value in (low, parameter.centre, high)]
            span = "either way" if parameter.target == "direction" else f"{low:.3g} to {high:.3g}"
            label = f"{parameter.label[0].upper()}{parameter.label[1:]}, {span}"
            steps.append(step(label, over([parameters.scenario(values) for values in varied])))
    return [*steps, step("All assumptions together", together)]


def _table(steps: list[Step]) -> pd.DataFrame:
    columns = ("quantity", "bound_low", "bound_high", "conf_low", "conf_high")
    lines = [
        {"assumption": step.label} | {name: getattr(row, name) for name in columns}
        for step in steps
        for row in filter(None, [step.ratio, step.difference])
    ]
    return pd.DataFrame(lines).astype(dict.fromkeys(columns[1:], float))
