"""Freezing, verifying, and rerunning everything."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from assess import api
from assess.methods.integrated import method
from assess.methods.integrated.stages import advice
from tests.analyst import RUN, assess, assess_json, codes, contents, edit, write

LOGBOOK = "{name: trips, milestone: a, method: cpue, logbook: {file: trips.csv}, formula: year, report: {formats: []}}"
TRIPS = "year,catch\n" + "".join(f"{year},{catch}\n" for year in (2000, 2001) for catch in (1, 2, 4))


def stages(folder=RUN):
    return {name: content for name, content in contents(folder).items() if not name.startswith(("what-if", "."))}


def test_no_edit_flag_or_lost_file_changes_a_frozen_milestone(fitted):
    given = api.cba("config.yaml").tables["cba"]["advice"]
    assert assess("freeze config.yaml").exit_code == 0
    before = stages()
    write("other.yaml", "extends: config.yaml\npopulation: {natural_mortality: 1}")
    assert "changes to other.yaml are not used" in assess("cba other.yaml").stderr
    edit("inputs/catch.csv", "22951", "not a number")
    Path("inputs/cpue.csv").unlink()
    result = api.run("config.yaml")
    pd.testing.assert_frame_equal(result.tables["cba"]["advice"], given)
    assert "frozen on" in str(result.warnings[0].text)
    assert "is frozen" in assess("fit config.yaml --force").stderr
    assert api.cba("config.yaml", percentiles=[25]).tables["cba"]["advice"]["percentile"].unique().tolist() == [25]
    assert api.cba("config.yaml", overrides=["advice.discards=0.5"]).computed == ("cba",)
    assert stages() == before
    api.freeze(RUN, undo=True)
    assert assess("run config.yaml").exit_code == 2


def test_a_later_version_reads_a_frozen_milestone_as_it_was_and_verify_tells_if_it_would_differ(fitted, monkeypatch):
    api.cba("config.yaml", percentiles=[25, 45])
    api.freeze("config.yaml")
    shutil.copytree(RUN, "handed_over")
    shutil.rmtree("inputs")
    assert "still gives the same advice" in assess("verify handed_over").stdout

    def a_later_cba(given, earlier=advice.cba):
        output = earlier(given)
        output.tables["advice"]["cba_t"] *= 1.01
        return output

    monkeypatch.setattr(advice, "cba", a_later_cba)
    later = tuple(replace(stage, results_version=stage.results_version + 1) for stage in method.METHOD.stages)
    monkeypatch.setattr(method, "METHOD", replace(method.METHOD, stages=later))
    assert api.cba("handed_over").computed == ()
    result = assess("verify handed_over")
    assert (result.exit_code, "cba_t" in result.stdout, "1.00%" in result.stdout) == (1, True, True)


def test_a_damaged_frozen_table_is_an_error_and_is_not_replaced(fitted):
    api.freeze("config.yaml")
    (RUN / "cba/advice.parquet").write_bytes(b"damaged")
    for command in ("cba config.yaml", f"verify {RUN}"):
        assert "damaged" in assess(command).stderr
    assert (RUN / "cba/advice.parquet").read_bytes() == b"damaged"


def test_advice_that_no_longer_follows_from_the_data_cannot_be_frozen(fitted):
    edit("inputs/catch.csv", "22951", "22952")
    assert (assess("freeze config.yaml").exit_code, (RUN / "frozen.json").exists()) == (2, False)


def test_a_set_is_frozen_and_verified_with_its_members(example):
    write("trips.csv", TRIPS)
    write("one.yaml", LOGBOOK)
    write("set.yaml", "{name: s, milestone: a, report: {formats: []}, members: {m: {extends: one.yaml}}}")
    api.run("set.yaml")
    folder = api.freeze("set.yaml")
    before = stages(folder)
    write("trips.csv", TRIPS + "2001,100\n")
    assert assess_json("run set.yaml")["frozen"]
    assert (stages(folder), api.verify(folder).same) == (before, True)


def test_milestone_runs_every_config_past_a_failure_and_logs_it(fitted):
    write("trips.csv", TRIPS)
    write("a_bad.yaml", LOGBOOK.replace("trips.csv", "lost.csv"))
    write("good.yaml", LOGBOOK)
    write("twin.yaml", LOGBOOK)
    result = assess("milestone .")
    log = Path("outputs/milestone.log").read_text(encoding="utf-8")
    assert result.exit_code == 2
    for said in (
        "a_bad.yaml: failed",
        "no file lost.csv",
        "config.yaml: current",
        "good.yaml: done",
        "share the run folder",
    ):
        assert said in log
    api.freeze("good.yaml")
    outcomes = [row["outcome"] for row in assess_json("milestone good.yaml config.yaml")["configs"]]
    assert outcomes == ["frozen", "current"]
    assert Path("outputs/milestone.log").read_text(encoding="utf-8").startswith(log)


@pytest.mark.parametrize("was_run", [True, False])
def test_load_names_the_past_values_that_changed_since_the_extended_milestone(example, was_run):
    write("next.yaml", "extends: config.yaml\nmilestone: 2021-09\nassumed_catch: 9000\n")
    if was_run:  # the shared file is edited in place, so only the earlier run's folder knows what it held
        api.load("config.yaml")
        edit("inputs/catch.csv", "22951", "23951")
    else:
        write("new.csv", Path("inputs/catch.csv").read_text(encoding="utf-8").replace("22951", "23951"))
        write(
            "next.yaml",
            Path("next.yaml").read_text(encoding="utf-8") + "fleets: {purse_seine: {catch: {file: new.csv}}}",
        )
    result = api.load("next.yaml")
    assert codes(result) == ["past_values_changed"]
    assert str(result.warnings[0].text).endswith("2021-06: 2014. It was 22,951, and is now 23,951.")
