from itertools import product

import numpy as np
import pandas as pd
import pytest

RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


@pytest.fixture(scope="module")
def frame(sampled):
    return sampled()


def ends(row):
    return row.bound_low, row.bound_high


def limits(row):
    return row.conf_low, row.conf_high


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(
    ("low", "high"),
    [([0.01, 0.02, 0.05, 0.01], [0.1, 0.02, 0.2, 0.3]), ([0.1] * 4, [1] * 4), ([0.8, 0.9, 1, 0.7], [1] * 4)],
    ids=["before the extreme", "around the extreme", "past the extreme"],
)
def test_bounds_equal_a_search_over_each_sets_fraction(density, low, high, flipped):
    exposed = np.array([[1, 0], [1, 0], [1, 0], [0, 1]]) ^ flipped
    frame = pd.DataFrame({"case": [1, 0] * 4, "exposed": exposed.ravel()})
    for name, values in {"set": range(4), "time": [1, 2, 3, 8], "low": low, "high": high}.items():
        frame[name] = np.repeat(values, 2)
    findings = density(frame, sampling_fraction=["low", "high"])

    ratio = 1 / 3 if flipped else 3
    fractions = np.array(list(product(*np.linspace(low, high, 13).T)))
    baseline = fractions @ (1 / (ratio**exposed).sum(axis=1))
    first, second = 1 - np.exp(-ratio * baseline), 1 - np.exp(-baseline)
    searched = dict(zip(RISKS, (first, second, first / second, first - second), strict=True))
    searched |= {"nnt": 1 / abs(first - second), "rate_difference": (ratio - 1) * baseline / 8}
    for name, values in searched.items():
        assert ends(findings.get(name, time=8)) == pytest.approx((values.min(), values.max()), rel=2e-4), name


def test_unknown_fractions_give_equations_31_and_34(frame, density):
    findings = density(frame, at_risk=None)
    ratio = findings.get("rate_ratio").estimate
    extreme = (1 / ratio) ** (1 / (ratio - 1)) - (1 / ratio) ** (ratio / (ratio - 1))
    assert ends(findings.get("risk_difference", time=8)) == pytest.approx((0, extreme))
    assert ends(findings.get("risk_ratio", time=8)) == pytest.approx((1, ratio))
    assert ends(findings.get("nnt", time=8)) == pytest.approx((1 / extreme, np.inf))


def test_unknown_fractions_give_less_than_equation_34_where_its_extreme_is_out_of_reach(frame, density):
    second = frame["time"].unique()[1]
    unknown, whole = (density(frame, horizon=second, sampling_fraction=each) for each in ("unknown", 1))
    reached = whole.get("risk_difference", time=second).estimate
    assert ends(unknown.get("risk_difference", time=second)) == pytest.approx((0, reached))
    assert reached < density(frame, at_risk=None).get("risk_difference", time=8).bound_high - 0.01


def test_a_column_of_fractions_equals_the_sizes_of_the_risk_sets(frame, density):
    by_size, by_fraction = density(frame), density(frame.assign(f=5 / frame["at_risk"]), sampling_fraction="f")
    for name in RISKS:
        first, second = by_size.get(name, time=8), by_fraction.get(name, time=8)
        assert (first.estimate, *limits(first)) == pytest.approx((second.estimate, *limits(second)))


def test_limits_of_a_set_are_the_outermost_over_its_fractions(frame, density):
    ranged = density(frame, sampling_fraction=[0.002, 0.06])
    points = [density(frame, sampling_fraction=each) for each in np.geomspace(0.002, 0.06, 25)]
    for name in RISKS:
        low, high = np.array([limits(each.get(name, time=8)) for each in points]).T
        assert limits(ranged.get(name, time=8)) == pytest.approx((low.min(), high.max()), rel=3e-3)


def test_flipping_the_exposure_mirrors_bounds_and_limits(frame, density):
    plain, flipped = (
        density(rows, sampling_fraction=[0.001, 0.05]) for rows in (frame, frame.assign(exposed=1 - frame["exposed"]))
    )

    def values(findings, name):
        return np.array([ends(row := findings.get(name, time=8)), limits(row)])

    assert values(flipped, "risk_exposed") == pytest.approx(values(plain, "risk_unexposed"))
    assert values(flipped, "risk_difference") == pytest.approx(-values(plain, "risk_difference")[:, ::-1])
    assert values(flipped, "risk_ratio") == pytest.approx(1 / values(plain, "risk_ratio")[:, ::-1])


def test_a_difference_is_significant_exactly_when_the_rate_ratio_is(sampled, density):
    from scipy.special import ndtr

    frame = sampled(rate_ratio=1.3)
    ratio = density(frame).get("rate_ratio")
    findings = density(frame, level=2 * ndtr(np.log(ratio.estimate) / ratio.std_error) - 1)
    assert findings.get("risk_difference", time=8).conf_low == pytest.approx(0, abs=1e-9)
    assert findings.get("risk_ratio", time=8).conf_low == pytest.approx(1)


def test_published_limits_are_those_of_redrawing_the_coefficient_in_equation_25(frame, density):
    ours, recommended = density(frame, inference="published"), density(frame)
    early = frame[frame["time"] <= 8]
    exposed, at_risk = early.groupby("set")["exposed"].sum(), early.groupby("set")["at_risk"].first()
    risks = [
        1 - np.exp(-np.sum(ratio * 5 / at_risk / (ratio * exposed + 5 - exposed)))
        for ratio in limits(ours.get("rate_ratio"))
    ]
    row = ours.get("risk_exposed", time=8)
    assert limits(row) == pytest.approx(risks, rel=0.02)
    assert row.estimate == recommended.get("risk_exposed", time=8).estimate
    assert row.conf_high + 10 * row.mc_error_high < recommended.get("risk_exposed", time=8).conf_high


def test_mass_outside_the_range_moves_the_limits_and_leaves_the_bounds(frame, density):
    inside = density(frame, sampling_fraction=[0.001, 0.0015]).get("risk_unexposed", time=8)
    fraction = {"range": [0.001, 0.0015], "outside": "10%", "support": [0.001, 0.1]}
    row = density(frame, sampling_fraction=fraction).get("risk_unexposed", time=8)
    assert ends(row) == ends(inside)
    # The top 2.5% of the prior is the top quarter of the mass outside, which dwarfs the sampling error.
    quartile = density(frame, sampling_fraction=0.0015 + 0.75 * 0.0985).get("risk_unexposed", time=8)
    assert row.conf_high == pytest.approx(quartile.estimate, abs=0.02)


def test_the_curve_against_the_fraction_spans_the_bounds_where_it_is_marked(frame, density):
    findings = density(frame, sampling_fraction=[0.002, 0.06])
    marked = findings.tables["difference_by_fraction"].query("assumed == 1")
    assert marked["sampling_fraction"].agg(["min", "max"]).tolist() == pytest.approx([0.002, 0.06])
    assert marked["risk_difference"].agg(["min", "max"]).tolist() == pytest.approx(
        ends(findings.get("risk_difference", time=8))
    )
