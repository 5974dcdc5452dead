"""Nine public Stock Synthesis models, against that program's own results."""

import math
import re
from functools import partial

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import Model, api
from tests.analyst import assess, codes
from tests.cold import cold_but
from tests.external import external
from tests.stock_synthesis import FOLDERS, copy_of, evaluated, model_of, summary

NEAR_A_RIVAL = ["anchoveta_quarterly_2018"]  # the first of its four starts ends at another optimum, 0.12 worse
SMALL = ("merluza_comun_2020",)
# Their terms, and the endings of ours. All else of ours is a prior.
TERMS = {
    ("Catch",): (".catch",),
    ("Equil_catch",): (".first_catch",),
    ("Survey",): (".index",),
    ("Discard", "Mean_body_wt", "Size_at_age"): (
        ".discards",
        ".mean_weight",
        ".mean_length",
        ".size_at_age",
        "units.constant",
    ),
    ("Length_comp",): (".lengths", "_lengths"),
    ("Age_comp",): (".ages", "_ages", ".ages_at_length"),
    ("Recruitment", "Forecast_Recruitment"): (
        "recruitment.deviation",
        ".next_deviation",
        "state.deviation",
        ".log_sigma",
    ),
    ("InitEQ_regime",): ("first_state.recruit_scale",),
    ("Parm_softbounds",): ("soft_bounds",),
    ("Parm_devs",): (".deviation",),
    ("F_Ballpark",): ("f_prior",),
    ("Parm_priors",): (".prior", "fixed_priors.constant"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(name):
    return api.import_file(external("stock_synthesis", name), "work")


def their_objective(name):
    """The summary has six digits, and the .par file all."""
    (par,) = external("stock_synthesis", name).glob("*.par")
    return float(re.search(r"function value = *(\S+)", par.read_text())[1])


def rounding(value):
    return 0.5 * 10 ** (math.floor(math.log10(abs(value))) - 5) if value else 0.0


@pytest.mark.parametrize("name", FOLDERS)
def test_each_term_and_the_ssb_are_the_programs_at_its_estimates(name):
    model, theirs = model_of(imported(name)), summary(name)
    objective, outputs = evaluated(model)
    assert objective == pytest.approx(their_objective(name), abs=0.001)
    ours = model.components(model.base, outputs)
    for keys, endings in TERMS.items():
        own = sum(ours.pop(key) for key in list(ours) if key.endswith(endings))
        printed = [theirs.get(key, 0.0) for key in keys]
        assert own == pytest.approx(sum(printed), abs=0.001 + sum(map(rounding, printed))), keys
    assert not ours
    years, steps = model.config.years, model.structure.forms.calendar.spawning_steps(model.config.years.count)
    ssb = [theirs[f"SSB_{year}"] for year in range(years.first, years.last + 1)]
    assert_allclose(outputs.stock.ssb[0, steps], ssb, rtol=1e-5)
    assert outputs.stock.b0[0] == pytest.approx(theirs["SSB_Virgin"], rel=1e-5)


@pytest.mark.parametrize("name", cold_but(FOLDERS, *SMALL))
def test_a_refit_gives_the_programs_estimates_errors_reference_points_and_forecast(name):
    config, objective = imported(name), their_objective(name)
    one_start = ["search.starts=1", "report.formats=[html]"]
    cold = api.fit(config, overrides=[*([] if name in NEAR_A_RIVAL else one_start), "further_start=null"])
    assert cold.tables["fit"]["optima"]["objective"][0] < objective + 0.01
    if cold.tables["fit"]["optima"]["objective"][0] < objective - 0.01:
        result = api.fit(config, overrides=one_start)
        assert (result.tables["fit"]["optima"].query("rival")["objective"] - objective).abs().min() < 0.01
        assert "other_results_differ" in codes(result)
        one_start += [f"start_values.file={config.parent / 'inputs/estimates.csv'}", "search.abundance_first=false"]
    one_start += ["further_start=null"]
    tables = api.status(config, overrides=one_start).tables | api.cba(config, overrides=one_start).tables
    beside = pd.concat(
        tables[stage]["other_results"] for stage in ("fit", "status", "cba") if "other_results" in tables[stage]
    )
    ssb, others = beside.query("quantity == 'ssb'"), beside.query("quantity not in ('ssb', 'objective')")
    assert len(ssb) == len(tables["fit"]["quantities"].query("quantity == 'ssb'"))
    assert_allclose(ssb["estimate"], ssb["estimate_other"], rtol=0.001)
    assert_allclose(ssb["se"], ssb["se_other"], rtol=0.02)
    assert "b0" in set(others["quantity"])
    assert ("catch" in set(others["quantity"])) == any(key.startswith("ForeCatch") for key in summary(name))
    assert_allclose(others["estimate"], others["estimate_other"], rtol=0.005)
    settings = " ".join(f"--set '{each}'" for each in one_start)
    assert "Beside Stock Synthesis" in assess(f"cba {config} {settings}").stdout
    assert assess(f"report {config} {settings}").exit_code == 0


@pytest.mark.cold
def test_simulated_ages_at_length_and_sizes_at_age_take_the_place_of_the_real_ones():
    fit = Model(imported("simple"), "search.starts=1", "further_start=null").fit()
    drawn = fit.simulate()
    again = fit.refit(drawn).tables["fit"]["fitted"]
    sizes = partial(pd.DataFrame.query, expr="dataset == 'FISHERY.size_at_age'")
    assert_allclose(sizes(again)["observed"], sizes(drawn)["value"])


@pytest.mark.cold
def test_a_model_with_many_samples_in_a_year_is_peeled():
    quick = ["search.starts=1", "further_start=null", "diagnose={checks: [retrospective], peels: 1, starts: 0}"]
    checks = api.diagnose(imported("simple"), overrides=quick).tables["diagnose"]["summary"]
    assert checks.query("check == 'peels_converged'")["value"].tolist() == [1]


def test_the_import_needs_only_the_inputs_and_finds_them_in_any_letter_case():
    model = copy_of("merluza_comun_2020")
    for path in list(model.iterdir()):
        path.unlink() if path.suffix in (".par", ".sso") else path.rename(path.with_name(path.name.swapcase()))
    bare = model_of(api.import_file(model / "STARTER.SS", "bare"))
    whole = model_of(imported("merluza_comun_2020"))
    assert bare.config.further_start is None
    assert bare.config.other_results is None
    assert evaluated(bare, dict(whole.loaded["further_start"].to_numpy()))[0] == evaluated(whole)[0]


def test_results_of_an_old_version_are_warned_of():
    model = copy_of("anchoveta_quarterly_2018")
    old = external("stock_synthesis", "anchoveta_quarterly_2018", "published_v3.30.12", "ss_summary.sso")
    (model / "ss_summary.sso").write_bytes(old.read_bytes())
    result = assess("import model --to work")
    assert "version 3.30.12, and assess reproduces 3.30.25" in " ".join((result.stdout + result.stderr).split())
