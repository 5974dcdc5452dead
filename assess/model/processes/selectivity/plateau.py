"""A half of a normal curve that rises, a flat top, and a half that falls, joined smoothly."""

import math

from assess.model.arrays import Array, library
from assess.model.parameters import natural
from assess.model.processes.selectivity import Coefficient, Form, part_way


def plateau(
    x: Array,
    peak: Array,
    top_logit: Array,
    log_rise: Array,
    log_fall: Array,
    top: Array,
    last_scale: Array,
    first_logit: Array = None,
    last_logit: Array = None,
    first_at: float | None = None,
    last_at: float | None = None,
    bin_width: float | None = None,
) -> Array:
    """Below `first_at` it falls as x², and above `last_at` it is flat."""
    xp = library(x, peak, top_logit, log_rise, log_fall)
    first, last = x[0] if first_at is None else first_at, x[-1] if last_at is None else last_at
    width, within = bin_width or x[len(x) // 2] - x[len(x) // 2 - 1], xp.clip(x, first, last)
    end = peak + width + (0.99 * last - peak - width) * natural("logit", top_logit)

    def side(centre: Array, log_width: Array, far: Array, at_far: Array) -> Array:
        near, farthest = (-((each - centre) ** 2) * xp.exp(-log_width) for each in (within, far))
        if at_far is None:
            return top * xp.exp(near)
        return top + (at_far - top) * xp.expm1(near) / (xp.expm1(farthest) - 1e-150)

    rise = side(peak, log_rise, first, None if first_logit is None else natural("logit", first_logit))
    fall = side(end, log_fall, last, None if last_logit is None else last_scale * natural("logit", last_logit))
    risen, falling = (natural("logit", 20 * (within - at) / (1 + abs(within - at))) for at in (peak, end))
    curve = rise * (1 - risen) + risen * (top * (1 - falling) + fall * falling)
    return curve * xp.minimum(x / first_at, 1.0) ** 2 if first_at else curve


def _log_width(x: Array) -> float:
    return 2 * math.log((x[-1] - x[0]) / 4)


FORM = Form(
    plateau,
    {
        "peak": Coefficient("Where it is 1.", part_way(1 / 2), signed=True),
        "top_logit": Coefficient(
            "The logit of the top's share of the way to the last class.", lambda _: -2.0, signed=True
        ),
        "log_rise": Coefficient("ln 2σ² of the rising side.", _log_width, signed=True),
        "log_fall": Coefficient("ln 2σ² of the falling side.", _log_width, signed=True),
        "first_logit": Coefficient(
            "The logit of its value at the first class.", lambda _: -5.0, signed=True, optional=True
        ),
        "last_logit": Coefficient("The same at the last class.", lambda _: 0.0, signed=True, optional=True),
        "top": Coefficient("The height of its top.", lambda _: 1.0, signed=True, default=1.0),
        "last_scale": Coefficient("Multiplies its value at the last class.", lambda _: 1.0, signed=True, default=1.0),
    },
    options=("first_at", "last_at", "bin_width"),
)
