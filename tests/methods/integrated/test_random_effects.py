"""Stocks whose recruits, selectivity, catchability and M are random, from an independent simulator."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from assess import api
from assess.advice.stock import stocks_from_table
from assess.core.errors import AssessError
from assess.diagnostics.fitted import Change
from assess.methods.integrated.figures import population
from assess.methods.integrated.model import Model
from assess.methods.integrated.stages.advice import fitted_stock
from assess.methods.integrated.variants import changed
from assess.model.processes.selectivity.double_normal import double_normal, smooth_double_normal
from assess.report.drawing import render
from tests.analyst import assess
from tests.simulation import WANDERING, Biology, Noise, Stated, Stock, catches_at, f_at_spr, simulate, wandering
from tests.simulation import write_assessment as write

pytestmark = pytest.mark.unoptimised

YEARS = 20
LOW = {"sigma": 0.3, "at_50": 0.05, "catchability": 0.1, "natural": 0.05}
HIGH = {"sigma": 0.8, "at_50": 0.12, "catchability": 0.25, "natural": 0.12}
ALL = dict(setting[1:] for setting in WANDERING.values())
AGES_ONLY = {f"{name}.lengths": None for name in ("fleets.seine", "surveys.acoustic", "surveys.eggs")}
# Data with no noise, and stated errors of 0.1 %. Against the effects' own spread of 5 % or more, shrinkage is then
# about (0.1/5)² = 0.0004 where an effect is seen directly, and ten times that for M, which is seen as a difference.
EXACT = 0.01


def written(folder, past, noise=None, cv=0.001, size=1e6, changes=None):
    stated = Stated(cv, cv, size, true_blocks=False, starts=1, changes=AGES_ONLY | ALL | (changes or {}))
    return write(folder, past, noise, stated)


def paths(past):
    stock = past.stock
    return {
        "at_50": stock.series(stock.fleets["seine"].at_50),
        "catchability": stock.series(stock.surveys["acoustic"].catchability),
        "natural": stock.series(stock.natural),
    }


def realised(past):
    """Each sd's maximum likelihood estimate if the effects were seen. Deviations that sum to zero lose one."""
    deviations = np.concatenate([past.deviations, past.first_deviations])
    steps = {key: np.sqrt((np.diff(np.log(path)) ** 2).mean()) for key, path in paths(past).items()}
    return {"sigma": math.sqrt((deviations**2).sum() / (len(deviations) - 1)), **steps}


def warnings_of(result):
    return [warning["code"] for warning in result.stages["fit"].manifest.warnings]


@pytest.fixture(scope="module")
def past():
    return simulate(wandering(0, **HIGH, years=YEARS))


@pytest.fixture(scope="module")
def exact(past, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exact")
    config = written(folder, past, changes={"advice": {"scenarios": {"r0": "r0"}}})
    api.status(config, out=folder / "run")
    return api.cba(config, out=folder / "run")


def test_exact_data_give_the_sds_of_the_effects_that_were_drawn(past, exact):
    effects = exact.tables["fit"]["effects"].set_index("name")
    for key, sd in realised(past).items():
        row, count = effects.loc[WANDERING[key][0]], YEARS - 1 + 5 * (key == "sigma")
        assert row["estimate"] == pytest.approx(sd, rel=EXACT)
        assert row["se"] == pytest.approx(sd / math.sqrt(2 * count), rel=2 * EXACT)  # as for any normal sample


def test_exact_data_give_back_each_walk(past, exact):
    walks = exact.tables["fit"]["walks"]
    for key, path in paths(past).items():
        name = WANDERING[key][0].removesuffix(".walk.sd")
        assert_allclose(walks["estimate"][walks["name"] == name], path, rtol=EXACT)
    assert exact.tables["fit"]["selectivity"].query("sampler == 'seine'")["time"].nunique() == YEARS


def test_the_fits_b0_has_the_first_years_m_and_advice_has_the_last_years_m_and_selectivity(past, exact):
    points = api.status(exact.run.folder).tables["status"]["reference_points"].set_index("name")["estimate"]
    advice = exact.tables["cba"]["advice"].query("scenario == 'r0' and percentile == 50")
    life = Biology(past.stock)
    last = np.full(life.size, past.stock.series(past.stock.natural)[-1] / past.stock.steps)
    assert exact.tables["fit"]["quantities"].query("quantity == 'b0'")["estimate"].item() == pytest.approx(
        past.b0, rel=EXACT
    )
    assert points["b0"] == pytest.approx(past.stock.r0 * life.spawners(life.lifetime(last), last), rel=EXACT)
    assert points["f_target"] == pytest.approx(f_at_spr(past), rel=EXACT)
    assert advice["total_t"].item() == pytest.approx(catches_at(past, f_at_spr(past), 1)[0], rel=EXACT)


def test_projections_take_the_estimated_sigma(past, exact):
    stock = stocks_from_table(exact.tables["fit"]["stock"])["best"]
    assert fitted_stock(exact.run.config, stock).sigma == pytest.approx(realised(past)["sigma"], rel=EXACT)


def test_the_analyst_sees_the_effects(exact):
    printed = assess(f"fit {exact.run.folder} --lang es").stdout
    assert "Efectos aleatorios" in printed
    assert "log_determinant" in printed
    assert exact.tables["fit"]["likelihood"]["value"].sum() == pytest.approx(
        exact.tables["fit"]["optima"]["objective"][0]
    )
    assert render(next(figure for figure in population.figures(exact) if figure.name == "walks"), "es", False)


@pytest.mark.parametrize("truth", [LOW, HIGH], ids=["low", "high"])
@pytest.mark.cold
def test_noisy_data_give_back_the_sds_within_their_errors(truth, tmp_path):
    errors, variances = [], []
    for seed in (1, 2, 3):
        past = simulate(wandering(seed, **truth, years=YEARS))
        config = written(tmp_path, past, Noise(seed, 0.02, 0.02, 10_000), cv=0.02, size=10_000)
        effects = api.fit(config, out=tmp_path / "run").tables["fit"]["effects"].set_index("name")
        rows = effects.loc[[WANDERING[key][0] for key in truth]]
        errors.append(np.log(rows["estimate"] / list(truth.values())))
        variances.append((rows["se"] / rows["estimate"]) ** 2)
    se = np.sqrt(np.sum(variances, axis=0)) / 3
    assert (se < 0.25).all()  # so three of them cannot hide the gap between the two truths, a factor of 2.4
    assert (np.abs(np.mean(errors, axis=0)) < 3 * se).all()


def test_a_walk_that_is_not_there_is_said_to_vanish(tmp_path):
    past = simulate(wandering(0, **HIGH | {"catchability": 0.0}, years=YEARS))
    result = api.fit(written(tmp_path, past, cv=0.05, size=1000), out=tmp_path / "run")
    assert warnings_of(result).count("walk_vanishes") == 1


def test_there_is_no_advice_if_sigma_goes_to_zero(tmp_path):
    past = simulate(wandering(0, **HIGH | {"sigma": 0.0}, years=YEARS))
    result = assess(f"cba {written(tmp_path, past, cv=0.05, size=1000)} --out {tmp_path / 'run'}")
    assert result.exit_code == 3
    assert "config.yaml, line" in result.stderr
    assert "population.recruitment.sigma" in result.stderr
    assert not (tmp_path / "run" / "cba").exists()


def test_an_effect_has_no_profile(exact):
    with pytest.raises(AssessError, match="integrated out"):
        api.diagnose(exact.run.folder, only=["profile"], profile="seine.f[2015]")


@pytest.fixture(scope="module")
def half_years(tmp_path_factory):
    """A model that is only evaluated: two steps a year, bias factors, and a walk in the peak of a dome."""
    changes = {
        "population.recruitment.sigma": {},
        "population.recruitment.bias_factor": "lower",
        "population.first_state.bias_factor": "lower",
        "population.first_state.plus_group_deviation": False,
        "fleets.seine.selectivity": {
            "form": "double_normal",
            "peak": {"fixed": 3, "walk": {}},
            "sd_left": 1,
            "sd_right": 2,
        },
    }
    folder = tmp_path_factory.mktemp("half_years")
    config = write(folder, simulate(Stock(aged=True)), stated=Stated(true_blocks=False, changes=changes))
    loaded = api.load(config, out=folder / "run")
    return Model(loaded.run.config, loaded.tables["load"])


def family(model, name):
    return [at for at, parameter in enumerate(model.base.parameters) if parameter.family == name and parameter.free]


@given(seed=st.integers(0, 1000), steps=st.integers(6, 20))
@pytest.mark.cold
def test_the_effects_have_a_proper_density_in_the_fit_and_in_any_peel(half_years, seed, steps):
    model, start = half_years, half_years.base.problem().space.start
    peel = changed(model, model.base, start, None, Change(steps=steps))
    space = peel.problem().space
    values = space.values(space.coordinates(start) + np.random.default_rng(seed).normal(0, 0.2, space.size))
    parts = model.components(peel, model.outputs(peel.problem(), values[None]))
    sigma, sd = np.exp(values[[space.names.index(n) for n in ("recruitment.sigma", "seine.selectivity.peak.walk.sd")]])

    def density(name, covariance):  # which may be singular; the objective leaves out ½ ln 2π for each dimension
        normal = stats.multivariate_normal(cov=covariance, allow_singular=True)
        x = values[family(model, name)][: len(covariance)]
        return -normal.logpdf(x) - np.linalg.matrix_rank(covariance) * math.log(2 * math.pi) / 2

    for name, covariance in {
        "recruitment.deviation": sigma**2 * (np.eye(steps) - 1 / steps),
        "first_state.deviation": sigma**2 * np.eye(6),
        "seine.selectivity.peak.walk": sd**2 * np.eye((steps - 1) // 2),
    }.items():
        assert parts[name] == pytest.approx(density(name, covariance), abs=1e-9)


@pytest.mark.cold
def test_bias_factors_follow_the_estimated_sigma(half_years):
    problem = half_years.base.problem()
    values = np.array([problem.space.start] * 2)
    values[:, problem.space.names.index("recruitment.sigma")] = np.log([1e-9, 0.8])
    stock, lowered = half_years.outputs(problem, values).stock, math.exp(-(0.8**2) / 2)
    assert_allclose(stock.life.curve_factor, [1, lowered], rtol=1e-12)
    assert_allclose(stock.numbers[1, 0, 0] / stock.numbers[0, 0, 0], [lowered] * 7 + [1], rtol=1e-12)


def test_a_walk_takes_one_step_at_the_start_of_each_year(half_years):
    problem = half_years.base.problem()
    values = problem.space.start.copy()
    values[problem.space.names.index("seine.selectivity.peak.walk[2013]")] = math.log(5 / 3)
    curves = half_years.outputs(problem, values[None]).selectivity["seine"][0, :, 0]
    assert curves.argmax(axis=1).tolist() == [3] * 6 + [5] * 14


@given(peak=st.floats(1, 20), left=st.floats(0.1, 1000), right=st.floats(0.1, 1000))
def test_the_smooth_double_normal_is_within_a_hundredth_of_the_plain_one(peak, left, right):
    x = peak + min(left, right) * np.linspace(-8, 8, 161)
    assert_allclose(smooth_double_normal(x, peak, left, right), double_normal(x, peak, left, right), atol=0.01)


@pytest.mark.parametrize(
    ("changes", "key", "said"),
    [
        ({"population.recruitment.deviations": "none"}, "population.recruitment.sigma", "no deviations"),
        ({"population.recruitment.sigma": {"strat": 0.5}}, "population.recruitment.sigma.strat", 'mean "start"'),
        ({"population.recruitment.sigma": {2010: 0.5, 2015: -1}}, "population.recruitment.sigma.2015", "out of range"),
        ({"population.recruitment.r0": {"walk": {}}}, "population.recruitment.r0.walk", "no key"),
        ({"fleets.seine.selectivity.blocks": [2010, 2015]}, "fleets.seine.selectivity.at_50.walk", "`blocks`"),
        ({"surveys.acoustic.catchability_blocks": [2010, 2015]}, "surveys.acoustic.catchability.walk", "_blocks`"),
        (
            {"fleets.seine.selectivity": {"form": "double_normal", "rescale": True, "peak": {"walk": {}}}},
            "fleets.seine.selectivity.peak.walk",
            "corners",
        ),
        ({"surveys.eggs.index.provenance": "reconstructed"}, "population.recruitment.sigma", "eggs.index"),
        ({"fleets.seine.ages": None}, "fleets.seine.selectivity.at_50.walk.sd", "needs 5 years"),
    ],
)
def test_effects_that_cannot_be_had_are_refused_at_their_key(past, tmp_path, changes, key, said):
    with pytest.raises(AssessError) as refused:
        api.load(written(tmp_path, past, changes=changes), out=tmp_path / "run")
    assert refused.value.place.key == key
    assert refused.value.place.line
    assert said in refused.value.render()
