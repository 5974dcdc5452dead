"""One JSON Schema for every kind of config file."""

from collections.abc import Mapping
from typing import Any

from pydantic.json_schema import models_json_schema

from assess.config.members import MEMBER_KEYS, SetConfig
from assess.config.schema import Config


def editor_schema(methods: Mapping[str, type[Config]]) -> dict[str, Any]:
    """`members` or `method` picks the keys. A config that extends another may leave out any, so none is required."""
    models: list[type[Config]] = [SetConfig, *methods.values()]
    roots, schema = models_json_schema([(model, "validation") for model in models])
    definitions = _relaxed(schema["$defs"])

    def of(model: type[Config]) -> dict[str, Any]:
        return definitions[roots[model, "validation"]["$ref"].rpartition("/")[2]]

    for definition in definitions.values():
        if "file" in (keys := definition.get("properties", {})):
            keys["member"] = {"type": "string", "description": "In a set: the member whose table stands for a file."}
            keys["table"] = {"type": "string", "description": "That member's stage and table, as in fit/index."}
    for model in models:
        keys = of(model)["properties"]
        keys["milestone"]["type"] = ["string", "number"]
        keys["extends"] = {"type": "string", "description": "The config that this one builds on."}
        if model is not SetConfig:
            keys["method"]["enum"] = list(methods)
            keys |= {key: {"description": f"In a set. {MEMBER_KEYS[key]}"} for key in ("like", "stages", "case_of")}
    by_method = [
        {"if": {"properties": {"method": {"const": name}}, "required": ["method"]}, "then": roots[model, "validation"]}
        for name, model in methods.items()
    ]
    # With no method, a config is integrated, unless it takes its method from the one that it builds on.
    unnamed = {"anyOf": [roots[model, "validation"] for model in methods.values()]}
    definitions["Assessment"] = {"if": {"required": ["method"]}, "then": {"allOf": by_method}, "else": unnamed}
    of(SetConfig)["properties"]["members"]["additionalProperties"] = {"$ref": "#/$defs/Assessment"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "if": {"required": ["members"]},
        "then": roots[SetConfig, "validation"],
        "else": {"$ref": "#/$defs/Assessment"},
        "$defs": definitions,
    }


def _relaxed(node: Any) -> Any:
    if isinstance(node, dict):
        kept = {key: value for key, value in node.items() if not (key == "required" and isinstance(value, list))}
        return {"anyOf" if key == "oneOf" else key: _relaxed(value) for key, value in kept.items()}
    return [_relaxed(item) for item in node] if isinstance(node, list) else node
