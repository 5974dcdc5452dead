"""Writes docs/reference/keys.md from the configs' own schema: `python tools/config_reference.py`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from assess.config.members import SetConfig
from assess.config.schema import Config
from assess.methods import registry

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "keys.md"
HEADING = """# Config reference

Every key, as `assess schema` gives it. `python tools/config_reference.py` writes this page.

A *parameter* is a number, which is fixed, or an `Estimate`. A *table* is a `TableSource`, or in a
[set](../how-to/sets.md#reading-another-members-table) another member's table. A value in capitals is a mapping,
whose keys are listed under that name: in its method's section, or else under [Shared](#shared).
"""
_SCALARS = {"string": "text", "number": "number", "integer": "whole number", "boolean": "true or false"}
_LIMITS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}

Schema = dict[str, Any]


def page() -> str:
    """The whole page."""
    schemas = {name: registry.method(name).config.model_json_schema() for name in registry.METHODS}
    common, sections = Config.model_json_schema(), {name: schema.get("$defs", {}) for name, schema in schemas.items()}
    everywhere = [(name, section) for own in sections.values() for name, section in own.items()]
    shared = {name: section for name, section in everywhere if everywhere.count((name, section)) > 1}
    lines = [HEADING, "## Shared\n", *table("Every config", common, ())]
    lines += table("A set", SetConfig.model_json_schema(), common["properties"])
    file_keys = shared["TableSource"]["properties"]

    def listed(definitions: Schema) -> Iterator[str]:
        for name, section in sorted(definitions.items()):
            is_table = name != "TableSource" and file_keys.keys() <= section.get("properties", {}).keys()
            same = [key for key in file_keys if is_table and section["properties"][key] == file_keys[key]]
            yield from table(name, section, same, "It is a table, with these keys too." * is_table)

    lines += listed(shared)
    for method, schema in schemas.items():
        lines += [f"## method: {method}\n", *table("Top level", schema, common["properties"])]
        lines += listed({name: section for name, section in sections[method].items() if shared.get(name) != section})
    return "\n".join(lines)


def table(name: str, section: Schema, without: Any, more: str = "") -> list[str]:
    """One mapping's keys."""
    required = section.get("required", ())
    rows = [
        f"| `{key}` | {values(spec)} | {default(spec, key in required)} | {cell(spec.get('description', ''))} |"
        for key, spec in section.get("properties", {}).items()
        if key not in without
    ]
    head = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"] if rows else []
    return [
        f"### {name}\n",
        f"{' '.join(section.get('description', '').split())} {more}".strip() + "\n",
        *head,
        *rows,
        "",
    ]


def values(spec: Schema) -> str:
    """What may be written."""
    if "$ref" in spec:
        return f"`{spec['$ref'].rpartition('/')[2]}`"
    if choices := spec.get("anyOf") or spec.get("oneOf"):
        kinds = list(dict.fromkeys(values(each) for each in choices if each.get("type") != "null"))
        return " or ".join(kinds).replace("number > 0 or `Estimate`", "parameter")
    if "enum" in spec or "const" in spec:
        return ", ".join(f"`{each}`" for each in spec.get("enum", [spec.get("const")]))
    if spec.get("type") == "array":
        return f"list of ({values(spec.get('items') or spec['prefixItems'][0])})"
    if spec.get("type") == "object":
        inner = spec.get("additionalProperties")
        return f"mapping to ({values(inner)})" if isinstance(inner, dict) else "mapping"
    limits = [f"{sign} {spec[key]:g}" for key, sign in _LIMITS.items() if key in spec]
    return f"{_SCALARS.get(spec.get('type', ''), 'any')} {', '.join(limits)}".strip()


def default(spec: Schema, required: bool) -> str:
    """What holds if the key is left out."""
    return (
        "required"
        if required
        else ""
        if spec.get("default") is None
        else f"`{json.dumps(spec['default'])}`".replace('"', "")
    )


def cell(text: str) -> str:
    """Text for one cell of a table."""
    return " ".join(text.split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
