"""The recruitment analyses of IFOP's September 2020 anchoveta report, from the official run's recruitments."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.advice.series.arima import fit_seasonal_ar
from assess.advice.series.power_curve import fit_power_curve
from assess.advice.series.regimes import find_regimes
from assess.io.number_file import NumberFile
from tests.external import external

TIMES = np.arange(1986, 2020, 0.5)
FIRST = 1999.5


@pytest.fixture(scope="module")
def recruits():
    """Thousands of millions, in every half-year."""
    text = external("anchoveta", "ancho.pin").read_text()
    pin = {name: np.array(values.split(), dtype=float) for name, values in re.findall(r"# (\w+):([^#]*)", text)}
    return np.exp(pin["log_Ro"] + 0.64**2 / 2 + pin["dev_log_Ro"])


@pytest.fixture(scope="module")
def series(recruits):
    """The report's series, with its replacement for the last recruitment."""
    return np.append(recruits[TIMES >= FIRST][:-1], 187.5)


@pytest.mark.parametrize("shortest", [2, 4])
def test_three_breaks_give_the_reports_last_two_regimes(series, shortest):
    found = find_regimes(series, 3, shortest)
    assert [FIRST + start / 2 for start in found.starts] == [1999.5, 2001.5, 2007.0, 2017.5]
    assert_allclose(found.means, [161, 329, 218, 321], atol=0.5)  # printed as whole numbers
    assert found.bic == pytest.approx(424.4, abs=0.05)


def test_bic_prefers_no_break(series):
    found = find_regimes(series, None, 2)
    assert found.starts == [0]
    assert found.bic == pytest.approx(410.8, abs=0.05)


def test_the_seasonal_arima_gives_table_16(series):
    fit = fit_seasonal_ar(series, 3, 3, 2)
    assert fit.converged
    assert fit.names == ["ar1", "ar2", "ar3", "sar1", "sar2", "sar3", "mean"]
    # The table has four decimals for the coefficients, and two for the rest.
    assert_allclose(fit.estimates[:-1], [-0.2531, -0.0239, 0.4184, -0.0256, 0.2116, -0.0658], atol=1e-4)
    assert_allclose(fit.se[:-1], [0.1581, 0.2310, 0.1922, 0.2445, 0.2160, 0.2050], atol=1e-4)
    assert_allclose([fit.estimates[-1], fit.se[-1], fit.log_likelihood], [254.74, 25.16, -256.81], atol=0.01)
    assert_allclose(fit.simulate(np.zeros((1, 4))), [[357, 318, 220, 271]], atol=0.5)


def test_recruits_of_second_halves_follow_the_next_landings_with_the_printed_r_squared(recruits):
    words = NumberFile(external("anchoveta", "ancho.dat").read_text(), "ancho.dat").words
    table = np.array(words[3 : 3 + 18 * len(TIMES)], dtype=float).reshape(-1, 18)
    landings = table[:, 8] + table[:, 10]  # Chile's and Peru's
    steps = np.flatnonzero(np.isin(TIMES, np.arange(FIRST, 2019)))
    assert fit_power_curve(landings[steps + 1], recruits[steps]).r_squared == pytest.approx(0.48, abs=0.005)
