"""Open a file for a proposal: which sheets, and whether its table must be turned round."""

from dataclasses import dataclass
from pathlib import Path

from casebound.data import formats
from casebound.data.coding.columns import Coder
from casebound.data.formats.reshape import COUNT_COLUMN, PART_COLUMN
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.roles import evident_outcome
from casebound.data.propose.survey import Survey, survey_columns
from casebound.study.sources import Reading


@dataclass(frozen=True)
class Opened:
    """A file as the proposed study will read it."""

    coder: Coder
    columns: dict[str, Survey]
    rival_sheets: tuple[str, ...] = ()
    """Sheets with the same columns, where the data does not show which are meant."""

    @property
    def sheets(self) -> list[str]:
        """The sheets that the study file must name."""
        return self.coder.options.sheets or list(self.coder.table.parts)


def open_data(path: Path, sheets: list[str], expected: list[str]) -> Opened:
    """Sheets with the same columns are stacked if each holds one group, such as the cases."""
    opened = _open(path, Reading(sheet=sheets or None), expected)
    twins = opened.coder.table.twins
    if not twins:
        return opened
    stacked = _open(path, Reading(sheet=list(twins)), expected)
    outcome = stacked.columns.get(evident_outcome(list(stacked.columns.values())) or "")
    sheet = stacked.columns.get(PART_COLUMN)
    if outcome is None or (sheet and outcome.is_constant_within(sheet.groups)):
        return stacked
    return Opened(opened.coder, opened.columns, twins)


def propose_declared(proposal: Proposal, opened: Opened) -> None:
    """Give their roles to a weight that the file declares, and to the column that says which sheet a row is from."""
    table = opened.coder.table
    weight = opened.columns.get(table.weight.column) if table.weight else None
    if table.weight and weight and weight.name not in proposal.taken and (weight.figures != 1).any():
        if weight.is_whole and table.weight.declared_by == "spss":
            proposal.count = proposal.count or weight.name
        else:
            proposal.weights = weight.name
    if len(table.parts) > 1 and not proposal.outcome and not evident_outcome(proposal.free(opened.columns)):
        proposal.outcome = PART_COLUMN if PART_COLUMN in opened.columns else None


def turned_round(path: Path, opened: Opened, proposal: Proposal) -> Opened:
    """With the outcome in its rows, a table's columns of counts are the levels of the exposure."""
    if not (proposal.outcome and proposal.counted):
        return opened
    name = "exposure_level" if opened.coder.table.matches("exposure") else "exposure"
    options = Reading(sheet=opened.sheets or None, count_columns={name: proposal.counted})
    proposal.exposure = name
    proposal.count = COUNT_COLUMN
    proposal.counted = []
    proposal.guessed.discard("exposure")
    return _open(path, options, [])


def _open(path: Path, options: Reading, expected: list[str]) -> Opened:
    coder = Coder(formats.read(path, options, expected), options)
    return Opened(coder, survey_columns(coder))
