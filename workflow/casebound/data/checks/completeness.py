"""Whether the complete rows can be compared at all, and whether a table of them would show one person."""

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.rows import LonePeople
from casebound.core.errors import EstimationError, Problem
from casebound.data.flow import dropped_sentences
from casebound.data.sample import Reason, Sample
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


def about_lone_people(sample: Sample, strata: list[str]) -> list[Caution]:
    """A table by stratum shows the row of a person who is alone in one."""
    if not strata or sample.summary.status != "real":
        return []
    sizes = pd.Series(sample.count).groupby([sample.columns[name] for name in strata], observed=True).sum()
    alone = int((sizes == 1).sum())
    return [LonePeople(alone)] if alone else []
