"""Short ways to prepare a sample and to read an error."""

import pandas as pd
import pytest
from click.testing import CliRunner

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


def refusal(function, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keys)
    return str(caught.value)


def run(*arguments, **keys):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False, **keys)
