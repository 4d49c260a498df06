import numpy as np
import pandas as pd
import pyreadstat
import pytest

from casebound.data.coding.columns import Coder
from casebound.data.flow import dropped_sentences
from casebound.data.formats import read
from casebound.data.prepare import prepare
from casebound.study.load import load_study
from casebound.study.sources import Reading
from support.inputs import cells, people, refusal, sample_of, write

AGES = list(range(20, 80))


def outcomes(first, second, *more):
    return people(status=[first, second, first, second, second, *more])


@pytest.mark.parametrize(
    "pair", [(1, 0), ("1.0", "0"), ("Yes", "no"), ("Y", "N"), (True, False), ("T", "F"), ("CASE", "Control")]
)
def test_a_self_evident_outcome_needs_no_coding(pair):
    assert cells(sample_of(outcomes(*pair))) == [1, 1, 2, 1]


@pytest.mark.parametrize(
    "pair", [(1, 2), (2, 1), (1, -1), ("ill", "well"), ("M", "F"), ("T", "N"), ("exposed", "unexposed")]
)
def test_any_other_pair_needs_the_study_to_say_which_is_which(pair):
    assert "do not say who is a case" in refusal(sample_of, outcomes(*pair))
    assert cells(sample_of(outcomes(*pair), outcome={"column": "status", "case": pair[0]})) == [1, 1, 2, 1]
    assert cells(sample_of(outcomes(*pair), outcome={"column": "status", "control": pair[0]})) == [2, 1, 1, 1]


def test_the_study_may_reverse_a_self_evident_coding_in_any_spelling():
    assert cells(sample_of(outcomes(True, False), outcome={"column": "status", "case": "no"})) == [2, 1, 1, 1]


def test_value_labels_outrank_the_codes_behind_them(tmp_path):
    labels = {"status": {0: "case", 1: "control"}}
    pyreadstat.write_sav(outcomes(0, 1), str(tmp_path / "a.sav"), variable_value_labels=labels)
    assert cells(sample_of(tmp_path / "a.sav")) == [1, 1, 2, 1]


@pytest.mark.parametrize("coding", [{}, {"case": "case"}, {"control": "control"}])
def test_a_third_outcome_value_is_an_error_that_lists_it(coding):
    frame = outcomes("case", "control", "unsure")
    assert "'unsure'" in refusal(sample_of, frame, outcome={"column": "status", **coding})


def test_a_label_that_no_row_has_is_an_error_with_the_nearest():
    message = refusal(sample_of, outcomes("asthma", "well"), outcome={"column": "status", "case": "astma"})
    assert "`case` is 'astma', which no row has" in message
    assert "Did you mean 'asthma'?" in message


def test_a_third_exposure_value_is_left_out_only_where_both_groups_are_named():
    frame = people(smoker=["current", "current", "never", "never", "former", "former", "former"])
    assert "'former'" in refusal(sample_of, frame, exposure={"column": "smoker", "exposed": "current"})
    sample = sample_of(frame, exposure={"column": "smoker", "exposed": "current", "unexposed": "never"})
    assert cells(sample) == [1, 1, 1, 1]
    assert dropped_sentences(sample.summary) == ["Dropped 2 cases and 1 control with another value of smoker."]
    assert "'former'" in sample.summary.warnings[0]


def test_levels_follow_the_reference_in_natural_order():
    sample = sample_of(people(smoker=[10, 2, 5, 0.5, 5, 10]), exposure={"column": "smoker", "reference": "5.0"})
    assert sample.levels == ("5", "0.5", "2", "10")
    assert sample.exposure.tolist() == [3, 2, 0, 1, 0, 3]
    bands = sample_of(people(age=["100+", "50-54", "<50", "55 – 59", "55-59"]), strata="age").columns["age"]
    assert list(bands.cat.categories) == ["<50", "50-54", "55-59", "100+"]


def test_an_empty_outcome_is_the_population_sample_only_in_a_case_population_design():
    frame = outcomes(1, None, 9)
    sample = sample_of(frame, {"missing": {"status": 9}}, design="case-population")
    assert cells(sample) == [1, 1, 2, 1]
    assert dropped_sentences(sample.summary) == ["Dropped 1 person with no value for status."]
    assert "design: case-population" in refusal(sample_of, outcomes(1, None))


@pytest.mark.parametrize("typo", ["4O", "approx 40", "inf", "#DIV/0!", "4 0", "None", "4²"])
def test_a_typo_in_a_numeric_column_is_an_error_with_its_row(typo):
    message = refusal(sample_of, people(age=["31", "52", typo, "47"]), covariates="age")
    assert f"row 3, column 'age': '{typo}' is not a number" in message


def test_numbers_among_mostly_words_are_still_not_a_factor():
    assert "'unknown' is not a number" in refusal(sample_of, people(age=[*AGES, *["unknown"] * 99]), covariates="age")


@pytest.mark.parametrize("code", [99, 999, -9, -1])
def test_a_code_that_looks_like_missing_draws_a_warning_until_it_is_declared(code):
    frame = people(age=[*AGES, code])
    [warning] = sample_of(frame, covariates="age").summary.warnings
    assert f"missing: {{age: [{code}]}}" in warning
    for missing in ({"AGE": [code]}, [code]):
        sample = sample_of(frame, {"missing": missing}, covariates="age")
        assert (sample.columns["age"].tolist(), sample.summary.warnings) == (AGES, [])


@pytest.mark.parametrize("values", [range(60, 140), range(-10, 11), range(1, 10), range(40, 100)])
def test_the_same_values_within_a_column_s_range_draw_none(values):
    assert sample_of(people(x=list(values)), covariates="x").summary.warnings == []


def test_a_list_of_missing_codes_spares_counts_and_words_may_be_declared():
    frame = people(n=[99, 5, 6, 7, 8, 9], age=["30", "40", "50", "60", "99", "Refused"])
    assert cells(sample_of(frame, {"missing": [99, "refused"]}, count="n", covariates="age")) == [99, 6, 5, 7]


def test_missing_codes_for_a_misspelt_column_are_an_error():
    assert "Did you mean 'age'?" in refusal(sample_of, people(age=AGES), {"missing": {"aeg": 99}})


def test_na_can_be_declared_a_real_level():
    frame = people(region=["NA", "EU", "NA", "EU", "null"])
    assert sample_of(frame, {"not_missing": "NA"}, covariates="region").columns["region"].tolist() == list(frame.region)


def test_levels_that_differ_in_case_are_merged_aloud_unless_the_study_keeps_them_apart():
    frame = people(gene=["AA", "Aa", "aa", "AA", "Bb"])
    merged = sample_of(frame, covariates="gene")
    assert list(merged.columns["gene"].cat.categories) == ["AA", "Bb"]
    assert "exact_labels" in merged.summary.warnings[0]
    assert sample_of(frame, {"exact_labels": True}, covariates="gene").columns["gene"].tolist() == list(frame.gene)


def test_a_rare_level_close_to_a_common_one_draws_a_warning():
    [warning] = sample_of(people(sex=["female", "male"] * 10 + ["femal"]), covariates="sex").summary.warnings
    assert "'femal' may be a misspelling of 'female'" in warning


def test_names_of_sets_are_not_rounded_together():
    names = np.repeat(["1.1", "1.10", "9007199254740993", "9007199254740992"], 2).tolist()
    assert sample_of(people(set=names), sets="set").columns["set"].tolist() == names


def test_incomplete_rows_are_dropped_per_analysis_and_counted_once_by_reason():
    frame = people(age=[1, 2, 3, 4, None, None, None, 5], bmi=[5, 6, 7, 8, None, 1, 1, None], n=range(1, 9))
    analyses = {"crude": {"method": "association"}, "adjusted": {"method": "association", "covariates": ["age", "bmi"]}}
    samples = prepare(
        load_study({"outcome": "status", "exposure": "smoker", "count": "n", "analyses": analyses}), frame
    )
    assert (samples["crude"].summary.rows_used, samples["adjusted"].summary.rows_used) == (8, 4)
    assert dropped_sentences(samples["adjusted"].summary) == [
        "Dropped 12 cases and 6 controls with no value for age.",
        "Dropped 0 cases and 8 controls with no value for bmi.",
    ]


def test_every_layout_of_a_table_gives_the_same_counts(tmp_path):
    long = write(tmp_path, 'status,smoker,n\n1,1,"1,200"\n1,0,3\n0,1,4\n0,0,5\n0,0,0\n', "long.csv")
    wide = write(tmp_path, "smoker\tcases\tcontrols\nyes\t1,200\t4\nno\t3\t5\nTotal\t1,203\t9\n", "wide.tsv")
    table = {"cases": {"exposed": 1200, "unexposed": 3}, "controls": {"exposed": 4, "unexposed": 5}}
    samples = [
        sample_of(long, count="n"),
        sample_of(wide, outcome={"cases": "cases", "controls": "controls"}),
        prepare(load_study({"data": {"table": table}, "outcome": "asthma"}))["crude"],
    ]
    assert [cells(sample) for sample in samples] == [[1200, 3, 4, 5]] * 3
    assert all((sample.count > 0).all() for sample in samples)
    assert "add `count: n`" in sample_of(long).summary.warnings[0]


@pytest.mark.parametrize(
    ("count", "expected"), [(-1, "not between"), (1.5, "not a whole"), (None, "not a count"), (1e30, "not between")]
)
def test_a_count_must_be_a_whole_number_of_people(count, expected):
    message = refusal(sample_of, people(n=[1, 2, count, 4]), count="n")
    assert "row 3, column 'n'" in message
    assert expected in message


def test_characteristics_with_counts_are_those_of_the_rows_written_out():
    frame = people(age=[30, 40, 55, 70], sex=["f", "m", "m", "m"], n=[3, 1, 2, 4])
    lines = sample_of(frame, count="n", covariates=["age", "sex"]).summary.characteristics
    found = {(line.variable, line.group, line.value): line for line in lines}
    ages = [30, 30, 30, 55, 55]
    assert (found["age", "cases", None].mean, found["age", "cases", None].sd) == pytest.approx(
        (40, np.std(ages, ddof=1))
    )
    assert (found["sex", "cases", "f"].count, found["sex", "cases", "f"].share) == (3, 0.6)
    assert found["exposure", "controls", "exposed"].share == 0.2


def test_the_order_of_day_and_month_is_never_guessed():
    def times(texts, **options):
        return Coder(read(pd.DataFrame({"seen": texts}), Reading()), Reading(**options)).code("seen", "time").values

    assert "day or the month first" in refusal(times, ["01/02/2024", "03/04/2024"])
    assert times(["01/02/2024"], dates="month-first")[0] == np.datetime64("2024-01-02")
    assert "row 2, column 'seen': '01/31/2024'" in refusal(times, ["31/01/2024", "01/31/2024", "30/01/2024"])
    assert "'2024-13-01' is not a date" in refusal(times, ["2024-01-31", "2024-13-01"])


def test_a_factor_with_fifty_thousand_levels_is_refused():
    message = refusal(sample_of, people(name=[f"p{number}" for number in range(50_000)]), covariates="name")
    assert "50,000 different values" in message


def test_all_the_problems_of_a_file_come_at_once():
    frame = people(status=[1, 2, 1, 2], age=["1", "2", "x", "4"])
    message = refusal(sample_of, frame, exposure="smokr", covariates=["age", "sex"])
    assert all(part in message for part in ("who is a case", "'smokr'", "'x' is not a number", "no column 'sex'"))


@pytest.mark.parametrize("written", ["({})", "{}-", "{}%", "${}", "{} kg/m2"])
def test_numbers_with_a_sign_or_a_unit_are_refused_and_never_become_a_factor(written):
    values = [written.format(number + 0.5) for number in range(30)] + ["3.5", "4.5"]
    assert f"'{values[0]}' is not a number" in refusal(sample_of, people(x=values), covariates="x")


def test_many_bands_are_still_a_factor():
    bands = ["<5", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
    assert list(sample_of(people(age=bands), covariates="age").columns["age"].cat.categories) == bands


@pytest.mark.parametrize(
    "labels", [("HRT user", "Never used"), ("Exposed to dust", "Office"), ("Drinks", "Non-drinker")]
)
def test_codes_0_and_1_are_not_self_evident_where_their_labels_say_the_opposite(tmp_path, labels):
    path, frame = tmp_path / "data.dta", people(smoker=[1, 1, 1, 0])
    pyreadstat.write_dta(frame, path, variable_value_labels={"smoker": dict(enumerate(labels))})
    assert "do not say who is exposed" in refusal(sample_of, path)
    pyreadstat.write_dta(frame, path, variable_value_labels={"smoker": dict(enumerate(labels[::-1]))})
    assert sample_of(path).exposure.tolist() == [1, 1, 1, 0]


def test_numbered_categories_draw_a_warning_until_the_study_says_how_they_enter():
    frame = people(hospital=[1, 2, 3, 4], children=[1, 2, 3, 4])
    assert "hospital enters as a straight line" in sample_of(frame, covariates="hospital").summary.warnings[0]
    for term in ({"linear": "hospital"}, {"factor": "hospital"}, "children"):
        assert sample_of(frame, covariates=[term]).summary.warnings == []


def test_a_number_too_large_to_compute_with_is_refused_unless_it_means_missing():
    frame = people(x=[1.0, 2.0, 9.0, -1e308, 1e308, 3.0])
    assert "row 4, column 'x'" in refusal(sample_of, frame, covariates="x")
    assert sample_of(frame, {"missing": ["1e308", "-1e308"]}, covariates="x").columns["x"].tolist() == [1, 2, 9, 3]


def risk_sets(day):
    study = {"design": "nested", "sets": "set", "time": "day", "at_risk": "size", "analyses": None}
    frame = people(set=["a", "a", "b", "b"], day=day, size=[90, None, None, 80])
    return prepare(load_study(study | {"outcome": "status", "exposure": "smoker"}), frame)["density"]


def test_a_set_s_time_and_size_may_stand_on_one_of_its_rows():
    sample = risk_sets([5, None, 8, None])
    assert (sample.columns["day"].tolist(), sample.columns["size"].tolist()) == ([5, 5, 8, 8], [90, 90, 80, 80])
    assert sample.summary.warnings == []


def test_times_that_look_like_a_spreadsheet_s_dates_draw_a_warning():
    assert "format them as dates" in risk_sets([43870, 43870, 44570, 44570]).summary.warnings[0]


@pytest.mark.parametrize("label", ["Total", "Both sexes"])
def test_rows_of_sums_are_refused_even_in_a_column_that_the_study_does_not_use(label):
    frame = people(sex=["f"] * 4 + ["m"] * 4 + [label] * 4, n=[1, 2, 3, 4, 5, 6, 7, 8, 6, 8, 10, 12])
    assert "would count people twice" in refusal(sample_of, frame, count="n")
    frame.loc[11, "n"] = 1
    assert sum(cells(sample_of(frame, count="n"))) == 61


@pytest.mark.parametrize(
    ("values", "suspect"),
    [([0, *range(150, 190)], True), ([0, *range(5, 45)], False), (["a", "b", "-"], True), (["+", "-", "+"], False)],
)
def test_a_zero_or_a_dash_draws_a_warning_only_where_it_is_out_of_place(values, suspect):
    assert bool(sample_of(people(x=values), covariates="x").summary.warnings) == suspect


def test_a_stratum_of_one_person_is_pointed_out_without_naming_it():
    (warning,) = sample_of(people(town=["Bern"] * 4 + ["Chur", "Zug"]), strata="town").summary.warnings
    assert warning.startswith("2 strata hold one person each")
    assert "Chur" not in warning
