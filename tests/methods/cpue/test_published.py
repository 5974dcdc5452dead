"""Against the sardina austral annex, its authors' own results in R, and Ecuador's report."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.analyst import ROOT, codes
from tests.external import external
from tests.methods.cpue.logbooks import index_of, published, run, warning

MAIN = "year + month + hold_class + zone"
FINAL = f"{MAIN} + month:zone + year:zone"
ZONE = {"zone": {"column": "area", "groups": {"north": list("ABC"), "centre": list("DEF"), "south": list("GHI")}}}
CELL = {"kind": "reference_cell"}
TWEEDIE = {"family": "tweedie", "power": 1.635903}
MODELS = {
    "gamma": {"family": "gamma", "formula": MAIN},
    "tweedie": TWEEDIE | {"formula": MAIN},
    "tweedie_interactions": TWEEDIE | {"formula": FINAL},
    "lognormal_interactions": {
        "family": "lognormal",
        "formula": FINAL,
        "filters": {"quarter": {}},
        "index": CELL | {"bias_correction": False},
    },
}


def annex(folder, stage="fit", **settings):
    logbook = external("cpue", "logbook_los_lagos_2007_2020.csv")
    return run(folder, logbook, stage, **{"blank_catch": "drop", "variables": ZONE, "index": CELL} | settings)


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    return {name: annex(tmp_path_factory.mktemp(name), **settings) for name, settings in MODELS.items()}


def assert_as_printed(ours, printed):
    """The annex prints five significant digits."""
    assert [float(f"{value:.5g}") for value in ours] == list(printed)


def test_the_trips_by_year_and_zone_are_the_annexs(tmp_path):
    records = annex(tmp_path, "load", formula="year + zone", blank_catch="zero").tables["load"]["records"]
    counts = pd.crosstab(records["year"], records["zone"])[["north", "centre", "south"]]
    assert counts.to_numpy().tolist() == published("trips").fillna(0)[list(counts)].to_numpy().tolist()
    assert len(records) == 9010


def test_the_records_that_the_annex_dropped_are_counted_by_reason(fits):
    dropped = fits["tweedie"].tables["load"]["dropped"].groupby("reason")["records"].sum()
    assert (dropped["blank_catch"], dropped["blank"] + dropped["ungrouped"]) == (1142, 85)
    assert [fits[name].stages["fit"].manifest.facts["records"] for name in MODELS] == [7805, 7824, 7824, 7794]


def test_the_deviance_table_is_the_annexs_table_4(fits):
    ours, printed = fits["tweedie_interactions"].tables["fit"]["deviance"], published("deviance")
    assert ours["term"][1:].tolist() == printed["term"][1:].tolist()
    assert ours["df"][1:].tolist() == printed["df"][1:].tolist()
    assert_as_printed(ours["deviance"][1:], printed["deviance"][1:])
    assert_as_printed(ours["residual_deviance"], printed["residual_deviance"])
    assert (ours["p_value"][1:] < 2.2e-16).all()


@pytest.mark.parametrize("model", ["gamma", "tweedie_interactions"])
def test_the_deviance_tables_are_the_authors(fits, model):
    ours = fits[model].tables["fit"]["deviance"]
    theirs = pd.read_csv(external("cpue", "expected_deviance.csv"), keep_default_na=False).query("model == @model")
    assert ours["residual_df"].tolist() == theirs["residual_df"].tolist()
    assert_as_printed(ours["residual_deviance"], theirs["residual_deviance"])
    assert_as_printed(ours["deviance"][1:], theirs["deviance"][1:].astype(float))


@pytest.mark.parametrize("model", ["gamma", "tweedie", "tweedie_interactions"])
def test_the_deviance_explained_is_the_annexs(fits, model):
    tables = fits[model].tables["fit"]
    ours = 100 * np.r_[tables["deviance"]["share"][1:], tables["parts"]["explained"]]
    assert_allclose(ours, published("deviance_explained").query("model == @model").iloc[:, -1], atol=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_each_index_is_the_authors(fits, model):
    assert_allclose(index_of(fits[model])["index"], pd.read_csv(external("cpue", "expected_index.csv"))[model], 1e-4)


def test_the_nominal_mean_is_the_authors(tmp_path):
    ours = annex(tmp_path, "load", blank_catch="zero").tables["load"]["years"]["nominal"]
    assert_allclose(ours, pd.read_csv(external("cpue", "expected_index.csv"))["nominal"], rtol=1e-4)


def test_the_assessments_index_is_the_north_zones_trend_and_says_so(fits):
    official = pd.read_csv(ROOT / "inputs/sardina_austral/cpue.csv", comment="#").set_index("year")["index"]
    final = fits["tweedie_interactions"]
    assert_allclose(index_of(final)["index"].loc[2008:2020], official.loc[2008:2020], atol=0.05)
    assert "zone north alone" in warning(final, "reference_cell_interaction")
    assert "2009:south" in warning(final, "empty_cells:year:zone")
    assert "reference_cell_interaction" not in codes(fits["tweedie"])


# The next three have no published answer. Their figures are those of a separate fit in statsmodels.


def test_the_marginal_mean_has_no_index_for_the_year_that_lacks_a_zone(tmp_path):
    result = annex(tmp_path, **MODELS["tweedie_interactions"], index={})
    assert_allclose(index_of(result)["index"][[2007, 2013, 2019, 2020]], [30.1, 27.2, 14.0, 35.4], atol=0.05)
    assert index_of(result).loc[2009, ["index", "se", "cv"]].isna().all()
    assert "2009" in warning(result, "year_not_estimable")


@pytest.mark.parametrize(
    ("family", "index"), [("delta_gamma", [22.63, 13.56, 29.66]), ("delta_lognormal", [52.25, 8.19, 59.95])]
)
def test_years_with_no_empty_trip_keep_a_finite_error(tmp_path, family, index):
    result = annex(tmp_path, formula=MAIN, family=family, blank_catch="zero")
    binomial = result.tables["fit"]["deviance"].query("part == 'binomial'")["residual_deviance"]
    assert_allclose(binomial.iloc[[0, -1]], [6903.07, 6259.77], atol=0.005)
    assert_allclose(index_of(result)["index"][[2007, 2019, 2020]], index, atol=0.005)
    assert "2017, 2020" in warning(result, "never_empty:year")
    assert index_of(result)["cv"].max() < 0.3


def test_the_final_models_power_dispersion_and_errors(tmp_path, fits):
    final = fits["tweedie_interactions"]
    assert final.tables["fit"]["parts"]["dispersion"][0] == pytest.approx(1.5995, abs=5e-5)
    assert_allclose(index_of(final)["cv"][[2007, 2013, 2020]], [0.107, 0.289, 0.179], atol=5e-4)
    with_zeros = annex(tmp_path, **MODELS["tweedie_interactions"], blank_catch="zero")
    assert_allclose(index_of(with_zeros)["index"][[2007, 2019, 2020]], [18.79, 8.04, 46.08], atol=0.005)
    free = annex(tmp_path, family="tweedie", formula=FINAL).tables["fit"]["parts"].iloc[0]
    assert (round(free["power"], 3), round(free["ml_dispersion"], 2)) == (1.652, 1.78)


@pytest.mark.parametrize(
    ("species", "tolerance"), [("macarela", 5e-4), ("picudillo", 5e-4), ("trompeta", 5e-4), ("corbata", 5e-3)]
)
def test_a_logbook_with_ecuadors_printed_effects_gives_its_printed_index(tmp_path, species, tolerance):
    # The real logbooks are not public. This one has two trips in each cell, equally far above and below its mean.
    effects = published("ecuador_coefficients").query("species == @species").set_index("term")["estimate"]
    table = pd.DataFrame({"log": effects["intercept"] + np.array([-0.5, 0.5])})
    for name, prefix in (("zone", "zona"), ("year", "year"), ("vessel_class", "buque")):
        own = {"1": 0.0} | {term[len(prefix) :]: value for term, value in effects.items() if term.startswith(prefix)}
        table = table.merge(pd.DataFrame({name: list(own)}), how="cross")
        table["log"] += table[name].map(own)
    table["catch"] = np.exp(table.pop("log"))
    ours = index_of(run(tmp_path, table, formula="zone + year + vessel_class", family="lognormal", index=CELL))["index"]
    printed = published("ecuador_index").query("species == @species")
    assert_allclose(ours[printed["year"]] / ours[1], printed["cpue_index"], atol=tolerance, rtol=0)
