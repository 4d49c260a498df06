"""Which of a column's values a label in the study file means."""

from casebound.core.errors import Problem, nearest
from casebound.core.spelling import NO, YES, is_yes_no, label_key, listed, natural, synonyms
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

    in_the_file = coder.whole.distinct(coder.whole.table.column(column.name))[1]
    labels.refuse_code_and_label(coder.table, column, in_the_file, coder.options, label)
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
    if len(real) == 1 and is_yes_no({label_key(real[0].name)}):
        declared |= YES | NO  # that nobody ate one of the foods is no typo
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
