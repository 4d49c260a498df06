import io

import pandas as pd
import pytest

import casebound
from support.inputs import run, write

DATA = "status,smoker,age\n" + "".join(
    f"{status},{smoker},{'' if row == 0 else 30 + row * 7 % 31}\n"
    for status, smoker, rows in (("ill", "yes", 30), ("ill", "no", 20), ("well", "yes", 25), ("well", "no", 75))
    for row in range(rows)
)
STUDY = """\
data: data.csv
outcome: {column: status, case: ill}
exposure: smoker
analyses:
  adjusted: {method: association, covariates: age}
  crude: {method: association}
"""
DROPPED = "Dropped 2 cases and 2 controls with no value for age."


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, DATA)
    write(tmp_path, STUDY, "study.yaml")


def lines(result):
    assert result.exit_code == 0, result.output
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def crude(result):
    rows = pd.read_csv(io.StringIO(result.stdout))
    return rows.query("analysis == 'crude' and quantity == 'odds_ratio'").iloc[0]


def test_check_says_what_was_understood():
    expected = {
        "Format: Text in UTF-8, separated by commas",
        "Rows: 150 read, 146 used",
        DROPPED,
        "Cases: status is ill",
        "Controls: status is well",
        "Exposed: smoker is yes",
        "exposed 29 24",
        "unexposed 19 74",
        "exposed 30 25",
        "adjusted: association (case-control); adjusted for age",
    }
    assert expected <= set(lines(run("check", "study.yaml")))


def test_check_counts_the_sets_that_can_be_compared_and_refuses_a_study_with_none(tmp_path):
    write(tmp_path, "data: data.csv\nsets: pair\n", "study.yaml")
    write(tmp_path, "case,exposed,pair\n1,1,a\n0,0,a\n1,0,b\n0,1,b\n0,1,c\n")
    assert "pair: 3 sets, of which 2 hold a case and a control" in lines(run("check", "study.yaml"))
    write(tmp_path, "case,exposed,pair\n1,1,a\n0,0,b\n1,0,c\n0,1,d\n")
    assert "no set of pair holds both" in run("check", "study.yaml").stderr


def test_estimate_prints_the_odds_ratio_and_keeps_notes_off_the_table():
    result = run("estimate", "study.yaml", "--csv")
    assert crude(result).estimate == pytest.approx(30 * 75 / (20 * 25))
    assert result.stderr == f"adjusted: {DROPPED}\n"
    assert any(line.startswith("Odds ratio 4.50 ") for line in lines(run("estimate", "study.yaml")))


def test_the_csv_holds_the_numbers_of_analyse_to_the_last_bit():
    printed = pd.read_csv(io.StringIO(run("estimate", "study.yaml", "--csv").stdout), dtype=str)
    computed = casebound.analyse("study.yaml").estimates
    assert list(printed) == list(computed)
    assert [float(text) for text in printed.conf_low.dropna()] == computed.conf_low.dropna().tolist()


def test_other_data_gives_other_estimates(tmp_path):
    write(tmp_path, DATA + "ill,yes,50\n" * 10, "more.csv")
    assert crude(run("estimate", "study.yaml", "--csv", "--data", "more.csv")).estimate == pytest.approx(6)


@pytest.mark.parametrize("command", [["check"], ["estimate"], ["estimate", "--csv"]])
def test_simulated_data_is_called_so_and_nothing_is_written(tmp_path, command):
    write(tmp_path, STUDY.replace("data.csv", "{path: data.csv, status: simulated}"), "study.yaml")
    assert "SIMULATED" in run(*command, "study.yaml").output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "study.yaml"]


@pytest.mark.parametrize("command", ["check", "estimate"])
def test_bad_data_exits_2_with_every_problem_and_no_result(tmp_path, command):
    write(tmp_path, DATA + "il,yes,50\nill,yes,4O\n")
    result = run(command, "study.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "line 152, column 'status': 'il'" in result.stderr
    assert "line 153, column 'age': '4O'" in result.stderr


@pytest.mark.parametrize(
    ("study", "expected"), [("data.csv", "`casebound new`"), ("studdy.yaml", "Did you mean 'study.yaml'?")]
)
def test_a_wrong_study_argument_gets_the_next_step(study, expected):
    assert expected in run("check", study).stderr


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("data.csv", "data.csv\n  missing: [99]", "indent `path: data.csv` below it"),
        ("data.csv", "data", "Did you mean 'data.csv'?"),
        ("exposure: smoker", "exposure: smoker\nexposed: yes", "belongs under `exposure`"),
        ("exposure: smoker", "exposure: [smoker, age]", "Name one column"),
        ("exposure: smoker", "exposure: smoker\nprevalence: 5-10%", "a range such as [5%, 10%]"),
        ("covariates: age", "confounders: age", "Did you mean 'covariates'?"),
        ("covariates: age", "covariates: log(age)", "Write `{log: age}`"),
        ("covariates: age", "covariates: age + smoker", "Write `[age, smoker]`"),
        ("covariates: age", "covariates: age*smoker", "Write `{interaction: [age, smoker]}`"),
        ("data.csv", "{path: data.csv, missing: [ill]}", "`missing` under `data` lists it"),
        ("data.csv", "{path: data.csv, missing: {age: '>55'}}", "A range is not applied"),
    ],
)
def test_a_beginner_s_mistake_is_answered_with_what_to_write(tmp_path, old, new, expected):
    write(tmp_path, STUDY.replace(old, new), "study.yaml")
    assert expected in run("check", "study.yaml").output


def test_a_random_sample_leads_with_its_own_risks(tmp_path):
    write(tmp_path, STUDY.partition("analyses")[0] + "design: random\nreplicates: 0\n", "study.yaml")
    rows = pd.read_csv(io.StringIO(run("estimate", "study.yaml", "--csv").stdout))
    assert rows.analysis[0] == "risk"
    assert rows.query("analysis == 'risk' and quantity == 'risk_exposed'").estimate.item() == pytest.approx(30 / 55)


def test_check_shows_what_where_and_derive_did(tmp_path):
    keys = "where: {age: {from: 40}}\nderive: {band: {cut: age, at: 50}}\n"
    write(tmp_path, keys + STUDY, "study.yaml")
    ages = pd.read_csv(io.StringIO(DATA)).age
    printed = lines(run("check", "study.yaml"))
    assert (
        f"band is age cut at 50: <50 ({ages.between(40, 49).sum()} rows); 50+ ({(ages >= 50).sum()} rows)." in printed
    )
    assert "crude: association (case-control); among people whose age is at least 40" in printed


@pytest.mark.parametrize(
    ("column", "expected"), [("status == 'ill'", "separation"), ("age * 2", "age"), ("smoker == smoker", "constant")]
)
def test_check_does_not_call_a_study_ready_that_cannot_be_fitted(tmp_path, column, expected):
    frame = pd.read_csv(io.StringIO(DATA))
    frame.assign(z=frame.eval(column)).to_csv("data.csv", index=False)
    write(tmp_path, STUDY.replace("covariates: age", "covariates: [age, z]"), "study.yaml")
    result = run("check", "study.yaml")
    assert result.exit_code == 2
    assert expected in result.stderr
    assert "ready" not in result.stdout
    assert result.stdout.count("CANNOT BE ESTIMATED") == 1


def test_check_names_the_one_of_several_exposures_that_has_no_estimate(tmp_path):
    pd.read_csv(io.StringIO(DATA)).assign(ham=0).to_csv("data.csv", index=False)
    write(tmp_path, STUDY.replace("exposure: smoker", "exposures: [smoker, ham]"), "study.yaml")
    printed = lines(run("check", "study.yaml"))
    assert printed[-1] == "The study is ready to run, with no estimate for adjusted.ham and crude.ham."
