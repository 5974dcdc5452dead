"""Expected recruits from spawning biomass."""

from typing import Literal

from assess.model.arrays import Array, library
from assess.model.parameters import natural

RecruitmentForm = Literal["mean", "beverton_holt", "capped_beverton_holt", "ricker", "ricker_power", "survival"]
_ALMOST_UNFISHED = 1e-7  # a power below 1 has no slope at B0 itself
_ROUNDED = 0.003  # of B0: the cusp that such a power makes there is rounded over this, so that a search can settle
_SHARPNESS = 100.0  # of the bend in survival, as it nears 1


def expected_recruits(form: RecruitmentForm, depletion: Array, r0: Array, steepness: Array, shape: Array = 1) -> Array:
    """Recruits before any deviation, in the unit of `r0`.

    Each curve gives r0 at B0, and steepness·r0 at a fifth of B0. With x = SSB/B0, h = steepness and γ = shape:

        Beverton-Holt   r0·4h·x/(1 − h + (5h − 1)·x), which the capped one holds at r0 above B0
        Ricker          r0·x·(5h)^(1.25·(1 − x))
        Ricker power    r0·x·(5h)^((1.25·(1 − x))^γ), with x at most 1
        survival        r0·x·(5h)^((1 − x^γ)/(1 − 0.2^γ))
    """
    xp = library(depletion, r0, steepness)
    x = xp.minimum(depletion, 1.0) if form == "capped_beverton_holt" else depletion
    if form in ("beverton_holt", "capped_beverton_holt"):
        return r0 * 4 * steepness * x / (1 - steepness + (5 * steepness - 1) * x)
    if form == "ricker":
        return r0 * x * xp.exp(1.25 * xp.log(5 * steepness) * (1 - x))
    if form == "ricker_power":
        below = xp.maximum(1 - x, 0.0)
        room = xp.hypot(below**5 / (below**4 + _ROUNDED**4), _ALMOST_UNFISHED)
        return r0 * (1 - room) * (5 * steepness) ** ((1.25 * room) ** shape)
    if form == "survival":
        return r0 * x * (5 * steepness) ** ((1 - x**shape) / (1 - 0.2**shape))
    return r0 * xp.ones_like(x)


def survival_steepness(unfished_survival: Array, compensation: Array, shape: Array) -> Array:
    """That of the curve whose young survive at unfished_survival^(1 − compensation·(1 − x^γ))."""
    return unfished_survival ** (-compensation * (1 - 0.2**shape)) / 5


def fewer_than(young: Array, recruits: Array) -> Array:
    """Recruits, bent smoothly so that they are no more than the young that were born."""
    under = natural("logit", _SHARPNESS * (1 - recruits / (young + 1e-100)))
    return under * recruits + (1 - under) * young


def spr_holding(form: RecruitmentForm, depletion: Array, steepness: Array, shape: Array = 1) -> Array:
    """The spawning potential ratio at which a stock settles at this fraction of B0."""
    return depletion / expected_recruits(form, depletion, 1.0, steepness, shape)


def settled_depletion(form: RecruitmentForm, spr: Array, steepness: Array, shape: Array = 1) -> Array:
    """The inverse: the fraction of B0 at which a stock settles. It is 0 where the stock cannot replace itself."""
    xp = library(spr, steepness)
    if form == "mean":
        return spr * xp.ones_like(steepness)
    if form in ("beverton_holt", "capped_beverton_holt"):
        found = (4 * steepness * spr - (1 - steepness)) / (5 * steepness - 1)
    elif form == "ricker":
        found = 1 + xp.log(spr) / (1.25 * xp.log(5 * steepness))
    elif form == "ricker_power":
        found = 1 - 0.8 * (xp.maximum(-xp.log(spr), 1e-100) / xp.log(5 * steepness)) ** (1 / shape)
    else:
        found = xp.maximum(1 + xp.log(spr) / xp.log(5 * steepness) * (1 - 0.2**shape), 1e-100) ** (1 / shape)
    capped = form in ("capped_beverton_holt", "ricker_power")
    return xp.maximum(xp.where(spr > 1, spr, found) if capped else found, 0.0)
