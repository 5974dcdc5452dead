"""Lowestoft files as they are found in use."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api, importers
from assess.core.errors import AssessError
from assess.importers.ices.surveys import read_surveys
from tests.analyst import ROOT, assess, codes, edit, write
from tests.external import external

FAULTS = ROOT / "tests" / "faults"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(path):
    """The codes of the import's warnings, and the fit."""
    found = importers.import_file(Path(path), Path("work"), force=True)[0]
    return codes(found), api.fit("work/config.yaml")


def at_age(result, stage, table, column):
    rows = result.tables[stage][table]
    return rows[column].to_numpy().reshape(-1, rows["age"].nunique())


def table(name, code, body, years="2001 2003"):
    write(name, f"A title\n1 {code}\n{years}\n1 3\n{body}")


@pytest.fixture
def lowestoft():
    """Three years and ages in every layout, as DOS wrote them."""
    bodies = {
        "CATON.DAT": "5\n14\n32\n50",
        "CANUM.DAT": "1\n10\t20\t30 \n40 50\n60\n70 80 90",
        "WECA.DAT": "2\n0.1 0.2 0.3",
        "WEST.DAT": "2\n0.1 0.2 0.3",
        "NATMOR.DAT": "5\n0.1\n0.2\n0.3",
        "MATPROP.DAT": "2\n0 0.5 1",
        "FPROP.DAT": "3\n0.25",
        "MPROP.DAT": "3\n0.5",
    }
    for kind, (name, body) in enumerate(bodies.items(), 1):
        Path(name).write_bytes(f"A title, 1 2\n1 {kind}\n2001 2003\n1 3\n{body}".replace("\n", "\r\n").encode())
    write("index.txt", "\n".join(["Plaice 7.d", "1", *(f"c:\\vpa\\{name.lower()}" for name in bodies)]))


@pytest.mark.usefixtures("lowestoft")
def test_lowestoft_files_become_a_config_that_runs_and_says_that_its_f_is_a_stand_in():
    edit("NATMOR.DAT", "0.3", "0.3\n0.4")
    imported = assess("import index.txt --to plaice")
    assert imported.exit_code == 0
    assert "1 value more than its header" in imported.stderr
    result = api.fit("plaice/config.yaml")
    cells = result.tables["load"]["cells"]
    assert_allclose(cells["catch"], np.arange(1, 10) / 100)
    assert_allclose(cells["m"], np.repeat([0.1, 0.2, 0.3], 3))
    assert_allclose(cells["stock_weight_g"], [100, 200, 300] * 3)
    assert_allclose(cells[["f_before_spawning", "m_before_spawning"]], [[0.25, 0.5]] * 9)
    assert result.run.assessment.config.illustrative()
    assert not any(notice.code.startswith("landings") for notice in result.warnings)
    edit("plaice/landings.csv", "2003,50", "2003,5")
    assert "it is 10 times them" in assess("load plaice/config.yaml").stderr


@pytest.mark.usefixtures("lowestoft")
@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("CANUM.DAT", "\n70 80 90", "", "ends too soon"),
        ("CANUM.DAT", "\t20", "", "does not have the 3 values"),
        ("WEST.DAT", "0.1 0.2 0.3", "0,1 0,2 0,3", "commas"),
        ("WEST.DAT", "\n1 3\n", "\n2 4\n", "from 2 to 4, and the catches from 1 to 3"),
        ("WEST.DAT", "\n2\n", "\n4\n", "The known layouts are 1"),
        ("CANUM.DAT", "80", "-80", "CANUM.DAT, line 9"),
        ("CANUM.DAT", "80", "8O", "CANUM.DAT, line 9"),
        ("CANUM.DAT", "80", "8 0", "CANUM.DAT, line 9"),
        ("CANUM.DAT", "2001 2003\n", "", "CANUM.DAT, line 5"),
        ("MATPROP.DAT", "0.5", "50", "MATPROP.DAT, line 6"),
        ("index.txt", "weca", "wecca", "There is no file"),
        ("index.txt", "\nc:\\vpa\\mprop.dat", "", "this names 7"),
    ],
)
def test_a_bad_lowestoft_set_is_refused_and_nothing_is_written(name, old, new, said):
    edit(name, old, new)
    result = assess("import index.txt --to plaice")
    assert result.exit_code == 2
    assert said in result.stderr
    assert not Path("plaice").exists()


@pytest.mark.parametrize(("fault", "warned"), [("lowestoft-star-lines", False), ("lowestoft-type-codes", True)])
def test_placeholders_and_copied_type_codes_do_not_change_what_is_read(fault, warned):
    said, result = imported(FAULTS / fault / "index.txt")
    assert ("type_codes" in said) == warned
    assert_allclose(at_age(result, "load", "cells", "catch_weight_g")[0], [200, 500, 800, 1000, 1200, 1400])
    assert_allclose(at_age(result, "load", "cells", "stock_weight_g")[0], [150, 450, 750, 950, 1150, 1350])


def test_empty_oldest_ages_join_the_plus_group_with_weights_averaged_by_catch():
    said, result = imported(FAULTS / "vpa-empty-oldest-age" / "index.txt")
    assert "plus_group_lowered" in said
    assert_allclose(at_age(result, "load", "cells", "catch")[:, -1] * 1000, [90, 149, 165, 161, 186])
    weights = at_age(result, "load", "cells", "catch_weight_g")[:2, -1]
    assert_allclose(weights, [1000, (100 * 1000 + 35 * 1200 + 14 * 1400) / 149])
    with pytest.raises(AssessError, match=r"`ages\.last`"):
        api.fit("work/config.yaml", overrides=["species.dab.ages.last=6", "species.dab.terminal.no_catch=refuse"])
    cut = api.fit("work/config.yaml", overrides=["species.dab.ages.first=2", "species.dab.plus_group=false"])
    assert_allclose(at_age(cut, "load", "cells", "catch")[1] * 1000, [300, 230, 100])


@pytest.mark.usefixtures("lowestoft")
def test_a_cohort_that_ends_with_no_catch_has_the_terminal_f_at_its_last_catch():
    edit("CANUM.DAT", "70 80 90", "0 0 90")
    result = imported("index.txt")[1]
    numbers, f = (at_age(result, "fit", "at_age", column) for column in ("numbers", "f"))
    assert_allclose([f[1, 0], f[2, 1]], [0.3, 0], atol=1e-12)
    assert numbers[2, 1] == pytest.approx(0.04 * 0.5 / (0.3 * math.expm1(0.5)))  # Baranov's survivors, with M = 0.2
    assert numbers[2, 0] == pytest.approx(math.sqrt(numbers[0, 0] * numbers[1, 0]))  # never caught
    assert any(code.startswith("ends_without_catch") for code in codes(result))


@pytest.mark.usefixtures("lowestoft")
@pytest.mark.parametrize(("total", "catch", "weight"), [(None, 20, 250), ("NA", 20, 250), ("25", 25, 700)])
def test_in_flrs_layout_the_catch_is_type_25_or_else_landings_plus_discards(total, catch, weight):
    table("a.txt", 22, "2\n10 0 NA")
    table("b.txt", 23, "2\n0.4 NA NA")
    table("c.txt", 25, f"3\n{total}")
    table("d.txt", 26, "3\n0.7")
    table("e.txt", 24, "1\n" + "52.5 52.5 52.5\n" * 3)
    edit("index.txt", "mprop.dat", "mprop.dat\n***\nb.txt\na.txt" + "\nc.txt\nd.txt\ne.txt" * bool(total))
    cells = imported("index.txt")[1].tables["load"]["cells"]
    assert_allclose(cells.loc[0, ["catch", "catch_weight_g"]].tolist(), [catch / 1000, weight])
    assert total != "25" or pd.read_csv("work/landings.csv", comment="#")["landings_t"].tolist() == [52.5] * 3


@pytest.mark.usefixtures("lowestoft")
def test_an_index_in_another_order_is_read_by_its_codes():
    names = ["canum", "weca", "west", "natmor", "matprop", "fprop", "mprop", "control", "caton"]
    write("index.txt", '"Plaice"\n1\n' + "\n".join(f"{name}.dat" for name in names))
    said, result = imported("index.txt")
    assert said == ["files_not_read", "terminal_f_stand_in"]
    assert_allclose(at_age(result, "load", "cells", "m")[:, 0], [0.1, 0.2, 0.3])
    assert Path("work/landings.csv").exists()


@pytest.mark.usefixtures("lowestoft")
@pytest.mark.parametrize("pattern", ["{short}.dat", "ple7d{short}.DAT", "plaice 7d-{long}.txt", "data/{long}"])
def test_a_folder_needs_no_index_and_no_landings(pattern):
    Path("set/data").mkdir(parents=True)
    for short, long in {"cn": "CANUM", "cw": "WECA", "sw": "WEST", "nm": "NATMOR", "mo": "MATPROP"}.items():
        shutil.copy(f"{long}.DAT", Path("set", pattern.format(short=short, long=long)))
    said, result = imported("set")
    assert "assumed:f_before_spawning" in said
    assert_allclose(result.tables["load"]["cells"]["catch"], np.arange(1, 10) / 100)
    assert_allclose(at_age(result, "load", "cells", "maturity")[0], [0, 0.5, 1])


@pytest.mark.usefixtures("lowestoft")
@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("10 20 30\nNA -1 NaN\n70 80 90", "filled_in:CANUM.DAT"),
        ("10 20 30 0\n40 50 60 0\n70 80 90 1", "extra_columns:CANUM.DAT"),
        ("2001 10 20 30\n2002 40 50 60 # revised\n2003 70 80 90 provisional\n\x1a", "terminal_f_stand_in"),
    ],
)
def test_gaps_extra_columns_and_remarks_leave_the_same_catches(body, warning):
    table("CANUM.DAT", 2, f"1\n{body}")
    said, result = imported(".")
    assert said[0] == warning
    assert_allclose(result.tables["load"]["cells"]["catch"], np.arange(1, 10) / 100)


def test_fleets_are_divided_by_their_effort_and_have_gaps():
    fleets = "Eggs\n2001 2002\n1 1 0 0\n-1 -1\n1 5\n1 -1\n\nQ1, north\n2001 2002\n1 1 0.5 1\n1 2\n2 8 NA\n0 3 4"
    write("survey.dat", f"Title\n102\n{fleets}")
    eggs, north = read_surveys(Path("survey.dat"), [])
    assert (eggs.of_biomass, north.of_biomass, north.timing) == (True, False, 0.75)
    assert_allclose(eggs.index, [[5], [np.nan]])
    assert_allclose(north.index, [[4, np.nan], [np.nan, np.nan]])
    line = edit("survey.dat", "2 8 NA", "2 8")
    with pytest.raises(AssessError, match=f"line {line}"):
        read_surveys(Path("survey.dat"), [])


@pytest.mark.parametrize("stock", ["nscod", "nsher", "cod_in3"])
def test_ices_folders_reach_a_fit_that_keeps_their_catches(stock):
    folder = external("state_space", stock)
    catch = np.loadtxt(folder / "cn.dat", skiprows=5)
    whole = (catch >= 0).all(axis=1)
    result = imported(folder / "cn.dat")[1]
    assert_allclose(at_age(result, "load", "cells", "catch").sum(axis=1)[whole] * 1000, catch.sum(axis=1)[whole])
    assert np.isfinite(result.tables["fit"]["quantities"]["estimate"]).all()


def test_the_second_config_tunes_the_cods_last_year_to_its_surveys():
    folder = external("state_space", "nscod")
    imported(folder / "cn.dat")
    tables = api.fit("work/tuned.yaml").tables["fit"]
    first = tables["fitted"].query("dataset == 'ibts_q1_gam' and time == 1983.125")["observed"]
    assert_allclose(first, np.loadtxt(folder / "survey.dat", skiprows=6, max_rows=1)[1:])
    assert tables["parameters"].query("not fixed")["age"].tolist() == [1, 2, 3, 4]
