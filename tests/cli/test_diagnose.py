"""`assess diagnose` on the shipped example, whose acoustic survey scatters more than its cvs allow."""

import re
from pathlib import Path

import pandas as pd
import pytest

from assess import api
from assess.diagnostics.config import FAMILIES, Diagnose, Limits, Profile
from assess.report.views.diagnose import _CHECKS
from tests.analyst import ROOT, RUN, assess, codes, contents, edit

pytestmark = pytest.mark.usefixtures("fitted")
TOO_SCATTERED = "fail:standardised_rmse:acoustic.index"


@pytest.mark.parametrize(
    ("flags", "place", "said"),
    [
        ("--peels 30", "--peels", "The data allow 15 peels, and not 30."),
        ("--peels 0", "--peels", ""),
        ("--profile r9", "--profile", "does not name one parameter"),
        ("--profile peak", "--profile", "does not name one parameter"),
        ("--profile natural_mortality", "--profile", "natural_mortality is fixed"),
        ("--only retrospectve", "--only", "retrospective"),
        ("--case higher", "cases", "higher_m"),
    ],
)
def test_a_request_that_cannot_be_met_exits_2_and_says_why(flags, place, said):
    before, result = contents(RUN / "diagnose"), assess(f"diagnose config.yaml {flags}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert place in result.stderr.splitlines()[0]
    assert said in result.stderr
    assert contents(RUN / "diagnose") == before


def test_a_default_check_that_does_not_apply_is_not_tested():
    fixed = api.diagnose("config.yaml", only=["profile"], overrides=["population.recruitment.r0=5658"])
    assert fixed.tables["diagnose"]["summary"]["verdict"].tolist() == ["not_tested"]
    summary = api.diagnose("config.yaml", only=["residuals", "retrospective"], peels=2).tables["diagnose"]["summary"]
    assert set(summary.query("check == 'mohn_rho' or subject.str.endswith('.lengths')")["verdict"]) == {"not_tested"}


def test_a_profile_that_only_traces_a_prior_passes_no_data_set():
    summary = api.diagnose("config.yaml", only=["profile"]).tables["diagnose"]["summary"]
    assert set(summary.query("check in ('profile_interval', 'profile_conflict')")["verdict"]) == {"not_tested"}


def test_any_estimated_parameter_can_be_profiled_and_rises_as_its_standard_error_says():
    result = api.diagnose("config.yaml", only=["profile"], profile="cpue.catchability")
    fit = result.tables["fit"]["parameters"].set_index("name").loc["cpue.catchability"]
    profile = result.tables["diagnose"]["profile"]
    z = (profile["log_value"] - fit["log_estimate"]) / fit["log_se"]
    near = (z.abs() > 0) & (z.abs() < 0.5)
    assert near.sum() == 4
    assert (profile["rise"][near] / (z[near] ** 2 / 2)).between(0.95, 1.05).all()  # the cubic term, this close in


def test_status_and_cba_repeat_the_warnings_until_the_fit_changes():
    assert TOO_SCATTERED not in codes(api.cba("config.yaml"))
    result = assess("diagnose config.yaml --only residuals --strict")
    assert (result.exit_code, "FAIL: The residuals of acoustic.index" in result.stdout) == (4, True)
    assert all(TOO_SCATTERED in codes(command("config.yaml")) for command in (api.status, api.cba))
    assert "diagnose_outdated" in codes(api.cba("config.yaml", overrides=["advice.discards=0.5"]))
    edit("inputs/catch.csv", "22951", "25000")
    assert codes(api.cba("config.yaml")) == ["parameter_prior_only"]


def test_a_narrower_diagnose_does_not_hide_the_warnings_of_the_whole_one():
    edit("config.yaml", "checks: [priors]", "checks: [priors, residuals]")
    api.diagnose("config.yaml")
    for _ in range(2):
        assert TOO_SCATTERED not in codes(api.diagnose("config.yaml", only=["priors"], force=True))
        assert TOO_SCATTERED in codes(api.cba("config.yaml"))


def test_the_cba_that_warnings_are_set_against_is_the_advices_own():
    median = pd.read_parquet(RUN / "cba/advice.parquet").query("scenario == 'current' and percentile == 50")["cba_t"]
    assert f"What this means for a CBA of {median.item():,.0f} t" in assess("diagnose config.yaml").stdout


def test_the_docs_give_every_check_setting_and_table():
    page = (ROOT / "docs/methods/diagnostics.md").read_text(encoding="utf-8")
    words = [*_CHECKS, *FAMILIES, *Diagnose.model_fields, *Limits.model_fields, *Profile.model_fields]
    assert [word for word in words if not re.search(rf"[`.]{word}[`.]", page)] == []
    result = api.diagnose("config.yaml", only=FAMILIES, overrides=["diagnose.starts=0", "diagnose.replicates=2"])
    rows = Path(ROOT / "docs/reference/outputs.md").read_text(encoding="utf-8").splitlines()
    for name, table in result.tables["diagnose"].items():
        (row,) = (line for line in rows if line.startswith(f"| `diagnose/{name}`"))
        assert set(table.columns) - set(re.findall(r"`(\w+)`", row)) == set(), name
