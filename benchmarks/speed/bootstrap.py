"""The bootstrap of the causal bounds, beside an R loop that refits the same two models for each replicate.

Our time runs from data in memory to confidence limits: the full-sample fit, every replicate and the 21 prevalences.
The peer's is that of the refits alone.
"""

import tracemalloc
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.speed import Comparison, r_seconds, seconds
from casebound.data.prepare import prepare
from casebound.data.sample import Sample
from casebound.pipeline import engine
from casebound.study.analyses.causal import Settings
from casebound.study.load import load_study
from casebound.study.model import Study

PEER = "An R loop of two `glm` fits"


def run(folder: Path) -> list[Comparison]:
    pakistan, continuous = _pakistan(), _continuous()
    data = "Pakistan" if pakistan[1].summary.status == "real" else "Pakistan's stand-in"
    return [
        Comparison(f"{data}, 10,000 replicates, 21 prevalences", PEER, _ours(*pakistan), pakistan_peer_seconds(), 150),
        Comparison(
            "5,000 rows, five continuous covariates, 1,000 replicates",
            PEER,
            _ours(*continuous),
            _peer(*continuous, folder),
            25,
        ),
        _memory(*pakistan),
    ]


@cache
def pakistan_peer_seconds() -> float:
    """The R loop's time on the `pakistan` study: its real data where that is present, else its stand-in."""
    with TemporaryDirectory() as folder:
        return _peer(*_pakistan(), Path(folder))


def _pakistan() -> tuple[Settings, Sample]:
    return _prepared(load_study("pakistan"), "adjusted")


def _continuous() -> tuple[Settings, Sample]:
    rng = np.random.default_rng(1)
    case = np.arange(5000) < 2000
    covariates = rng.standard_normal((5000, 5)) + 0.3 * case[:, None]
    exposed = rng.random(5000) < expit(-0.5 + 0.6 * case + covariates @ [0.5, -0.3, 0.2, 0, 0])
    frame = pd.DataFrame(covariates, columns=list("abcde")).assign(y=case.astype(int), t=exposed.astype(int))
    causal = {"method": "causal", "replicates": 1000, "inference": "published"}
    keys = {"data": "simulated.csv", "outcome": "y", "exposure": "t", "covariates": list("abcde")}
    return _prepared(load_study(keys | {"analyses": {"causal": causal}}), "causal", frame)


def _prepared(study: Study, name: str, frame: pd.DataFrame | None = None) -> tuple[Settings, Sample]:
    settings, sample = study.analyses[name], prepare(study, frame)[name]
    assert isinstance(settings, Settings) and isinstance(sample, Sample)
    return settings, sample


def _ours(settings: Settings, sample: Sample) -> float:
    return seconds(lambda: engine.simulate("causal", settings, sample, engine.fit("causal", settings, sample)), 9)


def _memory(settings: Settings, sample: Sample) -> Comparison:
    """What more replicates add to the peak, beside what they add to the results. Sorting needs a few columns more."""
    fitted, peaks = engine.fit("causal", settings, sample), []
    row = engine.replicate("causal", settings, sample, fitted, range(1), 1)[0]
    for replicates in (100_000, 300_000):
        tracemalloc.start()
        engine.simulate("causal", settings.model_copy(update={"replicates": replicates}), sample, fitted)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    work = "Growth in peak memory from 100,000 to 300,000 replicates"
    return Comparison(work, "The size of their results", (peaks[1] - peaks[0]) / 1e6, 0.2 * row.nbytes, 0.8, "MB")


def _peer(settings: Settings, sample: Sample, folder: Path) -> float:
    people = pd.DataFrame({"y": sample.case.astype(int), "t": sample.exposure}).join(sample.columns.astype(float))
    people.loc[people.index.repeat(sample.count.astype(int))].to_csv(folder / "people.csv", index=False)
    return r_seconds("bootstrap.R", folder / "people.csv", settings.replicates)
