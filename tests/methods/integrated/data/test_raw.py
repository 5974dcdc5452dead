import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.errors import AssessError
from tests.analyst import codes, write
from tests.external import external

pytestmark = pytest.mark.usefixtures("example")

STOCK = """
name: raw
milestone: a
years: {first: 2020, last: 2021}
population:
  lengths: [10, 11, 12]
  natural_mortality: 1
  growth: {linf: 17, k: 0.8, spread: 0.15}
  recruitment: {lengths: {mean: 10, sd: 1}}
  weight: [10, 15, 20]
  maturity: [0, 1, 1]
fleets:
  seine: {catch: {file: landings.csv, cv: 0.1, monthly: {}}}
"""
CATCH, LENGTHS = "fleets.seine.catch", "fleets.seine.lengths"


def by_month(count=24, first=0):
    """From January 2020, the nth month lands n tonnes."""
    return "year,month,catch\n" + "".join(f"{2020 + at // 12},{at % 12 + 1},{at + 1}\n" for at in range(first, count))


def load(*overrides, landings=None, **files):
    write("raw.yaml", STOCK)
    for name, text in {"landings": landings or by_month(), **files}.items():
        write(f"{name}.csv", text)
    return api.load("raw.yaml", overrides=overrides)


def landed(*overrides, **files):
    return load(*overrides, **files).tables["load"]["catch"]["landings_t"].tolist()


def shares(options, samples, *overrides):
    result = load(f"{LENGTHS}={{file: s.csv, sample_size: 25, samples: {{{options}}}}}", *overrides, s=samples)
    return result.tables["load"]["compositions"]["proportion"].to_numpy(), codes(result)


def test_months_are_summed_by_calendar_year_half_year_or_biological_year():
    def total(first, last):
        return sum(range(first, last + 1))

    assert landed() == [total(1, 12), total(13, 24)]
    assert landed("years.steps=2") == [total(1, 6), total(7, 12), total(13, 18), total(19, 24)]
    july = f"{CATCH}.monthly={{year_starts: 7, named_by: start}}"
    assert landed(july, landings=by_month(36)) == [total(7, 18), total(19, 30)]
    later = ("years={first: 2021, last: 2022}", july.replace("start}", "end}"))
    assert landed(*later, landings=by_month(36)) == [total(7, 18), total(19, 30)]


def test_months_may_be_across_the_top_or_down_the_side():
    names = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]
    across = f"Año,{','.join(names)},Total\n2020,{'1000,' * 12}0\n2021,{'2000,' * 12}0\n"
    down = "Mes,2020,2021\n" + "".join(f"{name},1000,2000\n" for name in names)
    assert landed(f"{CATCH}.unit=kg", landings=across) == landed(f"{CATCH}.unit=kg", landings=down) == [12, 24]


def test_an_unfinished_year_needs_an_assumed_catch_above_what_is_landed():
    with pytest.raises(AssessError, match="stop in 2021-03, so 2021 is incomplete: 42 t"):
        landed(f"{CATCH}.monthly.missing=zero", landings=by_month(15))
    with pytest.raises(AssessError, match="less than the 42 t already landed"):
        landed("assumed_catch=40", landings=by_month(15))
    result = load("assumed_catch=100", landings=by_month(15))
    assert (result.tables["load"]["catch"]["landings_t"].tolist(), codes(result)) == ([78, 100], ["incomplete_step"])


def test_a_year_that_is_padded_with_zeros_or_stops_in_mid_december_is_warned_of():
    padded = by_month(20) + "".join(f"2021,{month},0\n" for month in range(9, 13))
    dated = "date,catch\n" + "".join(f"{2020 + at // 12}-{at % 12 + 1}-{28 - at},1\n" for at in range(24))
    assert [codes(load(landings=each)) for each in (padded, dated, by_month())] == [["incomplete_step"]] * 2 + [[]]


@pytest.mark.parametrize(
    ("landings", "options", "message"),
    [
        (by_month().replace("2020,5,5\n", ""), "{}", r"no catch for 2020-05\.\n.*`missing: zero`"),
        (by_month(first=2), "{missing: zero}", "starts in the middle"),
        (by_month(), "{year_starts: 7, named_by: end}", "starts in the middle"),
        (by_month(), "{year_starts: 7}", "`named_by: start`"),
        (by_month() + "2020,5,5\n", "{}", "`add_rows: true`"),
        (by_month() + "2021,13,5\n", "{}", "13 is not a possible month"),
        ("year,month,port,catch\n2020,1,A,1\n2020,1,Total,1\n2020,2,A,1\n", "{add_rows: true}", "own parts"),
        ("year,ene,fbr,dic\n2020,1,1,1\n2021,1,1,1\n", "{missing: zero}", "not read as a month"),
        ("year,nov,dic,ene\n2020,1,1,1\n2021,1,1,1\n", "{missing: zero}", "span two years"),
        (by_month(), "null", "`monthly:`"),
        ("date,catch\n2020-12-31,5\n2021-05-31,2\n", "null", "only a part"),
    ],
)
def test_landings_that_may_not_be_whole_are_refused(landings, options, message):
    with pytest.raises(AssessError, match=message):
        landed(f"{CATCH}.monthly={options}", landings=landings)


def test_closed_months_and_several_ports_are_summed_when_the_config_says_so():
    landings = by_month().replace("2020,5,5\n", "2020,6,100\n")
    assert landed(f"{CATCH}.monthly={{missing: zero, add_rows: true}}", landings=landings)[0] == 78 - 5 + 100


def test_half_years_are_not_read_into_an_annual_model():
    with pytest.raises(AssessError, match="2 steps a year, and the model has 1"):
        landed(f"{CATCH}.monthly=null", landings="year,catch\n2020-S1,5\n2021-S1,5\n")


def test_fish_fall_in_the_bin_that_starts_at_or_below_their_length():
    fish = "fecha,talla (mm)\n" + "".join(f"2020-03-15,{mm}\n" for mm in (95, 104, 105, 114, 115, 140, "", 111, 112))
    found, warned = shares("rows: fish, raise_to: none", fish)
    assert_allclose(found, [2 / 8, 4 / 8, 2 / 8])
    assert warned == ["lengths_outside_bins"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("raise_to: none", [90, 5, 5]),
        # January lands 1 t of fish of 10 g. March lands 3 t, with as many fish of 15 g as of 20 g.
        ("raise_to: monthly_catch", [1 / 10, 3 / 35, 3 / 35]),
        ("raise_to: monthly_catch, catch_in: weight", [1, 1.5, 1.5]),
        ("raise_to: sample_catch", [7 / 10, 6 / 15, 2 / 20]),
        ("raise_to: both", [1 / 10, 3 * 0.75 / 15, 3 * 0.25 / 20]),
    ],
)
def test_samples_are_raised_to_the_catch_that_they_came_from(options, expected):
    samples = "year,month,haul,catch,length,count\n2020,1,a,7,10,90\n2020,3,b,6,11,5\n2020,3,c,2,12,5\n"
    found, warned = shares(options, samples)
    assert_allclose(found, np.array(expected) / sum(expected), rtol=1e-12)
    assert ("unsampled_catch" in warned) == ("monthly" in options or "both" in options)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ("year,length,count\n2020,105,1\n", "`unit: mm`"),
        ("year,8,10,12\n2020,0,1,1\n", "2 cm apart"),
        ("year,length,peces\n2020,10,50\n", 'no column "value"'),
        ("year,length,count\n1990,10,5\n", "No row is within"),
    ],
)
def test_samples_that_do_not_fit_the_model_are_refused(samples, message):
    with pytest.raises(AssessError, match=message):
        shares("raise_to: none", samples)


def test_each_step_gets_the_mean_weight_of_its_own_fish_or_else_that_of_all():
    random, rows, sd = np.random.default_rng(1), ["year,step,length,peso (kg)"], 0.25
    for step, (a, b) in enumerate([(0.007, 3.0), (0.005, 3.2)], 1):
        length = random.uniform(8, 14, 4000)
        grams = a * length**b * random.lognormal(-(sd**2) / 2, sd, 4000)  # whose mean is a·L^b
        rows += [f"2020,{step},{cm:.2f},{weight / 1000:.6f}" for cm, weight in zip(length, grams, strict=True)]
    overrides = ("years.steps=2", "population.weight={file: fish.csv, samples: {}}")
    result = load(*overrides, fish="\n".join(rows))
    weights = result.tables["load"]["biology"]["weight_g"].to_numpy().reshape(4, 3)
    bins = np.array([10.0, 11, 12])
    assert_allclose(weights[:2], [0.007 * bins**3, 0.005 * bins**3.2], rtol=0.015)  # 3 se; the median is 3 % lower
    assert result.tables["load"]["weight_curves"]["pooled"].tolist() == [False, False, True, True]
    assert "pooled_weights" in codes(result)
    with pytest.raises(AssessError, match="cannot weigh 120 g"):
        load(*overrides, fish="\n".join([*rows[:50], "2020,1,12,0.120"]))


def test_ifops_raw_files_give_its_official_input():
    folder = external("sardina_austral")
    api.import_file(folder / "MTT0621.dat", "official")
    official = api.load("official/config.yaml").tables["load"]["compositions"]
    official = official[~official["dataset"].str.startswith("acoustic")].set_index(["time", "bin"])["proportion"]
    published = api.load("config.yaml").tables["load"]["catch"].set_index("time")["landings_t"]
    stock = ["population.lengths={from: 5.5, to: 20, step: 0.5}", "population.weight={a: 0.00694, b: 2.9946}"]
    stock += ["population.maturity={at_50: 13.5, width: 1.5}", "years.first=2006", "assumed_catch=12347"]
    sheet = f"file: '{folder}/raw_landings.xlsx', sheet: MES, range: 'A3:N19'"
    stock += [f"{CATCH}={{{sheet}, cv: 0.1, monthly: {{missing: zero}}}}"]

    def gaps(raise_to):
        header = ["year", "month", *np.arange(5.5, 20.1, 0.5).tolist()]
        source = f"file: '{folder}/raw_monthly_lengths.txt', header: {header}, sample_size: 25"
        tables = load(*stock, f"{LENGTHS}={{{source}, samples: {{raise_to: {raise_to}}}}}").tables["load"]
        own = tables["compositions"].set_index(["time", "bin"])["proportion"]
        return tables["catch"].set_index("time")["landings_t"], (own - official).dropna().abs().groupby("time").max()

    landings, raised = gaps("monthly_catch")
    # The workbook is not the assessed series: it has 8 and 12 % less in 2006 and 2007, and is within 2.3 % later.
    assert_allclose(landings.loc[2008:], published.loc[2008:], rtol=0.023)
    assert raised.median() < 0.015 < gaps("none")[1].median()  # the official proportions have two decimals
