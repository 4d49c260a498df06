"""The checks of the data and the models, which fold away."""

from casebound.methods.causal.facts import Ceiling, Extreme, Monotone, Overlap, ReplicateCounts
from casebound.report.sections.causal.view import View, exponentiated
from casebound.report.wording.numbers import count, percent, points, share


def checks(view: View) -> list[str]:
    """One sentence or two for each diagnostic that the analysis has."""
    facts = view.facts
    found = []
    if facts.overlap:
        found.append(_overlap(view, facts.overlap))
    if facts.extreme:
        found.append(_extreme(view, facts.extreme))
    if facts.monotone:
        found.append(_monotone(view, facts.monotone))
    found += [_ceiling(view, ceiling) for ceiling in facts.ceilings if ceiling.prevalence < 1 and not ceiling.group]
    if facts.replicates:
        found.append(_replicates(facts.replicates))
    return found


def _overlap(view: View, overlap: Overlap) -> str:
    if max(overlap.cases, overlap.controls) < 0.01:
        return f"Cases and {view.controls} overlap: at least 99% of each lies within the range of the other."
    return (
        f"Overlap: in their fitted chance of being a case, {percent(overlap.cases, digits=2)} of cases and "
        f"{percent(overlap.controls, digits=2)} of {view.controls} lie beyond the range of the other group."
    )


def _extreme(view: View, extreme: Extreme) -> str:
    near = f"below {share(extreme.limit)} or above {share(1 - extreme.limit)}"
    if view.facts.profile:
        return f"{'A' if extreme.at_profile else 'No'} fitted probability at the profile lies {near}."
    if not extreme.people:
        return f"No fitted probability lies {near}."
    text = (
        f"Fitted probabilities lie {near} for {count(extreme.people)} of the sample "
        f"({percent(extreme.share, digits=2)})."
    )
    if extreme.log_odds_ratio_controls is None:
        return text
    everyone, without = map(exponentiated, extreme.log_odds_ratio_controls)
    text += f" Without them, the typical odds ratio among {view.controls} is {without} in place of {everyone}"
    if extreme.risk_difference and any(extreme.risk_difference):
        everyone, without = map(points, extreme.risk_difference)
        largest = "largest " if view.has_range else ""
        text += f", and the {largest}{view.words.risk_difference} {without} percentage points in place of {everyone}"
    return f"{text}."


def _monotone(view: View, monotone: Monotone) -> str:
    wrong = "below" if view.side > 0 else "above"
    text = f"The monotone assumptions rule out an odds ratio {wrong} 1."
    if not monotone.share_contrary:
        return f"{text} The data shows none, which does not prove them."
    if monotone.share_contrary == 1:
        return f"{text} The fitted one is {wrong} 1 throughout the sample."
    return f"{text} The fitted one is {wrong} 1 for {percent(monotone.share_contrary, digits=2)} of the sample."


def _ceiling(view: View, ceiling: Ceiling) -> str:
    return (
        f"The sample rules out a prevalence above {percent(ceiling.prevalence, digits=2)}, where the {view.words.risk} "
        "in one exposure group would exceed 100%."
    )


def _replicates(counts: ReplicateCounts) -> str:
    text = f"Of {count(counts.total)} bootstrap replicates, {count(counts.failed) if counts.failed else 'none'} failed."
    if counts.separated:
        text += f" In {count(counts.separated)} a model had no finite fit, and those were kept."
    return text
