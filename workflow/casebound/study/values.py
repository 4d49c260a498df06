"""The kinds of single value in a study file. YAML scalars arrive as text, and these types give them meaning."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

DataStatus = Literal["real", "published", "reconstructed", "stand-in", "simulated"]
ColumnKind = Literal["auto", "number", "factor", "id", "time"]


class Keys(BaseModel):
    """A mapping in a study file. Unknown keys are errors, and each key's docstring is its reference entry."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, defer_build=True
    )


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float) else value


def _as_fraction(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1]) / 100
    return value


def _as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_as_text)]
Number = float
Whole = int
Fraction = Annotated[float, BeforeValidator(_as_fraction), Field(ge=0, le=1)]
OneOrMore = BeforeValidator(_as_list)
