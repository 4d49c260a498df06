"""The kinds of single value in a study file. YAML scalars arrive as text, and these types give them meaning."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from casebound.core.spelling import loose

DataStatus = Literal["real", "published", "reconstructed", "stand-in", "simulated"]
ColumnKind = Literal["auto", "number", "factor", "id", "time"]

_DIGITS = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_DATE = r"\d{4}-\d\d-\d\d"
_EPOCH = date(1970, 1, 1)
_GROUPED = r"[1-9]\d{0,2}(?:[, _]\d{3})+(?:\.\d+)?"


class Keys(BaseModel):
    """A mapping in a study file. Unknown keys are errors, and each key's docstring is its reference entry."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        defer_build=True,
        serialize_by_alias=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        fields = keys_of(cls)
        keys = respell_keys(value, fields)
        for key, item in keys.items():
            if isinstance(item, str) and key in fields:
                keys[key] = respell(item, keywords(fields[key].annotation))
        return keys


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """A model's fields by their names in a study file, which may be words that Python keeps, such as `from`."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def respell(word: str, known: Iterable[str]) -> str:
    """The known word that this one spells in another way, or else the word itself."""
    known = list(known)
    return word if word in known else next((other for other in known if loose(other) == loose(word)), word)


def respell_keys(mapping: dict[Any, Any], known: Iterable[str]) -> dict[Any, Any]:
    """The mapping with its keys in their known spellings. A key given in two spellings keeps the stray one."""
    known = list(known)
    keys: dict[Any, Any] = {}
    for key, value in mapping.items():
        proper = respell(key, known) if isinstance(key, str) else key
        keys[key if proper in mapping or proper in keys else proper] = value
    return keys


def keywords(annotation: Any) -> Iterator[str]:
    """The fixed words that a type allows."""
    for part in get_args(annotation):
        if get_origin(annotation) is not Literal:
            yield from keywords(part)
        elif isinstance(part, str):
            yield part


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float) else value


def _decimal(text: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    if re.fullmatch(_GROUPED, text):
        text = re.sub("[, _]", "", text)
    elif re.fullmatch(r"-?\d+,\d+", text):
        text = text.replace(",", ".")
    return Decimal(text) if re.fullmatch(_DIGITS, text) else None


def as_number(value: Any) -> Any:
    """The number that text spells. Anything else comes back as it is."""
    if isinstance(value, bool):
        raise ValueError(f"{value} is not a number")
    number = _decimal(value) if isinstance(value, str) else None
    return value if number is None else float(number)


def is_date(text: str) -> bool:
    """Whether this is how a study file writes a date: 2024-01-31."""
    return bool(re.fullmatch(_DATE, text))


def as_bound(value: Any) -> str:
    """A number or a date that bounds a range, as text."""
    text = str(value).strip()
    try:
        as_point(text)
    except ValueError:
        raise ValueError(f"'{text}' is neither a number nor a date. Write 40, without a unit, or 2024-01-31") from None
    return text


def as_point(text: str) -> float:
    """The number that text spells, or its date as days since 1970-01-01. Raises `ValueError` if it is neither."""
    if is_date(text):
        return float((date.fromisoformat(text) - _EPOCH).days)
    number = _decimal(text)
    if number is None:
        raise ValueError(f"'{text}' is not a number")
    return float(number)


def _as_whole(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(f"'{value}' can be read in two ways. Write a whole number without a point")
    number = _decimal(value) if isinstance(value, str) else None
    return int(number) if number is not None and number == int(number) else as_number(value)


def _as_fraction(value: Any) -> Any:
    if not isinstance(value, str):
        return as_number(value)
    if re.fullmatch(r"\d+ *: *\d+", value):
        raise ValueError(f"'{value}' could be odds or a proportion. Write a proportion, such as 0.2, 20% or 1/5")
    parts = re.split(r"/| in | per ", re.sub(r"[%％]\s*$", "/100", value))
    if len(parts) == 2:
        numerator, denominator = map(_decimal, parts)
        if numerator is not None and denominator:
            return float(numerator / denominator)
    return as_number(value)


def _as_list(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _as_mapping(value: Any) -> Any:
    """`null` and `[]` undo an inherited mapping, as they do any key."""
    return {} if value is None or value == [] else value


Text = Annotated[str, BeforeValidator(_as_text)]
Number = Annotated[float, BeforeValidator(as_number)]
Whole = Annotated[int, BeforeValidator(_as_whole)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_as_fraction)]
OneOrMore = BeforeValidator(_as_list)
NoneOrMore = BeforeValidator(_as_mapping)
Labels = Annotated[list[Text], OneOrMore]


class ColumnKeys(Keys):
    """Keys for which a bare name stands for `{column: NAME}`."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | int) else value
