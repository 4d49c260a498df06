"""Short ways to prepare a sample and to read an error."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import casebound
from casebound.cli import main
from casebound.core.errors import InputError
from casebound.data.prepare import prepare
from casebound.study.load import load_study

CLEAN = """\
status,smoker,age,town
case,yes,41.5,Zürich
case,yes,1052,Bern
case,no,63.25,None
control,yes,38,Bern
control,no,45,Zürich
control,no,56,None
control,no,67,Bern
"""


def write(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def sample_of(data, options=None, **keys):
    """The sample of one `association` analysis of a file or a DataFrame."""
    study = {"outcome": "status", "exposure": "smoker", "analyses": {"main": {"method": "association"}}} | keys
    if isinstance(data, pd.DataFrame):
        return prepare(load_study(study | {"data": {"path": "unused.csv", **(options or {})}}), data)["main"]
    return prepare(load_study(study | {"data": {"path": data, **(options or {})}}))["main"]


def people(**columns):
    """Cases and controls, exposed and not, for as many rows as the other columns have."""
    size = len(next(iter(columns.values())))
    usual = {"status": ([1, 0] * size)[:size], "smoker": ([1, 1, 0, 0] * size)[:size]}
    return pd.DataFrame(usual | columns)


def cells(sample):
    """Exposed cases, unexposed cases, exposed controls, unexposed controls."""
    return [
        sample.count[(sample.case == case) & (sample.exposure == exposed)].sum()
        for case in (1, 0)
        for exposed in (1, 0)
    ]


def survey(size=120, seed=1):
    """A clean file of different people: a third are cases."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "status": rng.permutation(np.arange(size) % 3 == 0).astype(int),
            "smoker": rng.integers(0, 2, size),
            "age": rng.integers(20, 80, size),
            "sex": rng.choice(["f", "m"], size),
            "bmi": rng.normal(26, 4, size).round(1),
        }
    )


def matched_pairs(both=6, case_only=15, control_only=5, neither=4):
    """Pairs on consecutive rows. Their conditional odds ratio is `case_only / control_only`."""
    exposures = [1, 1] * both + [1, 0] * case_only + [0, 1] * control_only + [0, 0] * neither
    pairs = len(exposures) // 2
    return pd.DataFrame({"pair": np.repeat(np.arange(pairs) + 1, 2), "status": [1, 0] * pairs, "smoker": exposures})


def odds_ratio(data, **keys):
    """The row of the odds ratio, from one `association` analysis of a DataFrame."""
    study = {"outcome": "status", "exposure": "smoker", "method": "association"} | keys
    return casebound.analyse(study, data).estimates.query("quantity == 'odds_ratio'").iloc[0]


def caution_of(sample, kind):
    """The sample's one caution, which must be of this type."""
    [caution] = sample.summary.cautions
    assert isinstance(caution, kind), caution
    return caution


def refusal(function, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keys)
    return str(caught.value)


def run(*arguments, **keys):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False, **keys)
