"""Sardina común and anchoveta centro-sur, from IFOP's inputs and cold starts, against ADMB's own results."""

import re
from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import Model, api
from tests.external import external

FOLDERS = {"MAE922": "sardina_comun", "MAE322": "sardina_comun", "MAE0920b": "anchoveta"}
OBJECTIVES = {"MAE922": 524.78757, "MAE322": 520.62273, "MAE0920b": 618.48645}
SCENARIOS = {"sardina_comun": ("early", "middle", "recent"), "anchoveta": ("early", "historical", "recent")}
ESTIMATE, SE = 1e-3, 0.02  # the .std prints five digits, and ADMB's Hessian is differenced
each_run = pytest.mark.parametrize("run", FOLDERS)


def std(run, rerun=""):
    """(estimates, errors) by name."""
    path = external("centro_sur", FOLDERS[run], *(["CBA_sept"] if rerun else []), f"{run}{rerun}.std")
    found = {}
    for line in path.read_text(encoding="utf-8").splitlines()[1:]:
        _, name, *values = line.split()
        found.setdefault(name, []).append(values)
    return {name: np.array(values, dtype=float).T for name, values in found.items()}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Gives the tables of a run by stage, with any `--set`. Each file is fitted once."""
    home = tmp_path_factory.mktemp("centro_sur")

    def tables(run, *settings):
        if not (home / run).exists():
            api.import_file(external("centro_sur", FOLDERS[run], f"{run}.dat"), home / run)
        options = {"out": home / run / "out", "overrides": settings}
        if not (home / run / "out").exists():
            api.fit(home / run / "config.yaml", out=options["out"])
        result = api.cba(home / run / "config.yaml", **options)
        return {
            **api.status(home / run / "config.yaml", **options).tables,
            **result.tables,
            "warnings": result.warnings,
        }

    tables.home = home
    return tables


def agree(table, column, official):
    assert_allclose(table[column], official[0], rtol=ESTIMATE)
    assert_allclose(table["se" if column == "estimate" else f"{column}_se"], official[1], rtol=SE)


@each_run
def test_the_fit_is_the_official_one(ran, run):
    fit = ran(run)["fit"]
    assert fit["optima"]["objective"][0] == pytest.approx(OBJECTIVES[run], abs=1e-3)
    agree(fit["quantities"].query("quantity == 'ssb'"), "estimate", std(run)["SSB"])


@pytest.mark.parametrize(
    ("run", "points", "b", "f"),
    [
        ("MAE922", (805_759, 0.34131, 0.5657, 1_562_450, 859_349, 185_380, 0.30243, 0.0335),
         (1.3735, 0.2363), (0.4242, 0.1055)),
        ("MAE322", (742_529, 0.36621, 0.5417, 1_510_140, 830_577, 188_380, 0.29905, 0.0332),
         (1.1430, 0.2449), (1.0000, 0.2717)),
        ("MAE0920b", (401_792, 0.65435, 0.5076, 877_959, 482_877, 33_709, 0.44219, 0.0504),
         (1.0253, 0.1750), (0.8715, 0.1972)),
    ],
)  # fmt: skip
def test_reference_points_and_status_come_from_history(ran, run, points, b, f):
    status = ran(run)["status"]
    ours = status["reference_points"].set_index("name")
    assert_allclose(ours["estimate"][["mean_ssb", "past_f", "spr_at_past_f", "b0"]], points[:4], rtol=ESTIMATE)
    agree(ours.loc["b_target"], "estimate", points[4:6])
    agree(ours.loc["f_target"], "estimate", points[6:])
    agree(status["years"].iloc[-1][["b_ratio", "b_ratio_se"]].astype(float), "b_ratio", b)
    agree(status["years"].iloc[-1][["f_ratio", "f_ratio_se"]].astype(float), "f_ratio", f)


@pytest.mark.parametrize(("run", "multipliers"), [("MAE922", (1, 0.9, 1.1)), ("MAE0920b", (1, 0.9, 0.7))])
def test_all_nine_reruns_of_the_initial_cba_hold(ran, run, multipliers):
    for first, multiplier in enumerate(multipliers, start=1):
        cba = ran(run, f"advice.f_multiplier={multiplier}")["cba"]
        for second, scenario in enumerate(SCENARIOS[FOLDERS[run]], start=1):
            official, own = std(run, f"{first}{second}"), f"scenario == '{scenario}'"
            agree(cba["catch"].query(own).tail(1), "total_t", official["CBA_c0"])
            if "YTP_p0" in official:  # anchoveta's runs do not report it
                agree(cba["projection"].query(own), "catch_t", official["YTP_p0"])
            agree(cba["projection"].query(own), "ssb_t", official["BD_p0"])
            agree(cba["next_status"].query(own), "b_ratio", official["RPR_p0"][:, :1])


@pytest.mark.parametrize(
    ("run", "year", "scenario", "adopted", "total", "se"),
    [("MAE322", 2022, "recent", 360_480, 449_730, 133_840), ("MAE0920b", 2021, "historical", 210_167, 241_310, 51_209)],
)
def test_the_committees_cba_comes_out(ran, run, year, scenario, adopted, total, se):
    cba = ran(run, f"advice.adopted={{scenario: {scenario}, percentile: 30}}")["cba"]
    assert cba["adopted"]["year"].tolist() == [year]
    assert cba["adopted"]["cba_t"][0] == pytest.approx(adopted, rel=ESTIMATE)
    agree(cba["catch"].query("scenario == @scenario and year == @year"), "total_t", (total, se))


def test_each_form_of_the_revision_holds(ran):
    official, ours = std("MAE322"), ran("MAE322")["cba"]["revisions"].query("scenario == 'recent'").set_index("basis")
    for basis, name in (("shares", "CBA_c0{}"), ("less_landings", "CBA_c0{}D"), ("less_carry_over", "CBA_c0{}R")):
        agree(ours.loc[[basis]], "total_t", official[name.format("")])
        assert_allclose(ours["cba_t"][basis], official[name.format("d")][0], rtol=ESTIMATE)


def test_septembers_file_is_for_the_initial_cba_and_still_gives_the_revision_that_it_was_saved_for(ran):
    advice = ran("MAE922")["cba"]["advice"].query("scenario == 'recent' and percentile == 50").set_index("kind")
    assert_allclose(advice["cba_t"][["initial", "updated"]], [354_390, 253_050], rtol=ESTIMATE)
    assert advice["year"][["initial", "updated"]].tolist() == [2023, 2022]


def test_next_years_chance_of_overexploitation_is_the_slides(ran):
    row = ran("MAE922")["cba"]["next_status"].query("scenario == 'recent'").iloc[0]
    assert row["p_overexploited"] - row["p_collapsed"] == pytest.approx(0.538, abs=0.002)
    assert row["p_collapsed"] == pytest.approx(NormalDist(0.8771, 0.1726).cdf(0.5), abs=0.002)


# From a separate prototype of the template, to its printed digits.
@pytest.mark.parametrize(
    ("run", "error", "column", "percentile", "ratio"),
    [
        ("MAE922", "projected_plus_group", "cba_t", 50, 1.010),
        ("MAE922", "projected_plus_group", "ssb_next_t", 50, 0.899 / 0.877),
        ("MAE922", "stale_weights", "ssb_next_t", 50, 0.906 / 0.877),
        ("MAE922", "f_penalty_years", "cba_t", 50, 1.092),
        ("MAE922", "solver_variance", "cba_t", 30, 1.007),
        ("MAE322", "update_from_fitted_f", "cba_t", 30, 1.007),
        ("MAE0920b", "solver_variance", "cba_t", 30, 1.008),
        ("MAE0920b", "past_f_ignored", "b_target_t", 50, 1.025 / 0.997),
    ],
)
def test_each_known_error_is_warned_of_with_its_worth(ran, run, error, column, percentile, ratio):
    tables = ran(run)
    row = tables["cba"]["known_errors"].query("error == @error and percentile == @percentile").iloc[0]
    assert row[f"mended_{column}"] / row[column] == pytest.approx(ratio, abs=1e-3)
    (said,) = (str(notice.text) for notice in tables["warnings"] if notice.code == f"known_error:{error}")
    assert re.search(r"from [\d,]+ to [\d,]+ t", said)


def test_an_error_that_is_mended_or_absent_is_not_warned_of(ran):
    mended = ran("MAE322", "advice.target.spr_sd=null")
    assert set(mended["cba"]["known_errors"]["error"]) == {
        "projected_plus_group",
        "update_from_fitted_f",
        "f_penalty_years",
    }


def test_an_index_that_is_not_fitted_is_predicted_and_moves_nothing(ran):
    ran("MAE0920b")
    config, egg = ran.home / "MAE0920b/config.yaml", "surveys.egg.index.emphasis"
    fit = Model(config, {egg: 0}).fit().tables["fit"]
    assert fit["likelihood"].set_index("component")["value"]["egg.index"] == 0
    rows = fit["fitted"].query("dataset == 'egg.index'")
    assert np.log(rows["observed"] / rows["predicted"]).mean() == pytest.approx(0, abs=1e-9)
    assert fit["optima"]["objective"][0] == pytest.approx(OBJECTIVES["MAE0920b"] - 0.000203, abs=1e-4)  # its term


def test_a_solved_catchability_goes_through_the_checks(ran):
    ran("MAE922")
    quick = ["diagnose={peels: 1, starts: 0, checks: [residuals, retrospective, hindcast]}"]
    checked = api.diagnose(ran.home / "MAE922/config.yaml", out=ran.home / "MAE922/out", overrides=quick)
    assert {"summer.index", "autumn.index"} <= set(checked.tables["diagnose"]["residuals"]["dataset"])


def test_erizo_is_the_official_fit_with_a_sound_projection(tmp_path):
    api.import_file(external("erizo", "MAETXN.dat"), tmp_path)
    tables = api.cba(tmp_path / "config.yaml", out=tmp_path / "out", overrides=["advice.other_f=[0.208]"]).tables
    assert tables["fit"]["optima"]["objective"][0] == pytest.approx(16231.4396, abs=1e-3)
    last = tables["fit"]["quantities"].groupby("quantity").tail(1).set_index("quantity")
    agree(last.loc[["ssb", "b0"]], "estimate", ([1212.2, 8217.5], [252.4, 447.6]))
    assert tables["cba"]["projection"].query("f == 0.208")["catch_t"].iloc[0] == pytest.approx(200.2, rel=ESTIMATE)


@pytest.mark.cold
def test_merluza_del_sur_has_the_optimum_of_its_sound_equations(tmp_path):
    api.import_file(external("merluza_del_sur", "mod_2.dat"), tmp_path)
    tables = api.cba(tmp_path / "config.yaml", out=tmp_path / "out").tables
    assert tables["fit"]["optima"]["objective"][0] == pytest.approx(5677.81, abs=0.01)
    last = tables["fit"]["quantities"].groupby("quantity").tail(1).set_index("quantity")["estimate"]
    assert_allclose(last[["ssb", "b0", "f"]], [120_055, 427_093, 0.283], rtol=2e-3)  # F has three digits
    projected = tables["cba"]["projection"].query("not at_f_target")
    assert_allclose(projected.query("year == 2015")["f"], 1.1 * last["f"])
    assert_allclose(projected.query("year == 2016")["f"], np.arange(5, 11) / 10 * last["f"])
