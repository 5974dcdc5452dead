"""A curve that rises to 1, for selectivity and for maturity."""

import math

import numpy as np

from assess.model.arrays import Array, library
from assess.model.processes.selectivity import Coefficient, Form, part_of_span, part_way


def logistic(x: Array, at_50: Array, width: Array) -> Array:
    """1/(1 + 19^(−(x − at_50)/width)): one half at `at_50`, and 0.95 at `at_50 + width`."""
    xp = library(x, at_50, width)
    z = math.log(19) * (x - at_50) / width
    small = xp.exp(xp.where(z > 0, -z, z))  # never overflows, however sharp the edge
    return xp.where(z > 0, 1.0, small) / (1 + small)


def width_bounds(x: np.ndarray) -> tuple[float, float]:
    """A tenth of a class is already a knife edge: any narrower only makes a fit harder to finish."""
    return 0.1 * np.diff(x).min(), 1e4 * (x[-1] - x[0])


FORM = Form(
    logistic,
    {
        "at_50": Coefficient("Where half of the fish are selected.", part_way(1 / 3), signed=True),
        "width": Coefficient("From 50 % to 95 % selected.", part_of_span(1 / 5), width_bounds),
    },
)
