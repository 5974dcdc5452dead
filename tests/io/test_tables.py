import csv
import io
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from assess.core.errors import AssessError, Place
from assess.io.tables import STEP, TONNES, YEAR, Column, TableFile, read_columns, read_matrix

COLUMNS = [YEAR, STEP, Column("catch", ("captura",), units=TONNES), Column("cv", required=False)]


def read(text, **options):
    return read_columns(TableFile("catch.csv", text.encode(), **options), COLUMNS)


@pytest.mark.parametrize(
    "text",
    [
        "year,catch\n2013,39878.5\n2014,950",
        "AÑO ; Captura (t) ;\n2013 ; 39.878,5 ;\n2014 ; 950 ;\n",
        "sep=;\nanio;captura_ton\n2013;39 878,5\n2014;9,5E+02\n",
        '"Year","Catch [tonnes]"\n"2013","39,878.5"\n"2014","950"\n',
        'year,"Catch\n(t)"\n2013,"39\u00a0878,5"\n2014,950\n',
        "yr\tcaptura en toneladas\n2013\t39'878.5\n\n2014\t+950.0\n",
        "| year | catch |\n|---|---|\n| 2013 | 39878.5 |\n| 2014 | 950 |\n",
        "Catch by year\n\n year   catch (t)\n 2013   39878,5\n 2014 \t  950\nTotal 40828,5\nSource: IFOP 2024\n",
        '# Landings, "official, by year\n# year, catch\nyear,catch\n2013,39878.5\n# 2014,1\n2014,950\n',
        ";Desembarques;;\n;Año;2024;\n;;;\n;Año;;Captura\n;2013;;39878,5\n;2014;;950\n;Total;;40828,5\n",
        "year,catch\n2013,39878.5\n2014,950\n\nFuente: IFOP, 2024\n1/ Cifras preliminares\n",
        ",year,catch\n0,2013,39878.5\n1,2014,950\n",
        "fleet,year,catch\nTotal,2013,39878.5\nTotal,2014,950\nTotal,,40828.5\n",
        "port,year,catch\n,-,t\nPaita,2013,39878.5\nPaita,2014,950\nTotal,4027,40828.5\n",
        "```csv\nyear,catch\n2013,39878.5\n2014,９５０\n```\n",
        'year,catch,notes\n2013,39878.5,"closed\nearly"\n2014,950\n',
    ],
)
def test_the_catch_is_the_same_however_the_table_was_saved(text):
    values = {name: column.tolist() for name, column in read(text).values.items()}
    assert values == {"year": [2013, 2014], "catch": [39878.5, 950]}


@pytest.mark.parametrize("mark", ["", "NA", "N/A", "n.d.", "-", "s/i", "S/D", "NaN", "#N/A", "#N/D", "..."])
def test_a_missing_catch_is_nan_and_not_zero(mark):
    assert_array_equal(read(f"year,catch\n2013,{mark}\n2014,0\n").values["catch"], [math.nan, 0])


@pytest.mark.parametrize(
    ("catch", "cv", "decimal", "expected"),
    [
        ("39.878", "0,2", None, 39878),
        ("39.878", "0.2", None, 39.878),
        ("39,878", "0.200", None, 39878),
        ("1.234.567", "", None, 1234567),
        ("1'234,567", "0.2", None, 1234567),
        ("1.234e3", "", None, 1234),
        ("−5", "", None, -5),
        ("39.878", "", "comma", 39878),
        ("39.878", "", "point", 39.878),
    ],
)
def test_the_decimal_mark_comes_from_the_whole_file_or_the_config(catch, cv, decimal, expected):
    assert read(f"year;catch;cv\n2013;{catch};{cv}\n", decimal=decimal).values["catch"][0] == expected


def test_an_unused_column_settles_the_mark_only_when_the_used_ones_cannot():
    assert read("year;catch;effort\n2013;39.878;1,5\n").values["catch"][0] == 39878
    assert read("year;catch;zone\n2013;39,5;3.1\n").values["catch"][0] == 39.5


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("year;catch\n2013;950\n2014;39.878\n", 3, '"39.878" can be read two ways'),
        ('year,catch\n2013,"39,878"\n', 2, "`decimal: comma`"),
        ("year;catch\n2013;1'234,567\n", 2, "two ways"),
        ("year;catch\n2013;1,5\n2014;2.5\n", 3, "different decimal marks"),
        ("year;catch\n2013;1.23.4\n", 2, "not a number"),
        ("year,catch\n2013,inf\n", 2, "not a number"),
        ("year,catch\n2013,1e999\n", 2, "not a number"),
        ("year,catch\n2013,1_000\n", 2, "not a number"),
        ("year,catch\n2O13,5\n2014,6\n", 2, '"2O13" is not a number'),
        ("year,catch\n2013,5\n2O14,6\n", 3, '"2O14" is not a number'),
        ("year,catch,port\n2013,5,Paita\nZ014,,Paita\n", 3, '"Z014" is not a number'),
        ("year,catch\n2013,5\n2014 (prel.),6\n", 3, "not a number"),
        ("year,catch,port\n2013,5,Paita\n,6,Paita\n", 3, "no year"),
        ("year,catch\n2013,5\n#N/A,6\n", 3, "no year"),
        ("year,catch\n2013,5\n#REF!,6\n", 3, "not a number"),
        ("year,catch\n2013,5\nTotal,5\n2014,6\n", 3, "not a number"),
        ("year,catch\n2013,5\nyear,catch\n2013,6\n", 3, "not a number"),
        ("2012,4\nyear,catch\n2013,5\n", 1, "above the header"),
        ("port,year,catch\nPaita,2013,5\nPaita;2014;6\n", 3, "fewer cells"),
        ("year,catch\n2013,12,5\n", 2, "more cells"),
        ("year,catch,\n2013,12,5\n", 2, "more cells"),
        ("year,catch,notes\n2013,12\n2014,12,5\n", 2, "fewer cells"),
        ("year catch cv\n2013 5 0.2\n2014 0.2\n", 3, "fewer cells"),
        ('year,catch,notes\n2013,5,"\n2014,6,"\n2015,7,\n', 2, "quotation mark"),
        ("year,catch,captura\n2013,5,6\n", 1, "More than one column"),
        ("year,catch_north\n2013,5\n", 1, 'no column "catch"'),
        ("Desembarque en miles de toneladas\nyear,catch\n2013,5\n", 1, "miles de toneladas"),
        ("year,catch,unit\n2013,5,t\n2014,6000,kg\n", 3, '"kg"'),
        ("year,catch,cv (%)\n2013,5,20\n", 1, '"%"'),
        ("year,catch\n", 1, "no rows"),
        ("2013,5\n", None, "No header"),
        ("\n", None, "empty"),
        ("PK\x03\x04", None, "damaged"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_at_its_line(text, line, message):
    with pytest.raises(AssessError) as caught:
        read(text)
    assert message in str(caught.value)
    assert (caught.value.place.file, caught.value.place.line) == ("catch.csv", line)


def test_an_index_may_have_any_unit_but_its_cv_is_not_an_index():
    file = TableFile("index.csv", b"year,index (cv),Index (kg/h)\n2013,0.2,5\n")
    assert read_columns(file, [YEAR, Column("index", units=None)]).values["index"][0] == 5


def test_the_config_chooses_among_headers():
    rows = read("temporada,catch,Flota Sur\n2013,5,6\n", columns={"year": "temporada", "catch": "flota sur"})
    assert (rows.values["catch"][0], rows.ignored) == (6, ["catch"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"cv": "error"}}, 'no column "error"'),
        ({"columns": {"cach": "catch"}}, '"cach"'),
        ({"decimal": "comma"}, "does not agree"),
    ],
)
def test_a_config_that_does_not_fit_the_file_is_refused(options, message):
    with pytest.raises(AssessError, match=message):
        read("year,catch\n2013,5.5\n", **options)


def test_a_place_has_the_real_line_and_the_header_as_spelt():
    rows = read('# note\nAño,Captura (t),obs\n2013,5,"a\nb"\n\n2014,6,\n')
    assert (len(rows), rows.ignored) == (2, ["obs"])
    assert rows.place(1, "catch") == Place("catch.csv", 6, "Captura (t)")
    assert rows.place(1, "step") == Place("catch.csv", 6)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    kilograms=st.lists(st.integers(0, 10**10), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t| "),
    marks=st.sampled_from([".", ",", ".,", ",.", ", ", ",\u00a0", ".'"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    dressed=st.booleans(),
)
def test_any_dialect_gives_back_the_catch_or_asks_for_the_mark(
    kilograms, separator, marks, quoting, encoding, end, dressed
):
    catch = [weight / 1000 for weight in kilograms]
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [f"{value:,.3f}".rstrip("0").rstrip(".").translate(spelling) for value in catch]
    table = [["Año", "Captura (t)"], *([2000 + row, cell] for row, cell in enumerate(cells))]
    if dressed:
        table = [["Captura por año, Perú"], [], *table, ["Total", "1"], ["Fuente: IMARPE"]]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(table)
    content = text.getvalue().encode(encoding)
    try:
        rows = read_columns(TableFile("a", content), COLUMNS)
    except AssessError as error:
        assert "two ways" in str(error)
        rows = read_columns(TableFile("a", content, "point" if marks[0] == "." else "comma"), COLUMNS)
    assert rows.values["catch"].tolist() == catch


GROUP = Column("group", ("grupo", "prey"), text=True)


@pytest.mark.parametrize(
    "text",
    [
        "group,biomass\nHake 1+,2.5\nPeces media agua,\n",
        "Grupo\n\nbiomass;Grupo\n2,5; Hake 1+ \n;Peces media agua\n;Total\n",
        "group\tbiomass\nHake 1+\t2.5\nPeces media agua\tNA\nFuente: IFOP\n",
    ],
)
def test_a_table_of_named_groups_keeps_a_last_group_that_has_no_numbers(text):
    rows = read_columns(TableFile("groups.csv", text.encode()), [GROUP, Column("biomass")])
    assert rows.labels == {"group": ["Hake 1+", "Peces media agua"]}
    assert_array_equal(rows.values["biomass"], [2.5, math.nan])


def test_names_are_not_read_as_numbers_and_do_not_settle_the_decimal_mark():
    file = TableFile("a", b"year;group;catch\n2013;01.5;2,5\n2014;;3\n")
    rows = read_columns(file, [YEAR, GROUP, Column("catch")])
    assert (rows.labels["group"], rows.values["catch"].tolist()) == (["01.5", ""], [2.5, 3])


def test_a_table_may_hold_only_names():
    rows = read_columns(TableFile("a", b"group, kind\nhake, big fish\n"), [GROUP, Column("kind", text=True)])
    assert (len(rows), rows.labels["kind"]) == (1, ["big fish"])


@pytest.mark.parametrize("corner", ["prey", "", "Prey \\ Predator"])
def test_a_matrix_has_names_on_both_sides(corner):
    text = f"Diets\n{corner};Hake;2\nKrill;0,75;1\nHake;0,25;\nSum;1;1\n"
    matrix = read_matrix(TableFile("diet.csv", text.encode()), GROUP)
    assert (matrix.row_names, matrix.column_names) == (["Krill", "Hake"], ["Hake", "2"])
    assert_array_equal(matrix.values, [[0.75, 1], [0.25, math.nan]])
    assert matrix.place(1, 0) == Place("diet.csv", 4, "Hake")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("prey,a,a\nx,1,2\n", 1, "repeated"),
        ("prey,a\nx,1\nx,2\n", 3, "repeated"),
        ("prey,a\nx,1\n,2\n", 3, "no group"),
        ("prey,a\nx,much\n", 2, "not a number"),
        ("prey,a,b\nx,1,2\ny\n", 3, "fewer cells"),
        ("prey\nx\n", 1, "no columns"),
    ],
)
def test_a_matrix_that_could_be_misread_is_refused_at_its_line(text, line, message):
    with pytest.raises(AssessError, match=message) as caught:
        read_matrix(TableFile("diet.csv", text.encode()), GROUP)
    assert caught.value.place.line == line


def test_a_fault_far_down_a_long_table_is_placed_at_its_first_line():
    with pytest.raises(AssessError, match="not a number") as caught:
        read("year,catch\n" + "2013,5\n" * 5000 + "2014,x\n" * 2)
    assert caught.value.place.line == 5002


@pytest.mark.parametrize("header", ["quarter", "mes", "semestre"])
def test_a_column_of_months_or_steps_alone_is_never_read_as_years(header):
    file = TableFile("t.csv", f"{header},catch\n1,10\n2,20\n".encode())
    with pytest.raises(AssessError, match='no column "year"'):
        read_columns(file, [YEAR, Column("catch")])
    assert "year" not in read_columns(file, [Column("catch"), replace(YEAR, required=False)]).values
