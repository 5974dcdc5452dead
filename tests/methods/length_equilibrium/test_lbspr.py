"""LBSPR, against its package's example and against fish followed through fine ages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests import surplus_stock
from tests.analyst import assess, codes
from tests.data_limited import expected, lbspr_example


@pytest.fixture
def example(tmp_path, monkeypatch):
    api.init(tmp_path, "lbspr")
    monkeypatch.chdir(tmp_path)


def test_with_its_quirks_each_sample_gives_the_packages_estimates(tmp_path):
    config = lbspr_example(tmp_path, legacy={"mortality_at_bin_edges": True, "penalised_at_50": True})
    result = api.fit(config, out=tmp_path / "run", overrides=["search.starts=2"])
    ours, theirs = result.tables["fit"]["samples"], expected("lbspr_example")
    assert_allclose(ours["spr"], theirs["spr"], atol=1e-4, rtol=0)
    for name, own in (("at_50_cm", "sl50"), ("at_95_cm", "sl95"), ("f_over_m", "f_over_m"), ("spr", "spr")):
        for prefix in ("", "smooth_"):
            assert_allclose(ours[prefix + name], theirs[prefix + own], atol=0.01, rtol=0)  # printed to two places
    assert "lbspr_quirks" in codes(result)


@pytest.mark.cold
@pytest.mark.parametrize("f_over_m", [0.5, 2.0])
def test_without_them_exact_lengths_give_back_the_true_f_and_spr(example, f_over_m):
    edges = np.arange(0.0, 77, 1)
    shares, spr = surplus_stock.lengths(60, 1.5, f_over_m, 30, 8, edges)
    pd.DataFrame({"length": edges[1:] - 0.5, "count": 1e6 * shares}).to_csv("inputs/lengths.csv", index=False)
    stock = api.status("config.yaml").tables["status"]["stock"].iloc[0]
    assert_allclose(stock[["f", "spr"]].astype(float), [f_over_m, spr], rtol=0.02)  # 25 groups stand for 201


@pytest.mark.cold
def test_with_m_the_same_lengths_give_f_per_year_and_the_same_spr(example):
    alone, timed = (
        api.run("config.yaml", overrides=["report.formats=[]", *more]).tables["status"]["stock"].iloc[0]
        for more in ([], ["population.natural_mortality=0.3"])
    )
    assert_allclose([timed["f"], timed["spr"]], [0.3 * alone["f"], alone["spr"]], rtol=1e-5)


@pytest.mark.parametrize("override", ["population.ages=7", "population.growth.k=0.2", "form=ages"])
def test_a_key_of_the_other_form_is_refused(example, override):
    result = assess(f"load config.yaml --set {override}")
    assert result.exit_code == 2
    assert "does not go with" in result.stderr
