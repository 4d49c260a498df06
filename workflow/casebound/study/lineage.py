"""Which of the file's columns stand behind a column that `derive` may have made."""

from casebound.core.spelling import loose
from casebound.study.derive import Derived


def is_read_from(column: str, other: str, derive: dict[str, Derived]) -> bool:
    """Whether `column` is `other`, or rests on all the columns of the file on which `other` does."""
    return _in_file(other, derive) <= _in_file(column, derive)


def share_a_source(column: str, other: str, derive: dict[str, Derived]) -> bool:
    """Whether some column of the file stands behind both."""
    return bool(_in_file(column, derive) & _in_file(other, derive))


def _in_file(name: str, derive: dict[str, Derived]) -> set[str]:
    names = {loose(name)}
    for made, derived in reversed(derive.items()):
        if loose(made) in names:
            names.remove(loose(made))
            names.update(map(loose, derived.sources))
    return names
