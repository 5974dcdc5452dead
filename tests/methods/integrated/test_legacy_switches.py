"""The switches that reproduce other programs, each against a closed form.

Every parameter is fixed, so the tables hold the equations' own values and only rounding separates the two.
"""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.cod import write_config

pytestmark = pytest.mark.unoptimised

R0, M = 100.0, 0.4
WEIGHT, MATURITY = np.array([10.0, 30.0, 50.0]), np.array([0.0, 0.5, 1.0])
YOUNG, OLD = np.array([1.0, 0.5, 0.2]), np.array([0.1, 0.4, 1.0])  # two fleets' selectivities at age
EXACT = 1e-9


def fleet(f, selectivity, **more):
    curve = {"form": "by_class", "values": [selectivity.tolist()]}
    return {"catch": {"file": "catch.csv", "cv": 0.1}, "f": f, "selectivity": curve, **more}


def config(folder, fleets, steps=1, population=None, fixed=None, **more):
    """Three ages over four steps."""
    content = {
        "years": {"first": 2001, "last": 2000 + 4 // steps, "steps": steps},
        "population": {
            "ages": {"first": 1, "last": 3},
            "natural_mortality": M,
            "weight": WEIGHT.tolist(),
            "maturity": MATURITY.tolist(),
            "recruitment": {"r0": R0, "deviations": "none"},
            "first_state": {"fishing": "none", "deviations": "none"},
        }
        | (population or {}),
        "fleets": fleets,
        "search": {"starts": 1},
    }
    tables = {"catch": pd.DataFrame({"year": 2001 + np.arange(4) / steps, "catch": 500})}
    if fixed:
        content["fixed_values"] = {"file": "fixed.csv"}
        tables["fixed"] = pd.DataFrame({"name": list(fixed), "value": list(fixed.values())})
    return write_config(folder, content | more, **tables)


def spawners_per_recruit(total):
    """Of three ages with a plus group, under a total mortality at age for each step."""
    alive = np.exp(-np.array([0, total[0], total[0] + total[1]])) / [1, 1, 1 - math.exp(-total[2])]
    return alive @ (WEIGHT * MATURITY)


def by_name(table):
    return dict(zip(table.iloc[:, 0], table.iloc[:, 1], strict=True))


@pytest.mark.parametrize(
    ("cohorts", "per_recruit"),
    [
        (2, 15 * math.exp(-M)),
        (5, 15 * math.exp(-M) + 50 * (math.exp(-2 * M) + math.exp(-3 * M) + math.exp(-4 * M))),
        (None, 15 * math.exp(-M) + 50 * math.exp(-2 * M) / (1 - math.exp(-M))),
    ],
)
def test_b0_counts_only_the_unfished_cohorts_that_are_asked_for(tmp_path, cohorts, per_recruit):
    path = config(tmp_path, {"seine": fleet(0.2, OLD)}, population={"unfished_cohorts": cohorts})
    tables = api.status(path, out=tmp_path / "run").tables
    quantities = tables["fit"]["quantities"].groupby("quantity")["estimate"].first()
    assert_allclose([quantities["b0"], by_name(tables["status"]["reference_points"])["b0"]], R0 * per_recruit, EXACT)
    assert_allclose(quantities["ssb"], R0 * spawners_per_recruit(np.full(3, M)), EXACT)  # the first state has them all


@pytest.mark.parametrize(("includes_recruits", "deviation"), [(True, 0.3), (False, -0.2)])
def test_the_first_recruits_take_the_first_states_deviation_only_if_it_includes_them(
    tmp_path, includes_recruits, deviation
):
    fixed = {f"recruitment.deviation[{2001 + at}]": each for at, each in enumerate([-0.2, 0.1, 0, 0])}
    fixed |= {"first_state.deviation[2]": 0.5, "first_state.deviation[3]": 0}
    fixed |= {"first_state.deviation[1]": 0.3} if includes_recruits else {}
    population = {
        "recruitment": {"r0": R0, "deviations": "free"},
        "first_state": {"fishing": "none", "includes_recruits": includes_recruits},
    }
    path = config(tmp_path, {"seine": fleet(0.2, OLD)}, population=population, fixed=fixed)
    fit = api.fit(path, out=tmp_path / "run").tables["fit"]
    first = R0 * np.array([math.exp(deviation), math.exp(0.5 - M), math.exp(-2 * M) / (1 - math.exp(-M))])
    assert_allclose(fit["numbers"].query("time == 2001")["numbers"], first, EXACT)
    recruits = fit["quantities"].query("quantity == 'recruitment'")["estimate"]
    assert_allclose(recruits, R0 * np.exp([deviation, 0.1, 0, 0]), EXACT)


def test_early_f_adds_the_squared_distances_of_the_first_log_fs_from_the_mean_of_all(tmp_path):
    f = np.exp([-3.0, -1.0, -2.5, 0.5]).tolist()  # the mean logarithm is −1.5
    objectives = []
    for early_f in (None, {"steps": 2, "weight": 7}):
        fit = api.fit(config(tmp_path, {"seine": fleet(f, OLD, early_f=early_f)}), out=tmp_path / "run").tables["fit"]
        objectives.append(fit["optima"]["objective"][0])
    penalty = 7 * (1.5**2 + 0.5**2)
    assert_allclose([by_name(fit["likelihood"])["seine.early_f"], objectives[1] - objectives[0]], penalty, EXACT)


@pytest.mark.parametrize(("f_scale", "f"), [("reported", 0.3 + 0.1), ("peak", 0.3 * 1.0 + 0.1 * 0.1)])
def test_f_and_its_target_are_the_fleets_sum_or_the_f_of_the_age_that_is_fished_hardest(tmp_path, f_scale, f):
    at_age = 0.3 * YOUNG + 0.1 * OLD
    spr = float(spawners_per_recruit(M + at_age / 2) / spawners_per_recruit(np.full(3, M)))  # at half the effort
    advice = {"target": {"spr": spr}, "conditions": {"f_scale": f_scale}}
    path = config(tmp_path, {"seine": fleet(0.3, YOUNG), "trawl": fleet(0.1, OLD)}, advice=advice)
    status = api.status(path, out=tmp_path / "run").tables["status"]
    assert_allclose(status["years"][["f", "f_target", "f_ratio"]].iloc[-1], [f, f / 2, 2], EXACT)


@pytest.mark.parametrize(("period", "seines_share"), [("last_step", 0.1 / 0.4), ("last_year", (0.5 + 0.1) / 1.0)])
def test_fleets_share_the_target_f_as_in_the_last_step_or_over_the_last_year(tmp_path, period, seines_share):
    fleets = {"seine": fleet([0.2, 0.2, 0.5, 0.1], YOUNG), "trawl": fleet([0.2, 0.2, 0.1, 0.3], OLD)}
    path = config(tmp_path, fleets, steps=2, advice={"target": {"f": 0.25}, "conditions": {"period": period}})
    fishing, natural = 0.25 * (seines_share * YOUNG + (1 - seines_share) * OLD), np.full(3, M / 2)
    status = api.status(path, out=tmp_path / "run").tables
    spr = spawners_per_recruit(natural + fishing) / spawners_per_recruit(natural)
    assert_allclose(by_name(status["status"]["reference_points"])["spr_at_f_target"], spr, EXACT)

    def next_step(numbers, total):
        alive = numbers * np.exp(-total)
        return np.array([R0, alive[0], alive[1] + alive[2]])

    last = status["fit"]["numbers"].query("time == 2002.5")["numbers"].to_numpy()
    first_half, total = next_step(last, natural + 0.1 * YOUNG + 0.3 * OLD), natural + fishing
    catch = (first_half + next_step(first_half, total)) @ (WEIGHT * fishing / total * (1 - np.exp(-total)))
    advised = api.cba(path, out=tmp_path / "run").tables["cba"]["catch"].query("year == 2003")["total_t"]
    assert_allclose(advised.iloc[0], catch, EXACT)
