"""Rates by age, people out of 1,000 and a forest plot of the ratios."""

from collections.abc import Iterator

from casebound.report.blocks import Figure, Forest, Panel, People, Points, Role
from casebound.report.sections.incidence.view import View, when
from casebound.report.wording import deaths, sentences
from casebound.report.wording.words import capital

_MOST_STRATA = 40
_ONE_DOT = 0.001


def figures_of(view: View) -> Iterator[Figure]:
    """Those that the analysis has the numbers for. All but the first fold away."""
    several = 1 < len(view.facts.strata) <= _MOST_STRATA
    has_rates = bool(view.findings.rows("rate_exposed"))
    if several and has_rates:
        yield _rates(view)
    yield from _people(view, folded=several)
    if several:
        yield _rate_ratios(view, folded=has_rates)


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


def _people(view: View, folded: bool) -> Iterator[Figure]:
    words = view.words
    span = view.headline_span
    if span is None:
        return
    exposed = view.row("risk_exposed", span)
    unexposed = view.row("risk_unexposed", span)
    if min(exposed.bound_low or 0, unexposed.bound_low or 0) >= _ONE_DOT:
        yield Figure(
            "people",
            f"Cases of {words.outcome} {when(span)} among 1,000. {deaths.note(view.settings.competing, words)}",
            sentences.risks(exposed, unexposed, words, when(span)),
            [People(capital(words.exposed), exposed), People(capital(words.unexposed), unexposed, "unexposed")],
            folded,
        )


def _rate_ratios(view: View, folded: bool) -> Figure:
    pooled, *own = view.findings.rows("rate_ratio")
    rows = [(row.stratum or "Pooled", row) for row in (*own, pooled) if row.estimate is not None]
    return Figure(
        "rate-ratios",
        f"The rate among {view.words.exposed} over that among {view.words.unexposed}, with confidence limits.",
        f"A forest plot of the rate ratio in each stratum. Pooled, it is {sentences.value(pooled)}.",
        [Forest("Rate ratio", rows, log_x=True, null=1)],
        folded,
    )
