"""Holds a document to a schema, and says what is wrong in the analyst's terms."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from assess.config.document import Document, Origin
from assess.config.schema import Config, Invalid, Section, nearest
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError
from assess.core.text import Text

AnyConfig = TypeVar("AnyConfig", bound=Config)
AnySection = TypeVar("AnySection", bound=Section)


def validate(document: Document, schema: type[AnyConfig]) -> AnyConfig:
    """The config, or an error for its first fault."""
    config = _checked(document, schema)
    for key, anchor in config.tied_keys().items():
        if document.origins[key].layer < document.changes[anchor][1]:
            raise AssessError(
                Text("This is inherited, but {anchor} has been set since.", anchor=".".join(anchor)),
                Text(
                    "Where you set {anchor}, give {key} again, or set it to null.",
                    anchor=".".join(anchor),
                    key=".".join(key),
                ),
                document.place(key),
            )
    return config


def validate_flags(flags: Mapping[str, Any], schema: type[AnySection]) -> AnySection:
    """The same for a command's flags, each under its key's name."""
    origins: dict[KeyPath, Origin] = {(key,): Origin(f"--{key.replace('_', '-')}", None, Path(), 0) for key in flags}
    return _checked(Document("", dict(flags), origins), schema)


def _checked(document: Document, schema: type[AnySection]) -> AnySection:
    try:
        return schema.model_validate(document.content)
    except ValidationError as failure:
        error = failure.errors()[0]
        path = tuple(str(part) for part in error["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part)))
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, Invalid):
            raise AssessError(cause.problem, cause.fix, document.place((*path, *cause.keys))) from None
        raise AssessError(*_explain(dict(error), path), document.place(path)) from None


def _explain(error: dict[str, Any], path: KeyPath) -> tuple[Text, Text]:
    kind, found, limits = error["type"], error["input"], error.get("ctx", {})
    if found is None:
        return Text("This has no value."), Text("Give it one, or remove it.")
    if kind == "missing":
        if path[-1].isdecimal():
            return Text("This list is too short."), Text("Add the missing value.")
        return Text('The key "{key}" is missing.', key=path[-1]), Text("Add it. `assess schema` lists every key.")
    if isinstance(found, list | dict) and kind.startswith(("literal", "float", "int", "bool")):
        problem = Text("This is a list.") if isinstance(found, list) else Text("This is a mapping.")
        return problem, Text("Give one value here, with no brackets.")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", limits["expected"])
        return Text('"{value}" is not one of the choices.', value=found), nearest(str(found), choices)
    if kind.startswith(("float", "finite")):
        problem = Text('"{value}" is not a number.', value=found)
        if percent := re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?) ?%", str(found)):
            return problem, _without_percent_sign(percent[1].replace(",", "."), path)
        return problem, Text("Write a plain number, with a decimal point and no thousands mark, such as 0.83 or 12633.")
    if kind.startswith("int"):
        return Text('"{value}" is not a whole number.', value=found), Text("Write a whole number.")
    if kind.startswith("bool"):
        return Text('"{value}" is not true or false.', value=found), Text("Write true or false.")
    if kind.startswith(("greater_than", "less_than")):
        return Text("{value} is out of range.", value=found), _range_fix(limits, found)
    if kind in ("too_short", "too_long"):
        if "min_length" in limits:
            return Text("This has too few entries."), Text("Give at least {count}.", count=limits["min_length"])
        return Text("This has too many entries."), Text("Give at most {count}.", count=limits["max_length"])
    if kind.startswith(("list", "tuple")):
        return Text("This must be a list."), Text("Write it in square brackets, as in [2002, 2010].")
    if kind.startswith(("model", "dict")):
        if isinstance(found, str) and re.search(r"\.(?:csv|tsv|txt|xlsx?|md)$", found, re.IGNORECASE):
            return Text("A file's path goes under the key `file`."), Text("Write {{file: {path}}}.", path=found)
        return Text("This must be a mapping."), Text("Write it as `key: value` lines, or as {{key: value}}.")
    if kind.startswith("string"):
        return Text("This must be plain text."), Text("Put it in quotes.")
    return Text("{reason}.", reason=error["msg"]), Text("`assess schema` describes every key.")


def _without_percent_sign(number: str, path: KeyPath) -> Text:
    if {"percentile", "percentiles"} & set(path):
        return Text("Write {number}, with no % sign.", number=number)
    return _as_fraction(number)


def _as_fraction(percent: str) -> Text:
    fraction = f"{float(percent) / 100:g}"
    return Text("Write it as a fraction: {percent} % is {fraction}.", percent=percent, fraction=fraction)


def _range_fix(limits: dict[str, float], found: Any) -> Text:
    ((bound, limit),) = limits.items()
    if bound in ("lt", "le") and limit == 1 and 1 < float(found) <= 100:
        return _as_fraction(found)
    return {
        "gt": Text("It must be above {limit}.", limit=f"{limit:g}"),
        "ge": Text("It must be at least {limit}.", limit=f"{limit:g}"),
        "lt": Text("It must be below {limit}.", limit=f"{limit:g}"),
        "le": Text("It must be at most {limit}.", limit=f"{limit:g}"),
    }[bound]
