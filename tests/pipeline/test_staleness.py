import json
import shutil
import threading
from pathlib import Path

import filelock
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.stages import Progress
from assess.pipeline.runner import execute
from assess.pipeline.runs import Flags, open_run
from tests.analyst import RUN, assess, contents, edit

pytestmark = pytest.mark.usefixtures("fitted")
ALL = ("load", "fit", "diagnose", "status", "cba")


def test_a_second_run_computes_and_changes_no_stage():
    before = [contents(RUN / stage) for stage in ALL]
    assert api.run("config.yaml").computed == ()
    assert [contents(RUN / stage) for stage in ALL] == before


def test_new_percentiles_never_refit():
    result = api.cba("config.yaml", percentiles=[25, 50])
    assert result.computed == ("cba",)
    assert result.tables["cba"]["advice"]["percentile"].unique().tolist() == [25, 50]


@pytest.mark.parametrize(
    ("file", "old", "new", "rerun"),
    [
        ("config.yaml", "# As the authors run it.", "# Another comment.", ()),
        ("config.yaml", "title: Sardina austral", "title: Sardina", ()),
        ("config.yaml", "natural_mortality: 0.83", "natural_mortality: 0.830", ()),
        ("config.yaml", "discards: 0.023", "discards: 0.05", ("diagnose", "cba")),
        ("config.yaml", "quota: 12347", "quota: 12000", ("cba",)),
        ("config.yaml", "2013: 0.32", "2013: 0.3", ("diagnose", "status", "cba")),
        ("config.yaml", "log_sd: cv", "log_sd: exact", ALL[1:]),
        ("config.yaml", "natural_mortality: 0.83", "natural_mortality: 0.9", ALL),
        ("inputs/catch.csv", "22951", "25000", ALL),
    ],
)
def test_a_change_reruns_the_stages_that_read_it_and_no_others(file, old, new, rerun):
    before = api.run("config.yaml").tables["cba"]["advice"]
    edit(file, old, new)
    result = api.run("config.yaml")
    assert result.computed == rerun
    assert result.tables["cba"]["advice"].equals(before) == (not rerun)
    assert api.run(RUN).computed == ()  # the stored config has followed


def test_renaming_an_input_reruns_nothing():
    Path("inputs/catch.csv").rename("inputs/desembarque.csv")
    edit("config.yaml", "inputs/catch.csv", "inputs/desembarque.csv")
    assert api.run("config.yaml").computed == ()
    assert api.run(RUN).computed == ()


def test_force_reruns_only_the_stage_that_was_asked_for():
    assert api.cba("config.yaml", force=True).computed == ("cba",)


def test_a_stage_runs_the_missing_ones_that_it_needs_and_no_others():
    assert api.cba("config.yaml", out="fresh").computed == ("load", "fit", "cba")
    assert not Path("fresh/status").exists()


@pytest.mark.parametrize("name", ["quantities.parquet", "manifest.json"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:100])])
def test_a_damaged_stage_is_rebuilt(name, damage):
    before = pd.read_parquet(RUN / "fit/quantities.parquet")
    damage(RUN / "fit" / name)
    assert api.run("config.yaml").computed == ("fit",)
    assert pd.read_parquet(RUN / "fit/quantities.parquet").equals(before)


def test_advice_from_an_earlier_fit_moves_to_superseded_and_is_never_left_beside_a_new_fit():
    before = {stage: contents(RUN / stage) for stage in ALL}
    edit("inputs/catch.csv", "22951", "25000")
    api.fit("config.yaml")
    assert not (RUN / "cba").exists()
    assert not (RUN / "status").exists()
    assert {stage: contents(RUN / "superseded" / stage) for stage in ALL} == before


def test_a_failed_fit_exits_3_gives_no_advice_and_keeps_the_earlier_results():
    before = contents("outputs")
    edit("config.yaml", "natural_mortality: 0.83", "natural_mortality: 1e6")
    result = assess("cba config.yaml")
    assert (result.exit_code, result.stdout) == (3, "")
    assert "did not converge" in result.stderr
    assert contents("outputs") == before
    assert list(json.loads(assess("cba config.yaml --json --out fresh").stdout)) == ["error", "warnings"]
    assert not list(Path("fresh").rglob("*.parquet"))


def test_a_full_disk_exits_1_and_keeps_the_earlier_results(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = contents("outputs")
    edit("inputs/catch.csv", "22951", "25000")
    monkeypatch.setattr("os.fsync", full)
    result = assess("run config.yaml")
    assert (result.exit_code, "No space left" in result.stderr) == (1, True)
    assert contents("outputs") == before


def test_a_run_folder_alone_reruns_elsewhere_to_the_same_advice(tmp_path_factory, monkeypatch):
    before, elsewhere = pd.read_parquet(RUN / "cba/advice.parquet"), tmp_path_factory.mktemp("reviewer")
    shutil.move(RUN, elsewhere / "received")
    shutil.rmtree("inputs")
    Path("config.yaml").unlink()
    monkeypatch.chdir(elsewhere)
    result = api.run("received", force=True)
    assert (result.computed, result.run.folder) == (ALL, Path("received"))
    assert result.tables["cba"]["advice"].equals(before)


def test_a_second_command_waits_for_the_first_and_says_so():
    waiting, results = threading.Event(), []

    class Listener(Progress):
        def note(self, what):
            waiting.set()

    run = open_run(Path("config.yaml")).with_flags(Flags(percentiles=[25]))
    second = threading.Thread(target=lambda: results.append(execute(run, ["cba"], progress=Listener())))
    with filelock.FileLock(RUN / ".lock"):
        second.start()
        assert waiting.wait(30)
        assert not results
    second.join(30)
    assert_allclose(pd.read_parquet(RUN / "cba/advice.parquet")["percentile"], 25, rtol=0)


def test_a_folder_from_a_newer_version_is_left_alone():
    edit(RUN / "load/manifest.json", '"format_version": 2', '"format_version": 99')
    before = contents("outputs")
    with pytest.raises(api.AssessError, match="Upgrade assess"):
        api.run("config.yaml")
    assert contents("outputs") == before
