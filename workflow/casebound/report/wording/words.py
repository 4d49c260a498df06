"""The study's own words, with defaults made from its column names and their coding."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from casebound.data.sample import Summary
from casebound.inference.findings import AnalysisResult
from casebound.report.wording.numbers import plain
from casebound.study.analyses.base import Analysis

_NEGATIVE = {"0", "0.0", "no", "n", "false", "f", "control", "controls", "unexposed"}
_SELF_EVIDENT = _NEGATIVE | {"", "1", "1.0", "yes", "y", "true", "t", "case", "cases", "exposed"}
_GENERIC = re.compile(
    r"(is )?(case|cases|cc|case ?control|caco|status|case status|group|outcome|event|diagnosis|disease|"
    r"exposure|exposed|[a-z])",
    re.IGNORECASE,
)
"""Column names that say nothing of what was studied."""
_PERSON = re.compile(r"(.* )?(smoker|drinker|worker|carrier|driver|farmer|vegetarian)", re.IGNORECASE)
_HABITS = {"smoker": "smoking", "drinker": "drinking"}
_CAPITALISED = re.compile(r"\b[A-Z][a-z]{2,}\b(?!['’])")
_CONTRASTS = {
    "risk": ("risks", "risk ratio", "risk difference"),
    "chance": ("chances", "ratio of chances", "difference in chance"),
    "probability": ("probabilities", "probability ratio", "difference in probability"),
}
"""For each word for a risk: its plural, and the names of its ratio and its difference."""
_LONGEST_GROUP_NAME = 20
_PARTICIPLE = re.compile(r"\w{3,}[^e]ed", re.IGNORECASE)


@dataclass(frozen=True)
class Vocabulary:
    outcome: str
    """Completes "the risk of ..."."""
    exposure: str
    """Completes "the effect of ..."."""
    exposed: str
    """A plural noun phrase, which may be long: it reads well after "among" and "in"."""
    unexposed: str
    people: str
    time: str
    columns: dict[str, str]
    two_groups_only: bool = False
    """Whether some people are neither exposed nor unexposed, so that averages are not over the whole population."""
    risk: str = "risk"
    """Or "chance", or "probability"."""
    standardised: bool = False
    """Whether the risks are those of everyone under each exposure, and so no facts about the exposed themselves."""
    profile: str = ""
    """The covariate values at which the risks hold, to follow "people with"."""

    doses: tuple[str, str] | None = None
    """For a continuous exposure, what the exposed and the unexposed have: "alcohol at 40"."""
    dates: tuple[str, ...] = ()
    """The columns whose numbers are days since 1970."""

    @property
    def risks(self) -> str:
        """The plural of `risk`."""
        return _CONTRASTS[self.risk][0]

    @property
    def risk_ratio(self) -> str:
        """ "risk ratio", or "ratio of chances"."""
        return _CONTRASTS[self.risk][1]

    @property
    def risk_difference(self) -> str:
        """ "risk difference", or "difference in chance"."""
        return _CONTRASTS[self.risk][2]

    @property
    def everyone(self) -> str:
        """Those over whom standardised risks are averaged."""
        return "everyone in the two groups" if self.two_groups_only else "everyone"

    @property
    def when_exposed(self) -> str:
        """Follows a risk: "among smokers", or "if everyone were exposed" for a standardised one."""
        if self.standardised and self.doses:
            return f"if {self.everyone} had {self.doses[0]}"
        return f"if {self.everyone} were exposed" if self.standardised else f"among {self.exposed}"

    @property
    def when_unexposed(self) -> str:
        """The same for the reference group."""
        if self.standardised and self.doses:
            return f"if {self.everyone} had {self.doses[1]}"
        return f"if {self.everyone} were unexposed" if self.standardised else f"among {self.unexposed}"

    def like(self, group: str) -> str:
        """Follows "if everyone were exposed", to say what that means. A dose has said so already."""
        return "" if self.doses else f", like {group}"

    def for_whom(self, *, standardised: bool = False, profile: str = "") -> "Vocabulary":
        """The same words, for risks that are standardised or hold at a profile. Sentences and labels then say so."""
        return replace(self, standardised=standardised, profile=profile)

    @property
    def population(self) -> str:
        """Those over whose covariates results are averaged, as a possessive."""
        return "the two groups' combined" if self.two_groups_only else "the population's"

    def column(self, name: str) -> str:
        """A column's label, to stand inside a sentence: "Age" becomes "age", and "BMI" stays."""
        return self.columns.get(name) or _CAPITALISED.sub(lambda word: word[0].lower(), spaced(name))

    def level(self, level: str) -> "Vocabulary":
        """The same words, with one level of an exposure of several as the exposed."""
        return replace(self, exposed=_having(self.people, self.exposure, level))

    def duration(self, time: float) -> str:
        """ "1 day", "1,095 days"."""
        unit, of, rest = self.time.partition(" of ")
        return f"{plain(time)} {unit}{'' if time == 1 or unit.endswith('s') else 's'}{of}{rest}"


def vocabulary(result: AnalysisResult) -> Vocabulary:
    """The words of an analysis: those that the study gives, and defaults for the rest."""
    return words_of(result.settings, result.summary)


def words_of(settings: Analysis, summary: Summary | None) -> Vocabulary:
    """The same, for an analysis that may have failed before its data was coded."""
    given = settings.words
    coding = summary.coding if summary else {}
    bare = Vocabulary("", "", "", "", given.people, given.time or "unit of time", given.columns)
    column = settings.outcome.column if settings.outcome else "case"
    outcome = _outcome(bare.column(column), coding.get("case", "")) if column else "the outcome"
    exposure, exposed, unexposed = _exposure(settings, coding, bare)
    doses = None
    if settings.exposure and settings.exposure.contrast:
        low, high = (f"{given.exposure or exposure} at {plain(value)}" for value in settings.exposure.contrast)
        doses = (high, low)
    return replace(
        bare,
        doses=doses,
        outcome=given.outcome or outcome,
        exposure=given.exposure or exposure,
        exposed=given.exposed or exposed,
        unexposed=given.unexposed or unexposed,
        two_groups_only=summary is not None and summary.has_others,
        risk=given.risk,
        dates=tuple(summary.dates) if summary else (),
    )


def group_names(settings: Analysis, summary: Summary | None) -> tuple[str, str]:
    """What a table calls the exposed and the unexposed, under the name of their exposure."""
    given = (settings.words.exposed, settings.words.unexposed)
    if given[0] and given[1] and max(len(given[0]), len(given[1])) <= _LONGEST_GROUP_NAME:
        return capital(given[0]), capital(given[1])
    if settings.exposure and settings.exposure.contrast:
        unexposed, exposed = settings.exposure.contrast
        return f"At {plain(exposed)}", f"At {plain(unexposed)}"
    coding = summary.coding if summary else {}
    values = (coding.get("exposed", ""), coding.get("unexposed", ""))
    return (capital(values[0]), capital(values[1])) if _coding_is_telling(values) else ("Exposed", "Unexposed")


def capital(text: str) -> str:
    """The text with a capital first letter, and the rest untouched. "pH" and "mRNA" stay as they are."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def uncapital(text: str) -> str:
    """The text with a small first letter, unless it opens with a symbol or an acronym such as "P" or "BMI"."""
    return text[:1].lower() + text[1:] if text[1:2].islower() else text


def spaced(name: str) -> str:
    """A name from a file, with spaces between its words."""
    return re.sub(r"_+|(?<=[a-z]{2})\.(?=[a-z]{2})|(?<=[a-z]{3})(?=[A-Z][a-z]{2})", " ", name).strip() or name


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """ "a", "a and b", "a, b and c"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def _says_something(value: str) -> bool:
    return not {part.strip().casefold() for part in value.split(",")} <= _SELF_EVIDENT


def _having(people: str, label: str, value: str) -> str:
    if _GENERIC.fullmatch(label.removeprefix("the ")):
        return f"{people} in the group “{value}”"
    return f"{people} with {label} “{value}”"


def _outcome(label: str, case: str) -> str:
    named = _says_something(case) and any(character.isalpha() for character in case)
    if _GENERIC.fullmatch(label):
        if not named:
            return "the outcome"
        label = spaced(case)
    elif named or case.casefold() in _NEGATIVE:
        return f"{label} “{case}”"
    if label.casefold() in ("died", "dead", "deceased"):
        return "death"
    return f"being {label}" if _PARTICIPLE.fullmatch(label) or label.casefold() in ("ill", "sick") else label


def _coding_is_telling(values: tuple[str, str]) -> bool:
    """Whether the values of the exposed and the unexposed say more than yes and no, or are the other way round."""
    return all(values) and (any(map(_says_something, values)) or values[0].casefold() in _NEGATIVE)


def _exposure(settings: Analysis, coding: dict[str, str], words: Vocabulary) -> tuple[str, str, str]:
    """The exposure, the exposed and the unexposed."""
    exposure = settings.exposure
    people = words.people
    label = words.column(exposure.column) if exposure else "exposure"
    generic = _GENERIC.fullmatch(label)
    name = "the exposure" if generic else label
    if exposure and exposure.contrast:
        unexposed, exposed = (f"{people} with {name} at {plain(value)}" for value in exposure.contrast)
        return name, exposed, unexposed
    if exposure and exposure.reference_level:
        name = settings.words.exposure or name
        return name, f"exposed {people}", _having(people, name, coding.get("unexposed", exposure.reference_level))
    values = coding.get("exposed", ""), coding.get("unexposed", "")
    if _coding_is_telling(values):
        return name, _having(people, label, values[0]), _having(people, label, values[1])
    if generic:
        return name, f"exposed {people}", f"unexposed {people}"
    if _PERSON.fullmatch(label):
        others = f"{people} who are not {label}s" if " " in label else f"non-{label}s"
        return _HABITS.get(label, f"being {'an' if label[0] in 'aeiou' else 'a'} {label}"), f"{label}s", others
    if _PARTICIPLE.fullmatch(label):
        return f"being {label}", f"{label} {people}", f"{people} who were not {label}"
    if label.endswith("ing"):
        return name, f"{people} exposed to {label}", f"{people} not exposed to {label}"
    return name, f"{people} with {label}", f"{people} without {label}"
