"""Workbooks that are a zip of XML files: xlsx and ods."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from assess.core.errors import AssessError
from assess.core.text import Text
from assess.io.book import Book, Grid, check_size, column_number, spell
from assess.io.cells import NO_VALUE, as_fault
from assess.io.files import LARGEST_FILE

_MOST_PACKED = 200  # times its own size; real workbooks unpack to 5 to 50
_ALWAYS_UNPACKED = 20 * 2**20  # bytes
_ALWAYS_READ, _MOST_BLANKS = 2_000_000, 100  # cells of a sheet's area; blanks in it for each value


def open_zipped(content: bytes) -> Book:
    """Unpack a workbook, unless it would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith((".xml", ".rels"))]
        size = sum(each.file_size for each in members)
        if size > min(LARGEST_FILE, max(_ALWAYS_UNPACKED, _MOST_PACKED * len(content))):
            raise AssessError(
                Text("This file would unpack to {size:,.0f} MB, which is too much.", size=size / 2**20),
                Text("Check that it is the right file, or keep only the rows and columns that are used."),
            )
        # Asking for the declared size bounds what is unpacked, even if the declaration is false.
        parts = {each.filename: archive.open(each).read(each.file_size) for each in members}
    return _ods(parts["content.xml"]) if "content.xml" in parts else _xlsx(parts)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _xlsx(parts: dict[str, bytes]) -> Book:
    from python_calamine import CalamineWorkbook

    root = ElementTree.fromstring(parts["xl/workbook.xml"])
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"])[1:] for link in links}
    paths = {each.attrib["name"]: targets[_attributes(each)["id"]] for each in root.iterfind(".//{*}sheet")}
    names = [(each.attrib["name"], each.text or "") for each in root.iterfind(".//{*}definedName")]
    uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in root.iterfind("{*}calcPr"))
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, part)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(checked.getvalue()))

    @cache
    def read(sheet: str) -> Grid:
        faults = _xlsx_faults(parts[paths[sheet]], uncalculated)
        grid = [list(map(spell, row)) for row in workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)]
        for (row, column), fault in faults.items():
            grid += [[] for _ in range(row - len(grid))]
            grid[row - 1] += [""] * (column - len(grid[row - 1]))
            grid[row - 1][column - 1] = fault
        return grid

    return Book("xlsx", [name for name, path in paths.items() if "chartsheets/" not in path], names, read)


def _xlsx_faults(sheet: bytes, uncalculated: bool) -> dict[tuple[int, int], str]:
    """Errors, and formulas with no value, by row and column from 1. Calamine gives both as blanks."""
    faults, zeros, calculated = {}, {}, False
    row = height = width = filled = 0
    lowest = ""
    numbered = cache(column_number)
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            address = cell.get("r", "")
            letters = address.rstrip("0123456789")
            at, column = (int(address[len(letters) :]), numbered(letters)) if address else (row, column + 1)
            inside = {_local(child.tag): child.text for child in cell}
            if inside:
                height, width, filled, lowest = max(height, at), max(width, column), filled + 1, address
            if cell.get("t") == "e":
                faults[at, column] = as_fault(inside.get("v") or "")
            elif "f" in inside and not inside.get("v") and not (cell.get("t") == "str" and "v" in inside):
                faults[at, column] = NO_VALUE
            elif "f" in inside and inside["v"] == "0":
                zeros[at, column] = NO_VALUE
            elif "f" in inside:
                calculated = True
        element.clear()
    check_size(height, width)
    if height * width > max(_ALWAYS_READ, _MOST_BLANKS * filled):  # Calamine would make every blank up to there
        problem = Text("The cell {cell} has a value, far from all the others.", cell=lowest)
        raise AssessError(problem, Text("Delete it, or copy the table to a new sheet."))
    # Programs that write formulas and cannot work them out store 0 for each, and ask for a calculation on opening.
    return faults | zeros if uncalculated and not calculated else faults


def _ods(content: bytes) -> Book:
    root = ElementTree.fromstring(content)
    tables = {_attributes(each)["name"]: each for each in root.iterfind("{*}body/{*}spreadsheet/{*}table")}
    names = []
    for each in map(_attributes, root.iterfind(".//{*}named-range")):  # $Sheet.$A$1:.$C$9
        if found := re.fullmatch(r"\$?(.+?)\.([$A-Z0-9]+):.*\.([$A-Z0-9]+)", each["cell-range-address"]):
            names.append((each["name"], f"{found[1]}!{found[2]}:{found[3]}"))
    return Book("ods", list(tables), names, cache(lambda sheet: _ods_grid(tables[sheet])))


def _ods_grid(table: Element) -> Grid:
    """Blank rows and cells repeat to the sheet's edge, so they are only made when a value follows them."""
    grid: Grid = []
    height = width = 0
    for row in table.iterfind(".//{*}table-row"):
        cells: list[str] = []
        column = 0
        for cell in row:
            count = max(1, int(_attributes(cell).get("number-columns-repeated", 1)))
            if text := _ods_cell(cell):
                check_size(1, column + count)
                cells += [""] * (column - len(cells)) + [text] * count
            column += count
        count = max(1, int(_attributes(row).get("number-rows-repeated", 1)))
        if cells:
            width = max(width, len(cells))
            check_size(height + count, width)
            grid += [[]] * (height - len(grid)) + [cells] * count
        height += count
    return grid


def _ods_cell(cell: Element) -> str:
    given = _attributes(cell)
    kinds = {value for name, value in cell.items() if _local(name) == "value-type"}
    text = "\n".join("".join(_ods_words(paragraph)) for paragraph in cell.iterfind("{*}p"))
    if "error" in kinds or ("formula" in given and text.startswith(("#", "Err:")) and not text.startswith("##")):
        return as_fault(text)
    if "value" in given:
        return spell(float(given["value"]))
    if "date-value" in given:
        return given["date-value"][:10]
    if "formula" in given and not text and "string" not in kinds and cell.find("{*}p") is None:
        return NO_VALUE
    return spell(given.get("string-value") or text or given.get("boolean-value") or given.get("time-value"))


def _ods_words(element: Element) -> Iterator[str]:
    yield " " if _local(element.tag) in ("s", "tab", "line-break") else element.text or ""
    for child in element:
        yield from _ods_words(child)
        yield child.tail or ""
