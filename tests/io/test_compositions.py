import pytest

from assess.core.errors import AssessError, Place
from assess.io.compositions import OpenEnds, open_ends, read_compositions
from assess.io.tables import AGE, LENGTH, YEAR, TableFile, read_columns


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


FORMS = {
    "wide": lambda labels: f"year;{';'.join(labels)}\n2013;1;2;3;4\n",
    "long": lambda labels: "year;length;count\n" + "".join(f"2013;{x};{n + 1}\n" for n, x in enumerate(labels)),
    "years across": lambda labels: "length;2013\n" + "".join(f"{x};{n + 1}\n" for n, x in enumerate(labels)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("first", "last", "ends"),
    [
        ("10", "16", (None, None)),
        ("10", "16+", (None, 16)),
        ("<=10", "16", (10, None)),
        ("<10", ">=16", (10, 16)),
        ("≤ 10", "≥16", (10, 16)),
        ("10 o menos", "16 y más", (10, 16)),
        ("under 10", "16 +", (10, 16)),
        ("<12", ">14", (10, 16)),  # beyond the bins of 12 and 14
        ("<11", "15+", (10, 16)),  # their edges
    ],
)
def test_an_open_bin_is_reported_at_its_midpoint(form, first, last, ends):
    rows = read(FORMS[form]([first, "12", "14", last]))
    assert (rows.values["bin"].tolist(), rows.values["value"].tolist()) == ([10, 12, 14, 16], [1, 2, 3, 4])
    assert open_ends(rows) == ends


def test_open_bins_may_have_a_name_and_a_unit():
    rows = read("year,L<=100 mm,L120 mm,L140+mm\n2013,1,2,3\n")
    assert (rows.values["bin"].tolist(), open_ends(rows)) == ([10, 12, 14], (10, 14))
    assert open_ends(read("year,<1,1,age_2plus\n2013,5,3,1\n", AGE)) == (0, 2)


def test_samples_that_are_open_at_different_bins_give_the_innermost():
    rows = read("year,age,count\n2013,5,1\n2013,6+,2\n2013,7,0\n2014,6,1\n2014,7,1\n2014,8+,1\n", AGE)
    assert open_ends(rows) == OpenEnds(high=6)


@pytest.mark.parametrize("labels", [["10", "12", "14+", "16"], ["10", "<=12", "14", "16"]])
def test_fish_beyond_a_samples_own_open_bin_are_refused(labels):
    with pytest.raises(AssessError, match="beyond the open bin") as caught:
        open_ends(read(FORMS["long"](labels)))
    assert caught.value.place == Place("lengths.csv", 5 if "14+" in labels else 2, "length")


def test_single_fish_may_be_in_open_bins():
    file = TableFile("fish.csv", b"year,length\n2013,<=8\n2013,12.5\n2013,NA\n2013,41+\n")
    rows = read_columns(file, [YEAR, LENGTH], binned=LENGTH)
    assert (rows.values["length"][[0, 1, 3]].tolist(), rows.open_side.tolist()) == ([8, 12.5, 41], [-1, 0, 0, 1])
