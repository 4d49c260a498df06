"""What the data says, joined with what is assumed about the prevalence."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from casebound.core.cautions import Caution
from casebound.core.cautions.risk import NoPopulationFraction, PrevalenceReplaced, RangeStopsAtCeiling
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.inference.derived import effect_rows, population_fraction
from casebound.inference.matched_groups import GroupPrevalences
from casebound.inference.run import Run
from casebound.inference.unknowns import Unknown
from casebound.methods.risk import curves, equations
from casebound.methods.risk.effects import Derived, Effect, Effects
from casebound.methods.risk.facts import Matching
from casebound.methods.risk.fitting import Fitted
from casebound.methods.risk.from_model import FromModel
from casebound.methods.risk.from_table import from_reported, from_table
from casebound.methods.risk.likelihood_ratios import Constant, Domain, Varying
from casebound.methods.risk.rows import interaction_rows
from casebound.methods.risk.specification import Specification
from casebound.study.analyses.risk import Settings

RARE = Unknown(-math.inf, -math.inf)


def stated_prevalence(settings: Settings, run: Run) -> Unknown:
    """The log odds of the study's one prevalence."""
    if settings.prevalence.rare:
        return RARE
    return Unknown.of(settings.prevalence, settings.draws, run.stream("prevalence")).transformed(logit)


class RiskAnalysis:
    """Risks wherever the likelihood ratios are identified. `specification` is None for a reported odds ratio."""

    def __init__(self, specification: Specification | None, fitted: Fitted, settings: Settings, run: Run) -> None:
        self._specification = specification
        self._settings = settings
        self._measure = equations.measure_for(settings.scheme)
        self._groups = None
        if specification and specification.matching == Matching.BY_GROUP:
            self._groups = GroupPrevalences.of(specification.sample, settings, specification.sampling)
        self.prevalence = self._prevalence(run)
        """On the scale of log odds."""
        self.effects = self._from_data(fitted, run.stream("coefficients"))
        if expit(self.prevalence.low) > self._ceiling:
            raise EstimationError(
                f"A prevalence of {expit(self.prevalence.low):.3g} would put a risk above 1: against this population "
                f"sample it can be at most {self._ceiling:.3g}. Check `prevalence` and `design`."
            )

    def _prevalence(self, run: Run) -> Unknown:
        if self._groups:
            share = self._groups.share
            return Unknown(float(share @ self._groups.low), float(share @ self._groups.high)).transformed(logit)
        if not (self._specification and self._settings.prevalence_is_sampled):
            return stated_prevalence(self._settings, run)
        sampling = self._specification.sampling
        log_odds, influence = sampling.case_share()
        if sampling.design_based:
            return Unknown(log_odds, log_odds)  # its error joins that of the likelihood ratios
        error = math.sqrt(sampling.covariance(influence).item())
        return Unknown(log_odds, log_odds, run.stream("prevalence").normal(log_odds, error, self._settings.draws))

    def _from_data(self, fitted: Fitted, random: np.random.Generator) -> Effects:
        specification = self._specification
        if specification is None:
            assert self._settings.data and self._settings.data.reported
            return from_reported(self._settings.data.reported, self._settings, random)
        if fitted.common is None:
            return from_table(specification.sample, self._settings, specification.sampling, random)
        return FromModel(specification, fitted, self.prevalence, self._groups, random).effects()

    def estimates(self) -> list[Estimate]:
        """Each comparison, overall and by stratum, and then the population's fraction."""
        settings = self._settings
        rows = []
        for effect in self.effects.each:
            rows += self._rows(effect)
            if settings.threshold and isinstance(effect.ratios, Constant | Varying):
                crossings = curves.crossings(effect.ratios, self._measure, settings.threshold.difference, self.domain)
                rows += [replace(row, stratum=effect.odds_ratio.stratum) for row in crossings]
            for stratum in effect.strata:
                rows += self._rows(stratum)
            for label, interaction in effect.interactions.items():
                found = interaction_rows(interaction.rows(self.prevalence, settings.level))
                rows += [replace(row, stratum=label) for row in found]
        if self.effects.remaining and not self._has_third_group:
            # Against one population sample, ratios of risks are the same at every prevalence.
            constant = settings.scheme.controls_include_cases and not self._groups
            remaining = self.effects.remaining.rows(RARE if constant else self.prevalence, settings.level)
            rows.append(population_fraction(remaining["ratio"]))
        return rows

    def _rows(self, effect: Effect) -> list[Estimate]:
        """Under `rare` both risks vanish, and only their ratio is a finding."""
        settings = self._settings
        controls_include_cases = settings.scheme.controls_include_cases
        rows = Derived(effect.ratios, self._measure, self.effects.interval).rows(self.prevalence, settings.level)
        if settings.prevalence.rare:
            rows = {"risk_ratio": rows["risk_ratio"]}
        # A mean over people with different odds ratios has none of them as its risk ratio.
        one_ratio = not any(stratum.own_odds_ratio for stratum in effect.strata)
        if (settings.prevalence.rare or controls_include_cases) and one_ratio:
            rows["risk_ratio"] = replace(effect.odds_ratio, quantity="risk_ratio")
        if settings.prevalence.beta:
            rows = {name: replace(row, note="The estimate is at the prior's median.") for name, row in rows.items()}
        shown = [effect.odds_ratio] if effect.own_odds_ratio and not controls_include_cases else []
        return [replace(row, stratum=effect.odds_ratio.stratum) for row in (*shown, *effect_rows(rows))]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The model's tables and, where there is one prevalence, each quantity's curve over it."""
        parts = []
        for effect in self.effects.each:
            if isinstance(effect.ratios, Constant | Varying):
                grid = curves.grid(effect.ratios, self._measure, self.prevalence, self.domain)
                parts.append(curves.curves(effect.ratios, self._measure, grid, self._settings.level))
                parts[-1].insert(0, "level", effect.odds_ratio.stratum or "")
        return self.effects.tables | ({"curves": pd.concat(parts, ignore_index=True)} if parts else {})

    def cautions(self) -> list[Caution]:
        """Those of the data, the sampling and the prevalence."""
        settings = self._settings
        found = [*self.effects.cautions, *(self._groups.cautions if self._groups else [])]
        if self._specification is None:
            return found
        sampling = self._specification.sampling
        if not settings.prevalence.rare:
            found += filter(None, [self._specification.sign])
        found += sampling.cautions()
        if self._has_third_group:
            found.append(NoPopulationFraction())
        if settings.prevalence.kind == "unknown":
            return found
        if not self._groups and expit(self.prevalence.high) > self._ceiling:
            found.append(RangeStopsAtCeiling(self._ceiling))
        if not settings.scheme.outcome_based and not self._specification.sample.exact:
            found.append(PrevalenceReplaced(float(expit(sampling.case_share()[0]))))
        return found

    @property
    def _has_third_group(self) -> bool:
        return self._specification is not None and self._specification.sample.summary.has_others

    @property
    def _ceiling(self) -> float:
        """The highest prevalence at which no risk is above 1. Only a case-population study has one below 1."""
        if not self._settings.scheme.controls_include_cases:
            return 1.0
        every = [one for effect in self.effects.each for one in (effect, *effect.strata)]
        return min(1.0, *(float(equations.highest_prevalence(one.ratios.at(-math.inf))) for one in every))

    @property
    def domain(self) -> Domain:
        """The log odds of the prevalences over which curves run and thresholds are sought."""
        if self._settings.scheme.controls_include_cases:
            return -math.inf, float(logit(self._ceiling))
        return self.effects.domain
