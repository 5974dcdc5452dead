"""`assess.Model` against the pipeline, which must give the same tables."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import assess
from assess import AssessError, api
from assess.config import yaml_text
from assess.config.document import read_document
from assess.pipeline.sets import open_any
from tests.analyst import ROOT, edit, python

CATCH, QUICK = "fleets.purse_seine.catch", {"search.starts": 1}
SARDINA = ROOT / "configs/sardina_austral.yaml"


def frame(name):
    return pd.read_csv(ROOT / "inputs/sardina_austral" / name, comment="#")


def with_frames(content, folder):
    """A config's content, with a DataFrame for each file."""
    if isinstance(content, list):
        return [with_frames(item, folder) for item in content]
    if not isinstance(content, dict):
        return content
    return {
        key: pd.read_csv(folder / value, comment="#") if key == "file" else with_frames(value, folder)
        for key, value in content.items()
    }


def assert_same_tables(ours, theirs):
    assert ours.tables.keys() == theirs.tables.keys()
    for stage, tables in theirs.tables.items():
        assert ours.tables[stage].keys() == tables.keys()
        for name in tables.keys() - {"files"}:  # that one says what format each table had
            pair = (each[name].drop(columns="file_line", errors="ignore") for each in (ours.tables[stage], tables))
            assert_frame_equal(*pair, check_exact=True, obj=f"{stage}/{name}")
    assert [notice.code for notice in ours.warnings] == [notice.code for notice in theirs.warnings]


def objective(fit):
    return fit.tables["fit"]["optima"]["objective"][0]


@pytest.fixture(scope="module")
def fit():
    return assess.Model(SARDINA, QUICK).fit()


@pytest.mark.parametrize("form", ["path", "dict of DataFrames", "config object", "extends"])
def test_each_form_of_config_gives_the_pipelines_tables(example, form):
    config = {
        "path": lambda: "config.yaml",
        "dict of DataFrames": lambda: with_frames(yaml.safe_load(Path("config.yaml").read_bytes()), Path()),
        "config object": lambda: assess.Model("config.yaml").config,
        "extends": lambda: {"extends": Path("config.yaml"), "population": {"natural_mortality": np.float64(0.83)}},
    }[form]()
    found = assess.Model(config).fit()
    assert_same_tables(found.cba(percentiles=[10, 25]), api.cba("config.yaml", percentiles=[10, 25]))
    assert_same_tables(found.status(), api.status("config.yaml"))


def test_a_config_of_format_1_keeps_its_rules_unless_a_change_removes_them(example):
    edit("config.yaml", "format: 2", "format: 1")
    Path("config.yaml").write_text(Path("config.yaml").read_text().replace("binning: midpoint", "binning: integrated"))
    model = assess.Model("config.yaml")
    assert model.config.legacy.growth_from_midpoints
    assert assess.Model(model.config).config.legacy == model.config.legacy
    assert not assess.Model("config.yaml", {"legacy": None}).config.legacy.growth_from_midpoints


@pytest.mark.cold
def test_an_ensemble_and_a_case_give_the_pipelines_tables(example):
    found = assess.Model("config.yaml").fit().cba(uncertainty="ensemble")
    assert_same_tables(found, api.cba("config.yaml", uncertainty="ensemble"))
    assert_same_tables(assess.Model("config.yaml", case="higher_m").fit(), api.fit("config.yaml", case="higher_m"))


@pytest.mark.parametrize(
    ("example_set", "method"),
    [("pda_demersals", method) for method in ("food_web", "diet", "spatial", "vpa")]
    + [("ecuador_pelagics", method) for method in ("length_equilibrium", "cpue")],
)
def test_every_other_method_fits_dataframes_and_shows_itself(example_set, method, tmp_path):
    path = ROOT / "configs" / f"{example_set}.yaml"
    members = open_any(path).members.values()
    member = next(each for each in members if each.setting("method") == method)
    content = member.document.copy()
    if method == "vpa":  # its predation needs another member's results
        content.content.pop("predation")
        for species in content.content["species"].values():
            species.pop("residual_mortality", None)
    for key, name in content.files():
        content.at(key[:-1])[key[-1]] = str(path.parent.parent / "inputs" / example_set / Path(name).name)
    (tmp_path / "config.yaml").write_text(yaml_text.dump(content.content), encoding="utf-8")
    found = assess.Model(with_frames(content.content, Path())).fit()
    assert_same_tables(found, api.fit(tmp_path / "config.yaml", out=tmp_path / "run"))
    from_file = assess.Model(tmp_path / "config.yaml").config
    assert assess.Model(from_file).config == from_file
    assert len(repr(found)) < 1000
    assert "<table>" in found._repr_html_()
    assert found.plot().axes
    with pytest.raises(AssessError, match=f"The method {method} does not simulate"):
        found.simulate()


def test_nothing_is_written_but_compiled_programs(example):
    script = """
import os, sys
import matplotlib.font_manager  # it keeps a list of fonts for each user
import assess
cache, written = os.environ["ASSESS_CACHE_DIR"], []

def watch(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) and not isinstance(arguments[0], int)
    if (writes or event == "os.mkdir") and not os.fspath(arguments[0]).startswith((cache, os.devnull)):
        written.append(arguments[0])

sys.addaudithook(watch)
fit = assess.Model("config.yaml").fit()
again = fit.refit(fit.simulate(1)).cba()
repr(again), again._repr_html_(), again.plot(), fit.status()
print(written)
"""
    before = sorted(Path().rglob("*"))
    done = python("-B", "-c", script)
    assert (done.stdout, done.stderr, sorted(Path().rglob("*"))) == ("[]\n", "", before)


def test_importing_assess_imports_nothing_heavy():
    done = python("-c", "import sys, assess; print({'numpy', 'pandas', 'pydantic', 'jax'} & set(sys.modules))")
    assert done.stdout == "set()\n"


def test_a_refit_is_the_pipelines_what_if_and_leaves_the_first_fit_alone(example):
    first = assess.Model("config.yaml").fit()
    before, catch = objective(first), frame("catch.csv").set_index("year")
    catch.loc[2014, "landings_t"] = 30_000
    refitted = first.refit({CATCH: catch, "population": {"natural_mortality": 0.9}}, "seed=2")
    edit("inputs/catch.csv", "22951", "30000")
    assert_same_tables(refitted, api.fit("config.yaml", overrides=["population.natural_mortality=0.9", "seed=2"]))
    assert objective(refitted) != before
    assert objective(first.refit({"seed": 3})) == pytest.approx(before, abs=1e-6)  # the file was read only once
    named_again = first.refit({f"{CATCH}.file": "inputs/catch.csv"})
    assert named_again.tables["load"]["catch"].set_index("time")["landings_t"][2014] == 30_000


def test_a_bare_table_keeps_the_settings_of_the_one_that_it_replaces(fit):
    lengths = frame("acoustic_lengths.csv")
    again = fit.refit({"surveys.acoustic.lengths": lengths})
    assert (again.config.surveys["acoustic"].lengths.sample_size, objective(again)) == (15, objective(fit))


def test_a_bare_table_needs_no_mapping_and_a_later_edit_of_it_changes_nothing(fit):
    content, catch = with_frames(read_document(SARDINA).content, SARDINA.parent), frame("catch.csv")
    content["fleets"]["purse_seine"]["catch"] = catch
    model = assess.Model(content, QUICK)
    catch["landings_t"] *= 2
    assert objective(model.fit()) == objective(fit)


def test_a_dataframes_numbers_have_no_thousands_mark(fit):
    index = frame("cpue.csv")[["year", "index"]].assign(index=lambda rows: 1.001 + rows.index)
    again = fit.refit({"surveys.cpue.index": {"file": index.round(3), "cv": 0.3}})
    assert again.tables["load"]["indices"].query("survey == 'cpue'")["index"].iloc[0] == 1.001


def test_a_change_of_advice_alone_does_not_fit_again(fit):
    other = fit.refit({"advice.discards": 0.5})
    assert other.stages["fit"] is fit.stages["fit"]
    advice = other.cba().tables["cba"]["advice"]
    assert_allclose(advice["cba_t"], 0.5 * advice["total_t"], rtol=1e-12)


@pytest.mark.parametrize(
    ("value", "problem"), [(-5.0, "cannot be negative"), ("many", "is not a number"), (np.inf, "is not a number")]
)
def test_a_fault_in_a_dataframe_names_its_key_row_and_column(fit, value, problem):
    catch = frame("catch.csv").astype(object)
    catch.loc[12, "landings_t"] = value
    with pytest.raises(AssessError, match=problem) as raised:
        fit.refit({CATCH: catch})
    assert str(raised.value).startswith(f'Error in key {CATCH}, row 12, column "landings_t":')
    assert f"clave {CATCH}, fila 12" in raised.value.render("es")


@pytest.mark.parametrize(
    ("change", "start"),
    [
        ({CATCH: pd.DataFrame()}, f"key {CATCH}:"),
        ({CATCH: pd.DataFrame({"year": [2002], "tons of fun": [1]})}, f"key {CATCH}:"),
        ({"population.natural_mortalty": 1}, "key population.natural_mortalty:"),
        ({"population.natural_mortality": float("nan")}, "key population.natural_mortality:"),
        ({"population": {"growth": {"k": object()}}}, "key population.growth.k:"),
        ({"years.last": 2022}, "key assumed_catch:"),
        (frame("catch.csv"), "key simulated:"),
    ],
)
def test_a_fault_in_a_change_names_its_key(fit, change, start):
    with pytest.raises(AssessError) as raised:
        fit.refit(change)
    assert str(raised.value).splitlines()[0].endswith(start)


@pytest.mark.parametrize("config", [3, "no such.yaml", ROOT / "configs/pda_demersals.yaml"])
def test_what_is_not_one_config_is_refused(config):
    with pytest.raises(AssessError):
        assess.Model(config)


def test_simulated_data_scatter_about_the_fit_with_the_stated_errors(fit):
    fitted = fit.tables["fit"]["fitted"][["dataset", "time", "bin", "predicted"]]
    drawn = pd.concat([fit.simulate(seed) for seed in range(40)]).merge(fitted, "left", ["dataset", "time", "bin"])
    series, samples = drawn[drawn["bin"].isna()], drawn[drawn["bin"].notna()].query("predicted > 0.05")
    scores = np.log(series["value"] / series["predicted"]) / series["log_sd"]
    spread = np.sqrt(samples["predicted"] * (1 - samples["predicted"]) / samples["sample_size"])
    for each in (scores, (samples["value"] - samples["predicted"]) / spread):
        assert each.notna().all()
        assert_allclose([each.mean(), each.std()], [0, 1], atol=4 / np.sqrt(len(each)))  # four standard errors
    assert_frame_equal(fit.simulate(3), fit.simulate(3))
    assert not np.allclose(fit.simulate(0)["value"], drawn["predicted"][: len(fit.simulate(0))])
    assert set(drawn["provenance"]) == {"simulated"}


def test_a_refit_fits_the_simulated_data_and_is_marked(fit, tmp_path):
    data = fit.simulate(1)
    data.to_csv(tmp_path / "simulated.csv")
    again = fit.refit(data)
    both = data.merge(again.tables["fit"]["fitted"], "left", ["dataset", "time", "bin"])
    assert_allclose(both["observed"], both["value"], rtol=1e-12, atol=1e-15)
    assert again.illustrative[0] == again.refit({"seed": 2}).cba().illustrative[0] == "simulated"
    assert "simulated" not in fit.illustrative
    saved = assess.Model(SARDINA, QUICK, pd.read_csv(tmp_path / "simulated.csv")).fit()
    assert objective(saved) == pytest.approx(objective(again), abs=1e-6)


@pytest.mark.parametrize(
    ("spoilt", "row", "problem"),
    [
        (lambda data: data.assign(time=data["time"].mask(data.index == 3, 1950)), 3, "no observation"),
        (lambda data: data.assign(value=data["value"].mask(data.index == 4, 0)), 4, "above 0"),
        (lambda data: data.assign(value=data["value"].mask(data.index == 5)), 5, "not a number"),
        (lambda data: data.iloc[[0, 1, 0]], 2, "same observation"),
        (lambda data: data.iloc[-2:], 0, "lacks some of its bins"),
    ],
)
def test_a_fault_in_simulated_data_names_its_row(fit, spoilt, row, problem):
    with pytest.raises(AssessError, match=problem) as raised:
        fit.refit(spoilt(fit.simulate()))
    assert (raised.value.place.key, raised.value.place.row) == ("simulated", row)


@pytest.mark.cold
def test_results_are_short_to_print(fitted):
    advice = assess.Model("config.yaml").fit().cba()
    cba = f"{advice.tables['cba']['advice']['cba_t'].iloc[0]:,.0f}"
    assert cba in repr(advice)
    assert cba in advice._repr_html_()
    assert repr(advice) == repr(api.cba("config.yaml"))
    shown = [advice, advice.model, api.load("config.yaml"), api.run("config.yaml"), api.verify("config.yaml")]
    shown += [api.compare("config.yaml", cases=["higher_m"]), api.load(ROOT / "configs/pda_demersals.yaml")]
    assert [type(each) for each in shown if len(repr(each)) > 1000] == []


def test_the_analysts_text_is_no_markup_in_a_notebook(fit):
    title, tags, text = "<script>alert(1)</script> & <img src=x>", [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), text.append
    parser.feed(fit.refit({"title": title})._repr_html_())
    assert title in "".join(text)
    assert not {"script", "img"} & set(tags)


def test_every_listed_figure_is_drawn_and_a_wrong_name_is_helped(fit):
    status = fit.status()
    new = status.figures.keys() - fit.figures.keys()
    assert new
    assert all(status.plot(name)._repr_png_().startswith(b"\x89PNG") for name in new)
    with pytest.raises(AssessError, match=f'Did you mean "{min(new)}"'):
        status.plot(min(new) + "s")


def test_the_example_in_the_docs_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/how-to/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    exec(code, names := {})
    assert len({objective(each) for each in (names["fit"], names["underreported"], *names["self_test"])}) == 5
