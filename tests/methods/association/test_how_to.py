"""The how-to pages: their commands run, and give the numbers that they quote."""

import re
import runpy
import shutil

import numpy as np
import pandas as pd
import pytest

from casebound.core.home import ROOT
from support.projects import run

HOW_TO = ROOT / "docs" / "how-to"


@pytest.mark.parametrize(("page", "name"), [("outbreak", "wedding"), ("dose-response", "alcohol")])
def test_the_pages_command_gives_each_estimate_that_it_quotes(page, name, tmp_path):
    text = (HOW_TO / f"{page}.md").read_text("utf-8")
    shutil.copy(HOW_TO / f"{name}.csv", tmp_path)
    (tmp_path / f"{name}.yaml").write_text("".join(re.findall(r"(?ms)^```yaml\n(.*?)^```", text)), "utf-8")
    (arguments,) = re.findall(r"(?m)^```sh\ncasebound run (.*)$", text)
    run(tmp_path, *arguments.split())

    assert "Simulated data" in (tmp_path / "reports" / f"{name}.html").read_text("utf-8")
    rows = pd.read_csv(tmp_path / "results" / name / "estimates.csv")[["estimate", "conf_low", "conf_high"]]
    quoted = re.findall(r"([\d.]+) \(([\d.]+) to ([\d.]+)\)", text)
    assert len(quoted) == 9
    for numbers in quoted:
        digits = len(numbers[0].partition(".")[2])
        assert np.isclose(rows.round(digits), np.array(numbers, float)).all(axis=1).any(), numbers


@pytest.mark.parametrize(("function", "name"), [("outbreak", "wedding"), ("dose", "alcohol")])
def test_the_data_is_what_the_script_beside_it_simulates(function, name):
    simulated = runpy.run_path(str(HOW_TO / "simulate.py"))[function](np.random.default_rng(1))
    assert simulated.to_csv(index=False, lineterminator="\n") == (HOW_TO / f"{name}.csv").read_text("utf-8")
