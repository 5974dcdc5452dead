"""Run folders that commit f02b563 wrote."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.pipeline.results import stored_result
from assess.pipeline.runs import open_run
from tests.analyst import codes, contents, edit, write
from tests.cold import cold_but

pytestmark = pytest.mark.usefixtures("written")

AGES, SAMPLE, SET = (Path("outputs", name, "2020") for name in ("ages", "sample", "both"))
CLASSES, KEY = SET / "members/classes", SET / "members/key"
NAMES = ["posterior", "ensemble", "set"]
RUNS = pytest.mark.parametrize("folder", cold_but([AGES, SAMPLE, SET], SAMPLE), ids=NAMES)
SAME = 1e-4  # two searches for one optimum; the posterior's own noise is a hundred times this


def advice_in(folder):
    """The CBAs that the files hold."""
    return [pd.read_parquet(path)["cba_t"] for path in sorted(folder.glob("**/cba/advice.parquet"))]


def advice_of(result):
    results = result.results.values() if isinstance(result, api.SetResult) else [result]
    return [each.tables["cba"]["advice"]["cba_t"] for each in results]


def assert_same(found, expected):
    assert_allclose(pd.concat(found), pd.concat(expected), rtol=SAME)


def stored_files(folder):
    """Without locks, and without what the release too added to a frozen folder: a report and what-ifs."""
    added = {".lock", "report", "what-if"}
    return {name: content for name, content in contents(folder).items() if not added & set(name.split("/"))}


@pytest.mark.parametrize(
    ("folder", "switches"),
    [
        (AGES, {"first_step_b0", "shares_after_projection"}),
        (SAMPLE, {"cut_length_tails"}),
        (CLASSES, {"cut_length_tails", "growth_from_midpoints"}),
        (KEY, {"cut_length_tails"}),
    ],
)
def test_a_stored_config_gets_the_old_rules_that_can_matter_to_it(folder, switches):
    assert {name for name, on in open_run(folder).config.legacy if on} == switches


@pytest.mark.parametrize("folder", [AGES, SAMPLE, SET], ids=NAMES)
def test_a_frozen_run_gives_its_advice_verifies_and_is_not_rewritten(folder):
    before, expected = stored_files(folder), advice_in(folder)
    assert_same(advice_of(api.cba(folder)), expected)
    assert_same(advice_of(api.cba(f"{folder.parent.name}.yaml")), expected)
    verified = api.verify(folder)
    assert verified.differences and [each for each in verified.differences if not each.same] == []
    assert stored_files(folder) == before


@pytest.mark.parametrize("frozen", [True, False], ids=["frozen", "not frozen"])
@RUNS
def test_a_run_is_reported_whole_without_a_refit(folder, frozen):
    api.freeze(folder, undo=not frozen)
    before, report = stored_files(folder), api.report(folder)
    sheets = " ".join(pd.read_excel(report.folder / "tables.en.xlsx", header=None, engine="calamine")[0].dropna())
    held = {path.parent.name for path in folder.glob("**/*.parquet")} - {"bootstrap"}  # its draws are internal
    assert (report.warnings, {stage for stage in held if f"{stage}/" not in sheets}) == ([], set())
    assert stored_files(folder) == before


def test_frozen_runs_are_compared_as_they_are():
    expected = [pd.read_parquet(each / "fit/likelihood.parquet")["value"].sum() for each in (CLASSES, KEY)]
    before = stored_files(SET)
    assert_allclose(api.compare(CLASSES, KEY).tables["runs"]["objective"], expected, rtol=1e-12)
    assert stored_files(SET) == before


def test_a_frozen_milestone_is_bridged_to_the_next():
    changes = "milestone: 2021\npopulation: {natural_mortality: 0.9}\n"
    write("next.yaml", f"extends: {KEY.as_posix()}/load/config.yaml\n{changes}")
    bridge = api.compare(KEY, "next.yaml", bridge=True).tables["bridge"]
    assert bridge["converged"].all()
    assert_allclose(bridge["ssb_last"][0], pd.read_parquet(KEY / "fit/optima.parquet")["ssb_last"][0], rtol=SAME)


@RUNS
def test_a_run_that_is_not_frozen_is_redone_under_its_old_rules_with_its_old_draws(folder):
    drawn = [*folder.glob("**/sample/manifest.json"), *folder.glob("**/bootstrap/manifest.json")]
    expected, created = advice_in(folder), [json.loads(path.read_bytes())["created"] for path in drawn]
    api.freeze(folder, undo=True)
    api.fit(folder, force=True)  # alone, so that the draws must outlast a command that does not need them
    assert_same(advice_of(api.cba(folder, force=True)), expected)
    assert [json.loads(path.read_bytes())["created"] for path in drawn] == created
    assert api.verify(folder).same


def test_a_what_if_on_a_frozen_run_keeps_its_rules_and_its_draws():
    result = api.cba(AGES, percentiles=[50])
    assert "sample" not in result.computed
    expected = pd.read_parquet(AGES / "cba/advice.parquet").query("percentile == 50")["cba_t"]
    assert_same(advice_of(result), [expected])


def test_a_what_if_can_mend_an_old_run():
    kept = api.fit(SAMPLE, overrides=["seed=2"])
    mended = api.fit(SAMPLE, overrides=["legacy.cut_length_tails=false"])
    f = [each.tables["fit"]["parameters"]["estimate"][0] for each in (kept, mended)]
    assert_allclose(f, [0.201, 0.300], atol=0.001)  # the release's, and the F that the fish were simulated under
    assert ("cut_length_tails" in codes(kept), "cut_length_tails" in codes(mended)) == (True, False)


def test_old_results_are_never_reported_for_a_config_that_now_has_other_rules():
    api.freeze(SAMPLE, undo=True)
    assert list(stored_result(open_run(Path("sample.yaml"))).stages) == ["load"]
    edit("sample.yaml", "name: sample", "format: 1\nname: sample")
    assert {"fit", "status", "cba"} <= stored_result(open_run(Path("sample.yaml"))).stages.keys()
