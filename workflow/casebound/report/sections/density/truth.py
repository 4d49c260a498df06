"""For a simulated cohort: the truth beside every analysis of the study that estimates it."""

from collections import Counter

from casebound.core.estimate import Estimate
from casebound.methods.density.facts import Fractions
from casebound.report.blocks import Figure, Forest, Table
from casebound.report.sections.density.view import View
from casebound.report.wording import numbers
from casebound.report.wording.quantities import format_of, label
from casebound.report.wording.words import spaced

_RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


def sharing_truth(view: View, views: list[View]) -> list[View]:
    """The analyses with this one's true values, in the study's order."""
    truth = view.findings.tables.get("truth")
    return [each for each in views if truth is not None and truth.equals(each.findings.tables.get("truth"))]


def sentence(view: View) -> str:
    """The true values at the last horizon."""
    exposed, unexposed = (numbers.percent(_true(view, name)) for name in ("risk_exposed", "risk_unexposed"))
    return (
        f"As the cohort is simulated, the truth is known: risks of {exposed} and {unexposed}, and a rate ratio of "
        f"{numbers.number(_true(view, 'rate_ratio'))}."
    )


def table(views: list[View]) -> Table:
    """Each quantity's true value, and every analysis's estimate of it."""
    first = views[0]
    keys = [("rate_ratio", None), *((quantity, first.horizon) for quantity in _RISKS)]
    rows = []
    for quantity, time in keys:
        show = format_of(quantity)
        name = label(quantity, first.words)
        rows.append([name, "Truth", show(_true(first, quantity)), numbers.EMPTY])
        rows += [
            [name, title, numbers.bounds(row, show), numbers.limits(row, show)]
            for title, row in _estimates(views, quantity, time)
        ]
    return Table(
        "truth",
        f"The truth and the estimates side by side. Risks are {first.when}.",
        [
            "Quantity",
            "Source",
            "Estimate or identified range",
            f"{numbers.share(first.settings.level)} confidence limits",
        ],
        rows,
        ["The truth is known because the cohort is simulated. Even the full cohort differs from it by chance."],
        folded=True,
    )


def figure(views: list[View]) -> Figure:
    """The estimated risks around the true ones. Unknown fractions give ranges that would squeeze the rest."""
    first = views[0]
    drawn = [view for view in views if view.fractions is not Fractions.UNKNOWN] or views
    left_out = " The table adds the far wider ranges that unknown fractions leave." if len(drawn) < len(views) else ""
    panels = []
    for quantity in ("risk_exposed", "risk_unexposed"):
        true = _true(first, quantity)
        rows = [("Truth", Estimate(quantity, estimate=true)), *_estimates(drawn, quantity, first.horizon)]
        name = label(quantity, first.words)
        panels.append(Forest(f"Risk {first.when}", rows, name, percent_x=True, null=true))
    return Figure(
        "truth",
        "The true risks, drawn as upright lines, and their estimates. A bar is the range that the sampling fractions "
        f"leave open, and a whisker adds sampling error.{left_out}",
        "Two forest plots of the estimated risks around their true values.",
        panels,
    )


def _true(view: View, quantity: str) -> float:
    return float(view.findings.tables["truth"][quantity].iloc[-1])


def _estimates(views: list[View], quantity: str, time: float | None) -> list[tuple[str, Estimate]]:
    kinds = Counter(view.kind for view in views)
    rows = []
    for view in sorted(views, key=lambda view: list(Fractions).index(view.fractions)):
        title = (
            "Full cohort, Cox model" if view.fractions is Fractions.COMPLETE else f"Nested, fractions {view.fractions}"
        )
        title += f" ({spaced(view.name)})" if kinds[view.kind] > 1 else ""
        rows.append((view.settings.title or title, view.findings.get(quantity, None, time)))
    return rows
