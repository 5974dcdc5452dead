"""Which run a command means, and where its results go."""

import os
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess import api
from assess.pipeline.runs import what_if_name
from tests.analyst import RUN, assess, codes, contents, edit, write


def test_a_what_if_has_its_own_folder_reuses_the_fit_and_leaves_the_milestone_alone(fitted):
    before = contents(RUN)
    result = api.cba("config.yaml", overrides=["advice.discards=0.5"])
    assert result.run.folder == RUN / "what-if/advice.discards=0.5"
    assert contents(result.run.folder / "fit") == contents(RUN / "fit")  # its timings too, so it was not redone
    advice = result.tables["cba"]["advice"]
    assert_allclose(advice["cba_t"], advice["total_t"] / 2, rtol=1e-15)
    assert {name: content for name, content in contents(RUN).items() if not name.startswith("what-if")} == before
    assert api.cba(result.run.folder).computed == ()  # it is a whole run folder


def test_a_what_if_that_changes_the_model_is_fitted_once(fitted):
    assert api.fit("config.yaml", overrides=["population.natural_mortality=0.9"]).computed == ("load", "fit")
    assert api.cba("config.yaml", overrides=["population.natural_mortality=0.9"]).computed == ("cba",)
    assert api.run("config.yaml").computed == ()


def test_out_takes_a_what_if_elsewhere(fitted):
    assert "fit" not in api.cba("config.yaml", overrides=["advice.discards=0.5"], out="half").computed
    assert Path("half/cba/advice.parquet").is_file()
    assert not (RUN / "what-if").exists()


@given(st.lists(st.text(max_size=90).map("key={}".format), min_size=2, max_size=2, unique=True))
def test_different_overrides_get_different_plain_folder_names(pair):
    one, other = (what_if_name([setting]) for setting in pair)
    assert one.lower() != other.lower()
    assert len(one) < 100
    assert not set(one) & set('/\\:*?"<>| ')


def test_without_a_config_the_last_fit_is_used_and_the_first_line_names_it(fitted):
    heading = "Sardina austral, Los Lagos (sardina_austral), milestone 2021-06"
    api.fit("config.yaml", overrides=["population.natural_mortality=0.9"])
    assert assess("cba").stdout.splitlines()[0] == f"{heading}, with population.natural_mortality=0.9"
    api.fit("config.yaml")
    assert assess("status").stdout.splitlines()[0] == heading


def test_a_what_if_on_the_advice_or_a_load_does_not_become_the_last_fit(fitted):
    api.cba(overrides=["advice.discards=0.5"])
    api.load("config.yaml", out="outputs/only_loaded")
    assert api.cba().run.folder == RUN


def test_without_a_config_the_stored_inputs_are_used_and_an_edit_since_is_pointed_out(fitted):
    assert "source_changed" not in codes(api.cba())
    edit("inputs/catch.csv", "22951", "25000")
    result = api.cba()
    assert (result.computed, codes(result)[0]) == ((), "source_changed")
    assert "catch.csv changed since" in str(result.warnings[0].text)


def test_without_a_config_or_a_fit_the_error_says_how_to_start(example):
    api.load("config.yaml")
    result = assess("cba")
    assert (result.exit_code, "assess fit config.yaml" in result.stderr) == (2, True)


def test_a_folder_of_the_analysts_that_has_a_stages_name_is_never_moved(example):
    write("mine/fit/notes.txt", "keep")
    assert assess("run config.yaml --out mine").exit_code == 2
    assert contents("mine") == {"fit/notes.txt": b"keep"}


def test_two_inputs_of_the_same_name_are_both_stored(example):
    Path("other").mkdir()
    Path("inputs/cpue.csv").rename("other/catch.csv")
    edit("config.yaml", "inputs/cpue.csv", "other/catch.csv")
    first = api.load("config.yaml").tables["load"]
    again = api.load(RUN, force=True).tables["load"]
    assert all(again[name].equals(first[name]) for name in first if name != "files")  # that one says where they were


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_a_folder_named_in_latin_1_as_a_windows_zip_leaves_it_can_be_worked_in(example):
    config = api.init(os.fsdecode("evaluación".encode("latin-1")))
    api.load(config)
    edit(config.parent / "inputs/catch.csv", "22951", "25000")
    assert codes(api.load(RUN)) == ["source_changed"]


def test_an_override_of_a_run_folder_in_place_is_not_forgotten(fitted):
    before, folder = contents(RUN / "cba"), api.cba(RUN, out=RUN, overrides=["advice.discards=0.5"]).run.folder
    assert (folder, contents(RUN / "cba")) == (RUN / "what-if/advice.discards=0.5", before)
    again = api.cba(folder)
    advice = again.tables["cba"]["advice"]
    assert (again.computed, again.run.record.overrides) == ((), ["advice.discards=0.5"])
    assert_allclose(advice["cba_t"], advice["total_t"] / 2, rtol=1e-15)


@pytest.mark.parametrize("config", ["config.yaml", RUN])
def test_status_keeps_advice_that_was_made_with_percentiles(fitted, config):
    api.cba(config, percentiles=[25])
    before = contents(RUN / "cba")
    api.status(config, force=True)
    assert contents(RUN / "cba") == before


def test_a_forced_rerun_of_a_run_folder_keeps_the_config_as_it_was_written(fitted):
    api.run(RUN, force=True)
    assert contents(RUN / "load/source") == {"1-config.yaml": Path("config.yaml").read_bytes()}


@pytest.mark.parametrize(
    "flag",
    [
        "--percentiles 0.3",
        "--set advice.adopted.percentile=0.3",
        "--set advice.discards=2.3",
        "--set advice.target.f=32",
        "--set surveys.cpue.index.cv=20",
    ],
)
def test_a_fraction_for_a_per_cent_is_refused_and_so_is_the_reverse(example, flag):
    assert assess(f"cba config.yaml {flag}").exit_code == 2


def test_an_r0_in_the_wrong_unit_warns(fitted):
    overrides = ["population.recruitment.r0=1", "search.starts=8"]
    assert "ssb_far_above_b0" in codes(api.fit("config.yaml", overrides=overrides))
