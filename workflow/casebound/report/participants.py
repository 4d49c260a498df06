"""How many people reached each analysis, and who they were."""

from collections.abc import Callable, Sequence

from casebound.data.sample import Characteristic
from casebound.report.blocks import Table
from casebound.report.parts import Part, scope_of
from casebound.report.wording import numbers, status
from casebound.report.wording.numbers import EMPTY
from casebound.report.wording.words import Vocabulary, capital, vocabulary

Rows = list[tuple[str, ...]]
_IMPLIED = [("0", {"0", "1"}), ("no", {"no", "yes"})]
"""The level of a yes/no column that needs no line, since the other implies it."""


def counted(parts: Sequence[Part]) -> list[Part]:
    """The analyses whose data counts people: not shares, a reported odds ratio or a Monte Carlo study."""
    return [part for part in parts if part.result.summary.cases and not part.result.summary.exact]


def flow(parts: Sequence[Part]) -> Table:
    """How many people the data held, how many were left out and why, and how many were analysed."""
    unknown = any(dropped.unknown for part in parts for dropped in part.result.summary.dropped)
    header = ["Step", "Cases", _controls(parts), *["Outcome unknown"] * unknown, "All"]
    if any(part.result.summary.dropped for part in parts):
        notes = ["Each person who was left out is counted once, under the first reason that applies."]
    else:
        notes = ["No one in the data was left out."]
    caption = "The flow of people from the data to the analysis."
    return _table("flow", caption, header, parts, lambda same: _flow_rows(same[0], unknown), notes)


def characteristics(parts: Sequence[Part]) -> Table:
    controls = _controls(parts)
    caption = f"Characteristics of the cases and the {controls.lower()} analysed."
    means = any(line.mean is not None for part in parts for line in part.result.summary.characteristics)
    note = "Number of people (share of the column)" + ", or mean (standard deviation)" * means + "."
    return _table("characteristics", caption, ["Characteristic", "Cases", controls], parts, _described, [note])


def _controls(parts: Sequence[Part]) -> str:
    sampled = {part.result.settings.design == "case-population" for part in parts}
    return (
        "Controls"
        if True not in sampled
        else "Controls or population sample"
        if False in sampled
        else "Population sample"
    )


def _table(
    name: str,
    caption: str,
    header: list[str],
    parts: Sequence[Part],
    rows_of: Callable[[Sequence[Part]], Rows],
    notes: list[str],
) -> Table:
    """The rows of each distinct sample, under the titles of its analyses where there are several samples."""
    if any(part.result.settings.design == "nested" for part in parts):
        notes = [
            *notes,
            "Someone who is in several risk sets is counted in each, so controls may outnumber the cohort.",
        ]
    samples: dict[tuple, list[Part]] = {}
    for part in parts:
        summary, settings = part.result.summary, part.result.settings
        data = settings.data.model_dump_json() if settings.data else ""
        key = (data, repr(settings.outcome), summary.status, summary.cases, summary.controls, *summary.dropped)
        samples.setdefault(key, []).append(part)
    if len(samples) == 1:
        return Table(name, caption, header, rows_of(parts), notes)
    mixed = len({status.caution([part.status]) for part in parts}) > 1
    rows: Rows = []
    for same in samples.values():
        scope = scope_of(same, parts) + f" ({status.KINDS[same[0].status].lower()})" * mixed
        rows += [(scope, *row) for row in rows_of(same)]
    return Table(name, caption, ["Analysis", *header], rows, notes)


def _flow_rows(part: Part, unknown: bool) -> Rows:
    summary, words = part.result.summary, vocabulary(part.result)
    analysed = (summary.cases, summary.controls, 0.0)
    losses = [
        (f"Left out: {loss.reason} {words.column(loss.column)}".strip(), (loss.cases, loss.controls, loss.unknown))
        for loss in summary.dropped
    ]
    read = tuple(map(sum, zip(analysed, *(counts for _, counts in losses), strict=True)))
    steps = [*[("In the data", read)] * bool(losses), *losses, ("Analysed", analysed)]
    return [(step, *map(numbers.count, [*counts[: 2 + unknown], sum(counts)])) for step, counts in steps]


def _described(same: Sequence[Part]) -> Rows:
    summary = same[0].result.summary
    cells: dict[str, dict[str, str]] = {}
    for part in same:
        words = vocabulary(part.result)
        lines = part.result.summary.characteristics
        for line in sorted(lines, key=lambda line: (line.variable, line.value) != ("exposure", "exposed")):
            levels = {other.value for other in lines if other.variable == line.variable}
            if line.variable == "exposure" or (line.value, levels) not in _IMPLIED:
                cells.setdefault(_label(line, words), {})[line.group] = _cell(line)
    return [
        ("Number", numbers.count(summary.cases), numbers.count(summary.controls)),
        *((label, groups.get("cases", EMPTY), groups.get("controls", EMPTY)) for label, groups in cells.items()),
    ]


def _label(line: Characteristic, words: Vocabulary) -> str:
    if line.variable == "exposure" and line.value in ("exposed", "unexposed"):
        return capital(words.exposed if line.value == "exposed" else words.unexposed)
    name = capital(words.exposure if line.variable == "exposure" else words.column(line.variable))
    return f"{name}, mean (SD)" if line.value is None else f"{name}: {line.value}"


def _cell(line: Characteristic) -> str:
    if line.count is not None:
        return numbers.count(line.count) + ("" if line.share is None else f" ({100 * line.share:.1f}%)")
    return numbers.number(line.mean) + ("" if line.sd is None else f" ({numbers.number(line.sd)})")
