"""What a view writes on: the terminal, or a section of a report."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from assess.core.text import Language, Text, format_value


class Column(NamedTuple):
    """A heading, and the format of its numbers. A column with no format is text."""

    heading: Text | str
    spec: str = ""


class Page(Protocol):
    """Takes sentences and tables, in order."""

    language: Language

    def say(self, text: Text | str = "", style: str = "") -> None:
        """One sentence. The style "bold" marks a conclusion."""

    def table(self, title: Text, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """One table. A cell is a number, a string, a Text or None."""


def cell_text(value: Any, spec: str, language: Language) -> str:
    """A cell as a reader sees it. A missing value is blank."""
    missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if missing else format_value(value, spec, language)
