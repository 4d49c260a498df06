"""Rates and risks from risk-set (nested, density) case-control samples, after King & Zeng (2002)."""

from collections.abc import Callable

import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions import density as told
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods.density import curves, rows
from casebound.methods.density.cautions import withheld_by_settings
from casebound.methods.density.cohort import Cohort, follow_cohort
from casebound.methods.density.facts import Facts, Fractions
from casebound.methods.density.fitting import PLAINLY_REJECTED, RateRatios, fit
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.limits import Inference
from casebound.methods.density.model import Model
from casebound.study.analyses.density import Settings

__all__ = ["Results", "fit", "simulate"]

_MOST_CURVES = 12
MAX_EVENT_TIMES = 10_000
"""Over all strata and levels. Beyond this the rates at each event time are in their own table alone."""


def simulate(sample: Sample, fitted: RateRatios, settings: Settings, run: Run) -> Findings:
    """Every estimate with its bounds and limits, and the tables behind the figures."""
    results = Results(sample, fitted, settings, run)
    estimates = results.estimates()
    tables = results.tables()
    cautions = results.cautions()
    facts = results.facts()
    if facts.baselines and "event_times" in tables:
        jumps = tables["event_times"]
        if len(jumps) <= MAX_EVENT_TIMES:
            estimates += rows.at_event_times(jumps, facts.baselines.fractions in (Fractions.COMPLETE, Fractions.KNOWN))
        else:
            cautions.append(told.TooManyEventTimes(len(jumps)))
    return Findings(estimates, tables, facts, cautions)


class Results:
    """The rate ratios and, where the study allows them, the absolute quantities of each matching stratum."""

    def __init__(self, sample: Sample, fitted: RateRatios, settings: Settings, run: Run) -> None:
        self._sample = sample
        self._settings = settings
        self._common = fitted
        self._fit = fitted.by_stratum or fitted
        self._model = Model.of(sample, settings)
        if fitted.by_stratum:
            self._model = self._model.with_own_ratios(sample)
        self._heterogeneous = fitted.p_homogeneity < PLAINLY_REJECTED

        found: Cohort | told.Withheld | None = withheld_by_settings(settings)
        if found is None and self._heterogeneous and settings.ratio == "auto" and not fitted.by_stratum:
            found = told.RatiosDifferUnfitted(fitted.p_homogeneity)
        if found is None:
            found = follow_cohort(sample, self._model, Inference.of(self._fit, settings, run), settings)
        self._cohort = found if isinstance(found, Cohort) else None
        self._withheld = None if isinstance(found, Cohort) else found
        self._follow_ups = self._cohort.follow_ups if self._cohort else []

    def estimates(self) -> list[Estimate]:
        """All but the rates at single event times."""
        levels = list(enumerate(self._model.levels))
        confidence = self._settings.level
        estimates = [rows.rate_ratio(self._common, index, level, confidence) for index, level in levels]
        for index, level in levels:
            for stratum in self._model.own_ratios:
                column = self._model.column(index, stratum)
                estimates.append(rows.rate_ratio(self._fit, column, rows.label(level, stratum), confidence))
        if self._common.trend:
            estimates += self._common.trend.rows("{}_trend")
        for part in (rows.at_horizons, rows.in_periods):
            for index, level in levels:
                for follow_up in self._follow_ups:
                    estimates += part(follow_up, index, level)
        return estimates

    def cautions(self) -> list[Caution]:
        """What a reader must know of the estimates."""
        cautions: list[Caution] = []
        if self._common.sets_dropped:
            cautions.append(told.UninformativeSets(self._common.sets_dropped))
        if self._fit.corrected_for_losses:
            cautions.append(told.RatioCorrectedForLosses())
        if self._fit.corrected_by_covariates:
            cautions.append(told.CorrectedByCovariates())
        if self._withheld:
            cautions.append(self._withheld)
        if self._cohort and self._heterogeneous:
            cautions.append(told.RatiosDiffer(self._common.p_homogeneity, pooled=self._common.by_stratum is None))
        return cautions + (self._cohort.cautions if self._cohort else [])

    def facts(self) -> Facts:
        """What the report needs."""
        withheld = self._withheld
        if self._cohort and not self._with_risks():
            withheld = next((each for each in self._cohort.cautions if isinstance(each, told.Withheld)), None)
        return Facts(
            levels=self._model.levels,
            sets_used=self._common.sets_used,
            sets_without_case=self._common.sets_without_case,
            sets_without_control=self._common.sets_without_control,
            own_ratios=self._common.by_stratum is not None,
            heterogeneous=self._heterogeneous,
            corrected_for_losses=self._fit.corrected_for_losses,
            baselines=self._cohort.baselines if self._cohort else None,
            withheld=withheld,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The coefficients, the rates at each event time, and the curves of the first few comparisons."""
        fit = self._fit
        coefficients = {"term": list(fit.names), "coefficient": fit.coefficients, "std_error": fit.std_errors}
        tables = {"coefficients": pd.DataFrame(coefficients)}
        levels = range(len(self._model.levels))
        if self._follow_ups:
            every = [(each, level) for level in levels for each in self._follow_ups]
            tables["event_times"] = self._stacked(curves.event_times, every)
        drawn = [(each, level) for level in levels for each in self._with_risks()][:_MOST_CURVES]
        if not drawn:
            return tables
        tables["risk_over_time"] = self._stacked(curves.risk_over_time, drawn)
        if not self._settings.competing:
            tables["difference_by_fraction"] = self._stacked(curves.difference_by_fraction, drawn)
            tables |= self._truth()
        return tables

    def _with_risks(self) -> list[FollowUp]:
        return [each for each in self._follow_ups if each.usable(each.schedule.to_horizons)]

    def _truth(self) -> dict[str, pd.DataFrame]:
        settings = self._settings
        recoded = settings.exposure or settings.outcome or settings.strata
        if "true_baseline" not in self._sample.tables or recoded or not self._cohort:
            return {}
        baselines = self._cohort.baselines
        horizons = [end for _, end in self._follow_ups[0].usable(self._follow_ups[0].schedule.to_horizons)]
        truth = curves.truth(self._sample.tables, baselines.profiles[None], baselines.start, horizons)
        return {"truth": truth} if len(truth) else {}

    def _stacked(
        self, curve: Callable[[FollowUp, int], pd.DataFrame], comparisons: list[tuple[FollowUp, int]]
    ) -> pd.DataFrame:
        parts = []
        for follow_up, level in comparisons:
            part = curve(follow_up, level)
            stratum = rows.label(self._model.levels[level], follow_up.stratum)
            if stratum:
                part.insert(0, "stratum", stratum)
            parts.append(part)
        return pd.concat(parts, ignore_index=True)
