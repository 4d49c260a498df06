"""`python -m casebound.study.reference` writes the JSON Schema and the reference of the study file from its models."""

import json
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from casebound.core.home import ROOT
from casebound.study.analyses import METHODS, settings_class
from casebound.study.analyses.base import Analysis
from casebound.study.claims import Claim
from casebound.study.messages import models_in
from casebound.study.model import Heading
from casebound.study.schema import json_schema
from casebound.study.values import keys_of

_INTRODUCTION = """\
# The study file

<!-- Written by `python -m casebound.study.reference` from the models in workflow/casebound/study. Edit those. -->

A study file is YAML, and its name without `.yaml` is the study's name. The [tutorial](tutorial.md) builds one, and
[Data files](data-files.md) covers formats, codings and limits.
[Rows and columns](rows-and-columns.md) explains `where`, `derive`, `id`, `set_count`, `pairs` and `describe`.

```yaml
title: Smoking and asthma
data: asthma.csv
outcome: {column: status, case: asthma}
exposure: {column: smoking, exposed: current, unexposed: never}
covariates: [sex, {spline: age, df: 6}, {factor: region, reference: north}]
prevalence: [0.05, 0.15]
analyses:
  adjusted: {method: risk, at: {sex: female, age: 50, region: north}}
  crude: {method: association, covariates: []}
```

| Rule | Detail |
|---|---|
| Inheritance | Any key of an analysis may stand at the top. Each analysis whose method has that key inherits it |
| Overriding | An analysis's own key wins. `null` or `[]` undoes an inherited key |
| `words` | They are inherited one by one, except those for a column or a group that the analysis changes |
| Unknown keys | Are errors, as is a key given twice. A top-level key that no analysis uses draws a warning |
| Paths | Are relative to the study file |
| Labels | Are text as written: `yes`, `no`, `01` and `1:4` need no quotes |
| Letter case | Keys, keywords, column names and labels match in any letter case |
| Numbers | `0.0001`, `1e-4` and `10,000` (outside brackets). A fraction may also be `5%`, `1/200` or `1 in 200` |
| Lists | One item may stand without its brackets |
| Order | The first analysis gives the report's opening answer |

An editor with YAML support completes and checks keys, given this first line:
`# yaml-language-server: $schema=PATH/TO/config/study.schema.json`.

## The usual analyses

A study without `analyses` runs these, in this order. A top-level `method` runs that method alone.

| Name | Method | Runs when |
|---|---|---|
| `density` | `density` | The design is `nested`. Nothing else then runs |
| `incidence` | `incidence` | `population` is given |
| `risk` | `risk` | A `case-control` or `random` design lacks `sets` and `population`; `strata` need `prevalence` |
| `causal` | `causal` | `case-population`, `random` without `prevalence`, or a key that only `causal` has |
| `adjusted` | `association` | There are `covariates`, `strata` or `sets` |
| `crude` | `association`, without covariates or strata | Always, except with `sets` and no covariates |

`crude` keeps `sets`, so a matched study never gets an unmatched odds ratio. With `prevalent`, neither `adjusted` nor
`crude` runs, as they would count referents who already had the illness as controls.
"""
_STRUCTURE = [
    "| `analyses` | names, each with the keys below | [the usual ones](#the-usual-analyses) | The analyses to run. |",
    "| `claims` | list of [Claim](#claim) | | The numbers that a paper printed, to compare with ours. |",
]
_SCALARS = {str: "text", float: "number", int: "whole number", bool: "`true` or `false`"}
_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def reference() -> str:
    """The text of `docs/study-file.md`."""
    methods = {name: settings_class(name) for name in METHODS}
    parts = [_INTRODUCTION, _section("## The study", Heading, more=_STRUCTURE), _section("## Every analysis", Analysis)]
    for name, model in methods.items():
        common = {key: _row(key, field) for key, field in Analysis.model_fields.items()}
        same = {
            key for key, field in model.model_fields.items() if key == "method" or _row(key, field) == common.get(key)
        }
        parts.append(_section(f"## Method `{name}`", model, skip=same))
    parts.append("## Values with keys of their own\n")
    analyses: list[type[BaseModel]] = [Analysis, *methods.values()]
    nested = [inner for model in analyses for inner in _nested(model, ())]
    nested += [Claim, *_nested(Claim, ())]
    parts += [_section(f"### {_title(inner)}", inner) for inner in dict.fromkeys(nested)]
    return "\n".join(parts)


def generated_files() -> dict[str, str]:
    """The text of each file, by its path in the project."""
    return {"config/study.schema.json": _json(json_schema()) + "\n", "docs/study-file.md": reference()}


def _json(value: Any, indent: str = "", is_key: bool = False) -> str:
    """JSON with one line for each key of a study file."""
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict) or (is_key and '"properties"' not in line) or len(line) < 80:
        if not isinstance(value, list) or '"properties"' not in line:
            return line
        return f"[{', '.join(_json(item, indent) for item in value)}]"
    is_listing = all(isinstance(item, dict) for item in value.values())
    items = (f"{indent}  {json.dumps(key)}: {_json(item, indent + '  ', is_listing)}" for key, item in value.items())
    return "{\n" + ",\n".join(items) + f"\n{indent}}}"


def _nested(model: type[BaseModel], above: tuple[type[BaseModel], ...]) -> Iterator[type[BaseModel]]:
    for field in model.model_fields.values():
        for inner in models_in(field.annotation):
            if inner not in (model, *above):
                yield inner
                yield from _nested(inner, (model, *above))


def _title(model: type[BaseModel]) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.__name__.lstrip("_")).capitalize()


def _section(heading: str, model: type[BaseModel], skip: Any = (), more: Any = ()) -> str:
    rows = [_row(key, field) for key, field in keys_of(model).items() if key not in skip]
    about = [_one_line(model.__doc__), ""] if model.__doc__ else []
    return "\n".join(
        [heading, "", *about, "| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows, *more, ""]
    )


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def _row(key: str, field: FieldInfo) -> str:
    bounds: dict[str, str] = {}
    for rule in field.metadata:
        for name, sign in _SIGNS.items():
            limit = getattr(rule, name, None)
            if limit is not None:
                bounds.setdefault(name[0], f"{sign} {limit:,.12g}")
    kind = _kind(field.annotation) + (f" ({', '.join(bounds[side] for side in sorted(bounds))})" if bounds else "")
    return f"| `{key}` | {kind} | {_default(field)} | {_one_line(field.description)} |"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if default in (None, "", [], {}) or isinstance(default, BaseModel):
        return ""
    return f"`{default if isinstance(default, str) else json.dumps(default, default=str)}`"


def _kind(annotation: Any) -> str:
    """A type in the reader's words."""
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0])
    if origin is Literal:
        return " or ".join(f"`{part}`" for part in parts)
    if origin is list or (origin is tuple and Ellipsis in parts):
        return f"list of {_kind(parts[0])}"
    if origin is tuple:
        return f"[{', '.join(map(_kind, parts))}]"
    if origin is dict:
        return f"names, each with {_kind(parts[1])}"
    if parts:
        return " or ".join(dict.fromkeys(_kind(part) for part in parts if part is not type(None)))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return f"[{_title(annotation)}](#{_title(annotation).lower().replace(' ', '-')})"
    return _SCALARS.get(annotation, "any")


if __name__ == "__main__":
    for path, text in generated_files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
        print(f"Wrote {path}")
