"""`diagnose`: the checks, the smallest change that balances, and sampled models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from assess import api
from assess.methods.food_web.ecopath.balance import solve
from assess.methods.food_web.ecopath.pedigree import Leeway, sample, smallest_change
from tests.analyst import codes
from tests.methods.food_web.webs import GROUPS, balance_of, shipped, small, small_balance, tables_of

SHORT_OF_SARDINE = GROUPS.replace("sardine,consumer,4,", "sardine,consumer,1.25,")  # its EE is 2


def test_diagnose_names_the_unbalanced_groups_worst_first_with_who_eats_them():
    tables = tables_of(shipped("food_web_as_run"), api.diagnose)["diagnose"]
    worst = ["hoki_juvenile", "kingklip", "southern_blue_whiting"]
    assert tables["summary"].query("verdict == 'fail'")["subject"].tolist() == worst
    takers = tables["demands"].groupby("group", sort=False)
    assert takers["by"].first().to_dict() == dict(
        zip(worst, ["hoki_adult", "top_predators", "hoki_adult"], strict=True)
    )
    assert_allclose(takers["share_of_production"].sum(), takers["ee"].first())
    assert tables["rebalanced"]["ee"].max() == pytest.approx(0.99, abs=1e-5)


def test_a_group_that_produces_more_than_it_assimilates_is_not_balanced():
    config = small(groups=GROUPS.replace("1,0.5,2.5", "1,2.1,2.5"))
    summary = api.diagnose(config).tables["diagnose"]["summary"].query("verdict != 'pass'")
    assert summary[["check", "subject", "verdict"]].to_numpy().tolist() == [
        ["respiration", "hake", "fail"],
        ["pq", "hake", "warn"],
    ]
    with pytest.raises(api.AssessError, match="not balanced: hake"):
        api.status(config)


def test_the_smallest_change_falls_on_each_input_by_the_square_of_its_range():
    # ln B + ln P/B must rise by ln(2/0.99). Their ranges are 0.8 and 0.1, so they share that 64 to 1.
    pedigree = "group,biomass,pb\nsardine,0,1\n"
    config = small({"diagnose": {"smallest_change": True}}, groups=SHORT_OF_SARDINE, pedigree=pedigree)
    changes = api.diagnose(config).tables["diagnose"]["changes"]
    assert changes["input"].tolist() == ["biomass", "pb"]
    assert_allclose(np.log1p(changes["change"]), np.log(2 / 0.99) * np.array([64, 1]) / 65, rtol=1e-4)


def test_a_general_optimiser_finds_no_smaller_change_to_the_studys_model():
    web = balance_of(shipped("food_web_as_run")).web
    scores = np.full((5, 13), 0.4)
    scores[3] = np.nan  # with the diets held, the factors can be read back from the answer
    leeway = Leeway.of(web, scores)
    free = np.isnan(web.ee)

    def room(point):
        return np.log(0.99 / (solve(leeway.moved(np.exp(leeway.widths * point))).ee[free] + 1e-12))

    start = np.zeros(len(leeway.widths))
    theirs = optimize.minimize(lambda x: (x @ x, 2 * x), start, jac=True, constraints={"type": "ineq", "fun": room})
    expected = solve(leeway.moved(np.exp(leeway.widths * theirs.x)))
    ours = smallest_change(leeway, 0.99)
    assert_allclose([ours.biomass, ours.pb, ours.qb], [expected.biomass, expected.pb, expected.qb], rtol=2e-3)


def test_scores_of_inputs_that_cannot_help_give_a_warning_and_no_change():
    pedigree = "group,pb\nalgae,0.5\n"
    result = api.diagnose(small({"diagnose": {"smallest_change": True}}, groups=SHORT_OF_SARDINE, pedigree=pedigree))
    assert "no_balancing_change" in codes(result)
    assert "changes" not in result.tables["diagnose"]


def test_samples_fill_the_part_of_an_inputs_range_that_balances():
    scores = np.full((5, 5), np.nan)
    scores[0, 3] = 0.0  # hake from 0.2 to 1.8 t/km², whose catch needs 0.4
    kept, draws = sample(Leeway.of(small_balance().web, scores), 400, np.random.default_rng(1))
    assert stats.kstest([one.biomass[3] for one in kept], stats.uniform(0.4, 1.4).cdf).pvalue > 0.01
    assert stats.binomtest(400, draws, 1.4 / 1.6).pvalue > 0.01


def test_a_model_too_far_from_balance_to_sample_says_so():
    result = api.diagnose(
        small({"diagnose": {"samples": 2}}, groups=SHORT_OF_SARDINE, pedigree="group,pb\nsardine,1\n")
    )
    assert "few_balanced_samples" in codes(result)
