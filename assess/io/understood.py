"""What the reader made of each file, gathered while a stage runs so that no method has to pass it on."""

import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.io.headers import squash

if TYPE_CHECKING:
    from assess.io.layout import Layout

_SEPARATORS = {"\t": "tab", " ": "space"}
_MOST_LISTED = 4  # of a wide table's columns
_ALIKE = 0.8  # difflib's ratio, between a header and a column's name


@dataclass
class Understood:
    """A row for each table that was read, and the reader's warnings."""

    files: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    converted: dict[str, list[str]] = field(default_factory=dict)  # in the headers of a table that is being read
    used: set[tuple[str, str]] = field(default_factory=set)  # headers, by table, that any reading took
    ignored: list[tuple[str, list[str]]] = field(default_factory=list)  # for each of `files`, its table and headers
    missed: dict[tuple[str, str], tuple[str, int]] = field(default_factory=dict)  # a like column, and the header's line

    def table(self) -> Table:
        """The table `load/files`. A header is only ignored if no reading of its file used it."""
        import pandas as pd

        unused = [[header for header in headers if (name, header) not in self.used] for name, headers in self.ignored]
        return pd.DataFrame(self.files).assign(ignored=[", ".join(headers) for headers in unused])

    def near_misses(self) -> list[Notice]:
        """Headers that nothing used, and that are nearly the name of an optional column which the file lacks."""
        return [
            Notice(
                "column_near_miss",
                Text(
                    '{file}, line {line}: the column "{header}" is not used. Did you mean "{name}"?',
                    file=file,
                    line=line,
                    header=header,
                    name=name,
                ),
            )
            for (file, header), (name, line) in self.missed.items()
            if (file, header) not in self.used
        ]


_current: ContextVar[Understood | None] = ContextVar("understood", default=None)


@contextmanager
def recording() -> Iterator[Understood]:
    """Gather what is read inside."""
    token = _current.set(gathered := Understood())
    try:
        yield gathered
    finally:
        _current.reset(token)


def warn(code: str, text: Text) -> None:
    """Warn once, however often the file is opened."""
    if (gathered := _current.get()) and Notice(code, text) not in gathered.warnings:
        gathered.warnings.append(Notice(code, text))


def note_conversion(layout: "Layout", what: str) -> None:
    """A conversion for the next `note` of this table."""
    if gathered := _current.get():
        gathered.converted.setdefault(layout.name, []).append(what)


def note(
    layout: "Layout",
    positions: Mapping[str, int],
    ignored: list[str],
    decimal: str,
    conversions: Mapping[str, object],
    data_rows: int,
    rows: int,
) -> None:
    """Record one reading. `data_rows` counts the rows before the config's `where`, and `rows` those after."""
    gathered = _current.get()
    if gathered is None:
        return
    form, declared, headers = layout.form, {column.name for column in layout.columns}, layout.header.cells
    named = {at: name for name, at in positions.items() if name in declared}
    used = [headers[at] if headers[at] == name else f"{headers[at]} = {name}" for at, name in named.items()]
    across = [headers[at] for at in dict.fromkeys(positions.values()) if at not in named]
    is_wide = len(across) > _MOST_LISTED and declared.isdisjoint(across)
    used += [f"{across[0]} ... {across[-1]} ({len(across)})"] if is_wide else across
    converted = [f"{name if name in declared else layout.columns[-1].name}: {how}" for name, how in conversions.items()]
    row = {
        "file": PurePath(layout.name.removesuffix(f" [{form.sheet}]")).name,  # the same wherever the folder is
        "format": form.format,
        "sheet": form.sheet,
        "encoding": form.encoding,
        "separator": _SEPARATORS.get(form.separator, form.separator),
        "decimal": decimal,
        "header_line": layout.header.line,
        "years_across": layout.turned is not None,
        "rows": rows,
        "used": ", ".join(used),
        "ignored": ", ".join(ignored),
        "converted": ", ".join(dict.fromkeys(gathered.converted.pop(layout.name, []) + converted)),
        "titles": len(layout.titles),
        "footers": len(layout.body) - data_rows,
        "filtered": data_rows - rows,
    }
    if row not in gathered.files:
        gathered.files.append(row)
        gathered.ignored.append((layout.name, ignored))
    gathered.used |= {(layout.name, headers[at]) for at in positions.values()}
    lacking = [column for column in layout.columns if not column.required and column.name not in positions]
    names = {squash(spelling): column.name for column in lacking for spelling in (column.name, *column.aliases)}
    for header in ignored:
        for close in difflib.get_close_matches(squash(header), names, n=1, cutoff=_ALIKE):
            gathered.missed[layout.name, header] = names[close], layout.header.line
