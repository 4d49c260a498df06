"""Claims about one of several exposures, and about the people described."""

import pandas as pd
import pytest

from casebound import InputError, analyse

# Ham: (30 / 10) / (20 / 40) = 6. Egg: (15 / 25) / (30 / 30) = 0.6. Ten of the cases have no age.
PEOPLE = pd.DataFrame(
    {
        "ill": [1] * 40 + [0] * 60,
        "ham": [1] * 30 + [0] * 10 + [1] * 20 + [0] * 40,
        "egg": [0] * 25 + [1] * 15 + [0, 1] * 30,
        "age": [None] * 10 + [45, 55] * 15 + [15, 25] * 30,
    }
)


def judged(**claim):
    analyses = {
        "foods": {"method": "association", "exposures": ["ham", "egg"]},
        "ham": {"method": "association", "exposure": "ham", "describe": ["age"]},
    }
    claim = {
        "claim": "It",
        "source": "Table 1",
        "analysis": "foods",
        "quantity": "odds_ratio",
        "printed": "6.0",
    } | claim
    return analyse(
        {"data": "people.csv", "outcome": "ill", "analyses": analyses, "claims": [claim]}, PEOPLE
    ).claims.loc[0]


@pytest.mark.parametrize(
    ("keys", "computed"),
    [({"exposure": "ham"}, 6), ({"exposure": "EGG"}, 0.6), ({"analysis": "ham", "exposure": "ham"}, 6)],
)
def test_a_claim_names_one_of_an_analysiss_exposures(keys, computed):
    assert judged(**keys)["computed"] == pytest.approx(computed)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Give the claim an `exposure`, one of 'ham' and 'egg'"),
        ({"exposure": "eggs"}, "Did you mean 'egg'"),
        ({"analysis": "ham", "exposure": "egg"}, "has no exposure 'egg'"),
    ],
)
def test_a_claim_whose_exposure_is_unsaid_or_unknown_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        judged(**keys)


def test_the_mean_of_a_described_column_is_over_those_who_have_a_value():
    claim = judged(analysis="ham", quantity="mean", variable="age", printed="30")
    assert claim["computed"] == pytest.approx((30 * 50 + 60 * 20) / 90)
