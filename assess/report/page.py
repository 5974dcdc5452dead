"""What a view writes on: the terminal, or a section of a report."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from assess.core.text import Language, Namer, Text, format_value


class Column(NamedTuple):
    """A heading, and the format of its numbers. A column with no format is text."""

    heading: Text | str
    spec: str = ""


class Cell(NamedTuple):
    """A value of a table that stands out, or leads somewhere."""

    value: Any
    marked: bool = False  # it is the one that was chosen
    link: str = ""  # the anchor of a heading
    under: bool = False  # its row belongs to the last one that is not


class Page(Protocol):
    """Takes sentences and tables, in order."""

    language: Language

    @property
    def for_committee(self) -> bool:
        """Whether it is a report, which has its own places for findings and files."""

    def say(self, text: Text | str = "", style: str = "") -> None:
        """One sentence. The style "bold" marks a conclusion."""

    def table(self, title: Text, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """One table. A cell is a number, a string, a Text, a `Cell` or None."""


def cell_text(value: Any, spec: str, language: Language, names: Namer | None = None) -> str:
    """A cell as a reader sees it. A missing value is blank."""
    if isinstance(value, Cell):
        return "► " * value.marked + cell_text(value.value, spec, language, names)
    missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if missing else format_value(value, spec, language, names)
