"""Choose among the sheets of a workbook, or the data frames of an R file."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import fold, listed, loose
from casebound.data.formats import reshape
from casebound.data.table import Table


@dataclass(frozen=True)
class Merit:
    """How well a part suits the study."""

    names_found: int
    cells: int


def named_parts(wanted: list[str], names: list[str], kind: str) -> list[str]:
    """The parts that have these names, or these numbers."""
    known = {str(number): name for number, name in enumerate(names, 1)} | {fold(name): name for name in names}
    found = []
    for name in wanted:
        if fold(name) not in known:
            raise InputError(Problem(f"there is no {kind} '{name}'.", fix=nearest(name, names)))
        found.append(name if name in names else known[fold(name)])
    if len(set(found)) < len(found):
        raise InputError(
            Problem(f"`sheet` lists a {kind} twice, which would count its people twice.", fix="List it once.")
        )
    return found


def best_part(merits: dict[str, Merit], kind: str) -> str:
    """The one part that has most of the study's columns. Where none has any, the largest."""
    if not merits:
        raise InputError(f"the file has no {kind} with data.")
    best = max(merits, key=lambda name: (merits[name].names_found, merits[name].cells))
    rivals = [name for name in merits if merits[name].names_found == merits[best].names_found]
    if merits[best].names_found and len(rivals) > 1:
        fix = (
            "If each holds some of the people, such as the cases and the controls, stack them with "
            f"`sheet: {json.dumps(rivals, ensure_ascii=False)}` under `data`: a new column `{reshape.PART_COLUMN}` "
            "then says where each row came from. Otherwise name one, as in `{path: FILE, sheet: NAME}`."
        )
        raise InputError(Problem(f"the {kind}s {listed(rivals)} all have the study's columns.", fix=fix))
    return best


def read_parts(chosen: list[str], names: list[str], read: Callable[[str], Table], file: str, kind: str) -> Table:
    """The chosen parts as one table. `names` are those of all the file's parts."""
    tables = {name: read(name) for name in chosen}
    if len(chosen) == 1:
        return replace(tables[chosen[0]], parts=tuple(chosen) if len(names) > 1 else ())
    descriptions = [table.description[0].lower() + table.description[1:] for table in tables.values()]
    return reshape.stacked(tables, file, f"{len(chosen)} {kind}s, stacked: {'; '.join(descriptions)}")


def twins(headers: dict[str, list[str]], name: str) -> tuple[str, ...]:
    """The parts that share most of their columns with this one, itself included, if there are any."""
    own = {loose(column) for column in headers[name] if column.strip()}
    alike = []
    for other, header in headers.items():
        theirs = {loose(column) for column in header if column.strip()}
        if len(own & theirs) >= max(1, 0.6 * min(len(own), len(theirs))) and 2 * len(own & theirs) > len(own) / 2:
            alike.append(other)
    return tuple(alike) if len(alike) > 1 else ()
