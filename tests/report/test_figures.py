import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casebound.core.estimate import Estimate
from casebound.report.blocks import Band, Figure, Forest, Line, Panel, People, Points
from casebound.report.figures import style
from casebound.report.figures.layout import NARROW, WIDE, lay_out
from casebound.report.figures.lettering import width_of
from casebound.report.figures.shapes import Area, Dots, Stroke, Text
from casebound.report.figures.svg import to_svg
from report.builders import AWKWARD, RISK, figure


def drawn(panel, kind, width=WIDE):
    return [shape for shape in lay_out(Figure("f", "", "", [panel]), width).shapes if isinstance(shape, kind)]


def tick(panel, label):
    return next(text.points[0] for text in drawn(panel, Text) if text.text == label)


def assert_inside(drawing):
    for shape in drawing.shapes:
        for x, y in shape.points:
            reach = width_of(shape.text, shape.size, shape.bold) if isinstance(shape, Text) else 0
            left = x - reach * {"start": 0, "middle": 0.5, "end": 1}[getattr(shape, "anchor", "start")]
            assert left >= -0.5 and left + reach <= drawing.width + 6 and 0 <= y <= drawing.height, shape


@pytest.mark.parametrize("log", [False, True])
def test_a_point_lies_where_the_axes_say(log):
    panel = Panel("x", "y", [Points([0, 0.4, 1], [2, 20, 90])], percent_x=True, log_y=log)
    x, y = drawn(panel, Dots)[0].points[1]
    assert x == pytest.approx(tick(panel, "40%")[0])
    assert y == pytest.approx(tick(panel, "20")[1] - 4)  # a label's baseline is 4 pixels under its line


def test_a_forest_draws_the_identified_range_inside_its_confidence_limits():
    forest = Forest("Risk", [("Smokers", Estimate("risk", bound_low=2, bound_high=4, conf_low=1, conf_high=5))])
    bar = drawn(forest, Area)[0].points
    whisker = next(stroke for stroke in drawn(forest, Stroke) if stroke.colour == style.INK).points
    ends = [whisker[0][0], bar[0][0], bar[1][0], whisker[1][0]]
    assert ends == pytest.approx([tick(forest, label)[0] for label in ("1", "2", "4", "5")])


def test_a_difference_of_risks_is_drawn_in_percentage_points():
    line, row = Line([0, 1], [0, 0.2]), Estimate("risk_difference", estimate=0.2)
    for panel in (
        Panel("x", "Difference", [line], percent_y=True, null=0),
        Forest("Difference", [("Smokers", row)], percent_x=True, null=0),
    ):
        texts = [text.text for text in drawn(panel, Text)]
        assert "Difference, percentage points" in texts and "20" in texts and "%" not in "".join(texts)


def test_what_is_not_identified_and_sampling_noise_differ_without_colour():
    marks = [Band([0, 1], [2, 2], [3, 3], "identified"), Band([0, 1], [1, 1], [4, 4], "sampling")]
    panel = Panel("x", "y", marks)
    sampling, identified = drawn(panel, Area)[:2]
    assert identified.opacity > 3 * sampling.opacity
    assert {"Identified range", "Confidence band"} <= {text.text for text in drawn(panel, Text)}


def test_series_differ_in_more_than_colour():
    lines = [Line([0, 1], [0, 1], label, role) for label, role in [("a", "exposed"), ("b", "unexposed")]]
    lines.append(Line([0, 1], [0, 1], "c", "exposed"))
    assert len({stroke.dashes for stroke in drawn(Panel("x", "y", lines), Stroke) if stroke.width == 2}) == 3


def test_the_picture_of_people_counts_the_bounds():
    certain, possible, _, spared = drawn(People("Smokers", RISK), Dots)[:4]
    assert [len(dots.points) for dots in (certain, possible, spared)] == [60, 120, 820]


def test_a_curve_that_leaves_its_range_is_cut_where_it_crosses():
    panel = Panel("x", "y", [Line([0, 10], [0, 200])], y_range=(0, 80))
    (line,) = [stroke for stroke in drawn(panel, Stroke) if stroke.width == 2]
    assert line.points[-1] == pytest.approx((tick(panel, "4")[0], tick(panel, "80")[1] - 4))


def test_a_long_curve_is_thinned_and_keeps_its_peak():
    y = np.zeros(50_001)
    y[12_345] = 8
    panel = Panel("x", "y", [Line(np.linspace(0, 100, len(y)), y)])
    (line,) = [stroke for stroke in drawn(panel, Stroke) if stroke.width == 2]
    assert len(line.points) < 500
    assert min(y for _, y in line.points) == pytest.approx(tick(panel, "8")[1] - 4)


@pytest.mark.parametrize("width", [NARROW, WIDE])
@pytest.mark.parametrize("text", ["Risk", AWKWARD, "W" * 300, "a long label " * 20])
def test_text_stays_inside_the_picture_and_the_svg_is_well_formed(width, text):
    drawing = lay_out(figure(text), width, "Simulated data.")
    assert_inside(drawing)
    tags = {element.tag.rpartition("}")[2] for element in ElementTree.fromstring(to_svg(drawing, text)).iter()}
    assert tags == {"svg", "desc", "rect", "path", "text"}


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.floats(), min_size=3, max_size=3), st.booleans(), st.booleans())
def test_any_values_give_a_picture(y, log, percent):
    x = [0, 0.5, 1]
    marks = [Line(x, y, steps=percent), Band(x, y, y[::-1], "sampling"), Points(x, y, y, y[::-1])]
    low, middle, high = sorted(0 if math.isnan(value) else value for value in y)
    forest = Forest("x", [("a", Estimate("q", bound_low=middle, bound_high=high, conf_low=low))], "", log, percent)
    assert_inside(lay_out(Figure("f", "", "", [Panel("x", "y", marks, log_y=log, percent_y=percent), forest]), WIDE))
