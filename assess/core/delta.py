"""The delta method, for any function of the parameters, with no derivative of that function.

Let the covariance be L·Lᵀ. A result is computed at the estimate (point 0), and again a tiny step along each column
of L. The differences, over the step, are the gradient times L, so their root sum of squares is the standard error.
Whatever is computed from such points, however it is computed, carries its uncertainty and its correlations with it.
"""

import numpy as np

STEP = 1e-6  # in standard errors: it leaves relative errors of about 1e-6 from curvature, and 1e-9 from rounding


def estimate_and_se(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimate and the standard error of a result whose first axis is the points. One point is a constant."""
    points = np.asarray(points, dtype=float)
    return points[0], np.sqrt(((points[1:] - points[0]) ** 2).sum(axis=0)) / STEP
