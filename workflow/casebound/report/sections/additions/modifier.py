"""What a `modifier` adds to a section: the table that Knol and VanderWeele (2012) recommend, and its measures."""

from dataclasses import dataclass
from functools import cached_property

from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition, Measure, Table
from casebound.report.sections.comparisons import adjusted_for, compared, main_ratio, p_equals, ratio_name
from casebound.report.wording import numbers, sentences
from casebound.report.wording.numbers import EMPTY
from casebound.report.wording.quantities import format_of, label
from casebound.report.wording.words import Vocabulary, capital, vocabulary
from casebound.results import StudyResult

_ADDITIVE = ("reri", "reri_as_coded", "attributable_proportion", "synergy_index", "risk_difference_interaction")
_RISKS = ("risk_unexposed", "risk_exposed", "risk_difference")


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """The table of the joint groups, a paragraph on both scales of interaction, and the method."""
    if result.settings.modifier is None or "joint_groups" not in result.findings.tables:
        return None
    words = vocabulary(result)
    view = _View(result, words, words.column(result.settings.modifier.column))
    p_value = result.findings.find("p_value_interaction")
    methods, references = view.methods()
    assumptions = []
    if result.findings.rows("reri"):
        assumptions.append(
            f"To read interaction as causal, confounding must be controlled for {view.modifier} as well as for "
            f"{words.exposure}."
        )
    if view.additive_needs_rare_outcome:
        assumptions.append("Additive interaction from odds ratios holds only if the outcome is rare in every group.")
    return Addition(
        finding=view.finding(),
        assumptions=assumptions,
        methods=methods,
        references=references,
        tables=[view.table(), *view.risk_tables()],
        diagnostics=[f"Test of interaction: {p_equals(p_value)}. {p_value.note or ''}".strip()] if p_value else [],
        main="modification",
        measures=[Measure(f"P for interaction with {view.modifier}", p_value)] if p_value else [],
        strobe={"12b": methods, "17": f"A table gives the results within each level of {view.modifier}."},
    )


@dataclass(frozen=True)
class _View:
    """The rows of one analysis, by level of the exposure and of the modifier."""

    result: AnalysisResult
    words: Vocabulary
    modifier: str

    @cached_property
    def strata(self) -> list[str]:
        """The modifier's levels, its reference first."""
        return list(self.result.findings.tables["joint_groups"]["stratum"].unique())

    @cached_property
    def levels(self) -> list[str]:
        """The exposure's levels, its reference first."""
        return list(self.result.findings.tables["joint_groups"]["level"].unique())

    @property
    def additive_needs_rare_outcome(self) -> bool:
        """Whether RERI comes from odds ratios that only stand for ratios of risks."""
        findings = self.result.findings
        from_odds = findings.rows("reri") and not findings.rows("risk_difference_interaction")
        return bool(from_odds) and self.result.settings.scheme.needs_rare_outcome

    def _stratum(self, level: str, stratum: str | None) -> str | None:
        """The `stratum` of a row, which names the exposure's level only where there are several to compare."""
        parts = [level if len(self.levels) > 2 else None, stratum]
        return "; ".join(part for part in parts if part is not None) or None

    def _interaction(self, quantity: str, level: str, stratum: str) -> Estimate | None:
        return self.result.findings.find(quantity, self._stratum(level, stratum if len(self.strata) > 2 else None))

    def finding(self) -> list[str]:
        """Both scales of interaction, for the last level of the exposure and of the modifier."""
        level = self.levels[-1]
        stratum = self.strata[-1]
        ratio = self._interaction("interaction_ratio", level, stratum)
        if ratio is None:
            return []
        subject = f" for “{level}”" if len(self.levels) > 2 else ""
        told = [
            f"The {ratio_name(self.result, self.words)}{subject} where {self.modifier} is “{stratum}” is "
            f"{sentences.value(ratio)} times that where it is “{self.strata[0]}”{sentences.compatible(ratio)}."
        ]
        difference = self._interaction("risk_difference_interaction", level, stratum)
        reri = self._interaction("reri", level, stratum)
        if difference:
            size = sentences.estimate(difference, numbers.points, " percentage points")
            told.append(f"The {self.words.risk_difference} in “{stratum}”, less that in “{self.strata[0]}”, is {size}.")
        elif reri:
            recoded = self._interaction("reri_as_coded", level, stratum)
            origin = ", measured from the group of lowest risk," if recoded else ""
            told.append(
                f"The relative excess risk due to interaction (RERI){origin} is {sentences.estimate(reri)}. It is 0 "
                "where the two effects simply add."
            )
        return [" ".join(told)]

    def table(self) -> Table:
        """A row for each level of the modifier, a pair of columns for each side, and then the measures."""
        findings = self.result.findings
        name = ratio_name(self.result, self.words)
        counted = "cases" in findings.tables["joint_groups"]
        joint = bool(findings.rows("odds_ratio_joint"))
        header = [capital(self.modifier)]
        for side in ("Unexposed", "Exposed"):
            header += [f"{side}: cases / controls"] if counted else []
            header += [f"{side}: {name}"] if joint else []
        header += [f"Exposed against unexposed: {name}", "P"]

        rows = []
        for level in self.levels[1:]:
            block = [self._joint_row(level, stratum, counted, joint) for stratum in self.strata]
            for stratum in self.strata[1:]:
                block += [self._modifier_row(level, stratum, counted)] if joint else []
                block += [[text, *[""] * (len(header) - 3), *cells] for text, *cells in self._measures(level, stratum)]
            rows += [[level, *row] for row in block] if len(self.levels) > 2 else block
        if len(self.levels) > 2:
            header.insert(0, "Exposed level")
        caption = f"{capital(self.words.exposure)} and {self.words.outcome}, by {self.modifier}."
        return Table("modification", caption, header, rows, self._notes(joint))

    def _joint_row(self, level: str, stratum: str, counted: bool, joint: bool) -> list[str]:
        findings = self.result.findings
        groups = findings.tables["joint_groups"]
        row = [stratum]
        for side in (self.levels[0], level):
            if counted:
                own = groups[(groups["stratum"] == stratum) & (groups["level"] == side)].iloc[0]
                row.append(f"{numbers.count(own['cases'])} / {numbers.count(own['controls'])}")
            if joint and (side, stratum) == (self.levels[0], self.strata[0]):
                row.append("1 (reference)")
            elif joint:
                row.append(_cell(findings.find("odds_ratio_joint", f"{side}; {stratum}")))
        key = self._stratum(level, stratum)
        within = findings.find("odds_ratio", key) or main_ratio(self.result, key)
        return [*row, _cell(within), _cell(findings.find("p_value", key))]

    def _modifier_row(self, level: str, stratum: str, counted: bool) -> list[str]:
        row = [f"{stratum} against {self.strata[0]}"]
        for side in (self.levels[0], level):
            row += [""] if counted else []
            row.append(_cell(self.result.findings.find("odds_ratio_modifier", f"{side}; {stratum}")))
        return [*row, "", ""]

    def _measures(self, level: str, stratum: str) -> list[tuple[str, str, str]]:
        """Each measure's name, its cell, and its P value where the test of interaction is of that measure alone."""
        labels = {
            "interaction_ratio": f"Multiplicative interaction: ratio of {ratio_name(self.result, self.words)}s",
            "reri": "Additive interaction: RERI",
            "reri_as_coded": "RERI against this table's reference",
            "attributable_proportion": "Attributable proportion",
            "synergy_index": "Synergy index",
            "risk_difference_interaction": f"Difference in the {self.words.risk_difference}, percentage points",
        }
        whose = f" ({stratum})" if len(self.strata) > 2 else ""
        rows = [self._interaction(quantity, level, stratum) for quantity in ("interaction_ratio", *_ADDITIVE)]
        test = self.result.findings.find("p_value_interaction")
        is_spline = "odds_ratio_curve" in self.result.findings.tables
        alone = test and len(self.levels) == len(self.strata) == 2 and not is_spline
        p_values = {"interaction_ratio": _cell(test)} if alone else {}
        return [(labels[row.quantity] + whose, _cell(row), p_values.get(row.quantity, "")) for row in rows if row]

    def _notes(self, joint: bool) -> list[str]:
        findings = self.result.findings
        notes = [f"In brackets: {numbers.share(self.result.settings.level)} confidence limits."]
        exposed = compared(self.result, self.words)[0][1].exposed
        if len(self.levels) == 2 and exposed != f"exposed {self.words.people}":
            notes.append(f"The exposed are {exposed}.")
        if self.words.unexposed != f"unexposed {self.words.people}":
            notes.append(f"The unexposed are {self.words.unexposed}.")
        if joint:
            notes.append("The joint groups share one reference. “Exposed against unexposed” is within each row.")
        held = adjusted_for(self.result, self.words, with_modifier=False)
        if held:
            notes.append(f"Adjusted for {held}.")
        if findings.rows("reri"):
            source = self.words.risks if findings.rows("risk_difference_interaction") else "odds ratios"
            notes.append(
                f"RERI is the relative excess risk due to interaction. Additive measures are from the {source}."
            )
        if any(row.bound_low != row.bound_high for row in findings.rows("reri")):
            notes.append("A range that is not in brackets holds every value that fits the data and the assumptions.")
        if findings.rows("reri_as_coded"):
            notes.append("Where a factor is protective, additive measures are from the joint group of lowest risk.")
        if self.result.settings.weights:
            notes.append("Counts are of people; estimates are weighted.")
        return notes

    def risk_tables(self) -> list[Table]:
        """The risks and their difference in each level, where the analysis has them."""
        findings = self.result.findings
        keys = [self._stratum(level, stratum) for level in self.levels[1:] for stratum in self.strata]
        rows = [[key or "", *(_cell(findings.find(quantity, key)) for quantity in _RISKS)] for key in keys]
        if all(cell == EMPTY for row in rows for cell in row[1:]):
            return []
        first = f"Level; {self.modifier}" if len(self.levels) > 2 else capital(self.modifier)
        risk = capital(self.words.risk)
        header = [first, f"{risk} if unexposed", f"{risk} if exposed", label("risk_difference", self.words)]
        caption = f"{capital(self.words.risks)} of {self.words.outcome} in each level of {self.modifier}."
        return [Table("modification-risks", caption, header, rows)]

    def methods(self) -> tuple[str, list[str]]:
        """The sentences for the methods paragraph, and their references."""
        findings = self.result.findings
        text = f"Effect modification by {self.modifier} is reported as Knol and VanderWeele (2012) recommend."
        references = ["knol-vanderweele-2012"]
        intervals = {row.interval for row in findings.rows("reri")}
        if Interval.MOVER in intervals:
            text += (
                " Limits for additive interaction are MOVER limits for RERI (Zou 2008), and otherwise come from the "
                "delta method (Hosmer and Lemeshow 1992)."
            )
            references += ["zou-2008", "hosmer-lemeshow-1992"]
        elif Interval.DELTA in intervals:
            text += " Limits for additive interaction come from the delta method (Hosmer and Lemeshow 1992)."
            references.append("hosmer-lemeshow-1992")
        if findings.rows("reri_as_coded"):
            text += " A protective factor was recoded, so that the reference has the lowest risk (Knol et al. 2011)."
            references.append("knol-2011")
        return text, references


def _cell(row: Estimate | None) -> str:
    if row is None:
        return EMPTY
    show = numbers.points if row.quantity == "risk_difference_interaction" else format_of(row.quantity)
    return numbers.with_limits(row, show)
