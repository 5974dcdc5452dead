"""From a file of any format to the one table in it that has the columns asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io import frames, understood, units
from assess.io.cells import Decimal, readings
from assess.io.encoding import decode_and_name
from assess.io.headers import Column, candidates, squash
from assess.io.layout import Form, KeyFinder, Layout, Record, find_layout, layout_in
from assess.io.times import DateOrder, is_time
from assess.io.turning import corner_of_years, may_be_turned, turn
from assess.io.workbooks import Sheet, is_workbook, not_a_workbook, read_sheets


@dataclass(frozen=True)
class TableFile:
    """A file's content, with what the config says about how to read it."""

    name: str  # the path shown in errors
    content: bytes = field(repr=False)
    decimal: Decimal | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our column name -> the file's header
    where: Mapping[str, str] = field(default_factory=dict)  # a header -> what the rows to read have under it
    sheet: str | None = None
    range: str | None = None
    header: Sequence[str] | None = None  # for a file that has none
    unit: str | Mapping[str, str] | None = None  # of every column that can be in it, or by our column name
    dates: DateOrder | None = None
    named_by: str | None = None  # "start" or "end": which year 2021/22 is, if the model's years span two


def open_table(file: TableFile, columns: Sequence[Column]) -> Layout:
    """Find the table whose header names the first column."""
    return open_with(file, columns, lambda cells: candidates(cells, columns[0], file.columns), columns[0].text)


def open_with(file: TableFile, columns: Sequence[Column], find_key: KeyFinder, text_key: bool) -> Layout:
    """Find the table whose header `find_key` recognises."""
    _check_options(file, columns)
    by_year = columns[0].name == "year" and "year" not in file.columns

    strange: list[str] = []  # corners with years across the top, and a name that is not known

    def corner(cells: list[str]) -> list[int]:
        found = corner_of_years(cells) or corner_of_years(cells, any_name=True)
        if found and not corner_of_years(cells) and squash(cells[found[0]]) not in map(squash, file.columns.values()):
            strange.append(cells[found[0]])
            return []
        return found

    def find(search: Callable[[KeyFinder, bool], Layout | None]) -> Layout | None:
        layout = search(find_key, text_key)
        if by_year and (layout is None or not layout.certain or may_be_turned(layout)):
            across = search(corner, True)
            if across and not any(sum(map(bool, map(readings, row.cells))) > 1 for row in across.titles):
                return turn(across)
        return layout

    if frames.is_frame(file.content):  # it has its own header, and no sheets
        records = frames.frame_records(file.content)
        layout = find(_in_records(replace(file, header=None), file.name, Form(frames.FORMAT), records))
    else:
        layout = _in_workbook(file, find) if is_workbook(file.content) else _in_text(file, find)
    if layout is None:
        raise _no_header(file, columns, strange)
    return layout._replace(columns=tuple(columns))


def _no_header(file: TableFile, columns: Sequence[Column], corners: list[str]) -> AssessError:
    key, place = (
        file.columns.get(columns[0].name, columns[0].name),
        Place(f"{file.name} [{file.sheet}]" if file.sheet else file.name),
    )
    bins = next((each.name for each in columns[1:] if each.name in ("length", "age")), None)
    if bins and corners:
        problem = Text('"{header}" is not a known header for {name}.', header=corners[0], name=bins)
        fix = Text("Rename it, or write `columns: {{{name}: {header}}}` beside `file:`.", header=corners[0], name=bins)
        return AssessError(problem, fix, place)
    problem = Text('No header row has a column "{name}".', name=key)
    if bins:
        problem = Text(
            "{problem} Nor has any a column for each year, after one for the {name}.", problem=problem, name=bins
        )
    fix = Text("Add a header, with no # before it, or give the column's header under `columns:` in the config.")
    return AssessError(problem, Text("{fix} `header:` names the columns of a file that has none.", fix=fix), place)


Find = Callable[[Callable[[KeyFinder, bool], Layout | None]], Layout | None]


def _in_text(file: TableFile, find: Find) -> Layout | None:
    if file.sheet or file.range:
        raise not_a_workbook(file.name)
    text, encoding = decode_and_name(file.content, file.name)
    if not text.strip():
        raise AssessError(Text("The file is empty."), Text("Add a header and the rows of data."), Place(file.name))
    if file.header:
        first = find_layout(text, file.name, _starts_data(len(file.header)), True)
        rows = [first.header, *([first.units] if first.units else []), *first.body] if first else []
        layout = find(
            _in_records(file, file.name, first.form if first else Form(), rows, first.titles if first else [])
        )
    else:
        layout = find(lambda find_key, text_key: find_layout(text, file.name, find_key, text_key))
    return layout and layout._replace(form=layout.form._replace(encoding=encoding))


def _starts_data(width: int) -> KeyFinder:
    return lambda cells: [0] if len(cells) > min(1, width - 1) else []


def _in_records(
    file: TableFile, name: str, form: Form, rows: list[Record], above: Sequence[Record] = ()
) -> Callable[[KeyFinder, bool], Layout | None]:
    if file.header:
        rows = [Record(0, list(file.header), False), *above, *rows]
    return lambda find_key, text_key: layout_in(rows, name, form, find_key, text_key)


def _in_workbook(file: TableFile, find: Find) -> Layout | None:
    found: list[tuple[Sheet, Layout]] = []
    for sheet in read_sheets(file.content, file.name, file.sheet, file.range):
        if layout := find(_in_records(file, sheet.name, Form(sheet.format, sheet.title), sheet.records)):
            found.append((sheet, layout))
    found = [each for each in found if each[1].certain] or found[:1]
    if len(found) > 1:
        raise AssessError(
            Text("More than one sheet could hold this table: {sheets}.", sheets=[sheet.title for sheet, _ in found]),
            Text("Choose one with `sheet:` beside `file:` in the config."),
            Place(file.name),
        )
    if not found:
        return None
    sheet, layout = found[0]
    if sheet.next_row and (readings(first := next(filter(None, sheet.next_row.cells))) or is_time(first)):
        text = Text(
            "{file}: row {row} looks like more data, and `range: {range}` leaves it out.",
            file=sheet.name,
            row=sheet.next_row.line,
            range=file.range,
        )
        understood.warn("data_below_range", text)
    return layout


def _check_options(file: TableFile, columns: Sequence[Column]) -> None:
    by_name = {column.name: column for column in columns}
    if unknown := [name for name in file.columns if name not in by_name]:
        raise AssessError(
            Text('`columns:` in the config has "{name}", which is not read from this file.', name=unknown[0]),
            Text("Use one of: {names}.", names=list(by_name)),
            Place(file.name),
        )
    given = {None: file.unit} if isinstance(file.unit, str) else file.unit or {}
    for name, unit in given.items():
        if not any(units.applies(unit, column) for column in columns if name in (None, column.name)):
            raise AssessError(
                Text('`unit:` in the config has "{unit}", which fits no column read from this file.', unit=unit),
                Text("Use g, kg, t or kt for a weight, and mm or cm for a length, as in `unit: {{length: mm}}`."),
                Place(file.name),
            )
