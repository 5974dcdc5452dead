"""Who is alive under a constant rate of mortality.

Numbers are in millions and weights in grams, so biomass is in tonnes. `total` is Z = M + F over one step, above zero.
Every argument may carry leading axes, which broadcast.
"""

from assess.model.arrays import Array, library, mean_survival


def mean_numbers(numbers: Array, total: Array) -> Array:
    """(..., class) numbers averaged over the step, N·(1 − e^−Z)/Z. Times a fleet's F, it is Baranov's catch."""
    return numbers * mean_survival(total)


def numbers_at(numbers: Array, total: Array, timing: Array) -> Array:
    """(..., class) numbers still alive after a fraction `timing` of the step."""
    return numbers * library(total, timing).exp(-timing * total)


def survivors_at_age(total: Array) -> Array:
    """(..., age) one recruit's numbers at each age, with a plus group, where every step is alike."""
    xp = library(total)
    reaching = xp.exp(total - xp.cumsum(total, axis=-1))
    return xp.concatenate([reaching[..., :-1], reaching[..., -1:] / -xp.expm1(-total[..., -1:])], axis=-1)


def spawning_biomass(numbers: Array, total: Array, spawning_time: Array, mature_weight: Array) -> Array:
    """(...) tonnes: Σ N·e^(−τZ)·maturity·weight."""
    return (numbers_at(numbers, total, spawning_time) * mature_weight).sum(axis=-1)
