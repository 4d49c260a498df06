"""One `density` analysis in the reader's terms: its comparisons, spans of time and units."""

from dataclasses import dataclass, replace

import pandas as pd

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.report.wording import numbers
from casebound.report.wording.words import Vocabulary, listed, vocabulary
from casebound.study.analyses.density import Settings

_NO_UNIT = "unit of time"


@dataclass(frozen=True)
class Comparison:
    """One level of the exposure against the unexposed, in one matching stratum."""

    key: str | None
    level: str | None
    place: str
    """Names the stratum, with a leading space. Empty without strata."""
    words: Vocabulary


class View:
    def __init__(self, result: AnalysisResult) -> None:
        assert isinstance(result.settings, Settings)
        self.name, self.settings, self.findings = result.name, result.settings, result.findings
        self.facts = result.findings.facts
        words = vocabulary(result)
        named = self.settings.unit_in_name if words.time == _NO_UNIT else None
        self.words = replace(words, time=self.facts.get("time_unit") or self.settings.time_unit or named or words.time)
        self.absolute = not self.facts["withheld"]
        self.matching = listed(map(words.column, self.settings.strata))

    @property
    def horizon(self) -> float:
        """The last one, which the text and the figures tell."""
        return self.facts["horizons"][-1]

    @property
    def fractions(self) -> str:
        """`complete`, `known`, `bounded` or `unknown`."""
        low, high = self.facts["fraction_range"]
        if self.facts["fractions_known"]:
            return "complete" if low == 1 else "known"
        return "unknown" if (low, high) == (0, 1) and not self.settings.fraction.columns else "bounded"

    @property
    def kind(self) -> str:
        return "Full cohort" if self.fractions == "complete" else f"Sampling fractions {self.fractions}"

    def words_for(self, level: str | None) -> Vocabulary:
        return self.words.level(level) if level else self.words

    def comparisons(self) -> list[Comparison]:
        """Those that have risks at the last horizon."""
        every = (
            Comparison(
                "; ".join(filter(None, (level, stratum))) or None,
                level,
                f" with {self.matching} “{stratum}”" if stratum else "",
                self.words_for(level),
            )
            for level in self.facts["levels"]
            for stratum in self.facts.get("strata", [])
        )
        return [each for each in every if self.findings.find("risk_ratio", each.key, self.horizon)]

    def row(self, quantity: str, comparison: Comparison) -> Estimate:
        return self.findings.get(quantity, comparison.key, self.horizon)

    def curve(self, name: str, comparison: Comparison) -> pd.DataFrame:
        table = self.findings.tables[name]
        return table[table["stratum"] == comparison.key] if comparison.key else table

    def when(self, end: float) -> str:
        """ "within 5 years", "within 90 days of 2020-01-01", "from age 40 to 60"."""
        start, origin = self.facts["start"], self.facts["origin"]
        if start:
            scale = self.facts["time_unit"] or self.words.column(str(self.settings.time))
            return f"from {scale} {start:g} to {end:g}" + (f" after {origin}" if origin else "")
        return f"within {self.words.duration(end)}" + (f" of {origin}" if origin else "")

    @property
    def time_axis(self) -> str:
        unit = "" if self.words.time == _NO_UNIT else self.words.duration(2).removeprefix("2 ")
        if self.facts["time_unit"]:
            return f"{unit} since {self.facts['origin'] or self.words.column(str(self.settings.origin))}"
        label = self.words.column(str(self.settings.time))
        if label.casefold() in (unit.casefold(), self.words.time.casefold()):
            label = "time"
        return f"{label} ({unit})" if unit else label

    @property
    def per(self) -> int:
        """Among how many people to tell the rates."""
        rates = self.findings.rows("rate_unexposed") + self.findings.rows("rate_exposed")
        return max(numbers.denominator(*(end for row in rates for end in (row.bound_low, row.bound_high))), 1000)

    @property
    def rate_unit(self) -> str:
        if " " in self.words.time:
            return f"per {self.per:,} {self.words.people} per {self.words.time}"
        return f"per {self.per:,} person-{self.words.time.removesuffix('s')}s"
