"""Stomach records small enough to work by hand, and faults in them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import binom

from assess.core.errors import AssessError
from assess.methods.diet.config import Species
from assess.methods.diet.equations import age_at_length
from assess.methods.diet.figures import figures
from assess.report.drawing import render
from tests.analyst import assess, codes
from tests.methods.diet.studies import run

# Each year halves the gap to linf: hake are 50, 75 and 87.5 cm at ages 1, 2 and 3, and sprat 10, 15 and 17.5 cm.
_GROWTH = {"first_age": 1, "last_age": 3, "k": math.log(2), "t0": 0, "a": 0.01, "b": 3}
SPECIES = {"hake": _GROWTH | {"linf": 100}, "sprat": _GROWTH | {"linf": 20}}
RECORDS = """\
predator,stomach,prey,number,weight_g,predator_length_cm,prey_length_cm
hake,1,sprat,1,30,60,12
hake,1,sprat,1,10,,16
hake,1,krill,8,10,60,
hake,2,sprat,1,40,70,
hake,2,sprat,1,10,70,5
hake,3,,,,55,
hake,4,sprat,2,100,105,21
"""
TOTALS = "predator,prey,weight_g,number,occurrences,stomachs_with_food\nhake,sprat,9,2,2,4\nhake,krill,1,8,3,4\n"
PREFERENCE = {"hake": {"prey": {"sprat": {"mean": 5, "sd": 1}}, "other": 1}}


def test_records_give_the_indices_and_contents_worked_by_hand(tmp_path):
    result = run(tmp_path, records=RECORDS, species=SPECIES, size_preference=PREFERENCE)
    tables = result.tables["fit"]
    assert result.tables["load"]["samples"].to_numpy().tolist() == [["hake", 4, 3, 1, 25]]
    indices = tables["indices"]
    assert_allclose(indices[["weight_pct", "number_pct", "frequency_pct"]], [[95, 300 / 7, 100], [5, 400 / 7, 100 / 3]])
    pinkas = np.array([(95 + 300 / 7) * 100, (5 + 400 / 7) * 100 / 3])
    assert_allclose(indices["iri_pinkas_pct"], 100 * pinkas / pinkas.sum())
    # The 40 g with no length go 10:30:10 to sprat of ages 0, 1 and 2. Age 0 joins the krill as other food.
    shares = tables["stomachs"].fillna({"prey_age": -1}).set_index(["predator_age", "prey", "prey_age"])["share"]
    assert shares[1].to_dict() == pytest.approx({("other", -1): 0.28, ("sprat", 1): 0.54, ("sprat", 2): 0.18})
    assert shares[3].to_dict() == {("sprat", 3): 1}  # both are longer than linf
    assert shares[2].equals(shares[1])
    assert {"borrowed_diet:hake", "unmeasured_prey:hake:sprat", "few_stomachs:hake"} <= set(codes(result))
    ratios = 3 * np.log([60 / 12, 60 / 16, 70 / 5, 105 / 21, 105 / 21])
    ursin = tables["ursin"].set_index("prey")
    assert_allclose(ursin.loc["sprat", ["mean", "sd"]].astype(float), [ratios.mean(), ratios.std(ddof=1)])
    assert_allclose(ursin.loc["other", "mean"], math.log(2160 / 1.25))


def test_the_interval_of_a_frequency_is_the_binomial_one(tmp_path):
    rows = [f"hake,{at},{'sprat' if at < 60 else 'krill'},1,1" for at in range(200)]
    text = "\n".join(["predator,stomach,prey,number,weight_g", *rows, *rows[:60]])  # two sprats are one stomach
    sprat = run(tmp_path, records=text, indices={"bootstrap": 4000}).tables["fit"]["indices"].query("prey == 'sprat'")
    limits = sprat[["frequency_pct_low", "frequency_pct_high"]].to_numpy()[0]
    assert_allclose(limits, binom.ppf([0.025, 0.975], 200, 0.3) / 2, atol=0.51)  # one stomach


def test_prey_below_the_first_age_are_other_food_and_shares_sum_to_one(tmp_path):
    species = SPECIES | {"sprat": SPECIES["sprat"] | {"first_age": 2}}
    stomachs = run(tmp_path, species=species, size_preference=PREFERENCE).tables["fit"]["stomachs"]
    heights = np.exp(-0.5 * (3 * np.log(50 / np.array([10, 15, 17.5])) - 5) ** 2)
    expected = np.array([1 + heights[0], *heights[1:]]) / (1 + heights.sum())
    assert_allclose(stomachs.query("predator_age == 1")["share"], expected)
    assert_allclose(stomachs.groupby("predator_age")["share"].sum(), [1, 1, 1])


def test_efficiency_stops_at_its_floor_and_given_rations_replace_growth(tmp_path):
    rations = {name: {"maturity_age": 2} for name in SPECIES}
    listed = "species,age,ration_kg\nsprat,1,0.5\nsprat,2,0.7\n"
    table = run(tmp_path, species=SPECIES, rations=rations, given_rations=listed).tables["fit"]["rations"]
    gains = np.diff(np.array([50, 75, 87.5, 93.75]) ** 3) / 1e5
    assert_allclose(table["ration_kg"], [*(gains / [0.2, 0.1, 0.1]), 0.5, 0.7, 0.7])
    assert_allclose(table["qb"][0], gains[0] / 0.2 / ((100 - 100 / 2**1.5) ** 3 / 1e5))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 30), st.floats(0.01, 0.99), st.floats(0.05, 0.5), st.floats(-2, -0.1))
def test_a_length_on_the_growth_curve_gives_back_its_age(age, part, k, t0):
    species = Species(first_age=0, last_age=20, linf=80, k=k, t0=t0, a=0.01, b=3)
    assert age_at_length(species, np.array(80 * (1 - math.exp(-k * (age + part - t0))))) == min(age, 20)


@pytest.mark.parametrize(
    ("faulty", "words", "line"),
    [
        ({"records": RECORDS.replace("4,sprat", "4,Sprats")}, 'Write "sprat"', 8),
        ({"records": RECORDS.replace(",105,", ",1050,")}, "lengths in cm", 8),
        ({"records": RECORDS.replace("8,10,60", "8,10,61")}, "another predator length", 4),
        ({"records": RECORDS.replace("8,10", "8,-10")}, "negative", 4),
        ({"records": RECORDS.replace("8,10", "8,")}, "has no weight_g", 4),
        ({"records": RECORDS.replace("hake,3", "hake,2")}, "empty here", 7),
        ({"records": RECORDS.replace("krill", "")}, "no prey", 4),
        ({"records": RECORDS.replace("krill", "hake")}, "ages are unknown", 1),
        ({"totals": TOTALS.replace("krill", "sprat")}, "earlier row", 3),
        ({"totals": TOTALS.replace("8,3", "8,5")}, "must rise", 3),
        ({"totals": TOTALS.replace(",4", ",")}, "how many stomachs", 1),
        ({"given_rations": "species,age,ration_kg\nhake,1,1\nhake,3,2\n"}, "no ration at ages 2", 2),
        ({"rations": {"hake": {"maturity_age": 2, "floor": 0}}}, "0 or less from age 3", 1),
        ({"size_preference": {"hake": {"prey": {"spratt": {"mean": 5, "sd": 1}}, "other": 1}}}, 'mean "sprat"', 1),
    ],
)
def test_a_fault_is_refused_at_its_line(tmp_path, faulty, words, line):
    with pytest.raises(AssessError, match=words) as caught:
        run(tmp_path, species=SPECIES, **faulty)
    assert caught.value.place.line == line


def test_the_command_shows_and_draws_every_part(tmp_path):
    parts = {"records": RECORDS, "rations": {"hake": {"maturity_age": 2}}, "size_preference": PREFERENCE}
    result = run(tmp_path, species=SPECIES, **parts)
    shown = assess(f"run {tmp_path}/config.yaml --out {tmp_path}/run --lang es --verbose")
    assert shown.exit_code == 0
    assert all(words in shown.stdout for words in ("Dieta de hake", "95,0 (", "Índice de Ursin", "los registros"))
    drawn = {figure.name: render(figure, "es", False)[1][:4] for figure in figures(result)}
    assert drawn == dict.fromkeys(["indices_1", "rations", "stomachs", "size_preference"], b"\x89PNG")
