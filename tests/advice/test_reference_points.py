from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from assess.advice.config import Advice
from assess.advice.reference_points import reference_points
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from tests.advice.stocks import SELECTIVITY, fitted, per_recruit
from tests.external import external


def solved(stock, **target):
    return reference_points(stock, Advice(target=target)).f_target[:, -1]


def spr(f, **biology):
    return per_recruit(f, **biology)[1] / per_recruit(0.0, **biology)[1]


def by_bracketing(target=0.6, **biology):
    return brentq(lambda f: spr(f, **biology) - target, 0, 50, xtol=1e-15)


@pytest.mark.parametrize("target", [0.001, 0.2, 0.6, 0.9999])
def test_f_target_leaves_the_wanted_spawning_per_recruit(target):
    assert_allclose(solved(fitted(), spr=target), by_bracketing(target), rtol=1e-9)  # both are solved to rounding


def test_f_at_each_spr_is_frasyrs():
    folder = external("vpa", "per_recruit")
    at_age = {name: column.to_numpy() for name, column in pd.read_csv(folder / "at_age.csv").items()}
    biology = {"weight": at_age["weight_g"], "maturity": at_age["maturity"], "selectivity": at_age["selectivity"]}
    stock = fitted(natural=at_age["m"], spawning_time=0.0, **biology)
    # Its curve is computed directly, to eight digits. Its own solved points are good to only six.
    for f, _, percent in pd.read_csv(folder / "expected_curve.csv").to_numpy()[5::10]:
        assert_allclose(solved(stock, spr=percent / 100), f, rtol=1e-7)


def test_a_solved_f_target_has_the_error_that_implicit_differentiation_gives():
    # dF/dM = −(∂SPR/∂M)/(∂SPR/∂F), each by a complex step, which is exact.
    f = by_bracketing()
    slope = -spr(f, natural=0.5 + 1e-30j).imag / spr(f + 1e-30j).imag
    found = estimate_and_se(solved(fitted(natural=0.5, se={"natural": 0.1})))
    assert_allclose(found, [f, 0.1 * abs(slope)], rtol=1e-5)  # the delta method's step leaves 1e-6


def test_a_fixed_f_target_has_no_error_and_says_what_it_really_leaves():
    points = reference_points(fitted(natural=0.5, se={"natural": 0.1}), Advice(target={"f": {2019: 0.2, 2021: 0.4}}))
    assert points.f_target.tolist() == [[0.2, 0.2, 0.4]] * 2
    assert_allclose(points.spr_at_f_target[0], spr(0.4), rtol=1e-12)


def test_fleets_share_f_target_as_in_the_last_year_with_any_fishing():
    one, old_fish = fitted(), np.array([0, 0, 0.5, 1])
    f = np.array([[[0.4, 0.0], [0.1, 0.3], [0.0, 0.0]]])
    conditions = one.stock.conditions._replace(selectivity=np.array([[[[SELECTIVITY], [old_fish]]] * 3]))
    two = replace(one, stock=one.stock._replace(f=f, conditions=conditions), fleets=("young", "old"))
    mixed = by_bracketing(selectivity=0.25 * SELECTIVITY + 0.75 * old_fish)
    assert_allclose(reference_points(two, Advice()).f_target[0], [by_bracketing(), mixed, mixed], rtol=1e-9)


def test_a_fleet_that_spares_most_spawners_has_no_f_target():
    with pytest.raises(AssessError, match="too few spawners are selected"):
        solved(fitted(selectivity=np.array([0, 0, 0, 1.0])), spr=0.2)
