"""Each shipped and imported config, against what the release f02b563 gave for it.

These show that nothing has changed. The tests against other programs and closed forms show that it is right.
"""

import numpy as np
import pandas as pd
import pytest

from assess import api
from tests.cold import cold_but
from tests.pins.internals import objective_and_gradient
from tests.pins.stocks import CONVERGED, OUTSIDE, PINNED, assert_same_advice, pinned, shipped, stock

NAMES = [*shipped(), *OUTSIDE]


def test_each_config_has_a_pin_and_each_pin_a_config():
    assert sorted(path.stem for path in PINNED.glob("*.json")) == sorted(NAMES)


@pytest.mark.parametrize("name", cold_but(NAMES, "sardina_austral", "MTT0621", "anchoveta", "haddock"))
def test_the_objective_and_gradient_away_from_the_optimum_are_the_releases(name, tmp_path):
    pin, loaded = pinned(name), stock(name, tmp_path).run(api.load)
    point, expected = ({key: row[at] for key, row in pin["value_and_gradient"].items()} for at in (0, 1))
    objective, gradient = objective_and_gradient(loaded.run.config, loaded.tables["load"], point)
    assert objective == pytest.approx(pin["objective"], rel=1e-11)  # the rounding of some thousands of terms
    assert gradient == pytest.approx(expected, rel=1e-8, abs=1e-7)  # where terms of a thousand cancel


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.cold
def test_one_search_from_that_point_gives_the_releases_advice(name, tmp_path):
    pin, overrides = pinned(name), ["search.starts=1"]
    starts = {key: row[0] if ".deviation[" in key else np.exp(row[0]) for key, row in pin["value_and_gradient"].items()}
    if starts:
        pd.DataFrame({"name": list(starts), "start": list(starts.values())}).to_csv(tmp_path / "at.csv", index=False)
        overrides.append(f"start_values.file={tmp_path / 'at.csv'}")
    assert_same_advice(stock(name, tmp_path).advice(*overrides), pin["advice"])


@pytest.mark.cold
@pytest.mark.parametrize("name", NAMES)
def test_the_configs_own_search_gives_the_releases_advice(name, tmp_path):
    assert_same_advice(stock(name, tmp_path).advice(), pinned(name)["advice"])


@pytest.mark.cold
def test_without_the_authors_start_values_anchoveta_finds_a_fit_at_least_as_good_as_theirs(tmp_path):
    found = api.fit(stock("anchoveta", tmp_path).config, case="full_search", out=tmp_path / "run")
    assert found.tables["fit"]["optima"]["objective"][0] <= pinned("anchoveta")["advice"]["objective"] + CONVERGED
