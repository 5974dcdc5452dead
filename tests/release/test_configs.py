"""Configs from before the key `format`: those that commit f02b563 wrote, and those that an analyst did."""

import io
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from assess import api
from assess.pipeline.assessment import read_assessment
from assess.pipeline.sets import open_any
from tests.analyst import ROOT, assess, edit, python, write
from tests.cold import cold_but
from tests.external import external
from tests.pins.stocks import IMPORTED, Stock, assert_same_advice, pinned, stock

RELEASE = "f02b563"
KEY = {"cut_length_tails"}


def switches(config, *overrides, case=None):
    return {name for name, on in read_assessment(Path(config), overrides, case).config.legacy if on}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Runs a command of the release, whose source comes from the repository's history."""
    command = ["git", "-C", ROOT, "archive", RELEASE, "assess", "configs", "inputs"]
    archive = shutil.which("git") and subprocess.run(command, capture_output=True, check=False).stdout
    if not archive:
        pytest.skip(f"This checkout's history does not have {RELEASE}.")
    source = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(source, filter="data")

    def run(*arguments):
        done = python("-m", "assess", *arguments, cwd=source, env=os.environ | {"PYTHONPATH": str(source)})
        assert done.returncode == 0, done.stderr
        config = Path(arguments[-1]) / "config.yaml"
        assert "format:" not in config.read_text(encoding="utf-8")
        return config

    return run


@pytest.mark.parametrize(
    ("name", "expected"),
    cold_but(
        [("MTT0621", set()), ("MAT0621", KEY), ("anchoveta", {*KEY, "first_step_b0"}), ("haddock", {"first_step_b0"})],
        "MTT0621",
        "anchoveta",
    ),
)
def test_what_the_release_imported_keeps_its_advice(release, tmp_path, name, expected):
    old = stock(name, tmp_path, lambda source, folder: release("import", source, "--to", folder))
    assert switches(old.config) == expected
    assert_same_advice(Stock(old.config, old.options).advice(), pinned(name)["advice"])
    new = api.import_file(external(*IMPORTED[name][0]), tmp_path / "new")
    assert switches(new) == (set() if name == "haddock" else expected)  # ASAP's advice is not reproduced


@pytest.mark.cold
def test_what_the_release_imported_from_lbpa_keeps_lbpas_objective(release, tmp_path):
    config = release("import", external("ecuador", "lbpa_aysen.dat"), "--to", tmp_path)
    objective = api.fit(config, out=tmp_path / "run").tables["fit"]["optima"]["objective"][0]
    assert objective == pytest.approx(11543.069, abs=1e-3)


def test_a_copy_of_the_releases_anchoveta_example_has_todays_settings(release, tmp_path):
    old = read_assessment(release("init", "--like", "anchoveta_xv_ii", tmp_path))
    assert old.keys == read_assessment(ROOT / "configs/anchoveta_xv_ii.yaml", ["alarms=null"]).keys


def test_in_a_copy_of_the_releases_sardina_example_only_the_case_with_a_key_needs_a_switch(written):
    assert (switches("example/config.yaml"), switches("example/config.yaml", case="age_structured")) == (set(), KEY)
    stored = api.load("example/config.yaml").run.folder / "load/config.yaml"
    assert "\nformat: 2\n" in stored.read_text(encoding="utf-8")
    assert (switches(stored), switches(stored, case="age_structured")) == (set(), KEY)


@pytest.mark.usefixtures("written")
class TestAnAnalystsConfig:
    def test_gets_the_sound_rules_and_keeps_them_when_it_is_stored(self):
        edit("sample.yaml", "milestone: 2020", "milestone: 2021")
        assert switches("sample.yaml") == set()
        assert switches(api.load("sample.yaml").run.folder / "load/config.yaml") == set()

    def test_gets_the_old_ones_with_format_1_but_for_those_that_it_turns_off(self):
        write("old.yaml", "format: 1\nextends: ages.yaml\n")
        assert switches("old.yaml") == switches("ages.yaml", "format=1") == {"first_step_b0", "shares_after_projection"}
        write("old.yaml", "format: 1\nextends: ages.yaml\nlegacy: {first_step_b0: false}\n")
        assert switches("old.yaml") == {"shares_after_projection"}
        assert switches("old.yaml", "legacy=null") == switches("old.yaml", "format=2") == set()

    @pytest.mark.parametrize(("stated", "expected"), [("", KEY), ("format: 2\n", set())])
    def test_gets_them_from_an_old_config_that_it_extends_unless_it_states_its_format(self, stated, expected):
        write("next.yaml", f"{stated}extends: outputs/sample/2020/load/config.yaml\n")
        assert switches("next.yaml") == expected

    def test_is_judged_member_by_member_in_a_set(self):
        members = "{old: {extends: outputs/sample/2020/load/config.yaml}, own: {extends: sample.yaml}}"
        write("set.yaml", f"name: set\nmilestone: 1\nmembers: {members}\n")
        for whole in (open_any(Path("set.yaml")), open_any(api.load("set.yaml").run.folder)):
            kept = [whole.run_of(each, {}).config.legacy.cut_length_tails for each in whole.members.values()]
            assert kept == [True, False]

    @pytest.mark.parametrize("config", ["ages.yaml", "both.yaml"])
    @pytest.mark.parametrize(("stated", "said"), [("3", "Upgrade assess"), ("two", "format: 2"), ("0", "format: 2")])
    def test_is_refused_at_its_format_if_that_is_later_or_none(self, config, stated, said):
        write("new.yaml", f"extends: {config}\nformat: {stated}\nmilestone: 2021\nkey_of_format_3: true\n")
        result = assess("load new.yaml")
        assert (result.exit_code, "line 2" in result.stderr, said in result.stderr) == (2, True, True)
