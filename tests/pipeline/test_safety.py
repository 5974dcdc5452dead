"""Kills, full disks, damage and hostile configs."""

import os
from pathlib import Path

import pytest

from assess import api
from tests.analyst import RUN, assess, contents, edit, python, write


@pytest.mark.skipif(not hasattr(os, "fork"), reason="It needs fork.")
@pytest.mark.parametrize(
    ("how", "count"),
    [
        ("kill", 6),
        ("full", 4),
        pytest.param("kill", 50, marks=pytest.mark.cold),
        pytest.param("full", 15, marks=pytest.mark.cold),
    ],
)
def test_a_run_that_is_stopped_at_any_moment_loses_nothing_and_the_next_recovers(tmp_path, how, count):
    result = python(Path(__file__).with_name("interrupted.py"), how, count, cwd=tmp_path)
    assert (result.returncode, result.stdout.strip()) == (0, str(count)), result.stderr


def test_a_damaged_stored_input_is_never_fitted_and_its_config_mends_it(fitted):
    edit(RUN / "load/inputs/catch.csv", "22951", "22151")
    result = assess("cba")
    assert (result.exit_code, "not the one that the run was made from" in result.stderr) == (2, True)
    assert api.cba("config.yaml").computed == ()
    assert assess("cba").exit_code == 0


@pytest.mark.parametrize(
    "line",
    [
        "name: ../out",
        "milestone: ..",
        "milestone: /tmp/x",
        "name: a/../../b",
        "milestone: C:\\x",
        "report: {previous: ../x}",
        "cases: {../x: {}}",
    ],
)
def test_a_config_cannot_name_a_folder_outside_its_own(example, line):
    before = contents(Path.cwd())
    write("bad.yaml", f"extends: config.yaml\n{line}")
    assert assess("load bad.yaml").exit_code == 2
    assert set(contents(Path.cwd())) - set(before) == {"bad.yaml"}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("a: " + "[" * 100 + "]" * 100, "nested too deeply"),
        ("name: !!python/object/apply:os.mkdir [made]\nmilestone: a", "plain text"),
        ("extends: config.yaml\nyears: {first: 1, last: 9999}", "the limit is 5,000"),
        ("extends: config.yaml\npopulation: {lengths: {step: 0.001}}", "500 bins"),
        ("extends: config.yaml\nadvice: {simulation: {draws: 1000001}}", "at most"),
        ("extends: config.yaml\n#" + " " * 6_000_000, "the limit is 5 MB"),
        ("extends: 0.yaml", "more than 20"),
        (f"extends: config.yaml\nfleets: {{purse_seine: {{catch: {{file: {os.devnull}}}}}}}", "not an ordinary file"),
    ],
    ids=lambda each: each[:24],
)
def test_what_is_past_a_limit_is_refused_at_once(example, content, said):
    for link in range(30):
        write(f"{link}.yaml", f"extends: {link + 1}.yaml")
    write("bad.yaml", content)
    result = assess("load bad.yaml")
    assert (result.exit_code, said in result.stderr, Path("made").exists()) == (2, True, False)


def test_a_setting_that_is_written_at_its_default_reruns_nothing(fitted):
    write("same.yaml", "extends: config.yaml\nseed: 1\npopulation: {first_state: {fishing: first_year}}")
    assert api.cba("same.yaml").computed == ()
