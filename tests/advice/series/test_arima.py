import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal

from assess.advice.series.arima import fit_seasonal_ar


def simulated(count, plain=0.5, seasonal=-0.3):
    """A process with a mean of 100, σ = 5 and a period of 4."""
    noise = np.random.default_rng(3).normal(0, 5, count + 200)
    return 100 + lfilter([1], [1, -plain], lfilter([1], [1, 0, 0, 0, -seasonal], noise))[200:]


def test_white_noise_has_the_samples_mean_and_sd():
    values = simulated(30)
    fit = fit_seasonal_ar(values, 0, 0, 1)
    expected = [values.mean(), values.std(), values.std() / 30**0.5]
    assert_allclose([*fit.estimates, fit.sigma, *fit.se], expected, rtol=1e-6)  # the Hessian is by differences
    assert_allclose(fit.simulate([[0, 1]]), [[values.mean(), values.mean() + values.std()]], rtol=1e-6)


def test_the_likelihood_is_the_joint_normal_density_of_the_whole_series():
    values = simulated(25)
    fit = fit_seasonal_ar(values, 2, 1, 2)
    first, second, seasonal, mean = fit.estimates
    response = lfilter([1], [1, -first, -second], lfilter([1], [1, 0, -seasonal], np.eye(1, 3000)[0]))
    covariance = fit.sigma**2 * toeplitz([response[lag:] @ response[: 3000 - lag] for lag in range(25)])
    assert fit.log_likelihood == pytest.approx(multivariate_normal.logpdf(values - mean, cov=covariance), abs=1e-9)


def test_a_long_series_returns_its_process():
    fit = fit_seasonal_ar(simulated(3000), 1, 1, 4)
    assert fit.converged
    assert (np.abs(fit.estimates - [0.5, -0.3, 100]) < 3 * fit.se).all()
    assert fit.sigma == pytest.approx(5, abs=3 * 5 / 6000**0.5)  # three standard errors


def test_the_unit_changes_only_the_mean_and_the_spread():
    small, large = (fit_seasonal_ar(unit * simulated(40), 1, 1, 4) for unit in (1, 1e6))
    assert_allclose([large.estimates, large.se], np.array([small.estimates, small.se]) * [1, 1, 1e6], rtol=1e-5)
    assert large.log_likelihood == pytest.approx(small.log_likelihood - 40 * np.log(1e6))


def test_the_last_value_and_each_shock_fade_by_the_coefficient():
    values = simulated(40)
    fit = fit_seasonal_ar(values, 1, 0, 1)
    coefficient, mean = fit.estimates
    forecast, shocked = fit.simulate([[0, 0, 0], [1, 0, 0]])
    assert_allclose(forecast, mean + (values[-1] - mean) * coefficient ** np.arange(1, 4), rtol=1e-12)
    assert_allclose(shocked - forecast, fit.sigma * coefficient ** np.arange(3), rtol=1e-12)


def test_a_fixed_cycle_does_not_converge():
    fit = fit_seasonal_ar([1, 3] * 10, 0, 1, 2)
    assert not fit.converged
    assert np.isnan(fit.se).all()


@pytest.mark.parametrize("values", [np.arange(9), np.ones(20), [*range(20), np.nan]])
def test_a_short_flat_or_broken_series_is_refused(values):
    with pytest.raises(ValueError, match="The series"):
        fit_seasonal_ar(values, 3, 3, 2)
