"""Miettinen (1976): rates, fractions and risks from incident cases and referents, with no need for a rare illness."""

from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.incidence import NoTestBasedLimits
from casebound.core.errors import EstimationError, InputError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.competing import outermost
from casebound.inference.findings import Findings
from casebound.inference.nnt import number_needed
from casebound.inference.run import Run
from casebound.methods.incidence import quantities
from casebound.methods.incidence.deaths import find_steps
from casebound.methods.incidence.facts import Facts, Split
from casebound.methods.incidence.groups import (
    count_referents,
    count_third_group,
    prevalent,
    refuse_hidden_groups,
)
from casebound.methods.incidence.population import Key, OverallRates, PopulationTable, about_population, overall_rates
from casebound.methods.incidence.quantities import Measure
from casebound.methods.incidence.rates import rounded_as_in_the_paper, stratum_rates
from casebound.methods.incidence.rows import Rows
from casebound.methods.incidence.spans import Passage, find_passages
from casebound.methods.incidence.splitting import choose_splitting
from casebound.models.contingency import Tables, count_tables, stratum_codes
from casebound.study.analyses.incidence import Settings

MAX_STRATA = 250


@dataclass(frozen=True)
class Counts:
    """This method's fit. Its parameters are the counts themselves, whose variances are those of Poisson counts."""

    keys: list[Key]
    tables: Tables
    """The cases, and the referents who could still fall ill."""
    prevalent: Array
    """The referents who already had the illness."""


def fit(sample: Sample, settings: Settings) -> Counts:
    """Count each stratum's cases and referents, keeping apart the referents who already had the illness."""
    codes, labels = stratum_codes(sample.columns, settings.strata)
    if len(labels) > MAX_STRATA:
        raise InputError(f"`strata` makes {len(labels):,} strata, and `incidence` takes {MAX_STRATA}. Use wider bands.")
    ill = prevalent(sample.columns, sample.case, settings.prevalent)
    tables = count_tables(replace(sample, count=sample.count * ~ill), settings.strata)
    already_ill = np.bincount(codes, sample.count * ill, len(labels)).astype(float)
    no_candidate = (already_ill > 0) & (tables.exposed_controls + tables.unexposed_controls == 0)
    if no_candidate.any():
        where = f" in stratum {labels[int(no_candidate.argmax())]!r}" if settings.strata else ""
        raise EstimationError(
            f"Every referent{where} already had the illness, so nobody stands for those at risk. Use wider strata."
        )
    first_rows = np.unique(codes, return_index=True)[1]
    keys = [tuple(str(sample.columns[name].iloc[row]) for name in settings.strata) for row in first_rows]
    return Counts(keys, tables, already_ill)


def simulate(sample: Sample, fitted: Counts, settings: Settings, run: Run) -> Findings:
    """Every estimate with its limits. Nothing here is random."""
    analysis = _Analysis(sample, fitted, settings)
    estimates = [*analysis.rate_ratios(), *analysis.of_everyone(), *analysis.by_exposure()]
    estimates += [number_needed(row) for row in estimates if row.quantity == "risk_difference"]
    return Findings(estimates, facts=analysis.facts(), cautions=analysis.cautions(), software=fitted.tables.software)


class _Analysis:
    """The population, the strata's rates and the spans of one analysis, and the rows that follow from them."""

    def __init__(self, sample: Sample, counts: Counts, settings: Settings) -> None:
        self._sample = sample
        self._settings = settings
        self._tables = counts.tables
        self._labels = [label or None for label in counts.tables.labels]
        third_group, about_third_group = count_third_group(sample, settings, counts.keys, counts.tables)
        referents, about_referents = count_referents(
            sample, settings, counts.keys, counts.tables, counts.prevalent, third_group
        )
        self._table: PopulationTable | None = None
        self._population: OverallRates | None = None
        self._passages: list[Passage] = []
        self._cautions = about_third_group + about_referents
        if settings.population:
            refuse_hidden_groups(sample, settings)
            table = sample.tables.get("population")
            self._read_population(PopulationTable.of(settings.population, table, settings.strata, counts.keys))
        self._splitting = choose_splitting(counts.tables, self._population, settings)

        split = self._splitting.split
        two_groups = third_group is None
        self._rates = stratum_rates(counts.tables, referents, third_group, self._population, split)
        if settings.rounding == "two-digit":
            self._rates = rounded_as_in_the_paper(self._rates, two_groups)
        cases = np.zeros(len(counts.keys))
        if self._population and self._population.cases is not None:
            cases = self._population.cases
        self._rows = Rows(counts.tables, settings, split, two_groups, self._rates.overall[0].real, cases)

    def _read_population(self, table: PopulationTable) -> None:
        self._table = table
        self._population = overall_rates(table)
        sampled_cases = self._tables.exposed_cases + self._tables.unexposed_cases
        self._cautions += about_population(table, self._population, sampled_cases)
        if table.settings.width:
            self._passages, about_spans = find_passages(table, self._population.person_years, self._settings)
            self._cautions += about_spans

    def rate_ratios(self) -> list[Estimate]:
        rows = [self._rows.rate_ratio(None, self._tables), *self._rows.test()]
        if self._settings.strata:
            rows += [self._rows.rate_ratio(label, self._tables.only(index)) for index, label in enumerate(self._labels)]
        return rows

    def of_everyone(self) -> list[Estimate]:
        """Rates and risks of the exposed and the unexposed together."""
        if not self._population:
            return []
        rates = [quantities.rate_in(self._rates, index, label) for index, label in enumerate(self._labels)]
        rows = [self._rows.of(rate.of_everyone()) for rate in rates]
        for passage in self._passages:
            rows.append(self._rows.of(quantities.cumulative_rate_over(self._rates, passage).of_everyone()))
            rows.append(outermost([self._rows.of(risk.of_everyone()) for risk in self._risks(passage)]))
        return rows

    def by_exposure(self) -> list[Estimate]:
        """All that needs a positive, finite rate ratio."""
        rates = self._rates
        summed = self._splitting.summed
        rows = []
        for index in np.flatnonzero(self._splitting.shown):
            label = self._labels[index]
            only = np.arange(len(summed)) == index
            if self._splitting.split is not Split.CORRECTED or self._tables.cells[:, index].all():
                rows.append(self._rows.of(quantities.fraction(label, rates.etiologic_fraction[:, index], only)))
            if self._population:
                rows += map(self._rows.of, quantities.rate_in(rates, int(index), label).by_exposure())
        if self._settings.strata and summed.all():
            rows.append(self._rows.of(quantities.pooled_fraction(rates, self._population)))
        for passage in self._passages:
            if summed[passage.years > 0].all():
                ends = [map(self._rows.of, risk.by_exposure()) for risk in self._risks(passage)]
                rows += map(outermost, zip(*ends, strict=True))
                rows += map(self._rows.of, quantities.cumulative_rate_over(rates, passage).by_exposure())
        if self._settings.duration and self._population and summed.all():
            rows += map(self._rows.of, quantities.prevalences(rates, self._population, self._settings.duration))
        return rows

    def _risks(self, passage: Passage) -> list[Measure]:
        """The risks over a span: with `competing`, at each end of the range of its `ratio`."""
        competing = self._settings.competing
        if competing is None:
            return [quantities.net_risk_over(self._rates, passage)]
        assert self._table
        steps = find_steps(passage, competing, self._table, self._sample.tables.get("competing"), self._settings.strata)
        with np.errstate(invalid="ignore"):  # a rate that is not split is no number, and is not used
            return [quantities.risk_despite_deaths(self._rates, passage, steps, ratio) for ratio in competing.ratios]

    def cautions(self) -> list[Caution]:
        """Call it after the rows are made."""
        lacking = [NoTestBasedLimits()] if self._rows.lacked_a_test else []
        return [*self._splitting.cautions, *self._cautions, *lacking]

    def facts(self) -> Facts:
        population = self._population
        split = self._splitting.split
        return Facts(
            split=Split.OWN if split is Split.POOLED and not self._settings.strata else split,
            strata=tuple(self._labels),
            cells=tuple(map(tuple, self._tables.cells.T.tolist())),
            spans=tuple(passage.span for passage in self._passages),
            population_cases=_plain(population.cases) if population else None,
            person_years=_plain(population.person_years) if population else None,
            sparse=self._splitting.sparse,
            heterogeneous=self._splitting.heterogeneous,
        )


def _plain(values: Array | None) -> tuple[float, ...] | None:
    return None if values is None else tuple(values.tolist())
