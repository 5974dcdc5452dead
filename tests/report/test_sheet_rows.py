"""Our rows against XlsxWriter's own cells, as two other programs read them."""

import io
import math

import openpyxl
import xlsxwriter
from python_calamine import CalamineWorkbook

from assess.report.sheet_rows import with_rows

TEXTS = ["=1+1", " <a> & b ", "_x0041_", "bell\x07\r\n", "Ñandú 🐟", "x" * 40_000]
COLUMNS = [TEXTS, [0.1 + 0.2, -1e-300, 2.5e17, 7, True, False], [math.nan, None, "", math.inf, 0.0, "last"]] * 10


def book(filled):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_formulas": False}) as made:
        made.add_worksheet("first").write(0, 0, "untouched")
        sheet = made.add_worksheet("second")
        sheet.write(0, 0, "title")
        for column, values in enumerate(COLUMNS if filled else ()):
            for row, value in enumerate(values, start=2):
                if not isinstance(value, float) or math.isfinite(value):
                    sheet.write(row, column, value)
    return content.getvalue()


def test_every_kind_of_value_reads_back_as_if_xlsxwriter_had_written_it():
    ours, theirs = (io.BytesIO(each) for each in (with_rows(book(False), {1: COLUMNS}, 2), book(True)))
    for name in ("first", "second"):
        read = [
            CalamineWorkbook.from_filelike(io.BytesIO(each.getvalue())).get_sheet_by_name(name)
            for each in (ours, theirs)
        ]
        assert list(read[0].iter_rows()) == list(read[1].iter_rows())
    assert [row[0] for row in read[0].iter_rows()][2:7] == TEXTS[:5]
    sheets = [openpyxl.load_workbook(each, read_only=True)["second"] for each in (ours, theirs)]
    assert sheets[0].calculate_dimension() == sheets[1].calculate_dimension() == "A1:AD8"
    kinds = [[cell.data_type for row in sheet.rows for cell in row] for sheet in sheets]
    assert kinds[0] == kinds[1]
