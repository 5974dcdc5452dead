import pytest

from assess.core.errors import AssessError, Place
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, LENGTH, TableFile


def read(text, bins=LENGTH, **options):
    return read_compositions(TableFile("lengths.csv", text.encode(), **options), bins)


@pytest.mark.parametrize(
    "text",
    [
        "year,sample_size,5.5,6\n2013,50,0.25,0.75\n2014,30,1,0\n",
        "Tallas por año\nAño;nm;5,5;6+;Total\n2013;50;0,25;0,75;1\n2014;30;1;0;1\nTotal;80;1,25;0,75;2\n",
        'year,nm,"5,5 cm",6 (cm)\n2013,50,0.25,0.75\n2014,30,1,0\n',
        "Length by year\nyear L5.5 talla_6 nm\n2013 0.25 0.75 50\n2014 1 0 30\n",
        "year,nm,X5.5,6.0E+00\n2013,50,0.25,0.75\n2014,30,1,0\n",
        "año;Talla (cm);Proporción;Tamaño de muestra\n2013;5,5;0,25;50\n2013;6+;0,75;50\n2014;5,5;1;30\n2014;6;0;30\n",
    ],
)
def test_wide_and_long_tables_give_the_same_composition(text):
    assert {name: column.tolist() for name, column in read(text).values.items()} == {
        "year": [2013, 2013, 2014, 2014],
        "sample_size": [50, 50, 30, 30],
        "bin": [5.5, 6, 5.5, 6],
        "value": [0.25, 0.75, 1, 0],
    }


def test_ages_are_read_by_step_with_a_plus_group():
    rows = read("year,semestre,edad 0,a1,age_2+\n2013,2,5,3,1\n", AGE)
    assert (rows.values["bin"].tolist(), rows.values["step"].tolist()) == ([0, 1, 2], [2, 2, 2])


def test_a_wide_bin_is_placed_at_its_header_and_its_value_at_its_row():
    rows = read("# note\nyear,L5,L6,total\n2013,1,2,3\n2014,3,4,7\n")
    assert rows.place(3, "bin") == Place("lengths.csv", 2, "L6")
    assert rows.place(2, "value") == Place("lengths.csv", 4, "L5")
    assert rows.place(1, "year") == Place("lengths.csv", 3, "year")
    assert (len(rows), rows.ignored) == (4, ["total"])


def test_the_config_names_the_columns_of_a_long_table():
    rows = read("year,LT,peces\n2013,5.5,12\n", columns={"length": "LT", "value": "peces"})
    assert (rows.values["bin"][0], rows.values["value"][0]) == (5.5, 12)
    assert rows.place(0, "bin") == Place("lengths.csv", 2, "LT")


@pytest.mark.parametrize("header", ["1O", "l0.5x", "55 kg", "5-6", "<5", "age5", "zone"])
def test_a_mistyped_bin_is_never_dropped(header):
    with pytest.raises(AssessError) as caught:
        read(f"year,5,{header}\n2013,1,2\n")
    assert caught.value.place == Place("lengths.csv", 1, header)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,5,5,6\n2013,1,2,3\n", "same bin"),
        ("year,nm\n2013,50\n", "no lengths"),
        ("year,length (in),count\n2013,55,1\n", '"in"'),
        ("year,length,count\n2013,,1\n", "no length"),
        ("year,age,count\n2013,1,1\n", 'no column "length"'),
        ("year;5.5;6\n2013;1.234;2\n", "two ways"),
    ],
)
def test_a_composition_that_could_be_misread_is_refused(text, message):
    with pytest.raises(AssessError, match=message):
        read(text)
