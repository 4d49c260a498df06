"""Rates by age, people out of 1,000 and a forest plot of the ratios."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from casebound.report.blocks import Figure, Forest, Panel, People, Points, Role
from casebound.report.sections.incidence.view import View, when
from casebound.report.wording import deaths, sentences
from casebound.report.wording.words import capital

_MOST_STRATA = 40
_ONE_DOT = 0.001


def leading_figure(view: View) -> str | None:
    """The name of the most telling figure that the analysis has the numbers for."""
    return next(iter(_available(view)), None)


def figures_of(view: View) -> Iterator[Figure]:
    """All but the leading one fold away."""
    for position, draw in enumerate(_available(view).values()):
        yield replace(draw(view), folded=position > 0)


def _available(view: View) -> dict[str, Callable[[View], Figure]]:
    figures: dict[str, Callable[[View], Figure]] = {}
    if 1 < len(view.facts.strata) <= _MOST_STRATA:
        if view.findings.rows("rate_exposed") and not view.rests_on_rejected_ratio:
            figures["rates"] = _rates
        figures["rate-ratios"] = _rate_ratios
    span = view.headline_span
    if span and all((view.row(name, span).bound_low or 0) >= _ONE_DOT for name in ("risk_exposed", "risk_unexposed")):
        figures["people"] = _people
    return figures


def _rates(view: View) -> Figure:
    words = view.words
    marks = [_rate_points(view, "exposed", words.exposed), _rate_points(view, "unexposed", words.unexposed)]
    return Figure(
        "rates",
        f"Rates of {words.outcome} by {view.stratum}, with confidence limits.",
        f"The rate in each stratum among {words.exposed} and among {words.unexposed}. A table gives the values.",
        [Panel(capital(view.stratum), f"New cases per {view.per:,} person-years", marks)],
    )


def _rate_points(view: View, role: Role, label: str) -> Points:
    rows = view.findings.rows(f"rate_{role}")
    rate, low, high = (
        [view.per * (getattr(row, column) or row.estimate or 0) for row in rows]
        for column in ("estimate", "conf_low", "conf_high")
    )
    return Points([row.stratum or "" for row in rows], rate, low, high, capital(label), role)


def _people(view: View) -> Figure:
    words = view.words
    span = view.headline_span
    assert span
    exposed = view.row("risk_exposed", span)
    unexposed = view.row("risk_unexposed", span)
    return Figure(
        "people",
        f"Cases of {words.outcome} {when(span)} among 1,000. {deaths.note(view.settings.competing, words)}",
        sentences.risks(exposed, unexposed, words, when(span)),
        [People(capital(words.exposed), exposed), People(capital(words.unexposed), unexposed, "unexposed")],
    )


def _rate_ratios(view: View) -> Figure:
    pooled, *own = view.findings.rows("rate_ratio")
    rows = [(row.stratum or "Pooled", row) for row in (*own, pooled) if row.estimate is not None]
    return Figure(
        "rate-ratios",
        f"The rate among {view.words.exposed} over that among {view.words.unexposed}, with confidence limits.",
        f"A forest plot of the rate ratio in each stratum. Pooled, it is {sentences.value(pooled)}.",
        [Forest("Rate ratio", rows, log_x=True, null=1)],
    )
