"""The targets and limits that a stock is judged against. Every array has a first axis of points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.advice.config import Advice, EquilibriumTarget
from assess.advice.stock import FittedStock, Stock
from assess.core.delta import STEP
from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.model.arrays import Array
from assess.model.fishing import alive_at, exposed
from assess.model.processes.recruitment import RecruitmentForm, settled_depletion, spr_holding
from assess.model.survival import equilibrium

CURVE_POINTS = 121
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
    f_limit: np.ndarray | None  # (point,) at the last time, if F_target comes from the target biomass


def with_target_point(stock: Stock, advice: Advice) -> Stock:
    """The stock with one more point of the delta method if the target is uncertain: one at which only it moves."""
    if not advice.target.spr_sd or len(stock.b0) == 1:
        return stock
    return Stock(*(np.concatenate([array, array[:1]]) for array in stock))


def reference_points(fitted: FittedStock, advice: Advice, place: Place | None = None) -> ReferencePoints:
    """Solve F at the target SPR for each time's selectivity, and scale B0 to the target and the limit."""
    stock, target = fitted.stock, advice.target
    pattern = exploitation_pattern(fitted, advice)
    conditions = np.concatenate(
        [pattern[0].reshape(fitted.years.count, -1), stock.natural[0], stock.mature_weight[0]], axis=1
    )
    _, distinct, which = np.unique(conditions, axis=0, return_index=True, return_inverse=True)  # a block is solved once
    ratio = spr_function(fitted, pattern, distinct, target.spr_ages)
    f_spr = solve_for_f(ratio, _wanted_spr(fitted, advice), (len(pattern), len(distinct)))[:, which.ravel()]
    f_target = f_spr if target.f is None else np.broadcast_to(fitted.years.spread(target.f), f_spr.shape)
    if np.isnan(f_target[:, -1]).any():
        raise unreachable_target(place, fixable=True)
    last = spr_function(fitted, pattern, np.array([-1]), None)
    f_limit = None
    if target.f_from == "biomass":
        at_limit = spr_holding(fitted.recruitment_form, advice.limit.biomass, stock.steepness)[:, None]
        f_limit = solve_for_f(last, at_limit, (len(pattern), 1))[:, 0]
    biomasses = stock.b0, target.biomass * stock.b0, advice.limit.biomass * stock.b0
    return ReferencePoints(*biomasses, f_target, f_spr, last(f_target[:, -1:])[:, 0], f_limit)


def reaches_target(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point,) whether there is an F_target at the last time."""
    if advice.target.f is not None:
        return np.ones(len(fitted.stock.b0), dtype=bool)
    ratio = spr_function(fitted, exploitation_pattern(fitted, advice), np.array([-1]), advice.target.spr_ages)
    return (ratio(np.full((1, 1), _HIGHEST_F)) < _wanted_spr(fitted, advice, lowest=True))[:, 0]


def _wanted_spr(fitted: FittedStock, advice: Advice, lowest: bool = False) -> np.ndarray:
    """(point, 1) the target, with its own error if it has one."""
    spr, sd = target_spr(advice.target, fitted.recruitment_form, fitted.stock.steepness), advice.target.spr_sd
    if sd and fitted.drawn:
        noise = np.random.default_rng([fitted.seed, 7]).standard_normal(len(spr) - 1)
        spr[1:] = np.clip(spr[1:] + sd * (noise.min() if lowest else noise), 0.01, 0.99)
    elif sd and len(spr) > 1:
        spr[-1] += STEP * sd  # at the point that `with_target_point` adds
    return spr[:, None]


def unreachable_target(place: Place | None, fixable: bool = False) -> AssessError:
    """The error for a target that no F reaches. It is `fixable` where the config can give F_target itself."""
    problem = Text("No F takes spawning biomass per recruit down to the target: too few spawners are selected.")
    if fixable:
        fix = Text("Check the fitted selectivity and the maturity, or fix F_target with `advice.target.f`.")
        return AssessError(problem, fix, place)
    return AssessError(problem, Text("Check the fitted selectivity and the maturity."), place)


def target_spr(target: EquilibriumTarget, form: RecruitmentForm, steepness: np.ndarray) -> np.ndarray:
    """(point,) the fraction of the unfished spawning biomass per recruit that F_target leaves."""
    return np.ones_like(steepness) * (
        target.spr if target.f_from == "spr" else spr_holding(form, target.biomass, steepness)
    )


def per_recruit_table(fitted: FittedStock, advice: Advice, highest: float) -> Table:
    """The stock in equilibrium at each F up to `highest`, with the last step's selectivity and biology."""
    stock, f = Stock(*(array[0] for array in fitted.stock)), np.linspace(0, highest, CURVE_POINTS)
    fishing = f[:, None, None] * exploitation_pattern(fitted, advice)[0, -1]
    numbers = equilibrium(np.exp(-stock.natural[-1] - fishing.sum(axis=1)), stock.transition, stock.recruit_shares)
    step = numbers, stock.natural[-1], fishing, fitted.pulses
    spawners = alive_at(*step, stock.spawning_time) @ stock.mature_weight[-1]
    caught = (fishing * exposed(*step) * stock.catch_weight[-1]).sum(axis=(1, 2))
    table = curve_table(f, spawners / spawners[0], caught, fitted.recruitment_form, stock.steepness)
    return table.assign(yield_t=table["relative_recruits"] * caught * stock.r0 * fitted.years.steps)


def curve_table(f: np.ndarray, spr: np.ndarray, ypr: np.ndarray, form: RecruitmentForm, steepness: Array) -> Table:
    """Per-recruit curves, and where the stock settles on its stock-recruit curve. `ypr` is in grams."""
    depletion = settled_depletion(form, spr, steepness)
    recruits = depletion / np.maximum(spr, 1e-300)
    return pd.DataFrame({"f": f, "spr": spr, "ypr_g": ypr, "depletion": depletion, "relative_recruits": recruits})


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
        pattern: (point, time, fleet, class) fishing mortality for an F of 1, at all times.
        ages: follow a recruit for only this many steps.
    """
    stock = fitted.stock

    def per_recruit(f: np.ndarray) -> np.ndarray:
        natural, fishing = stock.natural[:, times], f[..., None, None] * pattern[:, times]
        survival = np.exp(-natural - fishing.sum(axis=2))
        numbers = equilibrium(survival, stock.transition[:, None], stock.recruit_shares[:, None], ages)
        spawners = alive_at(numbers, natural, fishing, fitted.pulses, stock.spawning_time[:, None, None])
        return (spawners * stock.mature_weight[:, times]).sum(axis=-1)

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
