"""Findings in the reporting style of King & Zeng (2002): absolute risks first, in the study's own words.

The sentences compare groups and claim no cause. Each is right for a point and for an identified set, with or without
confidence limits, and for a harmful, a protective and an inconclusive result.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

from casebound.core.estimate import Estimate
from casebound.report.wording import numbers
from casebound.report.wording.numbers import Format, between, number, share
from casebound.report.wording.words import Vocabulary, listed
from casebound.study.prevalence import Prevalence
from casebound.study.terms import Term

Direction = Literal["higher", "lower", "inconclusive"]
SHOWS_ASSOCIATION = "shows an association, which need not be a cause."
"""Ends the premise of a finding that is not causal."""
NOT_CAUSAL = (
    "The comparison describes an association. It is the effect of the exposure only if nothing else that sets the "
    "exposed apart also changes the risk."
)


def direction(row: Estimate, null: float) -> Direction:
    """Which side of `null` the row lies on: by its confidence limits, or by its bounds where it has none."""
    low, high = row.bound_low, row.bound_high
    if row.conf_low is not None or row.conf_high is not None:
        low, high = row.conf_low, row.conf_high
    elif low != high:  # an end at `null` is only the limit as prevalence goes to 0 or 1
        low, high = (high if low == null else low), (low if high == null else high)
    if low is not None and low > null:
        return "higher"
    return "lower" if high is not None and high < null else "inconclusive"


def confidence(row: Estimate, show: Format = number, unit: str = "") -> str:
    """ " (95% confidence limits 1.30 to 1.46)", with its leading space, or nothing where the row has no limits."""
    if row.conf_low is None and row.conf_high is None:
        return ""
    level = f"{share(row.level)} " if row.level else ""
    return f" ({level}confidence limits {numbers.limits(row, show)}{unit})"


def value(row: Estimate, show: Format = number) -> str:
    """ "1.46", or "between 1.46 and 1.53" for a set."""
    if row.estimate is not None:
        return show(row.estimate, row.mc_error)
    return between(show(row.bound_low), show(row.bound_high))


def out_of(*rows: Estimate) -> int:
    """The one denominator in which to tell these risks. Points get two digits, so that their difference adds up."""
    bounds = [bound for row in rows for bound in (row.bound_low, row.bound_high)]
    return numbers.denominator(*bounds, fewest=10 if all(row.estimate is not None for row in rows) else 3)


def risks(exposed: Estimate, unexposed: Estimate, words: Vocabulary, when: str = "") -> str:
    """Two absolute risks. `when` follows the outcome: "within 5 years"."""
    risk = f"the risk of {words.outcome} {when}".strip()
    if all((row.bound_low, row.bound_high) == (0, 1) for row in (exposed, unexposed)):
        return f"The data alone sets no limit on {risk}, among {words.exposed} or among {words.unexposed}."
    among = out_of(exposed, unexposed)
    first, second = (
        numbers.in_people(row, among) + confidence(row, partial(_people, among)) for row in (exposed, unexposed)
    )
    if exposed.level and exposed.level == unexposed.level:
        second = second.replace(f"{share(exposed.level)} confidence limits ", "")
    return f"Among {words.exposed}, {risk} is {first}. Among {words.unexposed} it is {second}."


def ratio(row: Estimate, words: Vocabulary) -> str:
    """A risk ratio, a rate ratio or an odds ratio, as its quantity says, and whether it tells the groups apart."""
    measure = next((word for word in ("odds", "rate") if word in row.quantity), "risk")
    verb, those = ("are", "those") if measure == "odds" else ("is", "that")
    text = (
        f"The {measure} of {words.outcome} among {words.exposed} {verb} {value(row)} times {those} among "
        f"{words.unexposed}{confidence(row)}."
    )
    if direction(row, 1) != "inconclusive":
        return text
    if row.conf_low is None and row.conf_high is None:
        return text if row.bound_low == row.bound_high else f"{text} The data does not say which is the higher."
    return f"{text} The limits include 1, so the data does not show that the two differ, nor that they are the same."


def difference(row: Estimate, words: Vocabulary, among: int | None = None) -> str:
    """A risk difference as cases among so many of the exposed. Give `among` from `out_of` to match `risks`."""
    low, high = row.bound_low or 0.0, row.bound_high or 0.0
    among = among or numbers.denominator(abs(low), abs(high))
    every = f"in every {among:,} {words.exposed}"
    if low == high == 0:
        text = "The estimated risks do not differ"
    elif low < 0 < high:
        text = f"The difference is {_change(low, high, among)} cases {every}"
    else:
        least, most = (numbers.people(end, among) for end in sorted((abs(low), abs(high))))
        size = f"up to {most}" if 0 in (low, high) else between(least, most)
        text = (
            f"The difference is {size} {'more' if high > 0 else 'fewer'} {'case' if size == '1' else 'cases'} {every}"
        )
    if row.conf_low is None or row.conf_high is None:
        return f"{text}."
    if row.conf_low < 0 < row.conf_high:
        text = text.replace("The difference is", "The data shows no clear difference. The estimate is")
    level, errors = f"{share(row.level)} " if row.level else "", (row.mc_error_low, row.mc_error_high)
    return f"{text} ({level}confidence limits {_change(row.conf_low, row.conf_high, among, 'to', errors)})."


def number_needed(difference: Estimate, words: Vocabulary) -> str:
    """The number needed to harm or to treat, worded from the risk difference whose reciprocal it is."""
    low, high = difference.bound_low or 0.0, difference.bound_high or 0.0
    if low == high == 0:
        return "With no difference in risk, the number needed to treat or harm is infinite."
    least = low if difference.conf_low is None else difference.conf_low
    most = high if difference.conf_high is None else difference.conf_high
    if least < 0 < most:
        return (
            f"The data allows anything from one case fewer for every {_whole(least)} {words.exposed} (number needed "
            f"to treat), through no difference, to one more for every {_whole(most)} (number needed to harm)."
        )
    first, last = (_whole(end) for end in sorted((abs(low), abs(high)), reverse=True))
    change, name = ("more case", "harm") if high > 0 else ("case fewer", "treat")
    if last == "∞":
        return f"That is at most one {change} for every {first} {words.exposed} (the least number needed to {name})."
    return f"That is one {change} for every {numbers.span(first, last)} {words.exposed} (the number needed to {name})."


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
    return listed(
        f"{words.column(name)} {f'“{level}”' if isinstance(level, str) else _covariate(level)}"
        for name, level in at.items()
    )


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


def _covariate(value: float) -> str:
    """A short value as it was given, such as the year 1985, and a mean in three digits."""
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
