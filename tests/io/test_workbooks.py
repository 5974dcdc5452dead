import datetime
import io
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
import xlsxwriter

from assess.core.errors import AssessError, Place
from assess.io import understood
from assess.io.compositions import read_compositions
from assess.io.tables import LENGTH, MONTH, TONNES, YEAR, Column, TableFile, read_columns
from assess.io.workbooks import read_sheets
from tests.io.saving import SPREADSHEETS, as_ods, as_xlsx

CATCH = Column("catch", ("captura",), units=TONNES)
TABLE = [["Año", "Captura (t)"], [2013, 1.234], [2014, 39878]]
BESIDE = [
    ["Tabla 1"],
    [None, "Año", "Captura", None, "Año", "Captura"],
    [None, 2013, 1, None, 2013, 7],
    [None, 2014, 2],
]
each_format = pytest.mark.parametrize("save", SPREADSHEETS.values())


def catch(content, **options):
    return read_columns(TableFile("book", content, **options), [YEAR, CATCH]).values["catch"].tolist()


@each_format
@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_a_spreadsheets_numbers_are_numbers_whatever_the_decimal_mark(save, decimal):
    assert catch(save(TABLE), decimal=decimal) == [1.234, 39878]


@each_format
def test_a_number_typed_as_text_is_as_doubtful_as_in_a_text_file(save):
    content = save([*TABLE, [2015, "1.234"], [2016, 0.5]])
    with pytest.raises(AssessError, match="two ways") as caught:
        catch(content)
    assert caught.value.place == Place("book [Datos]", 4, "Captura (t)")
    assert catch(content, decimal="comma") == [1.234, 39878, 1234, 0.5]


@each_format
def test_a_sheet_must_be_named_only_if_several_could_hold_the_table(save):
    assert catch(save([["Léame"], ["Un año por fila"]], Capturas=TABLE)) == [1.234, 39878]
    both = save(TABLE, Revisión=[TABLE[0], [2013, 5]])
    with pytest.raises(AssessError, match=r"Datos, Revisión\.\n.*`sheet:`"):
        catch(both)
    assert catch(both, sheet="revision") == [5]
    with pytest.raises(AssessError, match='no sheet "Hoja1"'):
        catch(both, sheet="Hoja1")


@each_format
@pytest.mark.parametrize(("cells", "expected"), [("B2:C4", [1, 2]), ("b:c", [1, 2]), ("Datos!$E$2:$F", [7])])
def test_a_range_picks_one_of_two_tables_on_a_sheet(save, cells, expected):
    assert catch(save(BESIDE), range=cells) == expected


def test_a_range_may_be_a_name_that_the_workbook_defines():
    assert catch(as_xlsx(BESIDE, {"Sur": "Datos!$E$2:$F$3"}, Otra=TABLE), range="sur") == [7]
    assert catch(as_ods(BESIDE, {"Sur": "$Datos.$E$2:.$F$3"}, Otra=TABLE), range="Sur") == [7]
    with pytest.raises(AssessError, match="B5:G, Sur"):
        catch(as_xlsx(BESIDE, {"Sur": "Datos!$E$2:$F$3"}), range="Norte")


def test_a_year_added_below_a_fixed_range_is_warned_of():
    with understood.recording() as read:
        assert catch(as_xlsx(BESIDE), range="B2:C3") == [1]
        catch(as_xlsx([*TABLE, ["Total", 5]]), range="A1:B3")
    assert [str(each.text) for each in read.warnings] == [
        "book [Datos]: row 4 looks like more data, and `range: B2:C3` leaves it out."
    ]


@each_format
@pytest.mark.parametrize(("cell", "message"), [("#DIV/0!", "error"), ("#N/A", "error"), ("=1+2", "no stored value")])
def test_an_error_or_a_formula_with_no_value_is_not_an_empty_bin(save, cell, message):
    content = save([["Tallas"], ["year", 5.5, 6], [2013, 1, 2], [2014, 3, cell]])
    with pytest.raises(AssessError, match=message) as caught:
        read_compositions(TableFile("book", content), LENGTH)
    assert caught.value.place == Place("book [Datos]", 4, "6")


def test_a_last_row_of_formulas_with_no_values_is_not_a_note():
    with pytest.raises(AssessError, match="no stored value"):
        catch(as_xlsx([*TABLE, ["=A3+1", "=B3"]]))


def test_the_zero_that_a_script_stores_for_a_formula_is_not_a_catch():
    def saved(*values):
        with xlsxwriter.Workbook(content := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            sheet.write_column(0, 0, ["year", 2013, 2014])
            sheet.write(0, 1, "catch")
            for row, value in enumerate(values, 1):
                sheet.write_formula(row, 1, "=SUM(D1:D9)", None, value)
        return content.getvalue()

    assert catch(saved(3, 0)) == [3, 0]
    with pytest.raises(AssessError, match="no stored value"):
        catch(saved(0, 0))


@each_format
def test_a_spreadsheets_dates_have_no_doubtful_order(save):
    rows = read_columns(
        TableFile("a", save([["Fecha", "catch"], [datetime.date(2014, 2, 1), 5]])), [YEAR, MONTH, CATCH]
    )
    assert [rows.values[name][0] for name in ("year", "month", "day")] == [2014, 2, 1]


@each_format
def test_a_remark_beside_a_table_is_ignored_but_a_number_under_no_header_is_not(save):
    assert catch(save([*TABLE, [2015, 1, None, "revisar"]])) == [1.234, 39878, 1]
    with pytest.raises(AssessError, match="`range:`"):
        catch(save([*TABLE, [2015, 1, 2]]))


def test_parquet_keeps_the_digits_of_single_precision():
    saved = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(pyarrow.table({"year": [2013], "catch": pyarrow.array([1.234], "float32")}), saved)
    assert catch(saved.getvalue().to_pybytes()) == [1.234]


def test_a_workbook_that_would_fill_the_memory_is_refused():
    with zipfile.ZipFile(padded := io.BytesIO(as_xlsx(TABLE)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 30 * 2**20)
    with pytest.raises(AssessError, match="would unpack to 30 MB"):
        catch(padded.getvalue())
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(TABLE)))
    book.active["XFD1048576"] = 1
    book.save(sparse := io.BytesIO())
    with pytest.raises(AssessError, match="1,048,576 rows and 16,384 columns"):
        catch(sparse.getvalue())


def test_a_sheet_is_refused_for_a_text_file():
    with pytest.raises(AssessError, match="not one"):
        catch(b"year,catch\n2013,5\n", sheet="Datos")


def test_a_lone_cell_at_the_foot_of_a_sheet_is_named_before_its_blanks_are_made():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["S1048576"] = "year", "x"
    book.save(content)
    with pytest.raises(AssessError, match="The cell S1048576 has a value"):
        read_sheets(content.getvalue(), "a.xlsx", None, None)
