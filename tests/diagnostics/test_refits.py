"""What every refit must get right: cuts, forecasts, failures, and resuming."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.inference.program import Program
from assess.methods.integrated import fitted
from assess.methods.integrated.fitted import FittedIntegrated
from tests.diagnostics.planted import SOUND, YEARS, config, diagnosed, row
from tests.simulation import Noise, Stated, Stock, simulate, write_assessment

CONVERGED = 1e-4  # two searches for one optimum agree to better than this


def change_rows(path, change):
    """Rewrite every table beside a config."""
    for file in path.parent.glob("*.csv"):
        change(file.stem, pd.read_csv(file)).to_csv(file, index=False)


def assert_peel_is_truncated_fit(path, peel, last, *overrides):
    tables = api.diagnose(path, only=["retrospective"], peels=peel, out=path.parent / "whole").tables["diagnose"]
    change_rows(path, lambda name, table: table[table["year"] <= last])
    short = api.fit(path, overrides=[f"years.last={last}", *overrides], out=path.parent / "short").tables["fit"]
    assert_allclose(tables["peels"]["objective"].iloc[-1], short["optima"]["objective"][0], atol=CONVERGED, rtol=0)
    for name, masked in tables["retrospective"].query("peel == @peel").groupby("quantity"):
        truncated = short["quantities"].query("quantity == @name")["estimate"]
        assert_allclose(masked["estimate"], truncated, rtol=CONVERGED, err_msg=name)


def test_a_peel_is_a_fit_to_data_that_end_there(tmp_path):
    assert_peel_is_truncated_fit(config(tmp_path), 2, 2021)


@pytest.mark.cold
def test_so_is_a_peel_of_a_seasonal_model_that_loses_a_whole_block(tmp_path):
    changes = {"diagnose.starts": 0, "fleets.seine.selectivity.at_50": {"prior": {"median": 11, "log_sd": 0.2}}}
    path = write_assessment(tmp_path, simulate(Stock()), Noise(1, 0.05, 0.15, 100), Stated(changes=changes))
    overrides = ["diagnose.peel_by=step", "diagnose.replicates=1"]
    only = ["residuals", "retrospective", "hindcast", "self_test"]
    by_step = api.diagnose(path, only=only, peels=3, overrides=overrides, out=tmp_path / "whole").tables["diagnose"]
    assert by_step["peels"]["last_time"].tolist() == [2019, 2018.5, 2018]
    assert by_step["hindcast"].query("dataset == 'acoustic.index'")["time"].tolist() == [2019.5, 2019, 2018.5]
    assert_peel_is_truncated_fit(path, 5, 2014, "fleets.seine.selectivity.blocks=null")


def test_a_hindcast_knows_nothing_of_later_years_but_their_catch(tmp_path):
    def falsify(name, table):
        later = table["year"] > 2020
        if name.endswith("index"):
            table.loc[later, "index"] *= 1.5
        if name.endswith("ages"):
            table.loc[later, "0"] += 30
        return table

    def predictions(name):
        tables = api.diagnose(path, only=["hindcast"], peels=3, out=tmp_path / name).tables["diagnose"]
        return tables["hindcast"].set_index(["peel", "dataset"])["predicted"]

    path = config(tmp_path)
    honest = predictions("honest")
    change_rows(path, falsify)
    falsified = predictions("falsified")
    assert_allclose(falsified[3], honest[3], rtol=CONVERGED)
    assert not np.allclose(falsified[1], honest[1], rtol=0.01)  # this peel does see the change


def test_exact_data_with_steady_recruits_are_forecast_and_refitted_exactly(tmp_path):
    stock = replace(SOUND, deviations=0.0, first_deviations=np.zeros(7))
    tables = diagnosed(tmp_path, "retrospective", "hindcast", "production_model", stock=stock, noise=Noise())
    assert len(tables["hindcast"]) == 5 * 5
    assert_allclose(tables["hindcast"]["predicted"], tables["hindcast"]["observed"], rtol=CONVERGED)
    assert_allclose(tables["mohn_rho"][["rho", "forecast_rho"]], 0, atol=CONVERGED)
    assert_allclose(tables["production_model"]["ssb_ratio"], 1, rtol=CONVERGED)


def test_without_noise_or_penalties_the_self_test_returns_the_truth(tmp_path):
    # A sigma of 1000 leaves a pull of about 1e-6.
    table = diagnosed(tmp_path, "self_test", sigma=1000, changes={"diagnose.replicates": 1})["self_test"]
    assert_allclose(table["noise_free_error"], 0, atol=CONVERGED)


def test_refits_that_did_not_converge_are_shown_and_count_in_nothing(tmp_path, monkeypatch):
    def conclude(self, request, variant, problem, outcome, real=FittedIntegrated._conclude):
        stored, change = real(self, request, variant, problem, outcome), request.change
        high_r0 = change.fixed and change.fixed[0][1] > self.base.values[names(self).index("recruitment.r0")] + 0.05
        if change.steps == YEARS - 2 or (change.replicate or 0) > 15 or high_r0:
            return stored | {"converged": False, "values": stored["values"] + 1}
        return stored

    def names(fit):
        return [parameter.name for parameter in fit.parameters]

    settings = {"changes": {"diagnose.replicates": 20}}
    errors = diagnosed(tmp_path / "whole", "retrospective", **settings)["peels"]["ssb_error"]
    monkeypatch.setattr(FittedIntegrated, "_conclude", conclude)
    tables = diagnosed(tmp_path / "broken", "retrospective", "hindcast", "profile", "self_test", **settings)

    assert tables["peels"]["converged"].tolist() == [True, False, True, True, True]
    assert_allclose(row(tables, "mohn_rho", "ssb")["value"], errors.drop(1).mean(), rtol=1e-9)
    assert set(tables["mohn_rho"]["peels"]) == {4}
    assert tables["retrospective"].query("peel == 2")["estimate"].isna().all()
    assert set(tables["hindcast"]["peel"]) == {1, 3, 4, 5}
    lost = tables["profile"].query("not converged")
    assert len(lost) and lost[["objective", "cba_t"]].isna().all(axis=None)
    assert set(tables["self_test"]["replicates"]) == {15}
    expected = {
        ("peels_converged", "all"): "warn",
        ("profile_converged", "recruitment.r0"): "warn",
        ("self_test", "ssb"): "not_tested",
        ("self_test_failures", "all"): "fail",
    }
    assert {key: row(tables, *key)["verdict"] for key in expected} == expected


def test_no_refit_compiles(tmp_path, monkeypatch):
    path, programs = config(tmp_path, changes={"diagnose.replicates": 2}), []
    api.fit(path, out=tmp_path / "run")
    real = Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda self, *a, **k: programs.append(self) or real(self, *a, **k))
    api.diagnose(path, out=tmp_path / "run")
    assert [bool(program.compiled) for program in programs] == [False]


@pytest.mark.cold
def test_an_interrupted_diagnose_goes_on_where_it_stopped_to_the_same_tables(tmp_path, monkeypatch):
    path, batches, real = config(tmp_path, changes={"diagnose.replicates": 2}), [], fitted.run_searches

    def searches(program, problems, *others, **options):
        if len(batches) == stop:
            raise KeyboardInterrupt
        batches.append(len(problems))
        return real(program, problems, *others, **options)

    monkeypatch.setattr(fitted, "run_searches", searches)
    stop = None
    whole, needed = api.diagnose(path, out=tmp_path / "whole").tables["diagnose"], batches.copy()
    batches.clear()
    stop = 3
    with pytest.raises(KeyboardInterrupt):
        api.diagnose(path, out=tmp_path / "run")
    assert not (tmp_path / "run/diagnose").exists()
    stop = None
    resumed = api.diagnose(path, out=tmp_path / "run").tables["diagnose"]
    assert batches == needed  # nothing was made twice
    assert [name for name in whole if not whole[name].equals(resumed[name])] == []

    batches.clear()
    api.diagnose(path, out=tmp_path / "run", only=["retrospective"], peels=6)
    assert batches[0] == 1  # the sixth peel alone
    batches.clear()
    api.diagnose(path, out=tmp_path / "run", only=["retrospective"], force=True)
    assert batches[0] == 5
