"""Data that load, and are probably not what was meant."""

import pandas as pd
import pytest

from assess import api
from tests.analyst import ROOT, codes


def change(name, how):
    table = pd.read_csv(f"inputs/{name}.csv", comment="#")
    table = table.astype({table.columns[1]: float})
    how(table)
    table.to_csv(f"inputs/{name}.csv", index=False)


def scaled(rows, factor):
    def how(table):
        table.iloc[rows, 1] *= factor

    return how


def copied(table):
    table.iloc[5, 1:] = table.iloc[4, 1:]


@pytest.mark.parametrize(
    ("name", "how", "code", "said"),
    [
        ("catch", scaled(12, 1000), "unit_slip", "2014"),
        ("catch", scaled(slice(10, None), 0.001), "unit_slip", "2012"),
        ("acoustic", scaled(-1, 0.001), "unit_slip", "2021"),
        ("catch", copied, "repeated_row", "2007"),
        ("cpue", scaled(6, float("nan")), "gap", "2013"),
    ],
)
def test_a_slip_is_named_with_its_year(example, name, how, code, said):
    change(name, how)
    (warning,) = (each for each in api.load("config.yaml").warnings if each.code == code)
    assert said in str(warning.text)


def test_weights_in_kilograms_are_noticed(example):
    assert codes(api.load("config.yaml", overrides=["population.weight.a=0.00000694"])) == ["unit_slip"]


@pytest.mark.parametrize("name", ["sardina_austral", "anchoveta_xv_ii"])
def test_published_series_raise_none_of_these(tmp_path, name):
    assert not {"unit_slip", "repeated_row", "gap"} & set(
        codes(api.load(ROOT / "configs" / f"{name}.yaml", out=tmp_path))
    )


def test_a_table_of_m_in_a_seasonal_model_must_say_what_its_rates_are_per(tmp_path):
    (tmp_path / "m.csv").write_text("age,m\n" + "".join(f"{age},1.1\n" for age in range(6)), encoding="utf-8")
    config, table = ROOT / "configs/anchoveta_xv_ii.yaml", f"population.natural_mortality={{file: {tmp_path}/m.csv"
    with pytest.raises(api.AssessError, match="per: step"):
        api.load(config, out=tmp_path / "run", overrides=[table + "}"])
    loaded = api.load(config, out=tmp_path / "run", overrides=[table + ", per: step}"]).tables["load"]
    assert set(loaded["natural_mortality"]["natural_mortality"]) == {2.2}
