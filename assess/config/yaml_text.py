"""YAML as text in, text out.

Every scalar is kept as the analyst wrote it, and the schema decides what it is. YAML's own guesses would turn the
milestone 2021.10 into 2021.1, the name 0621 into 401, and a fleet called "no" into False.
"""

import re
from itertools import pairwise
from typing import Any, ClassVar

import yaml

from assess.core.errors import AssessError, Place
from assess.core.text import Text

KeyPath = tuple[str, ...]
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_MOST_VALUES = 100_000  # aliases can make a few lines stand for billions of values
_DEEPEST = 30
_COMMA_NUMBER = re.compile(r"0,\d+|\d{1,2},\d|\d{1,3},\d{3}")


def parse(text: str, file: str) -> tuple[Any, dict[KeyPath, int]]:
    """The content as dicts, lists, strings and None, and the line of each key."""
    lines: dict[KeyPath, int] = {}

    def convert(node: yaml.Node, path: KeyPath) -> Any:
        if len(lines) > _MOST_VALUES or len(path) > _DEEPEST:
            raise _too_large(file)
        lines.setdefault(path, node.start_mark.line + 1)
        if number := _split_number(node):
            raise AssessError(
                Text('"{number}" has a comma in it, and inside brackets a comma starts a new entry.', number=number),
                Text(
                    "Write decimals with a point and no thousands mark, and put a space after a comma between entries."
                ),
                Place(file, node.start_mark.line + 1, key=".".join(path) or None),
            )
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

    text, loader = text.replace("\xa0", " "), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        depth = 0
        for event in yaml.parse(text, loader):  # composing recurses in C, where too many brackets would be a crash
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise _too_large(file)
        root = yaml.compose(text, loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise AssessError(
            Text("This is not valid YAML: {reason}.", reason=getattr(error, "problem", None) or "unreadable character"),
            _syntax_fix("".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""),
            Place(file, mark.line + 1 if mark else None),
        ) from None
    return (None if root is None else convert(root, ())), lines


def dump(content: Any) -> str:
    """YAML that `parse` reads back as the same content."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def inline(content: Any) -> str:
    """The same, on one line."""
    return yaml.dump(
        [content], Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=True, width=10**9
    )[1:-2]


def _split_number(node: yaml.Node) -> str | None:
    """A number that its own comma cut in two, as in `{k: 0,78}` or `[12,347, 9,878]`. `[10,25,50]` is a plain list."""

    def joined(left: yaml.Node, right: yaml.Node) -> str | None:
        digits = all(isinstance(each, yaml.ScalarNode) and each.value.isdecimal() for each in (left, right))
        return f"{left.value},{right.value}" if digits and right.start_mark.index == left.end_mark.index + 1 else None

    if isinstance(node, yaml.MappingNode):
        found = [joined(left, key) for (_, left), (key, value) in pairwise(node.value) if value.tag == _NULL]
        return next(filter(None, found), None)
    if isinstance(node, yaml.SequenceNode) and all(str(item.value).isdecimal() for item in node.value):
        found = [joined(left, right) for left, right in pairwise(node.value)]
        if not all(found) and not any(a and b for a, b in pairwise(found)):  # pairs, with spaces between them
            return next((pair for pair in found if pair and _COMMA_NUMBER.fullmatch(pair)), None)
    return None


def _syntax_fix(line: str) -> Text:
    if re.match(r" *\t", line):
        return Text("This line is indented with a tab. Use spaces.")
    if line.startswith("```"):
        return Text("Remove the lines that start with ```.")
    if re.search(r'"[^"]*\\', line):
        return Text("Write a path with / in place of \\, or leave out the double quotes.")
    return Text("Line up the keys of a section, close every bracket, and quote any text that holds a colon.")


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
