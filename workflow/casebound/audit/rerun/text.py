"""Hold the text of a stored document to a rerun's, and its numbers to the verified estimates."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, zip_longest

from casebound.audit.estimates import Row, is_rounding
from casebound.audit.findings import Finding
from casebound.audit.rerun.documents import Passage
from casebound.audit.rerun.printed import Known, Printed, forms, numbers_in, wording

_EXHIBIT_NUMBER = re.compile(r"\b(table|figure)(s?[ -])S?\d+", re.IGNORECASE)
_POWER_OF_TEN = re.compile(r"\s*(×|\$?\\times)")
_CONTEXT = 50


class Reference:
    """What the rerun established, against which documents are read."""

    def __init__(self, rows: Sequence[Row], others: Iterable[float], drift: Sequence[tuple[float, float]]) -> None:
        """`rows` are the verified estimates, `others` any further values, and `drift` as in `tables.Drift`."""
        self._rows = [_values(row) for row in rows]
        self._known = Known([*others, *(value for row in self._rows for value in row.values())])
        self._drift = [pair for before, after in drift for pair in zip(forms(before), forms(after), strict=True)]

    def agree(self, stored: Printed, fresh: Printed, same_digits: bool) -> bool:
        """Whether two numbers in the same place are the same, or differ only as a verified estimate does."""
        if is_rounding(stored.value, fresh.value):
            return True
        if stored.value * fresh.value >= 0:
            is_rounded_otherwise = stored.unit != fresh.unit and stored.has_decimals and not same_digits
            if is_rounded_otherwise and abs(stored.value - fresh.value) <= stored.reach + fresh.reach:
                return True
        return any(
            stored.could_be(before)
            and fresh.could_be(after)
            and (stored.value * fresh.value < 0) <= (before * after < 0)
            for before, after in self._drift
        )

    def unsupported(self, text: str) -> list[Printed]:
        """The numbers of a passage that are no verified value, or that stand before another estimate's limits."""
        numbers = [number for number in numbers_in(text) if not _POWER_OF_TEN.match(text, number.end)]
        unknown = [number for number in numbers if not self._known.has(number)]
        decimals = [number for number in numbers if number.has_decimals]
        for estimate, (low, high) in zip(decimals, pairwise(decimals[1:]), strict=False):
            is_interval = text[low.end : high.start] == " to " and "." not in text[estimate.end : low.start]
            if is_interval and not self._belong_together(estimate, low, high):
                unknown.append(estimate)
        return unknown

    def _belong_together(self, estimate: Printed, low: Printed, high: Printed) -> bool:
        """True also where `low` and `high` are no row's confidence limits, since nothing is then known."""
        owners = [
            row
            for row in self._rows
            if {"conf_low", "conf_high"} <= row.keys()
            and low.could_be(row["conf_low"])
            and high.could_be(row["conf_high"])
        ]
        points = [row[column] for row in owners for column in ("bound_low", "bound_high") if column in row]
        return not points or any(map(estimate.could_be, points))


def compare_in_place(
    path: str, old: Sequence[Passage], new: Sequence[Passage], reference: Reference
) -> Iterator[Finding]:
    """For a document of the same code, which must have the rerun's words, and its numbers in the same places."""
    for stored, fresh in zip_longest(old, new, fillvalue=Passage("")):
        if stored.text == fresh.text:
            continue
        if wording(stored.text) != wording(fresh.text):
            yield Finding("differs", path, _other_words(stored.text, fresh.text))
            return  # the passages that follow may no longer be in step
        yield from _other_numbers(path, stored.text, fresh.text, reference, same_digits=True)


def compare_by_content(
    path: str, old: Sequence[Passage], new: Sequence[Passage], reference: Reference
) -> Iterator[Finding]:
    """For a document of other code, whose words and layout may have changed.

    A passage that the rerun still words alike must have its numbers. In any other, each number with decimals must be
    a verified value. What that leaves open is reported as unchecked.
    """
    stored = _prose(old)
    fresh = _prose(new)
    unmatched = list((Counter(stored) - Counter(fresh)).elements())
    spare: dict[str, list[str]] = {}
    for text in (Counter(fresh) - Counter(stored)).elements():
        spare.setdefault(wording(text), []).append(text)
    wanted = Counter(map(wording, unmatched))
    loose_numbers: list[str] = []
    for text in unmatched:
        twins = spare.get(wording(text), [])
        if twins and len(twins) == wanted[wording(text)]:
            faults = [list(_other_numbers(path, text, twin, reference, same_digits=False)) for twin in twins]
            yield from min(faults, key=len)
            continue
        for number in reference.unsupported(text):
            if number.has_decimals:
                yield Finding("differs", path, f"{number.text} is not the verified value, in “{_near(text, number)}”")
            else:
                loose_numbers.append(number.text)
    detail = "other code wrote it, so its numbers were held to the rerun's, but not its words, order or drawings"
    if loose_numbers:
        detail += f". Not among the rerun's: {', '.join(list(dict.fromkeys(loose_numbers))[:12])}"
    yield Finding("unchecked", path, detail)


def is_in_step(old: Sequence[Passage], new: Sequence[Passage]) -> bool:
    """Whether two documents have the same words, and differ in numbers at most."""
    return [wording(passage.text) for passage in old] == [wording(passage.text) for passage in new]


def _prose(document: Sequence[Passage]) -> list[str]:
    return [_EXHIBIT_NUMBER.sub(r"\1", passage.text) for passage in document if passage.is_prose]


def _other_numbers(path: str, stored: str, fresh: str, reference: Reference, same_digits: bool) -> Iterator[Finding]:
    for before, after in zip(numbers_in(stored), numbers_in(fresh), strict=True):
        if not reference.agree(before, after, same_digits):
            yield Finding(
                "differs", path, f"{before.text} where the rerun has {after.text}, in “{_near(stored, before)}”"
            )


def _other_words(stored: str, fresh: str) -> str:
    first = next(place for place, pair in enumerate(zip_longest(stored, fresh)) if pair[0] != pair[1])
    around = slice(max(0, first - _CONTEXT), first + _CONTEXT)
    return f"“{stored[around]}” where the rerun has “{fresh[around]}”"


def _near(text: str, number: Printed) -> str:
    return text[max(0, number.start - _CONTEXT) : number.end + _CONTEXT]


def _values(row: Row) -> dict[str, float]:
    values = {}
    for column, cell in row.items():
        if "mc_error" not in column:
            with suppress(ValueError):
                values[column] = float(cell)
    return values
