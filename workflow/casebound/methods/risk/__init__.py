"""Risks, their ratio and their difference from a classic case-control sample (King & Zeng 2002)."""

import math
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.matching import refuse_matched
from casebound.inference.regression import Corrected, check_groups, fit_corrected
from casebound.inference.run import Fit, Run
from casebound.inference.subgroup import Subgroup
from casebound.methods.risk import curves, equations
from casebound.methods.risk.assumption import RARE, Assumption, assumed, sampled
from casebound.methods.risk.bounds import bounded
from casebound.methods.risk.derived import denominator_rows, effect_rows, population_fraction
from casebound.methods.risk.evidence import Contrast, Evidence, from_reported, from_table, in_population, level_counts
from casebound.methods.risk.facts import Facts
from casebound.methods.risk.fitted import from_model
from casebound.methods.risk.model import design_of
from casebound.methods.risk.paths import Path
from casebound.study.analyses.risk import Settings

_ALTERNATIVE_DRAWS = 10_000
_NO_FRACTION = (
    "No fraction of the population's cases is attributed to the exposure, since some people are in neither group. "
    "For that, keep every level of the exposure with `reference`."
)


def fit(sample: Sample, settings: Settings) -> Fit:
    """The unweighted logit, which no prevalence changes. A table that needs no model has no parameters."""
    if settings.data and settings.data.reported:
        return {}
    check_groups(sample)
    refuse_matched(sample, settings)
    plain = sample.levels and not (settings.covariates or settings.strata) and settings.bias != "firth"
    if sample.exact or (plain and not level_counts(sample).all()):
        if settings.design == "case-population" and not (population := level_counts(sample)[0]).all():
            raise EstimationError(
                f"No one in the population sample has the exposure level '{sample.levels[population.argmin()]}', "
                "which some cases have, so that group has no estimable risk. `method: association` gives exact "
                "limits for the risk ratio."
            )
        return {}
    design = design_of(sample, settings)
    return asdict(fit_corrected(design.matrix, sample.case.astype(float), sample.count, design.names, settings.bias))


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    analysis = RiskAnalysis(sample, fitted, settings, run)
    evidence = analysis.evidence
    tables = evidence.tables | {"curves": analysis.curves()}
    if (alternatives := sample.tables.get("fitting_tables")) is not None:
        tables["fitting_tables"] = _across(alternatives, sample, settings, run)
    facts = Facts(
        comparisons=[contrast.odds_ratio.stratum for contrast in evidence.contrasts],
        levels=list(sample.levels),
        examined=tuple(expit(analysis.domain).tolist()),
        range=(float(f"{expit(analysis.assumption.low):.12g}"), float(f"{expit(analysis.assumption.high):.12g}")),
        **evidence.facts,
    )
    rows = analysis.estimates()
    if sample.exact and settings.design != "case-population":
        rows += denominator_rows(evidence.contrasts[0].path.exact(0.0))
    return Findings(rows, tables, facts, evidence.warnings + analysis.warnings())


class RiskAnalysis:
    """What the data says, joined with what is assumed about prevalence."""

    def __init__(self, sample: Sample, fitted: Fit, settings: Settings, run: Run) -> None:
        self.settings, self._sizes = settings, (sample.count[sample.case].sum(), sample.count[~sample.case].sum())
        self._population_sample = settings.design == "case-population"
        self._measure = equations.risks_against_population if self._population_sample else equations.risks
        self._subgroup = subgroup = None if settings.prevalence.rare else Subgroup.of(sample)
        shift = subgroup.shift if subgroup else 0.0
        if settings.prevalence_is_sampled:
            self.assumption: Assumption = sampled(*self._sizes, settings.draws, run.stream("prevalence")).shifted(
                -shift
            )
        else:
            self.assumption = assumed(settings.prevalence, settings.draws, run.stream("prevalence"))
        random = run.stream("coefficients")
        if settings.data and settings.data.reported:
            self.evidence: Evidence = from_reported(settings.data.reported, settings, random)
        elif fitted:
            self.evidence = from_model(sample, settings, Corrected(**fitted), self.assumption.shifted(shift), random)
        else:
            self.evidence = from_table(sample, settings, random)
        if subgroup:
            # A random sample estimates the two groups' own prevalence directly, so the shift's error cancels.
            errors = subgroup.errors(run.stream("subgroup"), settings.draws) * (not settings.prevalence_is_sampled)
            self.evidence = in_population(self.evidence, subgroup, errors)
        if sample.summary.has_others:
            self.evidence = replace(self.evidence, remaining=None, warnings=[*self.evidence.warnings, _NO_FRACTION])
        if self._population_sample and expit(self.assumption.low) > self._ceiling():
            raise EstimationError(
                f"A prevalence of {expit(self.assumption.low):.3g} would put a risk above 1: against this population "
                f"sample it can be at most {self._ceiling():.3g}. Check `prevalence` and `design`."
            )

    def estimates(self) -> list[Estimate]:
        rows = []
        for contrast in self.evidence.contrasts:
            label = contrast.odds_ratio.stratum
            own = [] if self._population_sample else [contrast.odds_ratio]
            own += self._effects(contrast, contrast.path)
            if threshold := self.settings.threshold:
                own += curves.crossings(contrast.path, self._measure, threshold.difference, self.domain)
            rows += [replace(row, stratum=label) for row in own]
            for stratum, path in contrast.strata.items():
                rows += [replace(row, stratum=stratum) for row in self._effects(contrast, path)]
        if self.evidence.remaining:
            # Against a population sample, ratios of risks are the same at every prevalence.
            assumption = RARE if self._population_sample else self.assumption
            # King & Zeng give no recipe for the fraction, so it has the recommended limits under either inference.
            interval = self.evidence.interval.replace("King & Zeng", "case-control variance")
            remaining = bounded(*self.evidence.remaining, assumption, self.settings.level, interval)
            rows.append(population_fraction(remaining["ratio"]))
        return rows

    def curves(self) -> pd.DataFrame:
        tables = []
        for contrast in self.evidence.contrasts:
            grid = curves.grid(contrast.path, self.assumption, self.domain)
            table = curves.curves(contrast.path, self._measure, grid, self.settings.level)
            table.insert(0, "level", contrast.odds_ratio.stratum or "")
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def warnings(self) -> list[str]:
        stated = self.settings.prevalence.kind != "unknown"
        if self._population_sample and stated and expit(self.assumption.high) > self._ceiling():
            return [f"A prevalence above {self._ceiling():.3g} would put a risk above 1, so the range stops there."]
        if self.settings.design == "random" and stated and all(self._sizes):
            own = self._sizes[0] / sum(self._sizes)
            own = self._subgroup.among_everyone(own) if self._subgroup else own
            return [f"The stated `prevalence` replaces the random sample's own, {own:.3g}. Remove it to use that."]
        return []

    def _effects(self, contrast: Contrast, path: Path) -> list[Estimate]:
        """Under `rare` both risks vanish, and only their ratio is a finding."""
        rare, rows = self.settings.prevalence.rare, {}
        if not rare:
            rows = bounded(path, self._measure, self.assumption, self.settings.level, self.evidence.interval)
        if rare or self._population_sample:
            rows["risk_ratio"] = replace(contrast.odds_ratio, quantity="risk_ratio")
        if self.settings.prevalence.beta:
            rows = {name: replace(row, note="The estimate is at the prior's median.") for name, row in rows.items()}
        return effect_rows(rows)

    def _ceiling(self) -> float:
        """The highest prevalence at which no risk of a case-population study is above 1."""
        paths = [path for contrast in self.evidence.contrasts for path in (contrast.path, *contrast.strata.values())]
        return min(1.0, *(float(equations.highest_prevalence(path.exact(-math.inf))) for path in paths))

    @property
    def domain(self) -> tuple[float, float]:
        """The log odds of the prevalences over which curves run and thresholds are sought."""
        return (-math.inf, float(logit(self._ceiling()))) if self._population_sample else self.evidence.domain


def _across(alternatives: pd.DataFrame, sample: Sample, settings: Settings, run: Run) -> pd.DataFrame:
    """The same analysis of each table that fits a reconstruction, with the same random numbers for all."""
    settings = settings.model_copy(update={"draws": min(settings.draws, _ALTERNATIVE_DRAWS), "threshold": None})
    cells, results = ["exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls"], []
    layout = replace(
        sample, case=np.arange(4) < 2, exposure=np.tile([1.0, 0.0], 2), columns=pd.DataFrame(index=range(4))
    )
    for counts in alternatives[cells].to_numpy(float):
        table = replace(layout, count=counts)
        rows = RiskAnalysis(table, fit(table, settings), settings, run).estimates()
        results.append(
            {
                f"{row.quantity}_{column}": getattr(row, column) or 0.0
                for row in rows
                if row.quantity == "odds_ratio" or row.quantity.startswith("risk_")
                for column in ("bound_low", "bound_high", "conf_low", "conf_high", "mc_error_low", "mc_error_high")
            }
        )
    return pd.concat([alternatives.reset_index(drop=True), pd.DataFrame(results)], axis=1)
