"""One `incidence` analysis in the reader's terms: its spans of age, its strata and the unit of its rates."""

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.methods.incidence.facts import Facts, Span, Split
from casebound.report.wording import numbers
from casebound.report.wording.words import listed, vocabulary
from casebound.study.analyses.incidence import Settings


class View:
    def __init__(self, result: AnalysisResult) -> None:
        assert isinstance(result.settings, Settings)
        self.settings = result.settings
        self.findings = result.findings
        self.facts: Facts = result.findings.facts
        self.words = vocabulary(result)
        self.stratum = listed(map(self.words.column, self.settings.strata))
        """What forms the strata. Empty without them."""
        self.spans = [span for span in self.facts.spans if self.findings.find("risk_ratio", span.label)]
        """Those that have risks by exposure."""
        needed = numbers.denominator(*(row.estimate for row in self.findings.rows("rate_overall")))
        self.per = max(needed, 100_000) if needed > 1000 else 1000
        """The person-years in which rates are told."""

    @property
    def rests_on_rejected_ratio(self) -> bool:
        """Whether the study asks for a pooled ratio that the data rejects."""
        return self.facts.split is Split.POOLED and self.facts.heterogeneous

    @property
    def headline_span(self) -> Span | None:
        """The first span that the study asks for, or else that of all the bands. None if no risk should lead."""
        if not self.spans or self.rests_on_rejected_ratio:
            return None
        asked = [(span.start, span.end) for span in self.settings.spans[:1]]
        return next((span for span in self.spans if span.ages in asked), self.spans[0])

    @property
    def follows_table_1(self) -> bool:
        """Whether it has all that Miettinen's Table 1 shows: strata, the population's counts and each group's rates."""
        return bool(self.stratum and self.facts.person_years and self.findings.rows("rate_exposed"))

    def row(self, quantity: str, span: Span) -> Estimate:
        """A quantity over a span."""
        return self.findings.get(quantity, span.label)

    def rate(self, value: float | None, error: float | None = None) -> str:
        """A rate, as cases in `per` person-years."""
        return numbers.number(value and value * self.per)


def when(span: Span) -> str:
    """ "between ages 50 and 80", with the group where the strata have more columns than age."""
    text = f"over {numbers.plain(span.years)} years"
    if span.ages:
        text = f"between ages {numbers.plain(span.ages[0])} and {numbers.plain(span.ages[1])}"
    return f"{text} ({span.group})" if span.group else text
