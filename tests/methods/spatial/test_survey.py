"""Whole surveys, faults included."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from assess import api
from assess.core.errors import AssessError
from assess.methods.spatial.figures import figures
from assess.report.drawing import render
from tests.analyst import ROOT, assess, codes

INPUTS = ROOT / "inputs" / "pda_demersals"


def run(folder, table, stage="fit", **settings):
    table.to_csv(folder / "survey.csv", index=False)
    config = {"name": "a", "milestone": "b", "method": "spatial", "report": {"formats": []}}
    config |= {"survey": {"file": "survey.csv", "decimal": "point"}, "cell": {"east_km": 1.113, "north_km": 1.106}}
    (folder / "config.yaml").write_text(json.dumps(config | settings), encoding="utf-8")
    return getattr(api, stage)(folder / "config.yaml", out=folder / "run")


def survey():
    """12 by 12 stations at the equator, 0.01° apart. Hake fill the western 6 columns, and hoki columns 4 to 7."""
    east, north = np.indices((12, 12)).reshape(2, -1)
    stations = pd.DataFrame({"year": 2020, "longitude": east / 100, "latitude": north / 100})
    densities = {"hake": (east < 6) * (1.0 + north), "hoki": ((east >= 4) & (east < 8)) * 2.0}
    return pd.concat([stations.assign(species=name, density=z) for name, z in densities.items()], ignore_index=True)


def test_the_simulated_survey_gives_back_its_true_areas_and_overlaps(tmp_path):
    table, truth = (pd.read_csv(INPUTS / f"survey_{name}.csv", comment="#") for name in ("density", "truth"))
    settings = {"variogram": {"models": ["spherical"], "max_distance_km": 30}, "kriging": {"step_km": 5}}
    result = run(tmp_path, table, cell={"east_km": 0.926, "north_km": 9.261}, **settings)
    tables = result.tables["fit"]
    areas = tables["areas"].set_index("species")
    true_areas = truth.groupby("prey")["prey_km2"].first()[areas.index]
    assert ((areas["area_km2"] - true_areas).abs() < 2 * areas["se_km2"]).all()
    assert_allclose(areas["surveyed_km2"], 43 * 32 * 0.926 * 9.261)
    assert_allclose(areas["sampled_density"], table.groupby("species", sort=False)["density"].mean())
    # Kingklip lies along the middle of the strip, where a sample is among the nearest of more nodes.
    assert [code for code in codes(result) if code.startswith("map_mean")] == ["map_mean_off:2004:kingklip"]
    both = truth.merge(tables["overlap"], on=["predator", "prey"])
    assert len(both) == 6
    assert_allclose(both["overlap_y"], both["overlap_x"], atol=0.02)


def test_overlap_is_of_the_preys_area_and_a_gap_in_the_survey_is_reported(tmp_path):
    table = survey().query("species == 'hake' or latitude < 0.06")
    result = run(tmp_path, table)
    overlap = result.tables["fit"]["overlap"].set_index("predator")
    assert_allclose(overlap.loc[["hake", "hoki"], ["overlap", "surveyed_share"]], [[2 / 4, 1], [12 / 72, 0.5]])
    assert "survey_gap:2020:hoki:hake" in codes(result)
    nodes = result.tables["fit"]["map"].query("species == 'hake'")
    assert_allclose(nodes[["longitude", "latitude"]], table.query("species == 'hake'").iloc[:, 1:3], atol=1e-4)


def test_repeated_positions_are_refused_unless_the_config_averages_them(tmp_path):
    table = pd.concat([survey(), survey().head(1).assign(density=5)])
    with pytest.raises(AssessError, match=r"(?s)line 290.*position of line 2\."):
        run(tmp_path, table)
    result = run(tmp_path, table, "load", duplicates="average")
    assert result.tables["load"]["samples"]["density"].tolist() == [3, *survey()["density"][1:]]
    assert "duplicates_averaged" in codes(result)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("latitude", 4530, "decimal degrees"),
        ("longitude", 75, "from the survey's centre"),
        ("density", -999, "not a possible density"),
        ("density", np.nan, "no density"),
    ],
)
def test_a_bad_value_is_refused_at_its_line(tmp_path, column, value, words):
    table = survey()
    table.loc[3, column] = value
    with pytest.raises(AssessError, match=words) as caught:
        run(tmp_path, table)
    assert caught.value.place.line == 5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"overlap": {"hake": ["hokki"]}}, 'mean "hoki"'),
        ({"cell": {"east_km": 0.001, "north_km": 0.001}}, "larger cells"),
        ({"kriging": {"step_km": 0.001}}, "larger `kriging.step_km`"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, settings, words):
    with pytest.raises(AssessError, match=words):
        run(tmp_path, survey(), **settings)


def test_a_species_that_was_not_found_has_no_area_and_fine_cells_get_a_warning(tmp_path):
    result = run(tmp_path, survey().assign(density=0), "diagnose", cell={"east_km": 0.3, "north_km": 1.106})
    assert {"not_mapped:2020:hake", "gaps_in_grid:2020:hake", "nothing_to_check"} <= set(codes(result))
    assert result.tables["fit"]["areas"]["area_km2"].tolist() == [0, 0]
    assert result.tables["fit"]["overlap"]["overlap"].isna().all()
    assert assess(f"run {tmp_path}/config.yaml --out {tmp_path}/run").exit_code == 0


def test_cross_validation_finds_no_skill_in_noise(tmp_path):
    noise = survey().query("species == 'hake'").assign(density=np.random.default_rng(0).uniform(size=144))
    result = run(tmp_path, noise, "diagnose", kriging={"neighbours": 4})
    assert "no_skill:2020:hake" in codes(result)
    scores = result.tables["diagnose"]["cross_validation"]
    assert scores.query("chosen")["mean_squared_error"].tolist() == [scores["mean_squared_error"].min()]


def test_the_command_shows_and_draws_every_part(tmp_path):
    result = run(tmp_path, survey(), "diagnose", variogram={"models": ["exponential"]})
    shown = assess(f"run {tmp_path}/config.yaml --out {tmp_path}/run --lang es --verbose")
    assert shown.exit_code == 0
    assert all(words in shown.stdout for words in ("Área ocupada", "0,333", "Validación cruzada"))
    assert [render(figure, "es", False)[1][:4] for figure in figures(result)] == [b"\x89PNG"] * 5


def test_a_variogram_that_does_not_converge_is_a_failed_fit(tmp_path, monkeypatch):
    one_step = partial(least_squares, max_nfev=1)
    monkeypatch.setattr(
        "assess.methods.spatial.variogram.least_squares", lambda *given, bounds, **_: one_step(*given, bounds=bounds)
    )
    with pytest.raises(AssessError, match="did not converge") as caught:
        run(tmp_path, survey())
    assert caught.value.kind == "fit"
    assert not (tmp_path / "run" / "fit").exists()
