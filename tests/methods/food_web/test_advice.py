"""MSY and scenarios."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from assess import api
from assess.methods.food_web.ecosim.dynamics import change, conditions, dynamics_of
from assess.methods.food_web.ecosim.history import base_fishing, with_f
from assess.methods.food_web.ecosim.msy import Equilibria
from tests.analyst import codes
from tests.methods.food_web.webs import pda, series, shipped, small, small_balance, tables_of

# Not published: from a separate program's runs of 1,000 years, with every vulnerability at 2.
SEPARATE = {  # F_MSY and MSY alone, the same with the web responding, and the yield with all at the first F_MSY
    "hoki_adult": (0.291, 132_978, 0.525, 159_547, 148_141),
    "southern_blue_whiting": (0.138, 38_309, 0.191, 48_828, 49_674),
    "kingklip": (0.427, 12_268, 0.523, 12_572, 15_150),
    "skate": (0.116, 759, 0.116, 760, 760),
    "southern_hake": (0.153, 59_015, 0.199, 65_797, 73_920),
}


def test_the_studys_stocks_have_the_msy_that_long_runs_give_and_fishing_hoki_helps_its_prey_and_rivals():
    tables = tables_of(shipped("food_web", ecosim=None, series=None), api.cba)
    msy, expected = tables["status"]["msy"].set_index(["kind", "group"]), np.array(list(SEPARATE.values())).T
    single, multi = (msy.loc[kind].loc[list(SEPARATE)] for kind in ("single", "multi"))
    assert_allclose([single["f_msy"], multi["f_msy"]], expected[[0, 2]], atol=0.005)
    assert_allclose([single["msy_t"], multi["msy_t"], single["together_t"]], expected[[1, 3, 4]], rtol=0.005)
    effects = tables["cba"]["effects"].query("scenario == 'hoki_doubled'").set_index("group")["biomass_change"]
    assert effects["hoki_adult"] < 0 < effects[["hoki_juvenile", "southern_hake", "kingklip"]].min()


@pytest.mark.parametrize("v", [1.02, 2, 100])
@pytest.mark.parametrize(("group", "pb", "m"), [(3, 0.5, 0.3), (1, 3.0, 3.0)])  # hake, and krill, which is not fished
def test_a_consumer_alone_has_the_closed_form_f_msy(v, group, pb, m):
    # y = v·PB/Z − (v − 1), so the yield F·y is highest at Z² = v·PB·M/(v − 1).
    balance, z = small_balance(), np.sqrt(v * pb * m / (v - 1))
    top = Equilibria(dynamics_of(balance), np.full(6, v), base_fishing(balance)).maximum(group, pb, alone=True)
    assert_allclose([top.f, top.y[group]], [z - m, v * pb / z - (v - 1)], rtol=1e-3)  # the last grid's spacing


@settings(max_examples=6)
@given(st.integers(0, 1000))
def test_an_equilibrium_is_where_a_long_run_ends_extinctions_included(seed):
    rng, balance = np.random.default_rng(seed), pda()
    v, f = rng.choice([1.01, 2, 5, 100], 41, p=[0.2, 0.4, 0.3, 0.1]), balance.f * rng.uniform(0, 6, 13)
    dynamics, base = dynamics_of(balance), base_fishing(balance)
    now = conditions(dynamics, with_f(base, f, base), np.ones(13))

    def growth(_, logs):
        y = np.exp(np.maximum(logs, -100))
        return change(dynamics, v, now, y) / y

    ended = np.exp(solve_ivp(growth, (0, 30_000), np.zeros(13), "LSODA", rtol=1e-8, atol=1e-8).y[:, -1])
    assert_allclose(Equilibria(dynamics, v, base).at(f[None], np.ones(13, dtype=bool))[0], ended, rtol=1e-4, atol=1e-6)


def test_a_yield_that_never_turns_down_has_no_msy():
    result = api.status(small({"ecosim": {"vulnerability": 1.0001}, "advice": {"groups": ["hake"]}}))
    assert "no_msy" in codes(result)
    assert result.tables["status"]["msy"].query("kind == 'single'")["msy_t"].isna().all()


@pytest.mark.parametrize(("v", "expected"), [(1.01, ["f_msy_very_high"]), (2, [])])
def test_an_f_msy_that_rests_on_a_vulnerability_near_1_is_warned_of(v, expected):
    assert codes(api.status(small({"ecosim": {"vulnerability": v}, "advice": {"groups": ["hake"]}}))) == expected


def test_a_long_scenario_at_f_msy_yields_msy():
    advice = {"years": 60, "scenarios": {"msy": {"f": {"sardine": "msy_multi"}}}}
    tables = api.cba(small({"advice": advice})).tables
    sardine = tables["cba"]["effects"].set_index(["scenario", "group"]).loc["msy", "sardine"]
    msy = tables["status"]["msy"].set_index(["kind", "group"])["msy_t"]["multi", "sardine"]
    assert_allclose([sardine["catch_t"], sardine["landings_t"]], [msy, 0.8 * msy], rtol=1e-5)


def test_the_status_quo_goes_on_from_the_history_as_a_longer_history_would():
    def config(years):
        ecosim = {"years": {"first": 2000, "last": 1999 + years}, "effort": {"file": "effort.csv"}}
        scenarios = {"mixed": {"effort": {"seine": 0}, "scale_f": {"hake": 2}, "f": {"krill": 0.1}}}
        effort = series("effort", "fleet", trawl=[1] + [3] * (years - 1))
        return small({"ecosim": ecosim, "advice": {"years": 3, "scenarios": scenarios}}, effort=effort)

    longer = api.fit(config(5)).tables["fit"]["history"].query("year > 2001")
    tables = api.cba(config(2)).tables
    columns = ["year", "biomass_t", "catch_t"]
    assert_allclose(
        tables["cba"]["trajectories"].query("scenario == 'status_quo'")[columns], longer[columns], rtol=1e-4
    )
    assert_allclose(tables["cba"]["effects"].query("scenario == 'mixed'")["f"], [0, 0.1, 0.15, 1.2, 0])
    years = tables["status"]["years"].set_index(["kind", "group", "year"])["f_ratio"].sort_index()
    assert years["single", "hake", 2001] == pytest.approx(0.6 / (np.sqrt(0.3) - 0.3), rel=1e-3)
