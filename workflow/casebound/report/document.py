"""Everything in one study's report, gathered and numbered."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

from casebound.report import participants, printed, strobe
from casebound.report.blocks import Figure, Table
from casebound.report.exhibits import Exhibit, as_text, figures_of, tables_of
from casebound.report.figures.layout import WIDE, lay_out
from casebound.report.figures.shapes import Drawing
from casebound.report.parts import Part, parts_of
from casebound.results import StudyResult


@dataclass(frozen=True)
class Document:
    result: StudyResult
    parts: list[Part]
    claims: list[printed.Comparison]
    figures: list[Exhibit[Figure]]
    estimates: list[Exhibit[Table]]
    overall: dict[str, Exhibit[Table]]
    """Those of the tables `claims`, `flow`, `characteristics` and `strobe` that the study has."""

    @property
    def tables(self) -> list[Exhibit[Table]]:
        return [*self.estimates, *self.overall.values()]

    @cached_property
    def drawings(self) -> list[Drawing]:
        """Each figure at the width of a printed page."""
        return [lay_out(figure.block, WIDE, figure.caution) for figure in self.figures]


def compose(result: StudyResult) -> Document:
    parts, claims = parts_of(result), printed.comparisons(result)
    figures, estimates = figures_of(parts), tables_of(parts)
    overall: dict[str, tuple[Table, list[str]]] = {}
    if claims:
        overall["claims"] = (
            printed.claims_table(claims),
            [claim.status for claim in claims if claim.status not in ("", "stand-in")],
        )
    if counted := participants.counted(parts):
        overall["flow"] = participants.flow(counted), [part.status for part in counted]
        overall["characteristics"] = participants.characteristics(counted), [part.status for part in counted]
    if observed := [part for part in parts if part.result.settings.needs_data]:
        overall["strobe"] = strobe.checklist(observed), [part.status for part in observed]
    numbers = count(len(estimates) + 1)
    numbered = {
        key: Exhibit(as_text(table), next(numbers), statuses, folded=table.folded)
        for key, (table, statuses) in overall.items()
    }
    return Document(result, parts, claims, figures, estimates, numbered)
