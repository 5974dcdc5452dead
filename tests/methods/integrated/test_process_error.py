"""Process error with lengths, seasons and several fleets. Most tests take the joint density under NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal

from assess import api
from assess.advice.futures import Futures
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.inference.newton import Optimum
from assess.inference.parameters import Space, priors_of
from assess.inference.state_residuals import _whitened
from assess.methods.integrated.model import Model
from assess.methods.integrated.stages.advice import fitted_stock
from assess.methods.integrated.state_space import objective
from assess.methods.integrated.state_space.troubles import troubles
from assess.model.nests import map_leaves
from assess.model.process_error import NUMBERS
from assess.model.processes.correlation import innovations
from tests import sam
from tests.simulation import Fleet, Noise, Stated, Stock, simulate, write_assessment

FLEETS = {"seine": Fleet(2.0, 1.0, 0.2), "trawl": Fleet(3.0, 1.5, 0.1)}
STOCK = Stock(aged=True, oldest=4, years=8, fleets=FLEETS)
ERRORS = {"population.process_error": {"numbers": {"sd": 0.1}}, "population.recruitment.r0": STOCK.r0}
ALL = {
    "population.process_error": {
        "numbers": {"sd": 0.1, "age_correlation": 0.4, "year_correlation": 0.5},
        "natural_mortality": {"sd": 0.05, "groups": "all", "year_correlation": "walk"},
    },
    "fleets.seine.process_error": {"selectivity": {"sd": 0.2, "age_correlation": 0.6, "year_correlation": -0.3}},
    "fleets.trawl.process_error": {"f": {"sd": 0.2, "groups": [[0, 1], [2, 3, 4]], "age_correlation": 0.5}},
    "surveys.acoustic.process_error": {"catchability": {"sd": 0.1}},
}
YEARLY = {"population.spawning_step": 1, "population.recruitment.lag": 3, "population.males": {}}


def written(folder, changes, stock=STOCK, noise=None):
    return write_assessment(folder, simulate(stock), noise, Stated(starts=1, changes=ERRORS | changes))


def model_of(config):
    loaded = api.load(config, out=config.parent / "run")
    return Model(loaded.run.config, loaded.tables["load"])


def joint(model, states, **named):
    values = np.array([np.log(named[p.name]) if p.name in named else p.value for p in model.base.parameters])
    data = model.base.observed, priors_of(model.base.parameters)
    return objective.joint(model.state_equations, values, data, model.state_shared, states)


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    return model_of(written(tmp_path_factory.mktemp("all"), ALL))


def test_the_states_of_a_stock_with_exact_survival_have_no_error_and_predict_its_data(tmp_path):
    past, model = simulate(STOCK), model_of(written(tmp_path, {}))
    states = {f"{name}.process_error.f": np.log(past.f[name]) for name in FLEETS} | {NUMBERS: np.log(past.numbers)}
    true = {
        f"{name}.selectivity.{key}": getattr(each, key) for name, each in FLEETS.items() for key in ("at_50", "width")
    }
    outputs = joint(model, model.process.joined(states), **true)[1]
    assert_allclose(outputs.stock.survival_error, 1, rtol=1e-12)
    assert_allclose(outputs.stock.ssb, past.ssb, rtol=1e-12)
    assert_allclose(outputs.innovations["recruitment"][2:] * 0.4, past.deviations[2:], atol=1e-12)
    for name in ("trawl.catch", "seine.lengths", "trawl.ages"):
        assert_allclose(outputs.predicted[name], model.base.observed[name].observed, atol=1e-9)


def test_errors_over_age_and_year_have_the_density_of_a_separable_autoregression(everything):
    process, rng = everything.process, np.random.default_rng(0)
    states = everything.state_shared.known.guess + rng.normal(0, 0.1, process.shape)
    outputs = joint(everything, states)[1]

    def density(errors, sd, over_ages, over_years):
        years, ages = (
            toeplitz(kept ** np.arange(n)) for kept, n in zip((over_years, over_ages), errors.shape, strict=True)
        )
        return -multivariate_normal(cov=sd**2 / (1 - over_years**2) * np.kron(years, ages)).logpdf(errors.ravel())

    name = "seine.process_error.selectivity"
    assert outputs.terms[name] == pytest.approx(density(process.split(states)[name], 0.2, 0.6, -0.3), rel=1e-10)
    survival = np.log(outputs.stock.survival_error[:, 0, 1:])
    by_season = (density(each, 0.1 / np.sqrt(2), 0.4, 0.5) for each in (survival[1::2], survival[2::2]))
    assert outputs.terms[NUMBERS] == pytest.approx(sum(by_season), rel=1e-10)


@pytest.mark.parametrize("changes", [{}, ALL, YEARLY], ids=["numbers", "all errors", "yearly recruits of two sexes"])
def test_no_state_is_tied_to_one_that_is_two_blocks_away(changes, tmp_path):
    model, rng = model_of(written(tmp_path, changes)), np.random.default_rng(1)
    guess = model.state_shared.known.guess
    for cut in range(1, len(guess) - 1):
        early, late = rng.normal(0, 0.1, (2, *guess.shape))
        early[cut:], late[: cut + 1] = 0, 0
        both, neither, one, other = (joint(model, guess + each)[0] for each in (early + late, 0, early, late))
        assert both + neither == pytest.approx(one + other, rel=1e-13)


@settings(max_examples=30)
@given(seed=st.integers(0, 1000), form=st.sampled_from(["ar1", "uniform"]))
def test_errors_with_gaps_have_the_density_of_the_ages_that_are_left(seed, form):
    rng = np.random.default_rng(seed)
    errors, sd, seen, kept = (
        rng.normal(size=6),
        rng.uniform(0.1, 2, 6),
        rng.permutation(6) < 4,
        rng.uniform(-0.15, 0.95),
    )
    apart = toeplitz(np.arange(6))
    covariance = np.outer(sd, sd) * kept ** (apart if form == "ar1" else apart > 0)
    found = innovations(errors, sd, 1.0 * seen, form, np.array(kept)).negative_log_densities(seen).sum()
    assert found == pytest.approx(-multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(errors[seen]))


def test_one_step_ahead_residuals_of_a_random_walk_are_the_kalman_filters():
    y, steps = np.random.default_rng(0).normal(size=8).cumsum(), np.diff(np.eye(8), axis=0) / 0.7
    smoother = np.linalg.inv(steps.T @ steps + np.eye(8))  # the first state is flat, and observations have an sd of 1
    mean, variance, expected = y[0], 1.0, [np.nan]
    for value in y[1:]:
        variance += 0.7**2
        expected.append((value - mean) / np.sqrt(variance + 1))
        mean, variance = mean + variance / (variance + 1) * (value - mean), variance / (variance + 1)
    assert_allclose(_whitened((np.eye(8) - smoother)[::-1, ::-1], (y - smoother @ y)[::-1])[::-1], expected)


def test_forecasts_carry_the_error_in_survival_and_what_it_remembers(everything):
    states = everything.state_shared.known.guess + np.random.default_rng(2).normal(0, 0.1, everything.process.shape)
    stock = map_leaves(lambda each: np.stack([each, each]), joint(everything, states)[1].stock)  # a fit with no error
    futures = Futures(fitted_stock(everything.config, stock), everything.config.advice)
    scenario, sd = next(iter(futures.advice.scenarios)), 0.1 / np.sqrt(2)
    central, drawn = (
        np.log(each(scenario).next_year().state.numbers[:, 0, 2]) for each in (futures.central, futures.drawn)
    )
    dying = stock.conditions.natural[0, -1, 0, 1] + stock.f[0, -1] @ stock.conditions.selectivity[0, -1, :, 0, 1]
    median = np.log(stock.numbers[0, -1, 0, 1]) - dying + 0.5 * np.log(stock.survival_error[0, -2, 0, 2])
    assert_allclose(estimate_and_se(central), [median, sd], rtol=1e-6)
    assert_allclose([drawn.mean(), drawn.std()], [median, sd], atol=4 * sd / np.sqrt(len(drawn)))


@pytest.mark.parametrize(
    ("changes", "key", "said"),
    [
        ({"fleets.seine.f": "from_catch", "population.first_state.fishing": "none"}, "fleets.seine.f", "small cv"),
        ({"surveys.acoustic.catchability": "solved"}, "surveys.acoustic.catchability", "estimate it"),
        ({"fleets.seine.selectivity.at_50": {"walk": {}}}, "fleets.seine.selectivity.at_50.walk", "in its place"),
        (ALL | {"population.process_error": None}, "fleets.seine.process_error", "state-space"),
        (
            {"population.process_error": {"numbers": {"sd": [{"ages": [1, 2]}]}}},
            "population.process_error.numbers.sd",
            "no group",
        ),
        (
            {"fleets.seine.process_error": {"f": {"groups": [[1], [1, 2]]}}},
            "fleets.seine.process_error.f.groups",
            "two groups",
        ),
        (
            {"fleets.seine.process_error": {"f": {"sd": {"same_as": "sigma"}}}},
            "fleets.seine.process_error.f.sd",
            "does not name",
        ),
    ],
)
def test_what_cannot_go_with_process_error_is_refused_at_its_key(tmp_path, changes, key, said):
    with pytest.raises(AssessError, match=said) as caught:
        model_of(written(tmp_path, changes))
    assert caught.value.place.key == key


def test_a_vanished_variance_and_confounded_parameters_come_with_a_line_that_mends_them(tmp_path):
    folder = sam.write(tmp_path / "stock", sam.simulate(0, years=8), {"keyVarLogN": [0, 1, 1, 2, 2], "corFlag": 2})
    config = api.import_file(folder, tmp_path / "work")
    model = model_of(config)
    space = Space(model.base.parameters)
    values, coordinates = space.start.copy(), [space.names[owner] for owner in space.owners]
    values[space.names.index("process_error.numbers.sd[4-5]")] = np.log(1e-3)
    pair = [coordinates.index(f"spring.at_age.catchability[{age}]") for age in (1, 2)]
    second, flat = np.eye(space.size), np.arange(space.size) == pair[0]
    second[np.ix_(pair, pair)] = 1.0
    optimum = Optimum(values, 0.0, 0.0, second, np.zeros(space.size, bool), flat, True)

    vanished, confounded = (str(each.text) for each in troubles(model, space, values, optimum))

    assert "cannot tell spring.at_age.catchability[1] from spring.at_age.catchability[2]" in confounded
    lines = [each.split("`")[1].replace(": ", "=", 1) for each in (vanished, confounded)]
    loaded = api.load(config, out=tmp_path / "mended", overrides=lines)
    assert Space(Model(loaded.run.config, loaded.tables["load"]).base.parameters).size == space.size - 2


@pytest.mark.cold
def test_every_stage_works_with_every_error_and_finds_the_stock(tmp_path):
    quick = {
        "diagnose": {
            "peels": 1,
            "starts": 0,
            "replicates": 1,
            "checks": ["residuals", "retrospective", "hindcast", "self_test"],
        },
        "mse": {"replicates": 2, "years": 2, "fresh_starts": 0},
        "bootstrap": {"replicates": 20},
    }
    changes = ALL | quick | {"population.recruitment.r0": {}}
    config = written(tmp_path, changes, noise=Noise(0, 0.05, 0.15, 100))
    result = api.run(config, out=tmp_path / "run")
    ssb = result.tables["fit"]["quantities"].query("quantity == 'ssb'")
    assert (np.abs(ssb["estimate"] - simulate(STOCK).ssb) < 3 * ssb["se"]).all()
    assert result.tables["diagnose"]["process_residuals"]["residual"].std() == pytest.approx(1, abs=0.3)
    assert len(result.tables["diagnose"]["retrospective"])
    assert api.mse(config, out=tmp_path / "run").tables["mse"]
    with pytest.raises(AssessError, match="cannot be sampled"):
        api.sample(config, out=tmp_path / "run")
