"""A population whose risks are known, and samples of it whose every cell is its expectation.

People have an age `band`, on which controls may be matched, a binary covariate `x`, and an exposure `t` that is 2 for
those who are neither exposed nor unexposed.
"""

import itertools

import numpy as np
import pandas as pd
from scipy.special import expit

BANDS = {"a": 0.5, "b": 0.3, "c": 0.2}
BASELINE = {"a": -4.5, "b": -3.0, "c": -1.8}
SIZE = 1e6


def population(log_odds_ratios=(1.0, 1.0, 1.0), x_effect=0.0, third=0.0):
    """Each kind of person's `share`, own `risk`, and risks without and with exposure.

    x is independent of exposure. With an `x_effect` the models of the sample hold only approximately.
    """
    rows = []
    for (place, band), x, t in itertools.product(enumerate(BANDS), (0, 1), (0, 1, 2)):
        other = third * (1 + place) / 2
        exposed = (1 - other) * (0.45 - 0.12 * place)
        share = BANDS[band] * (0.4 if x else 0.6) * (1 - other - exposed, exposed, other)[t]
        risks = expit(BASELINE[band] + x_effect * x + np.array([0, log_odds_ratios[place], 1.5]))
        rows.append((band, x, t, share, risks[t], risks[0], risks[1]))
    frame = pd.DataFrame(rows, columns=["band", "x", "t", "share", "risk", "unexposed", "exposed"])
    return frame[frame["share"] > 0]


def true_risks(people):
    """If no one in the two compared groups were exposed, and if everyone were."""
    compared = people[people["t"] < 2]
    return tuple(np.average(compared[name], weights=compared["share"]) for name in ("unexposed", "exposed"))


def prevalence(people):
    return np.average(people["risk"], weights=people["share"])


def group_table(people):
    """Each band's size and cases."""
    counted = people.assign(size=SIZE * people["share"], cases=SIZE * people["share"] * people["risk"])
    return counted.groupby("band", as_index=False)[["size", "cases"]].sum()


def expected_sample(people, size=1e8, matched=False, population_sample=False):
    """`size` cases and twice as many controls, counted in `n`. `w` is how many people each stands for."""
    cases = people.assign(y=1, mass=people["share"] * people["risk"])
    controls = people.assign(y=0, mass=people["share"] * (1 if population_sample else 1 - people["risk"]))
    cases["n"] = size * cases["mass"] / cases["mass"].sum()
    controls["n"] = 2 * size * controls["mass"] / controls["mass"].sum()
    if matched:
        controls["n"] *= (
            2 * cases.groupby("band")["n"].transform("sum") / controls.groupby("band")["n"].transform("sum")
        )
    rows = pd.concat([cases, controls], ignore_index=True)
    return rows.assign(w=SIZE * rows["mass"] / rows["n"], n=np.rint(rows["n"]))[["y", "t", "band", "x", "n", "w"]]


def with_x_missing(sample, shares):
    """The sample with x missing for a share of each cell. `shares` is by y and t."""
    lost = np.rint(sample["n"] * np.array(shares)[sample["y"], np.minimum(sample["t"], 1)])
    rows = pd.concat([sample.assign(n=sample["n"] - lost), sample.assign(n=lost, x=np.nan)], ignore_index=True)
    return rows[rows["n"] > 0]
