"""A logistic curve that rises to a top below 1, as retention does."""

from assess.model.arrays import Array
from assess.model.parameters import natural
from assess.model.processes.selectivity import Coefficient, Form, part_of_span
from assess.model.processes.selectivity.logistic import FORM as LOGISTIC


def rise_to(x: Array, at_50: Array, logit_width: Array, highest_logit: Array) -> Array:
    """σ(highest_logit)·σ((x − at_50)/logit_width)."""
    return natural("logit", highest_logit) * natural("logit", (x - at_50) / logit_width)


FORM = Form(
    rise_to,
    {
        "at_50": LOGISTIC.parameters["at_50"],
        "logit_width": Coefficient(
            "The distance over which its logit changes by 1.", part_of_span(1 / 15), signed=True
        ),
        "highest_logit": Coefficient("The logit of its top.", lambda _: 3.0, signed=True),
    },
)
