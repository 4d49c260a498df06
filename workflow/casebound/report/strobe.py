"""The STROBE checklist for case-control studies: what the report supplies, and what is left to the author.

The items keep the checklist's numbers (von Elm et al. 2007), and their topics are in our words.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.blocks import Table
from casebound.report.participants import counted
from casebound.report.parts import Part
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import capital, listed, vocabulary

DESIGNS = {
    "case-control": "case-control study",
    "case-population": "case-population study",
    "nested": "case-control study nested in a cohort",
    "random": "random sample",
}
_TOPICS = {
    "1": "Title and abstract",
    "2": "Background and rationale",
    "3": "Objectives and hypotheses",
    "4": "Study design",
    "5": "Setting, places and dates",
    "6a": "Eligibility, and how cases and controls were chosen",
    "6b": "Matching",
    "7": "Variables and their definitions",
    "8": "Sources of data and measurement",
    "9": "Efforts against bias",
    "10": "How the study size was decided",
    "11": "Handling of quantitative variables",
    "12a": "Statistical methods and control of confounding",
    "12b": "Subgroups and interactions",
    "12c": "Missing data",
    "12d": "How matching was handled",
    "12e": "Sensitivity analyses",
    "13a": "Numbers at each stage",
    "13b": "Reasons for leaving people out",
    "13c": "Flow diagram",
    "14a": "Characteristics of participants",
    "14b": "Missing values for each variable",
    "15": "Numbers in each category of exposure",
    "16a": "Unadjusted and adjusted estimates, with their precision",
    "16b": "Boundaries of categories",
    "16c": "Relative risk as absolute risk",
    "17": "Other analyses",
    "18": "Key results",
    "19": "Limitations",
    "20": "Interpretation",
    "21": "Generalisability",
    "22": "Funding",
}
REPORT, SHARED, AUTHOR = "This report", "Both", "Author"


@dataclass(frozen=True)
class _Answer:
    by: str
    text: str


def checklist(parts: Sequence[Part]) -> Table:
    answers = _design(parts) | _people(parts) | _results(parts)
    blank = _Answer(AUTHOR, numbers.EMPTY)
    rows = [
        (f"{item}. {topic}", answers.get(item, blank).by, answers.get(item, blank).text)
        for item, topic in _TOPICS.items()
    ]
    caption = "The STROBE checklist for case-control studies."
    return Table("strobe", caption, ["Item", "Supplied by", "What this report gives"], rows, folded=True)


def _design(parts: Sequence[Part]) -> dict[str, _Answer]:
    pairs = [(part.result.settings, vocabulary(part.result)) for part in parts]
    designs = listed(dict.fromkeys(DESIGNS[settings.design] for settings, _ in pairs))
    variables = {
        "Outcome": [words.outcome for _, words in pairs],
        "Exposure": [words.exposure for _, words in pairs],
        "Covariates": [words.column(name) for s, words in pairs for term in s.covariates for name in term.columns()],
        "Strata": [words.column(name) for settings, words in pairs for name in settings.strata],
    }
    named = " ".join(f"{role}: {listed(dict.fromkeys(names))}." for role, names in variables.items() if names)
    answers = {
        "4": _Answer(SHARED, f"{capital(designs)}."),
        "7": _Answer(SHARED, f"{named} Their definitions are the author’s."),
        "12a": _Answer(REPORT, "See “Methods”."),
    }
    if terms := dict.fromkeys(sentences.covariates(s.covariates, words) for s, words in pairs if s.covariates):
        answers["11"] = _Answer(SHARED, f"Terms: {'; '.join(terms)}. The reasons for them are the author’s.")
    if variables["Strata"]:
        answers["12b"] = _Answer(SHARED, f"Stratified by {listed(dict.fromkeys(variables['Strata']))}.")
    if any(settings.sets for settings, _ in pairs):
        answers["6b"] = _Answer(SHARED, "The data has matched sets. The matching criteria are the author’s.")
        answers["12d"] = _Answer(REPORT, "See “Methods”.")
    return answers


def _people(parts: Sequence[Part]) -> dict[str, _Answer]:
    if not (samples := counted(parts)):
        return {}
    where = "See “Where the data came from”."
    before = "Stages before the data file are the author’s."
    dropped = any(part.result.summary.dropped for part in samples)
    missing = (
        "Each analysis used complete rows only." if dropped else "No row of the data lacked a value that was needed."
    )
    first = f"People are counted under the first value that they lack. {where}"
    return {
        "12c": _Answer(REPORT, missing),
        "13a": _Answer(SHARED, f"{where} {before}"),
        "13b": _Answer(SHARED, f"{where} {before}"),
        "13c": _Answer(SHARED, "The table of the flow of people has the numbers for one."),
        "14a": _Answer(REPORT, where),
        "14b": _Answer(SHARED, first) if dropped else _Answer(REPORT, missing),
        "15": _Answer(REPORT, where),
    }


def _results(parts: Sequence[Part]) -> dict[str, _Answer]:
    answers = {
        "16a": _Answer(REPORT, "See “Estimates”.")
        if any(part.crude for part in parts) and not all(part.crude for part in parts)
        else _Answer(SHARED, "See “Estimates”. The author should check that both kinds are there."),
        "18": _Answer(SHARED, "See “Findings”. Relating them to the objectives is the author’s."),
        "19": _Answer(SHARED, "See “What this rests on”. Selection bias and errors of measurement are the author’s."),
    }
    if any(part.section.control for part in parts):
        answers["12e"] = answers["17"] = _Answer(SHARED, "How the results move with prevalence: see “Figures”.")
    if any(part.section.absolute for part in parts):
        answers["16c"] = _Answer(REPORT, "See “Findings”.")
    return answers
