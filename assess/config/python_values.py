"""A config that is written in Python: dicts, numbers, config objects and DataFrames, as YAML would have given them."""

import datetime
import numbers
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.config.document import Document, Origin, read_document
from assess.config.schema import Section
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError, Place
from assess.core.stages import InputFile
from assess.core.text import Text
from assess.io.frames import FORMAT, frame_content

Frames = dict[str, InputFile]  # by the name that stands for each under `file`


def document_from(config: Mapping[str, Any] | Section, frames: Frames) -> Document:
    """A whole config, on top of any file that it `extends`. Its DataFrames are added to `frames`."""
    content = _content(config, (), frames)
    base = content.pop("extends", None)
    document = read_document(Path(str(base)).absolute(), Place(key="extends")) if base else Document("")
    _merge_in(document, content)
    document.layers += 1
    return document


def change(document: Document, changes: Mapping[str, Any], frames: Frames) -> None:
    """Apply changes as those of a named case are: a dotted key replaces its value, and a section merges in.

    A DataFrame alone replaces only a table's `file`, so that its cv and its other settings stay.
    """
    origin = _origin(document.layers + 1)
    for key, given in ((str(key), value) for key, value in changes.items()):
        path = tuple(key.split("."))
        if isinstance(given, pd.DataFrame | pd.Series) and isinstance(dict(document.walk()).get((*path, "file")), str):
            path = (*path, "file")
        value = _content(given, path, frames)
        if isinstance(value, dict) and len(path) == 1:
            _merge_in(document, {key: value})
        else:
            document.assign(".".join(path), value, origin)
    document.layers += 1


def key_of_frame(name: str | None) -> str | None:
    """The dotted key at which a DataFrame was given, from its name in messages. A file has none."""
    return name.removeprefix(f"{FORMAT} ") if name and name.startswith(f"{FORMAT} ") else None


def _origin(layer: int) -> Origin:
    return Origin("", None, Path.cwd(), layer)


def _merge_in(document: Document, content: dict[str, Any]) -> None:
    document.add_layers(content, {key: _origin(1) for key, _ in Document("", content).walk()}, 0)


def _content(value: Any, path: KeyPath, frames: Frames) -> Any:
    """Dicts, lists, strings and None. The schema decides what each string is."""
    if isinstance(value, pd.DataFrame | pd.Series):
        key = ".".join(path)
        name = f"{FORMAT} {key.removesuffix('.file')}"
        frames[name] = InputFile(name, frame_content(pd.DataFrame(value)))
        return name if key.endswith(".file") else {"file": name}
    if isinstance(value, Section):
        fields = type(value).model_fields
        value = {fields[name].alias or name: item for name, item in value if name in value.model_fields_set}
    if isinstance(value, Mapping):
        return {str(key): _content(item, (*path, str(key)), frames) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_content(item, (*path, str(at)), frames) for at, item in enumerate(value)]
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real | datetime.date):
        return str(value)
    if isinstance(value, PathLike):
        return fspath(value)
    raise AssessError(
        Text("A config cannot hold a {kind}.", kind=type(value).__name__),
        Text("Use numbers, text, lists, dicts and DataFrames."),
        Place(key=".".join(path)),
    )
