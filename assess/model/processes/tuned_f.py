"""The hybrid way to an F: a harvest rate at mid-step, tuned a fixed number of times towards Baranov's catch.

It is smooth, and gives an F even to a stock that is too small for its catch, so the catch still has a likelihood.
"""

import numpy as np

from assess.model.arrays import Array, library, repeat
from assess.model.parameters import natural
from assess.model.processes.mortality import mean_numbers
from assess.model.state import Conditions, Fishing, Harvest

_BEND = 0.95  # of a harvest rate, and of the highest F: where each bends towards its cap
_SHARPNESS = 30.0  # of that bend, for a rate per year
_SMALL = 1e-9


def tuned_f(fleets: tuple[Fishing, ...], now: Conditions, harvest: Harvest, numbers: Array, worth: Array) -> Array:
    """(fleet,) the F of those that are tuned, and that which the harvest gives to the others."""
    xp, tuned = library(numbers, now.selectivity), np.array([fleet.tuning is not None for fleet in fleets])
    rounds, highest, steps = next(fleet.tuning for fleet in fleets if fleet.tuning)
    catch, given, exposed = harvest.catch * tuned, harvest.f * ~tuned, now.selectivity * worth
    # All fleets are scaled together by the sum of their catches, where a thousand fish count as a tonne.
    alike = np.array([1e3 if fleet.in_numbers else 1.0 for fleet in fleets])

    def available(alive: Array) -> Array:
        return (alive[..., None, :, :] * exposed).sum(axis=(-2, -1)) + _SMALL

    def on_average(f: Array) -> Array:
        total = now.natural + ((f + given)[..., None, None] * now.selectivity).sum(axis=-3)
        return available(mean_numbers(numbers, total))

    rate = catch / (available(numbers * xp.exp(-now.natural / 2)) + 0.1 * catch)
    under = natural("logit", _SHARPNESS * (_BEND - rate))
    f = -xp.log1p(-under * rate - (1 - under) * _BEND) * (catch > 0)

    def tuned_once(f: Array) -> Array:
        asked, taken = ((each * alike).sum(axis=-1, keepdims=True) for each in (catch, f * on_average(f)))
        f = catch / on_average(f * asked / (taken + _SMALL))
        under = natural("logit", _SHARPNESS * (_BEND * highest - f * steps))
        return (under * f + (1 - under) * highest / steps) * (catch > 0)

    return repeat(tuned_once, f, rounds - 1) + given
