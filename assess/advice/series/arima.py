"""A seasonal autoregression with a mean: ARIMA (p, 0, 0)(P, 0, 0) with period s.

    (1 − φ₁B − … − φ_p·B^p)(1 − Φ₁B^s − … − Φ_P·B^{Ps})(x − mean) = σ·e

B steps back once, and e is standard normal. The two polynomials are multiplied into one, so they may share lags.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_LARGEST_PARTIAL = 0.9999  # a fit that ends here has found a trend or a fixed cycle, and no stationary process
_FLAT_SLOPE = 1e-3  # of the log-likelihood, for a series with an sd of 1
_HESSIAN_STEP = 1e-4


@dataclass(frozen=True)
class SeasonalAR:
    """A fitted process, and the end of the series from which it goes on."""

    names: list[str]  # ar1…, sar1…, mean
    estimates: np.ndarray
    se: np.ndarray  # NaN if the fit did not converge
    sigma: float  # the sd of the innovations
    log_likelihood: float
    converged: bool
    lag_weights: np.ndarray  # (lag,) of the multiplied polynomial, from lag 1
    recent: np.ndarray  # (lag,) the series' last values, the newest first

    def simulate(self, normals: ArrayLike) -> np.ndarray:
        """(draw, step) future values from (draw, step) standard normals. Zeros give the forecast.

        The estimates are taken as known. The process is normal, so a value can be negative.
        """
        future = self.sigma * np.asarray(normals, dtype=float)
        mean = self.estimates[-1]
        past = np.tile(self.recent - mean, (len(future), 1))
        for step in range(future.shape[1]):
            future[:, step] += past @ self.lag_weights
            past = np.column_stack([future[:, step], past])[:, :-1]
        return mean + future


def fit_seasonal_ar(values: ArrayLike, order: int, seasonal_order: int, period: int) -> SeasonalAR:
    """Maximise the exact Gaussian likelihood over stationary processes. Standard errors come from its Hessian.

    The series needs more values than its longest lag, order + seasonal_order × period, and than its
    order + seasonal_order + 2 parameters.
    """
    from scipy.optimize import minimize

    series = np.asarray(values, dtype=float)
    if min(order, seasonal_order) < 0 or period < 1:
        raise ValueError("An order cannot be negative, and the period is at least 1.")
    needed = max(order + seasonal_order * period, order + seasonal_order + 2) + 1
    if series.ndim != 1 or len(series) < needed:
        raise ValueError(f"The series has {series.size} values, and these orders need {needed}.")
    if not np.isfinite(series).all() or np.ptp(series) == 0:
        raise ValueError("The series must be finite, and must vary.")
    centre, scale = series.mean(), series.std()
    standard = (series - centre) / scale  # so that steps and tolerances do not depend on the unit

    def weights_of(estimates: np.ndarray) -> np.ndarray:
        return _multiply(estimates[:order], estimates[order:-1], period)

    def objective(estimates: np.ndarray) -> float:
        return -_likelihood(standard - estimates[-1], weights_of(estimates))[0]

    def estimates_of(free: np.ndarray) -> np.ndarray:
        partials = np.tanh(free[:-1])
        return np.concatenate([_from_partials(partials[:order]), _from_partials(partials[order:]), free[-1:]])

    # The two polynomials can trade their roots, which makes local optima: start with each sign in each first term.
    count, limit = order + seasonal_order, np.arctanh(_LARGEST_PARTIAL)
    firsts = [0, order] if order and seasonal_order else []
    starts = [np.zeros(count + 1), *(sign * np.eye(count + 1)[at] for at in firsts for sign in (0.7, -0.7))]
    bounds = [(-limit, limit)] * count + [(None, None)]
    tight = {"ftol": 1e-13, "gtol": 1e-6}
    fits = [minimize(lambda free: objective(estimates_of(free)), at, bounds=bounds, options=tight) for at in starts]
    best = min(fits, key=lambda fit: fit.fun)

    estimates = estimates_of(best.x)
    weights = weights_of(estimates)
    log_likelihood, sigma = _likelihood(standard - estimates[-1], weights)
    hessian = _hessian(objective, estimates)
    converged = bool(
        (np.abs(best.x[:-1]) < limit).all()
        and np.abs(best.jac).max() < _FLAT_SLOPE * len(series)
        and np.linalg.eigvalsh(hessian).min() > 0
    )
    se = np.sqrt(np.diag(np.linalg.inv(hessian))) if converged else np.full(count + 1, np.nan)
    return SeasonalAR(
        names=[*(f"ar{i + 1}" for i in range(order)), *(f"sar{i + 1}" for i in range(seasonal_order)), "mean"],
        estimates=np.append(estimates[:-1], centre + scale * estimates[-1]),
        se=np.append(se[:-1], scale * se[-1]),
        sigma=float(scale * sigma),
        log_likelihood=float(log_likelihood - len(series) * np.log(scale)),
        converged=converged,
        lag_weights=weights,
        recent=series[::-1][: len(weights)].copy(),
    )


def _from_partials(partials: np.ndarray) -> np.ndarray:
    """Coefficients from partial autocorrelations (Durbin-Levinson). Any between −1 and 1 give a stationary process."""
    weights = partials.copy()
    for lag in range(1, len(partials)):
        weights[:lag] -= partials[lag] * weights[:lag][::-1]
    return weights


def _multiply(plain: np.ndarray, seasonal: np.ndarray, period: int) -> np.ndarray:
    """(lag,) the coefficients of the one autoregression that equals the two in turn."""
    spaced = np.zeros(len(seasonal) * period + 1)
    spaced[0], spaced[period::period] = 1, -seasonal
    return -np.convolve(np.append(1, -plain), spaced)[1:]


def _likelihood(deviations: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The log-likelihood, with its constants, at the best σ; and that σ.

    Each value is predicted from those before it. The first few have too short a past for all the lags, so they take
    the lower orders' coefficients and larger variances, from Durbin-Levinson run backwards.
    """
    count = len(deviations)
    errors = np.convolve(deviations, np.append(1, -weights))[:count]
    precisions = np.ones(count)  # relative to 1/σ²
    for known in reversed(range(len(weights))):
        partial = weights[known]
        unexplained = 1 - partial**2
        if unexplained <= 0:
            return -1e10, np.nan  # not stationary; finite, so that the optimiser can step back
        weights = (weights[:known] + partial * weights[:known][::-1]) / unexplained
        precisions[known] = precisions[known + 1] * unexplained
        errors[known] = deviations[known] - weights @ deviations[:known][::-1]
    variance = precisions @ errors**2 / count
    return (np.log(precisions).sum() - count * (np.log(2 * np.pi * variance) + 1)) / 2, np.sqrt(variance)


def _hessian(objective: Callable[[np.ndarray], float], at: np.ndarray) -> np.ndarray:
    steps = _HESSIAN_STEP * np.eye(len(at))
    differences = [
        [objective(at + a + b) - objective(at + a - b) - objective(at - a + b) + objective(at - a - b) for a in steps]
        for b in steps
    ]
    return np.array(differences) / (2 * _HESSIAN_STEP) ** 2
