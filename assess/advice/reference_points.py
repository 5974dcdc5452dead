"""The targets and limits that a stock is judged against. Every array has a first axis of points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from assess.advice.config import Advice
from assess.advice.stock import FittedStock, Stock
from assess.core.delta import STEP
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.population.survival import equilibrium, spawning_biomass

_HIGHEST_F = 50.0  # per step; a target that this does not reach cannot be reached


@dataclass(frozen=True)
class ReferencePoints:
    """Tonnes, and F per step."""

    b0: np.ndarray  # (point,)
    b_target: np.ndarray  # (point,)
    b_limit: np.ndarray  # (point,)
    f_target: np.ndarray  # (point, time): the committee's value if there is one, and otherwise `f_spr`
    f_spr: np.ndarray  # (point, time) F at the target SPR; NaN where no F reaches it
    spr_at_f_target: np.ndarray  # (point,) what the last F_target leaves, over all ages


def with_target_point(stock: Stock, advice: Advice) -> Stock:
    """The stock with one more point of the delta method if the target is uncertain: one at which only it moves."""
    if not advice.target.spr_sd or len(stock.b0) == 1:
        return stock
    return Stock(*(np.concatenate([array, array[:1]]) for array in stock))


def reference_points(fitted: FittedStock, advice: Advice, place: Place | None = None) -> ReferencePoints:
    """Solve F at the target SPR for each time's selectivity, and scale B0 to the target and the limit."""
    stock, target = fitted.stock, advice.target
    pattern = exploitation_pattern(fitted, advice).sum(axis=2)
    conditions = np.concatenate([pattern[0], stock.natural[0], stock.mature_weight[0]], axis=1)
    _, distinct, which = np.unique(conditions, axis=0, return_index=True, return_inverse=True)  # a block is solved once
    ratio = spr_function(fitted, pattern, distinct, target.spr_ages)
    spr = np.full((len(pattern), 1), target.spr)
    if target.spr_sd and len(spr) > 1:
        spr[-1] += STEP * target.spr_sd  # at the point that `with_target_point` adds
    f_spr = solve_for_f(ratio, spr, (len(pattern), len(distinct)))[:, which.ravel()]
    f_target = f_spr if target.f is None else np.broadcast_to(fitted.years.spread(target.f), f_spr.shape)
    if np.isnan(f_target[:, -1]).any():
        raise AssessError(
            Text(
                "No F takes spawning biomass per recruit down to {spr:.0%}: too few spawners are selected.",
                spr=target.spr,
            ),
            Text("Check the fitted selectivity and the maturity, or fix F_target with `advice.target.f`."),
            place,
        )
    left = spr_function(fitted, pattern, np.array([-1]), None)(f_target[:, -1:])[:, 0]
    return ReferencePoints(stock.b0, target.biomass * stock.b0, advice.limit.biomass * stock.b0, f_target, f_spr, left)


def last_f_target(fitted: FittedStock, advice: Advice, place: Place | None = None) -> np.ndarray:
    """(point,) the F that advice is given at."""
    if advice.target.f is not None:
        return np.full(len(fitted.stock.b0), fitted.years.spread(advice.target.f)[-1])
    return reference_points(fitted, advice, place).f_target[:, -1]


def exploitation_pattern(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point, time, fleet, class) fishing mortality for an F of 1.

    Fleets share F as they did over the whole year, so one that fishes in a single season still counts. A year with
    no fishing takes the shares of the nearest earlier year that had some. Under `period: last_step`, each step
    stands for itself.
    """
    stock, steps = fitted.stock, fitted.years.steps if advice.conditions.period == "last_year" else 1
    by_year = stock.f.reshape(len(stock.f), -1, steps, stock.f.shape[-1]).sum(axis=2)
    fished = np.flatnonzero(by_year[0].sum(axis=1) > 0)
    by_year = by_year[:, fished[np.maximum(np.searchsorted(fished, np.arange(by_year.shape[1]), "right") - 1, 0)]]
    shares = by_year / by_year.sum(axis=2, keepdims=True)
    pattern = np.repeat(shares, steps, axis=1)[..., None] * stock.selectivity
    if advice.conditions.f_scale == "peak":
        return pattern / pattern.sum(axis=2).max(axis=2)[..., None, None]
    if stock.reported_classes.any():
        return pattern / np.einsum("ptfc,pc->pt", pattern, stock.reported_classes)[..., None, None]
    return pattern


def spr_function(
    fitted: FittedStock, pattern: np.ndarray, times: np.ndarray, ages: int | None
) -> Callable[[np.ndarray], np.ndarray]:
    """Spawning biomass per recruit over its unfished value, as a function of (point, time) F, at these times.

    Args:
        pattern: (point, time, class) fishing mortality for an F of 1, at all times.
        ages: follow a recruit for only this many steps.
    """
    stock = fitted.stock

    def per_recruit(f: np.ndarray) -> np.ndarray:
        total = stock.natural[:, times] + f[..., None] * pattern[:, times]
        numbers = equilibrium(np.exp(-total), stock.transition[:, None], stock.recruit_shares[:, None], ages)
        return spawning_biomass(numbers, total, stock.spawning_time[:, None, None], stock.mature_weight[:, times])

    unfished = per_recruit(np.zeros((1, 1)))
    return lambda f: per_recruit(f) / unfished


def solve_for_f(
    ratio: Callable[[np.ndarray], np.ndarray], target: np.ndarray | float, shape: tuple[int, ...]
) -> np.ndarray:
    """The F at which a ratio that is 1 at F = 0 falls to `target`, or NaN where it never does.

    The logarithm of a sum of exponentials is convex, so secant steps from the left rise to the root and never pass
    it. Each point is solved to rounding error, which makes differences between points the implicit derivative.
    """
    before, excess_before = np.zeros(shape), np.full(shape, -np.log(target))
    f = np.full(shape, 1e-3)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(100):
            excess = np.log(ratio(f) / target)
            moving = (np.abs(excess) > 1e-14) & (excess != excess_before) & (f < _HIGHEST_F)
            if not moving.any():
                break
            step = np.where(moving, -excess * (f - before) / (excess - excess_before), 0.0)
            before, excess_before, f = f, excess, np.minimum(f + step, _HIGHEST_F)
    return np.where(np.abs(excess) < 1e-9, f, np.nan)
