"""The curve y = a·x^b, such as recruits against the landings that follow them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class PowerCurve(NamedTuple):
    """y = a·x^b."""

    a: float
    b: float
    r_squared: float  # 1 − RSS/TSS of y itself, not of its logarithm

    def predict(self, x: ArrayLike) -> np.ndarray:
        """The mean y at each x."""
        return self.a * np.asarray(x, dtype=float) ** self.b


def fit_power_curve(x: ArrayLike, y: ArrayLike) -> PowerCurve:
    """Least squares on y itself. Unlike a line through the logarithms, this predicts the mean, and not the median.

    Args:
        x, y: (pair,) three or more, all above 0.
    """
    from scipy.optimize import least_squares

    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or len(x) < 3:
        raise ValueError(f"A power curve needs three pairs or more, and there are {x.size} x and {y.size} y.")
    if not all(np.isfinite(each).all() and each.min() > 0 and np.ptp(each) > 0 for each in (x, y)):
        raise ValueError("Both x and y must be finite and above 0, and must vary.")
    # Scaled to their middles, so that the search does not depend on the units.
    log_middle = np.log(x).mean()
    log_x, relative = np.log(x) - log_middle, y / y.mean()
    fit = least_squares(
        lambda line: np.exp(np.polyval(line, log_x)) - relative,
        np.polyfit(log_x, np.log(relative), 1),
        ftol=1e-14,
        xtol=1e-14,
        gtol=1e-14,
    )
    b, level = fit.x
    r_squared = 1 - np.mean(fit.fun**2) / relative.var()
    return PowerCurve(float(y.mean() * np.exp(level - b * log_middle)), float(b), float(r_squared))
