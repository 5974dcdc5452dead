import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from assess.advice import outputs
from assess.advice.config import Advice
from assess.advice.spread import Spread
from assess.advice.status import Judged
from assess.advice.zones import state_of
from tests.advice.stocks import fitted, per_recruit


def status_output(stock, advice):
    return outputs.status_output(Spread(Judged(stock, advice)))


@pytest.mark.parametrize(
    ("edge", "states"),
    [
        (0.5, ["collapsed", "overexploited", "overexploited"]),
        (0.9, ["overexploited", "fully_exploited", "fully_exploited"]),
        (0.75 / 0.55, ["fully_exploited", "fully_exploited", "underexploited"]),
    ],
)
def test_the_states_just_under_on_and_just_over_each_edge(edge, states):
    assert state_of(edge + np.array([-1e-9, 0, 1e-9]), Advice()).tolist() == states


@pytest.mark.parametrize(("f", "overfishing"), [(0.55, False), (0.551, True)])
def test_overfishing_starts_a_tenth_above_f_target(f, overfishing):
    years = status_output(fitted(f=f), Advice(target={"f": 0.5})).tables["years"]
    assert years["overfishing"].tolist() == [overfishing] * 3


def test_an_error_in_the_stocks_scale_cancels_in_its_ratio_to_b_target():
    years = status_output(fitted(r0=100.0, se={"r0": 30.0}), Advice()).tables["years"]
    assert_allclose(years["ssb_t_se"], 0.3 * years["ssb_t"], rtol=1e-8)  # linear, so only rounding over the step
    assert_allclose(years["b_ratio_se"], 0, atol=1e-8)


def test_probabilities_are_normal_tails_and_the_states_cover_everything():
    tables = status_output(fitted(f=0.3, se={"f": 0.15}), Advice(target={"f": 0.25})).tables
    ratio = per_recruit(0.3 + 1e-30j)[1] / (0.55 * per_recruit(0.0)[1])  # a complex step gives the exact slope
    b, f = norm(ratio.real, 0.15 * abs(ratio.imag) * 1e30), norm(1.2, 0.6)
    expected = {
        "collapsed": b.cdf(0.5),
        "overexploited": b.cdf(0.9),
        "fully_exploited": 1 - b.cdf(0.9) - b.sf(0.75 / 0.55),
        "underexploited": b.sf(0.75 / 0.55),
        "overfishing": f.sf(1.1),
        "below_b_target": b.cdf(1),
        "above_f_target": f.sf(1),
    }
    found = tables["probabilities"].query("time == 2021").set_index("state")["probability"]
    assert found.to_dict() == pytest.approx(expected, abs=1e-6)  # the delta method's step
