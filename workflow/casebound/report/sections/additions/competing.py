"""What the key `competing` adds to the section of `incidence` or `density`."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition
from casebound.report.wording import numbers
from casebound.report.wording.words import Vocabulary, vocabulary
from casebound.results import StudyResult
from casebound.study.competing import Competing


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """The death rates that the risks allow for, and what is assumed of them."""
    competing: Competing | None = getattr(result.settings, "competing", None)
    if competing is None or not result.findings.rows("risk_exposed"):
        return None
    words = vocabulary(result)
    methods = (
        f"{words.risks.capitalize()} are cumulative incidences, with deaths from other causes at outside rates as a "
        "competing event (Gail et al. 1989; Benichou and Gail 1990)."
    )
    strobe = {}
    if len(competing.ratios) > 1:
        methods += " They were bounded over the stated range for the effect of the exposure on those deaths."
        strobe["12e"] = "The effect of the exposure on deaths from other causes was varied over a range."
    return Addition(
        assumptions=[_assumption(competing, words)],
        methods=methods,
        references=["gail-1989", "benichou-gail-1990"],
        strobe=strobe,
    )


def _assumption(competing: Competing, words: Vocabulary) -> str:
    rate = "the rates by age that the study gives"
    if isinstance(competing.rate, float):
        rate = f"a rate of {numbers.plain(1000 * competing.rate / competing.per)} per 1,000 in each unit of time"
    multiple = "at the same rate"
    if competing.ratio != (1, 1):
        multiple = f"at {numbers.between(*map(numbers.plain, competing.ratio))} times that rate"
    return (
        f"Other causes of death remove {words.unexposed} at {rate}, and {words.exposed} {multiple}. These death rates "
        "are taken as exact, and the sample cannot check them."
    )
