"""When in a step the fleets take their catch: all through it, or each in one pulse.

Either way a class survives the step at e^−(M + ΣF). The two differ in who is alive at a moment, and in the catch.
"""

from typing import NamedTuple

from assess.model.arrays import Array, library
from assess.model.survival import mean_numbers, numbers_at

Pulses = tuple[float, ...]  # for each fleet, the fraction of a step that passes before its catch; () for no pulses
EXACT_UP_TO = 0.85  # the harvest rate of any class; above it, a pulse takes less than it is asked to
_MOST = 0.99


class Taken(NamedTuple):
    """The pulses of one step."""

    fishing: Array  # (fleet, class) the mortality that leaves as many alive
    f: Array  # (fleet,) that of a fully selected fish
    highest_rate: Array  # asked of any class


def alive_at(numbers: Array, natural: Array, fishing: Array, pulses: Pulses, timing: Array) -> Array:
    """(..., class) numbers after a fraction `timing` of the step. A pulse at that very moment is still to come.

    Args:
        fishing: (..., fleet, class) mortality per step.
    """
    if not pulses:
        return numbers_at(numbers, natural + fishing.sum(axis=-2), timing)
    fished = sum(fishing[..., at, :] * (moment < timing) for at, moment in enumerate(pulses))
    return numbers * library(natural, fishing).exp(-timing * natural - fished)


def exposed(numbers: Array, natural: Array, fishing: Array, pulses: Pulses) -> Array:
    """(..., fleet or 1, class) the numbers that give each fleet's catch when multiplied by its fishing mortality."""
    if not pulses:
        return mean_numbers(numbers, natural + fishing.sum(axis=-2))[..., None, :]
    by_moment = {
        moment: mean_numbers(
            alive_at(numbers, natural, fishing, pulses, moment),
            sum(fishing[..., at, :] for at, other in enumerate(pulses) if other == moment) + 1e-30,
        )
        for moment in set(pulses)
    }
    return library(numbers, fishing).stack([by_moment[moment] for moment in pulses], axis=-2)


def take_pulses(
    numbers: Array, natural: Array, selectivity: Array, weight: Array, catch: Array, pulses: Pulses
) -> Taken:
    """Take each fleet's catch at the harvest rate u = catch/Σ N·s·w. Fleets of one moment fish together.

    A trial fit may have too few fish. So the rate bends smoothly towards a cap, and the catch falls short.

    Args:
        numbers, natural: (class,) at the start of the step.
        selectivity, weight: (fleet, class).
        catch: (fleet,) tonnes.
    """
    xp, fishing, f, highest = library(numbers, selectivity), {}, {}, 0.0
    for moment in sorted(set(pulses)):
        fleets = [at for at, other in enumerate(pulses) if other == moment]
        present = numbers * xp.exp(-moment * natural)
        rates = [catch[at] / ((present * selectivity[at] * weight[at]).sum() + 1e-100) for at in fleets]
        asked: Array = sum(rate * selectivity[at] for rate, at in zip(rates, fleets, strict=True))
        peak = xp.maximum(asked.max(), EXACT_UP_TO)
        allowed = (_MOST - (_MOST - EXACT_UP_TO) * xp.exp((EXACT_UP_TO - peak) / (_MOST - EXACT_UP_TO))) / peak
        per_rate = _mortality_per_rate(allowed * asked)
        for rate, at in zip(rates, fleets, strict=True):
            fishing[at] = allowed * rate * selectivity[at] * per_rate
            f[at] = allowed * rate * per_rate.max()
        numbers, highest = numbers * (1 - allowed * asked), xp.maximum(highest, asked.max())
    by_fleet, full = (xp.stack([each[at] for at in range(len(pulses))]) for each in (fishing, f))
    return Taken(by_fleet, full, highest)


def _mortality_per_rate(rate: Array) -> Array:
    """−ln(1 − u)/u, which is 1 at u = 0."""
    xp, safe = library(rate), rate + 1e-30
    return -xp.log1p(-safe) / safe
