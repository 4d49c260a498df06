"""The ways in which a regression has no estimate. Each error holds the columns at fault as a field."""

from collections.abc import Iterable, Sequence

from casebound.core.errors import EstimationError, Problem


class FitError(EstimationError):
    """A regression that has no finite, unique estimate. `columns` names the columns at fault."""

    def __init__(self, problems: str | Problem | Iterable[Problem], columns: Sequence[str] = ()) -> None:
        super().__init__(problems)
        self.columns = tuple(columns)


class SeparationError(FitError):
    """Some columns tell cases from controls without error, so the likelihood has no maximum.

    Separation is `complete` if no case overlaps a control, and otherwise quasi-complete (Albert & Anderson 1984).
    """

    def __init__(
        self, problems: str | Problem | Iterable[Problem], columns: Sequence[str] = (), complete: bool = False
    ) -> None:
        super().__init__(problems, columns)
        self.complete = complete


class CollinearityError(FitError):
    """The first of `columns` is a combination of the rest, or is constant if it stands alone."""


class ConvergenceError(FitError):
    """Newton's method did not settle. The coefficients of `columns` kept growing."""


def describe_separation(columns: Sequence[str], complete: bool) -> str:
    """A sentence on what separates cases from controls, to which a caller adds the fix that suits its method."""
    if complete:
        return f"Complete separation by {listed(columns)}: no case overlaps a control."
    return (
        f"Partial (quasi-complete) separation by {listed(columns)}: at some values everyone is a case, or everyone is "
        "a control."
    )


def listed(names: Sequence[str]) -> str:
    """The names as "a, b and c", cut short if there are many."""
    shown = list(names)
    if len(shown) > 7:
        shown = [*shown[:6], f"{len(shown) - 6} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
