"""What an exposure's `spline` adds to a section: the curves of the odds ratio and of the risk."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition, Band, Figure, Line, Measure, Panel
from casebound.report.sections.comparisons import p_equals, ratio_name
from casebound.report.wording import numbers
from casebound.report.wording.words import Vocabulary, capital, listed, vocabulary
from casebound.results import StudyResult

_MOST_PANELS = 6


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """The figure of the dose-response, the test of a straight line, and the method."""
    findings = result.findings
    exposure = result.settings.exposure
    if "odds_ratio_curve" not in findings.tables or not (exposure and exposure.contrast):
        return None
    words = vocabulary(result)
    knots = listed(numbers.number(knot) for knot in findings.tables["spline_knots"]["knot"])
    method = f"{capital(words.exposure)} entered as a restricted cubic spline, with knots at {knots}."
    figure = _figure(result, words, exposure.contrast[0])
    added = Addition(
        assumptions=[f"The curve is taken to be smooth in {words.exposure}, and straight beyond its outer knots."],
        methods=method,
        figures=[figure],
        main=figure.name,
        strobe={"11": method},
    )
    nonlinear = findings.find("p_value_nonlinear")
    if nonlinear is None:
        return added
    finding = f"The test of the curve against a straight line in the log odds gives {p_equals(nonlinear)}."
    return replace(added, finding=[finding], measures=[Measure("P for non-linearity", nonlinear)])


def _figure(result: AnalysisResult, words: Vocabulary, reference: float) -> Figure:
    tables = result.findings.tables
    measure = ratio_name(result, words)
    axis = capital(words.exposure)
    panels = []
    told = []
    for title, curve in _by_level(tables["odds_ratio_curve"], result, words):
        values = curve["value"].to_numpy()
        limits = Band(values, curve["conf_low"].to_numpy(), curve["conf_high"].to_numpy(), "sampling")
        line = Line(values, curve["odds_ratio"].to_numpy())
        panels.append(Panel(axis, capital(measure), [limits, line], title, log_y=True, null=1))
        first, last = (f"{numbers.number(line.y[end])} at {numbers.plain(values[end])}" for end in (0, -1))
        told.append(f"{title}{': ' if title else ''}from {first} to {last}")
    caption = f"The {measure} of {words.outcome} at each value of {words.exposure}, against {numbers.plain(reference)}"
    if "risk_curve" in tables:
        caption += f", and the {words.risk}"
        for title, curve in _by_level(tables["risk_curve"], result, words):
            panels.append(Panel(axis, capital(words.risk), _risk_marks(curve), title, percent_y=True))
    caption += ". The confidence limits hold at each value, not along the whole curve."
    return Figure("dose-response", caption, f"Curves. The {measure} runs {'; '.join(told)}.", panels)


def _by_level(table: pd.DataFrame, result: AnalysisResult, words: Vocabulary) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each curve with its panel's title: one, or one for each of the first levels of the modifier."""
    modifier = result.settings.modifier
    for level in table["stratum"].unique()[:_MOST_PANELS]:
        title = f"{capital(words.column(modifier.column))}: {level}" if modifier and level else ""
        yield title, table[table["stratum"] == level]


def _risk_marks(curve: pd.DataFrame) -> list[Line | Band]:
    values = curve["value"].to_numpy()
    low = curve["bound_low"].to_numpy()
    high = curve["bound_high"].to_numpy()
    marks: list[Line | Band] = []
    if curve["conf_low"].notna().all():
        marks.append(Band(values, curve["conf_low"].to_numpy(), curve["conf_high"].to_numpy(), "sampling"))
    marks.append(Line(values, low) if (low == high).all() else Band(values, low, high, "identified"))
    return marks
