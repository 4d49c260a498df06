"""The STROBE checklist for case-control studies: what the report supplies, and what is left to the author.

The items keep the checklist's numbers (von Elm et al. 2007), and their topics are in our words.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.blocks import Table
from casebound.report.overall.participants import counted
from casebound.report.parts import Part, Topic, parts_of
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
_REPLACED = {"12c", "14b"}
"""The items for which a section's own answer, such as imputation, contradicts the general one."""
REPORT = "This report"
SHARED = "Both"
AUTHOR = "Author"


@dataclass(frozen=True)
class _Answer:
    by: str
    text: str


def checklist(topics: Sequence[Topic], comparisons: int) -> Table:
    """Every item, with who supplies it. What a section says of an item follows what is said of any study."""
    parts = parts_of(topics)
    answers = _design(parts) | _people(parts_of(counted(topics))) | _results(parts, comparisons)
    for item in _TOPICS:
        own = list(dict.fromkeys(part.section.strobe[item] for part in parts if part.section.strobe.get(item)))
        if own:
            general = answers.get(item, _Answer(SHARED, ""))
            kept = "" if item in _REPLACED else general.text
            answers[item] = _Answer(general.by, " ".join([*own, kept]).strip())
    blank = _Answer(AUTHOR, numbers.EMPTY)
    rows = [
        (f"{item}. {topic}", answers.get(item, blank).by, answers.get(item, blank).text)
        for item, topic in _TOPICS.items()
    ]
    caption = "The STROBE checklist for case-control studies (von Elm et al. 2007): what this report supplies."
    return Table("strobe", caption, ["Item", "Supplied by", "What this report gives"], rows, folded=True)


def _design(parts: Sequence[Part]) -> dict[str, _Answer]:
    pairs = [(part.result.settings, vocabulary(part.result)) for part in parts]
    designs = listed(dict.fromkeys(DESIGNS[settings.design] for settings, _ in pairs))
    variables: dict[str, list[str]] = {"Outcome": [], "Exposure": [], "Covariates": [], "Strata": [], "Modifier": []}
    terms: dict[str, None] = {}
    matched_on: list[str] = []
    for settings, words in pairs:
        variables["Outcome"].append(words.outcome)
        variables["Exposure"].append(words.exposure)
        variables["Covariates"] += [words.column(name) for term in settings.covariates for name in term.columns()]
        variables["Strata"] += map(words.column, settings.strata)
        variables["Modifier"] += [words.column(settings.modifier.column)] if settings.modifier else []
        terms |= dict.fromkeys(sentences.covariates([term], words) for term in settings.covariates)
        matched_on += map(words.column, getattr(settings, "matched_on", None) or [])
    named = " ".join(f"{role}: {listed(dict.fromkeys(names))}." for role, names in variables.items() if names)
    answers = {
        "4": _Answer(SHARED, f"{capital(designs)}."),
        "7": _Answer(SHARED, f"{named} Their definitions are the author’s."),
        "12a": _Answer(REPORT, "See “Methods”."),
    }
    if terms:
        answers["11"] = _Answer(SHARED, f"Terms: {listed(terms)}. The reasons for them are the author’s.")
    if variables["Strata"]:
        answers["12b"] = _Answer(SHARED, f"Stratified by {listed(dict.fromkeys(variables['Strata']))}.")
    if matched_on or any(settings.sets for settings, _ in pairs):
        matching = f"Matched on {listed(dict.fromkeys(matched_on))}" if matched_on else "The data has matched sets"
        answers["6b"] = _Answer(SHARED, f"{matching}. The criteria for a match are the author’s.")
        answers["12d"] = _Answer(REPORT, "See “Methods”.")
    return answers


def _people(parts: Sequence[Part]) -> dict[str, _Answer]:
    if not parts:
        return {}
    flow = "See the table of the flow of people. Stages before the data file are the author’s."
    table_1 = "See the table of characteristics."
    if any(part.result.summary.losses for part in parts):
        missing = "Each analysis fitted its model to the people with every value that it needs."
        by_variable = _Answer(SHARED, "The flow of people counts each under the first value that they lack.")
    else:
        missing = "No row of the data lacked a value that was needed."
        by_variable = _Answer(REPORT, missing)
    if any(part.result.summary.described for part in parts):
        by_variable = _Answer(REPORT, table_1)
    return {
        "12c": _Answer(REPORT, missing),
        "13a": _Answer(SHARED, flow),
        "13b": _Answer(SHARED, flow),
        "13c": _Answer(SHARED, "The table of the flow of people has the numbers for one."),
        "14a": _Answer(REPORT, table_1),
        "14b": by_variable,
        "15": _Answer(REPORT, "See the tables of characteristics and of exposures."),
    }


def _results(parts: Sequence[Part], comparisons: int) -> dict[str, _Answer]:
    has_crude = any(part.crude or part.result.findings.rows("odds_ratio_crude") for part in parts)
    answers = {
        "16a": _Answer(SHARED, "See the results. The author should check that both kinds are there."),
        "18": _Answer(SHARED, "See the finding. Relating it to the objectives is the author’s."),
        "19": _Answer(SHARED, "See the assumptions. Other sources of bias are the author’s."),
    }
    if has_crude and not all(part.crude for part in parts):
        answers["16a"] = _Answer(REPORT, "See the results.")
    if any(part.section.control for part in parts):
        answers["12e"] = answers["17"] = _Answer(SHARED, "The results are given for a range of prevalences.")
    if comparisons > 1:
        answers["20"] = _Answer(SHARED, f"{comparisons:,} comparisons were made. Their interpretation is the author’s.")
    if any(part.section.absolute for part in parts):
        answers["16c"] = _Answer(REPORT, "See the finding.")
    return answers
