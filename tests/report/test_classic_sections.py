"""What the report says of each kind of result."""

import re

import pytest

from casebound import analyse
from casebound.report.sections import association, risk
from support.classic import PEOPLE, SMOKING, study, table

PROTECTIVE = {"column": "exposed", "exposed": 0, "unexposed": 1}


def section(method, data=PEOPLE, **keys):
    result = study(method, data, **({"prevalence": 0.05, "draws": 400} if method == "risk" else {}) | keys)
    return {"association": association, "risk": risk}[method].section(result.analyses["main"], result)


def finding(method, data=PEOPLE, **keys):
    return " ".join(section(method, data, **keys).finding)


def test_a_protective_exposure_is_told_as_fewer_cases_and_a_number_needed_to_treat():
    text = finding("risk", exposure=PROTECTIVE)
    assert "fewer" in text and "needed to treat" in text and "harm" not in text


def test_an_inconclusive_difference_is_two_rays_in_words_and_in_the_table():
    made = section("risk", table(22, 28, 40, 60))
    assert "fewer to" in " ".join(made.finding)
    assert any("NNT" in cell and "∞" in cell and "NNH" in cell for row in made.tables[0].rows for cell in row)


def test_under_ignorance_the_finding_opens_with_the_odds_ratio_and_bounds_the_risk_ratio_by_it():
    text = finding("risk", table(60, 40, 30, 70), prevalence="unknown")
    assert text.index("are 3.50 times") < text.index("between 1.00 and 3.50")


@pytest.mark.parametrize("method", ["association", "risk"])
def test_an_odds_ratio_of_exactly_one_shows_no_association(method):
    made = section(method, table(25, 75, 50, 150))
    assert "association" not in f"{made.finding[0]} {made.premise}"


def test_standardised_risks_are_those_if_everyone_were_exposed():
    made = section("risk", covariates=["age"], at="population")
    assert made.finding[0].startswith("If everyone were exposed") and "among exposed" not in " ".join(made.finding)
    assert [panel.title for panel in made.figures[0].panels] == [f"If everyone were {it}exposed" for it in ("", "un")]


def test_a_chance_is_never_called_a_risk_or_a_harm():
    made = section("risk", words={"risk": "chance"}, covariates=["age"])
    cells = [cell for row in made.tables[0].rows for cell in row]
    told = " ".join([made.title, *made.finding, made.premise, *made.assumptions, made.methods, *cells])
    assert "chance" in told and not re.search("risk|harm|NNH", told, re.IGNORECASE)


def test_matched_controls_give_bounds_that_say_what_they_assume():
    made = section("risk", matched_on=["region"], highest_risk=0.5)
    assert "between" in made.finding[0] and "only bounds" in made.premise and made.control is None
    assert any("above 50%" in line for line in made.assumptions)


def test_the_default_profile_is_named_and_is_the_controls():
    text = finding("risk", covariates=["age"])
    assert f"age {PEOPLE.query('case == 0')['age'].mean():.1f}" in text


@pytest.mark.parametrize(
    ("prevalence", "verdict"), [(0.2, "that holds"), (0.01, "does not hold"), ([0.01, 0.2], "may or may not")]
)
def test_a_threshold_is_judged_under_the_studys_own_prevalence(prevalence, verdict):
    assert verdict in finding("risk", table(60, 40, 30, 70), prevalence=prevalence, threshold={"nnt": 20})


@pytest.mark.parametrize("method", ["association", "risk"])
def test_the_level_that_is_told_and_both_ends_of_a_contrast_are_named(method):
    assert re.search("“(heavy|light)”.*“never”", finding(method, exposure=SMOKING))
    assert all(end in finding(method, exposure={"column": "dose", "contrast": [0.5, 3]}) for end in ("0.5", "at 3"))


@pytest.mark.parametrize("method", ["association", "risk"])
def test_the_methods_say_where_firths_limits_come_from(method):
    assert "profile penalised likelihood" in section(method, bias="firth").methods
    assert "profile" not in section(method, bias="firth", inference="published").methods


def test_a_zero_cell_is_told_by_its_limit():
    assert "at least 1.21 times" in finding("association", table(5, 20, 0, 30))


def test_a_rare_outcome_claims_no_absolute_risk_and_no_ratio_for_a_stratum():
    made = section("risk", prevalence="rare", strata="region")
    assert not made.absolute and made.control is None
    assert [figure.name for figure in made.figures] == ["prevalence"]


def test_only_the_most_adjusted_odds_ratio_is_told_with_its_e_value():
    analyses = {"crude": {"method": "association"}, "adjusted": {"method": "association", "covariates": ["age"]}}
    result = analyse({"outcome": "case", "exposure": "exposed", "analyses": analyses}, PEOPLE)
    told = [" ".join(association.section(own, result).finding) for own in result.analyses.values()]
    assert ["E-value" in text for text in told] == [False, True]
