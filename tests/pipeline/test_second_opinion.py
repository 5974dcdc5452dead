"""The shipped sardina by simpler methods: once, and in the closed loop."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import assess, codes
from tests.mse.loops import loop, years_of

FOLDER = "outputs/second-opinions/sardina_austral/2021-06"


def test_only_an_integrated_assessment_has_one(tmp_path):
    result = assess(f"second-opinion {api.init(tmp_path, 'catch_only')}")
    assert result.exit_code == 2
    assert "has no simpler one" in result.stderr


@pytest.mark.cold
def test_the_simpler_methods_take_the_same_catches_indices_and_target(fitted):
    printed = assess("second-opinion config.yaml")
    assert printed.exit_code == 0
    assert all(word in printed.stdout for word in ("ILLUSTRATIVE", "Production model", "Catches only"))
    first, second = api.cba("config.yaml"), api.cba(f"{FOLDER}/production/config.yaml", out=f"{FOLDER}/production/run")
    assert_allclose(second.tables["load"]["catch"]["catch_t"], first.tables["load"]["catch"]["catch_t"], rtol=1e-5)
    assert set(second.tables["load"]["indices"]["survey"]) == set(first.tables["load"]["indices"]["survey"])
    assert second.illustrative
    found = api.second_opinion("config.yaml")
    assert list(found.tables["runs"]["run"]) == ["integrated", "production", "catch_only"]
    assert "cba_restates_prior:last_depletion" in codes(found)
    # F_target holds sardina near its target, and a Schaefer stock there needs F = r·(1 − B/K).
    points = api.status("config.yaml").tables["status"]["reference_points"].set_index("name")["estimate"]
    r = yaml.safe_load(Path(FOLDER, "catch_only/config.yaml").read_bytes())["r"]["median"]
    assert_allclose(r * (1 - points["spr_at_f_target"]), points["f_target"], rtol=0.01)  # its steepness is near 1


@pytest.mark.cold
def test_the_loop_starts_from_the_second_opinions_cba_and_then_follows_new_data(fitted, monkeypatch):
    monkeypatch.setenv("ASSESS_WORKERS", "1")
    api.second_opinion("config.yaml")
    result = loop(rules={name: {"knowledge": name} for name in ("production", "catch_only")})
    for name, within in (("production", 1e-3), ("catch_only", 0.05)):  # the loop takes a tenth as many draws
        advice = pd.read_parquet(f"{FOLDER}/{name}/run/cba/advice.parquet").query("year == 2022 and percentile == 50")
        quotas = [years_of(result, name, replicate=number)["quota_t"].to_numpy() for number in (1, 2)]
        assert_allclose(quotas[0][0], advice["cba_t"].item(), rtol=within)
        assert not np.isclose(quotas[0][-1], quotas[1][-1], rtol=1e-6)
    assert not result.tables["mse"]["trajectories"]["failed_refits"].any()
