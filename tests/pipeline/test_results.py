"""What a finished run holds."""

import hashlib
import json
import re
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import ROOT, RUN, assess, assess_json, contents, edit, write

pytestmark = pytest.mark.usefixtures("fitted")

FIXED_COLUMNS = {
    "fit/parameters": "name estimate se fixed at_bound",
    "fit/quantities": "quantity time estimate se unit",
    "fit/likelihood": "component value",
    "fit/optima": "objective starts ssb_last",
    "fit/fitted": "dataset time bin observed predicted",
    "status/reference_points": "name estimate se unit",
    "status/probabilities": "state time probability",
    "cba/advice": "scenario year percentile total_t cba_t",
}


def manifest(stage):
    return json.loads((RUN / stage / "manifest.json").read_bytes())


def marks():
    """Each place that says whether the run is illustrative."""
    found = {"ILLUSTRATIVE" in assess(f"{stage} config.yaml").stdout for stage in ("load", "fit", "status", "cba")}
    found |= {assess_json("cba config.yaml")["illustrative"]}
    found |= {json.loads(path.read_bytes())["illustrative"] for path in RUN.glob("*/manifest.json")}
    return found | {
        json.loads(pyarrow.parquet.read_schema(p).metadata[b"illustrative"]) for p in RUN.glob("*/*.parquet")
    }


def test_the_tables_have_the_columns_that_other_programs_rely_on():
    for table, columns in FIXED_COLUMNS.items():
        assert set(columns.split()) <= set(pd.read_parquet(RUN / f"{table}.parquet").columns)


def test_a_manifest_identifies_its_tables_its_inputs_and_the_software():
    fit = manifest("fit")
    assert fit["tables"] == {p.stem: hashlib.sha256(p.read_bytes()).hexdigest() for p in RUN.glob("fit/*.parquet")}
    assert (fit["needs"], manifest("cba")["needs"]) == ({"load": manifest("load")["key"]}, {"fit": fit["key"]})
    assert (fit["format_version"], fit["seed"], fit["versions"]["jax"]) == (2, 1, version("jax"))
    assert fit["timings"]["compute"] > 0
    assert [warning["code"] for warning in fit["warnings"]] == ["parameter_prior_only"]  # the example's R0
    total = pd.read_parquet(RUN / "fit/likelihood.parquet")["value"].sum()
    assert_allclose(total, fit["facts"]["objective"], rtol=1e-12)  # the same terms, added in another order


def test_load_keeps_the_inputs_and_the_config_byte_for_byte():
    assert contents(RUN / "load/inputs") == contents("inputs")
    assert (RUN / "load/source/1-config.yaml").read_bytes() == Path("config.yaml").read_bytes()


def test_a_run_is_illustrative_everywhere_until_its_last_mark_is_removed():
    assert marks() == {True}
    text = Path("config.yaml").read_text(encoding="utf-8")
    write("config.yaml", text.replace("provenance: reconstructed, ", ""))  # real lengths, and the steadying priors
    assert marks() == {True}
    write("config.yaml", text.replace("provenance: reconstructed", "provenance: observed"))
    assert marks() == {False}


def test_several_assumed_catches_give_one_table_equal_to_separate_runs():
    together = api.cba("config.yaml", overrides=["assumed_catch=[12347, 6000]"]).tables["cba"]
    by_catch = dict(list(together["assumed_catch"].groupby("assumed_catch_t")))
    assert set(by_catch) == {12347, 6000}
    for catch, rows in by_catch.items():
        alone = api.cba("config.yaml", overrides=[f"assumed_catch={catch}"]).tables["cba"]["advice"]
        assert_allclose(rows["cba_t"], alone["cba_t"], rtol=0, atol=0.01)  # advice is given in whole tonnes
    assert together["advice"]["cba_t"].tolist() == by_catch[12347]["cba_t"].tolist()
    assert by_catch[6000]["cba_t"].iloc[-1] > by_catch[12347]["cba_t"].iloc[-1] + 100  # more is left for next year
    screen = assess("cba config.yaml --set 'assumed_catch=[12347, 6000]'").stdout
    last = [f"{by_catch[catch]['cba_t'].iloc[-1]:,.0f}" for catch in (12347, 6000)]
    assert ["low", "2022", "50", *last] in [line.split() for line in screen.splitlines()]


def test_the_adopted_advice_is_its_row_of_the_table_and_is_set_against_the_quota():
    row = api.cba("config.yaml", percentiles=[25]).tables["cba"]["advice"].query("scenario == 'low'").iloc[0]
    edit("config.yaml", "kind: updated", "kind: initial")
    edit("config.yaml", "quota: 12347", "quota: 10000\n  adopted: {scenario: low, percentile: 25}")
    screen, cba = assess("cba config.yaml").stdout, row["cba_t"]
    assert pd.read_parquet(RUN / "cba/adopted.parquet")["cba_t"].tolist() == [cba]
    assert f"The CBA for 2022 is {cba:,.0f} t, with a legal range of {0.8 * cba:,.0f} to {cba:,.0f} t." in screen
    assert f"is 10,000 t. The adopted CBA differs from it by {cba - 10000:+,.0f} t ({cba / 10000 - 1:+.1%})." in screen
    assert screen.index("Initial CBA for 2022: this milestone's advice") < screen.index("Updated CBA for 2021")


def test_a_year_is_preliminary_only_while_its_catch_is_assumed():
    assert api.status("config.yaml").tables["status"]["years"].query("preliminary")["year"].tolist() == [2021]
    edit("inputs/catch.csv", "2021,,", "2021,12347,")
    edit("config.yaml", "assumed_catch: 12347", "")
    assert not api.status("config.yaml").tables["status"]["years"]["preliminary"].any()


def test_the_docs_give_every_table_with_every_column():
    overrides = ["assumed_catch=[12347, 6000]", "advice.adopted.percentile=30"]
    page = (ROOT / "docs/reference/outputs.md").read_text(encoding="utf-8").splitlines()
    for stage, tables in api.run("config.yaml", overrides=overrides).tables.items():
        for name, table in tables.items():
            (row,) = (line for line in page if line.startswith(f"| `{stage}/{name}`"))
            for other in ("load/catch", "cba/advice"):
                row += next(line for line in page if line.startswith(f"| `{other}`")) * (f"of `{other}`" in row)
            given = {*re.findall(r"`(\w+)`", row), *(f"{twin}_se" for twin in re.findall(r"`(\w+)` ±", row))}
            assert set(table.columns) - given == ({"uncertainty"} if "†" in row else set()), name
