"""Bad input and whole commands."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.errors import AssessError
from assess.methods.vpa.figures import figures
from assess.report.drawing import render
from tests.analyst import ROOT, assess, write
from tests.methods.vpa.seas import config_of, run, saved, write_config
from tools.simulate_pda import simulate
from tools.simulate_pda_catches import vpa_files


def setting(rows, column, value):
    return lambda table: table.assign(**{column: table[column].mask(table.eval(rows), value)})


COD_3 = "species == 'cod' and age == 3"


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        (
            "catch",
            setting(f"{COD_3} and year == 2002", "catch", np.nan),
            r"line 10.*\n.*no catch for cod at age 3 in 2002",
        ),
        ("catch", lambda t: t.query("year != 2005"), "no catch for cod at age 1 in 2005"),
        ("catch", setting(COD_3, "catch", -1), r"line 4.*\n.*cannot be negative"),
        ("catch", setting(f"{COD_3} and year == 2012", "catch", 0), "cod at age 3 in 2012, which has no catch"),
        ("catch", lambda t: pd.concat([t, t.head(1)]), "repeats the species, time and age of line 2"),
        ("catch", lambda t: t.rename(columns={"catch": "catch (millions)"}), 'in "millions", not in thousands'),
        ("catch", lambda t: t.drop(columns="species"), "no `species` column"),
        ("catch", lambda t: t.query("age < 6"), "cod has ages 1 to 6 here, and 1 to 5 in its catches"),
        ("biology", lambda t: t.query("age < 6"), "no `maturity` for cod at age 6"),
        ("biology", setting(COD_3, "maturity", 50), "from 0 to 1"),
        ("biology", setting(COD_3, "stock_weight", 0), "is eaten, and has a weight of 0"),
        ("truth", setting(f"{COD_3} and year == 2012", "f", 0), "cod at age 3 in 2012, where no F above 0"),
        ("stomachs", lambda t: t.replace("sprat", "spratt"), r'"spratt" is not known.\n.*"sprat".*other_food'),
        ("stomachs", lambda t: t.assign(share=100 * t["share"]), "add up to 100"),
        ("stomachs", lambda t: t.query("predator_age != 2"), "no food for cod at age 2"),
        ("stomachs", setting("prey == 'sprat' and prey_age == 1", "prey_age", np.nan), "sprat has no age"),
        ("rations", lambda t: t.query("age != 6"), "no ration for cod at age 6"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(sea, name, change, said):
    config = config_of(sea)
    saved(change(pd.read_csv(f"{name}.csv")), name)
    with pytest.raises(AssessError, match=said):
        run(config)


def test_a_zero_catch_inside_a_cohort_gives_no_f_and_a_warning(sea):
    config = config_of(sea, predation=False)
    saved(setting(f"{COD_3} and year == 2002", "catch", 0)(pd.read_csv("catch.csv")), "catch")
    outputs = run(config)
    assert "cod at age 3 in 2002" in str(outputs["load"].manifest.warnings[0])
    cod = outputs["fit"].tables["at_age"].query("species == 'cod'").set_index(["time", "age"])
    assert cod["f"][2002, 3] == 0
    assert cod["numbers"][2002, 3] == pytest.approx(cod["numbers"][2003, 4] * np.exp(0.2))


def test_catches_with_a_column_for_each_age_are_read_as_the_long_table_is(sea):
    config = config_of(sea, predation=False)
    wide = sea.cells.pivot(index=["species", "year"], columns="age", values="catch").add_prefix("Edad ")
    wide.rename_axis(["Especie", "Año"]).to_csv("wide.csv", sep=";", decimal=",", encoding="cp1252")
    cells = run(config | {"catch": {"file": "wide.csv", "unit": "thousands"}})["load"].tables["cells"]
    assert_allclose(cells["catch"] * 1000, sea.cells["catch"])
    wide.rename(columns={"Edad 6": "6 y más"}).to_csv("wide.csv")
    with pytest.raises(AssessError, match="not read as an age"):
        run(config | {"catch": {"file": "wide.csv", "unit": "thousands"}})


def test_a_misspelt_optional_column_is_named_once(sea):
    config = config_of(sea)
    saved(pd.read_csv("biology.csv").assign(weight_catch=1.0), "biology")
    assert ["not used: weight_catch" in str(each) for each in run(config)["load"].manifest.warnings] == [True]


def test_weights_in_grams_that_pass_for_kilograms_are_noticed(sea):
    config = config_of(sea)
    saved(pd.read_csv("biology.csv").eval("stock_weight = 1000 * stock_weight"), "biology")
    assert "cod eats 0.002 times its weight" in str(run(config)["load"].manifest.warnings[0])


def test_a_reference_in_the_wrong_unit_is_a_failed_fit(sea):
    config = config_of(sea, predation=False)
    config["species"]["cod"]["terminal"] = {"reference": saved(sea.cells, "reference", unit="fish")}
    with pytest.raises(AssessError, match="Check the units") as caught:
        run(config)
    assert caught.value.kind == "fit"


def test_rounds_that_do_not_converge_leave_no_result(sea):
    write_config(config_of(sea) | {"iteration": {"rounds": 3}})
    result = assess("cba config.yaml --out run")
    assert result.exit_code == 3
    assert "did not converge: after 3 rounds" in result.stderr
    assert not Path("run/fit").exists()


def test_a_whole_run_shows_and_draws_every_stage_in_spanish(sea):
    config = config_of(sea) | {"advice": {"horizon": 3, "draws": 20}}
    write_config(config)
    shown = [
        assess(f"{command} config.yaml --out run --lang es")
        for command in ("load", "fit", "diagnose --peels 2", "status", "cba --percentiles 25")
    ]
    assert [result.exit_code for result in shown] == [0] * 5
    assert "Con depredación" in shown[3].stdout
    assert re.search(r"^ *25 +\d", shown[4].stdout, re.MULTILINE)
    drawn = {figure.name: figure for figure in figures(api.fit("config.yaml", out="run"))}
    assert render(drawn["m2_by_age"], "es", False)[1].startswith(b"\x89PNG")


def test_the_examples_tables_are_those_that_the_script_makes():
    for name, text in vpa_files(simulate()).items():
        write(name, text)
        made, shipped = (pd.read_csv(folder / name, comment="#") for folder in (Path(), ROOT / "inputs/pda_demersals"))
        pd.testing.assert_frame_equal(made, shipped, rtol=1e-6)
