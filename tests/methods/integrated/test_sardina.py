"""The fits of June 2021 and September 2020, against ADMB's outputs and the report.

Tolerances follow from the digits that each source prints: six in a .rep, and five in a .std.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.delta import STEP, estimate_and_se
from assess.methods.integrated.model import Model
from assess.pipeline.assessment import read_assessment
from tests.sardina import LENGTH_MODELS, assessed, published, read_par, read_rep, read_std

REP, STD = 1e-5, 1e-4  # twice the rounding of the last digit, at its worst
SE = 1e-3  # each program takes its Hessian by differences, and ADMB's is good to about four digits

PARAMETERS = {
    "log_L50": "fleet.selectivity.peak",
    "log_sigma1": "fleet.selectivity.sd_left",
    "log_L50c": "acoustic.selectivity.peak",
    "log_sigma1c": "acoustic.selectivity.sd_left",
    "log_Rmed": "recruitment.r0",
    "log_desv_Rt": "recruitment.deviation",
    "log_desv_No": "first_state.deviation",
    "log_F": "fleet.f",
    "log_qflo": "cpue.catchability",
    "log_qcru": "acoustic.catchability",
    "log_Lr": "recruitment.lengths.mean",
    "log_sr": "recruitment.lengths.sd",
}


@pytest.fixture(scope="module", params=LENGTH_MODELS)
def run(request, tmp_path_factory):
    return assessed(request.param, tmp_path_factory)


def test_the_objective_and_each_of_its_parts_are_admbs(run):
    rep, ours = read_rep(run.model), run.tables["fit"]["likelihood"].set_index("component")["value"]
    data = ["cpue.index", "acoustic.index", "egg.index", "fleet.catch", "fleet.lengths", "acoustic.lengths"]
    penalties = ["recruitment.deviation", "first_state.deviation", "recruitment.lengths.mean.prior"]
    priors = ["cpue.catchability", "acoustic.catchability", "egg.catchability", "fleet.selectivity.sd_left"]
    priors = [f"{name}.prior" for name in (*priors, "fleet.selectivity.peak", "growth.linf", "growth.k")]
    theirs = [*next(values for name, values in rep.items() if name.startswith("Likeval")), *rep["Prioris"]]
    assert_allclose(ours.reindex(data + penalties + priors, fill_value=0), theirs, rtol=REP)
    # The objectives are 5e-6 apart, and those of two optima at least 0.1.
    assert_allclose(
        [ours.sum(), run.tables["fit"]["optima"]["objective"][0]],
        read_par(run.model)["objective"][0],
        atol=1e-4,
        rtol=0,
    )


def test_every_estimate_and_its_standard_error_are_admbs(run):
    par, std = read_par(run.model), read_std(run.model)
    for theirs, name in PARAMETERS.items():
        # ADMB stops at a gradient of 1e-4, and no standard error here reaches 1.
        assert_allclose(run.family(name)["log_estimate"], par[theirs], atol=1e-4, err_msg=name)
        # ADMB holds the deviations' mean at 0 by a penalty of 10,000·mean², which adds 1/20,000 to each variance.
        variance = run.family(name)["log_se"] ** 2 + (1 / 20_000 if theirs == "log_desv_Rt" else 0)
        assert_allclose(np.sqrt(variance), std[theirs]["se"], rtol=SE, err_msg=name)
    assert (~run.tables["fit"]["parameters"]["fixed"]).sum() == sum(len(std[name]) for name in PARAMETERS)
    assert not run.tables["fit"]["parameters"]["trouble"].any()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("ssb", "Biomasa_desovante"), ("biomass", "Biomasa_total"), ("recruitment", "Reclutamiento"), ("f", "F")],
)
def test_every_years_stock_is_admbs(run, ours, theirs):
    assert_allclose(run.quantity(ours)["estimate"], read_rep(run.model)[theirs], rtol=REP)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("ssb", "BD"),
        ("biomass", "BT"),
        ("recruitment", "Reclutas"),
        ("catch", "pred_Desemb"),
        ("depletion", "RPRlp"),
        ("b0", "SSBo"),
    ],
)
def test_derived_quantities_have_admbs_standard_errors(run, ours, theirs):
    expected = read_std(run.model)[theirs]
    assert_allclose(run.quantity(ours)["estimate"], expected["estimate"], rtol=STD)
    assert_allclose(run.quantity(ours)["se"], expected["se"], rtol=SE)


@pytest.mark.parametrize(("ours", "theirs"), [("cpue.index", "pred_CPUE"), ("acoustic.index", "pred_Bcru")])
def test_predicted_indices_and_their_standard_errors_are_admbs(run, ours, theirs):
    fitted = run.tables["fit"]["fitted"].query("dataset == @ours")
    expected = read_std(run.model)[theirs].iloc[fitted["time"].astype(int) - 2002]
    assert_allclose(fitted["predicted"], expected["estimate"], rtol=STD)
    assert_allclose(fitted["se"], expected["se"], rtol=SE)


@pytest.mark.parametrize(("ours", "theirs"), [("fleet.lengths", "Propfl_pred"), ("acoustic.lengths", "Propcru_pred")])
def test_predicted_lengths_are_admbs(run, ours, theirs):
    fitted = (
        run.tables["fit"]["fitted"].query("dataset == @ours").pivot(index="time", columns="bin", values="predicted")
    )
    # The rarest lengths are far out on a normal curve, which magnifies the 1e-5 by which the estimates differ.
    assert_allclose(fitted, read_rep(run.model)[theirs][fitted.index.astype(int) - 2002], rtol=REP, atol=1e-7)


def test_the_stored_covariance_gives_admbs_errors_for_what_no_table_holds(run):
    fit, model = run.tables["fit"], Model(read_assessment(run.config).config, run.tables["load"])
    values = fit["parameters"].set_index("name")["log_estimate"]
    covariance = fit["covariance"].pivot(index="name", columns="other", values="covariance")
    variances, axes = np.linalg.eigh(covariance.reindex(index=values.index, columns=values.index, fill_value=0))
    points = values.to_numpy() + STEP * np.vstack([0 * variances, (axes * np.sqrt(variances.clip(0))).T])
    outputs = model.outputs(model.base.problem(), points)
    stock, lengths = outputs.stock, model.setting.lengths
    moves = [np.linalg.matrix_power(np.exp(-0.83) * stock.life.transition[0, 0], age) for age in range(21)]
    unfished = stock.life.r0[:, None] * stock.life.recruit_shares[:, 0] @ sum(moves)
    results = {
        "Lmed_pred": outputs.predicted["fleet.lengths"] @ lengths,
        "Lmed_predc": outputs.predicted["acoustic.lengths"] @ lengths,
        "Rpred": np.column_stack(
            [
                stock.recruitment[:, 0],
                (stock.recruitment / np.exp(points[:, model.declared.positions["recruitment.deviation"]]))[:, 1:],
            ]
        ),
        "Fpbr": run.tables["cba"]["catch"]["f_target"][0] * stock.conditions.selectivity[:, -1, 0, 0],
        "SPRFo": np.exp(-0.58 * 0.83)
        * unfished
        @ model.setting.maturity.by_class[0, 0],  # unfished spawners, in millions
    }
    for name, result in results.items():
        (estimate, se), expected = estimate_and_se(result), read_std(run.model)[name]
        if name == "Lmed_predc":  # an import keeps no timing for a year without a survey
            sampled = model.base.observed["acoustic.lengths"].weight > 0
            estimate, se, expected = estimate[sampled], se[sampled], expected[sampled]
        assert_allclose(estimate, expected["estimate"], rtol=STD, err_msg=name)
        assert_allclose(se, expected["se"], rtol=SE, atol=1e-9, err_msg=name)  # a full selectivity has next to none


def test_the_stock_is_that_of_the_reports_table_18(run):
    milestone = {"MTT0621": "2021-06", "MTT0920": "2020-09"}[run.model]
    table = published("table18_population")
    table = table[table["assessment"] == milestone]
    # Each is rounded from the five digits of the .std to those printed.
    for name, column, digit in (
        ("ssb", "ssb_t", 1),
        ("biomass", "total_biomass_t", 10),
        ("recruitment", "recruits_millions", 1),
        ("f", "f_per_year", 0.01),
    ):
        assert_allclose(run.quantity(name)["estimate"], table[column], rtol=0, atol=0.55 * digit, err_msg=name)


@pytest.mark.cold
def test_twenty_seeds_all_find_the_official_optimum(run, tmp_path):
    reached = []
    for seed in range(2, 22):
        optima = api.fit(run.config, out=tmp_path, overrides=[f"seed={seed}"]).tables["fit"]["optima"]
        assert_allclose(optima["objective"][0], read_par(run.model)["objective"][0], atol=1e-4, rtol=0)
        assert_allclose(optima["ssb_last"][0], read_rep(run.model)["Biomasa_desovante"][-1], rtol=REP)
        reached.append(int(optima["starts"][0]))
    print(f"{run.model}: starts that reached it, by seed: {reached}")
    assert np.mean(reached) > 48 / 5  # at that rate, one search in 45,000 misses it


def test_june_2021_has_a_rival_optimum_with_an_eighth_less_catch(tmp_path_factory):
    run = assessed("MTT0621", tmp_path_factory)
    (rival,) = run.tables["fit"]["optima"].query("rival").itertuples()
    catch = run.tables["cba"]["rivals"].set_index("scenario").loc["current"]
    # From a separate implementation, which stopped at BFGS's tolerance and printed whole tonnes.
    assert_allclose(rival.objective, 1741.797, atol=5e-4, rtol=0)
    assert_allclose([rival.ssb_last, rival.b0, catch["total_t"]], [34_659, 51_067, 14_789], rtol=1e-4)
    assert rival.differs_most_in == "fleet.selectivity.peak[2010]"
    assert "rival_optima" in run.warnings


def test_fixing_a_parameter_or_changing_a_prior_compiles_nothing(tmp_path_factory, tmp_path, monkeypatch):
    run = assessed("MTT0621", tmp_path_factory)
    monkeypatch.setattr("assess.inference.program.Blueprint.compile", lambda *_: pytest.fail("compiled"))
    changes = [
        "surveys.acoustic.catchability=0.65",
        "fleets.fleet.selectivity.peak.prior.log_sd=0.1",
        "population.natural_mortality={prior: {mean: 0.83, sd: 0.05}}",
        "search.starts=4",
    ]
    fit = api.fit(run.config, out=tmp_path, overrides=changes).tables["fit"]
    assert fit["parameters"].set_index("name")["fixed"][["acoustic.catchability", "natural_mortality"]].tolist() == [
        1,
        0,
    ]


@pytest.mark.cold
def test_the_equations_and_priors_that_the_report_prints_also_converge(tmp_path_factory, tmp_path):
    printed = [
        "population.growth.increments=gamma",
        "population.growth.binning=integrated",
        "population.growth.spread={prior: {median: 0.15, log_sd: 0.1}}",
        "population.recruitment.form=mean",
        "population.recruitment.steepness=null",
        "population.recruitment.bias_factor=none",
        "population.recruitment.r0={prior: {median: 6634, log_sd: 0.6}}",
        "population.recruitment.lengths.binning=integrated",
        "population.recruitment.lengths.sd={prior: {median: 1.5, log_sd: 0.1}}",
        "surveys.cpue.timing=mean",
        "advice.target.f=null",
        "search.starts=8",
    ]
    for sampler in ("fleets.fleet", "surveys.acoustic"):
        printed += [f"{sampler}.selectivity.{key}=null" for key in ("peak", "sd_left", "sd_right")]
        printed += [f"{sampler}.selectivity.form=logistic"]
    result = api.cba(assessed("MTT0621", tmp_path_factory).config, out=tmp_path, overrides=printed)
    assert result.stages["fit"].manifest.facts["largest_gradient"] < 1e-4
    # Nobody has published this fit. The data are the same, so it should be within the official fit's 95 % interval.
    assert abs(result.tables["fit"]["optima"]["ssb_last"][0] - 39_749) < 1.96 * 8_129
