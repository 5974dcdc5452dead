"""A report's content, in one language and in no format. The page and the PDF are both made from it.

Every string here is plain text. Only a format's own template may treat anything as markup.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from assess.core.text import Language, Text, format_value
from assess.report.abbreviations import abbreviations_in
from assess.report.drawing import Figure
from assess.report.names import Names
from assess.report.page import Cell, Column, cell_text

Block = dict[str, Any]  # has a "kind": heading, paragraph, prose, link, list, table, figure, listing or group
Words = Text | str | dict[Language, str]
# A narrow screen keeps the first of these that a table has in view.
_ANSWERS = (Text("CBA (t)"), Text("Verdict"), Text("State"))
_MOST_LINES = 400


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
    names: Names | None = None  # for what is added from now on. With none, keys stay, as for the analyst
    lead: list[Block] = field(default_factory=list)  # the first page
    body: list[Block] = field(default_factory=list)
    annex: list[Block] = field(default_factory=list)
    figures: dict[str, tuple[Figure, Names | None]] = field(default_factory=dict)  # by the name of their files
    sheets: list[Sheet] = field(default_factory=list)
    level: int = 0  # is added to that of each heading

    def __post_init__(self) -> None:
        self._blocks, self._tables, self._headings = self.lead, 0, 0
        self._subtitle = self.text(self.subtitle)

    @property
    def for_committee(self) -> bool:
        """Whether it has words in place of keys, and leaves out what tells the analyst to set or run something."""
        return self.names is not None

    def text(self, words: Any) -> str:
        """Words in this language, without characters that no font can show."""
        return _printable(format_value(words, "", self.language, self.names))

    def sentences(self, words: Words) -> str:
        """The same. A committee is spared the sentences that quote a key or a command."""
        shown = self.text(words)
        parts = re.split(r"(?<=\.) (?=[A-ZÁÉÍÓÚÑ`])", shown)
        return " ".join(part for part in parts if "`" not in part) if self.for_committee else shown

    def begin_body(self) -> None:
        """End the first page."""
        self._blocks = self.body

    def begin_annex(self) -> None:
        """What follows is for the analyst and a reviewer."""
        self._blocks, self.names = self.annex, None

    @contextmanager
    def group(self, style: str, title: Words = "") -> Iterator[None]:
        """Blocks that go together: "beside" their first one, or "folded" under a title until the reader opens them."""
        outer, self._blocks = self._blocks, list[Block]()
        yield
        inner, self._blocks = self._blocks, outer
        if inner:
            self._add("group", style=style, title=self.text(title), level=self.level + 1, blocks=inner)

    def heading(self, words: Words, level: int = 1, anchor: str = "") -> None:
        """Start a section."""
        self._headings += 1
        self._add("heading", text=self.text(words), level=self.level + level, anchor=anchor or f"s{self._headings}")

    def say(self, text: Words = "", style: str = "") -> None:
        """A paragraph. A view's lines that start with a dash become a list."""
        shown, blocks = self.sentences(text), self._blocks
        if shown.startswith("- "):
            if not blocks or blocks[-1]["kind"] != "list":
                self.items([])
            blocks[-1]["entries"].append(shown[2:])
        elif shown:
            self._add(
                "paragraph", text=shown, style=next((each for each in ("key", "bold", "dim") if each in style), "")
            )

    def prose(self, spans: Iterable[dict[str, Any]], marker: str = "", depth: int = 0) -> None:
        """A paragraph of the analyst's. Each span has its `text`, and says if it is `bold`, `italic` or `code`."""
        self._add(
            "prose", spans=[each | {"text": _printable(each["text"])} for each in spans], marker=marker, depth=depth
        )

    def link(self, words: Words, anchor: str) -> None:
        """A line that leads to a heading."""
        self._add("link", text=self.text(words), anchor=anchor)

    def items(self, entries: Iterable[Words], style: str = "") -> None:
        """A list."""
        self._add("list", entries=[self.sentences(each) or self.text(each) for each in entries], style=style)

    def table(self, title: Text | None, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """A table, which is numbered if it has a title. A column that is blank throughout is left out."""
        cells = [[self._cell(value, column) for value, column in zip(row, columns, strict=True)] for row in rows]
        if not cells:
            return
        kept = [at for at in range(len(columns)) if any(row[at]["text"] for row in cells)]
        marked = [at for at in kept if any(row[at]["marked"] for row in cells)]
        answers = marked or [at for heading in _ANSWERS for at in kept if columns[at].heading == heading]
        self._tables += title is not None
        self._add(
            "table",
            label=self.text(Text("Table {number}.", number=self._tables)) if title else "",
            title=self.text(title or ""),
            headings=[self.text(columns[at].heading) for at in kept],
            numeric=[bool(columns[at].spec) for at in kept],
            answer=kept.index(answers[0]) if answers else -1,
            rows=[[row[at] for at in kept] for row in cells],
        )

    def figure(self, figure: Figure, prefix: str = "") -> None:
        """A numbered figure. Its name may hold the analyst's words, so its files get a safe one."""
        name = re.sub(r"[^A-Za-z0-9_-]", "_", prefix + figure.name)[:120]
        name = f"{name}-{len(self.figures)}" if name.lower() in map(str.lower, self.figures) else name
        self.figures[name] = figure, self.names
        label = self.text(Text("Figure {number}.", number=len(self.figures)))
        self._add("figure", name=name, label=label, caption=self.text(figure.caption))

    def listing(self, title: Words, content: str) -> None:
        """A file's text, exactly. The PDF has a note in place of a long one."""
        long = content.count("\n") > _MOST_LINES
        note = self.text(Text("It is too long to print. The report's web page and the run folder have it.")) * long
        self._add("listing", title=self.text(title), text=_printable(content), note=note)

    def walk(self, blocks: Iterable[Block] | None = None) -> Iterator[Block]:
        """Every block, or each of these, and all inside them."""
        for block in [*self.lead, *self.body, *self.annex] if blocks is None else blocks:
            yield block
            yield from self.walk(block.get("blocks", ()))

    def wording(self) -> str:
        """All that the first page and the body say."""
        said = []
        for block in self.walk([*self.lead, *self.body]):
            said += [block.get(key, "") for key in ("text", "title", "caption")]
            said += [*block.get("entries", ()), *block.get("headings", ())]
            said += [each["text"] for row in (*block.get("rows", ()), block.get("spans", ())) for each in row]
        return "\n".join(said)

    def spell_out(self) -> None:
        """Start the body with the abbreviations that are in use."""
        outer, self._blocks = self._blocks, list[Block]()
        if rows := abbreviations_in(self.wording(), self.language):
            self.heading(Text("Abbreviations"))
            self.table(None, [Column(""), Column("")], rows)
        self.body[:0], self._blocks = self._blocks, outer

    @property
    def stamp(self) -> str:
        """What every page and sheet must say."""
        stamps = [Text("HELD by an alarm")] * self.held + [Text("ILLUSTRATIVE: not for advice")] * self.illustrative
        return " · ".join(map(self.text, stamps))

    def plain(self) -> dict[str, Any]:
        """All of it, as JSON values for a template."""
        return {
            "language": self.language,
            "title": _printable(format_value(self.title, "", self.language)),
            "subtitle": self._subtitle,
            "stamp": self.stamp,
            "contents": self.text(Text("Contents")),
            "lead": self.lead,
            "body": self.body,
            "annex": self.annex,
        }

    def _cell(self, value: Any, column: Column) -> dict[str, Any]:
        cell = value if isinstance(value, Cell) else Cell(value)
        text = _printable(cell_text(cell, column.spec, self.language, self.names))
        return {"text": text, "marked": cell.marked, "link": cell.link, "under": cell.under}

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(char if char.isprintable() or char == "\n" else " " for char in text)
