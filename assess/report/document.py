"""A report's content, in one language and in no format. The page and the PDF are both made from it.

Every string here is plain text. Only a format's own template may treat anything as markup.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from assess.core.text import Language, Text, format_value
from assess.report.drawing import Figure
from assess.report.page import Column, cell_text

Block = dict[str, Any]  # has a "kind": heading, paragraph, list, table, figure or listing
Words = Text | str | dict[Language, str]


@dataclass(frozen=True)
class Sheet:
    """One table of the workbook."""

    name: str  # "fit/quantities"
    table: Any  # a DataFrame


@dataclass
class Document:
    """Is written to as a view's `Page`, from top to bottom."""

    language: Language
    title: Words
    subtitle: Words
    illustrative: bool
    held: bool = False
    lead: list[Block] = field(default_factory=list)  # the first screen
    body: list[Block] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)  # by the name of their files
    sheets: list[Sheet] = field(default_factory=list)
    _in_body: bool = False
    _tables: int = 0

    def text(self, words: Words) -> str:
        """Words in this language, without characters that no font can show."""
        return "".join(
            char if char.isprintable() or char == "\n" else " " for char in format_value(words, "", self.language)
        )

    def begin_body(self) -> None:
        """End the first screen."""
        self._in_body = True

    def heading(self, words: Words, level: int = 1) -> None:
        """Start a section."""
        self._add("heading", text=self.text(words), level=level, anchor=f"s{len(self.lead) + len(self.body)}")

    def say(self, text: Words = "", style: str = "") -> None:
        """A paragraph. A view's lines that start with a dash become a list."""
        shown, blocks = self.text(text), self._blocks
        if shown.startswith("- "):
            if not blocks or blocks[-1]["kind"] != "list":
                self.items([])
            blocks[-1]["entries"].append(shown[2:])
        elif shown:
            self._add(
                "paragraph", text=shown, style=next((each for each in ("key", "bold", "dim") if each in style), "")
            )

    def items(self, entries: Iterable[Words], style: str = "") -> None:
        """A list."""
        self._add("list", entries=[self.text(entry) for entry in entries], style=style)

    def table(self, title: Text, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """A numbered table. A column that is blank throughout is left out."""
        cells = [
            [
                self.text(cell_text(value, column.spec, self.language))
                for value, column in zip(row, columns, strict=True)
            ]
            for row in rows
        ]
        kept = [at for at, column in enumerate(columns) if self.text(column.heading) or any(row[at] for row in cells)]
        if cells:
            self._tables += 1
            self._add(
                "table",
                label=self.text(Text("Table {number}.", number=self._tables)),
                title=self.text(title),
                headings=[self.text(columns[at].heading) for at in kept],
                numeric=[bool(columns[at].spec) for at in kept],
                rows=[[row[at] for at in kept] for row in cells],
            )

    def figure(self, figure: Figure, prefix: str = "") -> None:
        """A numbered figure. Its name may hold the analyst's words, so its files get a safe one."""
        name = "".join(
            char if char.isascii() and (char.isalnum() or char in "-_") else "_" for char in prefix + figure.name
        )
        name = (
            name[:120]
            if name[:120].lower() not in map(str.lower, self.figures)
            else f"{name[:120]}-{len(self.figures)}"
        )
        self.figures[name] = figure
        label = self.text(Text("Figure {number}.", number=len(self.figures)))
        self._add("figure", name=name, label=label, caption=self.text(figure.caption))

    def listing(self, title: Words, content: str) -> None:
        """A file's text, exactly."""
        self._add("listing", title=self.text(title), text=self.text(content))

    def plain(self) -> dict[str, Any]:
        """All of it, as JSON values for a template."""
        stamps = [Text("HELD by an alarm")] * self.held + [Text("ILLUSTRATIVE: not for advice")] * self.illustrative
        return {
            "language": self.language,
            "title": self.text(self.title),
            "subtitle": self.text(self.subtitle),
            "stamp": " · ".join(map(self.text, stamps)),
            "contents": self.text(Text("Contents")),
            "lead": self.lead,
            "body": self.body,
        }

    @property
    def _blocks(self) -> list[Block]:
        return self.body if self._in_body else self.lead

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})
