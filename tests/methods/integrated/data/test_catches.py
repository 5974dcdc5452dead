import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import codes, edit, write

pytestmark = pytest.mark.usefixtures("example")

# IFOP (2021), status and catch advice for sardina austral, Los Lagos, June 2021 report, Table 17: 2002 to 2021.
CATCH_WITH_DISCARDS = [
    39878, 33605, 37393, 53789, 40054, 51678, 46124, 50367, 20590, 16810,
    20222, 22396, 23483, 24192, 18924, 14462, 8761, 11383, 14523, 12633,
]  # fmt: skip
HALF_YEARS = """
name: two_fleets
milestone: a
years: {first: 2020, last: 2021, steps: 2}
population: {ages: {first: 0, last: 1}, natural_mortality: 1, weight: [5, 10], maturity: [0, 1]}
fleets:
  north: {catch: {file: north.csv, cv: 0.1}}
  south: {catch: {file: south.csv, cv: 0.1}}
"""


def catch(*overrides):
    return api.load("config.yaml", overrides=overrides).tables["load"]["catch"]


def half_years(assumed, north="", south=""):
    """In 2020, north took 10 % and 20 % of the catch, and south 30 % and 40 %."""
    write("config.yaml", f"{HALF_YEARS}assumed_catch: {assumed}")
    write("north.csv", f"year,step,catch\n2020,1,100\n2020,2,200\n{north}")
    write("south.csv", f"year,catch\n2020,300\n2020.5,400\n{south}")
    return api.load("config.yaml")


def test_discard_rates_raise_the_landings_to_the_published_catch():
    assert catch()["catch_t"].round().tolist() == CATCH_WITH_DISCARDS  # the table is in whole tonnes


def test_rates_in_the_config_override_the_column_from_their_year_on():
    table = catch("fleets.purse_seine.catch.discard_rate={2002: 0, 2019: 0.5}")
    assert table["catch_t"].tolist()[-4:] == [8355, 11278 * 1.5, 14194 * 1.5, 12347 * 1.5]


def test_a_fifth_of_the_catch_discarded_is_a_quarter_of_the_landings():
    table = catch("fleets.purse_seine.catch.discard_rate=0.2", "fleets.purse_seine.catch.discards_of=catch")
    assert_allclose(table["catch_t"], 1.25 * table["landings_t"], rtol=1e-15)


def test_an_assumed_year_needs_no_row_and_takes_the_cv_and_rate_of_the_year_before():
    edit("inputs/catch.csv", "14194,0.0232,0.1\n2021,,0.0232,0.1\n", "14194,0.25,0.15\n")
    table = catch("assumed_catch=10000")
    assert table.iloc[-1][["time", "landings_t", "catch_t", "cv"]].tolist() == [2021, 10000, 12500, 0.15]
    assert table["assumed"].tolist() == [False] * 19 + [True]


def test_an_assumed_catch_is_shared_among_fleets_and_half_years_as_in_the_year_before():
    table = half_years(2000).tables["load"]["catch"]
    assert table["catch_t"].tolist() == [100, 200, 200, 400, 300, 400, 600, 800]
    assert table["time"][table["assumed"]].tolist() == [2021, 2021.5] * 2


def test_what_was_already_landed_stays_and_only_the_rest_is_shared():
    table = half_years(1000, "2021,1,50\n", "2021,350\n").tables["load"]["catch"]
    assert table["catch_t"][table["assumed"]].tolist() == [50, 200, 350, 400]


def test_each_of_several_assumed_catches_is_shared_and_the_first_is_the_base():
    tables = half_years("[2000, 500]").tables["load"]
    cases = tables["assumed_catch"].query("assumed").groupby("case")["catch_t"].agg(list)
    assert cases.to_dict() == {1: [200, 400, 600, 800], 2: [50, 100, 150, 200]}
    assert tables["catch"].query("assumed")["catch_t"].sum() == 2000


def test_an_assumed_catch_below_what_was_landed_is_refused():
    with pytest.raises(api.AssessError, match="300 t, is less than the 400 t already landed in 2021"):
        half_years(300, "2021,1,50\n", "2021,350\n")


def test_an_assumed_catch_that_replaces_a_whole_year_of_data_scales_it_and_warns():
    result = half_years(800, "2021,1,100\n2021,2,0\n", "2021,100\n2021.5,200\n")
    assert result.tables["load"]["catch"].query("assumed")["catch_t"].tolist() == [200, 0, 200, 400]
    assert codes(result) == ["assumed_catch_replaces_data"]


def test_the_example_loads_with_no_warning():
    assert codes(api.load("config.yaml")) == []


def test_an_assumed_catch_with_a_thousands_point_warns():
    assert codes(api.load("config.yaml", overrides=["assumed_catch=12.347"])) == ["assumed_catch_unusual"]


def test_one_catch_with_a_thousands_point_warns_with_its_line():
    line = edit("inputs/catch.csv", "22951", "22.951")
    (warning,) = api.load("config.yaml").warnings
    assert warning.code == "catch_unusual"
    assert "It is likely about 22,951. Check that it has no thousands mark." in str(warning.text)
    assert f"line {line}" in str(warning.text)


def test_a_closed_year_needs_no_cv_or_rate():
    edit("inputs/catch.csv", "2014,22951,0.0232,0.1", "2014,0,,")
    assert catch().set_index("time")["catch_t"][2014] == 0


def test_a_spanish_spreadsheet_in_falling_order_gives_the_same_catches():
    rows = [f"{2002 + at};{tonnes:,};0,1".replace(",", ".", 1) for at, tonnes in enumerate(CATCH_WITH_DISCARDS)]
    write("inputs/catch.csv", "\n".join(["Año;Desembarque (t);CV", *reversed(rows)]))
    table = catch("assumed_catch=null")
    assert table["catch_t"].tolist() == CATCH_WITH_DISCARDS
    assert np.all(table["cv"] == 0.1)
