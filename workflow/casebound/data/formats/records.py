"""Delimited text row by row, for a file with line breaks in cells, stray quotes, notes, or rows of other lengths."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import plain_number, tidy
from casebound.data.formats.margins import FOOTER_ROWS
from casebound.study import limits

_MANY_LINES = 4
"""So many lines of one cell that each have a row's number of cells are no coincidence."""


@dataclass
class Records:
    """Yields rows of the header's width, and notes the line of each."""

    text: Iterator[str]
    """The lines below the header."""
    delimiter: str
    width: int
    line: int
    """The number of the last line that was taken."""
    name: str
    line_breaks: bool | None
    lines: list[int] = field(default_factory=list)
    ragged: dict[int, Problem] = field(default_factory=dict)
    """The rows of another length or with unpaired quotes, by line. Each is an error, unless it is a note."""
    _ahead: deque[str] = field(default_factory=deque)

    def __iter__(self) -> Iterator[list[str]]:
        for text in self._remaining():
            line = self.line
            row = self._row(text)
            self._check_length(row, line, is_last=not text.endswith(("\n", "\r")))
            self.lines.append(line)
            yield row[: self.width] + [""] * (self.width - len(row))

    def _remaining(self) -> Iterator[str]:
        while self._peek(0):
            self.line += 1
            yield self._ahead.popleft()

    def _peek(self, skipped: int) -> str:
        """A line that stays to be taken, or the empty string beyond the end."""
        while len(self._ahead) <= skipped:
            self._ahead.append(next(self.text, ""))
        return self._ahead[skipped]

    def _row(self, text: str) -> list[str]:
        """The row that starts on this line."""
        if '"' not in text and " " not in text:
            return text.rstrip("\r\n").split(self.delimiter)
        row = self._split([text])
        if row is not None and (len(row) == self.width or '"' not in text):
            return row
        with_dittos = self._with_ditto_marks(text)
        if with_dittos and (row is not None or self._ends_a_row()):
            return with_dittos
        if row is not None:
            return row
        if self.line_breaks is False:
            return self._literal(text)
        return self._row_of_several_lines(text)

    def _split(self, lines: Iterable[str]) -> list[str] | None:
        """The first row of these lines, or None if its quotes do not pair up."""
        try:
            return next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True), [])
        except csv.Error:
            return None

    def _literal(self, text: str) -> list[str]:
        """The cells of a line in which a quote is a character like any other."""
        return [cell.lstrip(" ") for cell in text.rstrip("\r\n").split(self.delimiter)]

    def _with_ditto_marks(self, text: str) -> list[str] | None:
        """The line as a whole row, if it is one once each quote that is alone in its cell is taken as a ditto mark."""
        edge = re.escape(self.delimiter)
        escaped, marks = re.subn(rf'(?:^|(?<={edge})) *" *(?={edge}|\r?$)', '""""', text)
        row = self._split([escaped]) if marks else None
        return row if row and len(row) == self.width else None

    def _ends_a_row(self) -> bool:
        """Whether the next line is a row of its own, or there is none, so that no quoted cell runs on into it."""
        following = next(text for text in map(self._peek, count()) if not text.isspace())
        if self.line_breaks is not None or not following:
            return not self.line_breaks
        return len(self._with_ditto_marks(following) or self._split([following]) or ()) == self.width

    def _row_of_several_lines(self, first: str) -> list[str]:
        start = self.line
        place = f"{self.name}, line {start}"
        taken = [first]

        def lines() -> Iterator[str]:
            yield first
            for text in self._remaining():
                taken.append(text)
                yield text

        row = self._split(lines())
        if row is None:
            fix = (
                "Close the quotation mark that opens in this row, and double any inside a cell. If every line is a "
                "row, set `line_breaks: false` under `data`."
            )
            self.ragged[start] = Problem("the row cannot be read, since its quotes do not pair up.", place, fix)
            if len(taken) > FOOTER_ROWS:
                raise InputError(self.ragged[start])
            self._ahead.extendleft(reversed(taken[1:]))
            self.line = start
            return self._literal(first)
        if self.line_breaks is None and self._are_rows(taken):
            message = f"a quoted cell runs on to line {self.line}, over lines that look like rows of their own."
            fix = "If they are, set `line_breaks: false` under `data`. If they are part of the cell, set it to `true`."
            raise InputError(Problem(message, place, fix))
        return row

    def _are_rows(self, lines: list[str]) -> bool:
        """Whether most lines have a row's cells, and either they are many, or have numbers where the first has."""
        rows = [self._split([text]) or self._literal(text) for text in lines if text.strip()]
        whole = [row for row in rows[1:] if len(row) == self.width]
        if len(rows[0]) != self.width or 2 * len(whole) < len(rows):
            return False
        columns = zip(rows[0], *whole, strict=True)
        return len(whole) >= _MANY_LINES or any(_are_alike(cells) for cells in columns)

    def _check_length(self, row: list[str], line: int, is_last: bool) -> None:
        """Empty cells beyond the header's width are harmless, and a lone cell is a row with nothing else."""
        if len(self.ragged) > limits.PROBLEMS + FOOTER_ROWS:
            raise InputError(list(self.ragged.values())[: limits.PROBLEMS])
        if len(row) == self.width or line in self.ragged:
            return
        place = f"{self.name}, line {line}"
        message = f"the row has {len(row)} cells, and the header has {self.width}."
        if "".join(row[self.width :]).strip():
            self.ragged[line] = Problem(message, place, "Put quotes around a cell that holds the separator.")
        elif len(row) < self.width and is_last and tidy("".join(row)):
            fix = "The file ends here, so it may be cut short. Export it again, or add the cells."
            self.ragged[line] = Problem(message, place, fix)
        elif len(row) < self.width and "".join(row[1:]).strip():
            self.ragged[line] = Problem(message, place, "Add the cells.")


def _are_alike(cells: tuple[str, ...]) -> bool:
    """Whether the cells are all numbers, or all the same word."""
    texts = [cell.strip() for cell in cells]
    return all(map(plain_number, texts)) or (all(texts) and len(set(texts)) == 1)
