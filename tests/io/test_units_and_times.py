import pytest

from assess.core.errors import AssessError, Place
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, LENGTH, MONTH, STEP, TONNES, YEAR, Column, TableFile, read_columns

CATCH = Column("catch", ("captura",), units=TONNES)
COLUMNS = (YEAR, STEP, CATCH, Column("cv", required=False))


def read(text, wanted=COLUMNS, **options):
    rows = read_columns(TableFile("a.csv", text.encode(), **options), wanted)
    return {name: column.tolist() for name, column in rows.values.items()}


def lengths(text, bins=LENGTH, **options):
    return read_compositions(TableFile("a.csv", text.encode(), **options), bins)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,catch_kg\n2013,2500000\n", {}),
        ("year,Catch (kt)\n2013,2.5\n", {}),
        ("year,captura en miles de t\n2013,2.5\n", {}),
        ("year,catch ('000 t)\n2013,2.5\n", {}),
        ("year,catch,cv\n,kg,\n2013,2500000,0.2\n", {}),
        ("Año;Captura;cv\naño;(miles de toneladas);-\n2013;2,5;0,2\n", {}),
        ("year,catch,cv\n[yr],[t],[fraction]\n2013,2500,0.2\n", {}),
        ("year,Flota sur (kg)\n2013,2500000\n", {"columns": {"catch": "Flota sur (kg)"}}),
        ("Desembarque en miles de toneladas\nyear,catch\n2013,2.5\n", {"unit": "kt"}),
        ("year,catch (mt)\n2013,2500\n", {"unit": "t"}),
        ("year,catch\n2013,2500000\n", {"unit": {"catch": "kg"}}),
        ("2013,2500\n", {"header": ["year", "catch"]}),
    ],
)
def test_a_declared_unit_is_converted_to_tonnes(text, options):
    assert read(text, **options)["catch"] == [2500]


@pytest.mark.parametrize(
    ("text", "options", "key"),
    [
        ("year,catch (mt)\n2013,5\n", {}, "`unit:`"),
        ("year,catch (miles)\n2013,5\n", {}, "`unit:`"),
        ("year,catch (t)\n2013,5\n", {"unit": "kg"}, "`unit:`"),
        ("year,catch (t)\n,kg\n2013,5\n", {}, "row of units"),
        ("year,catch\n2013,5\n", {"unit": "mm"}, "fits no column"),
        ("En kilos\nyear,Sur\n2013,5\n", {"columns": {"catch": "Sur"}}, "`unit:`"),
        ("year,catch,cv\n,t,%\n2013,5,20\n", {}, '"%"'),
        ("date,catch\n01/02/2014,5\n", {}, "`dates: day_first`"),
        ("date,catch\n13/02/2014,5\n02/13/2014,5\n", {}, "not a time like"),
        ("year,catch\n2001-02,5\n2002-03,5\n", {}, "season"),
        ("year,catch\n2014-S1,5\n2014-Q3,5\n", {}, "mixes"),
        ("year,catch\n2014-I,5\n2015,5\n", {}, "not a time like"),
        ("year,step,catch\n2014-I,2,5\n", {}, "part of a year"),
        ("year,step,catch\n2014,II,5\n,I,5\n", {}, "no year"),
    ],
)
def test_what_can_be_read_two_ways_stops_and_says_what_settles_it(text, options, key):
    with pytest.raises(AssessError, match=key):
        read(text, **options)


@pytest.mark.parametrize(
    "times",
    [
        "year,semestre|2014,I|2014,II", "year,half|2014,S1|2014,S2", "año,semestre|2014,1er sem|,2do sem.",
        "año,semestre|2014,Primer semestre|2014,2º semestre", "year|2014-1|2014-2", "periodo|I-2014|II-2014",
        "Semestre|1er sem 2014|2° sem. de 2014", "time|2014 H1|2014H2",
    ],
)  # fmt: skip
def test_half_years_are_read_as_people_spell_them(times):
    header, first, second = times.split("|")
    assert read(f"{header},catch\n{first},5\n{second},6\n") == {"year": [2014, 2014], "step": [1, 2], "catch": [5, 6]}


@pytest.mark.parametrize(
    "times",
    [
        "mes|ene-14|Dic-14", "year|2014-01|2014-12", "date|31/01/2014|01/12/2014", "date|1/31/2014|12/1/14",
        "fecha|2014-01-31 08:30:00|2014-12-01", "fecha|5 de enero de 2014|01-dic-2014", "month|Jan 2014|December 2014",
        "año,mes|2014,Enero|,dic.",
    ],
)  # fmt: skip
def test_months_and_dates_are_read_as_people_spell_them(times):
    header, first, second = times.split("|")
    values = read(f"{header},catch\n{first},5\n{second},6\n", (YEAR, MONTH, CATCH))
    assert (values["year"], values["month"]) == ([2014, 2014], [1, 12])


def test_the_config_settles_the_order_of_a_date():
    years = [read("date,catch\n01/07/2014,5\n", dates=order)["year"] for order in ("day_first", "month_first")]
    assert years == [[2014.5], [2014]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("length,2013,2014\n5.5,1,3\n6+,2,4\n", {}),
        ("Tallas\nTalla (mm) \\ Año;2013;2014;Total\n55;1;3;4\n60;2;4;6\nTotal;3;7;10\nFuente: IFOP\n", {}),
        (",X2013,X2014\n5.5,1,3\n6,2,4\n", {}),
        ("year,55 mm,60 mm\n2013,1,2\n2014,3,4\n", {}),
        ("year,55,60\n,mm,mm\n2013,1,2\n2014,3,4\n", {}),
        ("year,55,60\n2013,1,2\n2014,3,4\n", {"unit": "mm"}),
        ("year,talla_mm,count\n2013,55,1\n2013,60,2\n2014,55,3\n2014,60,4\n", {}),
    ],
)
def test_a_composition_is_the_same_either_way_round_and_in_millimetres(text, options):
    values = {name: column.tolist() for name, column in lengths(text, **options).values.items()}
    assert values == {"year": [2013, 2013, 2014, 2014], "bin": [5.5, 6, 5.5, 6], "value": [1, 2, 3, 4]}


def test_years_across_may_have_rows_of_steps_and_sample_sizes():
    values = lengths("age,2013,,2014\nsemestre,I,II,I\n0,1,2,3\nnm,10,20,30\n", AGE).values
    assert [values[name].tolist() for name in ("year", "step", "sample_size")] == [
        [2013, 2013, 2014],
        [1, 2, 1],
        [10, 20, 30],
    ]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("length,2013,2014\n5.5,1,3\n6,2,x\n", Place("a.csv", 3, "2014")),
        ("length,2013,2014\n5.5,1,3\n6,2\n", Place("a.csv", 3)),
        ("length,2013,2014,2O15\n5.5,1,3,4\n", Place("a.csv", 1, "2O15")),
        ("age,2013,2014\n1,1,3\n", Place("a.csv", 1, "age")),
    ],
)
def test_a_fault_in_a_table_with_years_across_is_placed_as_the_file_has_it(text, place):
    with pytest.raises(AssessError) as caught:
        lengths(text)
    assert caught.value.place == place
