"""Risk over time, and the risk difference against the sampling fraction."""

from collections.abc import Iterator

from casebound.methods.density.facts import Fractions
from casebound.report.blocks import Band, Figure, Line, Panel, People, Role
from casebound.report.sections.density.view import Comparison, View
from casebound.report.wording import deaths
from casebound.report.wording.numbers import share
from casebound.report.wording.words import capital

BY_FRACTION = "difference-by-fraction"
_MOST_PANELS = 6
_SIDES: tuple[Role, Role] = ("unexposed", "exposed")


def over_time_name(view: View) -> str:
    """The name of `risk_over_time`'s figure."""
    return "risk-over-time" if _identified(view) else "risk-bounds-over-time"


def _identified(view: View) -> bool:
    return view.row("risk_exposed", view.comparisons[0]).estimate is not None


def risk_over_time(view: View) -> Figure:
    """Step curves of the two risks, with a panel for each of the first few comparisons."""
    words = view.words
    drawn = _drawn(view)
    known = _identified(view)
    top = max(view.curve("risk_over_time", each)["conf_high"].max() for each in drawn)
    panels = [
        Panel(
            capital(view.time_axis),
            f"{capital(words.risk)} of {words.outcome}",
            [*(mark for side in _SIDES for mark in _risk_marks(view, each, side)), *_true_risks(view)],
            _title(view, each),
            percent_y=True,
            y_range=(0, min(1.04 * top, 1)) if len(drawn) > 1 else None,
        )
        for each in drawn
    ]
    estimate = "Lines are the estimates." if known else "Each solid band is what the assumptions leave open."
    if view.fractions is Fractions.UNKNOWN:
        estimate = "Both solid bands begin at zero, and overlap: the sampling fractions leave all of that open."
    return Figure(
        over_time_name(view),
        f"{capital(words.risk)} of {words.outcome} over time. {estimate} Pale bands are "
        f"{share(view.settings.level)} confidence limits. {deaths.note(view.settings.competing, words)}{_rest(view)}",
        f"Step curves of the {words.risk} of {words.outcome} over time among {words.exposed} and {words.unexposed}.",
        panels,
    )


def _risk_marks(view: View, comparison: Comparison, side: Role) -> Iterator[Line | Band]:
    curve = view.curve("risk_over_time", comparison)
    curve = curve[curve["quantity"] == f"risk_{side}"]
    time, low, high, conf_low, conf_high = (
        curve[name].to_numpy(float) for name in ("time", "bound_low", "bound_high", "conf_low", "conf_high")
    )
    label = capital(getattr(view.words, side))
    yield Band(time, conf_low, conf_high, "sampling", f"{share(view.settings.level)} confidence band", side, steps=True)
    if view.row(f"risk_{side}", comparison).estimate is not None:
        yield Line(time, low, label, side, steps=True)
    else:
        yield Band(time, low, high, "identified", f"{label}: identified range", side, steps=True)


def _true_risks(view: View) -> Iterator[Line]:
    truth = view.findings.tables.get("truth")
    if truth is not None:
        for side in _SIDES:
            yield Line(
                truth["time"].to_numpy(), truth[f"risk_{side}"].to_numpy(), f"True {view.words.risk}", "reference"
            )


def difference_by_fraction(view: View) -> Figure:
    """How the difference at the last horizon depends on a sampling fraction that all sets share."""
    panels = []
    for each in _drawn(view):
        curve = view.curve("difference_by_fraction", each)
        fraction, difference, low, high, assumed = (
            curve[name].to_numpy(float)
            for name in ("sampling_fraction", "risk_difference", "conf_low", "conf_high", "assumed")
        )
        marks: list[Line | Band] = [
            Band(fraction, 100 * low, 100 * high, "sampling", f"{share(view.settings.level)} confidence band"),
            Line(fraction, 100 * difference, capital(view.words.risk_difference)),
        ]
        inside = fraction[assumed == 1]
        panels.append(
            Panel(
                "Sampling fraction",
                f"{capital(view.words.risk_difference)}, percentage points",
                marks,
                _title(view, each),
                log_x=True,
                percent_x=True,
                null=0,
                assumed=None if view.fractions is Fractions.UNKNOWN else (inside[0], inside[-1]),
            )
        )
    marked = "The data allows every point of the curve."
    if view.fractions is not Fractions.UNKNOWN:
        marked = "In the shaded strip the risks are those that the study's own fractions give."
    return Figure(
        BY_FRACTION,
        f"The difference in the {view.words.risk} of {view.words.outcome} {view.when}, if every set had the same "
        f"sampling fraction. A larger fraction means a smaller cohort and so higher risks. {marked}{_rest(view)}",
        "A curve of the risk difference against the sampling fraction, inside its confidence band.",
        panels,
    )


def people(view: View) -> Figure:
    """The first comparison's two risks, as dots among 1,000."""
    first = view.comparisons[0]
    whose = f" with {first.words.profile}" if first.words.profile else ""
    return Figure(
        "people",
        f"Cases of {view.words.outcome} {view.when} among 1,000 {view.words.people}{whose}. "
        + deaths.note(view.settings.competing, view.words),
        "Two grids of 1,000 dots, in which the dots of cases are coloured.",
        [People(capital(getattr(first.words, side)), view.row(f"risk_{side}", first), side) for side in _SIDES[::-1]],
    )


def _drawn(view: View) -> list[Comparison]:
    """The first few comparisons. Only the first dozen have curves at all."""
    with_curves = [each for each in view.comparisons if len(view.curve("risk_over_time", each))]
    return with_curves[:_MOST_PANELS]


def _title(view: View, comparison: Comparison) -> str:
    level = comparison.words.exposed if comparison.level else ""
    stratum = f"{view.matching} “{comparison.stratum}”" if comparison.stratum else ""
    return capital(", ".join(filter(None, [level, stratum])))


def _rest(view: View) -> str:
    return " The tables have the other comparisons." if len(view.comparisons) > _MOST_PANELS else ""
