"""Indices, compositions and biology."""

from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from assess import api
from tests.analyst import edit, write

pytestmark = pytest.mark.usefixtures("example")

CONFIG = """
name: small
milestone: a
years: {first: 2019, last: 2021}
population: {ages: {first: 1, last: 2}, natural_mortality: 1, weight: {file: weight.csv}, maturity: [0, 1]}
fleets: {fleet: {catch: {file: catch.csv, cv: 0.1}, ages: {file: ages.csv}}}
surveys: {survey: {index: {file: index.csv}}}
"""
FILES = {
    "catch": "year,catch\n2019,10\n2020,10\n2021,10\n",
    "weight": "age,weight\n2,20\n1,10\n",
    "ages": "year,sample_size,2+,1\n2019,50,30,10\n2020,50,0,0\n2021,0,1,1\n",
    "index": "year,index,cv,timing\n2019,0,0,0\n2020,7,0.2,0.5\n2021,,,\n",
}


def load(**files):
    write("config.yaml", CONFIG)
    for name, text in (FILES | files).items():
        write(f"{name}.csv", text)
    return api.load("config.yaml").tables["load"]


def test_an_index_of_zero_or_none_is_missing():
    assert load()["indices"].to_numpy().tolist() == [["survey", 2020, 7, 0.2, 0.5, 0]]


def test_counts_become_proportions_by_bin_and_empty_samples_are_dropped():
    table = load()["compositions"]
    assert table.to_numpy().tolist() == [["fleet.ages", 2019, 1, 0.25, 50], ["fleet.ages", 2019, 2, 0.75, 50]]


def test_a_long_table_is_the_same_as_a_wide_one():
    long = load(ages="year,age,count,sample_size\n2019,2,30,50\n2019,1,10,50\n")
    assert_frame_equal(long["compositions"], load()["compositions"])


def test_weights_without_years_hold_for_every_year_and_with_years_for_their_own():
    assert load()["biology"]["weight_g"].tolist() == [10, 20] * 3
    rows = "2021,1,5\n2021,2,6\n2019,2,2\n2019,1,1\n2020,1,3\n2020,2,4\n"
    assert load(weight=f"year,age,weight\n{rows}")["biology"]["weight_g"].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("name", "text", "line", "said"),
    [
        ("index", "year,index,cv,timing\n2020,-7,0.2,0.5\n", 2, "-7 is not a possible index"),
        ("index", "year,index,cv,timing\n2020,7,20,0.5\n", 2, "0.2 for 20 %"),
        ("index", "year,index,cv,timing\n2020,7,0.2,4\n", 2, "fraction of the step"),
        ("index", "year,index,cv\n2020,7,0.2\n", 2, "no timing for 2020"),
        ("index", "year,index,cv,timing\n2020,0,0.2,0.5\n", None, "no observation above 0"),
        ("ages", "year,sample_size,1,2\n2019,50,-1,3\n", 2, "cannot be negative"),
        ("ages", "year,1,2\n2019,1,3\n", 2, "no sample_size for 2019"),
        ("ages", "year,sample_size,1\n2019,50,1\n", 1, "bins that this file lacks: 2"),
        ("weight", "age,weight\n1,10\n2,20\n1,11\n", 4, "same bin"),
        ("weight", "year,age,weight\n2019,1,10\n2019,2,20\n", None, "no weight for 2020, bin 1"),
        ("catch", "year,catch\n2019,10\n2021,10\n", None, "no catch for 2020"),
        ("catch", "year,catch\n2019,10\n2020,10\n", None, "set `assumed_catch`"),
        ("catch", "year,catch\n2019,10\n2020,10\n2020,10\n", 4, "already on line 3"),
        ("catch", "year,catch,discard_rate\n2019,1,0\n2020,1,2.3\n2021,1,0\n", 3, "0.023 for 2.3 %"),
        ("catch", "year,catch,discard_rate\n2019,1,0\n2020,1,\n2021,1,0\n", 3, "no discard_rate for 2020"),
    ],
)
def test_data_that_cannot_be_right_is_refused_where_it_is(name, text, line, said):
    with pytest.raises(api.AssessError) as caught:
        load(**{name: text})
    assert (caught.value.place.file, caught.value.place.line) == (f"{name}.csv", line)
    assert said in str(caught.value)
    assert not Path("outputs").exists()


def test_yearly_rows_are_not_taken_for_the_first_half_of_each_year():
    edit("config.yaml", "last: 2021}", "last: 2021, steps: 2}")
    with pytest.raises(api.AssessError, match="does not say which step"):
        api.load("config.yaml")
