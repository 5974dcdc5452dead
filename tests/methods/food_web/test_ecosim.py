"""The dynamics, against Rpath, a stiff solver, and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from assess import api
from assess.methods.food_web.ecopath.balance import solve
from assess.methods.food_web.ecosim.dynamics import change, conditions, dynamics_of, jacobian
from assess.methods.food_web.ecosim.history import base_fishing, steady
from assess.methods.food_web.ecosim.run import checked_run, run, step_error, steps_for
from tests.analyst import write
from tests.external import external
from tests.methods.food_web.webs import GROUPS, balance_of, others, pda, series, small, small_balance, tables_of

YEARS = {"first": 2000, "last": 2002}


def _left_alone(balance, years):
    dynamics, history = dynamics_of(balance), steady(np.ones(len(balance.biomass)), base_fishing(balance), years)
    return dynamics, np.full(len(dynamics.imported), 2.0), history


@pytest.mark.parametrize("model", ["pda", "recosystem", "eastern_bering_sea"])
def test_a_balanced_model_left_alone_stays_put_for_100_years(model):
    alone = _left_alone(pda() if model == "pda" else balance_of(others(external("foodweb", model))), 100)
    assert np.abs(run(*alone, steps_for(*alone)).end - 1).max() < 1e-9  # only rounding moves it


def test_a_web_with_imports_and_two_linked_pools_is_at_rest_too():
    groups = GROUPS.replace(",pq", ",detritus_import").replace("50,,,,", "50,,,,7") + "mud,detritus,9,,,,\n"
    fates = "source,detritus_group,fraction\nalgae,detritus,0.9\nkrill,mud,0.5\ntrawl,mud,1\ndetritus,mud,0.5\n"
    history = api.fit(small({"ecosim": {"years": YEARS}}, groups=groups, detritus_fate=fates)).tables["fit"]["history"]
    assert_allclose(history["relative_biomass"], 1, rtol=1e-12)


def test_biomass_accumulation_is_the_rate_at_which_a_run_starts():
    balance = solve(replace(small_balance().web, biomass_accumulation=np.array([0, 0, 0.4, -0.1, 0])))
    dynamics = dynamics_of(balance)
    rates = change(dynamics, np.full(6, 2.0), conditions(dynamics, base_fishing(balance), np.ones(5)), np.ones(5))
    assert_allclose(rates * balance.biomass, [0, 0, 0.4, -0.1, 0], atol=1e-12)


@pytest.mark.parametrize(("vulnerability", "agrees"), [(2.0, True), (1.8, False), (2.2, False)])
def test_fifty_years_of_changing_effort_follow_rpath_at_its_vulnerability_only(vulnerability, agrees, tmp_path):
    folder = external("foodweb", "recosystem")
    expected = pd.read_csv(folder / "expected_ecosim.csv")
    spans = pd.read_csv(folder / "effort.csv").itertuples()
    effort = [
        f"{year + 1},{row.fleet},{row.relative_effort}" for row in spans for year in range(row.from_yr, row.to_yr)
    ]
    write("effort.csv", "\n".join(["year,fleet,effort", *effort]))
    forced = expected.query("forced").assign(year=expected["time_yr"] + 1, biomass=expected["biomass_t_km2"])
    forced[["year", "group", "biomass"]].to_csv("forced.csv", index=False)  # age stanzas in Rpath
    files = {"effort": {"file": str(tmp_path / "effort.csv")}, "forced_biomass": {"file": str(tmp_path / "forced.csv")}}
    ecosim = {"years": {"first": 1, "last": 50}, "vulnerability": vulnerability, **files}
    ours = tables_of(others(folder) | {"ecosim": ecosim})["fit"]["history"]
    both = ours.merge(expected.query("not forced"), left_on=["year", "group"], right_on=["time_yr", "group"])
    assert len(both) == 14 * 50
    biomass = (both["end_biomass_t"] / both["biomass_t_km2"] - 1).abs().max()
    catch = (both["catch_t"] / both["catch_past_year_t_km2"] - 1).abs().max()
    assert max(biomass, catch) < 0.01 if agrees else biomass > 0.03  # the stanzas make up the last 1 %


def test_a_run_follows_a_stiff_solver_of_the_equations_written_out_in_biomass():
    balance, web = pda(), pda().web
    v = np.where(web.diet > 0, np.random.default_rng(1).choice([1.01, 1.5, 4, 100], web.diet.shape), 2.0)

    def slope(_, biomass):
        y = np.append(biomass / balance.biomass, 1.0)
        flows = balance.eaten * y[:, None] * y[:-1] * v / (v - 1 + y[:-1])
        gains = balance.pq * flows.sum(axis=0)
        gains[0] = 1.3 * balance.pb[0] * biomass[0] * 3 / (2 + y[0])
        gains[-1] = (balance.m0 * biomass + 0.2 * flows.sum(axis=0))[:-1].sum()
        return gains - flows[:-1].sum(axis=1) - (balance.m0 + 2 * balance.f) * biomass

    expected = solve_ivp(slope, (0, 5), balance.biomass, "LSODA", range(1, 6), rtol=1e-10, atol=1e-12).y.T
    history = steady(np.ones(13), 2 * base_fishing(balance), 5)._replace(production=np.full((5, 13), 1.3))
    ours = checked_run(dynamics_of(balance, ceiling=3.0), v.T[web.diet.T > 0], history)[0]
    assert_allclose(ours.end * balance.biomass, expected, rtol=1e-5)


def test_monthly_steps_blow_up_and_the_chosen_step_does_not():
    dynamics, vulnerability, history = _left_alone(pda(), 3)
    history = history._replace(fishing=2 * history.fishing)
    fine, steps, _ = checked_run(dynamics, vulnerability, history)
    with np.errstate(all="ignore"):
        assert step_error(run(dynamics, vulnerability, history, 12), fine) > 1e6
    assert step_error(run(dynamics, vulnerability, history, 4 * steps), fine) < 1e-8


def test_the_jacobian_is_the_slope_of_the_equations():
    dynamics, rng = dynamics_of(pda(), 3.0), np.random.default_rng(2)
    v, y = rng.uniform(1.01, 10, 41), rng.uniform(0.3, 3, 13)
    now = conditions(dynamics, base_fishing(pda()), np.full(13, 1.2))
    slopes = (change(dynamics, v, now, y + 1e-6 * np.eye(13)) - change(dynamics, v, now, y - 1e-6 * np.eye(13))) / 2e-6
    assert_allclose(jacobian(dynamics, v, now, y), slopes.T, atol=1e-6)


def test_an_f_series_replaces_effort_for_its_group_and_may_be_relative():
    ecosim = {"years": YEARS, "effort": {"file": "effort.csv"}, "fishing": {"file": "f.csv", "scale": "relative"}}
    tables = {"effort": series("effort", "fleet", trawl=[1, 0, 3]), "f": series("f", hake=[5, 10, 0])}
    f = api.fit(small({"ecosim": ecosim}, **tables)).tables["fit"]["history"].groupby("group")["f"].agg(list)
    assert_allclose([f["sardine"], f["hake"]], [[0.25, 0.2, 0.35], [0.2, 0.4, 0]])


def test_a_forced_group_follows_straight_lines_and_more_production_feeds_the_rest():
    ecosim = {"years": YEARS, "forced_biomass": {"file": "b.csv"}, "production": {"file": "p.csv"}}
    tables = {"b": "year,group,biomass_t\n2002,hake,500\n", "p": series("production", algae=[1.5] * 3)}
    history = api.fit(small({"ecosim": ecosim}, **tables)).tables["fit"]["history"].set_index("group")
    assert_allclose(history["biomass_t"]["hake"], [875, 625, 500])
    assert (history["relative_biomass"][["algae", "krill"]] > 1.1).all()
