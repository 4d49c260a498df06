"""A paper's Table 1: the characteristics of cases and controls."""

from collections.abc import Sequence
from itertools import groupby

from casebound.data.sample import Characteristic, Summary
from casebound.report.blocks import Table
from casebound.report.overall.participants import Rows, controls_heading, for_each_sample, source_of
from casebound.report.parts import Part, Topic, parts_of
from casebound.report.wording import numbers
from casebound.report.wording.numbers import EMPTY
from casebound.report.wording.words import Vocabulary, capital, vocabulary

_IMPLIED = [("0", {"0", "1"}), ("no", {"no", "yes"})]
"""The level of a yes/no column that needs no line, since the other implies it."""


def characteristics(topics: Sequence[Topic]) -> Table | None:
    """The columns under `describe`, for everyone. Without that key: the exposure and covariates of those analysed.

    None where there is nothing to give but the numbers of people, which the flow has.
    """
    parts = parts_of(topics)
    chosen = any(part.result.summary.described for part in parts)
    if chosen:
        topics = [topic for topic in topics if topic.first.result.summary.described]
    # Parallel analyses have their exposures in their own table, so the largest sample of a source stands for the rest.
    parallel = {part for topic in topics if topic.parallel for part in topic.parts}

    def sample_of(part: Part) -> object:
        summary = part.result.summary
        return source_of(part) if chosen or part in parallel else (source_of(part), summary.cases, summary.controls)

    controls = controls_heading(part.result.settings for part in parts)
    caption = f"Characteristics of the cases and the {controls.lower()}{'' if chosen else ' analysed'}."
    table = Table("characteristics", caption, ["Characteristic", "Cases", controls], [], _notes(parts, chosen))
    table = for_each_sample(table, topics, sample_of, lambda same: _rows(same, chosen, parallel))
    return table if any(row[-3] != "Number" for row in table.rows) else None


def count_cell(line: Characteristic) -> str:
    """ "60 (49.0%)"."""
    share = "" if line.share is None else f" ({100 * line.share:.1f}%)"
    return numbers.count(line.count or 0) + share


def _notes(parts: Sequence[Part], chosen: bool) -> list[str]:
    notes = ["Number of people (per cent of those with a value), unless the row says otherwise."]
    if chosen and any(part.result.summary.losses for part in parts):
        notes.append("This counts people whom an analysis left out for a missing value.")
    if any(part.result.summary.weighted for part in parts):
        notes.append("Counts are of people; per cents, means and medians are weighted.")
    return notes


def _rows(same: list[Part], chosen: bool, parallel: set[Part]) -> Rows:
    largest = max((part.result.summary for part in same), key=_fullness)
    sizes = largest.described_people if chosen else {"cases": largest.cases, "controls": largest.controls}
    cells: dict[str, dict[str, str]] = {}
    for part in same:
        summary = part.result.summary
        if not chosen and (summary.cases, summary.controls) != (largest.cases, largest.controls):
            continue
        words = vocabulary(part.result)
        for variable, lines in groupby(summary.described if chosen else summary.characteristics, _variable):
            if chosen or variable != "exposure" or part not in parallel:
                for label, group, cell in _described(list(lines), words, chosen):
                    cells.setdefault(label, {})[group] = cell
    rows: Rows = [("Number", numbers.count(sizes["cases"]), numbers.count(sizes["controls"]))]
    return rows + [(label, own.get("cases", EMPTY), own.get("controls", EMPTY)) for label, own in cells.items()]


def _fullness(summary: Summary) -> tuple[bool, float]:
    """A sample with covariates to describe comes before a larger one without."""
    return any(line.variable != "exposure" for line in summary.characteristics), summary.cases + summary.controls


def _variable(line: Characteristic) -> str:
    return line.variable


def _described(lines: list[Characteristic], words: Vocabulary, chosen: bool) -> list[tuple[str, str, str]]:
    """The label, the group and the cell of each line of one variable, then its numbers of missing values."""
    is_exposure = lines[0].variable == "exposure" and not chosen
    name = capital(words.exposure if is_exposure else words.column(lines[0].variable))
    levels = {line.value for line in lines}
    groups = {"exposed": words.exposed, "unexposed": words.unexposed} if is_exposure else {}
    statistic = "median (quartiles)" if any(line.median is not None for line in lines) else "mean (SD)"
    made = []
    for line in sorted(lines, key=lambda line: line.value != "exposed") if is_exposure else lines:
        if line.value is None:
            made.append((f"{name}, {statistic}", line.group, _centre(line)))
        elif line.value in groups:
            made.append((capital(groups[line.value]), line.group, count_cell(line)))
        elif is_exposure or (line.value.casefold(), {str(level).casefold() for level in levels}) not in _IMPLIED:
            made.append((f"{name}: {line.value}", line.group, count_cell(line)))
    if any(line.missing for line in lines):
        made += [(f"{name}: missing", line.group, numbers.count(line.missing or 0)) for line in lines]
    return made


def _centre(line: Characteristic) -> str:
    if line.median is not None:
        quartiles = (numbers.number(quartile) for quartile in (line.lower_quartile, line.upper_quartile))
        return f"{numbers.number(line.median)} ({' to '.join(quartiles)})"
    return numbers.number(line.mean) + ("" if line.sd is None else f" ({numbers.number(line.sd)})")
