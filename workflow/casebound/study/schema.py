"""The study file's JSON Schema, for editors.

An editor types scalars as YAML does and knows no short forms, so Pydantic's schema is widened to what a file may hold.
"""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from casebound.study.analyses import METHODS, settings_class
from casebound.study.claims import Claim
from casebound.study.model import Heading
from casebound.study.values import NoneOrMore, OneOrMore

Schema = dict[str, Any]
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}
_WRITTEN_NUMBER: Schema = {"type": "string", "pattern": r"^[+-]?[0-9.][0-9.,_ eE+-]*(%|(/| in | per )[0-9.,_ ]+)?$"}


class _AsWritten(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: Any) -> Schema:
        return dict(_SCALAR)

    def float_schema(self, schema: Any) -> Schema:
        return {"anyOf": [super().float_schema(schema), _WRITTEN_NUMBER]}

    def int_schema(self, schema: Any) -> Schema:
        return {"anyOf": [super().int_schema(schema), _WRITTEN_NUMBER]}

    def function_before_schema(self, schema: Any) -> Schema:
        inner = super().function_before_schema(schema)
        if schema["function"]["function"] is OneOrMore.func and "items" in inner:
            return {"anyOf": [inner, inner["items"] | {"not": {"type": "array"}}, {"type": "null"}]}
        if schema["function"]["function"] is NoneOrMore.func:
            return {"anyOf": [inner, {"type": "null"}, {"type": "array", "maxItems": 0}]}
        return inner

    def model_schema(self, schema: Any) -> Schema:
        mapping = super().model_schema(schema)
        if not _has_short_form(schema["cls"]):
            return mapping
        return {
            "description": mapping.pop("description", ""),
            "anyOf": [mapping, {"type": ["string", "number", "boolean", "array"]}],
        }


def _has_short_form(model: type[BaseModel]) -> bool:
    """By convention, the validator that expands a short form is named `_from_...`."""
    return any(name.startswith("_from_") for name in model.__pydantic_decorators__.model_validators)


def json_schema() -> Schema:
    """The schema of a whole study file, in which any key of an analysis may also stand at the top."""
    methods = [settings_class(name) for name in METHODS]
    models: list[type[BaseModel]] = [Heading, Claim, *methods]
    references, schema = models_json_schema([(model, "validation") for model in models], schema_generator=_AsWritten)
    definitions = schema["$defs"]

    def definition(model: type[BaseModel]) -> Schema:
        return definitions[references[model, "validation"]["$ref"].rpartition("/")[2]]

    shared = {key: [value] for key, value in definition(Heading)["properties"].items()}
    for model in methods:
        definition(model).pop("required", None)  # the top level may supply any key
        keys = definition(model)["properties"]
        for key, value in keys.items():
            forms = shared.setdefault(key, [])
            forms += [value] if value not in forms else []
            keys[key] = {"$ref": f"#/properties/{key}/anyOf/{forms.index(value)}"}
    claim = references[Claim, "validation"]
    definition(Claim).pop("required")  # a group may supply any key
    definition(Claim)["properties"]["each"] = {"description": "The claims of a group.", "type": "array", "items": claim}
    analysis = {"anyOf": [references[model, "validation"] for model in methods]}
    properties = {
        **{key: {"anyOf": forms} for key, forms in shared.items()},
        "analyses": {"description": "The analyses, by name.", "type": "object", "additionalProperties": analysis},
        "claims": {"description": "The numbers that a paper printed.", "type": "array", "items": claim},
    }
    return {
        "$schema": _AsWritten.schema_dialect,
        "title": "A casebound study",
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        "$defs": definitions,
    }
