"""Whether the complete rows can be compared at all, and what their losses do to them."""

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.rows import LonePeople, UnevenLosses
from casebound.core.errors import EstimationError, Problem
from casebound.data.flow import dropped_sentences
from casebound.data.sample import Reason, Sample, Summary
from casebound.study.analyses.base import Analysis


def complete_sets(sample: Sample, name: str) -> int:
    """How many sets hold both a case and a control."""
    codes = sample.columns[name].cat.codes.to_numpy()
    return len(np.intersect1d(codes[sample.case], codes[~sample.case]))


def check_comparable(sample: Sample, analysis: Analysis, exposure: str) -> None:
    """Raise unless there are cases and controls, and they differ in the `exposure`."""
    summary = sample.summary
    why = " ".join(dropped_sentences(summary))
    if not summary.cases or not summary.controls:
        lacking = "cases" if not summary.cases else "controls"
        if summary.cases and any(dropped.unknown for dropped in summary.losses):
            why += " If rows with no outcome are a sample of the population, set `design: case-population`."
        if any(dropped.reason is Reason.NOT_SELECTABLE for dropped in summary.dropped):
            why += " To keep rows with no value there, add `or_missing: true` to that condition of `where`."
        message = f"{summary.origin} has no {lacking} with complete data."
        raise EstimationError(Problem(message, fix=why or "Check `outcome`."))
    if sample.exposure.min() == sample.exposure.max():
        message = f"everyone analysed has the same {exposure}, so there is nothing to compare."
        raise EstimationError(Problem(message, fix=why or "Check `exposure`."))
    if sample.levels and sample.exposure.min() > 0:
        message = f"nobody with complete data has the reference level '{sample.levels[0]}' of {exposure}."
        raise EstimationError(Problem(message, fix=f"{why} Choose another `reference`.".strip()))
    if analysis.sets and not complete_sets(sample, analysis.sets):
        fix = "`sets` names the column in which a case and its own controls have the same value."
        raise EstimationError(Problem(f"no set of {analysis.sets} holds both a case and a control.", fix=fix))


def about_sample(sample: Sample, analysis: Analysis) -> list[Caution]:
    """Strata that would show one person's row, and losses that move a random sample's prevalence."""
    cautions: list[Caution] = []
    if analysis.strata and sample.summary.status == "real":
        sizes = pd.Series(sample.count).groupby([sample.columns[name] for name in analysis.strata], observed=True).sum()
        if (sizes == 1).any():
            cautions.append(LonePeople(int((sizes == 1).sum())))
    uses_complete_rows = analysis.method == "causal" and not analysis.scheme.outcome_based
    if uses_complete_rows and sample.summary.cases and sample.summary.controls:
        cautions += _about_uneven_losses(sample.summary)
    return cautions


def _about_uneven_losses(summary: Summary) -> list[Caution]:
    """`causal` takes a random sample's prevalence from its complete rows, which is off if more cases are lost."""

    def case_share(*reasons: Reason) -> float:
        lost = [dropped for dropped in summary.losses if dropped.reason in reasons]
        cases = summary.cases + sum(dropped.cases for dropped in lost)
        controls = summary.controls + sum(dropped.controls for dropped in lost)
        return cases / (cases + controls)

    complete = case_share()
    everyone = case_share(Reason.NO_VALUE)
    if abs(complete - everyone) <= 0.05 * min(everyone, 1 - everyone):
        return []
    return [UnevenLosses(complete, everyone, case_share(Reason.NO_VALUE, Reason.ANOTHER_VALUE))]
