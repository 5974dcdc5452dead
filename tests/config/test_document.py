"""`extends` and `--set`."""

import os
from pathlib import Path

import pytest

from assess.core.errors import AssessError, Place
from assess.pipeline.assessment import read_assessment
from tests.analyst import edit, write

pytestmark = pytest.mark.usefixtures("example")


def extended(text, *overrides):
    write("cases/case.yaml", f"extends: ../config.yaml\n{text}\n")
    return read_assessment(Path("cases/case.yaml"), overrides).config


def overridden(*overrides):
    return read_assessment(Path("config.yaml"), overrides).config


def test_a_case_changes_one_key_and_inherits_its_neighbours():
    growth = extended("population: {growth: {k: 0.5}}").population.growth
    assert (growth.k, growth.linf) == (0.5, 17.7)


def test_the_last_of_a_chain_wins_and_an_override_wins_over_all():
    write("middle.yaml", "extends: config.yaml\nseed: 2\ntitle: Middle\nmilestone: middle\n")
    write("top.yaml", "extends: middle.yaml\nseed: 3\ntitle: Top\n")
    config = read_assessment(Path("top.yaml"), ["seed=4"]).config
    assert (config.name, config.milestone, config.title, config.seed) == ("sardina_austral", "middle", "Top", 4)


def test_a_path_is_relative_to_the_file_that_wrote_it_and_an_overrides_to_the_working_folder():
    for name in ("cases/data/own.csv", "data/own.csv", "here.csv"):
        write(name, "")
    extended(r"surveys: {cpue: {index: {file: data\own.csv}}}")
    paths = read_assessment(Path("cases/case.yaml"), ["surveys.acoustic.index.file=here.csv"]).paths
    assert paths["inputs/own.csv"].samefile("cases/data/own.csv")
    assert paths["inputs/catch.csv"].samefile("inputs/catch.csv")
    assert paths["inputs/here.csv"].samefile("here.csv")


def test_null_restores_a_default_and_removes_a_named_entry():
    config = extended("likelihood: {log_sd: null}\nsurveys: {cpue: null}\nadvice: {target: {f: null}}")
    assert (config.likelihood.log_sd, list(config.surveys), config.advice.target.f) == ("exact", ["acoustic"], None)


def test_a_list_replaces_the_inherited_one():
    config = extended("fleets: {purse_seine: {selectivity: {blocks: [2002]}}}")
    assert config.fleets["purse_seine"].selectivity.blocks == [2002]


def test_values_by_time_replace_the_inherited_ones_so_no_old_block_survives():
    assert extended("advice: {target: {f: {2002: 0.3}}}").advice.target.f == {2002: 0.3}


def test_an_empty_mapping_frees_a_parameter_from_its_inherited_prior():
    assert extended("population: {recruitment: {r0: {}}}").population.recruitment.r0.prior is None


def test_a_file_can_take_the_place_of_a_curve_and_a_curve_of_a_file():
    write("cases/weight.csv", "")
    assert extended("population: {weight: {file: weight.csv}}").population.weight.file == "inputs/weight.csv"
    write("back.yaml", "extends: cases/case.yaml\npopulation: {weight: {file: null, a: 0.01, b: 3}}\n")
    assert read_assessment(Path("back.yaml")).config.population.weight.a == 0.01


def test_configs_that_extend_each_other_are_refused():
    write("a.yaml", "extends: b.yaml\n")
    write("b.yaml", "seed: 1\nextends: a.yaml\n")
    with pytest.raises(AssessError, match="extending itself") as caught:
        read_assessment(Path("a.yaml"))
    assert caught.value.place == Place("b.yaml", 2, key="extends")


def test_a_fault_in_the_base_is_placed_in_the_base():
    line = edit("config.yaml", "natural_mortality: 0.83", "natural_mortality: high")
    with pytest.raises(AssessError) as caught:
        extended("population: {spawning_time: 0.5}")
    assert caught.value.place == Place("config.yaml", line, key="population.natural_mortality")


def test_set_takes_yaml_and_replaces_the_whole_value():
    config = overridden(
        "population.recruitment.r0={start: 5000}", "fleets.purse_seine.selectivity.blocks.1=2011", "advice.quota="
    )
    assert (config.population.recruitment.r0.start, config.population.recruitment.r0.prior) == (5000, None)
    assert config.fleets["purse_seine"].selectivity.blocks == [2002, 2011, 2013]
    assert config.advice.quota is None


@pytest.mark.skipif(os.name == "nt", reason="Windows passes arguments as text")
def test_set_reads_a_latin_1_argument():
    assert overridden(os.fsdecode("title=Aysén".encode("latin-1"))).title == "Aysén"


@pytest.mark.parametrize(
    ("setting", "key", "said"),
    [
        ("seed", None, "KEY=VALUE"),
        ("assumed_catch=[1", "assumed_catch", "close every bracket"),
        ("population.natural_mortalty=1", "population.natural_mortalty", 'Did you mean "natural_mortality"?'),
        ("advice.scenarios.low.years.1=2019", "advice.scenarios.low.years.1", "is a list of 1"),
    ],
)
def test_a_bad_override_is_blamed_on_the_flag(setting, key, said):
    with pytest.raises(AssessError) as caught:
        overridden(setting)
    assert caught.value.place == Place("--set", key=key)
    assert said in str(caught.value)


def test_last_years_assumed_catch_is_not_inherited_by_a_new_year():
    with pytest.raises(AssessError, match="give assumed_catch again"):
        extended("years: {last: 2022}")
    assert extended("years: {last: 2022}\nassumed_catch: 12347").assumed_catches == [12347]
    assert extended("years: {last: 2022}\nassumed_catch: null").assumed_catches == []


def test_last_years_adopted_advice_is_not_inherited_by_a_new_year():
    edit("config.yaml", "quota: 12347", "adopted: {percentile: 30}")
    with pytest.raises(AssessError, match=r"give advice\.adopted again"):
        extended("years: {last: 2022}\nassumed_catch: 9000")


def test_writing_the_same_last_year_again_keeps_the_assumed_catch():
    assert extended("years: {first: 2002, last: 2021}").assumed_catches == [12347]


def test_overrides_of_tied_keys_may_come_in_either_order():
    assert overridden("assumed_catch=9000", "years.last=2022") == overridden("years.last=2022", "assumed_catch=9000")
    with pytest.raises(AssessError, match="give assumed_catch again"):
        overridden("years.last=2022")
