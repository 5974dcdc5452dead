"""One-step-ahead residuals of a state-space model that is made linear at the mode of its states. It needs no JAX."""

import numpy as np

from assess.core import delta

_UNKNOWN = 1e-4  # an observation's own variance over that of its prediction


def one_step_ahead(residuals: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(observation,) each against all that come before it.

    Let r be the standardised residuals at the mode, B their slopes in the states, and A the slopes of all other terms'
    residuals. The observations then have the precision P = I − Bᵀ(AAᵀ + BBᵀ)⁻¹B. With P = UUᵀ and U upper
    triangular, the answer is U⁻¹r.

    Args:
        residuals: (point, observation) at the mode, and then a `delta.STEP` along each direction of the states.
        others: (point, term) the standardised residuals of the rest of the joint objective, at the same points.
    """
    residuals = residuals[:, ::-1]
    slopes, rest = ((each[1:] - each[0]) / delta.STEP for each in (residuals, others))
    precision = np.eye(slopes.shape[1]) - slopes.T @ np.linalg.solve(slopes @ slopes.T + rest @ rest.T, slopes)
    return _whitened(precision, residuals[0])[::-1]


def _whitened(precision: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """L⁻¹r for Cholesky's L, and NaN where a pivot vanishes: a flat prior leaves the first values no prediction."""
    factor, found = np.zeros_like(precision), np.full(len(residuals), np.nan)
    for at in range(len(residuals)):
        column = precision[at:, at] - factor[at:, :at] @ factor[at, :at]
        if not column[0] > _UNKNOWN:
            continue
        factor[at:, at] = column / np.sqrt(column[0])
        found[at] = (residuals[at] - factor[at, :at] @ np.nan_to_num(found[:at])) / factor[at, at]
    return found
