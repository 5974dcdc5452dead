"""Stock Synthesis folders that are damaged, or that ask for what assess lacks."""

from pathlib import Path

import numpy as np
import pytest

from assess import api
from assess.core.errors import AssessError
from tests.analyst import edit
from tests.importers.ss3_files import invented, observations, pattern, write_folder
from tests.stock_synthesis import model_of


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal():
    with pytest.raises(AssessError) as caught:
        api.import_file("model", "work")
    assert not Path("work").exists()
    return caught.value


def test_one_refusal_lists_all_that_is_lacking_with_its_files_and_lines():
    write_folder(invented(curve=8, curve_lines=[0.7, 1], by_age=[pattern(0), pattern(16, 2, 1), pattern(0)]))
    areas = edit("model/data.ss", "2 6 1 3\n", "2 6 2 3\n")
    tags = edit("model/data.ss", "0 0 0 0\n999", "0 1 0 0\n999")
    platoons = edit("model/control.ss", "1\n4 1 1 0\n1 1 1 0\n", "3 0.7 0.2 0.6 0.2\n4 1 1 0\n1 1 1 0 0\n")
    text = str(refusal().problem)
    for feature, file, line in (
        ("several areas", "data", areas),
        ("tags", "data", tags),
        ("platoons", "control", platoons),
    ):
        assert f"{feature} ({Path('model', file)}.ss, line {line})" in text
    assert "the stock-recruit curve, option 8" in text
    assert "selectivity by age, option 16" in text


def test_a_negative_index_with_normal_errors_is_refused_and_not_dropped():
    write_folder(x := invented(index=(1, -1)))
    line = edit("model/data.ss", str(observations(x).index[2]), "-5")
    assert f"an index of 0 or less ({Path('model', 'data.ss')}, line {line})" in str(refusal().problem)


def test_a_folder_of_the_older_layout_is_told_how_to_convert():
    write_folder(invented())
    edit("model/starter.ss", "3.30", "999")
    assert "ss_trans" in str(refusal().problem)


def test_a_file_that_is_missing_is_named_where_the_starter_asks_for_it():
    write_folder(invented()).joinpath("control.ss").unlink()
    error = refusal()
    assert "control.ss" in str(error.problem)
    assert error.place.line == 2


@pytest.mark.parametrize("name", ["starter.ss", "data.ss", "control.ss"])
def test_a_truncated_file_gets_its_last_line(name):
    path = write_folder(invented()) / name
    lines = path.read_text().splitlines()
    for kept in range(3, len(lines), 4):
        path.write_text("\n".join(lines[:kept]))
        error = refusal()
        assert (Path(error.place.file).name, error.place.line) == (name, kept)


def test_a_lost_value_is_noticed_within_a_few_lines():
    write_folder(invented())
    line = edit("model/control.ss", "20 50 30 0 1 0 2", "20 50 30 0 1 0")
    assert line <= refusal().place.line <= line + 1


@pytest.mark.parametrize("name", ["starter.ss", "data.ss", "control.ss", "forecast.ss", "ss3.par"])
def test_a_damaged_file_is_imported_or_refused_with_a_place(name):
    path, rng = write_folder(invented()) / name, np.random.default_rng(len(name))
    rows = [line.split() for line in path.read_text().splitlines()]
    for trial in range(12):
        damaged = [list(row) for row in rows]
        row = damaged[rng.choice(np.flatnonzero(list(map(len, rows))))]
        at, word = (
            rng.integers(len(row)),
            rng.choice(["0", "-1", "1", "2", "7", "0.5", "-9999", "1e300", "nan", "x", "1,5"]),
        )
        row[at : at + 1] = [[], [word], [word], [word, row[at]]][trial % 4]
        path.write_text("\n".join(map(" ".join, damaged)))
        try:
            api.import_file("model", "work", force=True)
        except AssessError as error:
            assert error.place.file


TWO_SETTLEMENTS = {"other_settlements": [(7, 0)], "distribution": 3, "distribution_lines": [0, 0]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (TWO_SETTLEMENTS | {"distribution": 4, "distribution_lines": []}, "one parameter for each"),
        (TWO_SETTLEMENTS | {"other_settlements": [(1, 0)]}, "not one month"),
        (TWO_SETTLEMENTS | {"other_settlements": [(7, 1)]}, "ages do not follow from their months"),
        ({"by_length": [pattern(0, discards=3), pattern(0), pattern(0)]}, "trawl discards all its fish"),
    ],
)
def test_settlements_and_discards_that_cannot_be_run_are_refused(changes, words):
    write_folder(invented(**changes))
    assert words in str(refusal().problem)


@pytest.mark.parametrize("later", [1, 1.5])
def test_weights_from_a_file_must_be_those_of_every_settlement(later):
    write_folder(invented(**TWO_SETTLEMENTS))
    edit("model/control.ss", "0\n1\n1\n3 1 2 0\n", "1\n1\n1\n3 1 2 0\n")
    rows = [
        f"-2001 1 {sex} 1 {birth} {fleet} " + " ".join(str(factor * 0.05 * (1 + age)) for age in range(7))
        for fleet in range(-2, 4)
        for sex in (1, 2)
        for birth, factor in ((1, 1), (2, later))
    ]
    Path("model/wtatage.ss").write_text("\n".join(["6", *rows, "-9999" + " 0" * 12]), encoding="utf-8")
    if later == 1:
        assert api.import_file("model", "work").exists()
    else:
        assert "weights from a file that differ between settlements" in str(refusal().problem)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["population.recruitment.settlements=[{timing: 0.5}, {timing: 0.1}]"], "Settlements go in order"),
        (["population.recruitment.settlements=[{}, {after: 6}]"], "reach the last age"),
        (["population.recruitment.timing=0.2"], "does not go with `settlements`"),
        (
            [
                "selectivities={young: {at_50: 1, width: 1}, old: {at_50: 3, width: 1}}",
                "fleets.line.selectivity=null",
                "fleets.line.selectivity={blocks: [2001, 2005], curves: [young, old]}",
                "fleets.line.retention={by_class: {at_50: {fixed: 1, periods: [{first: 2003, shift: 1}]}, width: 1}}",
            ],
            "does not go with `curves`",
        ),
    ],
)
def test_an_edit_that_the_equations_cannot_take_is_refused(settings, words):
    config = api.import_file(write_folder(invented(**TWO_SETTLEMENTS)), "work")
    with pytest.raises(AssessError) as caught:
        model_of(config, settings)
    assert words in str(caught.value.problem)
