"""YAML as text in, text out.

Every scalar is kept as the analyst wrote it, and the schema decides what it is. YAML's own guesses would turn the
milestone 2021.10 into 2021.1, the name 0621 into 401, and a fleet called "no" into False.
"""

import re
from typing import Any, ClassVar

import yaml

from assess.core.errors import AssessError, Place
from assess.core.text import Text

KeyPath = tuple[str, ...]
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_MOST_VALUES = 100_000  # aliases can make a few lines stand for billions of values
_DEEPEST = 30


def parse(text: str, file: str) -> tuple[Any, dict[KeyPath, int]]:
    """The content as dicts, lists, strings and None, and the line of each key."""
    lines: dict[KeyPath, int] = {}

    def convert(node: yaml.Node, path: KeyPath) -> Any:
        if len(lines) > _MOST_VALUES or len(path) > _DEEPEST:
            raise _too_large(file)
        lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*path, str(index))) for index, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return None if node.tag == _NULL else node.value
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            place = Place(file, key.start_mark.line + 1)
            if not isinstance(key, yaml.ScalarNode) or key.tag == _MERGE:
                raise AssessError(
                    Text("This is not a plain key."),
                    Text("Write `name: value`. To reuse settings, use `extends`."),
                    place,
                )
            if key.value in mapping:
                raise AssessError(
                    Text('The key "{key}" is already on line {line}.', key=key.value, line=lines[*path, key.value]),
                    Text("Keep one of the two."),
                    place,
                )
            lines[*path, key.value] = key.start_mark.line + 1
            mapping[key.value] = convert(value, (*path, key.value))
        return mapping

    try:
        root = yaml.compose(text.replace("\xa0", " "), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise AssessError(
            Text("This is not valid YAML: {reason}.", reason=getattr(error, "problem", None) or "unreadable character"),
            Text("Indent with spaces and not tabs, close every bracket, and quote any text that holds a colon."),
            Place(file, mark.line + 1 if mark else None),
        ) from None
    except RecursionError:
        raise _too_large(file) from None
    return (None if root is None else convert(root, ())), lines


def dump(content: Any) -> str:
    """YAML that `parse` reads back as the same content."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def inline(content: Any) -> str:
    """The same, on one line."""
    return yaml.dump(
        [content], Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=True, width=10**9
    )[1:-2]


def _too_large(file: str) -> AssessError:
    return AssessError(
        Text("This file is nested too deeply, or its aliases repeat too much, to be a config."),
        Text("Put tables in CSV files, and reuse settings with `extends`."),
        Place(file),
    )


class _Dumper(yaml.SafeDumper):
    """Writes "0.83" without quotes, since only null has a meaning of its own."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_implicit_resolver(_NULL, re.compile(r"^(?:~|null|Null|NULL|)$"), ["~", "n", "N", ""])
