"""An invented stock in ASAP 3's layout, whose data are exactly what ASAP's equations predict."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.importers.asap import conversion as asap
from assess.importers.ifop import age as ifop_age
from assess.importers.ifop import length as ifop_length
from assess.io.number_file import NumberFile
from assess.pipeline.assessment import read_assessment
from tests.analyst import assess, assess_json, contents, write

YEARS, AGES = np.arange(2001, 2009), np.arange(1, 5)
M, SPAWNING, RECRUITS = 0.3, 0.25, 5000
MATURITY = np.tile([0.1, 0.6, 0.9, 1], (8, 1))
# Four matrices in kg, which differ by more than a factor, so that a wrong pointer shows.
WEIGHTS = np.array([np.outer(1 + 0.02 * np.arange(8), 0.3 * AGES**power) for power in (1, 1.1, 1.2, 1.3)])
F = np.array([[0.2, 0.3, 0.5, 0.4, 0.6, 0.3, 0.2, 0.25], [0.1, 0.15, 0.1, 0.2, 0.1, 0.3, 0.2, 0.1]])
NAMES = "#$Trawl\n#$Long line\n#$Spring\n#$Acoustic (t)\n#$CPUE\n#$Old\n"


def logistic(middle, slope):
    curve = 1 / (1 + np.exp((middle - AGES) / slope))
    return curve / curve.max()


def curve(first_row, *rows):
    """Ten rows of start, phase, lambda and CV. Those of other forms hold nonsense, which ASAP never reads."""
    table = np.tile([-7.0, 1, 1, 0], (10, 1))
    table[first_row : first_row + len(rows)] = [(start, phase, 0, 1) for start, phase in rows]
    return table


def simulate():
    """The fields of the file, in order, and the true SSB and F."""
    trawl = np.repeat([[0.2, 0.7, 1, 0.8], [0.1, 0.5, 1, 0.6]], 4, axis=0)
    fishing = F[:, :, None] * np.array([trawl, np.tile(logistic(2.5, 0.8), (8, 1))])
    z = M + fishing.sum(axis=0)
    numbers = np.tile([RECRUITS, 6000.0, 1500, 2500], (8, 1))
    for year in range(7):
        alive = numbers[year] * np.exp(-z[year])
        numbers[year + 1, 1:] = alive[0], alive[1], alive[2] + alive[3]
    mean = numbers * (1 - np.exp(-z)) / z
    caught = fishing * mean
    landed = (caught * WEIGHTS[[0, 1]]).sum(axis=2, keepdims=True)

    def survey(seen, index):
        return np.column_stack([YEARS, index, np.full(8, 0.2), seen, np.full(8, 30)])

    spring = numbers * np.exp(-z * 3 / 12) * [0, 0.6, 1, 0.9]
    acoustic = numbers * np.exp(-z * 9 / 12) * logistic(1.5, 0.5)
    indices = np.array(
        [
            survey(spring, 0.002 * spring.sum(axis=1)),
            survey(acoustic, 0.7 * (acoustic * WEIGHTS[1]).sum(axis=1)),
            survey(np.ones((8, 4)), 0.01 * (mean * trawl).sum(axis=1)),
            survey(np.ones((8, 4)), np.ones(8)),
        ]
    )
    indices[0, :, 3] = 999  # outside the survey's ages
    indices[0, 2, 1:-1] = -999, 0, 9, 9, 9, 9  # with no index, the proportions do not count
    fields = {
        "counts": [8, 2001, 4, 2, 3, 4],
        "m": np.full((8, 4), M),
        "fecundity": 0,
        "spawning": SPAWNING,
        "maturity": MATURITY,
        "matrices": 4,
        "weights": WEIGHTS,
        "pointers": [1, 4, 2, 4, 1, 1, 3, 4],
        "blocks": [[1] * 4 + [2] * 4, [3] * 8],
        "forms": [1, 1, 2],
        "curves": [*[curve(0, (0, 1), (0.5, 2), (1, -1), (1, 2))] * 2, curve(4, (2, 1), (0.8, -1))],
        "fleet_ages": [[1, 1], [4, 4]],
        "reported": [2, 3, 1],
        "constants": 0,
        "release_mortality": [0, 0],
        "catch": np.concatenate([caught, landed], axis=2),
        "discards": np.zeros((2, 8, 5)),
        "released": np.zeros((2, 8, 4)),
        "units": [[2, 1, 2, 1], [2, 2, 1, 1]],
        "survey_pointers": [1, 2, 1, 1],
        "months": [4, 10, -1, 99],
        "links": [-1, -1, 1, -1],
        "survey_forms": [1, 2, 3, 3],
        "survey_ages": [[2, 1, 1, 1], [4, 4, 4, 4]],
        "switches": [[1, 1, 0, 1], [1, 1, 1, 0]],
        "survey_curves": [curve(0, (0.5, 1), (0.5, 1), (1, -1), (0.5, 1)), *[curve(4, (2, 1), (1, 1))] * 3],
        "indices": indices,
        "phases": [1, 2, -1, 2, -1, -1, 1, -1],
        "recruit_cv": np.full(8, 0.5),
        "data_lambdas": [1, 1, 1, 0, 1, 1, 1, 1],
        "catch_cv": [np.tile([0.05, 0.1], (8, 1)), np.zeros((8, 2))],
        "sample_sizes": [np.tile([50, 20], (8, 1)), np.zeros((8, 2))],
        "f_penalties": [[0, 0], [1, 1], [0, 0], [1, 1]],
        "first_penalty": [0, 1],
        "recruit_lambda": 1,
        "q_penalties": [[0] * 4, [1] * 4, [1] * 4, [1] * 4],
        "curve_penalties": [1, 1, 0, 1],
        "guesses": [1, 100, 100, 100, 100, 0.1, 0.1],
        "q": [0.002, 0.7, 0.01, 0],
        "scale": [1, 9000],
        "steepness": 1,
        "highest_f": 4,
        "ignore": 0,
        "projection": [0, 1, 1, 2010],
        "projected": [[2009, -1, 3, -99, 1], [2010, -1, 3, -99, 1]],
        "mcmc": [0, 0, 1000, 200, 7, 0, 2001, 2008, 1],
        "test": -23456,
    }
    ssb = (numbers * np.exp(-SPAWNING * z) * MATURITY * WEIGHTS[2]).sum(axis=1)
    return fields, ssb, fishing.sum(axis=0)[:, 1:3].mean(axis=1)


FIELDS, TRUE_SSB, TRUE_F = simulate()
RECRUITS_VARY = ("phases", 2, 3)


def write_dat(*changes, names=NAMES):
    """Each change is a field, a position in it and a value. Returns the line of the first change."""
    fields = {name: np.array(values, dtype=float, ndmin=1) for name, values in FIELDS.items()}
    for name, position, value in changes:
        fields[name][position] = value
    lines, line_of = [], {}
    for name, values in fields.items():
        rows = values.reshape(-1, values.shape[-1])
        line_of[name] = np.repeat(len(lines) + 2 + np.arange(len(rows)), rows.shape[1]).reshape(values.shape)
        lines += [f"# {name}", *("  ".join(f"{value:.12g}" for value in row) for row in rows)]
    write("cod.dat", "\n".join(lines) + "\n" + names)
    return np.min(line_of[changes[0][0]][changes[0][1]]) if changes else None


def imported(*changes, **options):
    write_dat(*changes, **options)
    return read_assessment(api.import_file("cod.dat", "work")).config


def warnings(*changes):
    write_dat(*changes)
    return {each["code"]: str(each) for each in assess_json("import cod.dat --to work --force")["warnings"]}


def refusal():
    with pytest.raises(api.AssessError) as caught:
        api.import_file("cod.dat", "work")
    assert caught.value.place.file == "cod.dat"
    assert not Path("work").exists()
    return caught.value


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_data_made_by_asaps_equations_return_their_stock():
    write_dat()
    fit = api.fit(api.import_file("cod.dat", "work"), overrides=["search.starts=1"]).tables["fit"]
    estimates = fit["quantities"].groupby("quantity")["estimate"]
    # There is no noise and no penalty, so only the optimiser's tolerance is left.
    assert_allclose(estimates.get_group("ssb"), TRUE_SSB, rtol=1e-5)
    assert_allclose(estimates.get_group("f"), TRUE_F, rtol=1e-5)
    assert_allclose(estimates.get_group("recruitment"), RECRUITS / 1000, rtol=1e-5)
    assert_allclose(fit["fitted"]["predicted"], fit["fitted"]["observed"], rtol=1e-5, atol=1e-12)


def test_settings_that_exact_data_cannot_show_land_on_their_own_keys():
    config = imported()
    assert list(config.gears) == ["trawl", "long_line", "spring", "acoustic_t", "cpue"]
    assert config.fleets["trawl"].f.bounds[1] == 4
    assert config.surveys["cpue"].ages is None
    for name, cv, size in (("trawl", 0.05, 50), ("long_line", 0.1, 20)):
        assert set(table(f"{name}_catch")["cv"]) == {cv}
        assert set(table(f"{name}_ages")["sample_size"]) == {size}
    assert_allclose(table("weight")["weight_g"], 1000 * WEIGHTS[3].ravel())
    assert list(table("maturity")) == ["age", "maturity"]


def table(name):
    return pd.read_csv(f"work/inputs/{name}.csv", comment="#")


def test_a_recruitment_cv_becomes_the_sd_of_the_logarithm_from_its_year_on():
    recruitment = imported(RECRUITS_VARY, ("recruit_cv", np.s_[5:], 1)).population.recruitment
    assert recruitment.deviations == "sum_to_zero"
    assert recruitment.sigma == pytest.approx({2001: math.log(1.25) ** 0.5, 2006: math.log(2) ** 0.5})


def test_a_lambda_on_data_or_recruits_divides_their_variance():
    changes = RECRUITS_VARY, ("recruit_lambda", 0, 4), ("data_lambdas", 0, 0.5)
    assert imported(*changes).population.recruitment.sigma == pytest.approx(math.log(1.25) ** 0.5 / 2)
    assert_allclose(np.log1p(table("spring_index")["cv"] ** 2), 2 * math.log(1.04))
    assert "spring, recruitment" in warnings(*changes)["lambda_in_cv"]


def test_a_fixed_unexploited_ssb_is_turned_into_recruits_by_the_last_years_biology():
    ages = np.arange(300)
    per_recruit = np.exp(-M * (ages + SPAWNING)) @ (MATURITY * WEIGHTS[2])[-1, np.minimum(ages, 3)]
    config = imported(("phases", 6, -1), ("scale", np.s_[:], [0, 7000 * per_recruit]))
    assert config.population.recruitment.r0 == pytest.approx(7)


def test_fixed_recruits_become_millions():
    assert imported(("phases", 6, -1)).population.recruitment.r0 == 9


def test_a_fixed_block_can_recur_and_a_fleet_can_leave_out_an_age_that_it_never_selects():
    fixed = ("curves", np.s_[0, :4, 1], -1), ("curves", np.s_[1, 0, 1], -1)
    selectivity = imported(("blocks", (0, 7), 1), ("fleet_ages", (0, 0), 2), *fixed).fleets["trawl"].selectivity
    assert selectivity.blocks == [2001, 2005, 2008]
    assert selectivity.values[0] == selectivity.values[2] == [0, 0.5, 1, 1]
    assert not table("trawl_ages")["1"].any()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("", ["fleet_1", "fleet_2", "survey_1", "survey_2", "survey_3"]),
        ("#$A\n#$a\n#$\n#$../Año 1\n#$A\n#$b\n", ["a", "a_2", "survey_1", "año_1", "a_5"]),
    ],
)
def test_missing_odd_and_repeated_names_still_give_distinct_ones(names, expected):
    assert list(imported(names=names).gears) == expected


def test_what_is_left_out_or_looks_like_a_slip_gets_a_warning():
    assert list(warnings()) == ["survey_unused"]
    found = warnings(("months", 0, 0.4), ("projection", 0, 1), ("mcmc", 0, 1))
    assert "spring" in found["survey_timing_negative"]
    assert "projections, MCMC" in found["settings_not_imported"]
    assert read_assessment(Path("work/config.yaml")).config.surveys["spring"].timing == -0.05


LACKING = {
    "natural mortality by age": [("m", np.s_[:, 3], 0.4)],
    "natural mortality by year": [("m", 5, 0.4)],
    "fecundity": [("fecundity", 0, 1)],
    "average F weighted": [("reported", 2, 2)],
    "ignore guesses": [("ignore", 0, 1)],
    "a fixed F in the first year": [("phases", 0, -1)],
    "one F for all years": [("phases", 1, -1)],
    "fixed numbers in the first year": [("phases", 3, 0)],
    "drifting catchability": [("phases", 5, 3)],
    "estimated steepness": [("phases", 7, 3), ("steepness", 0, 0.8)],
    "a steepness other than 1": [("steepness", 0, 0.8)],
    "a penalty on the first year's F": [("f_penalties", (0, 1), 1)],
    "a penalty on changes in F": [("f_penalties", (2, 0), 0.5)],
    "a penalty on the first year's numbers": [("first_penalty", 0, 1)],
    "a penalty on the unexploited stock size": [("curve_penalties", 2, 1)],
    "a penalty on catchability": [("q_penalties", (0, 1), 1), ("phases", 4, 1)],
    "a penalty on selectivity": [("survey_curves", (1, 5, 2), 1)],
    "recruitment deviations with a lambda of 0": [("recruit_lambda", 0, 0), RECRUITS_VARY],
    "a catch with a lambda of 0": [("data_lambdas", 5, 0)],
    "an index with a lambda of 0": [("data_lambdas", 1, 0)],
    "discards": [("discards", (1, 3, 4), 12)],
    "released fish": [("released", (0, 6, 0), 0.5)],
    "block that recurs": [("blocks", (0, 7), 1)],
    "block shared by two fleets": [("blocks", 1, 2)],
    "blocks of different forms": [("forms", 1, 2), ("curves", np.s_[1, 4:6, 2], 0)],
    "double logistic": [("forms", 2, 3), ("curves", np.s_[2, :, 2], 0)],
    "selects ages outside its age range": [("fleet_ages", (1, 0), 3)],
    "proportions at age in biomass": [("units", (1, 1), 1)],
    "tied to a fleet": [("survey_ages", (0, 2), 2)],
    "survey with a logistic selectivity": [("survey_ages", (1, 1), 3)],
}


@pytest.mark.parametrize("option", LACKING)
def test_an_option_that_the_engine_lacks_is_refused_by_name_and_line(option):
    line = write_dat(*LACKING[option])
    error = refusal()
    assert option in str(error.problem)
    assert "also" not in str(error.problem)
    assert error.place.line == line


def test_one_refusal_names_every_option_that_is_lacking():
    line = write_dat(*LACKING["discards"], *LACKING["fecundity"])
    result = assess("import cod.dat --to work", debug=False)
    assert result.exit_code == 2
    assert "fecundity" in result.stderr
    assert f"discards at age (line {line})" in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    "change",
    [
        ("maturity", (3, 2), 90),
        ("pointers", 6, 5),
        ("blocks", (1, 2), 4),
        ("curves", (1, 2, 0), 1.5),
        ("curves", (2, 5, 0), 0),
        ("catch", (1, 4, 4), -1),
        ("catch", (0, 4, 1), -1),
        ("catch_cv", (0, 3, 1), 0),
        ("sample_sizes", (0, 3, 1), -5),
        ("months", 1, 14),
        ("survey_ages", (1, 0), 1),
        ("indices", (1, 3, 0), 2005),
        ("indices", (1, 3, 2), 20),
        ("q", 0, 0),
        ("test", 0, 1),
    ],
    ids=lambda change: change[0],
)
def test_an_impossible_value_is_refused_at_its_line(change):
    line = write_dat(change)
    assert refusal().place.line == line


def test_a_file_cut_short_in_any_field_is_refused():
    write_dat()
    text = Path("cod.dat").read_text()
    for name in list(FIELDS)[1:]:
        write("cod.dat", text[: text.index(f"# {name}\n")])
        assert "ends too soon" in str(refusal().problem)


def test_a_file_that_lost_or_gained_a_number_in_any_field_is_refused():
    write_dat()
    text = Path("cod.dat").read_text()
    for name in FIELDS:
        before, heading, after = text.partition(f"# {name}\n")
        for changed in (after.split(maxsplit=1)[1], f"1 {after}"):
            write("cod.dat", before + heading + changed)
            refusal()


def test_windows_line_ends_and_encodings_change_nothing():
    imported()
    Path("cod.dat").write_bytes(Path("cod.dat").read_text().replace("\n", "\r\n").encode("utf-16"))
    api.import_file("cod.dat", "windows")
    assert contents("windows") == contents("work")


def test_asap_and_ifop_files_are_not_taken_for_each_other():
    write_dat()
    ours = NumberFile(Path("cod.dat").read_text(), "cod.dat")
    assert [known.recognises(ours) for known in (asap, ifop_length, ifop_age)] == [True, False, False]
    for start in ("20 5 30 2002 100 1", "20 3 2 1 2 3 8 10 2002", "68 6 35 1986 0 1"):
        assert not asap.recognises(NumberFile(start, "ifop.dat"))
