import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from casebound.commands import new
from casebound.core.home import ROOT
from casebound.pipeline.config import Config
from casebound.study import limits
from casebound.study.load import load_study
from support.inputs import run

TUTORIAL = ROOT / "docs" / "tutorial"


def squeezed(text):
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines())


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The tutorial's folder after each of its steps, and what each command should print and did print."""
    folder, steps, study = tmp_path_factory.mktemp("my {first} étude"), [], ""
    shutil.copy(TUTORIAL / "asthma.csv", folder)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for kind, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", TUTORIAL.with_suffix(".md").read_text("utf-8")):
        if kind == "yaml":
            (folder / "asthma.yaml").write_text(study := study + block, "utf-8")
            continue
        command, _, shown = block.removeprefix("$ ").partition("\n")
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        steps.append((shown, subprocess.run(command.split(), cwd=folder, env=environment, text=True, **streams)))
    return folder, steps


def test_each_command_of_the_tutorial_prints_what_the_page_shows(followed):
    assert [done.args[1] for _, done in followed[1]][1:] == ["new", "check", "check", "estimate", "run", "estimate"]
    for shown, done in followed[1]:
        pattern = "(?:.*\n)*".join(map(re.escape, squeezed(shown).split("...\n")))
        assert re.fullmatch(pattern, squeezed(done.stdout)), done.stdout
        assert done.returncode == (2 if shown.startswith("Error") else 0)


def test_the_tutorial_s_results_are_those_of_the_file_cleaned_with_pandas(followed):
    frame = pd.read_csv(TUTORIAL / "asthma.csv", sep=";", decimal=",", skiprows=2, na_values={"Age": [999]})
    fit = smf.logit("ill ~ Smoker + Sex + Age + BMI", frame.assign(ill=2 - frame.Status)).fit(disp=False)
    rows = pd.read_csv(followed[0] / "results" / "asthma" / "estimates.csv")
    ours = rows.query("analysis == 'adjusted' and quantity == 'odds_ratio'").estimate.item()
    assert ours == pytest.approx(np.exp(fit.params["Smoker[T.yes]"]), rel=1e-7)
    assert set(rows.data_status) == {"simulated"}
    report = (followed[0] / "reports" / "asthma.html").read_text("utf-8")
    assert re.search(r"no value for BMI\D+2\D+9\D", report)


def test_the_tutorial_s_answers_suit_the_questions_at_a_terminal(tmp_path, monkeypatch):
    monkeypatch.setattr(new, "_at_terminal", lambda: True)
    sentence = re.search(r"`new` asks: answer (.*?)\. ", TUTORIAL.with_suffix(".md").read_text("utf-8"))[1]
    answers = "".join(f"{answer}\n" for answer in re.findall(r"`(.*?)`", sentence))
    assert run("new", TUTORIAL / "asthma.csv", "--out", tmp_path, input=answers).exit_code == 0
    risk = load_study(tmp_path / "asthma.yaml").analyses["risk"]
    assert (risk.outcome.case, risk.prevalence.range, risk.data.missing) == (["1"], (0.05, 0.1), {"Age": ["999"]})
    assert risk.matched_on == []


def test_the_docs_state_every_limit():
    table = (ROOT / "docs" / "data-files.md").read_text("utf-8").partition("## Limits")[2]
    stated = [float(number.replace(",", "")) for number in re.findall(r"\| ([\d,e+]+) \|", table)]
    elsewhere = ("PROBLEMS", "TYPE_CHECKING", "ZIP_")  # those of a zip are in audit.md
    enforced = [value for name, value in vars(limits).items() if name.isupper() and not name.startswith(elsewhere)]
    assert sorted(stated) == sorted(enforced)


def test_the_config_readme_explains_every_key_of_the_workflow():
    section = (ROOT / "config" / "README.md").read_text("utf-8").split("\n## ")[1]
    assert re.findall(r"(?m)^\| `(\w+)`", section) == [field.name for field in fields(Config)]
