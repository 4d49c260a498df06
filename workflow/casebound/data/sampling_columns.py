"""The columns that say how people were sampled: `weights` and `subcohort`. Neither may quietly lose anyone."""

import numpy as np
import pandas as pd

from casebound.core.arrays import Index
from casebound.core.cautions import Caution
from casebound.core.cautions.coding import BlankIsOutsideSubcohort
from casebound.core.errors import InputError
from casebound.core.spelling import YES, is_yes_no, label_key, listed
from casebound.data.coding.columns import Coded, Coder
from casebound.data.people import People


def weights(coder: Coder, name: str, people: People) -> Coded:
    """Each entry's sampling weight. A row with no weight is an error, since nobody could say whom it stands for."""
    column = coder.table.column(name)
    coded = coder.amounts(name)
    is_sampled = np.zeros(len(coded.missing), bool)
    is_sampled[people.rows[(people.is_case | people.is_control) & (people.count > 0)]] = True
    fix = "Give each case and each control a weight: 1 where all were taken, and 0 to leave a row out."
    coder.table.refuse(column, coded.missing & is_sampled, "is not a weight", fix)
    fix = "A weight says how many people a row stands for. Write 0 to leave a row out."
    coder.table.refuse(column, coded.values < 0, "is a negative weight", fix)
    return people.of(coded)


def subcohort(coder: Coder, name: str, people: People) -> Coded:
    """Whether each entry is in the subcohort, as `no` or `yes`.

    Where the column only marks its members, an empty cell means no. Beside cells that say no, it is an error.
    """
    column = coder.table.column(name)
    coded = coder.code(name, "factor")
    keys = [label_key(level) for level in coded.values.categories]
    if not keys or not is_yes_no(set(keys)):
        message = (
            f"`subcohort` needs a yes-or-no column, and this holds {listed(coded.values.categories) or 'nothing'}."
        )
        raise InputError(coder.table.fault(column, message, "Code it 1 for the subcohort and 0 for the rest."))
    if not set(keys) <= YES:
        fix = "Write 1 if the person was drawn into the subcohort, and 0 if not."
        coder.table.refuse(column, coded.missing, "does not say whether the person is in the subcohort", fix)
    is_member = np.array([*(key in YES for key in keys), False])[coded.values.codes][people.rows]
    cautions: list[Caution] = []
    if coded.missing[people.rows[people.is_case]].all():
        cautions.append(BlankIsOutsideSubcohort(column.name))
    return _membership(is_member, cautions)


def one_row_in_each_group(member: Coded, people: People, person: Index) -> tuple[Coded, np.ndarray]:
    """For a file that lists a case of the subcohort twice: the membership and the outcome that keep it at two rows.

    One row is the case, and no member, so that it is not copied again. The other is the member of the subcohort.
    """
    is_member = member.values.codes == 1
    has_two_rows = (person >= 0) & (np.bincount(person + 1)[person + 1] == 2)
    has_control_row = np.isin(person, person[people.is_control])
    is_second_case_row = has_two_rows & ~has_control_row & people.is_case & is_member
    outcome = np.where(is_second_case_row, 0.0, people.outcome.values)
    return _membership(is_member & ~(has_two_rows & (outcome == 1)), member.cautions), outcome


def _membership(is_member: np.ndarray, cautions: list[Caution]) -> Coded:
    values = pd.Categorical.from_codes(is_member.astype(np.int8), pd.Index(["no", "yes"], dtype="str"))
    return Coded(values, np.zeros(len(is_member), bool), cautions)
