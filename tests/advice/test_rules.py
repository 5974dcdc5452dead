"""Calendar years, reference points from history or in tonnes, and the settings of projections, in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from assess.advice.cba import advice_table, target_catches
from assess.advice.config import Advice
from assess.advice.futures import futures_of
from assess.advice.projection_tables import projection_tables
from assess.advice.reference_points import last_targets
from assess.advice.spread import Spread
from assess.advice.status import Judged, status_tables
from assess.config.timeline import Years
from tests.advice.stocks import WEIGHT, fitted, per_recruit

F, R0 = 0.3, 100.0
_, SPAWNERS, CAUGHT = per_recruit(F)
STEADY = {"target": {"f": F}, "scenarios": {"all": {"years": {}}}}  # so every year repeats the last


def futures(stock=None, **advice):
    return futures_of(Spread(Judged(stock or fitted(), Advice.model_validate(STEADY | advice))))


@pytest.mark.parametrize(("named_by", "year", "label"), [("end", 2021, "2020/21"), ("start", 2022, "2021/22")])
def test_a_calendar_year_joins_two_years_with_one_error_and_deducts_landings(named_by, year, label):
    years = Years(first=2019, last=2021, year_starts=7, named_by=named_by)
    stock = replace(fitted(se={"r0": 10.0}, r0=R0), years=years)
    spread = futures(stock, calendar_year={"shares": [0.6, 0.3], "landed": 100, "carried_over": 50}, discards=0.1)
    updated, initial = target_catches(spread)
    assert (updated.year, initial.year, years.label(2021)) == (year, year + 1, label)
    # Both years are proportional to R0, so their errors add, and not their variances.
    assert_allclose([initial.estimate, initial.se], [0.9 * R0 * CAUGHT, 9 * CAUGHT], rtol=1e-6)
    row = advice_table([updated], spread.best.advice, [50]).iloc[0]
    assert_allclose([row.total_t, row.cba_t], [1.3 * R0 * CAUGHT - 150, 0.9 * 1.3 * R0 * CAUGHT - 150])


@pytest.mark.parametrize("f", [F, "median", "geometric_mean"])
def test_with_no_margin_a_steady_history_gives_the_true_b0(f):
    b0 = last_targets(fitted(), Advice.model_validate({"b0": {"f": f}})).b0
    assert_allclose(b0, R0 * per_recruit(0.0)[1])


def test_a_margin_raises_it():
    targets = last_targets(fitted(), Advice.model_validate({"b0": {"margin": 0.05}}))
    assert_allclose(targets.b_target, 0.55 * R0 * SPAWNERS / (SPAWNERS / per_recruit(0.0)[1] - 0.05))


@pytest.mark.parametrize(
    ("advice", "points", "state"),
    [
        ({"b0": 20_000}, (20_000, 11_000, 5_500), "collapsed"),
        ({"target": {"biomass_t": 5_500}, "limit": {"biomass_t": 1_000}}, (10_000, 5_500, 1_000), "overexploited"),
        ({"b0": 8_000, "target": {"biomass_t": 3_000}}, (8_000, 3_000, 2_200), "fully_exploited"),
    ],
)
def test_reference_points_in_tonnes_are_exact_and_set_the_zones(advice, points, state):
    assert 2_700 < R0 * SPAWNERS < 4_900
    tables = status_tables(Spread(Judged(fitted(se={"r0": 10.0}, r0=R0), Advice.model_validate(advice))))
    found = tables["reference_points"].set_index("name").loc[["b0", "b_target", "b_limit"]]
    assert_allclose(found[["estimate", "se"]], np.column_stack([points, np.zeros(3)]))
    assert tables["years"]["state"].iloc[-1] == state


def test_projected_weights_change_the_future_and_not_the_update_or_the_target():
    spread = futures(conditions={"projected_weights": {"stock": list(2 * WEIGHT), "catch": list(3 * WEIGHT)}})
    assert_allclose([each.estimate for each in target_catches(spread)], [R0 * CAUGHT, 3 * R0 * CAUGHT])
    assert_allclose(projection_tables(spread)["next_status"]["b_ratio"], 2 * SPAWNERS / (0.55 * per_recruit(0.0)[1]))


@pytest.mark.parametrize(
    ("scenario", "recruits"),
    [
        ({"years": {"first": 2020}}, 250),
        ({"years": {"recent": 2}, "mean": "geometric"}, 200),
        ({"years": {"last": 2019}}, 50),
    ],
)
def test_a_scenarios_open_end_is_the_models(scenario, recruits):
    stock = fitted()
    stock = replace(stock, stock=stock.stock._replace(recruitment=np.array([[50.0, 100, 400]])))
    assert target_catches(futures(stock, scenarios={"own": scenario}))[1].recruits == pytest.approx(recruits)


@pytest.mark.parametrize("interim", [{"last_f": 1}, {"catch": R0 * CAUGHT}])
def test_an_interim_year_as_the_last_leaves_the_stock_as_it_was(interim):
    later = futures(target={"f": 0.1}, years_ahead=2, interim=interim)
    assert target_catches(later)[1].estimate == pytest.approx(target_catches(futures(target={"f": 0.1}))[1].estimate)
    assert_allclose(projection_tables(later)["projection"]["f"], [F, 0.1], rtol=1e-7)


@pytest.mark.parametrize(
    "advice",
    [
        {"interim": {"last_f": 1}},
        {"limit": {"biomass_t": 10}},
        {"b0": {}, "target": {"biomass_t": 10}},
        {"b0": 10, "target": {"f_from": "msy"}},
        {"b0": 10, "target": {"biomass_t": 20}},
        {"calendar_year": {"shares": [0.7, 0.3]}, "adopted": {"scenario": "mean", "percentile": 30}},
    ],
)
def test_settings_that_contradict_each_other_are_refused(advice):
    with pytest.raises(ValidationError):
        Advice.model_validate(advice)
