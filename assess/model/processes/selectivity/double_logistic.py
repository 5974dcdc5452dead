"""A dome with a flat top: one logistic curve that rises, times one that falls."""

from assess.model.arrays import Array
from assess.model.processes.selectivity import Coefficient, Form, part_of_span, part_way
from assess.model.processes.selectivity.logistic import FORM as RISING
from assess.model.processes.selectivity.logistic import logistic, width_bounds


def double_logistic(x: Array, at_50: Array, width: Array, fall_at_50: Array, fall_width: Array) -> Array:
    """logistic(x; at_50, width)·(1 − logistic(x; fall_at_50, fall_width))."""
    return logistic(x, at_50, width) * logistic(-x, -fall_at_50, fall_width)


FORM = Form(
    double_logistic,
    {
        **RISING.parameters,
        "fall_at_50": Coefficient("Where the falling curve is at one half.", part_way(5 / 6), signed=True),
        "fall_width": Coefficient("From there to where it is at 5 %.", part_of_span(1 / 5), width_bounds),
    },
)
