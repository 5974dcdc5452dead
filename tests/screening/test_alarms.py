"""From a slip in a file to advice that is held, and on to the analyst's acceptance."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import assess as package
from assess import api
from tests.analyst import ROOT, RUN, assess, edit, write
from tests.external import external

QUICK = ["search.starts=8"]


def fault(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/faults" / name, tmp_path / name))


def median(result):
    return result.tables["cba"]["advice"].query("percentile == 50")["cba_t"].iloc[0]


def said(notices):
    return " ".join(str(each.text) for each in notices)


def test_an_alarm_names_the_cell_and_gives_the_clean_advice_and_stamps_every_output(fitted):
    clean, line = median(api.cba("config.yaml")), edit("inputs/acoustic.csv", "160742", "160.742")
    result = assess("cba config.yaml")
    assert result.exit_code == 5
    assert "HELD" in result.stdout
    assert f"ALARM: acoustic.csv, line {line}" in result.stderr
    assert "It is likely about 160,742." in result.stderr
    weighed = float(
        re.search(rf"Without line {line} of acoustic.csv, the CBA is ([\d,]+) t", result.stderr)[1].replace(",", "")
    )
    edit("inputs/acoustic.csv", "160.742", "")
    assert weighed == pytest.approx(median(api.cba("config.yaml", out="without")), abs=1)
    assert weighed == pytest.approx(clean, rel=0.15)
    assert pd.read_parquet(RUN / "cba/advice.parquet")["held"].all()
    document = json.loads(assess(f"cba {RUN} --json").stdout)
    assert (document["held"], document["warnings"][0]["level"]) == (True, "alarm")


def test_a_config_without_the_key_gets_the_stamp_and_its_old_exit_code(fitted):
    edit("inputs/acoustic.csv", "160742", "160.742")
    assert [assess(f"{command} config.yaml").exit_code for command in ("status", "run", "milestone")] == [0, 5, 5]
    assert "held in" in Path("outputs/milestone.log").read_text(encoding="utf-8")
    edit("config.yaml", "alarms: hold", "")
    result = assess("cba config.yaml")
    assert (result.exit_code, "HELD" in result.stdout) == (0, True)
    assert assess("cba config.yaml --strict").exit_code == 4


def test_accepting_a_finding_covers_that_value_and_no_other(fitted):
    edit("inputs/acoustic.csv", "160742", "160.742")
    plain, found = Path("config.yaml").read_text(encoding="utf-8"), []
    for _ in range(2):  # once the value stands, so does what it makes of the other data
        found += json.loads(assess("cba config.yaml --json").stdout)["warnings"]
        entries = [{"finding": each["finding"], "reason": "The <b>ship</b> broke down."} for each in found]
        write("config.yaml", plain + f"accept: {json.dumps(entries)}\n")
    edit("inputs/acoustic.csv", "year,", "# Another line above it.\nyear,")
    assert assess("cba config.yaml --strict").exit_code == 0
    result = api.cba("config.yaml")
    assert not result.held
    assert not result.tables["cba"]["advice"]["held"].any()
    assert [reason for _, reason in result.findings.accepted] == ["The <b>ship</b> broke down."] * len(found)
    edit("inputs/acoustic.csv", "160.742", "160.743")
    assert assess("cba config.yaml").exit_code == 5


@pytest.mark.cold
def test_the_report_is_stamped_and_prints_what_was_accepted(fitted):
    edit("inputs/acoustic.csv", "160742", "160.742")
    edit("config.yaml", "formats: []", "formats: [html]")
    plain, alarms = Path("config.yaml").read_text(encoding="utf-8"), api.run("config.yaml").findings.alarms
    assert "HELD by an alarm" in (RUN / "report/report.en.html").read_text(encoding="utf-8")
    for _ in range(2):
        write(
            "config.yaml",
            plain + "accept:\n" + "".join(f"- {{finding: {each.identity}, reason: <Real>}}\n" for each in alarms),
        )
        alarms += api.run("config.yaml").findings.alarms
    page = (RUN / "report/report.en.html").read_text(encoding="utf-8")
    assert "HELD" not in page
    assert "Reason: &lt;Real&gt;" in page


def test_an_implausible_value_that_leaves_the_advice_alone_is_only_a_warning(fitted):
    edit("config.yaml", "maturity: {at_50: 13.5, width: 1.535}", f"maturity: {[0] * 15 + [1] * 14 + [0.1]}")
    result = api.cba("config.yaml")
    (warning,) = (each for each in result.warnings if each.code == "out_of_order")
    assert (result.held, "With 1 there, the CBA is" in str(warning.text)) == (False, True)


def test_a_stock_under_its_limit_is_said_to_be_with_the_cba_of_a_rule_that_lowers_f(fitted):
    rules = ["advice.target.biomass=0.9", "advice.limit.biomass=0.8", "advice.zones.underexploited_above=0.99"]
    rules.append("advice.zones.overexploited_below=1")
    result = api.cba("config.yaml", overrides=rules)
    (warning,) = (each for each in result.warnings if each.code == "below_limit")
    ruled = median(api.cba("config.yaml", overrides=[*rules, "advice.control_rule={full_above: 0.9}"]))
    assert ruled < 0.9 * median(result)
    assert f"the median CBA is {ruled:,.0f} t" in str(warning.text)
    last = api.status("config.yaml", overrides=rules).tables["status"]["years"].iloc[-1]
    assert result.tables["cba"]["standing"]["b_ratio"][0] == pytest.approx(last["b_ratio"])
    assert "The stock is " in assess("cba config.yaml").stdout


def logbook(folder, change=lambda table: None):
    table = pd.read_csv(ROOT / "inputs/ecuador_pelagics/logbook.csv", comment="#").astype({"zone": str})
    change(table)
    table.to_csv(folder / "logbook.csv", index=False)
    return {
        "method": "cpue",
        "logbook": {"file": str(folder / "logbook.csv"), "provenance": "simulated"},
        "formula": "year + zone",
    }


def test_a_logbooks_year_in_kilograms_holds_its_index_and_its_set(tmp_path):
    def in_kg(table):
        table.loc[table["year"] == 2015, "catch_t"] *= 1000

    content = {"name": "set", "milestone": "1", "alarms": "hold", "report": {"formats": []}}
    write(
        tmp_path / "set.yaml",
        json.dumps(content | {"members": {"trips": logbook(tmp_path, in_kg) | {"stages": ["fit"]}}}),
    )
    result = assess(f"run {tmp_path / 'set.yaml'} --out {tmp_path / 'run'}")
    assert result.exit_code == 5
    assert re.search(r"ALARM: trips: logbook.csv.*In 2015.*times 0.001, the index of", result.stderr)
    assert pd.read_parquet(tmp_path / "run/summary/members.parquet")["held"].all()


@pytest.mark.parametrize("word", ["ver nota", "x"])
def test_a_stray_word_in_a_factor_is_named_with_its_line(tmp_path, word):
    def stray(table):
        table.loc[40, "zone"] = word

    assert "has become" not in said(package.Model({"name": "a", "milestone": "1"} | logbook(tmp_path)).fit().warnings)
    fit = package.Model({"name": "a", "milestone": "1"} | logbook(tmp_path, stray)).fit()
    assert f'line 42, column "zone": "{word}" has become a level' in said(fit.warnings)


def test_a_vpa_whose_last_catches_are_in_another_unit_is_held_with_the_clean_advice(tmp_path):
    config = api.import_file(external("vpa", "herring_lowestoft"), tmp_path)
    unchecked = "species.herring_via_s_viibc.landings=null"
    clean, table = (
        median(package.Model(config, unchecked).fit().cba()),
        pd.read_csv(tmp_path / "catch.csv", comment="#"),
    )
    values = [column for column in table if column not in ("year", "age")]
    table.loc[table["year"] == table["year"].max(), values] *= 1000
    table.to_csv(tmp_path / "catch.csv", index=False)
    alarms = package.Model(config, unchecked).fit().cba().findings.alarms
    assert re.search(rf"catch.csv.* is {clean:,.0f} t, and not", said(alarms))


def blank_end(text):
    lines = text.splitlines()
    lines[-1] = ",".join(lines[-1].split(",")[:-20] + [""] * 20)
    return "\n".join(lines)


@pytest.mark.cold
@pytest.mark.parametrize(
    ("file", "slip"),
    [
        ("weight.csv", lambda text: text.replace("16.5,30.7", "16.5,307")),
        ("acoustic.csv", lambda text: text.replace("70259", "702590")),
        ("acoustic.csv", lambda text: text.replace("160742", "160.742")),
        ("acoustic_lengths.csv", blank_end),
        ("catch.csv", lambda text: text.replace("2020,14523", "2020,14523000")),
    ],
)
def test_the_official_sardina_input_is_clean_and_each_slip_in_it_is_held(tmp_path, file, slip):
    config, path = api.import_file(external("sardina_austral", "MTT0621.dat"), tmp_path), tmp_path / "inputs" / file
    assert not package.Model(config, *QUICK).fit().cba().held
    write(path, slip(path.read_text(encoding="utf-8")))
    assert file in said(package.Model(config, *QUICK).fit().cba().findings.alarms)


def test_a_misspelt_optional_column_is_offered_its_name_and_a_shared_file_has_no_unused_ones(tmp_path, monkeypatch):
    fault("column-near-miss", tmp_path, monkeypatch)
    result = assess("load config.yaml --strict")
    assert result.exit_code == 4
    assert '"discards_rate" is not used. Did you mean "discard_rate"?' in result.stderr
    assert "biology.csv: not used" not in result.stdout


def test_a_survey_of_zero_is_named(tmp_path, monkeypatch):
    fault("index-zero-silent", tmp_path, monkeypatch)
    assert re.search("index.csv, line 15.* is 0 in 2021", said(api.load("config.yaml").warnings))


def test_an_linf_below_the_fish_is_named_with_the_longest(tmp_path, monkeypatch):
    fault("linf-below-lengths", tmp_path, monkeypatch)
    assert re.search(r"L∞ is 20 cm.* up to 3\d cm", said(api.load("config.yaml").warnings))
    assert not api.load("config.yaml", overrides=["population.growth.linf=28"]).warnings


@pytest.mark.cold
@pytest.mark.parametrize(
    ("name", "words", "held"),
    [
        ("fish-at-zero-selectivity", "of the fish in trawl.ages are at 1,", False),
        ("index-zero-silent", "half of the lowest other value", True),
        ("linf-below-lengths", "L∞ is 20 cm", True),
    ],
)
def test_what_the_data_contradict_is_weighed(tmp_path, monkeypatch, name, words, held):
    fault(name, tmp_path, monkeypatch)
    result = api.cba("config.yaml", overrides=QUICK)
    assert re.search(f"{words}.* the CBA ", said(result.warnings))
    assert result.held == held


def test_an_unknown_corner_is_named_and_columns_applies_to_it(tmp_path, monkeypatch):
    fault("length-header-unknown", tmp_path, monkeypatch)
    with pytest.raises(api.AssessError, match='"midlength" is not a known header for length'):
        api.load("config.yaml")
    loaded = api.load("config.yaml", overrides=["lengths.columns={length: midlength}"])
    assert loaded.tables["load"]["samples"]["total"].tolist() == [216, 211]


@pytest.mark.cold
def test_an_error_comes_with_the_warning_that_explains_it(tmp_path, monkeypatch):
    fault("warning-lost-on-error", tmp_path, monkeypatch)
    result = assess("status config.yaml --json")
    assert result.exit_code == 2
    assert "L∞ is 36 cm, but 20.7%" in result.stderr
    assert "lengths_above_linf" in [each["code"] for each in json.loads(result.stdout)["warnings"]]


@pytest.mark.cold
def test_catch_and_index_alone_are_said_not_to_fix_the_stocks_size():
    from benchmarks.weak_scale import WAYS, outcome

    assert [outcome(0, changes)[1] for changes in WAYS.values()][::2] == [True, False]
