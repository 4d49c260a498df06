"""A table whose odds ratio is (30 / 10) / (40 / 60) = 4.5."""

import math

import pytest

from casebound import InputError, analyse
from casebound.claims.verdicts import tolerance, unexplained
from casebound.study.claims import Claim


def table(exposed_cases=30, **keys):
    cases, controls = {"exposed": exposed_cases, "unexposed": 10}, {"exposed": 40, "unexposed": 60}
    return {"table": {"cases": cases, "controls": controls}, **keys}


def claims(data=None, **claim):
    analyses = {
        "crude": {"method": "association"},
        "miscopied": {"method": "association", "data": table(36), "purpose": "explanation"},
    }
    claim = {"claim": "Odds ratio", "source": "Table 1", "analysis": "crude", "quantity": "odds_ratio"} | claim
    return analyse({"data": data or table(), "analyses": analyses, "claims": [claim]}).claims


SLIP = {"analysis": "miscopied", "slip": "30 was copied as 36."}


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"printed": "4.50"}, "reproduced"),
        ({"printed": "5"}, "reproduced"),
        ({"printed": "5.0"}, "differs"),
        ({"printed": "4.51"}, "differs"),
        ({"printed": "450", "scale": 100}, "reproduced"),
        ({"printed": "20.25", "transform": "square"}, "reproduced"),
        ({"printed": "4.5", "data": table(31)}, "differs"),
        ({"printed": "4.5", "data": table(status="reconstructed")}, "consistent"),
        ({"printed": "4.5", "data": table(status="stand-in")}, "unavailable"),
        ({"printed": "4.5", "unavailable": "Needs the microdata."}, "unavailable"),
        ({"printed": "4.5", "input": True}, "input"),
        ({"printed": "4.6", "input": True}, "differs"),
        ({"printed": "5.4", "explanation": SLIP}, "explained"),
        ({"printed": "5.5", "explanation": SLIP}, "differs"),
        ({"printed": "4.5", "explanation": SLIP}, "reproduced"),
        ({"printed": "140", "quantity": "count"}, "reproduced"),
        (
            {"printed": "0.75", "quantity": "share", "stratum": "cases", "variable": "exposure", "value": "exposed"},
            "reproduced",
        ),
    ],
)
def test_verdict_follows_the_agreement_and_the_kind_of_data(keys, verdict):
    assert claims(**keys)["verdict"].item() == verdict


def test_strict_accepts_a_difference_only_with_a_note():
    assert len(unexplained(claims(printed="9.9"))) == 1
    assert len(unexplained(claims(printed="9.9", explanation=SLIP))) == 1
    assert unexplained(claims(printed="9.9", note="Tried the exact estimate.")).empty


def test_tolerance_is_half_the_last_digit_plus_three_monte_carlo_errors():
    def claim(printed, **keys):
        return Claim(claim="", source="", printed=printed, analysis="a", quantity="q", **keys)

    assert tolerance(claim("0.0030")) == pytest.approx(0.00005)
    assert tolerance(claim("120")) == 0.5
    assert tolerance(claim("120", significant=2)) == 5
    ours, theirs = 0.01, 0.01 * math.sqrt(100000 / 1000)
    assert tolerance(claim("1.5", draws=1000), ours, 100000) == pytest.approx(0.05 + 3 * math.hypot(ours, theirs))


def test_a_claim_that_points_at_no_number_is_an_error_not_a_verdict():
    with pytest.raises(InputError, match="Did you mean 'odds_ratio'"):
        claims(printed="4.5", quantity="odd_ratio")
