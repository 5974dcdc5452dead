"""Ecopath, against the study's Table 2, Rpath, and sums that can be done by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess import api
from assess.methods.food_web.ecopath import network
from assess.methods.food_web.ecopath.balance import solve
from assess.methods.food_web.ecopath.pedigree import measure_of_fit
from tests.analyst import codes
from tests.external import external
from tests.methods.food_web.webs import DIET, GROUPS, others, pda, published, shipped, small, small_balance, tables_of


def test_the_unbalanced_model_gives_the_studys_table_2():
    ours, table = tables_of(shipped("food_web_as_run"))["fit"]["balance"].set_index("group"), published("table02")
    assert_allclose(ours["ee"], table["ee"], atol=0.011)  # its inputs and results are rounded
    assert_allclose(ours["trophic_level"], table["trophic_level"], atol=0.005)
    solved = ["zooplankton", "other_pelagic_fish", "other_demersal_fish"]
    assert_allclose(ours["biomass"][solved], table["biomass_t_km2"][solved], rtol=0.003)
    assert list(ours.index[~ours["balanced"]]) == ["hoki_juvenile", "southern_blue_whiting", "kingklip"]


def test_the_studys_seven_steps_balance_its_model_and_give_its_predator_shares():
    fit = tables_of(shipped("food_web", ecosim=None, series=None))["fit"]
    ours, expected = fit["balance"].set_index("group"), published("separate_solution")
    assert ours["ee"].max() == 0.99
    for name in expected:
        column = name.removesuffix("_t_km2").removesuffix("_per_yr")
        assert_allclose(ours[column][expected[name].notna()], expected[name].dropna(), rtol=5e-6)  # six digits
    shares = 100 * fit["mortality"].set_index(["group", "by"])["share_of_cause"].sort_index()
    eaters = ["hoki_adult", "southern_hake", "kingklip"]
    assert_allclose(shares["hoki_juvenile"][eaters], [80, 20, 1], atol=2)  # section 5.2.3.2, in round figures
    assert_allclose(shares["southern_blue_whiting"][eaters[1:]], [15, 1], atol=2)
    assert shares["southern_blue_whiting", "hoki_adult"] > 80
    assert shares["southern_hake", "southern_hake"] > 95
    assert shares["southern_hake", "kingklip"] == pytest.approx(5, abs=2)


def test_a_pedigree_of_061_has_the_studys_measure_of_fit():
    assert measure_of_fit(0.61, 12) == pytest.approx(2.41, abs=0.03)  # 0.61 is rounded


def test_the_pedigree_index_leaves_out_scores_of_what_is_not_an_input():
    config = small(pedigree="group,biomass,qb,catch\nhake,0.2,0.6,1\nalgae,0.6,1,1\n")
    statistics = api.fit(config).tables["fit"]["statistics"].set_index("statistic")["value"]
    assert_allclose(statistics[["pedigree_index", "pedigree_fit"]], [0.6, 0.6 * np.sqrt(2) / 0.8])


@pytest.mark.parametrize("model", ["recosystem", "eastern_bering_sea"])
def test_other_programs_models_get_their_balance(model):
    folder = external("foodweb", model)
    fit, expected = tables_of(others(folder))["fit"], pd.read_csv(folder / "expected_balance.csv", index_col="group")
    ours = fit["balance"].set_index("group")[["trophic_level", "biomass", "pb", "qb", "ee"]].fillna(0)
    assert_allclose(ours, expected.loc[ours.index], rtol=1e-6)
    assert_allclose(fit["fleets"]["trophic_level"], expected["trophic_level"][fit["fleets"]["fleet"]], rtol=1e-6)
    assert len(ours) + len(fit["fleets"]) == len(expected)


def test_a_small_web_has_the_balance_that_hand_sums_give():
    fit = api.fit(small()).tables["fit"]
    groups, statistics = fit["balance"].set_index("group"), fit["statistics"].set_index("statistic")["value"]
    inflow = 110 + 9.5 + 1.5 + 0.3 + 0.2 * 142.5 + 0.2  # other deaths, faeces and discards
    assert_allclose(groups["ee"], [90 / 200, 20.5 / 30, 2.5 / 4, 0.2 / 0.5, 30 / inflow])
    assert_allclose(groups["trophic_level"], [1, 2, 3, 3.75, 1])
    assert groups["omnivory"]["hake"] == pytest.approx(0.75 * 0.25)
    assert_allclose(groups.loc["sardine", ["f", "m2", "m0", "biomass_t"]].tolist(), [0.25, 0.375, 0.375, 4000])
    assert_allclose(statistics[["consumption", "respiration", "exports"]], [142.5, 79.5, 1 + inflow - 30])
    assert statistics["catch_trophic_level"] == pytest.approx((3 + 0.2 * 3.75) / 1.2)
    sardine = fit["mortality"].query("group == 'sardine'").set_index("by")["rate"]
    assert sardine.to_dict() == pytest.approx({"hake": 0.375, "": 0.375, "seine": 0.2, "trawl": 0.05})


def test_a_producer_and_its_one_grazer_have_the_closed_form_impacts_and_cycling():
    groups = "group,type,biomass,pb,qb,unassimilated\nalgae,producer,1,10,,\nkrill,consumer,1,1,10,0\n"
    fit = api.fit(small({"catch": None}, groups=groups, diet="predator,prey,fraction\nkrill,algae,1\n")).tables["fit"]
    assert_allclose(fit["impacts"]["impact"], [-0.5, 0.5, -0.5, -0.5])  # the inverse of [[1, −1], [1, 1]], less I
    cannibal = "predator,prey,fraction\nkrill,algae,0.95\nkrill,krill,0.05\n"
    fit = api.fit(small({"catch": None}, groups=groups, diet=cannibal)).tables["fit"]
    assert fit["statistics"].set_index("statistic")["value"]["cycling_index"] == pytest.approx(0.5 / 20)


def test_a_fleet_harms_its_target_and_helps_the_targets_prey():
    impacts = network.mixed_impacts(pda())[-1]
    assert impacts[pda().web.groups.index("hoki_adult")] < 0 < impacts[pda().web.groups.index("hoki_juvenile")]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["biomass", "pb", "ee", "pb_and_qb"]), min_size=11, max_size=11))
def test_any_mix_of_unknowns_gives_back_the_same_balance(hidden):
    known = pda()
    values = {"biomass": known.biomass, "pb": known.pb, "qb": known.qb, "ee": known.ee}
    values = {name: column.copy() for name, column in values.items()}
    values["ee"][11:] = np.nan  # nothing takes the top predators, so only their EE can be solved for
    for at, names in enumerate(hidden):
        for name in names.split("_and_") if at else names.split("_and_")[:1]:
            values[name][at] = np.nan
    tied = np.isnan(values["qb"])
    found = solve(replace(known.web, **values, pq=np.where(tied, known.pq, np.nan)))
    for name in values:
        assert_allclose(getattr(found, name), getattr(known, name), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("hake", ["hake,consumer,1,0.5,,,", "hake,consumer,,0.5,2.5,,", "hake,consumer,,0.5,,0.4,"])
def test_a_prey_with_nothing_unknown_settles_a_second_unknown_of_its_predator(hake):
    groups = GROUPS.replace("hake,consumer,1,0.5,2.5,,", hake).replace("4,1,5,,", "4,1,5,0.625,")
    found = api.fit(small(groups=groups)).tables["fit"]["balance"].set_index("group")
    assert_allclose(found.loc["hake", ["biomass", "qb", "ee"]].tolist(), [1, 2.5, 0.4])


def test_what_enters_the_web_is_respired_exported_or_accumulated():
    groups = "group,type,biomass,pb,qb,ba,detritus_import\nalgae,producer,20,10,,,\nkrill,consumer,10,3,12,-1,\n"
    groups += "sardine,consumer,4,1,5,0.3,\nhake,consumer,1,0.5,2.5,,\ndetritus,detritus,,,,2,7\nmud,detritus,9,,,,\n"
    fates = "source,detritus_group,fraction\nalgae,detritus,0.9\nkrill,detritus,0.5\nkrill,mud,0.5\n"
    result = api.fit(small(groups=groups, detritus_fate=fates + "trawl,mud,1\ndetritus,mud,0.5\n"))
    total = result.tables["fit"]["statistics"].set_index("statistic")["value"]
    assert total["imports"] == pytest.approx(7.5)
    assert total["primary_production"] + 7.5 == pytest.approx(total["respiration"] + total["exports"] + 1.3)
    assert codes(result) == ["no_detritus_fate"]


def test_the_import_takes_up_a_rounded_diet():
    result = api.fit(small(diet=DIET.replace("hake,import,0.2", "hake,import,0.205")))
    assert codes(result) == ["diet_rounded"]
    assert_allclose(result.tables["fit"]["balance"]["ee"], small_balance().ee, rtol=1e-12)


def test_a_diet_matrix_and_spanish_headers_give_the_same_balance():
    diet = "Presa \\ Depredador;krill;sardine;hake\nalgae;0,75;;\nkrill;;1;0,2\nsardine;;;0,6\ndetritus;0,25;;\n"
    groups = GROUPS.replace("group,type,biomass,pb,qb", "Grupo,Tipo,Biomasa (t/km²),P/B (1/año),Q/B (1/año)")
    source = {"diet": {"file": "diet.csv", "layout": "matrix"}}
    config = small(source, groups=groups.replace("consumer", "Consumidor"), diet=diet + "Import;;;0,2\nSuma;1;1;1\n")
    assert_allclose(api.fit(config).tables["fit"]["balance"]["ee"], small_balance().ee, rtol=1e-12)


def test_a_step_that_gives_a_solved_biomass_frees_the_ee():
    steps = [{"group": "sardine", "solve_for": "biomass", "ee": 0.5}, {"group": "sardine", "set": {"biomass": 4}}]
    result = api.fit(small({"balancing": steps}))
    assert_allclose(result.tables["fit"]["balance"]["ee"], small_balance().ee, rtol=1e-12)
