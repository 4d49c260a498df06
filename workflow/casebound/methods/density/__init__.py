"""Rates and risks from risk-set (nested, density) case-control samples, after King & Zeng (2002)."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Fit, Run
from casebound.methods.density import cautions, curves, rows
from casebound.methods.density.baseline import find_events
from casebound.methods.density.clock import read_clock, schedule
from casebound.methods.density.follow_up import FollowUp, Inference
from casebound.methods.density.model import build
from casebound.methods.density.risk_sets import check_strata, describe, set_columns
from casebound.models.conditional import fit_conditional
from casebound.study.analyses.density import Settings

_MOST_CURVES = 12
MAX_EVENT_TIMES = 10_000
"""Over all strata and levels. Beyond this the rates at each event time are in their own table alone."""


def fit(sample: Sample, settings: Settings) -> Fit:
    """The conditional logit of Eq. 7."""
    check_strata(sample, settings)
    model = build(sample, settings)
    sets = sample.columns[settings.sets].cat.codes.to_numpy()
    return asdict(fit_conditional(model.design, sample.case, sets, model.names, sample.count))


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    results = Results(sample, fitted, settings, run)
    estimates, tables, warnings = results.estimates(), results.tables(), results.warnings
    if (jumps := tables.get("event_times")) is not None:
        if len(jumps) <= MAX_EVENT_TIMES:
            estimates += rows.at_event_times(jumps, results.facts["fractions_known"])
        else:
            warnings.append(
                f"The rates at single event times ({len(jumps):,}) are too many for the table of estimates. They are "
                "in event_times.csv, among the details of this analysis."
            )
    return Findings(estimates, tables, results.facts, warnings)


class Results:
    """The rate ratios and, where the study allows them, the absolute quantities of each matching stratum."""

    def __init__(self, sample: Sample, fitted: Fit, settings: Settings, run: Run) -> None:
        self._sample, self._settings, self._model = sample, settings, build(sample, settings)
        self._inference = Inference.of(fitted["coefficients"], fitted["covariance"], settings, run)
        self._follow_ups: list[FollowUp] = []
        self.facts: dict[str, Any] = {key: value for key, value in fitted.items() if key.startswith("sets_")}
        profile = self._model.basis.profile(settings.covariates_at, ~sample.case)
        self.facts |= {"levels": self._model.levels, "profile": profile}
        self.warnings: list[str] = []
        if dropped := fitted["sets_without_case"] + fitted["sets_without_control"]:
            self.warnings.append(f"Sets with no case or no control ({dropped:,}) add nothing to the rate ratio.")
        self.facts["withheld"] = cautions.withheld_by_settings(settings) or self._follow()
        if self.facts["withheld"]:
            self.warnings.append(f"No absolute rate or risk is given. {self.facts['withheld']}")

    def estimates(self) -> list[Estimate]:
        levels = list(enumerate(self._model.levels))
        ratios = [rows.rate_ratio(self._inference, *level) for level in levels]
        return ratios + [
            row
            for part in (rows.at_horizons, rows.in_periods)
            for level in levels
            for follow_up in self._follow_ups
            for row in part(follow_up, *level)
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        errors = np.sqrt(np.diag(self._inference.covariance))
        coefficients = {"term": self._model.names, "coefficient": self._inference.coefficients, "std_error": errors}
        tables = {"coefficients": pd.DataFrame(coefficients)}
        if not self._follow_ups:
            return tables
        start, horizons = self.facts["start"], self.facts["horizons"]
        every = [(each, column) for column in range(len(self._model.levels)) for each in self._follow_ups]
        drawn = [(each, column) for each, column in every if each.cases((start, horizons[-1]))][:_MOST_CURVES]
        tables["event_times"] = self._stacked(curves.event_times, every)
        tables["risk_over_time"] = self._stacked(curves.risk_over_time, drawn)
        tables["difference_by_fraction"] = self._stacked(curves.difference_by_fraction, drawn)
        recoded = self._settings.exposure or self._settings.outcome or self._settings.strata
        if "true_baseline" in self._sample.tables and not recoded:
            truth = curves.truth(self._sample.tables, self.facts["profile"], start, horizons)
            tables |= {"truth": truth} if len(truth) else {}
        return tables

    def _stacked(
        self, curve: Callable[[FollowUp, int], pd.DataFrame], comparisons: list[tuple[FollowUp, int]]
    ) -> pd.DataFrame:
        parts = [curve(follow_up, column) for follow_up, column in comparisons]
        for part, (follow_up, column) in zip(parts, comparisons, strict=True):
            if stratum := rows.label(self._model.levels[column], follow_up.stratum):
                part.insert(0, "stratum", stratum)
        return pd.concat(parts, ignore_index=True)

    def _follow(self) -> str | None:
        """Find the baseline hazard of each stratum, or say why there is none."""
        sample, settings, model = self._sample, self._settings, self._model
        columns = set_columns(sample, settings)
        clock = read_clock(columns, settings)
        sets = describe(sample, columns, settings, clock.times)
        if reason := cautions.withheld_by_sets(sets, settings):
            return reason
        centred = model.design - model.unexposed(self.facts["profile"])
        events = find_events(sample, sets, centred, self._inference.coefficients)
        times = np.sort(np.repeat(sets.time, np.ceil(sets.cases + sets.losses.cases).astype(np.int64)))
        plan = schedule(clock, times, settings)
        for code, stratum in enumerate(sets.strata):
            if len(own := np.flatnonzero(sets.stratum[events.set] == code)):
                self._follow_ups.append(FollowUp(stratum, sets, events.only(own), plan, self._inference))
        last = float(sets.time[events.set].max())
        self.warnings += [
            *cautions.about_times(clock, plan, times[0], last, settings),
            *cautions.about_sizes(sets, settings),
            *cautions.about_losses(sets),
            *cautions.about_fractions(self._follow_ups, settings),
            *cautions.about_gaps(self._follow_ups),
            *cautions.about_cases(self._follow_ups, sets.strata),
        ]
        self.facts |= asdict(plan) | {
            "strata": [each.stratum for each in self._follow_ups],
            "last_case": last,
            "time_unit": clock.unit,
            "origin": None if clock.origin is None else f"{clock.origin:%Y-%m-%d}",
            "fractions_known": sets.known,
            "fraction_range": [float(sets.fraction_low.min()), float(sets.fraction_high.max())],
            "sets_with_ties": int(np.sum(sets.cases > 1)),
        }
        return None
