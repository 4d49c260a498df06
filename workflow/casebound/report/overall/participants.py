"""How many people reached each analysis, and why the others did not."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from casebound.data.flow import subgroup
from casebound.data.sample import Dropped, Reason, Summary
from casebound.report.blocks import Table
from casebound.report.parts import Part, Topic, parts_of
from casebound.report.sharing import scope_of
from casebound.report.wording import numbers, status
from casebound.report.wording.words import listed, vocabulary
from casebound.study.analyses.base import Analysis

Rows = list[tuple[str, ...]]
_GROUPS = {"others": "Another group", "unknown": "Outcome unknown"}
"""Those who were left out and are neither cases nor controls, by their fields of `Dropped`."""
_MOST_REASONS = 3
_MOST_OPEN_SAMPLES = 3


def counted(topics: Sequence[Topic]) -> list[Topic]:
    """The topics whose data counts people: not shares, a reconstruction, a reported odds ratio or a simulation."""
    kept = [replace(topic, parts=[part for part in topic.parts if _counts(part.result.summary)]) for topic in topics]
    return [topic for topic in kept if topic.parts]


def controls_heading(analyses: Iterable[Analysis]) -> str:
    """What a table calls those who are not cases."""
    sampled = {settings.scheme.controls_include_cases for settings in analyses}
    if len(sampled) > 1:
        return "Controls or population sample"
    return "Population sample" if True in sampled else "Controls"


def who_was_analysed(topic: Topic) -> str:
    """One sentence on the people analysed, and one on those who were lost. Empty where the data counts no people."""
    summaries = [part.result.summary for part in topic.parts if _counts(part.result.summary)]
    if not summaries:
        return _uncounted(topic.first)
    words = vocabulary(topic.first.result)
    others = "from the population" if topic.first.result.settings.scheme.controls_include_cases else "controls"
    cases = _extent(summary.cases for summary in summaries)
    controls = _extent(summary.controls for summary in summaries)
    text = f"Analysed: {cases} case{'s' * (cases != '1')} and {controls} {others}"
    chosen = subgroup(summaries[0], words.column)
    if chosen:
        text += f", among {words.people} whose {chosen}"
    if len({(summary.cases, summary.controls) for summary in summaries}) > 1:
        text += ", depending on the exposure"
    text += "."

    lost = [sum(loss.people for loss in _left_out(summary)) for summary in summaries]
    if any(lost):
        reasons = list(dict.fromkeys(loss.why(words.column) for summary in summaries for loss in _left_out(summary)))
        why = (
            f"with {listed(reasons, 'or')}"
            if len(reasons) <= _MOST_REASONS
            else "for the reasons in the table of the flow"
        )
        many = _extent(lost) if all(lost) else f"up to {numbers.count(max(lost))}"
        text += f" Left out: {many} more, {why}."
    if topic.failures:
        names = [failure.title for failure in topic.failures]
        which = listed(names) if len(names) <= _MOST_REASONS else f"{len(names)} exposures"
        text += f" Not estimated: {which}; the table says why."
    return text


def flow(topics: Sequence[Topic]) -> Table:
    """How many people the data held, how many were left out and why, and how many were analysed."""
    parts = parts_of(topics)
    dropped = [loss for part in parts for loss in part.result.summary.dropped]
    groups = [group for group in _GROUPS if any(getattr(loss, group) for loss in dropped)]
    controls = controls_heading(part.result.settings for part in parts)
    header = ["Step", "Cases", controls, *(_GROUPS[group] for group in groups), "All"]
    note = "Each person who was left out is counted once, under the first reason that applies."
    notes = [note if dropped else "No one in the data was left out."]
    if any(part.result.findings.imputation for part in parts):
        notes.append("Where missing values were imputed, the people who lacked them count as analysed.")
    table = Table("flow", "The flow of people from the data to the analysis.", header, [], notes)
    table = for_each_sample(table, topics, _flow_of, lambda same: _flow_rows(same[0], groups))
    return replace(table, folded=len({_flow_of(part) for part in parts}) > _MOST_OPEN_SAMPLES)


def for_each_sample(
    table: Table, topics: Sequence[Topic], sample_of: Callable[[Part], object], rows_of: Callable[[list[Part]], Rows]
) -> Table:
    """The table with the rows of each distinct sample, under the titles of its analyses where there are several."""
    parts = parts_of(topics)
    if any(part.result.settings.scheme.risk_sets for part in parts):
        repeats = "Someone who is in several risk sets is counted in each, so controls may outnumber the cohort."
        table = replace(table, notes=[*table.notes, repeats])
    samples: dict[object, list[Part]] = {}
    for part in parts:
        samples.setdefault(sample_of(part), []).append(part)
    if len(samples) == 1:
        return replace(table, rows=rows_of(parts))
    mixed = len({status.caution([part.status]) for part in parts}) > 1
    rows: Rows = []
    for same in samples.values():
        scope = scope_of(same, topics)
        if mixed:
            scope += f" ({status.KINDS[same[0].status].lower()})"
        rows += [(scope, *row) for row in rows_of(same)]
    return replace(table, header=["Analysis", *table.header], rows=rows)


def source_of(part: Part) -> tuple[str, str]:
    """Equal for analyses that start from the same cases and controls."""
    return part.result.settings.model_dump_json(include={"data", "outcome", "where", "weights"}), part.status


def _counts(summary: Summary) -> bool:
    return bool(summary.cases) and not summary.exact and summary.status != "reconstructed"


def _left_out(summary: Summary) -> list[Dropped]:
    """Everyone who was dropped, but for those whom the study's `where` does not ask about."""
    return [one for one in summary.dropped if one.reason is not Reason.NOT_SELECTED]


def _uncounted(part: Part) -> str:
    data = part.result.settings.data
    if part.result.summary.exact:
        return "Analysed: exact shares of cases and controls, so nothing here is sampling error."
    if part.status == "reconstructed":
        return "Analysed: counts that fit the printed results. They are not the study’s own numbers of people."
    if data and data.reported:
        return "Analysed: a published odds ratio, not the people behind it."
    return ""


def _extent(counts: Iterable[float]) -> str:
    values = list(counts)
    return numbers.span(numbers.count(min(values)), numbers.count(max(values)))


def _flow_of(part: Part) -> tuple[object, ...]:
    summary = part.result.summary
    return (source_of(part), summary.cases, summary.controls, *summary.dropped)


def _flow_rows(part: Part, groups: list[str]) -> Rows:
    summary = part.result.summary
    words = vocabulary(part.result)
    analysed = [summary.cases, summary.controls, *[0.0] * len(groups)]
    steps = [
        (
            f"Left out: {loss.why(words.column)}",
            [getattr(loss, group) for group in ("cases", "controls", *groups)],
        )
        for loss in summary.dropped
    ]
    if steps:
        read = [sum(column) for column in zip(analysed, *(counts for _, counts in steps), strict=True)]
        steps.insert(0, ("In the data", read))
    steps.append(("Analysed", analysed))
    return [(step, *map(numbers.count, [*counts, sum(counts)])) for step, counts in steps]
