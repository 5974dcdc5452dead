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
from assess.report.page import Column, cell_text


class Terminal(Progress):
    """Without a terminal, as under cron, there is no colour and no animation."""

    def __init__(self, language: Language = "en") -> None:
        self.language = language
        self._out, self._err = _console(sys.stdout), _console(sys.stderr)
        self._bar: Any = None

    def say(self, text: Text | str = "", style: str = "") -> None:
        """One line of results."""
        self.end()
        self._out.print(self._text(text, style), soft_wrap=True)

    def table(self, title: Text, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
        """One table of results. A narrow terminal wraps it, and never cuts a number short."""
        self.say()
        self.say(title, "bold")
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column in columns:
            table.add_column(self._text(column.heading), justify="right" if column.spec else "left", overflow="fold")
        for row in rows:
            table.add_row(
                *(
                    self._text(cell_text(value, column.spec, self.language))
                    for value, column in zip(row, columns, strict=True)
                )
            )
        self._out.print(table)

    def json(self, document: Any) -> None:
        """The whole of stdout, under --json."""
        self.end()
        print(json.dumps(document, allow_nan=False))

    def warn(self, text: Text) -> None:
        """A warning."""
        self.end()
        self._err.print(self._text(Text("Warning: {text}", text=text), "yellow"), soft_wrap=True)

    def fail(self, message: str) -> None:
        """An error."""
        self.end()
        self._err.print(self._text(message, "red"), soft_wrap=True)

    def note(self, what: Text) -> None:
        self._err.print(self._text(what, "dim"), soft_wrap=True)

    def begin(self, what: Text, total: int | None = None) -> None:
        self.end()
        if not self._err.is_terminal:
            self.note(Text("{what}...", what=what))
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
