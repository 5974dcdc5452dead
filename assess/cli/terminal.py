"""Results to stdout; progress, warnings and errors to stderr. Users' text is never read as markup."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import rich.box
import rich.console
import rich.table
import rich.text

from assess.core.stages import Progress
from assess.core.text import Language, Text
from assess.report.page import Cell, Column, cell_text

_MOST_PROGRESS = 12  # lines, when brief


class Terminal(Progress):
    """Without a terminal, as under cron, there is no colour and no animation."""

    for_committee = False

    def __init__(self, language: Language = "en") -> None:
        self.language = language
        self._out, self._err = _console(sys.stdout), _console(sys.stderr)
        self._bar: Any = None
        self.lines = 0  # printed so far
        self.brief = False  # progress that would stay on the screen then takes only a few lines
        self._begun: set[Text] = set()

    def say(self, text: Text | str = "", style: str = "") -> None:
        """One line of results."""
        self.end()
        self._print(self._out, text, style)

    def height(self, text: Text | str) -> int:
        """How many lines some words take."""
        lines = self._text(text).plain.split("\n")
        return sum(-(-max(len(line), 1) // self._out.width) for line in lines) if self._out.is_terminal else len(lines)

    def table(self, title: Text, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """One table of results. A narrow terminal wraps it, and never cuts a number short."""
        self.say()
        self.say(title, "bold")
        listed = list(rows)
        kept = [at for at in range(len(columns)) if not self.brief or any(row[at] is not None for row in listed)]
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column in (columns[at] for at in kept):
            table.add_column(self._text(column.heading), justify="right" if column.spec else "left", overflow="fold")
        for row in listed:
            cells = [cell_text(value, each.spec, self.language) for value, each in zip(row, columns, strict=True)]
            cells[0] = "  " * (isinstance(row[0], Cell) and row[0].under) + cells[0]
            table.add_row(*(self._text(cells[at]) for at in kept))
        self.lines += len(self._out.render_lines(table)) if self.brief else 0
        self._out.print(table)

    def json(self, document: Any) -> None:
        """The whole of stdout, under --json."""
        self.end()
        print(json.dumps(document, allow_nan=False))

    def warn(self, text: Text) -> None:
        """A finding, with the name of its kind."""
        self.end()
        self._print(self._err, text, "yellow")

    def fail(self, message: str) -> None:
        """An error."""
        self.end()
        self._print(self._err, message, "red")

    def note(self, what: Text) -> None:
        self._print(self._err, what, "dim")

    def begin(self, what: Text, total: int | None = None) -> None:
        self.end()
        if not self._err.is_terminal:
            if not self.brief or (what not in self._begun and len(self._begun) < _MOST_PROGRESS):
                self.note(Text("{what}...", what=what))
            self._begun.add(what)
            return
        from rich import progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
        )
        self._bar = progress.Progress(*columns, console=self._err, transient=True, redirect_stdout=False)
        self._bar.add_task(what.render(self.language), total=total)
        self._bar.start()

    def advance(self) -> None:
        if bar := self._bar:
            bar.advance(bar.task_ids[0])

    def end(self) -> None:
        """Take down any progress bar."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _print(self, console: rich.console.Console, text: Text | str, style: str) -> None:
        self.lines += self.height(text)
        console.print(self._text(text, style), soft_wrap=True)

    def _text(self, text: Text | str, style: str = "") -> rich.text.Text:
        shown = text if isinstance(text, str) else text.render(self.language)
        return rich.text.Text(
            "".join(char if char.isprintable() or char == "\n" else " " for char in shown), style=style
        )


def _console(stream: Any) -> rich.console.Console:
    interactive = stream.isatty()
    return rich.console.Console(
        file=stream, force_terminal=interactive, width=None if interactive else 160, highlight=False
    )
