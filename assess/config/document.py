"""A config's raw content: its file, the files that it extends, and overrides, with the origin of every key."""

import copy
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from assess.config import yaml_text
from assess.config.schema import nearest
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown

LONGEST_CHAIN = 20  # of `extends` or `like`
_LARGEST_CONFIG = 5 * 2**20  # bytes


@dataclass(frozen=True)
class Origin:
    """Where a key was written."""

    file: str  # as shown to the user, or "--set"
    line: int | None
    folder: Path  # a path written here is relative to this
    layer: int  # a config's layer is above that of the one it extends, and overrides are above both


class Extended(NamedTuple):
    """The nearest config below this one that is another milestone."""

    path: Path
    name: str
    milestone: str


@dataclass
class Document:
    """Content that has not yet met the schema."""

    file: str
    content: dict[str, Any] = field(default_factory=dict)
    origins: dict[KeyPath, Origin] = field(default_factory=dict)
    sources: dict[Path, bytes] = field(default_factory=dict)  # the YAML files, base first
    layers: int = 0  # the number of files, and one more for a case
    changes: dict[KeyPath, tuple[str, int]] = field(default_factory=dict)  # each scalar, and the layer that changed it
    extended: Extended | None = None

    def origin(self, path: KeyPath) -> Origin | None:
        """Where this key, or else the nearest key above it, was written."""
        return next((self.origins[path[:end]] for end in range(len(path), 0, -1) if path[:end] in self.origins), None)

    def place(self, path: KeyPath) -> Place:
        """The same, for an error."""
        origin, key = self.origin(path), ".".join(path) or None
        return Place(origin.file, origin.line, key=key) if origin else Place(self.file, key=key)

    def locate(self, path: KeyPath, written: str) -> Path:
        """The file that a key names. Backslashes separate folders too, so a config from Windows works anywhere."""
        return self.origins[path].folder / Path(written.replace("\\", "/")).expanduser()

    def walk(self) -> Iterator[tuple[KeyPath, Any]]:
        """Every key and list item, with its value."""
        return _walk(self.content, ())

    def files(self) -> list[tuple[KeyPath, str]]:
        """Every key that names a file, with the name as it is written."""
        return [(key, name) for key, name in self.walk() if key[-1].split(".")[-1] == "file" and isinstance(name, str)]

    def at(self, path: KeyPath) -> Any:
        """The value at a key."""
        return reduce(lambda at, part: at[int(part) if isinstance(at, list) else part], path, self.content)

    def copy(self) -> "Document":
        """A document that can be changed without changing this one."""
        return replace(
            self,
            content=copy.deepcopy(self.content),
            origins=dict(self.origins),
            sources=dict(self.sources),
            changes=dict(self.changes),
        )

    def add_layers(self, content: dict[str, Any], origins: Mapping[KeyPath, Origin], count: int) -> None:
        """Merge content in on top. Its origins count their layers from 1 up to `count`."""
        _merge(self, self.content, content, ())
        for key, _ in _walk(content, ()):
            self.origins[key] = replace(origins[key], layer=self.layers + origins[key].layer)
        self.layers += count
        self.note_changes()

    def override(self, setting: str) -> None:
        """Apply `KEY=VALUE` from the command line. A path in it is relative to the working folder."""
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise AssessError(
                Text('"{setting}" is not of the form KEY=VALUE.', setting=setting),
                Text("Write it like this: --set population.natural_mortality=0.9"),
                Place("--set"),
            )
        if re.search("[\ud800-\udfff]", text):  # a crontab or a script that is not in the locale's encoding
            text = decode(os.fsencode(text), "--set")
        try:
            value = yaml_text.parse(text, "--set")[0]
        except AssessError as fault:
            raise AssessError(fault.problem, fault.fix, Place("--set", key=key.strip())) from None
        layer = self.layers + 1  # one layer for all overrides, so that their order cannot matter to tied keys
        self.assign(key.strip(), value, Origin("--set", None, Path(), layer))

    def assign(self, key: str, value: Any, origin: Origin) -> None:
        """Replace the whole value at a dotted key. None removes the key, which restores its default."""
        path = tuple(key.split("."))
        holder: Any = self.content
        for depth, part in enumerate(path):
            at: Any = part
            if isinstance(holder, list):
                if not part.isdecimal() or int(part) >= len(holder):
                    raise AssessError(
                        Text("{key} is a list of {count}.", key=".".join(path[:depth]), count=len(holder)),
                        Text("Set the whole list, or one item by its position, counting from 0."),
                        Place(origin.file, origin.line, key=key),
                    )
                at = int(part)
            if depth == len(path) - 1:
                self.forget(path)
                holder[at] = value
            elif not isinstance(holder.get(at) if isinstance(holder, dict) else holder[at], dict | list):
                holder[at] = {}
                self.origins[path[: depth + 1]] = origin
            holder = holder[at]
        self.origins |= {path: origin} | {inner: origin for inner, _ in _walk(value, path)}
        self.note_changes()

    def enter_case(self, name: str) -> None:
        """Become one of the named `cases`. A dotted key replaces its value, as `--set` does; a section merges in."""
        cases = self.content.pop("cases", None)
        cases = {key: case for key, case in cases.items() if isinstance(case, dict)} if isinstance(cases, dict) else {}
        if name not in cases or not re.fullmatch(r"\w[\w-]*", name):
            fix = nearest(name, list(cases)) if cases else Text("List it under `cases` in the config.")
            raise AssessError(Text('There is no case "{name}".', name=name), fix, Place(self.file, key="cases"))
        if self.content.pop("ensemble", None) and self.content.get("uncertainty") == "ensemble":  # it has no cases now
            del self.content["uncertainty"]
        self.layers += 1
        for key, value in cases[name].items():
            written = ("cases", name, key)
            if isinstance(value, dict) and "." not in key:
                _merge(self, self.content, {key: value}, ())
            else:
                self.assign(key, value, replace(self.origins[written], layer=self.layers))
            for inner, _ in [((), None), *_walk(value, ())]:
                self.origins[*key.split("."), *inner] = replace(self.origins[*written, *inner], layer=self.layers)
        self.note_changes()

    def note_changes(self) -> None:
        """Record which scalars have just changed, and in which layer. To write the same value again is no change."""
        for key, value in self.walk():
            if isinstance(value, str) and (key not in self.changes or self.changes[key][0] != value):
                origin = self.origin(key)
                self.changes[key] = (value, origin.layer if origin else self.layers)

    def forget(self, path: KeyPath) -> None:
        """Drop the origins of a key and of all below it."""
        self.origins = {key: origin for key, origin in self.origins.items() if key[: len(path)] != path}


def read_document(path: Path, asked_at: Place | None = None) -> Document:
    """Read a config, on top of those that it extends."""
    document = Document(shown(path))
    _add_file(document, path, asked_at, above=())
    return document


def chain_too_long(place: Place | None) -> AssessError:
    """The error for a config that builds on too many others."""
    problem = Text("This builds on a chain of more than {most} other configs.", most=LONGEST_CHAIN)
    return AssessError(problem, Text("Start again from a whole one, such as a run folder's load/config.yaml."), place)


def _add_file(document: Document, path: Path, asked_at: Place | None, above: tuple[Path, ...]) -> None:
    file = shown(path)
    if path.resolve() in above:
        raise AssessError(Text("{file} ends up extending itself.", file=file), Text("Remove one `extends`."), asked_at)
    if len(above) > LONGEST_CHAIN:
        raise chain_too_long(asked_at)
    if path.suffix.lower() == ".dat":
        raise AssessError(
            Text("This is another program's input, and not a config."),
            Text("Convert it first: assess import {file} --to DIR", file=file),
            Place(file),
        )
    stored = read_bytes(path, asked_at, _LARGEST_CONFIG)
    content, lines = yaml_text.parse(decode(stored, file), file)
    if not isinstance(content, dict):
        raise AssessError(
            Text("This file is not a config: it has no `key: value` lines."),
            Text("Start from an example with `assess init`, or convert another program's file with `assess import`."),
            Place(file),
        )
    if "extends" in content:
        base, place = content.pop("extends"), Place(file, lines["extends",], key="extends")
        if not isinstance(base, str):
            raise AssessError(Text("This must be one file's path."), Text("Write `extends: base.yaml`."), place)
        below = path.parent / Path(base.replace("\\", "/")).expanduser()
        _add_file(document, below, place, (*above, path.resolve()))
        name, milestone = (document.content.get(key) for key in ("name", "milestone"))
        if isinstance(name, str) and isinstance(milestone, str) and content.get("milestone", milestone) != milestone:
            document.extended = Extended(below, name, milestone)
    document.sources[path] = stored
    document.add_layers(content, {key: Origin(file, line, path.parent, 1) for key, line in lines.items()}, 1)


def _merge(document: Document, base: dict[str, Any], changes: dict[str, Any], path: KeyPath) -> None:
    """Mappings merge key by key. Anything else replaces what was there."""
    for key, value in changes.items():
        if (
            isinstance(value, dict)
            and isinstance(base.get(key), dict)
            and not _stands_alone(value, base[key])
            and key != "title"
        ):
            _merge(document, base[key], value, (*path, key))
        else:
            document.forget((*path, key))
            if isinstance(value, dict) and value.get("file", "") is None:
                del value["file"]
            base[key] = value


def _stands_alone(new: dict[str, Any], old: dict[str, Any]) -> bool:
    """Whether a mapping is one value, of which no part is inherited.

    Those are `{}`, values by time, and a mapping that puts a file in place of a curve or a curve in place of a file.
    """
    by_time = all(re.fullmatch(r"[0-9]{4}(\.[0-9]*)?", key) for key in new)  # true of {} too
    return by_time or ("file" in new and isinstance(new["file"], str) != isinstance(old.get("file"), str))


def _walk(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield (*path, str(key)), item
        yield from _walk(item, (*path, str(key)))
