"""Findings in the reporting style of King & Zeng (2002): absolute risks first, in the study's own words.

The sentences compare groups and claim no cause. Each is right for a point and for an identified set, with or without
confidence limits. None changes its wording when a confidence limit crosses the value of no effect.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

from casebound.core.estimate import Estimate
from casebound.report.wording import numbers
from casebound.report.wording.numbers import Format, between, number, share
from casebound.report.wording.words import Vocabulary, capital, listed
from casebound.study.prevalence import Prevalence
from casebound.study.terms import Term

COMPARES_GROUPS = "compares groups, which cannot by itself show cause and effect."
"""Ends the premise of a finding that is not causal, after "This". It is as true of no difference as of a large one."""
NOT_CAUSAL = (
    "A comparison of groups measures the effect of the exposure only if nothing else that sets the exposed apart "
    "also bears on the outcome."
)


def confidence(row: Estimate, show: Format = number, unit: str = "", named: bool = True) -> str:
    """ " (95% confidence limits 1.30 to 1.46)", with its leading space, or nothing where the row has no limits."""
    if row.conf_low is None and row.conf_high is None:
        return ""
    name = f"{_level(row)}confidence limits " if named else ""
    return f" ({name}{numbers.limits(row, show)}{unit})"


def value(row: Estimate, show: Format = number) -> str:
    """ "1.46", or "between 1.46 and 1.53" for a set."""
    if row.estimate is not None:
        return show(row.estimate, row.mc_error)
    return between(show(row.bound_low), show(row.bound_high))


def out_of(*rows: Estimate) -> int:
    """The one denominator in which to tell these risks. Points get two digits, so that their difference adds up."""
    bounds = [bound for row in rows for bound in (row.bound_low, row.bound_high)]
    return numbers.denominator(*bounds, fewest=10 if all(row.estimate is not None for row in rows) else 3)


def compatible(row: Estimate, show: Format = number, unit: str = "") -> str:
    """ "; the data is compatible with 1.30 to 1.65 times (95% confidence limits)", or nothing without limits."""
    if row.conf_low is None and row.conf_high is None:
        return ""
    return f"; the data is compatible with {numbers.limits(row, show)}{unit} ({_level(row)}confidence limits)"


def estimate(row: Estimate, show: Format = number, unit: str = "") -> str:
    """A value and the range that is compatible with the data, to follow "is" and to end a sentence."""
    return f"{value(row, show)}{unit}{compatible(row, show, unit)}"


def risks(exposed: Estimate, unexposed: Estimate, words: Vocabulary, when: str = "") -> str:
    """Two absolute risks, for the people that `words` names. `when` follows the outcome: "within 5 years"."""
    risk = f"the {words.risk} of {words.outcome} {when}".strip()
    if all((row.bound_low, row.bound_high) == (0, 1) for row in (exposed, unexposed)):
        return f"The data alone sets no limit on {risk}, among {words.exposed} or among {words.unexposed}."
    among = out_of(exposed, unexposed)
    show = partial(_people, among)
    first = numbers.in_people(exposed, among) + confidence(exposed, show)
    same_level = bool(exposed.level) and exposed.level == unexposed.level
    second = numbers.in_people(unexposed, among) + confidence(unexposed, show, named=not same_level)
    if words.standardised:
        held = f" and had {words.profile}," if words.profile else ""
        return (
            f"{capital(words.when_exposed)}{words.like(words.exposed)},{held} {risk} would be {first}; "
            f"{words.when_unexposed}{words.like(words.unexposed)}, it would be {second}."
        )
    if words.profile:
        return (
            f"For {words.people} with {words.profile}, {risk} is {first} among {words.exposed}, "
            f"and {second} among {words.unexposed}."
        )
    return f"Among {words.exposed}, {risk} is {first}; among {words.unexposed} it is {second}."


def ratio(row: Estimate, words: Vocabulary) -> str:
    """A risk ratio, a rate ratio or an odds ratio, as its quantity says, with the range compatible with the data."""
    times = f"{value(row)} times"
    ending = f"{compatible(row)}."
    if "odds" in row.quantity:
        return f"The odds of {words.outcome} among {words.exposed} are {times} those among {words.unexposed}{ending}"
    measure = "rate" if "rate" in row.quantity else words.risk
    if words.standardised:
        return (
            f"The {measure} of {words.outcome} {words.when_exposed} would be {times} that "
            f"{words.when_unexposed}{ending}"
        )
    return f"The {measure} of {words.outcome} among {words.exposed} is {times} that among {words.unexposed}{ending}"


def short_ratio(row: Estimate, words: Vocabulary) -> str:
    """The same, after a sentence that has named the outcome and both groups: "The risk ratio is 1.46; ..."."""
    names = {"odds_ratio": "odds ratio", "rate_ratio": "rate ratio"}
    return f"The {names.get(row.quantity, words.risk_ratio)} is {estimate(row)}."


def difference(row: Estimate, words: Vocabulary, among: int | None = None) -> str:
    """A risk difference as cases among so many people. Give `among` from `out_of` to match `risks`."""
    low = row.bound_low or 0.0
    high = row.bound_high or 0.0
    among = among or numbers.denominator(abs(low), abs(high))
    every = f"in every {among:,} {_counted(words)}"
    if low == high == 0:
        text = f"The estimated difference is 0 cases {every}"
    elif low < 0 < high:
        text = f"The difference is {_change(low, high, among)} cases {every}"
    else:
        least, most = (numbers.people(end, among) for end in sorted((abs(low), abs(high))))
        size = f"up to {most}" if 0 in (low, high) else between(least, most)
        cases = "case" if size == "1" else "cases"
        text = f"The difference is {size} {'more' if high > 0 else 'fewer'} {cases} {every}"
    if words.profile:
        text = f"For {words.people} with {words.profile}, t{text[1:]}"
    if row.conf_low is None or row.conf_high is None:
        return f"{text}."
    limits = _change(row.conf_low, row.conf_high, among, "to", (row.mc_error_low, row.mc_error_high))
    return f"{text}; the data is compatible with {limits} ({_level(row)}confidence limits)."


def number_needed(difference: Estimate, words: Vocabulary) -> str:
    """The number needed to harm or to treat, worded from the risk difference whose reciprocal it is."""
    low = difference.bound_low or 0.0
    high = difference.bound_high or 0.0
    counted = _counted(words)
    # Harm and treatment are the wrong words for an outcome that is called a chance or a probability.
    harm, treat = (" to harm", " to treat") if words.risk == "risk" else ("", "")
    if low == high == 0:
        return "With no difference, the number needed for one case more or fewer is infinite."
    if low < 0 < high:
        return (
            f"That is anything from one case fewer for every {_whole(low)} {counted} (the number needed{treat}), "
            f"through no difference, to one more for every {_whole(high)} (the number needed{harm})."
        )
    first, last = (_whole(end) for end in sorted((abs(low), abs(high)), reverse=True))
    change, name = ("more case", harm) if high > 0 else ("case fewer", treat)
    if last == "∞":
        return f"That is at most one {change} for every {first} {counted} (the least number needed{name})."
    return f"That is one {change} for every {numbers.span(first, last)} {counted} (the number needed{name})."


def prevalence_assumption(prevalence: Prevalence, words: Vocabulary) -> str:
    """What the study takes to be known about how common the outcome is, as a sentence."""
    subject = f"the prevalence of {words.outcome} in the population"
    low, high = map(share, prevalence.range)
    if prevalence.kind == "unknown":
        return f"Nothing is assumed about {subject}: it may lie anywhere between 0% and 100%."
    if prevalence.kind == "rare":
        return f"The study takes {subject} to be close to zero (the rare-outcome assumption)."
    if prevalence.beta:
        first, second = prevalence.beta
        return (
            f"The study gives {subject} a Beta({numbers.plain(first)}, {numbers.plain(second)}) prior, "
            f"whose mean is {numbers.percent(first / (first + second))}."
        )
    text = f"The study takes {subject} to {f'be {low}' if low == high else f'lie between {low} and {high}'}"
    if prevalence.outside:
        least, most = map(share, prevalence.support)
        text += f", with a {share(prevalence.outside)} chance that it lies elsewhere between {least} and {most}"
    return f"{text}. A case-control sample cannot check this."


def covariates(terms: Sequence[Term], words: Vocabulary) -> str:
    """ "sex, age (cubic spline, 6 degrees of freedom) and region", to follow "adjusted for"."""
    return listed(_term(term, words) for term in terms)


def profile(at: Mapping[str, float | str], words: Vocabulary) -> str:
    """ "sex “female” and age 50", to follow "people with"."""
    return listed(f"{words.column(name)} {_covariate(level, name in words.dates)}" for name, level in at.items())


def _level(row: Estimate) -> str:
    return f"{share(row.level)} " if row.level else ""


def _counted(words: Vocabulary) -> str:
    """Among whom a difference counts its cases."""
    if words.standardised and words.doses:
        return f"{words.people}, if all had {words.doses[0]} rather than {words.doses[1]}"
    if words.standardised:
        return f"{words.people}, if all were exposed rather than none"
    return words.exposed


def _term(term: Term, words: Vocabulary) -> str:
    if term.interaction:
        return f"the interaction of {listed(_term(part, words) for part in term.interaction)}"
    if term.second_order:
        return f"{listed(map(words.column, term.second_order))} (with their squares and pairwise products)"
    label = words.column(getattr(term, term.kind))
    forms = {
        "spline": f"{label} (cubic spline, {term.df or 4} degrees of freedom)",
        "polynomial": f"{label} (polynomial of degree {term.degree or 2})",
        "factor": f"{label} (in categories)",
        "log": f"the logarithm of {label}",
    }
    return forms.get(term.kind, label)


def _covariate(value: float | str, is_date: bool) -> str:
    """A level in quotes, a date, a short value as it was given, such as the year 1985, or a mean in three digits."""
    if isinstance(value, str):
        return f"“{value}”"
    if is_date:
        return (date(1970, 1, 1) + timedelta(days=round(value))).isoformat()
    return f"{value:g}".replace("-", "−") if abs(value) < 1e4 and value == round(value, 2) else number(value)


def _people(among: int, risk: float | None, error: float | None = None) -> str:
    return numbers.people(risk, among, error)


def _change(low: float, high: float, among: int, joint: str = "and", errors: Sequence[float | None] = (0, 0)) -> str:
    """ "between 2 fewer and 5 more", or with `joint` "to": "2 to 5 more"."""
    first, last = numbers.people(abs(low), among, errors[0]), numbers.people(abs(high), among, errors[1])
    if low >= 0:
        return f"{first} {joint} {last} more"
    if high <= 0:
        return f"{last} {joint} {first} fewer"
    return f"{'between ' if joint == 'and' else ''}{first} fewer {joint} {last} more"


def _whole(difference: float) -> str:
    """The number needed, in whole people from three up, and in three digits at most."""
    needed = 1 / abs(difference) if difference else float("inf")
    if 3 <= needed < 1e9:
        return numbers.count(float(f"{needed:.3g}") if needed > 100 else needed)
    return number(needed, digits=2).removesuffix(".0")
