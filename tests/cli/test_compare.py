"""Named cases, and `assess compare`, on the shipped example."""

import re
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import ROOT, RUN, assess, assess_json, codes, contents, edit, write

pytestmark = pytest.mark.usefixtures("fitted")
TABLE_18 = ROOT / "tests/advice/published/table18_population.csv"
SAME_FIT = 1e-5  # two searches for one optimum


def add_case(text):
    edit("config.yaml", "\ncases:\n", f"\ncases:\n  {text}\n")


def headline(result):
    return result.tables["cba"]["advice"].query("scenario == 'current' and percentile == 50")["cba_t"].item()


@pytest.mark.parametrize("written", ["{population.natural_mortality: 0.9}", "{population: {natural_mortality: 0.9}}"])
def test_a_case_is_its_overrides_in_a_folder_of_its_own(written):
    add_case(f"mine: {written}")
    before, case = contents(RUN / "cba"), api.cba("config.yaml", case="mine")
    assert case.run.folder == RUN / "cases/mine"
    assert headline(case) == headline(api.cba("config.yaml", overrides=["population.natural_mortality=0.9"]))
    assert contents(RUN / "cba") == before
    assert assess(f"cba {case.run.folder}").stdout.splitlines()[0].endswith("case mine")
    api.load("config.yaml")
    assert api.cba(RUN, case="mine").computed == ()  # the stored config has the cases too


def test_a_case_on_the_advice_reuses_the_fit_and_set_goes_on_top_of_it():
    add_case("half: {advice.discards: 0.5, advice.quota: 9000}")
    assert api.cba("config.yaml", case="half").computed == ("cba",)
    result = api.cba("config.yaml", case="half", overrides=["advice.discards=0.75"])
    advice = result.tables["cba"]["advice"]
    assert result.run.folder == RUN / "cases/half/what-if/advice.discards=0.75"
    assert_allclose(advice["over_quota"], advice["total_t"] / 4 / 9000, rtol=1e-12)


def test_a_fault_in_a_case_is_given_at_its_own_line():
    line = edit("config.yaml", "population.natural_mortality: 1.0", "population.natural_mortalty: 1.0")
    result = assess("fit config.yaml --case higher_m")
    assert (result.exit_code, f"config.yaml, line {line}" in result.stderr) == (2, True)


def test_a_config_is_compared_with_all_its_cases_and_stays_the_run_that_commands_use():
    edit("config.yaml", "search: {starts: 1}", "search: {starts: 6}")
    api.fit("config.yaml")
    tables = api.compare("config.yaml").tables
    assert api.cba().run.folder == RUN
    alone = [api.cba("config.yaml", case=case) for case in (None, "age_structured", "higher_m")]
    assert [result.computed for result in alone] == [()] * 3
    assert tables["advice"].query("scenario == 'current' and percentile == 50")["cba_t"].tolist() == [
        headline(result) for result in alone
    ]
    assert tables["runs"]["same_data"].all()
    screen = assess("compare config.yaml").stdout
    assert ["2021", "current", "50", *(f"{headline(each):,.0f}" for each in alone)] in map(
        str.split, screen.split("\n")
    )
    assert "The totals of B hold other priors" in screen


def test_a_case_that_does_not_converge_is_shown_and_other_weights_are_not_ranked():
    add_case("absurd: {population.natural_mortality: 1e6}\n  lighter: {fleets.purse_seine.lengths.sample_size: 10}")
    result = assess("compare config.yaml --case absurd --case lighter --strict")
    assert result.exit_code == 4
    assert "absurd (ILLUSTRATIVE, did not converge)" in result.stdout
    assert "Do not rank the objectives of C against A's" in result.stdout


def test_a_reports_table_is_set_beside_a_run():
    shutil.copy(TABLE_18, "report.csv")
    series = (
        api.compare("config.yaml", "report.csv").tables["series"].set_index(["run", "time", "quantity"]).sort_index()
    )
    first = series["estimate"]["report 2020-09", 2002]
    assert first.to_dict() == {"ssb": 40951, "biomass": 194920, "recruitment": 6280, "f": 0.49}
    assert re.search(r"2021 +[\d,]+ +39,749", assess("compare config.yaml report.csv").stdout)
    assert len(assess_json("compare config.yaml report.csv")["tables"]["runs"]) == 3


@pytest.mark.parametrize(
    ("arguments", "table", "said"),
    [
        ("config.yaml config.yaml", "", "share the run folder"),
        ("old.csv", "year,ssb\n2010,5\n", "nothing to compare"),
        ("config.yaml old.csv", "year,ssb\n1980,5\n1981,6\n", "no year in common"),
        ("config.yaml old.csv", "year,price\n2010,5\n", "no series to compare"),
        ("config.yaml old.csv", "year,ssb\n2010,5\n2010,6\n", "same year"),
        ("config.yaml old.csv", "year,ssb\n2010,\n", "no value"),
        ("config.yaml old.csv", "year,ssb\n2010,-5\n", "negative"),
        ("config.yaml absent.csv", "", "There is no file"),
        ("config.yaml --bridge", "", "A bridge joins two runs"),
        ("config.yaml seasonal.yaml", "", "different steps in a year"),
        ("config.yaml --case hihger_m", "", "higher_m"),
    ],
)
def test_runs_that_cannot_be_compared_exit_2_and_say_why(arguments, table, said):
    write("old.csv", table)
    write("seasonal.yaml", "extends: config.yaml\nmilestone: seasonal\nyears: {steps: 2}\n")
    result = assess(f"compare {arguments}")
    assert (result.exit_code, result.stdout, said in result.stderr) == (2, "", True), result.stderr
    assert not Path("outputs/comparisons").exists()


@pytest.mark.cold
def test_each_step_of_a_bridge_is_the_fit_with_the_changes_so_far():
    changes = ["surveys.cpue.timing=1", "population.natural_mortality=0.9", "advice.discards=0.1"]
    later = "surveys: {cpue: {timing: 1}}\npopulation: {natural_mortality: 0.9}\nadvice: {discards: 0.1}\n"
    write("later.yaml", f"extends: config.yaml\nmilestone: later\n{later}")
    made = api.compare("config.yaml", "later.yaml")
    bridge = made.tables["bridge"]
    assert bridge["change"][1:].tolist() == [
        "revised cpue.index",
        "setting population.natural_mortality",
        "setting advice.discards",
    ]
    by_hand = [headline(api.cba("config.yaml", overrides=changes[:count])) for count in range(4)]
    assert_allclose(bridge["cba_t"], by_hand, rtol=SAME_FIT)
    assert_allclose(bridge["cba_change"].iloc[-1], 0.9 / 0.977 - 1, rtol=SAME_FIT)
    assert "no_bridge" not in codes(made)
    assert "bridge" not in api.compare("config.yaml", "later.yaml", bridge=False).tables

    page = (ROOT / "docs/how-to/compare.md").read_text(encoding="utf-8").splitlines()
    for name in ("runs", "bridge"):
        (row,) = (line for line in page if line.startswith(f"| `{name}`"))
        assert set(made.tables[name].columns) <= set(re.findall(r"`(\w+)`", row))


def bridge_to(later, earlier=""):
    write("earlier.yaml", f"extends: config.yaml\n{earlier}")
    write("later.yaml", f"extends: earlier.yaml\nmilestone: later\n{later}")
    return api.compare("earlier.yaml", "later.yaml").tables["bridge"].set_index("change")


@pytest.mark.cold
def test_a_change_of_scenario_is_a_step_of_its_own_and_is_not_blamed_on_the_data():
    shutil.copy("inputs/catch.csv", "revised.csv")
    edit("revised.csv", "22951", "23000")
    later = "fleets: {purse_seine: {catch: {file: revised.csv}}}\nadvice: {adopted: {scenario: mean}}"
    bridge = bridge_to(later, "advice: {kind: initial, adopted: {scenario: low, percentile: 30}}")
    assert bridge.index[1:].tolist() == ["revised purse_seine.catch", "scenario mean in place of low"]
    low = api.cba("later.yaml").tables["cba"]["advice"].query("scenario == 'low' and percentile == 50")["cba_t"].item()
    assert_allclose(bridge["cba_t"].iloc[1], low, rtol=SAME_FIT)


@pytest.mark.cold
def test_a_sample_size_is_no_revision_of_the_data_and_a_weight_is_one():
    bridge = bridge_to("fleets: {purse_seine: {lengths: {sample_size: 10}}}\npopulation: {weight: {a: 0.0075}}")
    assert bridge.index[1:].tolist() == ["revised biology", "sample sizes of purse_seine.lengths"]
    assert_allclose(bridge["cba_t"].iloc[1], headline(api.cba(RUN, overrides=["population.weight.a=0.0075"])), SAME_FIT)
    assert any("Past values of weight_g" in str(each.text) for each in api.load("later.yaml").warnings)


def test_a_new_year_does_not_inherit_the_scenario_that_was_adopted():
    write("earlier.yaml", "extends: config.yaml\nadvice: {kind: initial, adopted: {scenario: low, percentile: 20}}")
    later = "years: {last: 2022}\nassumed_catch: 9000\nadvice: {adopted: {percentile: 30}}"
    write("later.yaml", f"extends: earlier.yaml\nmilestone: later\n{later}")
    assert "give advice.adopted.scenario again" in assess("load later.yaml").stderr
