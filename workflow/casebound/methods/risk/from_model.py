"""What a fitted logit says about the exposed and the unexposed: at a profile, by stratum, or over the population."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.association import AdditiveReferenceMoved
from casebound.core.cautions.risk import StrataTakenAsUnmatched
from casebound.core.errors import InputError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference import odds_ratio
from casebound.inference.interaction import JointRatios
from casebound.inference.intervals import standard_deviates
from casebound.inference.matched_groups import GroupPrevalences
from casebound.inference.ratios.modifier import interaction_stratum
from casebound.inference.regression import LogitFit, sparse_data_cautions
from casebound.inference.unknowns import Unknown
from casebound.methods.risk import details, equations, population
from casebound.methods.risk.by_group import ByGroup
from casebound.methods.risk.effects import Derived, Effect, Effects
from casebound.methods.risk.fitting import Fitted
from casebound.methods.risk.from_table import from_log_counts
from casebound.methods.risk.likelihood_ratios import WIDEST, Constant, Domain, LikelihoodRatios, Moments, Varying
from casebound.methods.risk.model import Estimator, Model
from casebound.methods.risk.odds_ratios import modification_rows, ratio_tables
from casebound.methods.risk.population import Linearised, Population, Target
from casebound.methods.risk.specification import Specification
from casebound.methods.risk.targets import standardisation_targets
from casebound.models.design import Comparison, comparisons


class FromModel:
    """Turns a fit into `Effects`. `prevalence` is on the scale of log odds."""

    def __init__(
        self,
        specification: Specification,
        fitted: Fitted,
        prevalence: Unknown,
        groups: GroupPrevalences | None,
        random: np.random.Generator,
    ) -> None:
        assert isinstance(fitted.common, LogitFit)
        _check_contrast(specification)
        self._specification = specification
        self._settings = settings = specification.settings
        self._fitted = fitted
        self._prevalence = prevalence
        self._groups = groups
        self._common = self._model = Model(specification, specification.design(), fitted.common)
        if fitted.by_level:
            levels = specification.modifier or specification.levels_of(list(fitted.varies_with))
            self._model = Model(specification, specification.design(levels), fitted.by_level)
        self._weighting = settings.correction == "weighting"
        self._domain = _domain(prevalence, self._weighting)
        dimensions = 4 if specification.modifier else 2
        self._deviates = standard_deviates(random, dimensions, settings.draws, fitted.common.degrees_of_freedom)
        self._tabulated: dict[int, Constant] = {}
        if specification.is_plain_table and settings.bias == "none":
            self._tabulated = from_log_counts(specification.sample, specification.sampling, settings.draws, random)
        self._moved: list[Caution] = []
        self._targets = None
        if settings.standardised:
            self._targets = standardisation_targets(specification, self._model.design)
            self._profile = self._targets.profile
        else:
            self._profile = self._model.design.basis.profile(settings.profile, ~specification.sample.case)

    def effects(self) -> Effects:
        """Every comparison, with the population's fraction and the model's tables."""
        each = comparisons(self._specification.sample, self._settings)
        effects = [self._effect(comparison) for comparison in each]
        tests = []
        if self._specification.modifier and not self._odds_ratio_varies:
            tests = modification_rows(
                self._specification, self._model.design, self._model.contrasts(self._prevalence.low)
            )
        return Effects(
            effects,
            self._remaining(),
            self._interval(self._model.as_published),
            domain=self._domain if self._weighting else (-math.inf, math.inf),
            profile=self._profile,
            strata=list(self._subsets),
            tables=self._tables(each[0]),
            contrasts=None if self._odds_ratio_varies else self._common.contrasts(self._prevalence.low),
            tests=tests,
            cautions=self._cautions(),
        )

    @property
    def _odds_ratio_varies(self) -> bool:
        """Whether weighting makes the odds ratio itself depend on a prevalence that is not known."""
        return self._weighting and not (self._prevalence.is_point and self._prevalence.drawn is None)

    @property
    def _subsets(self) -> dict[str, Target]:
        """The strata that get rows. A rare outcome leaves them only their odds ratios, if they have their own."""
        rejection = self._fitted.rejection
        if self._targets is None or (rejection and not rejection.refitted):
            return {}
        if not self._settings.prevalence.rare:
            return self._targets.subsets
        return {label: one for label, one in self._targets.subsets.items() if self._level_of(one) is not None}

    def _effect(self, comparison: Comparison) -> Effect:
        pooled = self._odds_ratio(self._common, comparison, 0, comparison.label)
        deviates = self._deviates_for(pooled)
        ratios = self._ratios(self._estimator(comparison), deviates, averaged=self._settings.standardised)
        if self._tabulated and not (self._model.as_published or self._weighting):
            ratios = self._tabulated[comparison.level]
        strata = []
        for label, target in self._subsets.items():
            level = self._level_of(target)
            row = replace(pooled, stratum=comparison.stratum(label))
            if level is not None:
                row = self._odds_ratio(self._model, comparison, level, row.stratum)
            within = self._ratios(partial(self._standardised, comparison, [target]), self._deviates_for(row))
            strata.append(Effect(row, within, own_odds_ratio=level is not None))
        return Effect(pooled, ratios, strata, interactions=self._interactions(comparison))

    def _level_of(self, target: Target) -> int | None:
        """The one level with an odds ratio of its own in which all of these people are, if there is one."""
        by = self._model.design.by
        if by is None:
            return None
        codes = np.unique(by.codes[target.rows])
        return int(codes[0]) if len(codes) == 1 else None

    def _estimator(self, comparison: Comparison) -> Estimator:
        """The pair of the main rows: over everyone, or at the profile."""
        if self._targets:
            return partial(self._standardised, comparison, [self._targets.everyone])
        rows = self._model.design.rows(comparison, self._profile)
        return lambda coefficients, _: population.at_profile(rows, coefficients)

    def _standardised(
        self, comparison: Comparison, targets: list[Target], coefficients: Array, at: Population
    ) -> Linearised:
        model = self._model
        return Linearised.stacked(
            [
                population.standardised(model.design, model.sampling, target, exposure, coefficients, at)
                for target in targets
                for exposure in (comparison.unexposed, comparison.exposed)
            ]
        )

    def _ratios(
        self,
        estimator: Estimator,
        deviates: Array,
        *,
        averaged: bool = True,
        domain: Domain | None = None,
        recommended: bool = False,
        monotone: bool = False,
    ) -> LikelihoodRatios:
        if self._groups:
            return ByGroup(self._model, estimator, self._groups, deviates, recommended=recommended)
        controls_include_cases = self._settings.scheme.controls_include_cases

        def moments(log_odds: float) -> Moments:
            return self._model.moments(
                estimator, Population.at(log_odds, controls_include_cases), recommended=recommended
            )

        # A population sample needs no cases mixed into it, whatever the prevalence.
        depends_on_prevalence = self._weighting or (averaged and not controls_include_cases)
        is_one_pair = len(deviates) == 2  # only then is the peak of a difference known in closed form
        if depends_on_prevalence or not is_one_pair:
            return Varying(moments, deviates, domain or self._domain, monotone=monotone)
        return Constant.normal(moments(self._prevalence.low), deviates)

    def _odds_ratio(self, model: Model, comparison: Comparison, level: int, stratum: str | None) -> Estimate:
        """Wald or profile limits, unless weighting makes the odds ratio itself move with an uncertain prevalence."""
        contrast = model.design.contrast(comparison.exposed - comparison.unexposed, level)
        prevalence = self._prevalence
        if not self._odds_ratio_varies:
            return model.contrasts(prevalence.low).row(contrast, stratum)

        def moments(log_odds: float) -> Moments:
            rows = np.array([0 * contrast, contrast])
            return Moments(rows @ model.fit_at(log_odds).fit.coefficients, rows @ model.covariance(log_odds) @ rows.T)

        moving = Derived(
            Varying(moments, self._deviates[:2], self._domain), equations.ratio, Interval.SIMULATION_SANDWICH
        )
        return replace(moving.rows(prevalence, self._settings.level)["ratio"], quantity="odds_ratio", stratum=stratum)

    def _deviates_for(self, row: Estimate) -> Array:
        """Deviates with which the draws of the odds ratio have this row's limits, where those are not Wald limits."""
        if not self._settings.profiles_likelihood:
            return self._deviates[:2]
        limits = np.array([row.conf_low, row.conf_high], float)
        errors = odds_ratio.log_errors(row.estimate or 1, limits, row.level or 0, self._deviates[0])
        return np.array([errors / (row.std_error or 1), self._deviates[1]])

    def _interactions(self, comparison: Comparison) -> dict[str | None, Derived]:
        """Each level of the modifier against its reference, on the scale of risks."""
        modifier = self._specification.modifier
        subsets = self._subsets
        if modifier is None or self._settings.prevalence.rare or modifier.labels[0] not in subsets:
            return {}
        risks = equations.measure_for(self._settings.scheme)
        interval = self._interval(self._model.as_published)
        found = {}
        for level, label in enumerate(modifier.labels):
            if level == 0 or label not in subsets:
                continue
            estimator = partial(self._standardised, comparison, [subsets[modifier.labels[0]], subsets[label]])
            ratios = self._ratios(estimator, self._deviates)
            lowest = self._lowest_risk_group(estimator)
            stratum = interaction_stratum(comparison, modifier, level)
            found[stratum] = Derived(ratios, partial(equations.interaction, risks, lowest), interval)
            if lowest:
                exposure = (self._specification.sample.levels or ("unexposed", "exposed"))[
                    comparison.level * (lowest % 2)
                ]
                self._moved.append(
                    AdditiveReferenceMoved(stratum, f"{exposure}; {modifier.labels[level * (lowest // 2)]}")
                )
        return found

    def _lowest_risk_group(self, estimator: Estimator) -> int:
        """Which of four joint groups is the reference of the additive measures, by the rule that odds ratios follow."""
        moments = self._model.moments(estimator, self._ends[0])
        against_first = np.hstack([-np.ones((3, 1)), np.eye(3)])
        covariance = against_first @ moments.covariance @ against_first.T
        return JointRatios(against_first @ moments.value, covariance).lowest_risk_group

    @property
    def _ends(self) -> list[Population]:
        """The population at the lowest prevalence, and at the highest."""
        controls_include_cases = self._settings.scheme.controls_include_cases
        groups = self._groups
        if groups:
            return [
                Population.of_groups(end, groups.share, controls_include_cases) for end in (groups.low, groups.high)
            ]
        return [
            Population.at(end, controls_include_cases) for end in sorted({self._prevalence.low, self._prevalence.high})
        ]

    def _remaining(self) -> Derived | None:
        """King & Zeng give no recipe for the fraction, so it has the recommended limits under either inference."""
        interval = self._interval(as_published=False)
        if self._tabulated:
            return Derived(self._tabulated[1], equations.remaining_share, interval)
        if not self._specification.sample.levels:
            return None
        # No curve shows the fraction, so it needs no pass over the data at prevalences far from the assumed ones.
        low, high = self._domain
        if self._prevalence.drawn is None and not self._settings.prevalence.rare:
            low = max(low, self._prevalence.low - 1)
            high = min(high, self._prevalence.high + 1)
        estimator = partial(population.share_without_exposure, self._model.design, self._model.sampling)
        # With one odds ratio, every case's risk ratio moves the same way as the prevalence rises.
        monotone = self._model.design.exposure == slice(1, 2) and not self._weighting
        ratios = self._ratios(estimator, self._deviates[:2], domain=(low, high), recommended=True, monotone=monotone)
        return Derived(ratios, equations.ratio, interval)

    def _interval(self, as_published: bool) -> Interval:
        if self._specification.sampling.design_based:
            return Interval.SIMULATION_SURVEY
        return Interval.SIMULATION_KING_ZENG if as_published else Interval.SIMULATION_CASE_CONTROL

    def _tables(self, first: Comparison) -> dict[str, pd.DataFrame]:
        tables = details.coefficients(self._model, self._prevalence, self._settings)
        if not self._odds_ratio_varies:
            tables |= ratio_tables(self._specification, self._model.design, self._model.contrasts(self._prevalence.low))
        if "odds_ratio_curve" in tables and self._settings.prevalence.kind not in ("rare", "unknown"):
            tables["risk_curve"] = self._risk_curve(first)
        return tables

    def _risk_curve(self, comparison: Comparison) -> pd.DataFrame:
        """The risk at each value of a spline: of everyone, or of each level of the modifier."""

        def estimator(label: str, columns: Array) -> Estimator:
            at_dose = replace(comparison, exposed=columns)
            return partial(self._standardised, at_dose, [self._subsets[label]]) if label else self._estimator(at_dose)

        modifier = self._specification.modifier
        labels = [label for label in modifier.labels if label in self._subsets] if modifier else [""]
        curves = [
            details.risk_curve(self._model, partial(estimator, label), self._ends, self._settings, label)
            for label in labels
        ]
        return pd.concat(curves, ignore_index=True)

    def _cautions(self) -> list[Caution]:
        settings = self._settings
        cautions = sparse_data_cautions(self._specification.sample, settings, len(self._model.design.names) - 1)
        cautions += self._targets.cautions if self._targets else []
        cautions += [self._fitted.rejection] if self._fitted.rejection else []
        cautions += self._moved
        silent = settings.matched_on is None and self._specification.sign is None
        if settings.strata and settings.scheme.outcome_based and silent:
            cautions.append(StrataTakenAsUnmatched())
        return cautions


def _domain(prevalence: Unknown, weighting: bool) -> Domain:
    """The log odds over which varying ratios are interpolated. Weighting refits at each, so it keeps near the range."""
    ends = [end for end in (prevalence.low, prevalence.high) if math.isfinite(end)]
    if not weighting:
        return min([WIDEST[0], *ends]), max([WIDEST[1], *ends])
    if prevalence.drawn is not None and not np.isnan(prevalence.drawn).all():
        ends += list(np.nanquantile(np.clip(prevalence.drawn, *WIDEST), [0.005, 0.995]))
    return min(ends) - 1, max(ends) + 1


def _check_contrast(specification: Specification) -> None:
    exposure = specification.settings.exposure
    values = specification.sample.exposure
    for value in (exposure and exposure.contrast) or ():
        if not values.min() <= value <= values.max():
            raise InputError(
                f"`contrast` gives {value:g}, outside the exposure's range of {values.min():g} to {values.max():g} in "
                "the data. The data says nothing of the risk there: choose values inside the range."
            )
