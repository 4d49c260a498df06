"""Which of a column's values a label in the study file means."""

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import is_yes_no, label_key, listed, natural, synonyms
from casebound.data.coding import labels
from casebound.data.coding.columns import Coder
from casebound.data.coding.labels import Value
from casebound.data.table import Column


def matching(coder: Coder, column: Column, label: str, real: list[Value]) -> list[Value]:
    """The values that a label means: a code, a value label or `code = label`, in any spelling of yes and no.

    Raises if it is the code of one value and the label of another.
    """
    key = labels.comparison(coder.options)
    wanted = key(label)
    if not column.labels:
        names = [key(value.name) for value in real]
        is_binary = is_yes_no(set(names)) and not coder.options.exact_labels
        spellings = synonyms(wanted) if is_binary else {wanted}
        return [value for value, name in zip(real, names, strict=True) if name in spellings]

    _refuse_code_and_label(coder, column, label)
    for spelling in ("in_full", "text", "name"):
        found = [value for value in real if key(getattr(value, spelling)) == wanted]
        if found and (spelling != "in_full" or found[0].label):
            return found
    if is_yes_no({key(value.name) for value in real}) and not coder.options.exact_labels:
        return [value for value in real if key(value.name) in synonyms(wanted)]
    return []


def unmatched(coder: Coder, name: str, key: str, wanted: list[str]) -> list[Problem]:
    """A problem for each label under `key` that no row of the file has, unless the file declares it as a label."""
    whole = coder.whole
    column = whole.table.column(name)
    real = [value for value in whole.distinct(column)[1] if not value.missing]
    declared = {label_key(text) for text in (*column.labels, *column.labels.values(), *whole.order(column))}
    absent = [label for label in wanted if not matching(whole, column, label, real)]
    return [_absent(whole, column, key, label, real) for label in absent if label_key(label) not in declared]


def names_of(values: list[Value], codes: bool = True) -> list[str]:
    """Each value once, in its commonest spelling. With `codes`, a labelled value is written `1 = yes`."""
    by_rows = sorted(values, key=lambda value: (value.rows, value.text))
    if codes:
        names = {label_key(value.text): value.in_full for value in by_rows}
    else:
        names = {label_key(value.name): value.name for value in by_rows}
    return sorted(set(names.values()), key=natural)


def _refuse_code_and_label(coder: Coder, column: Column, label: str) -> None:
    """Stata's `encode` gives a 0/1 column the codes 1 and 2, with the labels `0` and `1`."""
    key = labels.comparison(coder.options)
    values = coder.whole.distinct(coder.whole.table.column(column.name))[1]
    by_code = [value for value in values if key(value.text) == key(label) != key(value.name)]
    by_label = [value for value in values if key(value.name) == key(label) != key(value.text)]
    if by_code and by_label:
        message = f"'{label}' is the code of the value labelled '{by_code[0].name}', and also the label of another."
        fix = (
            f"Name the one that is meant as `code = label`: `{by_label[0].in_full}` for the one that is shown as "
            f"{label}, or `{by_code[0].in_full}`."
        )
        raise InputError(coder.table.fault(column, message, fix))


def _absent(coder: Coder, column: Column, key: str, label: str, real: list[Value]) -> Problem:
    fix = f"The values are {listed(names_of(real), 12)}."
    hint = nearest(label, names_of(real))
    if label.startswith(("<", ">", "≤", "≥")) and key == "where":
        fix += " For a range, write such as `{from: 40, below: 60}`."
    elif hint.startswith("Did"):
        fix += f" {hint}"
    elif label.startswith(("<", ">", "≤", "≥")):
        fix += f" To cut a number into groups, add `derive: {{NAME: {{cut: {column.name}, at: [NUMBER]}}}}`."
    elif label_key(label) in map(label_key, labels.declared_missing(coder.options, coder.table, column)):
        fix += " `missing` under `data` lists it: give each column its own codes, as in `missing: {age: [99]}`."
    elif label in ("NA", "N/A", "."):
        fix += f" To read it as a label, add `not_missing: [{label}]` under `data`."
    return coder.table.fault(column, f"`{key}` is '{label}', which no row has.", fix)
