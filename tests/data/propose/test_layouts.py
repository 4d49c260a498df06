"""`new` knows a layout by its structure. Where they can, the columns here have names that say nothing in English."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import casebound
from casebound.commands import new
from casebound.data import formats
from casebound.data.coding.columns import Coder
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.roles import propose_roles
from casebound.data.propose.survey import survey_columns
from casebound.study.load import load_study
from casebound.study.sources import Reading
from support.inputs import refusal, run, write
from support.workbooks import workbook

PAIRS = {(1, 1): 7, (1, 0): 18, (0, 1): 6, (0, 0): 9}
"""How many pairs have each exposure of the case and of the control. The matched odds ratio is 18/6."""
EACH_PAIR = [kind for kind, count in PAIRS.items() for _ in range(count)]
ROWS = np.arange(2 * len(EACH_PAIR))
PAIRED = pd.DataFrame({"grupp": ROWS // 2 + 101, "case": 1 - ROWS % 2, "smoker": np.ravel(EACH_PAIR)})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drafted(data, *flags, **keys):
    """The text of the study that `new` writes."""
    if isinstance(data, pd.DataFrame):
        data.to_csv("data.csv", index=False)
    result = run("new", "data.csv" if isinstance(data, pd.DataFrame) else data, *flags, "-o", "study.yaml", **keys)
    assert result.exit_code == 0, result.output
    return result.stdout


def odds_ratios(data, *flags, **keys):
    """The odds ratios of the last analysis of the unedited study, which is the least adjusted."""
    drafted(data, *flags, **keys)
    rows = casebound.analyse("study.yaml").estimates.query("quantity == 'odds_ratio'")
    return rows[rows["analysis"] == rows["analysis"].iloc[-1]].drop_duplicates("exposure")["estimate"].tolist()


def people(size, seed):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "case": random.permutation(np.arange(size) < size // random.integers(2, 5)).astype(int),
            "smoker": random.integers(0, 2, size),
            "kon": random.choice(["f", "m"], size),
            "alder": random.integers(30, 80, size),
            "barn": random.poisson(2, size),
            "klinik": random.integers(1, 9, size),
        }
    )


@pytest.mark.parametrize(
    "text",
    [
        "case,smoker,antal\n1,1,12\n1,0,8\n0,1,10\n0,0,30\n",
        ",case,smoker,antal,andel\n1,1,1,12,0.6\n2,1,0,8,0.4\n3,0,1,10,0.25\n4,0,0,30,0.75\n",
        "band,case,smoker,antal\n"
        + "".join(f"{band},1,1,6\n{band},1,0,4\n{band},0,1,5\n{band},0,0,15\n" for band in "ab"),
        "band,smoker,ncases,ncontrols\na,yes,6,5\na,no,4,15\nb,yes,6,5\nb,no,4,15\n",
        "smoker,Fälle,Kontrollen\nyes,12,10\nno,8,30\n",
    ],
)
def test_a_table_is_analysed_as_its_people(tmp_path, text):
    assert odds_ratios(write(tmp_path, text)) == pytest.approx([12 * 30 / (8 * 10)])


def test_columns_that_count_unknown_groups_stop_the_run_or_are_asked_about(tmp_path, monkeypatch):
    path = write(tmp_path, "band,smoker,friska,sjuka\na,yes,7,9\na,no,20,5\nb,yes,3,3\nb,no,10,3\n")
    assert "'friska' and 'sjuka' seem to count people" in drafted(path)
    assert "`cases` still needs your answer" in refusal(load_study, "study.yaml")
    (tmp_path / "study.yaml").unlink()
    monkeypatch.setattr(new, "_at_terminal", lambda: True)
    assert odds_ratios(path, input="sjuka\nfriska\n\n\n\n") == pytest.approx([4.5])


def test_a_questionnaire_s_frequency_is_no_count_without_the_researcher_s_word(tmp_path, monkeypatch):
    frame = people(120, 1).rename(columns={"barn": "frequency"})
    assert "count:" not in drafted(frame.assign(id=np.arange(120)))
    (tmp_path / "study.yaml").unlink()
    drafted(frame)
    assert "`count` still needs your answer" in refusal(load_study, "study.yaml")
    monkeypatch.setattr(new, "_at_terminal", lambda: True)
    for answer, count in (("yes", "frequency"), ("no", None)):
        (tmp_path / "study.yaml").unlink()
        drafted(frame, "--exposure", "smoker", input=f"\n\n{answer}\n")
        assert load_study("study.yaml").analyses["risk"].count == count


@pytest.mark.parametrize("size", [20, 60, 400])
def test_unmatched_people_are_never_taken_for_a_table_or_for_sets(size):
    for seed in range(15):
        proposal = Proposal()
        frame = people(size, seed).iloc[:, : 4 + seed % 3]
        propose_roles(proposal, survey_columns(Coder(formats.read(frame, Reading()), Reading())))
        assert (proposal.has_counts, proposal.sets, proposal.id, proposal.exposure) == (False, None, None, "smoker")


LAYOUTS = {
    "shuffled": PAIRED.assign(kon=ROWS // 2 % 2, alder=40 + ROWS // 2 % 23).sample(frac=1, random_state=1),
    "with lost controls": pd.concat([PAIRED, pd.DataFrame({"grupp": [1, 2, 3], "case": 1, "smoker": 1})]),
    "numbered within centres": PAIRED.assign(grupp=ROWS // 2 % 10 + 1, ort=np.repeat(list("abcd"), 20)),
    "counted": pd.DataFrame(
        [(kind, case, pair[1 - case], count) for kind, (pair, count) in enumerate(PAIRS.items()) for case in (1, 0)],
        columns=["typ", "case", "smoker", "antal"],
    ),
    "one row each": pd.DataFrame(EACH_PAIR, columns=["rok_fall", "rok_kontroll"]).assign(par=range(40)),
    "one row for each kind": pd.DataFrame(
        [(*pair, n) for pair, n in PAIRS.items()], columns=["case", "control", "pop"]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_matched_pairs_give_the_ratio_of_the_discordant_ones(layout):
    assert odds_ratios(LAYOUTS[layout]) == pytest.approx([18 / 6])
    assert all(analysis.covariates == [] for analysis in load_study("study.yaml").analyses.values())


def test_sets_of_two_cases_are_known_by_their_regularity():
    frame = PAIRED.assign(grupp=ROWS // 4 * 7).sample(frac=1, random_state=1)
    assert "sets: grupp" in drafted(frame)


def test_pairs_with_a_continuous_exposure_are_no_table():
    text = drafted(PAIRED.drop(columns="smoker").assign(dos=np.random.default_rng(1).integers(0, 90, 80)))
    assert "sets: grupp" in text
    assert "count:" not in text


@pytest.mark.parametrize("others", [("fall", "kontroll"), ("control", "x2"), ("case_type", "control_type")])
def test_columns_that_only_sound_like_a_pair_leave_the_people_unmatched(others):
    flags = np.random.default_rng(2).integers(0, 2, (2, 60))
    assert "pairs:" not in drafted(people(60, 1)[["case", "smoker"]].assign(**dict(zip(others, flags, strict=True))))


def test_one_case_in_each_set_shows_which_column_is_the_outcome():
    drafted(PAIRED.rename(columns={"case": "sjuk"})[["smoker", "sjuk", "grupp"]])
    analysis = load_study("study.yaml").analyses["adjusted"]
    assert (analysis.outcome.column, analysis.sets) == ("sjuk", "grupp")


def test_a_risk_set_s_size_is_no_count():
    drafted(PAIRED.assign(day=ROWS // 2 + 1, n=900 - ROWS // 2))
    analysis = load_study("study.yaml").analyses["density"]
    assert (analysis.count, analysis.at_risk, analysis.time) == (None, "n", "day")


@pytest.mark.parametrize(
    ("frame", "key"),
    [
        (pd.DataFrame(EACH_PAIR, columns=["smoke1", "smoke2"]), "outcome"),
        (people(60, 2).rename(columns={"case": "control"}), "case"),
        (people(60, 2).rename(columns={"case": "v1"}), "case"),
    ],
)
def test_an_outcome_in_doubt_stops_the_run(frame, key):
    drafted(frame)
    assert f"`{key}` still needs your answer" in refusal(load_study, "study.yaml")


def test_an_identifier_under_any_name_is_the_id_and_no_covariate():
    drafted(people(40, 3)[["case", "smoker"]].assign(lopnr=np.random.default_rng(1).permutation(40) + 1))
    analysis = load_study("study.yaml").analyses["risk"]
    assert (analysis.id, analysis.covariates) == ("lopnr", [])


def test_people_who_occur_twice_are_not_analysed_twice():
    once = people(40, 3).assign(lopnr=np.arange(40) + 1)
    assert "id: lopnr" in drafted(pd.concat([once.assign(event_name="first"), once.assign(event_name="second")]))
    assert run("estimate", "study.yaml").exit_code == 2


def test_what_only_cases_have_is_no_covariate():
    frame = people(300, 4)[["case", "smoker"]]
    frame["stadium"] = np.where(frame["case"], np.arange(300) % 3 + 1, 0)
    assert "stadium (gives away the outcome)" in drafted(frame)


def test_many_yes_or_no_columns_are_exposures_in_turn():
    random = np.random.default_rng(5)
    foods = pd.DataFrame(random.choice(["yes", "no"], (80, 6)), columns=["sill", "ost", "ris", "lax", "kal", "paj"])
    ill = np.arange(80) < 30
    tables = [pd.crosstab(ill, foods[food]).to_numpy() for food in foods]
    expected = [table[0, 0] * table[1, 1] / (table[0, 1] * table[1, 0]) for table in tables]
    assert odds_ratios(foods.assign(ill=ill, male=np.arange(80) % 2)) == pytest.approx(expected)


def test_a_declared_weight_is_the_count(tmp_path):
    frame = pd.DataFrame({"case": [1, 1, 0, 0, 0], "smoker": [1, 0, 1, 0, 0], "vikt": [12, 8, 10, 20, 10]})
    pyreadstat.write_sav(frame, "plain.sav")
    content = (tmp_path / "plain.sav").read_bytes()
    assert odds_ratios(write(tmp_path, content[:76] + b"\3\0\0\0" + content[80:], "a.sav")) == pytest.approx([4.5])


def test_sheets_of_cases_and_of_controls_are_stacked(tmp_path):
    cases = [["smoker"], *[["yes"]] * 12, *[["no"]] * 8]
    controls = [["smoker"], *[["yes"]] * 10, *[["no"]] * 30]
    assert odds_ratios(workbook(tmp_path / "a.xlsx", Cases=cases, Controls=controls)) == pytest.approx([4.5])


def test_sheets_that_each_hold_a_study_need_a_choice(tmp_path):
    rows = [["case", "smoker"], [1, 1], [1, 0], [0, 1], [0, 0]]
    drafted(workbook(tmp_path / "a.xlsx", Raw=rows, Clean=rows))
    assert "`sheet` still needs your answer" in refusal(load_study, "study.yaml")
