"""One `density` analysis in the reader's terms: its comparisons, spans of time and units."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.methods.density.facts import Baselines, Facts, Fractions
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary, listed, vocabulary
from casebound.study.analyses.density import Settings

_NO_UNIT = "unit of time"


@dataclass(frozen=True)
class Comparison:
    """One level of the exposure against the unexposed, in one matching stratum."""

    key: str | None
    level: str | None
    stratum: str | None
    words: Vocabulary
    """Their profile names the stratum and the covariates' values."""


class View:
    def __init__(self, result: AnalysisResult) -> None:
        assert isinstance(result.settings, Settings)
        self.name = result.name
        self.settings = result.settings
        self.findings = result.findings
        self.facts: Facts = result.findings.facts
        words = vocabulary(result)
        of_dates = self.facts.baselines.time_unit if self.facts.baselines else None
        of_column = self.settings.unit_in_name if words.time == _NO_UNIT else None
        self.words = replace(words, time=of_dates or self.settings.time_unit or of_column or words.time)
        self.absolute = bool(self.findings.rows("risk_exposed"))
        self.matching = listed(map(words.column, self.settings.strata))

    @property
    def baselines(self) -> Baselines:
        """For an analysis that has absolute risks."""
        assert self.facts.baselines
        return self.facts.baselines

    @property
    def leads_with_risks(self) -> bool:
        """Risks from a common ratio that the data rejects stay out of the headline."""
        return self.absolute and (self.facts.own_ratios or not self.facts.heterogeneous)

    @cached_property
    def horizon(self) -> float:
        """The last one that has a risk, which the text and the figures tell."""
        return max(row.time or 0 for row in self.findings.rows("risk_exposed"))

    @property
    def fractions(self) -> Fractions:
        """What is known of the sampling fractions."""
        return self.baselines.fractions

    @property
    def kind(self) -> str:
        """What sets this analysis apart from others of the same cohort."""
        return "Full cohort" if self.fractions is Fractions.COMPLETE else f"Sampling fractions {self.fractions}"

    def words_for(self, level: str | None) -> Vocabulary:
        """The words for one level of the exposure."""
        return self.words.level(level) if level else self.words

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Those that have risks at `horizon`."""
        found = []
        for level in self.facts.levels:
            for stratum, profile in self.baselines.profiles.items():
                key = "; ".join(filter(None, (level, stratum))) or None
                place = f"{self.matching} “{stratum}”" if stratum else ""
                whose = listed(filter(None, [place, sentences.profile(profile, self.words)]))
                if self.findings.find("risk_ratio", key, self.horizon):
                    found.append(Comparison(key, level, stratum, self.words_for(level).for_whom(profile=whose)))
        return found

    def row(self, quantity: str, comparison: Comparison) -> Estimate:
        """A quantity at `horizon`."""
        return self.findings.get(quantity, comparison.key, self.horizon)

    def curve(self, name: str, comparison: Comparison) -> pd.DataFrame:
        """One comparison's rows of a table of curves. Empty for those beyond the first few."""
        table = self.findings.tables[name]
        return table[table["stratum"] == comparison.key] if comparison.key else table

    def whose(self) -> str:
        """A sentence on the covariates' values, or nothing where there are no covariates."""
        profiles = {name: sentences.profile(at, self.words) for name, at in self.baselines.profiles.items()}
        subject = f"The {self.words.risks} are for {self.words.people} with"
        if len(set(profiles.values())) > 1:
            return f"{subject} " + "; ".join(f"{values} in “{name}”" for name, values in profiles.items()) + "."
        values = next(iter(profiles.values()))
        return f"{subject} {values}." if values else ""

    @property
    def origin(self) -> str | None:
        """What time 0 is, for dates that share one. The first case's date is never told."""
        if self.baselines.time_unit and not self.settings.origin_column:
            return self.baselines.origin or "the first case"
        return None

    @property
    def when(self) -> str:
        """The span to `horizon`: "within 5 years", "within 90 days of 2020-01-01", "from age 40 to 60"."""
        start = self.baselines.start
        if start:
            scale = self.baselines.time_unit or self.words.column(str(self.settings.time))
            return f"from {scale} {start:g} to {self.horizon:g}" + (f" after {self.origin}" if self.origin else "")
        return f"within {self.words.duration(self.horizon)}" + (f" of {self.origin}" if self.origin else "")

    @property
    def time_axis(self) -> str:
        """The label of time."""
        unit = "" if self.words.time == _NO_UNIT else self.words.duration(2).removeprefix("2 ")
        if self.baselines.time_unit:
            return f"{unit} since {self.origin or self.words.column(str(self.settings.origin))}"
        label = self.words.column(str(self.settings.time))
        if label.casefold() in (unit.casefold(), self.words.time.casefold()):
            label = "time"
        return f"{label} ({unit})" if unit else label

    @cached_property
    def per(self) -> int:
        """Among how many people to tell the rates."""
        rates = self.findings.rows("rate_unexposed") + self.findings.rows("rate_exposed")
        return max(numbers.denominator(*(end for row in rates for end in (row.bound_low, row.bound_high))), 1000)

    @property
    def rate_unit(self) -> str:
        """ "per 1,000 person-years"."""
        if " " in self.words.time:
            return f"per {self.per:,} {self.words.people} per {self.words.time}"
        return f"per {self.per:,} person-{self.words.time.removesuffix('s')}s"
