"""The one exception that the product raises on purpose."""

import os
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor
from dataclasses import asdict, dataclass
from typing import Any, Literal

from assess.core.interrupts import is_interrupt
from assess.core.text import Language, Text

Kind = Literal["input", "fit", "system", "upstream"]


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


@dataclass(frozen=True)
class RowPlace(Place):
    """Where a fault is in a DataFrame, which is known by the key that it was given at."""

    row: int | None = None  # its position, from 0

    def parts(self) -> list[Text | str]:
        """The known parts, widest first."""
        row = [] if self.row is None else [Text("row {row}", row=self.row)]
        return [*Place(key=self.key).parts(), *row, *Place(column=self.column).parts()]


class AssessError(Exception):
    """Something that the analyst can act on: what was found, where, and how to fix it.

    `kind` is "input" for bad input or usage, "fit" when no fit converged, "system" for the machine's faults, and
    "upstream" for a member of a set that could not start because another failed.
    """

    def __init__(self, problem: Text, fix: Text, place: Place | None = None, kind: Kind = "input") -> None:
        super().__init__(problem, fix, place, kind)
        self.problem = problem
        self.fix = fix
        self.place = place or Place()
        self.kind = kind
        self.warnings: list[Any] = []  # the `Notice`s of the stages that finished before it, which may explain it

    def render(self, language: Language = "en") -> str:
        """Three lines: the place, the problem and the fix."""
        parts = self.place.parts()
        heading = Text("Error in {place}:", place=parts) if parts else Text("Error:")
        return "\n  ".join(text.render(language) for text in (heading, self.problem, self.fix))

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        """For a manifest."""
        return {
            "problem": self.problem.to_json(),
            "fix": self.fix.to_json(),
            "place": asdict(self.place),
            "kind": self.kind,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "AssessError":
        """Undo `to_json`."""
        return cls(
            Text.from_json(stored["problem"]), Text.from_json(stored["fix"]), Place(**stored["place"]), stored["kind"]
        )


def as_failure(error: Exception) -> AssessError:
    """Any exception, in the analyst's terms. Ctrl-C is raised again, as is our own fault under ASSESS_DEBUG."""
    if is_interrupt(error):
        raise KeyboardInterrupt from None
    if isinstance(error, AssessError):
        return error
    if isinstance(error, OSError):
        return AssessError(
            Text("The system refused: {reason}.", reason=error.strerror or str(error)),
            Text("Check the folder's permissions and the free disk space. Earlier results are as they were."),
            Place(str(error.filename) if error.filename else None),
            kind="system",
        )
    if isinstance(error, BrokenExecutor | MemoryError):
        problem = Text("The work was stopped from outside, or ran out of memory.")
        return AssessError(problem, Text("Run the command again, with a lower ASSESS_WORKERS."), kind="system")
    if os.environ.get("ASSESS_DEBUG"):
        raise error
    return AssessError(
        Text("This is a fault in assess: {reason}", reason=f"{type(error).__name__}: {error}"),
        Text("Please report it, with the traceback that ASSESS_DEBUG=1 prints."),
        kind="system",
    )
