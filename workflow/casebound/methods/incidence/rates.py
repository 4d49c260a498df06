"""Each stratum's rates and etiologic fraction, as functions of the counts.

Every array has a row for each of `Delta.inputs` and a column for each stratum, so that one evaluation gives a value and
its standard error. The counts are taken as independent and Poisson, which suits ratios of binomial counts too.
"""

from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.inference.delta import Delta, Values
from casebound.methods.incidence import equations as eq
from casebound.methods.incidence.facts import Split
from casebound.methods.incidence.groups import Referents
from casebound.methods.incidence.population import OverallRates
from casebound.models.contingency import Tables


@dataclass(frozen=True)
class StratumRates:
    crude: Values
    """Cases over the whole population's person-years, those of the already ill included."""
    overall: Values
    """Among the candidates for the illness."""
    exposed: Values
    unexposed: Values
    ratio: Values
    etiologic_fraction: Values
    """Of all cases, those of a third group included."""
    cases: tuple[Values, Values]
    """The exposed and the unexposed, as shares of all cases."""
    candidates: tuple[Values, Values]
    """The exposed and the unexposed, as shares of all candidates."""
    at_risk: Values
    """The candidates' share of the population."""
    sampled_cases: Array


def stratum_rates(
    tables: Tables, referents: Referents, third_group: Array | None, rates: OverallRates | None, split: Split
) -> StratumRates:
    """Eqs. 5 to 8. `third_group` counts its cases and its referents at risk.

    If the two groups hold a share s1 of the cases and s0 of the referents, their joint rate is the overall rate times
    s1 / s0, and that is the rate which is split.
    """
    a, b, c, d, ill, other_candidates, other_cases, other_referents, crude = _inputs(
        tables, referents, third_group, rates, split
    )
    of_cases = np.ones(a.shape)
    of_referents = np.ones(a.shape)
    if third_group is not None:
        usable = ((a + b) * (c + d))[0].real > 0
        of_cases = eq.share_inside(a + b, other_cases, usable)
        of_referents = eq.share_inside(c + d, other_referents, usable)
    at_risk = 1 / eq.rate_among_candidates(np.ones(a.shape), c + d + other_referents + other_candidates, ill)
    overall = crude / at_risk
    joint = overall * of_cases / of_referents

    with np.errstate(all="ignore"):  # a ratio of 0 or infinity splits no rate, and only `overall` is then used
        ratio = eq.rate_ratio(a, b, c, d) if split in (Split.OWN, Split.CORRECTED) else eq.pooled_rate_ratio(a, b, c, d)
        if split is Split.CORRECTED:
            exposed_cases = a / np.where((a + b).real > 0, a + b, 1)
            exposed_referents = c / np.where((c + d).real > 0, c + d, 1)
            etiologic = 1 - eq.corrected_relative_rate(b, a + b, d, c + d)
            exposed = joint * eq.corrected_relative_rate(a, a + b, c, c + d)
            unexposed = joint * (1 - etiologic)
        else:
            exposed_cases = eq.fitted_share_of_cases(ratio, a, b, c, d)
            exposed_referents = exposed_cases / (exposed_cases + ratio * (1 - exposed_cases))
            etiologic = eq.etiologic_fraction(ratio, exposed_cases)
            exposed, unexposed = eq.specific_rates(joint, ratio, etiologic)
        return StratumRates(
            crude=crude,
            overall=overall,
            exposed=exposed,
            unexposed=unexposed,
            ratio=ratio,
            etiologic_fraction=etiologic * of_cases,
            cases=(exposed_cases * of_cases, (1 - exposed_cases) * of_cases),
            candidates=(exposed_referents * of_referents, (1 - exposed_referents) * of_referents),
            at_risk=at_risk,
            sampled_cases=(a + b + other_cases)[0].real,
        )


def rounded_as_in_the_paper(rates: StratumRates, two_groups: bool) -> StratumRates:
    """Ratios and fractions to two decimals, and rates to two digits and to whole numbers per 100,000."""
    if not two_groups:
        raise InputError("`rounding` repeats the paper's arithmetic, which needs everyone in one of two groups.")
    preventive = eq.to_unit(eq.preventive_fraction(rates.etiologic_fraction), 0.01)
    protective = rates.ratio.real < 1
    etiologic = np.where(protective, eq.preventive_fraction(preventive), eq.to_unit(rates.etiologic_fraction, 0.01))
    overall = eq.two_digits(rates.overall)
    exposed, unexposed = eq.specific_rates(overall, eq.to_unit(rates.ratio, 0.01), etiologic)
    return replace(
        rates,
        overall=overall,
        exposed=eq.to_unit(eq.two_digits(exposed), 1e-5),
        unexposed=eq.to_unit(eq.two_digits(unexposed), 1e-5),
    )


def _inputs(
    tables: Tables, referents: Referents, third_group: Array | None, rates: OverallRates | None, split: Split
) -> Values:
    """The eight counts and the crude rate, each at every row of `Delta.inputs`."""
    strata = len(referents.ill)
    others = np.zeros((2, strata)) if third_group is None else third_group
    counts = np.vstack([tables.cells, referents.ill, referents.other_candidates, others])
    rate = rates.rate if rates else np.zeros(strata)
    rate_variance = np.zeros(strata)
    if rates and rates.cases is not None:
        rate_variance = rate**2 / np.where(rates.cases > 0, rates.cases, np.inf)
    variances = np.vstack([counts, rate_variance])
    if split is Split.CORRECTED:
        variances[2:4] += 1  # the referent that the correction adds, without whom a count of 0 would seem exact
    return Delta(np.vstack([counts, rate]), variances).inputs.swapaxes(0, 1)
