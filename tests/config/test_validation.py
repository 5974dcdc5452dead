from pathlib import Path

import pytest

from assess.core.errors import AssessError, Place
from assess.pipeline.assessment import read_assessment
from tests.analyst import edit, write

pytestmark = pytest.mark.usefixtures("example")


@pytest.mark.parametrize(
    ("old", "new", "key", "said"),
    [
        ("spawning_time:", "spawn_time:", "population.spawn_time", 'Did you mean "spawning_time"?'),
        ("likelihood:", "Likelihood:", "Likelihood", 'Did you mean "likelihood"?'),
        ("peak: {start: 12}", "peak: {strat: 12}", "surveys.acoustic.selectivity.peak.strat", '"start"?'),
        ("method: integrated", "method: integrate", "method", 'Did you mean "integrated"?'),
        ("mortality: 0.83", "mortality: 0,83", "population.natural_mortality", "with a decimal point"),
        ("mortality: 0.83", "mortality: .nan", "population.natural_mortality", "is not a number"),
        ("mortality: 0.83", "mortality: -0.83", "population.natural_mortality", "must be above 0"),
        ("mortality: 0.83", "mortality: [0.83]", "population.natural_mortality", "Give one value"),
        ("mortality: 0.83", "mortality:", "population.natural_mortality", "is missing"),
        ("discards: 0.023", "discards: 2.3", "advice.discards", "2.3 % is 0.023"),
        ("discards: 0.023", "discards: 2,3 %", "advice.discards", "2.3 % is 0.023"),
        ("quota: 12347", "adopted: {percentile: 30%}", "advice.adopted.percentile", "Write 30, with no % sign"),
        ("kind: updated", "kind: actualizada", "advice.kind", "Use one of: updated, initial."),
        ("last: 2021", "last: 2021.5", "years.last", "whole number"),
        ("last: 2021", "last: 2001", "years.last", "not after the first"),
        ("milestone: 2021-06", "milestone: 06/2021", "milestone", "cannot name a folder"),
        ("{a: 0.00694, b: 2.9946}", "peso.csv", "population.weight", "Write {file: peso.csv}."),
        ("[2002, 2010, 2013]", "2002", "fleets.purse_seine.selectivity.blocks", "must be a list"),
        ("[2002, 2010, 2013]", "[2002, 2031]", "fleets.purse_seine.selectivity.blocks", "outside the model's years"),
        ("same_as: purse_seine", "same_as: purse", "surveys.cpue.selectivity.same_as", '"purse_seine"?'),
        ("steepness: 0.99", "steepness: 1.5", "population.recruitment.steepness", "at most 1"),
        ("peak: {start: 12}", "peak: {start: 12, bounds: [1, 9]}", "surveys.acoustic.selectivity.peak.start", "bounds"),
    ],
)
def test_a_bad_key_or_value_is_given_with_its_line_and_its_fix(old, new, key, said):
    line = edit("config.yaml", old, new)
    with pytest.raises(AssessError) as caught:
        read_assessment(Path("config.yaml"))
    assert caught.value.place == Place("config.yaml", line, key=key)
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("confg.yaml", 'Did you mean "config.yaml"?'),
        (".", 'Did you mean "config.yaml"?'),
        ("inputs/catch.csv", "not a config"),
        ("MTT0621.dat", "assess import MTT0621.dat --to"),
    ],
)
def test_something_else_in_place_of_a_config_gets_the_next_step(path, said):
    write("MTT0621.dat", "# years\n20\n# ages\n4\n")
    with pytest.raises(AssessError) as caught:
        read_assessment(Path(path))
    assert said in str(caught.value)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_means_the_same(encoding):
    edit("config.yaml", "title: Sardina austral, Los Lagos", "title: Aysén")
    Path("windows.yaml").write_text(Path("config.yaml").read_text("utf-8"), encoding, newline="\r\n")
    assert read_assessment(Path("windows.yaml")).config == read_assessment(Path("config.yaml")).config
