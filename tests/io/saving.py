"""Rows of cells, saved in each format that people use."""

import csv
import datetime
import io

import openpyxl
import pyarrow
import pyarrow.parquet
import xlwt
from odf import opendocument, table, text


def as_text(rows, separator=",", decimal=".", thousands="", encoding="utf-8", end="\n", quoting=csv.QUOTE_MINIMAL):
    """Numbers keep every digit. Whole ones of four digits, such as years, take no thousands mark."""

    def spell(cell):
        if not isinstance(cell, int | float):
            return "" if cell is None else str(cell)
        plain = f"{cell:,}" if abs(cell) >= 10_000 or cell % 1 else f"{cell}"
        return plain.translate(str.maketrans({".": decimal, ",": thousands}))

    written = io.StringIO()
    csv.writer(written, delimiter=separator, lineterminator=end, quoting=quoting).writerows(
        map(spell, row) for row in rows
    )
    return written.getvalue().encode(encoding)


def as_xlsx(rows, names=None, **more):
    """The sheet "Datos", and any more. `names` are defined names."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, content in {"Datos": rows, **more}.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    for name, reference in (names or {}).items():
        book.defined_names[name] = openpyxl.workbook.defined_name.DefinedName(name, attr_text=reference)
    book.save(saved)
    return saved.getvalue()


def as_xls(rows, **more):
    book, saved, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for title, content in {"Datos": rows, **more}.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(content):
            for at, cell in enumerate(row):
                if cell in ("#DIV/0!", "#N/A"):
                    sheet.row(line).set_cell_error(at, {"#N/A": 0x2A, "#DIV/0!": 0x07}[cell])
                elif str(cell).startswith("="):
                    sheet.write(line, at, xlwt.Formula(cell[1:]))
                elif cell is not None:
                    sheet.write(line, at, cell, *([dated] if isinstance(cell, datetime.date) else []))
    book.save(saved)
    return saved.getvalue()


def as_ods(rows, names=None, **more):
    book, saved = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for title, content in {"Datos": rows, **more}.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in content:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                line.addElement(_ods_cell(cell))
            line.addElement(table.TableCell(numbercolumnsrepeated=1000))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=1_000_000))  # as LibreOffice pads a sheet
        rest.addElement(table.TableCell(numbercolumnsrepeated=1024))
    book.spreadsheet.addElement(defined := table.NamedExpressions())
    for name, reference in (names or {}).items():
        defined.addElement(table.NamedRange(name=name, cellrangeaddress=reference))
    book.write(saved)
    return saved.getvalue()


def _ods_cell(cell):
    if isinstance(cell, int | float):
        return table.TableCell(valuetype="float", value=cell)
    if isinstance(cell, datetime.date):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if not cell or cell.startswith("="):
        return table.TableCell(**({"formula": f"of:{cell}"} if cell else {}))
    failed = {"formula": "of:=1/0", "valuetype": "float", "value": 0}  # older versions store 0 under an error
    made = table.TableCell(**(failed if cell in ("#DIV/0!", "#N/A") else {"valuetype": "string"}))
    made.addElement(text.P(text=cell))
    return made


def as_parquet(rows):
    """A column of numbers is typed, and any other is text."""
    columns, saved = [], pyarrow.BufferOutputStream()
    for cells in zip(*rows[1:], strict=True):
        mixed = any(isinstance(cell, str) for cell in cells)
        columns.append(pyarrow.array([str(cell) if mixed and cell is not None else cell for cell in cells]))
    pyarrow.parquet.write_table(
        pyarrow.table(columns, names=[str(cell or "") if cell != 0 else "0" for cell in rows[0]]), saved
    )
    return saved.getvalue().to_pybytes()


SPREADSHEETS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def cells_of(content):
    """A plain CSV file's rows, with numbers as numbers and without its comments."""

    def typed(cell):
        try:
            return int(cell) if cell.lstrip("-").isdigit() else float(cell) if cell[-1].isdigit() else cell
        except (ValueError, IndexError):
            return cell or None

    lines = [line for line in content.decode().splitlines() if line and not line.startswith("#")]
    return [list(map(typed, row)) for row in csv.reader(lines)]
