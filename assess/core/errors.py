"""The one exception that the product raises on purpose."""

from dataclasses import dataclass
from typing import Literal

from assess.core.text import Language, Text


@dataclass(frozen=True)
class Place:
    """Where a fault is. Any part may be unknown."""

    file: str | None = None
    line: int | None = None
    column: str | None = None  # a table's column, as its header spells it
    key: str | None = None  # a config's dotted key

    def parts(self) -> list[Text | str]:
        """The known parts, widest first."""
        parts: list[Text | str] = [self.file] if self.file else []
        if self.line is not None:
            parts.append(Text("line {line}", line=self.line))
        if self.column:
            parts.append(Text('column "{column}"', column=self.column))
        if self.key:
            parts.append(Text("key {key}", key=self.key))
        return parts


class AssessError(Exception):
    """Something that the analyst can act on: what was found, where, and how to fix it.

    `kind` is "input" for bad input or usage, "fit" when no fit converged, and "system" for the machine's faults.
    """

    def __init__(
        self, problem: Text, fix: Text, place: Place | None = None, kind: Literal["input", "fit", "system"] = "input"
    ) -> None:
        super().__init__(problem, fix, place, kind)
        self.problem = problem
        self.fix = fix
        self.place = place or Place()
        self.kind = kind

    def render(self, language: Language = "en") -> str:
        """Three lines: the place, the problem and the fix."""
        parts = self.place.parts()
        heading = Text("Error in {place}:", place=parts) if parts else Text("Error:")
        return "\n  ".join(text.render(language) for text in (heading, self.problem, self.fix))

    def __str__(self) -> str:
        return self.render()
