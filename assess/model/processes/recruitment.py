"""Expected recruits from spawning biomass."""

from typing import Literal

from assess.model.arrays import Array, library

RecruitmentForm = Literal["mean", "beverton_holt", "ricker"]


def expected_recruits(form: RecruitmentForm, depletion: Array, r0: Array, steepness: Array) -> Array:
    """Recruits before any deviation, in the unit of `r0`.

    Both curves give r0 at B0, and steepness·r0 at a fifth of B0. With x = SSB/B0 and h = steepness:

        Beverton-Holt   r0·4h·x/(1 − h + (5h − 1)·x)
        Ricker          r0·x·(5h)^(1.25·(1 − x))
    """
    xp = library(depletion, r0, steepness)
    if form == "beverton_holt":
        return r0 * 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)
    if form == "ricker":
        return r0 * depletion * xp.exp(1.25 * xp.log(5 * steepness) * (1 - depletion))
    return r0 * xp.ones_like(depletion)


def spr_holding(form: RecruitmentForm, depletion: Array, steepness: Array) -> Array:
    """The spawning potential ratio at which a stock settles at this fraction of B0."""
    return depletion / expected_recruits(form, depletion, 1.0, steepness)


def settled_depletion(form: RecruitmentForm, spr: Array, steepness: Array) -> Array:
    """The inverse: the fraction of B0 at which a stock settles. It is 0 where the stock cannot replace itself."""
    xp = library(spr, steepness)
    if form == "beverton_holt":
        return xp.maximum((4 * steepness * spr - (1 - steepness)) / (5 * steepness - 1), 0.0)
    if form == "ricker":
        return xp.maximum(1 + xp.log(spr) / (1.25 * xp.log(5 * steepness)), 0.0)
    return spr * xp.ones_like(steepness)
