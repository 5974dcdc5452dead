"""The catch is linear in R0, so its standard error is exact but for rounding over the delta method's step: 1e-8."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from assess.advice.config import Advice
from assess.advice.outputs import cba_output
from assess.advice.spread import Spread
from assess.advice.status import Judged
from assess.core.errors import Place
from tests.advice.stocks import fitted, per_recruit

CATCH = 100 * per_recruit(0.3)[2]  # the stock is steady at F_target, so this is every year's catch


def advised(stock, **settings):
    spread = Spread(Judged(stock, Advice(**{"target": {"f": 0.3}, **settings}), Place(key="target")))
    return cba_output(spread, {}, {}, lambda *keys: Place(key=".".join(keys)))


def uncertain(cv):
    return fitted(r0=100.0, se={"r0": 100 * cv})


def test_percentiles_lower_the_catch_and_discards_come_off_after_them():
    output = advised(uncertain(0.2), percentiles=[10, 50, 75], discards=0.1)
    total = np.tile(stats.norm.ppf([0.1, 0.5, 0.75], CATCH, 0.2 * CATCH), 2)
    table = output.tables["advice"]
    assert table[["scenario", "year"]].drop_duplicates().to_numpy().tolist() == [["current", 2021], ["mean", 2022]]
    assert_allclose(table[["total_t", "cba_t", "legal_minimum_t"]], np.outer(total, [1, 0.9, 0.72]), rtol=1e-8)
    assert_allclose(table["buffer"], 1 - total / CATCH, atol=1e-8)
    assert not output.warnings


def test_a_negative_percentile_is_no_catch_and_a_warning():
    output = advised(uncertain(0.9))
    assert output.tables["advice"].iloc[0][["total_t", "cba_t", "buffer"]].tolist() == [0, 0, 1]
    assert [notice.code for notice in output.warnings] == ["negative_percentile"]


def test_a_lognormal_catch_is_never_negative_and_keeps_its_median():
    output = advised(uncertain(0.9), distribution="lognormal", percentiles=[10, 50])
    assert_allclose(output.tables["advice"]["total_t"][:2], stats.lognorm.ppf([0.1, 0.5], 0.9, 0, CATCH), rtol=1e-8)
    assert not output.warnings


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("form", ["mean", "beverton_holt", "ricker"])
def test_a_long_projection_settles_at_the_equilibrium(form, lag):
    _, spawners, caught = per_recruit(0.3)
    spr, h = spawners / per_recruit(0.0)[1], 0.7
    recruits = (
        100
        * {
            "mean": 1,
            "beverton_holt": (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr),
            "ricker": (1 + np.log(spr) / (1.25 * np.log(5 * h))) / spr,
        }[form]
    )
    last = advised(fitted(f=0.9, form=form, lag=lag), projection_years=100).tables["projection"].iloc[-1]
    # A hundred years are some twenty generations, and each at least halves what is left of the start.
    assert_allclose([last["catch_t"], last["ssb_t"]], [recruits * caught, recruits * spawners], rtol=1e-6)
