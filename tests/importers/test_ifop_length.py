import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.pipeline.assessment import read_assessment
from tests.analyst import assess, assess_json, contents, edit, write
from tests.external import external

# An invented stock in the template's layout. Its values differ from each other, so that a swap of two fields shows.
DAT = """\
# años, edades, tallas
3 2 4
# year catch cv cpue cv acoustic cv n_fleet n_survey egg cv timing f_msy
2018 1000 0.11 0  0.21 5000 0.31 25 15 0   0    0.4 0.35
2019 1100 0.12 20 0.22 0    0.32 26 16 700 0.41 0   0.35
2020 1200 0.13 30 0.23 6000 0.33 27 17 0   0    0.6 0.29
8 10 12 14
# fleet, then survey
0 0 0 0
1 2 3 4
4 3 2 1
5 3 1 1
0 0 0 0
0.2 0.3 0.5 0
0 0.25 0.75 1  # maturity
4 8 13 21  # weight
0.55  # sigma
0.58 0.45 0.16  # timings
17 0.7 9 1.4 0.2 0.9 0.8  # linf k lr sr beta M h
0.01 0.02 0.03 0.04 0.05 0.06 0.07
1  # lag
0.95  # power
11 3 900  # selectivity
-1 -1
2 2018 2020  # blocks
1 2018
2 2018 2019
1 2018
1 2018
1.5 0.65 1.1  # q
10 0.15 9
5 5 -5
4 -4  # phases
6 -5 -5 6 -6
1 8.6
2 2 1 -3
2 0.1 0.29  # F for advice
4 1 1
"""


@pytest.fixture(autouse=True)
def small_dat(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("MTT0920.dat", DAT)


def refusal(file="MTT0920.dat"):
    with pytest.raises(api.AssessError) as caught:
        api.import_file(file, "work")
    assert caught.value.place.file == file
    assert not Path("work").exists()
    return caught.value


def test_every_setting_lands_on_its_own_key():
    config = read_assessment(api.import_file("MTT0920.dat", "work")).config
    population, recruits, growth = config.population, config.population.recruitment, config.population.growth
    assert (config.name, config.milestone, config.years.first, config.years.last) == ("MTT0920", "2020-09", 2018, 2020)
    assert (population.midpoints, population.natural_mortality, population.spawning_time) == (
        [8, 10, 12, 14],
        0.9,
        0.58,
    )
    assert (growth.linf.prior.median, growth.linf.prior.log_sd, growth.k, growth.spread) == (17, 0.01, 0.7, 0.2)
    assert (recruits.sigma, recruits.steepness, recruits.lengths.sd, population.first_state.cohorts) == (
        0.55,
        0.8,
        1.4,
        2,
    )
    assert (recruits.lengths.mean.prior.median, recruits.lengths.mean.prior.log_sd) == (9, 0.03)
    curve = config.fleets["fleet"].selectivity
    assert (curve.blocks, curve.peak.guess, curve.sd_left.guess, curve.sd_right) == ([2018, 2020], 11, 3, 900)
    cpue, acoustic, egg = (config.surveys[name] for name in ("cpue", "acoustic", "egg"))
    assert (cpue.timing, cpue.power, cpue.catchability.guess, cpue.catchability_blocks) == (
        0.45,
        0.95,
        1.5,
        [2018, 2019],
    )
    assert (acoustic.selectivity.peak, acoustic.catchability.guess, acoustic.catchability.prior.log_sd) == (
        11,
        0.65,
        0.15,
    )
    assert (egg.measures, egg.timing, egg.catchability) == ("spawning_biomass", 0.58, 1.1)
    advice = config.advice
    assert (advice.target.f, advice.other_f, advice.projection_years) == ({2018: 0.35, 2020: 0.29}, [0.1], 4)


def test_every_observation_reaches_the_model():
    tables = api.load(api.import_file("MTT0920.dat", "work")).tables["load"]
    catch = tables["catch"][["catch_t", "cv", "assumed"]]
    assert catch.to_numpy().tolist() == [[1000, 0.11, False], [1100, 0.12, False], [1200, 0.13, True]]
    assert tables["indices"].drop(columns="growth_timing").to_numpy().tolist() == [
        ["cpue", 2019, 20, 0.22, 0.45],
        ["cpue", 2020, 30, 0.23, 0.45],
        ["acoustic", 2018, 5000, 0.31, 0.4],
        ["acoustic", 2020, 6000, 0.33, 0.6],
        ["egg", 2019, 700, 0.41, 0.58],
    ]
    samples = tables["compositions"].groupby(["dataset", "time", "sample_size"])["proportion"].agg(list)
    assert samples.to_dict() == {
        ("fleet.lengths", 2019, 26): [0.1, 0.2, 0.3, 0.4],
        ("fleet.lengths", 2020, 27): [0.4, 0.3, 0.2, 0.1],
        ("acoustic.lengths", 2018, 15): [0.5, 0.3, 0.1, 0.1],
        ("acoustic.lengths", 2020, 17): [0.2, 0.3, 0.5, 0],
    }
    assert_allclose(tables["biology"][["weight_g", "maturity"]][:4].T, [[4, 8, 13, 21], [0, 0.25, 0.75, 1]], rtol=0)


def test_a_file_cut_after_any_of_its_numbers_is_refused():
    numbers = re.sub("#.*", "", DAT)
    for kept, cut in enumerate(re.finditer(r"\S+", numbers)):
        write("MTT0920.dat", numbers[: cut.start()])
        error = refusal()
        if kept > 3:  # enough to know the format by
            assert "ends too soon" in str(error)
            assert error.place.line == numbers[: cut.start()].rstrip().count("\n") + 1


def test_a_file_that_lost_any_one_of_its_numbers_is_refused():
    numbers = re.sub("#.*", "", DAT)
    for lost in re.finditer(r"\S+", numbers):
        write("MTT0920.dat", numbers[: lost.start()] + numbers[lost.end() :])
        refusal()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2019 1100", "2019 -1100", "-1100 cannot be right for a catch"),
        ("2019 1100", "2021 1100", "starts with the next year"),
        ("0.55  #", "0,55  #", "Write decimals with a point"),
        ("0 0.25 0.75 1", "0 25 75 100", "from 0 to 1"),
        ("2 2018 2020", "2 2018 2025", "one of the model's times"),
        ("4 1 1\n", "4 1 1 7 7\n", "2 more values"),
        ("4 1 1\n", "4 0 1\n", "only 1, which estimates"),
    ],
)
def test_a_wrong_or_extra_number_is_refused_at_its_line(old, new, said):
    line = edit("MTT0920.dat", old, new)
    error = refusal()
    assert (error.place.line, said in str(error)) == (line, True)


def test_values_that_make_no_model_are_blamed_on_the_file_and_not_on_a_temporary_config():
    edit("MTT0920.dat", "0.9 0.8  #", "0.9 1.8  #")
    assert "population.recruitment.steepness" in str(refusal())


@pytest.mark.parametrize(("encoding", "newline"), [("latin-1", "\r\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
def test_a_file_saved_on_another_system_imports_the_same(encoding, newline):
    api.import_file("MTT0920.dat", "plain")
    Path("MTT0920.dat").write_text(DAT.replace(" ", "\t"), encoding, newline=newline)
    api.import_file("MTT0920.dat", "other")
    assert contents("other") == contents("plain")


def test_the_format_is_known_by_content_whatever_the_name():
    write("sardina final (2).txt", DAT)
    config = read_assessment(api.import_file("sardina final (2).txt", "work")).config
    assert (config.name, config.milestone) == ("sardina_final_2", "2020")
    write("other.dat", "year,catch\n2018,1000\n")
    assert "not an input file that assess knows" in assess("import other.dat --to other").stderr


def test_an_f_msy_that_is_not_among_the_files_values_for_advice_warns():
    edit("MTT0920.dat", "2 0.1 0.29", "2 0.1 0.31")
    assert [warning["code"] for warning in assess_json("import MTT0920.dat --to w")["warnings"]] == ["f_target_differs"]


def test_import_replaces_edited_files_only_with_force():
    api.import_file("MTT0920.dat", "work")
    original = contents("work")
    edit("work/inputs/catch.csv", "1100", "1150")
    Path("work/config.yaml").unlink()
    edited = contents("work")
    result = assess("import MTT0920.dat --to work")
    assert (result.exit_code, "--force" in result.stderr, contents("work")) == (2, True, edited)
    assert assess("import MTT0920.dat --to work --force").exit_code == 0
    assert contents("work") == original


def test_the_real_june_2021_input_has_the_published_series():
    tables = api.load(api.import_file(external("sardina_austral", "MTT0621.dat"), "work")).tables["load"]
    # Table 17 of the June 2021 report.
    assert tables["catch"].set_index("time")["catch_t"][[2002, 2018, 2021]].tolist() == [39878, 8761, 12633]
    index = tables["indices"].set_index(["survey", "time"])["index"]
    assert (index["acoustic", 2006], index["acoustic", 2020], index["cpue", 2020]) == (194719, 160742, 41.4)


@pytest.mark.parametrize("name", ["MTT0621.dat", "MTT0920.dat"])
def test_a_real_input_cut_at_any_of_fifty_bytes_is_refused(name):
    content = external("sardina_austral", name).read_bytes().rstrip()
    for part in range(50):
        Path("cut.dat").write_bytes(content[: len(content) * part // 50])
        refusal("cut.dat")
