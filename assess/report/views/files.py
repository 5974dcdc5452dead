"""What the reader understood of each file, for any method."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Column, Page

_SEPARATORS = {
    "tab": Text("tabs"),
    "space": Text("spaces"),
    ",": Text("commas"),
    ";": Text("semicolons"),
}
_DECIMALS = {"point": Text("decimal point"), "comma": Text("decimal comma")}


def show_files(files: Table, page: Page) -> None:
    """A row for each table, and a sentence for anything that was converted or left out."""
    rows = list(files.itertuples())
    page.table(
        Text("Files, as they were read"),
        [
            Column(Text("File")),
            Column(Text("Read as")),
            Column(Text("Header"), "d"),
            Column(Text("Rows"), ",d"),
            Column(Text("Columns used")),
        ],
        [(_name(row), _form(row), row.header_line or None, row.rows, row.used) for row in rows],
    )
    for row in rows:
        if row.converted:
            page.say(Text("{file}: converted {units}.", file=_name(row), units=row.converted))
        if row.ignored:
            page.say(Text("{file}: not used: {columns}.", file=_name(row), columns=row.ignored))
        left_out = [
            *([Text("{count:,} of titles", count=row.titles)] if row.titles else []),
            *([Text("{count:,} of totals or notes", count=row.footers)] if row.footers else []),
            *([Text("{count:,} by `where`", count=row.filtered)] if row.filtered else []),
        ]
        if left_out:
            page.say(Text("{file}: rows left out: {rows}.", file=_name(row), rows=left_out))


def _name(row: Any) -> str:
    return f"{row.file} [{row.sheet}]" if row.sheet else row.file


def _form(row: Any) -> list[Text | str]:
    parts = [
        row.encoding or row.format,
        _SEPARATORS.get(row.separator, row.separator),
        _DECIMALS.get(row.decimal, ""),
        Text("years across") if row.years_across else "",
    ]
    return [part for part in parts if part]
