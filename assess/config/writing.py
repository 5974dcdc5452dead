"""Writes configs and tables for people to read and edit."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from assess.config import yaml_text
from assess.config.schema import CONFIG_FORMAT

_WIDEST = 100
NULL = object()  # is written as null, where None would leave the key out


def number_text(value: float) -> str:
    """The shortest text for a number, to 15 digits. A missing one is empty."""
    return "" if math.isnan(value) else f"{value:.15g}"


def parameter_entry(value: float, estimated: bool, log_sd: float | None = None) -> Any:
    """A config's entry for a value that is fixed, or is the start and the centre of any prior."""
    if not estimated:
        return value
    return {"prior": {"median": value, "log_sd": log_sd}} if log_sd else {"start": value}


def name_from(path: Path) -> str:
    """A stock's name, from that of the file that it was imported from."""
    return re.sub(r"[^\w-]+", "_", path.stem)[:50].strip("_-") or "imported"


def config_text(heading: str, content: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """YAML with short entries on one line, and comments by dotted key. A key whose value is None is left out."""
    lines = [f"# {line}".rstrip() for line in heading.splitlines()]

    def write(mapping: Mapping[str, Any], prefix: str, indent: str) -> None:
        for key, value in mapping.items():
            path = f"{prefix}{key}"
            if not indent and isinstance(value, dict) and value:
                lines.append("")
            lines.extend(f"{indent}# {line}" for line in comments.get(path, "").splitlines())
            if value is None:
                continue
            name, short = yaml_text.inline(str(key)), yaml_text.inline(_as_text(value))
            explained = any(other.startswith(f"{path}.") for other in comments)
            fits = len(f"{indent}{name}: {short}") <= _WIDEST
            if isinstance(value, dict) and value and (explained or not fits):
                lines.append(f"{indent}{name}:")
                write(value, f"{path}.", indent + "  ")
            elif isinstance(value, list) and not fits and isinstance(value[0], dict | list):
                lines.append(f"{indent}{name}:")
                lines.extend(f"{indent}  - {yaml_text.inline(_as_text(item))}" for item in value)
            else:
                lines.append(f"{indent}{name}: {short}")

    lines.append("")
    write({"format": CONFIG_FORMAT, "alarms": "hold", **content}, "", "")
    return "\n".join(lines) + "\n"


def config_line(key: str, value: Any) -> str:
    """One entry, for a message."""
    return f"{key}: {yaml_text.inline(_as_text(value))}"


def table_text(heading: str, columns: Sequence[str], rows: Iterable[Iterable[float]]) -> str:
    """A CSV of numbers, under comment lines."""
    lines = [f"# {line}" for line in heading.splitlines()] + [",".join(columns)]
    return "\n".join(lines + [",".join(number_text(float(value)) for value in row) for row in rows]) + "\n"


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {_as_text(key): _as_text(item) for key, item in value.items() if item is not None}
    if value is NULL:
        return None
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return (
        [_as_text(item) for item in value]
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
        else number_text(value)
    )
