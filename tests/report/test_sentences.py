import pytest

from casebound.core.estimate import Estimate
from casebound.report.wording import quantities, sentences
from casebound.report.wording.words import Vocabulary, vocabulary
from casebound.study.prevalence import Prevalence
from casebound.study.terms import Term
from report.builders import analysis, summary

WORDS = Vocabulary("heart disease", "smoking", "smokers", "non-smokers", "people", "day", {"bmi": "body mass"})


def row(quantity, low, high, limits=(None, None)):
    value = {"estimate": low} if low == high else {"bound_low": low, "bound_high": high}
    return Estimate(quantity, **value, conf_low=limits[0], conf_high=limits[1], level=limits[0] and 0.95)


def test_king_and_zengs_example_reads_with_their_own_numbers():
    """They print risks of [0.06, 0.18] and [0.04, 0.12], a ratio of [1.46, 1.53] and an NNT of [18, 48]."""
    risks = sentences.risks(row("risk_exposed", 0.0605, 0.1777), row("risk_unexposed", 0.0396, 0.1216), WORDS)
    assert risks.index("smokers") < risks.index("between 6 and 18 in 100") < risks.index("non-smokers")
    assert "between 4 and 12 in 100" in risks
    assert "between 1.46 and 1.53 times" in sentences.ratio(row("risk_ratio", 1.4615, 1.5272), WORDS)
    difference = row("risk_difference", 0.0209, 0.0561)
    assert "between 2 and 6 more cases in every 100 smokers" in sentences.difference(difference, WORDS, 100)
    assert "every 18 to 48 smokers (the number needed to harm)" in sentences.number_needed(difference, WORDS)


def test_a_protective_exposure_gives_fewer_cases_and_a_number_needed_to_treat():
    difference = row("risk_difference", -0.05, -0.05, (-0.08, -0.02))
    text = sentences.difference(difference, WORDS, 100)
    assert "5 fewer cases" in text and "2 to 8 fewer" in text and "more" not in text
    assert "one case fewer for every 20 smokers (the number needed to treat)" in sentences.number_needed(
        difference, WORDS
    )


def test_an_inconclusive_difference_gives_two_rays():
    difference = row("risk_difference", 0.01, 0.01, (-0.02, 0.04))
    told = sentences.difference(difference, WORDS, 100)
    assert "1 more case" in told and "compatible with 2 fewer to 4 more" in told
    text = sentences.number_needed(row("risk_difference", -0.02, 0.04), WORDS)
    assert "one case fewer for every 50" in text and "one more for every 25" in text
    table = quantities.estimates_table([difference, Estimate("nnt")], WORDS, "")
    assert table.rows[1][1:] == ("NNH 100", "NNT 50 to ∞ to NNH 25")


def test_an_open_ended_number_needed_comes_from_the_bound_and_not_from_its_limit():
    difference = Estimate("risk_difference", bound_low=0, bound_high=0.125, conf_low=0, conf_high=0.25, level=0.95)
    assert "at most one more case for every 8 smokers" in sentences.number_needed(difference, WORDS)


def test_two_known_risks_are_told_finely_enough_for_their_difference_to_add_up():
    """In hundreds they would be 11 and 4, with a difference of 6."""
    exposed, unexposed = row("risk_exposed", 0.106, 0.106), row("risk_unexposed", 0.044, 0.044)
    text = sentences.risks(exposed, unexposed, WORDS)
    assert "106 in 1,000" in text and "44 in 1,000" in text


def test_the_wording_of_a_ratio_does_not_turn_on_whether_a_limit_crosses_one():
    below, above = (sentences.ratio(row("odds_ratio", 1.4, 1.4, (low, 2.2)), WORDS) for low in (0.997, 1.01))
    assert below.replace("0.997", "1.01") == above


def test_standardised_risks_are_not_told_as_facts_about_the_exposed():
    words = WORDS.for_whom(standardised=True)
    told = sentences.risks(row("risk_exposed", 0.2, 0.2), row("risk_unexposed", 0.1, 0.1), words)
    assert told.startswith("If everyone were exposed") and "mong smokers" not in told
    assert "100 smokers" not in sentences.difference(row("risk_difference", 0.1, 0.1), words)
    assert quantities.label("risk_exposed", words) == "Risk if everyone were exposed"


def test_risks_at_a_profile_name_it():
    words = WORDS.for_whom(profile="age 50")
    assert "people with age 50" in sentences.risks(
        row("risk_exposed", 0.2, 0.2), row("risk_unexposed", 0.1, 0.1), words
    )


def test_risks_that_may_be_anything_are_not_told_as_a_finding():
    assert "sets no limit" in sentences.risks(row("risk_exposed", 0, 1), row("risk_unexposed", 0, 1), WORDS)


@pytest.mark.parametrize(
    ("prevalence", "phrase"),
    [
        ("unknown", "Nothing is assumed"),
        ("rare", "close to zero"),
        (0.1, "to be 10%"),
        ([0.097, 0.29], "between 9.7% and 29%"),
        ({"range": [0.1, 0.2], "outside": 0.01, "support": [0, 0.6]}, "1% chance that it lies elsewhere"),
        ({"beta": [2, 18]}, "Beta(2, 18) prior, whose mean is 10.0%"),
    ],
)
def test_each_kind_of_prevalence_is_described(prevalence, phrase):
    assert phrase in sentences.prevalence_assumption(Prevalence.model_validate(prevalence), WORDS)


def test_terms_and_profiles_use_labels_and_no_raw_column_name():
    terms = [Term.model_validate(term) for term in ("birth_year", {"spline": "bmi", "df": 6})]
    assert sentences.covariates(terms, WORDS) == "birth year and body mass (cubic spline, 6 degrees of freedom)"
    assert sentences.profile({"sex": "female", "bmi": 25.0}, WORDS) == "sex “female” and body mass 25"
    assert sentences.profile({"Age": 49.4712, "BMI": 25.25, "Year": 1985}, WORDS) == "age 49.5, BMI 25.25 and year 1985"


@pytest.mark.parametrize(
    ("column", "case", "outcome"),
    [
        ("status", "asthma", "asthma"),
        ("lung_cancer", "1", "lung cancer"),
        ("case", "yes", "the outcome"),
        ("died", "1", "death"),
        ("infected", "true", "being infected"),
    ],
)
def test_the_default_outcome_completes_the_risk_of(column, case, outcome):
    assert vocabulary(analysis(data=summary(coding={"case": case}), outcome=column)).outcome == outcome


@pytest.mark.parametrize(
    ("column", "values", "exposed"),
    [
        ("Smoker", ("yes", "no"), "smokers"),
        ("smoking", ("1", "0"), "people exposed to smoking"),
        ("smoking", ("current", "never"), "people with smoking “current”"),
        ("vaccinated", ("1", "0"), "vaccinated people"),
        ("high_cholesterol", ("1", "0"), "people with high cholesterol"),
        ("x", ("1", "0"), "exposed people"),
    ],
)
def test_the_default_exposed_are_a_plural(column, values, exposed):
    coding = dict(zip(("exposed", "unexposed"), values, strict=True))
    assert vocabulary(analysis(data=summary(coding=coding), exposure=column)).exposed == exposed


def test_an_exposure_coded_in_reverse_never_calls_the_non_smokers_smokers():
    words = vocabulary(analysis(data=summary(coding={"exposed": "no", "unexposed": "yes"}), exposure="smoker"))
    assert (words.exposed, words.unexposed) == ("people with smoker “no”", "people with smoker “yes”")


def test_an_outcome_coded_in_reverse_is_not_called_by_its_column():
    assert vocabulary(analysis(data=summary(coding={"case": "0"}), outcome="survived")).outcome == "survived “0”"


def test_columns_of_counts_do_not_name_the_outcome():
    counted = analysis(data=summary(coding={"case": "counted in ill"}), outcome={"cases": "ill", "controls": "well"})
    assert vocabulary(counted).outcome == "the outcome"
