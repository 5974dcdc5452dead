"""A dome, with a half of a normal curve on each side."""

from assess.model.arrays import Array, library
from assess.model.processes.selectivity import Coefficient, Form, part_of_span, part_way


def double_normal(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """exp(−½((x − peak)/sd)²), with `sd_left` below the peak and `sd_right` from it up."""
    xp = library(x, peak, sd_left, sd_right)
    return xp.exp(-0.5 * ((x - peak) / xp.where(x < peak, sd_left, sd_right)) ** 2)


def smooth_double_normal(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """The same within 0.01, with 1/sd² blended from one side to the other over a fifth of the smaller sd.

    The plain curve's second derivative jumps when the peak crosses a class, and so would a Laplace approximation.
    """
    xp = library(x, peak, sd_left, sd_right)
    left, right = sd_left**-2, sd_right**-2
    beyond = (1 + xp.tanh(2.5 * (x - peak) * xp.sqrt(left + right))) / 2
    return xp.exp(-0.5 * (x - peak) ** 2 * (left + (right - left) * beyond))


FORM = Form(
    double_normal,
    {
        "peak": Coefficient("Where it is 1.", part_way(1 / 2), signed=True),
        "sd_left": Coefficient("The sd of its rising side.", part_of_span(1 / 5)),
        "sd_right": Coefficient("The sd of its falling side.", part_of_span(1 / 5), default=1000.0),
    },
    smoothed=("peak", smooth_double_normal),
)
