import os
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from casebound.commands import new
from casebound.data.prepare import prepare
from casebound.study.load import load_study
from support.inputs import CLEAN, cells, refusal, run, write

ROWS = np.arange(240)
CODED = pd.DataFrame(
    {
        "ID": ROWS + 1,
        "Status": np.where(ROWS < 80, 1, 2),
        "Smoking": np.array(["never", "former", "current", "never"])[ROWS % 4],
        "Age": np.where(ROWS % 60 == 0, 999, 30 + ROWS % 37),
        "Hospital": ROWS % 3 + 1,
    }
)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CODED.to_csv("coded.csv", index=False)


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(new, "_at_terminal", lambda: True)


def proposed(*arguments, **keys):
    """The first analysis of the study that `new` writes, and its sample."""
    result = run("new", *arguments, "--out", "study.yaml", **keys)
    assert result.exit_code == 0, result.output
    study = load_study("study.yaml")
    return next(iter(study.analyses.values())), next(iter(prepare(study).values()))


def test_self_evident_data_gives_a_study_that_runs_as_written(tmp_path):
    analysis, sample = proposed(write(tmp_path, CLEAN))
    assert (analysis.outcome.column, analysis.exposure.column) == ("status", "smoker")
    assert (list(analysis.columns()), cells(sample)) == (["age", "town"], [2, 1, 1, 3])


def test_what_the_data_cannot_tell_is_marked_and_the_study_does_not_run_until_it_is_answered(tmp_path):
    assert run("new", "coded.csv").exit_code == 0
    errors = refusal(load_study, "coded.yaml").splitlines()
    assert [error.split("`")[1] for error in errors] == ["case", "exposed", "unexposed"]
    text = (tmp_path / "coded.yaml").read_text("utf-8")
    for answer in ("1", "current", "never"):
        text = text.replace("FILL_IN", answer, 1)
    write(tmp_path, text.replace("#missing", "missing").replace("#words", "words"), "coded.yaml")
    samples = prepare(load_study("coded.yaml"))
    assert (cells(samples["crude"]), samples["risk"].columns["Age"].max()) == ([20, 40, 40, 80], 66)


def test_flags_override_the_proposal():
    flags = "--outcome status --case 2 --exposure hospital --exposed 3 --unexposed 1 --covariates age,smoking"
    analysis, sample = proposed("coded.csv", *flags.split(), "--prevalence", "2% to 8%")
    assert (list(analysis.columns()), analysis.prevalence.range) == (["Age", "Smoking"], (0.02, 0.08))
    assert cells(sample) == [54, 53, 26, 27]


def test_wrong_flags_are_refused_together_and_nothing_is_written(tmp_path):
    result = run("new", "coded.csv", "--outcome", "Stats", "--covariates", "Agee", "--prevalence", "7")
    assert result.exit_code == 2
    assert all(hint in result.stderr for hint in ("Did you mean 'Status'?", "Did you mean 'Age'?", "write 7%"))
    assert "which no row has" in run("new", "coded.csv", "--case", "3").stderr
    assert not list(tmp_path.glob("*.yaml"))


@pytest.mark.parametrize("out", [[], ["--out", "coded.csv"]])
def test_no_file_is_ever_overwritten(tmp_path, out):
    write(tmp_path, "mine", "coded.yaml")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run("new", "coded.csv", *out).exit_code == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_terminal_asks_until_the_answers_can_be_used(terminal):
    answers = ["3", "1", "current, former", "asthma", "7", "7%", "y"]
    analysis, sample = proposed("coded.csv", input="\n".join(answers) + "\n")
    assert (analysis.words.outcome, analysis.prevalence.range) == ("asthma", (0.07, 0.07))
    assert cells(sample) == [40, 38, 80, 78]


@pytest.mark.parametrize(
    ("answers", "expected"), [("", None), ("\n", None), ("n\n", []), ("yes\nhospital\n", ["Hospital"])]
)
def test_a_terminal_asks_last_whether_controls_were_matched(terminal, answers, expected):
    analysis, _ = proposed("coded.csv", input="1\ncurrent, former\nasthma\n7%\ny\n" + answers)
    assert analysis.matched_on == expected


@pytest.mark.parametrize(
    ("flags", "expected"), [([], None), (["--matched-on", ""], []), (["--matched-on", "town"], ["town"])]
)
def test_matching_is_stated_only_on_the_researcher_s_word(tmp_path, flags, expected):
    assert proposed(write(tmp_path, CLEAN), *flags)[0].matched_on == expected


def test_an_unanswered_question_stays_marked(terminal):
    assert run("new", "coded.csv", input="\n" * 7).exit_code == 0
    assert "`case` still needs your answer" in refusal(load_study, "coded.yaml")


def test_leaving_the_questions_writes_nothing(terminal, tmp_path):
    assert run("new", "coded.csv", input="1\n").exit_code == 1
    assert not list(tmp_path.glob("*.yaml"))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="This system has no pseudo-terminals")
def test_a_real_terminal_is_recognised():
    keyboard, device = os.openpty()
    os.write(keyboard, b"2\n\nrare\nn\n")
    command = [sys.executable, "-m", "casebound", "new", "coded.csv", "--exposed", "current", "--unexposed", "never"]
    try:
        subprocess.run(command, stdin=device, stdout=device, check=True, timeout=120)
    finally:
        os.close(keyboard)
        os.close(device)
    risk = load_study("coded.yaml").analyses["risk"]
    assert (risk.outcome.case, risk.prevalence.kind, risk.data.missing) == (["2"], "rare", [])


def test_numbered_hospitals_are_a_factor_and_an_identifier_is_no_covariate():
    analysis, _ = proposed("coded.csv", "--case", "1", "--exposed", "current", "--unexposed", "never")
    assert analysis.columns() == {"Age": "auto", "Hospital": "factor"}


def test_an_exposure_with_a_rival_is_marked_as_a_guess():
    pd.DataFrame({"case": ROWS % 2, "smoker": ROWS // 2 % 2, "alcohol": ROWS // 4 % 2}).to_csv("two.csv")
    assert "TO DO: this column is only a guess" in run("new", "two.csv").stdout
    assert "guess" not in run("new", "two.csv", "--exposure", "alcohol", "--out", "other.yaml").stdout


@pytest.mark.parametrize(
    "text",
    [
        ",Cases,Controls\nExposed,96,109\nUnexposed,104,666\n",
        "Smoker,Cases,Controls,Total\nyes,96,109,205\nno,104,666,770\nTotal,200,775,975\n",
        "exposed,cases,controls,total\n1,90,100,190\n1,6,9,15\n0,100,600,700\n0,4,66,70\n",
        "case,exposed,n\n1,1,96\n1,0,104\n0,1,109\n0,0,666\n",
    ],
)
def test_a_table_of_counts_is_recognised_and_its_totals_are_no_covariate(tmp_path, text):
    analysis, sample = proposed(write(tmp_path, text))
    assert (cells(sample), analysis.covariates) == ([96, 104, 109, 666], [])


@pytest.mark.parametrize(
    "text",
    [
        "Group,Exposed,Unexposed\nCases,96,104\nControls,109,666\n",
        ",Yes,No,Total\nCases,96,104,200\nControls,109,666,775\nTotal,205,770,975\n",
        "sex,case,Exposed,Unexposed\nf,1,90,100\nf,0,100,600\nm,1,6,4\nm,0,9,66\n",
    ],
)
def test_a_table_on_its_side_is_turned_round(tmp_path, text):
    assert cells(proposed(write(tmp_path, text))[1]) == [96, 104, 109, 666]


@pytest.mark.parametrize(
    ("columns", "design", "method"),
    [
        ({"pair": ROWS // 2}, "case-control", "association"),
        ({"set": ROWS // 2, "day": ROWS // 2 + 1, "at_risk": 900 - ROWS // 2}, "nested", "density"),
        ({"case": np.where(ROWS % 2, 1, np.nan)}, "case-population", "causal"),
    ],
)
def test_the_design_follows_the_columns(columns, design, method):
    pd.DataFrame({"case": ROWS % 2, "exposed": ROWS % 3 // 2} | columns).to_csv("data.csv", index=False)
    analysis, _ = proposed("data.csv")
    assert (analysis.design, analysis.method, analysis.covariates) == (design, method, [])


def test_variable_labels_find_the_roles_and_name_the_columns():
    frame = pd.DataFrame({"v1": ROWS // 4 % 2, "v2": ROWS % 2, "v3": ROWS // 2 % 2})
    pyreadstat.write_dta(frame, "data.dta", column_labels=["Lives alone", "Smoker: ever", "Case or control"])
    analysis, _ = proposed("data.dta")
    assert (analysis.outcome.column, analysis.exposure.column) == ("v3", "v2")
    assert analysis.words.columns["v2"] == "Smoker: ever"


def test_awkward_names_of_files_sheets_and_columns_read_back(tmp_path):
    names = ["case #1", "exposed: {yes}", "null", "a, b", "*1"]
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("#2, final")
    for row in [names, *([row % 2, row // 2 % 2, row % 7, row % 11, row % 13] for row in ROWS.tolist())]:
        sheet.append(row)
    (folder := tmp_path / "étude {1}").mkdir()
    book.save(folder / "my data #2.xlsx")
    analysis, _ = proposed(folder / "my data #2.xlsx")
    assert [analysis.outcome.column, analysis.exposure.column, *analysis.columns()] == names
