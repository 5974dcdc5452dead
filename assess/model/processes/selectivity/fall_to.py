"""A logistic curve that falls from 1 to a floor, as the mortality of discards does."""

from assess.model.arrays import Array
from assess.model.parameters import natural
from assess.model.processes.selectivity import Coefficient, Form
from assess.model.processes.selectivity.rise_to import FORM as RISING


def fall_to(x: Array, at_50: Array, logit_width: Array, lowest: Array) -> Array:
    """1 − (1 − lowest)·σ((x − at_50)/logit_width)."""
    return 1 - (1 - lowest) * natural("logit", (x - at_50) / logit_width)


FORM = Form(
    fall_to,
    {
        **{key: RISING.parameters[key] for key in ("at_50", "logit_width")},
        "lowest": Coefficient("The value that it falls to.", lambda _: 0.5, signed=True),
    },
)
