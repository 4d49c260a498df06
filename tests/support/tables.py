"""The synthetic people of `tests/reference/tables.R`, and R's values for them."""

import json
import math
from pathlib import Path

import pandas as pd
from pytest import approx

from support.classic import association

R = json.loads((Path(__file__).parents[1] / "reference" / "tables.json").read_text())
PEOPLE = pd.DataFrame(R["people"])
LEVELS = {"column": "level", "reference": "none"}
ORDERED = {"column": "level", "order": ["none", "low", "high"]}
SCORED = ORDERED | {"scores": [0, 1, 4]}


def found(data=PEOPLE, **keys):
    return association(data, **keys)


def agrees(row, term):
    """Whether a ratio's row has the logarithm, the standard error and any limits of a term in R."""
    ours = [math.log(row.estimate), row.std_error]
    theirs = [term["log_ratio"], term["std_error"]]
    if "limits" in term:
        ours += [row.conf_low, row.conf_high]
        theirs += term["limits"]
    return ours == approx(theirs, rel=1e-6)
