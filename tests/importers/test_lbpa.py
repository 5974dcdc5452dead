"""True refits of LBPA's own inputs, against LBPA's own results."""

import re

import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import assess, codes
from tests.external import external

NAMES = ["f", "selectivity.at_50", "selectivity.width", "growth.first_length", "growth.sd_intercept"]


def imported(name, folder):
    return api.import_file(external("ecuador", f"{name}.dat"), folder)


def test_aysen_has_lbpas_objective_estimates_errors_and_status(tmp_path):
    result = api.status(imported("lbpa_aysen", tmp_path), out=tmp_path / "run")
    parameters, status = result.tables["fit"]["parameters"].set_index("name").loc[NAMES], result.tables["status"]
    assert_allclose(result.stages["fit"].manifest.facts["objective"], 11543.069, atol=1e-3)
    assert_allclose(parameters["estimate"], [1.60688, 10.1476, 1.32054, 9.47183, 1.00448], rtol=1e-4)
    assert_allclose(parameters["log_se"], [0.080011, 0.0091814, 0.096880, 0.0088926, 0.025996], rtol=1e-3)
    f_target = status["reference_points"].set_index("name")["estimate"]["f_target"]
    assert_allclose([status["stock"]["depletion"][0], f_target], [0.0724148, 0.238076], rtol=1e-4)
    assert "overdispersion_lengths" in codes(api.diagnose(tmp_path / "run"))  # its six years are nothing alike


@pytest.mark.cold
def test_the_authors_example_is_the_earlier_version(tmp_path):
    result = api.status(
        imported("lbpa_example", tmp_path), out=tmp_path / "run", overrides=["selectivity.of=mean_length"]
    )
    estimates, status = result.tables["fit"]["parameters"].set_index("name")["estimate"], result.tables["status"]
    assert_allclose(result.stages["fit"].manifest.facts["objective"], 13366.5, atol=0.05)
    assert_allclose(estimates[NAMES[:4]], [0.429988, 48.2899, 8.53971, 37.4451], rtol=1e-4)
    unfished = status["reference_points"].set_index("name")["estimate"]["unfished_spawners_per_recruit"]
    assert_allclose([status["stock"]["depletion"][0], unfished], [0.320733, 183.545], rtol=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "said"), [("\n500.", "\n", "ends too soon"), ("\n38.", "\n37.", "cannot be right|more value")]
)
def test_a_damaged_file_is_refused_and_nothing_is_written(tmp_path, old, new, said):
    (tmp_path / "x.dat").write_text(external("ecuador", "lbpa_example.dat").read_text().replace(old, new))
    result = assess(f"import '{tmp_path}/x.dat' --to '{tmp_path}/new'")
    assert (result.exit_code, (tmp_path / "new").exists()) == (2, False)
    assert re.search(said, result.stderr)
