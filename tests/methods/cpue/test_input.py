"""Logbooks and configs as they come, faults included."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess.core.errors import AssessError
from assess.methods.cpue.figures import figures
from assess.methods.cpue.formula import parse_formula, term_name
from assess.report.drawing import render
from tests.analyst import ROOT, assess, codes
from tests.cold import cold_but
from tests.methods.cpue.logbooks import index_of, run, trips, warning

LOGBOOK = """\
Año;Mes;area;hold;hours;Captura (t)
2001;01;A;30;2;5,0
2001;1;B;30,5;4;
2001;2;A;80;0;1
2001;2;A;80;NA;1
2001;2;J;80;1;1
2001;2;;80;1;1
2001;12;A;80;1;1
2002;10;B;50;2;3
"""
VARIABLES = {"zone": {"column": "area", "groups": {"south": ["B"], "north": ["A"]}}, "hold": {"cuts": [30, 50]}}


def test_every_dropped_record_has_one_reason_and_its_line(tmp_path):
    settings = {"effort": "hours", "blank_catch": "zero", "variables": VARIABLES, "filters": {"month": {"max": 10}}}
    result = run(tmp_path, LOGBOOK, "load", formula="year + month + zone + hold", **settings)
    tables = result.tables["load"]
    assert tables["dropped_records"].to_numpy().tolist() == [
        ["zero_effort", "hours", 4],
        ["blank", "hours", 5],
        ["ungrouped", "zone", 6],
        ["blank", "zone", 7],
        ["filter", "month", 8],
    ]
    assert tables["records"]["cpue"].tolist() == [2.5, 0, 1.5]
    assert tables["records"]["hold"].tolist() == ["<=30", "30-50", "30-50"]
    assert tables["levels"]["level"].tolist() == ["2001", "2002", "1", "10", "south", "north", "<=30", "30-50"]
    assert "lines 4." in warning(result, "dropped:zero_effort:hours")
    assert "has J" in warning(result, "dropped:ungrouped:zone")


def test_filters_keep_and_drop_levels(tmp_path):
    table = trips()
    filters = {"zone": {"keep": ["a", "b"]}, "year": {"drop": [2002]}, "depth": {"min": 30}}
    records = run(tmp_path, table, "load", filters=filters).tables["load"]["records"]
    assert (records["file_line"] - 2).tolist() == table.query("zone != 'c' & year != 2002 & depth >= 30").index.tolist()


def test_likely_slips_get_a_warning(tmp_path):
    text = "year,zone,catch\n2001,North,1\n2001,north,2\n2002,,1\n"
    result = run(tmp_path, text, "load", formula="year + zone", variables={"zoen": {"numeric": True}})
    assert {"similar_levels:zone", "year_dropped", "unused_variables"} <= set(codes(result))


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "lognormal", "gamma", "tweedie"])
@pytest.mark.parametrize("year", cold_but([2001, 2003], 2001))
def test_a_year_with_no_catch_has_no_index_and_leaves_the_others_alone(tmp_path, family, year):
    table, settings = trips(), {"family": family, "formula": "year + zone", "power": 1.5}
    without = index_of(run(tmp_path, table[table["year"] != year], **settings))
    table.loc[table["year"] == year, "catch"] = 0
    result = run(tmp_path, table, "run", **settings)
    assert index_of(result).loc[year, ["index", "se", "cv"]].isna().all()
    assert_allclose(index_of(result).drop(year), without, rtol=1e-6)
    assert str(year) in warning(result, "year_without_catch")


@pytest.mark.parametrize("family", ["delta_gamma", "tweedie"])
def test_a_zone_that_never_has_a_catch_counts_as_nothing(tmp_path, family):
    table, settings = trips(), {"family": family, "formula": "year + zone", "power": 1.5}
    others = index_of(run(tmp_path, table[table["zone"] != "a"], **settings))
    table.loc[table["zone"] == "a", "catch"] = 0
    result = run(tmp_path, table, **settings)
    assert_allclose(index_of(result)[["index", "se"]], others[["index", "se"]] * 2 / 3, rtol=1e-6)
    assert "zone a" in warning(result, "always_empty:zone")


def test_with_no_empty_record_a_delta_model_is_its_second_part(tmp_path):
    table = trips().query("catch > 0")
    delta = run(tmp_path, table, "run", family="delta_gamma", formula="year + zone")
    assert_allclose(index_of(delta), index_of(run(tmp_path, table, family="gamma", formula="year + zone")))
    assert "never_empty:intercept" in codes(delta)


def test_a_covariate_that_decides_whether_there_is_a_catch_is_reported(tmp_path):
    table = trips().query("catch > 0")
    table.loc[table["depth"] < 30, "catch"] = 0
    assert "separation" in codes(run(tmp_path, table, formula="year + depth", variables={"depth": {"numeric": True}}))


def test_a_year_fished_only_by_its_own_vessel_has_no_index(tmp_path):
    table = trips().assign(vessel=lambda table: np.where(table["year"] == 2004, "new", table["zone"]))
    result = run(tmp_path, table, formula="year + vessel", index={"kind": "reference_cell"})
    assert index_of(result)["index"].isna().tolist() == [False, False, False, True]
    assert "at new" in warning(result, "confounded:vessel")
    with pytest.raises(AssessError, match=r"any year\. vessel is confounded"):
        run(tmp_path, table, formula="year + vessel")


def test_a_formula_is_expanded_as_r_does():
    terms = parse_formula("year*zone + month + zone : year + a*b:c")
    assert list(map(term_name, terms)) == ["year", "zone", "month", "a", "year:zone", "b:c", "a:b:c"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"formula": "year + log(depth)"}, "not a term"),
        ({"formula": "catch ~ year"}, "Leave out the response"),
        ({"formula": "zone"}, "no term `year`"),
        ({"formula": "year + catch"}, "cannot be a term"),
        ({"formula": "year + port"}, 'no column "port"'),
        ({"formula": "year*zone*depth"}, "the limit is 4,000"),
        ({"variables": {"depth": {"cuts": [5, 3]}}}, "do not rise"),
        ({"variables": {"depth": {"cuts": [5], "numeric": True}}}, "only one of"),
        ({"variables": {"zone": {"groups": {"x": ["a"], "y": ["a"]}}}}, "listed twice"),
        ({"filters": {"zone": {"drop": ["d"]}}}, 'No record has zone "d"'),
        ({"filters": {"depth": {"min": 500}}}, "depth: 600"),
        ({"index": {"at": {"zone": "a"}}}, "not one of the formula"),
        ({"formula": "year + zone", "index": {"weights": {"zone": {"a": 1}}}}, "no weight: b, c"),
        ({"formula": "year + zone", "index": {"at": {"zone": "d"}}}, "No record has"),
        ({"formula": "year+depth", "variables": {"depth": {"numeric": True}}, "index": {"at": {"depth": 5}}}, "from 2"),
    ],
)
def test_a_config_that_cannot_be_followed_is_refused(tmp_path, settings, message):
    with pytest.raises(AssessError, match=message):
        run(tmp_path, trips(), **settings)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2002,,1", "blank_catch: zero"),
        ("2002,-1,1", "possible catch"),
        ("2002,1,-1", "hours"),
        ("2002.5,1,1", "whole"),
    ],
)
def test_an_impossible_record_is_refused_at_its_line(tmp_path, row, message):
    with pytest.raises(AssessError, match=message) as caught:
        run(tmp_path, f"year,catch,hours\n2001,1,1\n{row}\n", effort="hours")
    assert caught.value.place.line == 3


def test_yearly_means_are_not_a_logbook(tmp_path):
    with pytest.raises(AssessError, match="fits every catch exactly"):
        run(tmp_path, "year,catch\n2001,1\n2002,3\n")


def test_the_command_shows_the_index_in_both_languages_and_the_docs_name_all_it_stores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(tmp_path, trips(), "diagnose", formula="year + zone")
    last = f"{pd.read_parquet('run/fit/index.parquet')['index'].iloc[-1]:.3g}"
    assert f"CPUE in 2004: {last}" in assess("fit config.yaml --out run").stdout
    assert f"CPUE en 2004: {last.replace('.', ',')}" in assess("fit config.yaml --out run --lang es").stdout
    for stage in ("load", "diagnose"):
        assert assess(f"{stage} config.yaml --out run").exit_code == 0
    page = (ROOT / "docs/methods/cpue.md").read_text(encoding="utf-8").splitlines()
    for stage, tables in result.tables.items():
        for name, table in tables.items():
            line = next(line for line in page if line.startswith(f"| `{stage}/{name}`"))
            assert [column for column in table if f"`{column}`" not in line] in ([], ["zone"])
    drawn = {figure.name: render(figure, "es", illustrative=False)[1] for figure in figures(result)}
    assert len(drawn) == 7
    assert all(png.startswith(b"\x89PNG") for png in drawn.values())
