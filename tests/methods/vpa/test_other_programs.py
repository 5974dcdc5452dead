"""Against stored results of an ICES herring VPA, the Baltic SMS key run, and frasyr."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess.importers.lowestoft import convert
from assess.methods.vpa.per_recruit import PerRecruit
from assess.methods.vpa.predation import Diet
from assess.methods.vpa.projection import next_year, run_year
from assess.methods.vpa.stocks import History, Stocks
from assess.pipeline.assessment import read_assessment
from tests.analyst import write
from tests.external import external
from tests.methods.vpa.seas import run, saved


@pytest.fixture
def herring():
    """The imported files to 2005, after which the stored numbers are a model's; and the stored N and F."""
    folder = external("vpa", "herring_lowestoft")
    for name, text in convert(folder / "index.txt", (folder / "index.txt").read_text()).files.items():
        write(name, text)
    numbers, f = (np.loadtxt(folder / name, skiprows=5)[:49] for name in ("n.txt", "f.txt"))

    def wide(values):
        return pd.DataFrame(values, index=pd.RangeIndex(1957, 2006, name="year"), columns=range(1, 8)).reset_index()

    terminal = np.full(f.shape, np.nan)
    terminal[-1, :6], terminal[:, 5] = f[-1, :6], f[:, 5]
    saved(wide(numbers), "numbers")
    config = {
        "years": {"last": 2005},
        "catch": {"file": "catch.csv", "unit": "thousands"},
        "biology": {"file": "biology.csv", "decimal": "point"},
        "species": {"herring": {"terminal": {"f": saved(wide(terminal), "f")}}},
    }
    return config, numbers.ravel() / 1000, f


def test_the_exact_vpa_gives_the_herring_assessment(herring):
    config, numbers, f = herring
    tables = run(config)["fit"].tables
    assert_allclose(tables["at_age"]["numbers"], numbers, rtol=1e-5)  # the files have about seven digits
    assert_allclose(tables["at_age"]["f"], f.ravel(), atol=1e-5)
    ssb = tables["quantities"].query("quantity == 'ssb'").set_index("time")["estimate"]
    assert_allclose(ssb[[1957, 1988, 2005]], [21_321, 324_828, 43_886], atol=0.6)


def test_popes_approximation_is_within_one_percent_of_it(herring):
    config, numbers, _ = herring
    found = run(config | {"equation": "pope"})["fit"].tables["at_age"]["numbers"]
    assert 0.005 < np.abs(found / numbers - 1).max() < 0.01


def test_tuning_to_the_herrings_numbers_finds_its_54_terminal_fs(herring):
    config, _, f = herring
    reference = {"file": "numbers.csv", "unit": "thousands", "decimal": "point"}
    config["species"]["herring"]["terminal"] = {"f": 0.3, "reference": reference}
    found = run(config)["fit"].tables["parameters"]
    assert (~found["fixed"]).sum() == len(found) == 54
    assert_allclose(found["estimate"], f[found["year"] - 1957, found["age"] - 1], rtol=1e-4)


@pytest.fixture
def baltic():
    """A config with SMS's suitabilities, and its results."""
    folder = external("vpa", "baltic_multispecies")
    prey = pd.read_csv(folder / "prey.csv").sort_values(["species", "year", "quarter", "age"], ignore_index=True)
    cod, rows = pd.read_csv(folder / "cod.csv"), pd.read_csv(folder / "suitability_parameters.csv")
    value = {
        (row.name, row.prey, row.quarter): row.value for row in rows.fillna({"prey": "", "quarter": 0}).itertuples()
    }

    def of(name, species="", quarter=0):
        species, quarter = np.broadcast_arrays(species, quarter)
        return np.array([value[name, *key] for key in zip(species.ravel(), quarter.ravel(), strict=True)])

    eaters = cod.rename(columns={"age": "predator_age", "weight_kg": "cod_kg"}).assign(predator="cod")
    pairs = eaters.merge(prey.rename(columns={"species": "prey", "age": "prey_age"}), on=["year", "quarter"])
    ratio, names = pairs["cod_kg"] / pairs["weight_kg"], pairs["prey"]
    size = np.exp(-((np.log(ratio) - of("preferred_log_ratio")) ** 2) / (2 * of("log_ratio_variance")))
    inside = (ratio >= of("min_ratio", names)) & (ratio <= of("max_ratio", names))
    pairs["suitability"] = of("vulnerability", names) * of("overlap", names, pairs["quarter"]) * size * inside
    other = (eaters["cod_kg"] / of("other_food_weight_kg", "other")) ** of("other_food_slope", "other")
    other = eaters.assign(prey="other", suitability=of("overlap", "other", eaters["quarter"]) * other)
    suitabilities = pd.concat([pairs, other])[
        ["year", "quarter", "predator", "predator_age", "prey", "prey_age", "suitability"]
    ]
    keys = ["species", "year", "quarter", "age"]
    cod = cod.set_index(keys[1:]).unstack(fill_value=0).stack().reset_index()  # SMS leaves out an age that has died out
    last = prey[(prey["quarter"] == 4) & ((prey["year"] == 2021) | (prey["age"] >= 7))]
    terminal = {
        "f": saved(last[keys].assign(f=last["expected_f"]), "f"),
        "numbers": saved(
            last[keys].assign(numbers=last["expected_numbers_thousands"]).query("age == 0"), "n", unit="thousands"
        ),
    }
    config = {
        "steps": 4,
        "catch": saved(prey[[*keys, "catch_thousands"]], "catch", unit="thousands"),
        "biology": saved(prey[[*keys, "weight_kg", "m1"]].assign(maturity=1, m=prey["m1"]), "biology"),
        "species": {
            name: {"terminal": terminal, "recruitment_step": 3, "plus_group": name == "herring"}
            for name in ("herring", "sprat")
        },
        "predation": {
            "predators": {"cod": {"numbers": saved(cod, "cod", unit="thousands")}},
            "rations": saved(cod, "cod"),
            "suitabilities": saved(suitabilities, "suitabilities"),
            "other_food_t": float(of("other_food_t", "other")[0]),
            "numbers": "start",
        },
    }
    return config, prey, pairs, pd.read_csv(folder / "expected_partial_m2_2021.csv")


def test_the_msvpa_of_the_baltics_catches_gives_its_numbers_and_each_cod_ages_predation(baltic):
    config, prey, _, partial = baltic
    tables = run(config)["fit"].tables
    assert_allclose(tables["at_age"]["numbers"] * 1000, prey["expected_numbers_thousands"], rtol=1e-4)
    assert_allclose(tables["at_age"]["m2"], prey["expected_m2"], atol=1e-5)
    partial = partial.assign(time=2021 + (partial["quarter"] - 1) / 4).rename(columns={"cod_age": "predator_age"})
    both = partial.merge(tables["predation_last_year"], "outer", ["time", "predator_age", "prey", "prey_age"])
    assert_allclose(both["m2_y"].fillna(0), both["m2_x"].fillna(0), atol=1e-5)


def test_the_baltics_numbers_give_its_m2_and_its_f_and_recruits_give_its_numbers(baltic):
    config, prey, _, _ = baltic
    loaded, config = run(config)["load"].tables, read_assessment(Path("config.yaml")).config
    stocks = Stocks.of(config, loaded["cells"])
    diet = Diet.of(config, stocks, loaded)
    stored = prey.assign(
        time=prey["year"] + (prey["quarter"] - 1) / 4, numbers=prey["expected_numbers_thousands"] / 1000
    )
    truth = History.of(stocks, stored.assign(f=prey["expected_f"], m2=prey["expected_m2"]))
    assert_allclose(diet.m2(truth.numbers, stocks.prey_weight), truth.m2, atol=1e-5)
    numbers = truth.numbers[0, 0]
    for at in range(10):
        own = diet.during(slice(at, at + 1))
        year = run_year(numbers, truth.f[at], truth.m1[at], stocks.prey_weight[at], own, config.iteration)
        assert_allclose(year.numbers[0], truth.numbers[at], rtol=1e-4)
        numbers = next_year(stocks, year, truth.numbers[min(at + 1, 9), 0, stocks.first])


def test_the_baltics_diets_of_2021_give_its_suitabilities_up_to_a_scale(baltic):
    config, _, pairs, partial = baltic
    eater, keys = ["quarter", "predator", "predator_age"], ["year", "quarter", "predator_age", "prey", "prey_age"]
    diet = partial.rename(columns={"cod_age": "predator_age"}).merge(pairs, on=keys)
    diet["share"] = diet.eval("m2 * expected_numbers_thousands * weight_kg / (numbers_thousands * ration_kg)")
    everyone = pairs[eater].drop_duplicates().set_index(eater).index
    other = (1 - diet.groupby(eater)["share"].sum().reindex(everyone, fill_value=0)).reset_index().assign(prey="other")
    stomachs = pd.concat([diet, other])[[*eater, "prey", "prey_age", "share"]]
    del config["predation"]["suitabilities"]
    config["predation"] |= {"stomachs": saved(stomachs, "stomachs"), "stomach_year": 2021}
    found = run(config)["fit"].tables["suitabilities"].rename(columns={"step": "quarter"})
    both = diet.merge(found, on=[*eater, "prey", "prey_age"])
    scale = both["suitability_y"] / both["suitability_x"]
    assert len(both) == len(partial)
    assert_allclose(scale, scale.groupby([both["quarter"], both["predator_age"]]).transform("mean"), rtol=1e-4)


def test_per_recruit_points_and_curves_are_those_of_frasyr():
    folder = external("vpa", "per_recruit")
    at_age, curve = pd.read_csv(folder / "at_age.csv"), pd.read_csv(folder / "expected_curve.csv")
    catch = pd.DataFrame({"year": [2001]}).merge(at_age[["age"]], "cross").assign(catch=1.0)
    catch = pd.concat([catch.assign(year=year) for year in (2001, 2002, 2003)])
    config = {
        "catch": saved(catch, "catch", unit="millions"),
        "biology": saved(at_age, "biology", unit="g"),
        "species": {"pma": {"terminal": {"f": saved(at_age.assign(f=0.7 * at_age["selectivity"]), "f")}}},
        "advice": {"recent_years": 1, "spr": [tenths / 10 for tenths in range(1, 10)]},
    }
    outputs = run(config, "status")
    points = outputs["status"].tables["reference_points"].set_index("name")["estimate"]
    expected = pd.read_csv(folder / "expected_points.csv").set_index("name")["f"]
    assert_allclose(points[expected.index], expected, atol=1e-4)  # frasyr's solver stops near 1e-6
    assert points["spr0"] == pytest.approx(330.4307, rel=1e-6)
    stock = Stocks.of(read_assessment(Path("config.yaml")).config, outputs["load"].tables["cells"]).recent(1)
    spawners, caught = PerRecruit(stock, at_age["selectivity"].to_numpy()[None], stock.m[0]).at(curve["f"].to_numpy())
    assert_allclose(100 * spawners / spawners[0], curve["spr_pct"], rtol=1e-6)
    assert_allclose(caught, curve["ypr_g"], rtol=1e-6)
