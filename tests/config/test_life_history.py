"""Empirical life-history rules, against published tables and their own definitions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.config.life_history import Traits, critical_length, maturity_length
from tests.analyst import assess, assess_json
from tests.ecuador import printed


@pytest.mark.parametrize(("estimator", "published"), [("hoenig", 2.14), ("alagaraja", 2.30), ("hewitt_hoenig", 2.11)])
def test_anchovetas_table_6_follows_from_a_greatest_age_of_two(estimator, published):
    assert_allclose(Traits(max_age=2).natural_mortality(estimator), published, atol=0.005)


def test_under_alverson_and_carneys_m_a_cohort_weighs_most_at_38_percent_of_its_life():
    ages, natural = np.linspace(0, 10, 100_001), Traits(k=0.4, max_age=10).natural_mortality("alverson_carney")
    assert_allclose(ages[np.argmax(np.exp(-natural * ages) * (1 - np.exp(-0.4 * ages)) ** 3)], 3.8, atol=1e-3)


def test_under_taylors_m_a_twentieth_live_to_reach_95_percent_of_linf():
    age = math.log(20) / Traits(k=0.4, t0=-0.5).natural_mortality("taylor")
    assert_allclose(1 - math.exp(-0.4 * (age + 0.5)), 0.95)


def test_paulys_rule_agrees_with_its_form_in_natural_logarithms():
    expected = math.exp(-0.0152 - 0.279 * math.log(80) + 0.6543 * math.log(0.5) + 0.463 * math.log(25))
    assert_allclose(Traits(linf=80, k=0.5, temperature=25).natural_mortality("pauly"), expected, rtol=2e-3)


def test_ecuadors_table_3_has_our_critical_lengths_and_maturities():
    table = printed("table03_life_history").set_index("species")
    ours = critical_length(table["linf_cm"], table["k_per_year"], table["m_per_year"], table["b"])
    assert_allclose(ours, table["critical_length_cm"], rtol=0.004)  # its M and b have two decimals
    for species, rule in [
        ("botella", "beverton_holt"),
        ("chuhueco", "beverton_holt"),
        ("sardina_redonda", "froese_binohlan"),
    ]:
        assert_allclose(maturity_length(table["linf_cm"][species], rule), table["l50_maturity_cm"][species], atol=0.05)


def test_any_config_can_take_m_and_maturity_from_its_own_growth(example):
    settings = [
        "population.natural_mortality={empirical: {estimators: [m_over_k, hewitt_hoenig], max_age: 5}}",
        "population.maturity={at_50: beverton_holt, width: 1}",
        "population.growth.linf=18",
        "population.growth.k=0.8",
    ]
    population = api.load("config.yaml", overrides=settings).run.config.population
    assert_allclose([population.natural_mortality.fixed, population.maturity.at_50], [(1.2 + 0.844) / 2, 12])


def test_an_estimator_names_the_trait_that_it_lacks(example):
    result = assess("load config.yaml --set 'population.natural_mortality={empirical: {estimators: [pauly]}}'")
    assert (result.exit_code, "empirical.temperature" in result.stderr) == (2, True)


def test_the_command_gives_only_what_its_flags_allow():
    rules = {row["rule"] for row in assess_json("life-history --max-age 2")["estimates"]}
    assert rules == {"hoenig", "alagaraja", "hewitt_hoenig", "mean"}
    assert "--k" in assess("life-history --k -1").stderr
