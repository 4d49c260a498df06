"""The prepare stage: from a study and its files to one sample for each analysis."""

from pathlib import Path

import numpy as np
import pandas as pd

from casebound import registry
from casebound.data.locate import locate
from casebound.data.sample import Sample, Skipped, Summary
from casebound.streams import stream
from casebound.study.analyses.base import Analysis
from casebound.study.model import Study


def prepare(study: Study, data: pd.DataFrame | Path | None = None) -> dict[str, Sample | Skipped]:
    """Read and code every analysis's data, or raise one `InputError` with all the problems found.

    `data` replaces the study's own data.
    """
    return {name: _sample(analysis, study.folder, data) for name, analysis in study.analyses.items()}


def _sample(analysis: Analysis, folder: Path, given: pd.DataFrame | Path | None) -> Sample | Skipped:
    spec = analysis.data
    if not analysis.needs_data or (spec and spec.reported):
        summary = Summary("published" if analysis.needs_data else "simulated", "no rows")
        return Sample(np.zeros(0, bool), np.zeros(0), ("unexposed", "exposed"), np.zeros(0), pd.DataFrame(), summary)
    status, tables = (spec.status if spec else None) or "real", {}
    y, t, n = "case", "exposed", "count"
    if given is None and spec and (spec.table or spec.shares):
        if spec.table:
            cells = [*dict(spec.table.cases).values(), *dict(spec.table.controls).values()]
        elif spec.shares:
            cells = [spec.shares.cases, 1 - spec.shares.cases, spec.shares.controls, 1 - spec.shares.controls]
        frame = pd.DataFrame({y: [1, 1, 0, 0], t: [1, 0, 1, 0], n: cells})
    else:
        file = locate(spec, folder) if spec else None
        if given is not None:
            frame = given if isinstance(given, pd.DataFrame) else pd.read_csv(given)
        elif file and file.path:
            frame = pd.read_csv(file.path)
        elif kind := next((kind for kind in registry.GENERATORS if getattr(spec, kind)), None):
            made = registry.generator(kind)(getattr(spec, kind), stream(analysis.seed, kind))
            frame, status, tables = made.frame, made.status, dict(made.tables)
        else:
            return Skipped("The data set is absent.")
        y = analysis.outcome.column if analysis.outcome else y
        t = analysis.exposure.column if analysis.exposure else t
        n = analysis.count or (n if spec and spec.reconstruct else "")
    frame = (frame[frame[n] > 0] if n else frame).reset_index(drop=True)
    case = frame[y].astype(str).isin((analysis.outcome and analysis.outcome.case) or ["1", "1.0"]).to_numpy()
    exposure, levels = frame[t], ("unexposed", "exposed")
    if analysis.exposure and analysis.exposure.contrast:
        levels = ()
    elif analysis.exposure and (first := analysis.exposure.reference):
        levels = (first, *sorted(set(exposure.astype(str)) - {first}))
        exposure = exposure.astype(str).map(levels.index)
    else:
        exposure = exposure.astype(str).isin((analysis.exposure and analysis.exposure.exposed) or ["1", "Yes"])
    for name, table in analysis.side_tables().items():
        tables[name] = _coded(pd.read_csv(folder / str(table.data.path)), table.columns)
    count = frame[n].to_numpy(float) if n else np.ones(len(frame))
    summary = Summary(status, "data", cases=count[case].sum(), controls=count[~case].sum())
    columns = _coded(frame, analysis.columns())
    return Sample(case, exposure.to_numpy(float), levels, count, columns, summary, bool(spec and spec.shares), tables)


def _coded(frame: pd.DataFrame, kinds: dict) -> pd.DataFrame:
    coded = {}
    for name, kind in kinds.items():
        numeric = kind not in ("factor", "id") and pd.api.types.is_numeric_dtype(frame[name])
        coded[name] = frame[name].astype(float) if numeric else frame[name].astype(str).astype("category")
    return pd.DataFrame(coded, index=frame.index)
