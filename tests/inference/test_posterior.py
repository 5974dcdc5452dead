"""NUTS and the bootstrap, on densities whose answers are known in closed form or by quadrature."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from assess.config.uncertainty import UncertainConfig
from assess.core.errors import AssessError, Place
from assess.core.stages import Memo, Progress, StageInput
from assess.inference.bootstrap import bootstrap
from assess.inference.draws import evenly, stored_draws
from assess.inference.fitted import FittedModel
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space, priors_of
from assess.inference.penalties import prior_penalties
from assess.inference.posterior import mixing, running, stage
from assess.inference.posterior.density import Density
from assess.inference.posterior.priors import with_weak_priors
from assess.inference.program import Blueprint, Program
from tests.inference import test_laplace as groups
from tests.inference.problems import parameters, problem, program

DESIGN = np.array([[30.0, 29, 0], [1, 0, 0], [0, 1, 1], [0, 0, 0.1], [2, 1, -1]])  # a and b correlate at -0.99
OBSERVED = np.array([4.0, 1, -2, 0.3, 0.5])
CENTRES, SDS = np.array([0.5, -1, 2]), np.array([2, 1, 0.5])
NORMAL = parameters(*({"prior_centre": c, "prior_sd": s, "scale": "none"} for c, s in zip(CENTRES, SDS, strict=True)))
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN + np.diag(SDS**-2.0))
MEAN = COVARIANCE @ (DESIGN.T @ OBSERVED + CENTRES / SDS**2)


class Kept(Memo, dict):
    get, put = dict.get, dict.__setitem__


def stage_input(memo=None, **config):
    config = UncertainConfig(name="a", milestone="b", **config)
    return StageInput(config, {}, {}, lambda keys: Place(), Progress(), Memo() if memo is None else memo)


def sampled(chosen, optima, design=(), observed=(), memo=None, settings=None, **shapes):
    model = FittedModel(
        program(), chosen, np.array(optima, float), lambda own, _: problem(own, design, observed, **shapes), None
    )
    return stage.sample(stage_input(memo, sample=settings or {}), model, lambda x: {"advice": np.exp(x[:, 0])})


def codes(made):
    return [notice.code for notice in made.warnings]


def assert_normal(draws, effective):
    """Standardised by the closed form, each mean has an sd of 1/√n, and each covariance at most √(2/n)."""
    standard = np.linalg.solve(np.linalg.cholesky(COVARIANCE), (draws - MEAN).T)
    assert_allclose(standard.mean(axis=1), 0, atol=4 / math.sqrt(effective))
    assert_allclose(np.cov(standard), np.eye(3), atol=4 * math.sqrt(2 / effective))


def test_nuts_gives_the_closed_form_posterior_of_a_linear_gaussian_model():
    made = sampled(NORMAL, [MEAN], DESIGN, OBSERVED)
    assert_normal(stored_draws(made.tables), effective=1500)  # squares mix half as fast as the 4,000 draws
    assert made.facts == {"verdict": "mixed", "draws": 4000, "divergences": 0}
    assert not made.warnings
    assert made.tables["priors"].empty
    assert made.tables["chains"]["mean_steps"].max() < 15  # with no preconditioning it would take about 100


def test_the_bootstrap_gives_the_same_once_the_priors_are_simulated_too():
    def posed(own, replicate):
        noise = np.random.default_rng(replicate).standard_normal(len(OBSERVED))
        return problem(own, DESIGN, DESIGN @ MEAN + noise if replicate else OBSERVED)

    model = FittedModel(program(), NORMAL, MEAN[None], posed, lambda _, values: values[:, 0])
    made = bootstrap(stage_input(bootstrap={"replicates": 800}), model)
    assert_normal(stored_draws(made.tables), effective=800)
    assert made.facts["failed"] == 0


def test_a_bootstrap_whose_refits_often_fail_gives_nothing():
    answers = iter([True, False] * 10)
    posed = problem(NORMAL, DESIGN, OBSERVED)
    model = FittedModel(program(), NORMAL, MEAN[None], lambda *_: posed, lambda _, x: x[:, 0], lambda *_: next(answers))
    with pytest.raises(AssessError, match="10 of the bootstrap's 20 refits") as refusal:
        bootstrap(stage_input(bootstrap={"replicates": 20}), model)
    assert refusal.value.kind == "fit"


def test_an_estimate_on_its_bound_has_a_truncated_normal_posterior():
    chosen = parameters({"lower": 0.0, "upper": 5.0, "prior_centre": -1.0, "prior_sd": 1.0})
    draws = stored_draws(sampled(chosen, [[0, 0, 0]]).tables)[:, 0]
    assert stats.kstest(draws[::8], stats.truncnorm(1, 6, loc=-1).cdf).pvalue > 0.001  # thinned to independence


def test_a_family_that_sums_to_zero_keeps_doing_so_and_loses_one_degree_of_freedom():
    chosen = [Parameter("d", str(at), 0.0, True, scale="none", prior_sd=0.6, sums_to_zero=True) for at in range(3)]
    draws = stored_draws(sampled(chosen, [[0, 0, 0]]).tables)
    assert_allclose(draws.sum(axis=1), 0, atol=1e-12)
    assert_allclose(draws.std(axis=0), 0.6 * math.sqrt(2 / 3), rtol=4 / math.sqrt(2 * 1500))


def hierarchy(y):
    """The Laplace tests' groups, with a fixed error of 1, as a fitted model."""
    chosen = groups.parameters(error=False)
    chosen[groups.MEAN] = replace(chosen[groups.MEAN], prior_sd=3.0)
    chosen[groups.LOG_SD] = replace(chosen[groups.LOG_SD], prior_centre=-1.0, prior_sd=1.0)
    estimate, off = groups.search(chosen, y).best.values, dict.fromkeys(("poisson", "tie", "extra", "ridge"), 0.0)

    def data(own, replicate):
        noise = np.random.default_rng(replicate).standard_normal(len(y))
        seen = estimate[groups.MEAN] + groups.BY_GROUP @ estimate[groups.EFFECTS] + noise if replicate else y
        return {"y": seen, "design": groups.BY_GROUP, "priors": priors_of(own), **off}

    layouts, none = (Layout(data(chosen, None)), Layout({"none": 0.0})), {"none": 0.0}
    compiled = Program(Blueprint(with_priors, "mixed", len(chosen), *layouts), none)
    return FittedModel(
        compiled, chosen, estimate[None], lambda own, at: Problem(Space(own), pack(data(own, at))), lambda _, x: x[:, 0]
    )


def with_priors(structure, x, data, shared):
    objective, outputs = groups.objective(structure, x, data, shared)
    return objective + prior_penalties(x, data["priors"]).sum(), outputs


@pytest.mark.cold
def test_the_sd_of_random_effects_has_the_posterior_that_quadrature_gives():
    y = groups.drawn(4, sd=0.8)
    model = hierarchy(y)
    made = stage.sample(stage_input(), model, lambda x: {"advice": np.exp(x[:, 0])})
    grid = np.linspace(-6, 2, 801)  # the mean and the effects integrate out exactly
    covariances = np.exp(2 * grid)[:, None, None] * (groups.BY_GROUP @ groups.BY_GROUP.T) + 9 + np.eye(len(y))
    density = np.array([stats.multivariate_normal(cov=each).pdf(y) for each in covariances]) * stats.norm.pdf(grid, -1)
    draws = stored_draws(made.tables)[::8, groups.LOG_SD]
    assert stats.kstest(draws, lambda x: np.interp(x, grid, density.cumsum() / density.sum())).pvalue > 0.001
    assert made.facts["divergences"] < 10  # there is no funnel

    joint = Density(model.program, model.problem(model.parameters, None), model.optima[0])
    assert joint.unbounding.powers.max() > 0.2
    position = joint.position(model.optima[0])
    assert_allclose(joint.unbounding.values(position)[0], model.optima[0], atol=1e-12)
    heights, gradients = joint.at(np.vstack([position, position + 1e-6 * np.eye(len(position))]))
    assert_allclose((heights[1:] - heights[0]) / 1e-6, gradients[0], atol=1e-4)


def test_the_bootstrap_of_random_effects_has_their_covariance_at_the_estimated_sd():
    model = hierarchy(groups.drawn(4, sd=0.8))
    draws = stored_draws(bootstrap(stage_input(bootstrap={"replicates": 400}), model).tables)
    estimate, design = model.optima[0], np.column_stack([np.ones(groups.ROWS), groups.BY_GROUP])
    precision = np.diag([1 / 9, *[math.exp(-2 * estimate[groups.LOG_SD])] * groups.GROUPS])
    sd, linear = np.sqrt(np.linalg.inv(design.T @ design + precision).diagonal()), [0, *range(4, len(estimate))]
    assert_allclose((draws - estimate)[:, linear].mean(axis=0) / sd, 0, atol=4 / math.sqrt(400))
    assert_allclose(draws[:, linear].std(axis=0), sd, rtol=4 / math.sqrt(800))


def test_a_weak_prior_does_not_hold_an_estimate_at_its_bound():
    stuck, inside = with_weak_priors([Parameter("sd", "", 0.0, True, lower=-9, upper=1)] * 2, np.array([-9.0, -2]), 1.5)
    assert (stuck.prior_sd, inside.prior_sd) == (5, 1.5)


def test_a_parameter_with_no_proper_posterior_gets_a_weak_prior_and_its_effect_is_told():
    # The likelihood is exp(−0.2x). Under a prior of sd s the mean is −0.2s², whose slope in ln s is −0.4s².
    made = sampled(parameters({}), [[0, 0, 0]], slope=0.2)
    whole = made.tables["priors"].set_index("name").loc["all"]
    assert_allclose(made.tables["priors"].loc[0, ["median", "log_sd"]].astype(float), [1.0, 1.5])
    assert abs(math.log1p(whole["change"]) - math.log(2) * -0.4 * 1.5**2) < 4 * whole["change_se"] < 0.6
    assert "weak_priors_matter" in codes(made)


def test_the_weak_priors_of_a_series_together_are_as_weak_as_one():
    series = [Parameter("f", str(year), 0.0, True) for year in range(25)]
    own = Parameter("q", "", 0.0, True, prior_sd=0.1)
    *weak, kept = with_weak_priors([*series, own], np.arange(26.0), 1.5, series=["f"])
    assert_allclose(sum(each.prior_sd**-2 for each in weak), 1.5**-2)
    assert [each.prior_centre for each in weak] == list(range(25))
    assert kept == own


def test_optima_that_no_chain_travels_between_are_weighted_by_their_mass():
    # Three chains start in the lighter well, so equal weights would give the heavier one a quarter.
    chosen = parameters({"prior_centre": 2.0, "prior_sd": 2.0}, {"prior_sd": 1.0})
    made = sampled(chosen, [[-1, 0, 0], [1, 0, 0], [-1, 0, 0], [-1, 0, 0]], wells=200)
    x = np.linspace(-2, 2, 40_001)
    density = np.exp(-200 * (x**2 - 1) ** 2 - (x - 2) ** 2 / 8)
    heavier = density[x > 0].sum() / density.sum()
    assert_allclose(made.tables["chains"]["weight"], np.where([0, 1, 0, 0], heavier, (1 - heavier) / 3), atol=0.01)
    assert_allclose((stored_draws(made.tables)[:, 0] > 0).mean(), heavier, atol=0.01)
    assert codes(made) == ["separate_optima"]


def test_chains_that_do_not_mix_are_stored_but_give_no_advice():
    # One step at a time, and tiny ones, is a random walk that 100 draws cannot take across the posterior.
    crawl = {"draws": 100, "warmup": 50, "depth": 1, "acceptance": 0.999}
    made = sampled(parameters({}, {}), [[1, 1, 0]], settings=crawl, rosenbrock=1)
    assert codes(made) == ["not_mixed"]
    assert len(made.tables["draws"]) == 400
    with pytest.raises(AssessError, match="do not mix") as refusal:
        stored_draws(made.tables)
    assert refusal.value.kind == "fit"


def test_finished_chains_are_kept_and_the_number_of_workers_changes_nothing(monkeypatch):
    short, memo = {"draws": 50, "warmup": 50}, Kept()
    whole = sampled(NORMAL, [MEAN], DESIGN, OBSERVED, memo, short).tables["draws"]
    del memo[next(iter(memo))]
    ran, run_chain = [], running.run_chain
    monkeypatch.setattr(running, "run_chain", lambda *arguments: ran.append(1) or run_chain(*arguments))
    monkeypatch.setenv("ASSESS_WORKERS", "1")
    assert sampled(NORMAL, [MEAN], DESIGN, OBSERVED, memo, short).tables["draws"].equals(whole)
    assert len(ran) == 1


def test_a_slow_parameter_does_not_split_chains_whose_results_agree():
    rng = np.random.default_rng(1)
    results, wandering = rng.standard_normal((4, 500, 2)), rng.standard_normal((4, 500, 1)).cumsum(axis=1)
    assert mixing.judge(results, wandering) == ("mixed", [[0, 1, 2, 3]])
    assert mixing.judge(wandering, results).verdict == "not_mixed"
    apart = rng.standard_normal((4, 500, 1)) + np.array([0, 20, 0, 20])[:, None, None]
    assert mixing.judge(results, np.concatenate([wandering, apart], axis=2)) == ("separate", [[0, 2], [1, 3]])


@settings(max_examples=50)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=20).filter(lambda w: sum(w) > 0.01), st.integers(1, 500))
def test_resampling_takes_each_draw_within_one_of_its_due(weights, count):
    taken = np.bincount(evenly(np.array(weights), count), minlength=len(weights))
    assert np.abs(taken - count * np.array(weights) / sum(weights)).max() < 1 + 1e-9
