"""One step of the recursion N' = (N·e^−Z) G + R·r, and what follows from repeating it.

Numbers are in millions and weights in grams, so biomass is in tonnes. Mortality is per step, and `total` is Z = M + F,
above zero. Every argument may carry leading axes, which broadcast.
"""

from assess.model.arrays import Array, library, repeat, solve_dominant, times_matrix


def mean_numbers(numbers: Array, total: Array) -> Array:
    """(..., class) numbers averaged over the step, N·(1 − e^−Z)/Z. Times a fleet's F, it is Baranov's catch."""
    return numbers * -library(total).expm1(-total) / total  # expm1 keeps its digits when mortality is tiny


def numbers_at(numbers: Array, total: Array, timing: Array) -> Array:
    """(..., class) numbers still alive after a fraction `timing` of the step."""
    return numbers * library(total, timing).exp(-timing * total)


def advance(numbers: Array, survival: Array, transition: Array, recruits: Array) -> Array:
    """(..., class) numbers at the start of the next step.

    Args:
        survival: (..., class) e^−Z.
        transition: (..., from class, to class) growth or ageing; each row sums to 1.
        recruits: (..., class) the fish that enter.
    """
    return times_matrix(numbers * survival, transition) + recruits


def equilibrium(survival: Array, transition: Array, recruits: Array, cohorts: int | None = None) -> Array:
    """(..., class) numbers under constant mortality and recruitment.

    With one recruit, this is also the sum of a cohort's numbers over its life, which per-recruit analysis needs.

    Args:
        cohorts: count only this many of the youngest cohorts. By default there is no oldest age.
    """
    xp = library(survival, transition, recruits)
    recruits = recruits * xp.ones_like(survival)
    if cohorts is not None:
        return repeat(lambda numbers: advance(numbers, survival, transition, recruits), recruits, cohorts - 1)
    return solve_dominant(xp.eye(survival.shape[-1]) - survival[..., :, None] * transition, recruits)


def survivors_at_age(total: Array) -> Array:
    """(..., age) what `equilibrium` gives for one recruit and age classes, in closed form, which compiles faster."""
    xp = library(total)
    reaching = xp.exp(total - xp.cumsum(total, axis=-1))
    return xp.concatenate([reaching[..., :-1], reaching[..., -1:] / -xp.expm1(-total[..., -1:])], axis=-1)


def spawning_biomass(numbers: Array, total: Array, spawning_time: Array, mature_weight: Array) -> Array:
    """(...) tonnes: Σ N·e^(−τZ)·maturity·weight."""
    return (numbers_at(numbers, total, spawning_time) * mature_weight).sum(axis=-1)
