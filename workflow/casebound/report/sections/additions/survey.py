"""What `weights`, `cluster` and `subcohort` mean for the estimates and their limits."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition
from casebound.report.wording.words import listed, vocabulary
from casebound.results import StudyResult


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """Methods and assumptions for a sample that is not a simple random one of cases and of controls."""
    settings = result.settings
    if not (settings.weights or settings.cluster or settings.subcohort):
        return None
    words = vocabulary(result)
    methods = []
    assumptions = []
    references = []
    allowed_for = []
    if settings.weights:
        methods.append(f"Each person had a sampling weight ({words.column(settings.weights)}), which is not a count.")
        assumptions.append(
            "Each weight is proportional to how many people that person stands for, among the cases or among the "
            "controls, and is known without error."
        )
        allowed_for.append("the weights")
    if settings.cluster:
        cluster = words.column(settings.cluster)
        assumptions.append(f"People who share a value of {cluster} may be alike, and all others are independent.")
        allowed_for.append(f"clustering by {cluster}")
    if allowed_for:
        methods.append(f"Confidence limits allow for {listed(allowed_for)}.")
    if settings.subcohort:
        methods.append(
            "Cases who were drawn into the subcohort were counted in both groups, and the limits allow for that "
            "overlap (Prentice 1986)."
        )
        assumptions.append("The subcohort is a random sample of the whole cohort, its later cases included.")
        references.append("prentice-1986")
    text = " ".join(methods)
    return Addition(methods=text, assumptions=assumptions, references=references, strobe={"12a": text})
