import json
import re
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
import typer
import yaml

from assess import __version__
from assess.cli.main import app
from assess.pipeline.projects import examples
from tests.analyst import ROOT, RUN, assess, assess_json, contents, edit, write


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "problem", "fix"),
    [
        (
            "config.yaml", "inputs/cpue.csv", "inputs/cpues.csv",
            "config.yaml, line {}, key surveys.cpue.index.file", "There is no file", 'Did you mean "cpue.csv"?',
        ),
        (
            "config.yaml", "natural_mortality: 0.83", "natural_mortalty: 0.83",
            "config.yaml, line {}, key population.natural_mortalty", "There is no key", '"natural_mortality"?',
        ),
        (
            "inputs/catch.csv", "22951", "-22900",
            'catch.csv, line {}, column "landings_t"', "The catch for 2014 is -22,900 t.", "write 0 if",
        ),
        (
            "inputs/cpue.csv", "2020,", "2030,",
            'cpue.csv, line {}, column "year"', "2030 is outside the model's years, 2002 to 2021.", "change `years`",
        ),
        (
            "inputs/acoustic_lengths.csv", "year,5.5,", "year,5.25,",
            'acoustic_lengths.csv, line {}, column "5.25"', "not one of the model's bins", "`population.lengths`",
        ),
    ],
    ids=["missing file", "unknown key", "negative catch", "year outside", "wrong bins"],
)  # fmt: skip
def test_bad_input_exits_2_with_place_and_fix_and_leaves_earlier_results(fitted, file, old, new, place, problem, fix):
    before, line = contents("outputs"), edit(file, old, new)
    for command in ("load", "run --force", "cba --set seed=2"):
        result = assess(f"{command} config.yaml")
        assert (result.exit_code, result.stdout) == (2, "")
        said = zip((place.format(line), problem, fix), result.stderr.splitlines(), strict=True)
        assert all(part in shown for part, shown in said), result.stderr
        assert contents("outputs") == before


def test_a_truncated_dat_exits_2_and_replaces_nothing_even_with_force(fitted):
    write("cut.dat", "20\n4\n30\n2002 39878 0.2 0\n")
    before, result = contents("."), assess("import cut.dat --to . --force")
    assert result.exit_code == 2
    assert re.match(
        r"Error in cut.dat, line 4:\n  The file ends too soon.*\n  Check that the file is whole", result.stderr
    )
    assert contents(".") == before


@pytest.mark.parametrize(
    "command",
    ["fitt", "fit --bogus", "fit --percentiles 10", "cba --percentiles 50-10", "cba --lang fr", "cba --member north"],
)
def test_bad_usage_exits_2(fitted, command):
    result = assess(command)
    assert (result.exit_code, result.stdout) == (2, "")


def test_strict_exits_4_for_a_warning_even_from_a_reused_fit_and_still_gives_results(fitted):
    plain, strict = assess("cba"), assess("cba --strict")
    assert (plain.exit_code, strict.exit_code, strict.stdout) == (0, 4, plain.stdout)
    assert strict.stderr.startswith("Warning: Determined by a prior")
    assert "Warning" not in strict.stdout
    assert assess("load --strict").exit_code == 0


def test_a_fault_in_assess_exits_1_with_no_traceback(example, monkeypatch):
    monkeypatch.setattr("assess.cli.stages.execute_any", lambda *arguments: 1 / 0)
    result = assess("load config.yaml", debug=False)
    assert (result.exit_code, "Traceback" in result.stderr, "ASSESS_DEBUG=1" in result.stderr) == (1, False, True)


def test_json_is_one_strict_document_with_the_stored_numbers_while_progress_goes_to_stderr(fitted):
    result = assess("run config.yaml --force --json")
    document = json.loads(result.stdout, parse_constant=pytest.fail)
    assert list(document["stages"]) == ["load", "fit", "diagnose", "status", "cba"]
    assert "Fitting from" in result.stderr
    assert [warning["code"] for warning in document["warnings"]] == ["parameter_prior_only"]
    given = pd.DataFrame(document["stages"]["cba"]["tables"]["advice"])
    pd.testing.assert_frame_equal(given, pd.read_parquet(RUN / "cba/advice.parquet"), rtol=1e-14)  # 15 digits
    assert (document["stages"]["fit"]["reused"], assess_json("fit")["stages"]["fit"]["reused"]) == (False, True)


def test_an_error_under_json_is_a_document_too(example):
    line = edit("inputs/catch.csv", "22951", "-1")
    result = assess("load config.yaml --json")
    error = json.loads(result.stdout)["error"]
    assert (result.exit_code, error["kind"], error["line"], error["column"]) == (2, "input", line, "landings_t")


def test_the_screen_has_the_stored_advice_in_the_languages_marks(fitted):
    cba = f"{pd.read_parquet(RUN / 'cba/advice.parquet')['cba_t'][0]:,.0f}"
    assert cba in assess("cba").stdout
    assert cba.replace(",", ".") in assess("cba --lang es").stdout
    edit("config.yaml", "method: integrated", "language: es")
    assert cba.replace(",", ".") in assess("cba config.yaml").stdout
    assert cba in assess("cba config.yaml --lang en").stdout


@pytest.mark.parametrize("title", ["[bold]Sardina[/bold]", "[/x] :fish: {year}"])
def test_a_title_that_looks_like_markup_stays_text(example, title):
    edit("config.yaml", "title: Sardina austral, Los Lagos", f'title: "{title}"')
    assert assess("load config.yaml").stdout.startswith(f"{title} (sardina_austral)")


def test_init_replaces_edited_files_only_with_force(example):
    assert [assess("init new").exit_code for _ in range(2)] == [0, 0]  # the same content is no conflict
    original = contents("new")
    edit("new/inputs/catch.csv", "22951", "25000")
    edited, result = contents("new"), assess("init new")
    assert (result.exit_code, "--force" in result.stderr, contents("new")) == (2, True, edited)
    assert (assess("init new --force").exit_code, contents("new")) == (0, original)


def test_init_names_the_nearest_example(example):
    result = assess("init new --like sardina-austral")
    assert (result.exit_code, 'Did you mean "sardina_austral"?' in result.stderr) == (2, True)
    assert not Path("new").exists()


@pytest.mark.parametrize("name", examples())
def test_the_schema_takes_each_shipped_config_and_refuses_a_misspelt_key(name):
    editor = jsonschema.Draft202012Validator(json.loads(assess("schema").stdout))
    content = json.loads(json.dumps(yaml.safe_load(examples()[name].read_text(encoding="utf-8"))))
    assert [error.message for error in editor.iter_errors(content)] == []
    assert editor.is_valid({"extends": "base.yaml", "population": {"natural_mortality": 0.9}})
    next(iter(content.get("members", {"": content}).values()))["natural_mortalty"] = 0.9
    assert not editor.is_valid(content)


def test_version_is_the_packages():
    assert assess("--version").stdout == f"assess {__version__}\n"


def test_every_command_flag_and_environment_variable_is_in_the_docs():
    page, group = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8"), typer.main.get_command(app)
    flags = {flag for each in (group, *group.commands.values()) for option in each.params for flag in option.opts}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "assess").rglob("*.py"))
    wanted = [f"`assess {name}" for name in group.commands] + [f"`{flag}" for flag in flags if flag.startswith("-")]
    assert "`--percentiles" in wanted
    assert [word for word in [*wanted, *re.findall(r'"(ASSESS_[A-Z_]+)"', source)] if word not in page] == []
