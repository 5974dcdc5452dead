"""MAE, MAET and merluza's files in their other layouts and years, and damaged."""

import re
import shutil

import pytest
import yaml

from assess import importers
from assess.core.errors import AssessError
from tests.external import external

SARDINA, ANCHOVETA = ("centro_sur", "sardina_comun", "MAE322.dat"), ("centro_sur", "anchoveta", "MAE0920b.dat")
ERIZO = "erizo", "MAETXN.dat"


def numbers_of(*parts):
    return re.sub("#.*", "", external(*parts).read_text(encoding="latin-1")).split()


def imported(folder, name, numbers):
    """The config and the codes of the warnings. Each number has a line of its own."""
    (folder / name).write_text("\n".join(numbers), encoding="utf-8")
    found, written = importers.import_file(folder / name, folder / "work")
    return yaml.safe_load(written[0].read_bytes()), [notice.code for notice in found.warnings]


def refusal(folder, numbers):
    with pytest.raises(AssessError) as raised:
        imported(folder, "input.dat", numbers)
    assert not (folder / "work").exists()
    return raised.value


def ending_in(numbers, last):
    """A MAE file whose years are all moved."""
    count, first = int(numbers[0]), 3 + 2 * int(numbers[1]) + int(numbers[2])
    numbers[first : first + 9 * count : 9] = map(str, range(last - count + 1, last + 1))
    return numbers


@pytest.mark.parametrize(
    ("name", "last", "newer", "recent", "discards"),
    [
        ("MAE920", 2020, False, 2014, None),
        ("MAE0321", 2021, False, 2015, None),
        ("MAE921", 2021, False, 2013, 0.04),
        ("MAE722", 2022, True, 2013, 0.04),
        ("MAE723", 2023, True, 2013, 0.04),
        ("MAE925", 2025, True, 2013, 0.04),
    ],
)
def test_sardinas_other_runs_get_their_own_rules(tmp_path, name, last, newer, recent, discards):
    numbers = ending_in(numbers_of(*SARDINA), last)
    config = imported(tmp_path, f"{name}.dat", numbers if newer else numbers[:-5])[0]
    advice = config["advice"]
    assert advice["scenarios"]["recent"] == {"years": {"first": recent}, **({"mean": "geometric"} if newer else {})}
    assert advice["scenarios"]["middle"]["years"] == {"first": recent - 5, "last": recent - 1}
    assert advice["b0"]["f"] == (0.3662055 if newer else "geometric_mean")
    assert advice.get("discards") == discards
    assert advice["kind"] == ("initial" if "92" in name else "updated")
    assert ("scenario_years" in config["known_errors"]) == (recent != 2013)


@pytest.mark.parametrize(("last", "newer", "recent"), [(2021, False, 2011), (2022, True, 2010), (2023, True, 2011)])
def test_anchovetas_other_runs_get_theirs(tmp_path, last, newer, recent):
    numbers = ending_in(numbers_of(*ANCHOVETA), last)
    if newer:  # the unused historical F goes, and five numbers end the file
        numbers = [*numbers[:-17], *numbers[-16:], "0.7", "1", "40000", "0.98", "9000"]
    config = imported(tmp_path, f"MAE7{last % 100}.dat", numbers)[0]
    advice = config["advice"]
    assert "f_penalty" not in config["fleets"]["fleet"]
    assert advice["scenarios"]["recent"]["years"] == {"first": recent}
    assert advice["discards"] == 0.02
    deductions = (
        {"last_year_at": "target", "landed": 40000, "carried_over": 9000} if newer else {"last_year_at": "fitted"}
    )
    assert advice["calendar_year"] == {"shares": [0.7, 0.3], **deductions}


def test_a_third_spr_target_does_not_hide_the_layout(tmp_path):
    numbers = numbers_of(*SARDINA)
    config = imported(tmp_path, "a.dat", [*numbers[:-21], "3", "0.6", "0.325", "0.5", *numbers[-18:]])[0]
    assert config["advice"]["calendar_year"]["carried_over"] == 64268


@pytest.mark.parametrize("parts", [SARDINA, ERIZO])
def test_a_trial_run_with_more_fields_is_called_another_layout(tmp_path, parts):
    fault = refusal(tmp_path, [*numbers_of(*parts), "1", "2", "3", "4", "5", "6", "7"])
    assert "layout that assess does not know" in str(fault.problem)
    assert "known layouts" in str(fault.fix)


@pytest.mark.parametrize("parts", [SARDINA, ANCHOVETA, ERIZO])
def test_damage_gets_its_line(tmp_path, parts):
    numbers = numbers_of(*parts)
    for at in (100, len(numbers) // 2, len(numbers) - 3):
        assert refusal(tmp_path, [*numbers[:at], "0,5", *numbers[at + 1 :]]).place.line == at + 1
        assert refusal(tmp_path, [*numbers[:at], *numbers[at + 1 :]]).place.line
    assert "ends too soon" in str(refusal(tmp_path, numbers[:-12]))


@pytest.mark.parametrize(("position", "said"), [(-40, "free curves"), (-46, "shifted by half a bin")])
def test_what_cannot_be_reproduced_is_refused_by_line(tmp_path, position, said):
    numbers = numbers_of(*ANCHOVETA)
    numbers[position] = "2"
    fault = refusal(tmp_path, numbers)
    assert said in str(fault)
    assert fault.place.line == len(numbers) + position + 1


@pytest.mark.parametrize(("switch", "wanted"), [("-1", {"last_f_multiples": [0.5, 1]}), ("1", {"other_f": [0.2]})])
def test_maets_short_form_reverses_its_switch(tmp_path, switch, wanted):
    advice = imported(tmp_path, "a.dat", [*numbers_of(*ERIZO)[:-12], "2", "0.5", "1", "10", switch, "0.2"])[0]["advice"]
    assert {key: advice[key] for key in ("other_f", "last_f_multiples") if key in advice} == wanted


def test_merluzas_files_import_from_their_repositorys_folders_or_from_the_data(tmp_path):
    shutil.copytree(external("merluza_del_sur"), tmp_path / "data-control")
    (tmp_path / "data-control/mod_2.dat").rename(tmp_path / "mod_2.dat")
    paths = tmp_path / "mod_2.dat", tmp_path / "data-control/base_dat_mod_2.dat"
    first, second = (importers.import_file(path, tmp_path / path.stem)[0].files for path in paths)
    assert first.keys() == second.keys()
    assert [name for name in first if first[name] != second[name]] == ["config.yaml"]  # which has the file's name
