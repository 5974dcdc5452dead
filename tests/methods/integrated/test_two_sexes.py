"""Two sexes, a spawning season, selection by length and three ways to fish, against an independent simulator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import AssessError, Model
from tests import two_sexes as true

pytestmark = pytest.mark.unoptimised

# With exact data and a sigma of 1000, only the deviations' penalty pulls the fit from the truth.
EXACT = 1e-5
PAST = true.history()


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return true.write_assessment(tmp_path_factory.mktemp("two_sexes"), PAST, sigma=1000)


@pytest.fixture(scope="module")
def fit(config):
    return Model(config).fit()


def quantity(fit, name):
    return fit.tables["fit"]["quantities"].query("quantity == @name")


def points(fit):
    return fit.status().tables["status"]["reference_points"].set_index("name")["estimate"]


def tonnes(year):
    return sum(year.tonnes(fleet).sum() for fleet in true.FLEETS)


@pytest.mark.cold
def test_exact_data_give_back_the_parameters_of_both_sexes_and_those_below_zero(fit):
    found = fit.tables["fit"]["parameters"].query("not fixed").set_index("name")["estimate"]
    found = found[~found.index.str.contains(r"\[")]
    assert found.to_dict() == pytest.approx(true.TRUTH, rel=10 * EXACT)  # the slopes are a tenth of the others


def test_ssb_is_that_of_females_with_one_row_a_year(fit):
    ssb, recruits = quantity(fit, "ssb"), quantity(fit, "recruitment")
    assert_allclose(ssb["time"], true.FIRST + np.arange(true.YEARS) + true.SPAWNING / true.STEPS)
    assert_allclose(ssb["estimate"], [year.ssb for year in PAST], rtol=EXACT)
    assert_allclose(recruits["estimate"], [year.recruits for year in PAST], rtol=EXACT)
    assert_allclose(quantity(fit, "b0")["estimate"], true.B0, rtol=EXACT)
    assert_allclose(fit.tables["fit"]["numbers"]["numbers"], np.ravel([year.starts for year in PAST]), rtol=EXACT)


def test_each_way_to_fish_finds_its_f(fit):
    for at, fleet in enumerate(true.FLEETS):
        f = [true.f_of(season)[at] for year in range(true.YEARS) for season in true.fishing_of(year)]
        assert_allclose(quantity(fit, f"{fleet}.f")["estimate"], f, rtol=EXACT, err_msg=fleet)


def test_every_kind_of_data_is_predicted(fit):
    fitted = fit.tables["fit"]["fitted"]
    assert {"trawl.lengths", "seine.ages", "seine.mean_weight", "acoustic.ages"} <= set(fitted["dataset"])
    assert_allclose(fitted["predicted"], fitted["observed"], rtol=EXACT, atol=EXACT / 100)
    assert fitted.query("dataset == 'trawl.lengths'")["bin"].agg(["min", "max"]).tolist() == [12, 34]


@pytest.mark.cold
def test_simulated_samples_keep_their_sex_and_take_the_place_of_the_real_ones(fit):
    drawn = fit.simulate()
    loaded = fit.refit(drawn).tables["load"]["compositions"]
    assert loaded["sex"].nunique() > 1
    both = loaded.merge(drawn, on=["dataset", "time", "sex", "bin"])
    assert len(both) == len(loaded)
    assert_allclose(both["proportion"], both["value"], atol=1e-12)


def test_the_target_and_msy_are_the_simulators(fit):
    found, f_msy = points(fit), true.f_msy()
    assert found["f_target"] == pytest.approx(true.f_at_spr(0.4), rel=EXACT)
    assert found[["f_msy", "b_msy", "msy"]].tolist() == pytest.approx([f_msy, *true.equilibrium(f_msy)[1:]], rel=EXACT)


def test_msy_can_be_the_target(fit):
    changed = fit.refit({"advice.target": {"f_from": "msy", "spr": None}})
    found, b_msy = points(changed), true.equilibrium(true.f_msy())[1]
    assert found[["f_target", "b_target", "b_limit"]].tolist() == pytest.approx([true.f_msy(), b_msy, b_msy / 2], EXACT)
    assert changed.status().tables["status"]["years"]["b_ratio"].iloc[-1] == pytest.approx(PAST[-1].ssb / b_msy, EXACT)


def test_a_closed_season_stays_closed_in_the_projection(fit):
    advised = fit.refit({"advice.projection_years": 3}).cba()
    cba, fishing = advised.tables["cba"], true.future_fishing(true.f_at_spr(0.4))
    years = [true.year_of(PAST[-1].after, fishing, true.curve)]
    years += [true.year_of(years[-1].after, fishing, true.curve)]
    years += [true.year_of(years[-1].after, fishing, true.curve)]
    again = true.year_of(PAST[-1].starts[0], fishing, lambda _: PAST[-1].recruits)
    assert_allclose(cba["catch"]["total_t"], [tonnes(again), tonnes(years[0])], rtol=EXACT)
    assert_allclose(cba["projection"][["catch_t", "ssb_t"]], [(tonnes(each), each.ssb) for each in years], rtol=EXACT)
    trawl = cba["split"].query("party == 'trawl' and percentile == 50 and scenario == 'mean'")["total_t"]
    assert_allclose(trawl, years[0].tonnes("trawl"), rtol=EXACT)
    assert trawl.iloc[true.SPAWNING] == 0
    assert "closed_season_fished" not in [notice.code for notice in advised.warnings]


def test_a_closure_that_the_config_leaves_out_is_pointed_out(fit):
    advised = fit.refit({"advice.conditions": None}).cba()
    (notice,) = (notice for notice in advised.warnings if notice.code == "closed_season_fished")
    assert "trawl fish in step 2" in str(notice.text)


def test_seasons_as_fitted_at_the_last_f_repeat_the_last_years_fishing(fit):
    last = true.fishing_of(true.YEARS - 1)
    f = sum(map(true.f_of, last)).sum() / true.STEPS
    changes = {"advice.conditions": {"seasons": "as_fitted", "closed": None}, "advice.target.f": f}
    found = fit.refit(changes).cba().tables["cba"]["catch"]["total_t"]
    assert_allclose(found, [tonnes(PAST[-1]), tonnes(true.year_of(PAST[-1].after, last, true.curve))], rtol=EXACT)


def test_the_history_without_fishing_has_the_same_recruits(fit):
    numbers, ssb = PAST[0].starts[0], []
    for past in PAST:
        year = true.year_of(numbers, [(0, 0, 0)] * true.STEPS, lambda _, past=past: past.recruits)
        numbers, ssb = year.after, [*ssb, year.ssb]
    assert_allclose(fit.status().tables["status"]["years"]["dynamic_b0_t"], ssb, rtol=EXACT)


@pytest.mark.parametrize(
    ("change", "key", "says"),
    [
        ({"population.spawning_step": 4}, "population.spawning_step", "3 step"),
        ({"population.males": None}, "fleets.trawl.selectivity.by_length.males", "one sex"),
        ({"advice.conditions.closed": {"trawl": [1, 2, 3]}}, "advice.conditions.closed.trawl", "at least one open"),
        ({"advice.conditions.closed": {"trawls": [1]}}, "advice.conditions.closed.trawls", "no fleet"),
        ({"fleets.seine.catch.cv": 0.1}, "fleets.seine.catch.cv", "from_catch"),
        ({"fleets.seine.selectivity.at_50.scale": "log"}, "fleets.seine.selectivity.at_50.scale", "no logarithm"),
    ],
)
def test_a_setting_that_cannot_hold_is_refused_by_its_key(config, change, key, says):
    with pytest.raises(AssessError) as refused:
        Model(config, change)
    assert refused.value.place.key == key
    assert says in f"{refused.value.problem} {refused.value.fix}"
