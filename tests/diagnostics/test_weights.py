"""Samples of 40 independent fish, which the config says hold 400."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import codes
from tests.diagnostics.planted import NOISE, config, row

CLUSTERED = {"noise": replace(NOISE, sample_size=40), "sample_size": 400, "starts": 1}
OWNERS = ("fleets.seine", "surveys.acoustic", "surveys.trawl")


# A variance from k degrees of freedom has a cv of √(2/k). Francis has 3 × 23 of them, and McAllister-Ianelli about
# 3 × 24 × 4. Each bound is 2.5 such errors, beside the 15 % or so of the scatter that the fit's deviations absorb.
@pytest.mark.parametrize(("method", "within"), [("francis", 0.6), ("mcallister_ianelli", 0.35)])
def test_reweighting_finds_the_true_sample_size_and_the_checks_keep_it(method, within, tmp_path):
    path = config(tmp_path, changes={"reweight": method}, **CLUSTERED)
    result = api.diagnose(path, only=["residuals"], out=tmp_path / "run")
    fit, checked = result.tables["fit"], result.tables["diagnose"]["weights"]
    assert set(fit["weights"]["input_size"]) == {400}
    assert_allclose(1 / (1 / fit["weights"]["effective_size"]).mean(), 40, rtol=within)
    assert_allclose(checked["sample_size"], fit["weights"]["effective_size"], rtol=1e-12)
    assert_allclose(checked[method], 1, atol=0.01)  # the rule for stopping
    assert fit["reweighting"].query("round == 1")["factor"].tolist() == [1, 1, 1]
    assert not {"reweighting_not_settled", "sample_size_raised"} & set(codes(result))


def test_reweighting_that_raises_a_sample_size_warns(tmp_path):
    path = config(tmp_path, changes={"reweight": "mcallister_ianelli_geometric"}, sample_size=20, starts=1)
    assert "sample_size_raised" in codes(api.fit(path, out=tmp_path / "run"))


@pytest.mark.cold
def test_the_dirichlet_multinomial_finds_it_too_and_its_residuals_are_standard(tmp_path):
    changes = {f"{owner}.ages.likelihood": "dirichlet_multinomial" for owner in OWNERS}
    result = api.diagnose(config(tmp_path, changes=changes, **CLUSTERED), only=["residuals"], out=tmp_path / "run")
    assert_allclose(1 / (1 / result.tables["fit"]["weights"]["effective_size"]).mean(), 40, rtol=0.35)  # as above
    for owner in OWNERS:
        assert row(result.tables["diagnose"], "composition_sd", f"{owner.split('.')[1]}.ages")["verdict"] == "pass"


@pytest.mark.parametrize("setting", ["reweight=francis", "fleets.seine.ages.likelihood=dirichlet_multinomial"])
def test_no_weight_is_estimated_from_reconstructed_data(setting, tmp_path):
    path = config(tmp_path, changes={"fleets.seine.ages.provenance": "reconstructed"})
    with pytest.raises(api.AssessError, match="no sampling noise") as refused:
        api.fit(path, overrides=[setting], out=tmp_path / "run")
    assert (refused.value.kind, refused.value.place.key) == ("input", "fleets.seine.ages")
