"""Odds ratios from a regression: the logit, or the conditional logit for matched sets and small strata."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.odds_ratio import contrast_ratio, profile_row, wald_row
from casebound.inference.regression import Design, comparisons, fit_corrected, sparse_data_warnings
from casebound.inference.run import Fit
from casebound.methods.association.tabular import MOST_STRATA, chi_square_rows, conditional_rows, grouping
from casebound.models.conditional import fit_conditional
from casebound.models.contingency import ChiSquare, count_tables, stratum_codes
from casebound.study.analyses.association import Settings

_LARGE_STRATUM = 25
"""Strata get their own intercepts only where the rarer of cases and controls averages this many people. In smaller
strata those intercepts inflate the odds ratio, up to its square for pairs, so the fit conditions on them instead."""
_MOST_INTERACTIONS = 30


class _Groups:
    """The strata or matched sets, and the model that removes their own log odds."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        self.sample, self.bias = sample, settings.bias
        self.codes, self.labels = stratum_codes(sample.columns, grouping(settings))
        sides = (np.bincount(self.codes, sample.count * side) for side in (sample.case, ~sample.case))
        rarer = np.minimum(*sides)
        self.usable = rarer > 0
        if not self.usable.any():
            raise EstimationError("No stratum or set holds both a case and a control. Check `strata` and `sets`.")
        self._others, self._count = np.flatnonzero(self.usable)[1:], sample.count * self.usable[self.codes]
        many = self.usable.sum() > MOST_STRATA
        if many and self.bias != "none":
            raise EstimationError(f"`bias` needs an intercept for each stratum, and at most {MOST_STRATA}. Remove it.")
        small = bool(settings.strata) and rarer[self.usable].mean() < _LARGE_STRATUM and self.bias == "none"
        self.conditional = bool(settings.sets or many or small)

    def fit(self, matrix: Array, names: Sequence[str]) -> Fit:
        """The coefficients of every column of `matrix` after the first, which is the intercept."""
        case, count = self.sample.case, self.sample.count
        if self.conditional:
            matched = fit_conditional(matrix[:, 1:], case, self.codes, names[1:], count)
            return {key: getattr(matched, key) for key in ("coefficients", "covariance", "log_likelihood")}
        kept = slice(1, len(names))
        names = [*names, *(f"stratum {self.labels[other]}" for other in self._others)]
        fitted = fit_corrected(self._with_intercepts(matrix), case.astype(float), self._count, names, self.bias)
        return {
            "coefficients": fitted.coefficients[kept],
            "covariance": fitted.covariance[kept, kept],
            "log_likelihood": fitted.log_likelihood,
            "with_intercepts": fitted.coefficients,
        }

    def profile(self, matrix: Array, fitted: Fit, wald: Estimate, contrast: Array) -> Estimate:
        """Profile limits for a contrast of the coefficients that `fit` gave for this matrix."""
        every = fitted["with_intercepts"]
        contrast = np.pad(contrast, (1, len(every) - len(contrast) - 1))
        return profile_row(wald, self._with_intercepts(matrix), self.sample.case, self._count, every, contrast)

    def _with_intercepts(self, matrix: Array) -> Array:
        return np.hstack([matrix, self.codes[:, None] == self._others]) if len(self._others) else matrix


def fit(sample: Sample, settings: Settings) -> Fit:
    design, groups = Design(sample, settings, settings.covariates), _Groups(sample, settings)
    fitted = groups.fit(design.matrix, design.names) | {
        "names": design.names[1:],
        "conditional": groups.conditional,
        "groups_used": int(groups.usable.sum()),
        "groups_dropped": int((~groups.usable).sum()),
    }
    return fitted | _fit_by_stratum(sample, settings, design, groups) if settings.strata else fitted


def _fit_by_stratum(sample: Sample, settings: Settings, design: Design, groups: _Groups) -> Fit:
    """The same model with the exposure's own coefficients in each stratum, or why it has none."""
    codes, labels = stratum_codes(sample.columns, settings.strata)
    strata = np.unique(codes[groups.usable[groups.codes]])
    if len(strata) * len(exposure_names := design.names[design.exposure]) > _MOST_INTERACTIONS:
        return {"no_strata": "there are too many strata."}
    names = [f"{name} in stratum {labels[code]}" for code in strata for name in exposure_names]
    names = [design.names[0], *names, *design.names[design.exposure.stop :]]
    try:
        fitted = groups.fit(_interacted(design, codes, strata), names)
    except EstimationError:
        return {"no_strata": "a stratum has too few exposed or unexposed cases or controls for its own ratio."}
    return {"by_stratum": fitted, "strata": strata.tolist()}


def _interacted(design: Design, codes: NDArray[np.intp], strata: Iterable[int]) -> Array:
    """The design, with the exposure's columns once for each stratum."""
    within = [design.matrix[:, design.exposure] * (codes == code)[:, None] for code in strata]
    return np.hstack([design.matrix[:, :1], *within, design.matrix[:, design.exposure.stop :]])


def findings(sample: Sample, fitted: Fit, settings: Settings) -> Findings:
    rows = _ratios(sample, settings, fitted)
    warnings = [] if fitted["conditional"] else sparse_data_warnings(sample, settings, len(fitted["names"]))
    if settings.sets and not settings.covariates and len(sample.levels) == 2:
        rows += conditional_rows(count_tables(sample, grouping(settings)), None, settings.level)
    if by_stratum := fitted.get("by_stratum"):
        degrees = len(by_stratum["coefficients"]) - len(fitted["coefficients"])
        if degrees and settings.bias != "firth":
            test = ChiSquare(max(2 * (by_stratum["log_likelihood"] - fitted["log_likelihood"]), 0.0), degrees)
            rows += chi_square_rows(test, "homogeneity_", None, "Likelihood-ratio test")
        rows += _ratios(sample, settings, by_stratum, fitted["strata"])
    elif settings.strata:
        warnings.append(f"There is no odds ratio by stratum and no test of homogeneity: {fitted['no_strata']}")
    if dropped := fitted["groups_dropped"]:
        warnings.append(
            f"{dropped:,} of {dropped + fitted['groups_used']:,} {'sets' if settings.sets else 'strata'} had no case "
            "or no control, and added nothing to the odds ratio."
        )
    errors = np.sqrt(np.diag(fitted["covariance"]))
    table = pd.DataFrame({"term": fitted["names"], "coefficient": fitted["coefficients"], "std_error": errors})
    facts = {
        "estimator": "conditional" if fitted["conditional"] else "logit",
        "comparisons": [comparison.label for comparison in comparisons(sample, settings)],
        "groups_used": fitted["groups_used"],
    }
    return Findings(rows, {"coefficients": table}, facts, warnings)


def _ratios(sample: Sample, settings: Settings, fitted: Fit, strata: Sequence[int] = ()) -> list[Estimate]:
    """Each comparison, pooled or in each stratum. Their coefficients come first, one stratum after another."""
    codes, labels = stratum_codes(sample.columns, settings.strata)
    rows, profile = [], None
    if settings.profiles_likelihood:
        design = Design(sample, settings, settings.covariates)
        matrix = _interacted(design, codes, strata) if strata else design.matrix
        profile = partial(_Groups(sample, settings).profile, matrix, fitted)
    for comparison in comparisons(sample, settings):
        change = comparison.exposed - comparison.unexposed
        for index, stratum in enumerate([labels[code] for code in strata] or [None]):
            contrast = np.pad(change, (index * len(change), len(fitted["coefficients"]) - (index + 1) * len(change)))
            ratio = contrast_ratio(contrast, fitted["coefficients"], fitted["covariance"])
            row = wald_row(ratio, comparison.stratum(stratum), settings.level)
            rows.append(profile(row, contrast) if profile else row)
    return rows
