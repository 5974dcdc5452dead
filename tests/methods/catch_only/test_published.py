"""IFOP's sardina austral in Aysén, by Zhou's method, and the CMSY guide's flounder."""

import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import codes
from tests.cold import cold_but
from tests.data_limited import aysen, expected, flounder

UNSEEDED = 0.012  # the report's paths are 100 and have no seed, so they move by about 1 %


@pytest.fixture(scope="module")
def sardina(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aysen")
    return api.cba(aysen(folder), out=folder / "run")


def next_years(result):
    return result.tables["cba"]["advice"].query("kind == 'initial'")["cba_t"].to_numpy()


def test_zhous_grid_gives_ifops_quartiles_to_the_printed_digits(sardina):
    ours, theirs = (
        sardina.tables["fit"]["parameters"].set_index("name"),
        expected("zhou_aysen", "expected_quantiles.csv"),
    )
    for name, column, digit in (("carrying_capacity", "k", 0.01), ("r", "r", 1e-7), ("msy", "msy", 0.001)):
        found = ours.loc[name, ["lower", "estimate", "upper"]].astype(float)
        assert_allclose(found, theirs[column][[25, 50, 75]], atol=digit / 2, rtol=0)


def test_its_biomass_follows_ifops(sardina):
    biomass = sardina.tables["fit"]["quantities"].query("quantity == 'biomass'")["estimate"]
    assert_allclose(biomass, expected("zhou_aysen", "expected_series.csv")["biomass"], rtol=UNSEEDED)


def test_the_cba_carries_the_uncertainty_of_the_biomass_and_warns_of_four_draws(sardina):
    assert_allclose(next_years(sardina)[[0, -1]], [2730, 3260], rtol=0.005)  # the error of 5,000 paths
    said = {notice.code: str(notice.text) for notice in sardina.warnings}
    assert "Only 4 pairs" in said["few_draws"]
    assert {"without_the_grid", "cba_restates_prior:last_depletion"} <= said.keys()
    assert "legacy_projection" not in said


def test_the_legacy_setting_gives_the_official_table_and_a_warning(tmp_path):
    legacy = ["legacy={median_biomass: true, projection_depletion: 0.8}"]
    result = api.cba(aysen(tmp_path), out=tmp_path / "run", overrides=legacy)
    official = expected("zhou_aysen", "expected_cba.csv").loc[0.44].to_numpy()
    assert_allclose(next_years(result), official, rtol=UNSEEDED)
    assert "legacy_projection" in codes(result)
    # The report's own last biomass takes out the noise of its paths.
    ours = result.tables["fit"]["quantities"].query("quantity == 'biomass'")["estimate"].iloc[-1]
    theirs = expected("zhou_aysen", "expected_quantiles.csv")["last_biomass"][50]
    r, capacity, _ = result.tables["fit"]["parameters"]["estimate"]
    slope = 1 + r * (1 - 2 * ours / capacity)  # of next year's biomass in this year's
    assert_allclose(next_years(result) + r / 2 * slope * (theirs - ours), official, rtol=0.002)


@pytest.mark.parametrize("seed", cold_but([1, 2, 3], 1))
def test_cmsy_gives_the_guides_flounder(tmp_path, seed):
    result = api.status(flounder(tmp_path), out=tmp_path / "run", overrides=[f"seed={seed}"])
    ours, theirs = result.tables["fit"]["parameters"]["estimate"], expected("cmsy_flounder")["estimate"]
    assert_allclose(ours, theirs[["r", "k", "msy"]], rtol=0.01)
    assert_allclose(result.stages["fit"].manifest.facts["pairs"], theirs["viable_pairs"], rtol=0.03)  # 3 binomial sds
    assert_allclose(result.tables["status"]["years"]["depletion"].iloc[-1], theirs["last_b_over_k"], atol=0.01)
