"""The errors that a user can cause, each with its place, the value found and the fix."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing to mend. `place` is a file with its line or column, or an analysis."""

    message: str
    place: str = ""
    fix: str = ""

    def __str__(self) -> str:
        text = f"{self.place}: {self.message}" if self.place else self.message
        return f"{text} {self.fix}".strip()


class InputError(ValueError):
    """Bad input. Commands print every problem, without a traceback, and exit 2."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(dict.fromkeys(problems))
        super().__init__("\n".join(map(str, self.problems)))

    def at(self, place: str) -> "InputError":
        """The same error, with `place` given to the problems that have none."""
        return type(self)(replace(problem, place=problem.place or place) for problem in self.problems)


class EstimationError(InputError):
    """Well-formed data that cannot support the analysis: separation, collinearity, no convergence."""


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that suggests the nearest valid name, or lists the valid ones."""
    by_folded = {option.casefold(): option for option in valid}
    if close := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    shown = ", ".join(list(by_folded.values())[:20])
    return f"Choose from: {shown}{', ...' if len(by_folded) > 20 else ''}."
