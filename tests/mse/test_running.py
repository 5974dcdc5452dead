"""The command: its screen and figures, its errors, resuming, and its workers."""

import re
from dataclasses import replace
from pathlib import Path

import distributed
import pandas as pd
import pytest

from assess import api
from assess.core.stages import Progress
from assess.methods.integrated.figures.mse import figures
from assess.mse import replicates
from assess.pipeline.set_runner import execute_any
from assess.report.drawing import render
from tests.analyst import ROOT, RUN, assess, write
from tests.mse.loops import PERFECT, loop, setting

RULES = {"cba": {"percentile": 20}, "index": {"form": "index", "survey": "acoustic", "max_cut": 0.2}}


def assert_same(one, other):
    for name, table in one.tables["mse"].items():
        pd.testing.assert_frame_equal(table, other.tables["mse"][name], check_exact=True)


def elsewhere(result, folder):
    """The same run, with the same fit, and none of its replicates."""
    return replace(result.run, folder=Path(folder))


@pytest.mark.cold
def test_an_interrupted_run_goes_on_where_it_stopped_and_any_workers_give_the_same_tables(fitted, monkeypatch):
    class Interrupting(Progress):
        def advance(self):
            raise KeyboardInterrupt

    whole, made, work = loop(rules=RULES), [], replicates.run_replicate
    with pytest.raises(KeyboardInterrupt):
        execute_any(elsewhere(whole, "stopped"), "mse", False, Interrupting())
    with monkeypatch.context() as patch:
        patch.setattr(replicates, "run_replicate", lambda *job: made.append(job[1:]) or work(*job))
        assert_same(whole, execute_any(elsewhere(whole, "stopped"), "mse", False))
    assert made == [("base", 1, ["cba", "index"])]

    monkeypatch.setenv("ASSESS_WORKERS", "2")
    assert_same(whole, execute_any(elsewhere(whole, "two"), "mse", False))

    options = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(**options, silence_logs=50) as local, distributed.Client(local) as client:
        with distributed.get_task_stream(client) as stream:
            there = execute_any(elsewhere(whole, "cluster"), "mse", False, scheduler=client.scheduler.address)
        assert len(stream.data) == 2
    assert_same(whole, there)


def test_kept_replicates_serve_only_the_settings_that_they_were_made_under(fitted):
    def landings(*overrides):
        return api.mse("loop.yaml", out=RUN, overrides=overrides).tables["mse"]["trajectories"]["landings_t"]

    write("loop.yaml", "extends: config.yaml\n" + setting(rules={"rule": PERFECT}).replace("=", ": "))
    first = landings()
    changes = ["mse.implementation.bias=2", "advice.target.f=0.1", "mse.rules.rule.max_rise=0"]
    assert all(not landings(change).equals(first) for change in [*changes, "mse.scenarios.base.recruitment.factor=2"])
    assert landings("mse.replicates=3")[: len(first)].equals(first)


def test_with_no_rule_it_tests_the_configs_own_and_the_docs_give_every_column(fitted):
    adopted = "advice.adopted.percentile=30"
    shown = assess(f"mse config.yaml --set '{setting(fresh_starts=0)}' --set {adopted}")
    assert shown.exit_code == 0, shown.stderr
    assert "Rule own: the initial CBA at percentile 30, assuming the recruits of mean, replaced by its" in shown.stdout
    assert "with 12 refits, of which 0 failed" in shown.stdout

    result, page = loop(adopted, fresh_starts=0), (ROOT / "docs/methods/mse.md").read_text(encoding="utf-8")
    for name, table in result.tables["mse"].items():
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `mse/{name}`"))
        assert set(table.columns) <= set(re.findall(r"`(\w+)`", row)), name
    assert set(result.tables["mse"]["performance"]["measure"]) <= set(re.findall(r"`(\w+)`", page))
    assert all(render(figure, "es", illustrative=True)[1] for figure in figures(result))


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("mse.rules.a.form=rampa", "ramp"),
        ("mse.rules.a={form: index, percentile: 30}", "does not go with `form: index`"),
        ("mse.rules.a.form=index", "needs one survey"),
        ("mse.rules.a.recruits=lwo", 'Did you mean "low"'),
        ("mse.rules.a={form: ramp, closed_below: 0.6}", "not below its top, 0.55"),
        ("mse.scenarios.a.catchability_creep.cpeu=0.02", 'Did you mean "cpue"'),
        ("mse.scenarios.a.recruitment.years=[1990]", "outside the model's years"),
        ("mse.scenarios.a.recruitment={years: [2010], sigma: 1}", "does not go with `years`"),
        ("mse={scenarios: {a: {m_factor: 2}}, operating_model: {parameters: posterior}}", "under the assessment's M"),
        ("mse.data.cpue.lengths.every=2", 'no data set "cpue.lengths"'),
        ("mse={replicates: 10000, years: 100, rules: {a: {}, b: {}, c: {}}}", "the limit is 1,000,000"),
    ],
)
def test_bad_settings_are_named_before_any_work(example, override, said):
    result = assess(f"mse config.yaml --set '{override}'")
    assert (result.exit_code, said in result.stderr, "key mse" in result.stderr) == (2, True, True), result.stderr
    assert not Path("outputs").exists()


def test_a_rule_cannot_follow_an_index_that_has_ended(fitted):
    with pytest.raises(api.AssessError, match="index of cpue has ended"):
        loop(rules={"a": {"form": "index", "survey": "cpue"}}, data={"cpue": {"index": {"every": 0}}})


def test_a_fit_that_did_not_converge_is_no_operating_model(example, monkeypatch):
    monkeypatch.setattr("assess.inference.newton.GRADIENT_TOLERANCE", 0.0)
    result = assess(f"mse config.yaml --set '{setting()}'")
    assert (result.exit_code, "did not converge" in result.stderr) == (3, True)
    assert not list(Path("outputs").rglob("mse"))
