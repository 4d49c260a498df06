"""Miettinen (1976): rates, fractions and risks from incident cases and referents, with no need for a rare illness."""

from dataclasses import replace

import numpy as np

from casebound.core.errors import EstimationError, InputError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.nnt import number_needed
from casebound.inference.run import Fit, Run
from casebound.methods.incidence.groups import count_others, prevalent
from casebound.methods.incidence.population import Rates, source_population
from casebound.methods.incidence.quantities import Quantities
from casebound.methods.incidence.rows import NO_TEST, Rows
from casebound.models.contingency import Tables, count_tables, mantel_haenszel, mantel_haenszel_test, stratum_codes
from casebound.study.analyses.incidence import Settings

MAX_STRATA = 250
_NO_SPLIT = (
    "A zero cell makes the rate ratio 0 or infinite, so only its mid-P limits are given, and no rates, risks or "
    "fractions for the exposed and the unexposed."
)


def fit(sample: Sample, settings: Settings) -> Fit:
    """Count each stratum's cases and referents, keeping apart the referents who already had the illness."""
    codes, labels = stratum_codes(sample.columns, settings.strata)
    if len(labels) > MAX_STRATA:
        raise InputError(f"`strata` makes {len(labels):,} strata, and `incidence` takes {MAX_STRATA}. Use wider bands.")
    ill = prevalent(sample.columns, sample.case, settings.prevalent)
    candidates = count_tables(replace(sample, count=sample.count * ~ill), settings.strata)
    first = np.unique(codes, return_index=True)[1]
    return {
        "keys": [[str(sample.columns[name].iloc[row]) for name in settings.strata] for row in first],
        "labels": labels,
        "cells": candidates.cells,
        "prevalent": np.bincount(codes, sample.count * ill, len(labels)),
    }


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    tables = Tables(fitted["labels"], *fitted["cells"])
    _refuse_strata_without_candidates(tables, fitted["prevalent"])
    keys, rates = [tuple(key) for key in fitted["keys"]], None
    others, about_others = count_others(sample, settings, keys)
    if settings.population:
        rates = source_population(settings, settings.population, sample.tables.get("population"), keys)
    splits = mantel_haenszel(tables).std_error is not None
    pooled, warnings = _whether_to_pool(tables, settings) if splits else (True, [_NO_SPLIT])
    warnings += about_others

    rows = Rows(tables, pooled, settings)
    quantities = Quantities(tables, fitted["prevalent"], others, rates, pooled, settings)
    estimates = [rows.rate_ratio(None, tables), *_test(tables)]
    if settings.strata:
        estimates += [rows.rate_ratio(label, tables.only(index)) for index, label in enumerate(tables.labels)]
    estimates += map(rows.of, [*quantities.overall(), *(quantities.by_exposure() if splits else ())])
    estimates += [number_needed(row) for row in estimates if row.quantity == "risk_difference"]

    if any(NO_TEST in (row.note or "") for row in estimates):
        warnings.append(f"{NO_TEST} Those rows have the recommended limits instead.")
    facts = {
        "pooled": pooled and bool(settings.strata),
        "strata": [label or None for label in tables.labels],
        "cells": tables.cells.T.tolist(),
        "prevalent": float(fitted["prevalent"].sum()),
        "spans": [
            {"label": label, "years": float(years.sum()), "ages": rates.ages.get(label)}
            for label, years in rates.spans.items()
        ]
        if rates
        else [],
    }
    return Findings(estimates, facts=facts, cautions=warnings + (_doubts(tables, rates) if rates else []))


def _refuse_strata_without_candidates(tables: Tables, ill: np.ndarray) -> None:
    if (lacking := (ill > 0) & (tables.exposed_controls + tables.unexposed_controls == 0)).any():
        label = tables.labels[int(lacking.argmax())]
        raise EstimationError(
            f"Every referent{f' in stratum {label!r}' if label else ''} already had the illness, so nobody stands for "
            "those at risk. Use wider strata."
        )


def _whether_to_pool(tables: Tables, settings: Settings) -> tuple[bool, list[str]]:
    """Pool in every stratum or in none: replacing only the ratios that came out 0 or infinite would bias the sum."""
    sparse = "; ".join(label for label, cells in zip(tables.labels, tables.cells.T, strict=True) if not cells.all())
    if not sparse or settings.ratio == "pooled":
        return settings.ratio == "pooled", []
    if settings.ratio == "stratum":
        raise EstimationError(
            f"These strata have a zero cell, and so no usable rate ratio of their own: {sparse}. "
            "Set `ratio: pooled`, or merge them with a neighbour."
        )
    return True, [
        f"These strata have a zero cell: {sparse}. Rates, risks and fractions therefore use the pooled rate ratio in "
        "every stratum, which assumes that the strata share it."
    ]


def _test(tables: Tables) -> list[Estimate]:
    test = mantel_haenszel_test(tables)
    values = {
        "exposed_cases": test.observed,
        "exposed_cases_expected": test.expectation,
        "exposed_cases_variance": test.variance,
        "chi_square": test.chi_square,
        "p_value": test.p_value,
    }
    return [Estimate(name, estimate=value, note="Mantel-Haenszel test.") for name, value in values.items()]


def _doubts(tables: Tables, rates: Rates) -> list[str]:
    if rates.cases is None or rates.person_years is None:
        return rates.warnings
    excess = tables.exposed_cases + tables.unexposed_cases > rates.cases
    where = f" in stratum '{tables.labels[int(excess.argmax())]}'" if tables.labels[0] else ""
    text = f"The study has more cases{where} than `population` counts. Check that `cases` holds all the new cases."
    return rates.warnings + [text] * bool(excess.any())
