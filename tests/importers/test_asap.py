"""Importing ASAP 3 inputs: what lands where, and what is refused."""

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
from tests.importers.asap_files import (
    FIELDS,
    MATURITY,
    RECRUITS,
    RECRUITS_VARY,
    SPAWNING,
    TRUE_F,
    TRUE_SSB,
    WEIGHTS,
    M,
    write_dat,
)

FAULTS = Path(__file__).parents[1] / "faults"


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


@pytest.mark.cold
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


def test_a_lambda_is_an_emphasis_and_leaves_the_stated_errors_alone():
    config = imported(RECRUITS_VARY, ("recruit_lambda", 0, 4), ("data_lambdas", 0, 0.5))
    assert config.population.recruitment.sigma == pytest.approx(math.log(1.25) ** 0.5)
    assert (config.population.recruitment.emphasis, config.surveys["spring"].index.emphasis) == (4, 0.5)
    assert set(table("spring_index")["cv"]) == {0.2}


def fault(name):
    return read_assessment(api.import_file(FAULTS / name / "stock.dat", "work")).config


def test_bare_names_after_the_test_value_name_the_fleets_and_surveys():
    assert list(fault("asap-bare-names").gears) == ["trawl", "autumn"]


def test_a_link_of_minus_two_leaves_a_survey_its_own_curve():
    assert next(iter(fault("asap-link-minus-two").surveys.values())).selectivity.form == "by_class"


def test_m_by_age_becomes_a_table():
    fault("asap-m-by-age")
    assert table("natural_mortality").to_dict("list") == {"age": [1, 2, 3, 4], "m": [0.6, 0.4, 0.3, 0.25]}


def test_a_survey_that_is_switched_off_may_hold_anything():
    odd = ("links", 3, 7), ("survey_forms", 3, 0), ("survey_ages", np.s_[:, 3], [9, -1]), ("units", np.s_[:, 3], 0)
    assert list(imported(*odd).surveys) == ["spring", "acoustic_t", "cpue"]


def test_another_version_of_asap_is_called_that_and_not_damaged():
    write("cod.dat", "# Cod\n# ASAP VERSION 2.0\n8 2001 4 1 1 1\n0.2 0.2 0.2 0.2\n-23456\n")
    error = refusal()
    assert "ASAP 2, and assess knows only the layout of ASAP 3" in str(error.problem)
    assert error.place.line == 2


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


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("discards_not_fitted", ("discards", (1, 3, 4), 12)),
        ("cv_very_large", ("catch_cv", (0, 3, 1), 0)),
        ("fecundity_as_ssb", ("fecundity", 0, 1)),
        ("survey_empty", ("indices", np.s_[1, :, 1], -999)),
        ("log_terms_kept", ("first_penalty", 0, 1)),
    ],
)
def test_what_asap_takes_without_a_word_gets_a_warning(code, change):
    assert warnings(change).keys() == {"survey_unused", code}


DISCARDING = ("released", 0, 0.5), ("release_mortality", 0, 0.5), ("discards", 0, 10), ("sample_sizes", 1, 9)
LACKING = {
    "ignore guesses": [("ignore", 0, 1)],
    "a catch with a lambda of 0": [("data_lambdas", 5, 0)],
    "one estimated F for all years": [("phases", 1, -1)],
    "a fixed or penalised F in a year with no catch": [("catch", (1, 3), 0), ("f_penalties", (2, 1), 0.5)],
    "discards in a year with no catch": [("discards", (0, 3), 10), ("catch", (0, 3), 0), *DISCARDING],
    "selects ages outside its age range": [("fleet_ages", (1, 0), 3), *DISCARDING],
}


@pytest.mark.parametrize("option", LACKING)
def test_an_option_that_the_engine_lacks_is_refused_by_name_and_line(option):
    line = write_dat(*LACKING[option])
    error = refusal()
    assert option in str(error.problem)
    assert "also" not in str(error.problem)
    assert error.place.line == line


def test_one_refusal_names_every_option_that_is_lacking():
    line = write_dat(*LACKING["ignore guesses"], *LACKING["one estimated F for all years"])
    result = assess("import cod.dat --to work", debug=False)
    assert result.exit_code == 2
    assert "one estimated F" in result.stderr
    assert f"ignore guesses (line {line})" in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    "change",
    [
        ("maturity", (3, 2), 90),
        ("pointers", 6, 5),
        ("blocks", (1, 2), 4),
        ("curves", (1, 2, 0), -0.5),
        ("curves", (2, 5, 0), 0),
        ("catch", (1, 4, 4), -1),
        ("catch", (0, 4, 1), -1),
        ("steepness", 0, 0.1),
        ("links", 2, 3),
        ("released", (0, 2, 1), 40),
        ("sample_sizes", (0, 3, 1), -5),
        ("months", 1, 14),
        ("survey_ages", (1, 0), 1),
        ("indices", (1, 3, 0), 2005),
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
