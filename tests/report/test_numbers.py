import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from casebound.core.estimate import Estimate
from casebound.report.wording import numbers


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.5612, "1.56"),
        (-0.020912, "−0.0209"),
        (9.996, "10.0"),
        (12345.6, "12,346"),
        (-0.0, "0"),
        (2.5e12, "2.50 × 10¹²"),
        (-3e-9, "−3.00 × 10⁻⁹"),
        (math.inf, "∞"),
        (math.nan, "–"),
        (None, "–"),
    ],
)
def test_a_number_has_three_significant_digits(value, text):
    assert numbers.number(value) == text


def test_a_value_near_a_landmark_does_not_pass_for_it():
    assert numbers.number(1.002) == "1.002"
    assert numbers.number(0.9996) == "0.9996"
    assert numbers.number(1.0) == "1.00"
    assert numbers.percent(0.9997) == "99.97%"
    assert numbers.people(0.997, 100) == "99.7"
    assert numbers.p_value(0.0499) == "0.0499"


def test_no_digit_goes_beyond_the_monte_carlo_error():
    assert numbers.number(1.5612, error=0.02) == "1.6"
    assert numbers.number(1.002, error=0.004) == "1.00"
    assert numbers.number(1234, error=40) == "1,200"
    assert numbers.percent(0.17772, error=0.003) == "18%"


def test_monte_carlo_error_never_turns_a_digit_into_a_misleading_zero():
    assert numbers.percent(0.969, error=0.0055) == numbers.percent(0.969, error=0.012) == "97%"
    assert numbers.percent(0.144, error=0.012) == "14%"


@given(st.floats(min_value=0.5, max_value=1 - 1e-11), st.none() | st.floats(min_value=0, max_value=0.3))
def test_a_risk_below_one_never_reads_as_certain(risk, error):
    texts = {
        1: numbers.fraction(risk, error),
        100: numbers.percent(risk, error),
        1000: numbers.people(risk, 1000, error),
    }
    for everyone, text in texts.items():
        assert float(text.strip(">%").replace(",", "")) < everyone
    assert numbers.percent(1.0, error) == "100%"


def test_per_cents_have_one_decimal_and_at_least_two_digits():
    shown = [numbers.percent(value) for value in (0.17772, 0.1, 0.0605123, 0.00085)]
    assert shown == ["17.8%", "10.0%", "6.1%", "0.085%"]


def test_two_simulated_limits_end_at_the_same_digit():
    row = Estimate("risk", conf_low=0.342, conf_high=0.684, mc_error_low=0.002, mc_error_high=0.0005)
    assert numbers.limits(row, numbers.percent) == "34% to 68%"


@given(st.floats(), st.none() | st.floats(min_value=0))
def test_no_value_prints_as_nan_or_as_a_signed_zero(value, error):
    for show in (numbers.number, numbers.percent, numbers.points):
        text = show(value, error)
        assert "nan" not in text and "inf" not in text and "-" not in text
        assert not text.startswith("−") or text.strip("−0.%")


@given(st.floats(min_value=1e-6, max_value=1e8))
def test_a_printed_number_is_within_half_a_per_cent_of_its_value(value):
    assert float(numbers.number(value).replace(",", "")) == pytest.approx(value, rel=0.005)


def test_a_users_own_fraction_keeps_its_digits_and_no_more():
    assert [numbers.share(value) for value in (0, 0.097, 0.95, 0.975, 1)] == ["0%", "9.7%", "95%", "97.5%", "100%"]


def test_the_denominator_makes_the_smallest_risk_a_few_people():
    assert [numbers.denominator(risk, 0.5, 0) for risk in (0.04, 0.022, 0.00004)] == [100, 1000, 100_000]


def test_a_one_sided_limit_is_worded_as_one():
    assert numbers.limits(Estimate("risk_ratio", conf_high=1.57)) == "at most 1.57"
    assert numbers.limits(Estimate("risk_ratio", conf_low=1.2)) == "at least 1.20"
