import json
from pathlib import Path

import pandas as pd

from casebound import analyse

R = json.loads((Path(__file__).parents[1] / "reference" / "classic.json").read_text())
PEOPLE = pd.DataFrame(R["people"])
EFFECTS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")
SMOKING = {"column": "smoking", "reference": "never"}


def table(a, b, c, d):
    """Exposed and unexposed cases, then exposed and unexposed controls."""
    return {"table": {"cases": {"exposed": a, "unexposed": b}, "controls": {"exposed": c, "unexposed": d}}}


def study(method, data, **keys):
    """A study of one analysis, on a DataFrame or on a study file's `data`."""
    keys = {"analyses": {"main": {"method": method}}, **keys}
    if isinstance(data, pd.DataFrame):
        return analyse({"outcome": "case", "exposure": "exposed", **keys}, data)
    return analyse({"data": data, **keys})


def association(data=PEOPLE, **keys):
    return study("association", data, **keys).analyses["main"].findings


def risk(data=PEOPLE, **keys):
    return study("risk", data, **{"prevalence": 0.03, "draws": 2000, **keys}).analyses["main"].findings


def bounds(row):
    return row.bound_low, row.bound_high


def limits(row):
    return row.conf_low, row.conf_high


def counted(*strata):
    """One row for each cell of these tables, in strata named a, b, c and so on."""
    cells = [(1, 1), (1, 0), (0, 1), (0, 0)]
    rows = [
        (name, *cell, n)
        for name, counts in zip("abcdef", strata, strict=False)
        for cell, n in zip(cells, counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["group", "case", "exposed", "n"])
