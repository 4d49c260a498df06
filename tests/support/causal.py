"""Small helpers that the causal tests share."""

import numpy as np
import pandas as pd
from scipy.special import expit

import casebound
from casebound.data.prepare import prepare
from casebound.pipeline import engine
from casebound.study.load import load_study

PAKISTAN = {"table": {"cases": {"exposed": 155, "unexposed": 51}, "controls": {"exposed": 332, "unexposed": 151}}}


def table(a, b, c, d):
    return {"table": {"cases": {"exposed": a, "unexposed": b}, "controls": {"exposed": c, "unexposed": d}}}


def study(frame=None, **keys):
    """The result of one causal analysis, by default without a bootstrap."""
    columns = {} if frame is None else {"data": "people.csv", "outcome": "y", "exposure": "t"}
    analysis = {"method": "causal", "replicates": 0, **columns, **keys}
    return casebound.analyse({"analyses": {"causal": analysis}}, frame)


def findings(frame=None, **keys):
    return study(frame, **keys).analyses["causal"].findings


def staged(frame, **keys):
    """The settings, the sample and the fit."""
    causal = {"method": "causal", "data": "people.csv", "outcome": "y", "exposure": "t", **keys}
    loaded = load_study({"analyses": {"causal": causal}})
    settings = loaded.analyses["causal"]
    sample = prepare(loaded, frame)["causal"]
    return settings, sample, engine.fit("causal", settings, sample)


def people(size=600, effect=0.8, seed=1):
    """Cases and controls with a number `x` and a label `g`."""
    rng = np.random.default_rng(seed)
    y = np.arange(size) < 0.4 * size
    x = rng.standard_normal(size) + 0.4 * y
    g = rng.choice(["a", "b", "c"], size)
    t = rng.random(size) < expit(-0.4 + effect * y + 0.4 * x + 0.3 * x * y + 0.3 * (g == "b"))
    return pd.DataFrame({"y": y.astype(int), "t": t.astype(int), "x": x, "g": g})
