"""Sets of assessments, as an analyst runs them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import assess, assess_json, edit, write

RUN = Path("outputs/both/2021")
SET = """
name: both
milestone: 2021
report: {formats: []}
members:
  sardina:
    extends: config.yaml
    stages: [fit, status]
    surveys: {cpue: {index: {member: trips, table: fit/index, cv: 0.22}}}
  trips:
    method: cpue
    logbook: {file: trips.csv, provenance: simulated}
    formula: year + boat
    family: gamma
  plain:
    like: trips
    formula: year
"""


@pytest.fixture(autouse=True)
def folder(example, monkeypatch):
    """Two boats whose catches follow the example's published index, so that the stock's fit stays sound."""
    monkeypatch.setenv("ASSESS_WORKERS", "1")
    index = pd.read_csv("inputs/cpue.csv", comment="#").dropna()
    trips = [
        (year, boat, value * size * luck)
        for year, value in index.iloc[:, :2].to_numpy()
        for boat, size in (("a", 0.5), ("b", 1.5))
        for luck in (0.8, 1, 1.2)
    ]
    pd.DataFrame(trips, columns=["year", "boat", "catch"]).astype({"year": int}).to_csv("trips.csv", index=False)
    write("set.yaml", SET)


def computed(result):
    return {name for name, outcome in result.members.items() if outcome.executed and outcome.executed.computed}


def test_a_member_reads_anothers_table_to_the_last_digit_and_reruns_only_when_it_changes():
    first = api.status("set.yaml")
    index = first.results["sardina"].tables["load"]["indices"].query("survey == 'cpue'")["index"].dropna()
    assert index.tolist() == first.results["trips"].tables["fit"]["index"]["index"].tolist()
    assert first.results["sardina"].run.config.surveys["cpue"].index.provenance == "simulated"
    assert computed(api.status("set.yaml")) == set()
    edit("set.yaml", "    formula: year\n", "    formula: year\n    family: lognormal\n")
    assert computed(api.status("set.yaml")) == {"plain"}
    write("trips.csv", Path("trips.csv").read_text(encoding="utf-8") + "2020,a,30\n")
    assert computed(api.status("set.yaml")) == {"plain", "trips", "sardina"}


def test_one_failure_stops_only_those_that_need_it_and_sets_the_exit_code():
    edit("set.yaml", "year + boat", "year + harbour")
    result = assess("run set.yaml")
    assert (result.exit_code, "1 of 3 members are done. Failed: sardina, trips." in result.stdout) == (2, True)
    assert "This needs the results of trips" in result.stderr
    summary = pd.read_parquet(RUN / "summary/members.parquet").set_index("member")
    assert summary["outcome"].to_dict() == {"sardina": "failed", "trips": "failed", "plain": "done"}


def test_a_failed_member_never_shows_its_earlier_status():
    assert api.status("set.yaml").tables["summary"]["members"]["state"].notna().sum() == 1
    edit("inputs/catch.csv", "22951", "-22951")
    assert api.status("set.yaml").tables["summary"]["members"]["state"].isna().all()


def test_member_picks_one_with_what_it_needs_and_its_what_if_leaves_the_set_alone():
    document = assess_json("status set.yaml --member sardina")
    assert (document["name"], (RUN / "members/plain").exists()) == ("sardina", False)
    before = (RUN / "members/sardina/status/years.parquet").read_bytes()
    other = api.status("set.yaml", member="sardina", overrides=["advice.target.spr=0.5"])
    assert other.computed == ("status",)
    assert "what-if" in other.run.folder.parts
    assert (RUN / "members/sardina/status/years.parquet").read_bytes() == before


def test_a_sets_folder_reruns_alone_and_is_the_last_fitted():
    first = api.status("set.yaml").tables["summary"]["members"]
    assert assess_json("status")["name"] == "both"
    shutil.copytree(RUN / "load", "handed/load")
    for original in ("set.yaml", "config.yaml", "trips.csv"):
        Path(original).unlink()
    shutil.rmtree("inputs")
    pd.testing.assert_frame_equal(api.status("handed").tables["summary"]["members"], first)


def test_processes_give_the_tables_of_one_process(monkeypatch):
    without = ["members.sardina=null"]
    alone = api.run("set.yaml", out="alone", overrides=without)
    monkeypatch.setenv("ASSESS_WORKERS", "2")
    together = api.run("set.yaml", out="together", overrides=without)
    for name, result in alone.results.items():
        assert_allclose(
            together.results[name].tables["fit"]["index"]["index"], result.tables["fit"]["index"]["index"], rtol=1e-12
        )
    assert np.ptp(alone.results["plain"].tables["fit"]["index"]["index"]) > 0


@pytest.mark.parametrize(
    ("old", "new", "member", "said"),
    [
        ("like: trips", "like: trip", "plain", 'Did you mean "trips"'),
        ("like: trips", "like: plain", "plain", "starting from itself"),
        ("    formula: year\n", "    formla: year\n", "plain", 'Did you mean "formula"'),
        ("    formula: year\n", "    stages: [cba]\n", "plain", 'no stage "cba"'),
        ("fit/index", "fit/indx", "sardina", 'Did you mean "index"'),
        ("{file: trips.csv, provenance: simulated}", "{member: plain, table: fit/index}", "plain", "in a circle"),
    ],
)
def test_a_fault_in_a_member_names_its_line_in_the_set(old, new, member, said):
    line = edit("set.yaml", old, new)
    result = assess("load set.yaml --json")
    error = json.loads(result.stdout)["members"][member]["error"]
    assert (result.exit_code, error["file"], error["line"]) == (2, "set.yaml", line)
    assert said in f"{error['problem']} {error['fix']}"


def test_a_stage_or_a_flag_that_the_method_lacks_is_refused_for_one_and_skipped_in_a_set():
    assert "has no stage `cba`" in assess("cba set.yaml --member trips").stderr
    assert "--percentiles" in assess("run set.yaml --member trips --percentiles 20").stderr
    assert assess("cba set.yaml --percentiles 20 --set members.sardina=null").exit_code == 0
