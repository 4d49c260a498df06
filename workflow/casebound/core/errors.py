"""The errors that a user can cause, each with its place, the value found and the fix."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self, TypeVar

from casebound.core.cautions import Caution

T = TypeVar("T")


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
    """Bad input. Commands print its warnings and every problem, without a traceback, and exit 2.

    `cautions` are those that had come up before the error, and may explain it.
    """

    def __init__(self, problems: str | Problem | Iterable[Problem], cautions: Iterable[Caution] = ()) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(dict.fromkeys(problems))
        self.cautions = list(dict.fromkeys(cautions))
        super().__init__("\n".join(map(str, self.problems)))
        for warning in self.warnings:
            self.add_note(f"Warning: {warning}")

    @property
    def warnings(self) -> list[str]:
        """The cautions, in the words for someone who holds the data."""
        return [caution.private_text() for caution in self.cautions]

    def at(self, place: str) -> Self:
        """The same error, with `place` given to the problems that have none."""
        error = copy(self)
        error.problems = [replace(problem, place=problem.place or place) for problem in self.problems]
        error.args = ("\n".join(map(str, error.problems)),)
        return error


class EstimationError(InputError):
    """Well-formed data that cannot support the analysis: separation, collinearity, no convergence."""


class Gatherer:
    """Runs steps that may each fail, so that all their problems are reported at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.cautions: list[Caution] = []

    def attempt(self, step: Callable[..., T], *arguments: Any) -> T | None:
        """The step's result, or None if it raised an `InputError`, whose problems are then kept."""
        try:
            return step(*arguments)
        except InputError as error:
            self.problems += error.problems
            self.cautions += error.cautions
            return None

    def error(self) -> InputError:
        """One error with all that was gathered."""
        return InputError(self.problems, self.cautions)

    def finish(self) -> None:
        """Raise if any step failed."""
        if self.problems:
            raise self.error()


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that suggests the nearest valid name, or lists the valid ones."""
    by_folded = {option.casefold(): option for option in valid}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    shown = ", ".join(list(by_folded.values())[:20])
    return f"Choose from: {shown}{', ...' if len(by_folded) > 20 else ''}."
